"""Calibration: resizes a plan until each item's service level holds on a large sample, with one-sided confidence.

A plan is fitted to its few planning scenarios, so it serves them better than it would serve new demand.

It keeps the setups if it can, and changes limits and then setups if it must. It tops up a planning sample of fewer than
128 scenarios, and enlarges it when components would be short in over 0.43% of periods even with no lot cut (0.86% with
256 scenarios), or when it lacks the rare peaks that decide an item's service.
"""

import logging
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from lotwise.demand import demand_blocks
from lotwise.demand.sampling import drawn_ahead
from lotwise.domain import Delivered, Evaluation, Floats, Instance, Ints, Plan, Scenarios
from lotwise.domain.arrays import read_only
from lotwise.evaluation import evaluate
from lotwise.evaluation.lot_cuts import SHORT
from lotwise.evaluation.out_of_sample import Tally
from lotwise.evaluation.promise import Z95
from lotwise.evaluation.simulation import Simulator, opening_stock_of, stock_before_demand
from lotwise.solvers.clock import Clock
from lotwise.solvers.hybrid import is_compiled
from lotwise.solvers.hybrid.parameters import SearchParameters
from lotwise.solvers.hybrid.search import search_with
from lotwise.solvers.hybrid.tuning import LARGE
from lotwise.solvers.lots.data import LotData, round_up
from lotwise.solvers.lots.sizing import LotSizer, SizedPlan, better

_log = logging.getLogger(__name__)

ENOUGH_SCENARIOS = 128  # a smaller planning sample is topped up, for the LPs to see the tails
_TOP_UP, _LARGEST_SAMPLE = 512, 2048  # scenarios; the sample doubles while components run short
_STREAM = 0xCA11B  # keeps these draws apart from the planning sample and from the final report's
_CELLS = 9e7  # drawn for one measurement: a few seconds' work
_FEWEST_DRAWS, _MOST_DRAWS = 2**11, 2**14  # powers of two, which the balanced sampler spreads best
_MOST_DRAWS_IF_REPLANNED = 2**12  # the next plan corrects what this one gets slightly wrong
_CACHED_CELLS = 2e7  # a sample up to this size is drawn once and cached, in 160 MB
_Z_ONE_SIDED = 1.645
_MOST_MARGIN = 0.5  # of an allowance: an item so erratic that it needs more is better served by more draws
_CLOSE_ENOUGH = 0.25  # of the margin may be used up
_MOST_SHORT = 2.2  # share of component-periods × planning scenarios; fitting alone gives about 1.5
_SHORTAGE_SAMPLE = 1 / 8  # of the draws, for the share of short components
_TOP_UP_SAFETY = (
    0.97  # a few scenarios do not follow a topped-up sample in proportion, so aim a little inside their limit
)
_LEAST_TO_SCALE = 0.02  # of its target; a smaller backlog says nothing of the ratio between two samples
_BLIND, _PEAKS = 0.25, 256  # a sample that shows less than this share of the backlog gets so many of the worst paths
MEASURE_POWER = 1.1  # backlog grows about with this power of what a fill rate or an in-stock level misses
_JUST = 0.0015  # of service, beyond the margin: a measure that is delivered by more than this is not fitted yet
_ROUNDS = 5
_WIDER_SHORTFALLS = (0.001, 0.005, 0.025)  # of γ, and of what a short item lacks already
_LEAST_SECONDS = 1.0  # for resizing: a late plan that keeps its promise beats a punctual one that does not

# Steps of tuning the limits, and the reach of the first, as a share of a cycle's typical surprise.
_STEPS_AFTER_TOP_UP, _STEPS_AFTER_DOUBLING, _STEPS_IF_STUCK, _STEPS_FOR_NEW_SETUPS = 12, 5, 6, 8
_REACH, _REACH_IF_STUCK = 0.15, 0.1
# The search for new setups is cool, so as to keep the plan's shape, and firmer about the limits at each attempt.
_ATTEMPTS, _MOVES_A_CELL, _HEAT, _FIRMER = 4, 2500, 0.05, 3.0
_SECONDS_TO_SEARCH, _SECONDS_TO_COMPILE = 0.3, 15


def calibration_draws(instance: Instance, *, cuts_lots: bool) -> int:
    """Only finished items are simulated, unless lots are cut."""
    cells = instance.problem.mean.size if cuts_lots else instance.problem.mean[instance.problem.sold].size
    most = _MOST_DRAWS_IF_REPLANNED if instance.settings.promise == "replanned" else _MOST_DRAWS
    return int(np.clip(2 ** int(np.log2(_CELLS / cells)), _FEWEST_DRAWS, most))


def most_short_share(scenarios: int) -> float:
    """The share of periods in which a component may be short, for a plan that is fitted to so many scenarios."""
    return _MOST_SHORT / (min(scenarios, _TOP_UP) if scenarios >= ENOUGH_SCENARIOS else _TOP_UP)


def calibrate(instance: Instance, plan: Plan, clock: Clock, *, both_ways: bool = False) -> Plan:
    """The result always meets the planning scenarios. It keeps the promise too, unless time or capacity forbids.

    Under best effort a short item promises nothing, and may fall a little shorter if the others need it to.
    With `both_ways`, it goes on while a fill rate or an in-stock level is higher than it need be, and still falling.
    """
    sample, scenarios, steps = LargeSample(instance, plan), instance.scenarios, 0
    if len(scenarios) < ENOUGH_SCENARIOS:
        scenarios, steps = _topped_up(instance, scenarios, _TOP_UP, 1), _STEPS_AFTER_TOP_UP
    most_short = most_short_share(len(scenarios))
    total = np.maximum(instance.problem.mean.sum(1), 1e-9)
    promises = np.ones(len(total), dtype=bool) if instance.concessions is None else instance.concessions.shortfall <= 0
    instance, *looser = _with_wider_shortfalls(instance)
    is_shop = bool(instance.problem.stands_alone.all()) and plan.lot.size >= LARGE and not (steps or both_ways)
    best, best_rank, candidate, surplus = plan, (np.inf, np.inf), plan, np.full(len(total), np.inf)
    for round_number in range(_ROUNDS + 1):
        began = clock.elapsed()
        backlog, margin, short_share = sample.measure(candidate)
        measuring = clock.elapsed() - began
        evaluation, allowance = evaluate(instance, candidate), instance.backlog_allowance
        target = np.where(promises, allowance - np.minimum(margin, _MOST_MARGIN * allowance), np.inf)
        miss = float((np.maximum(backlog - target - _CLOSE_ENOUGH * margin, 0) * (target > 0) / total).max())
        rank = (miss + max(short_share - most_short, 0), evaluation.objective)
        _log.info("Calibration round %d: γ missed by %.5f, components short %.4f", round_number, miss, short_share)
        if not evaluation.violations and rank < best_rank:
            best, best_rank = candidate, rank
        is_done = not rank[0] and not evaluation.violations
        if both_ways:
            is_done &= not ((sample.surplus > _JUST) & (sample.surplus < surplus - _JUST)).any()
            surplus = sample.surplus
        if is_shop and not is_done and round_number < _ROUNDS:
            candidate = _with_more_stock(instance, candidate, backlog, target, sample.usual_shortage)
            if clock.left() < measuring:  # no time to confirm it here; the final test will
                return best if evaluate(instance, candidate).violations else candidate
            continue
        if (round_number or is_shop) and (is_done or round_number == _ROUNDS or not clock.left()):
            break
        if (
            short_share > most_short
            and not np.ptp(scenarios.probability)
            and len(scenarios) < _LARGEST_SAMPLE
            and (round_number or not steps)
        ):
            scenarios = _topped_up(instance, scenarios, len(scenarios), 2 + round_number)
            steps = max(steps, _STEPS_AFTER_DOUBLING)
        if round_number and len(scenarios) < _LARGEST_SAMPLE and (is_missed := backlog > target + margin).any():
            # Where the LP's sample shows next to no backlog, it cannot tell what more stock would gain.
            seen = evaluate(replace(instance, scenarios=scenarios), candidate).backlog
            if len(blind := np.flatnonzero(is_missed & (target > 0) & (seen < _BLIND * backlog))):
                scenarios = sample.with_peaks(scenarios, candidate, blind)
        while True:
            data = LotData(replace(instance, scenarios=scenarios))
            data.has_safe_limits = _is_safe(instance, plan)
            data.allowance = _allowance(instance, scenarios, candidate, evaluation, backlog, target)
            resizing = clock if clock.left() > _LEAST_SECONDS else Clock(_LEAST_SECONDS)
            sized = resized(data, candidate, steps, resizing, insists=not looser)
            if sized is None or sized.is_feasible or not looser:
                break
            instance = looser.pop(0)
        if sized is None:
            break
        candidate, steps = sized.plan, 0
        if clock.left() < measuring:  # no time to confirm it here; the final test will
            return candidate if sized.is_feasible and not evaluate(instance, candidate).violations else best
    return best


def _with_more_stock(instance: Instance, plan: Plan, backlog: Floats, target: Floats, usual_shortage: Floats) -> Plan:
    """For items that stand alone: the larger first lot that meets the target, if the backlog's tail is exponential.

    That reads the large sample itself. LPs would see only the planning scenarios, and take as long again.
    """
    rules = instance.lot_rules
    is_open = plan.setup & np.isinf(rules.largest)
    items = np.flatnonzero((backlog > target) & (target > 0) & (usual_shortage > 0) & is_open.any(1))
    first, lot = is_open[items].argmax(1), plan.lot.copy()
    more = usual_shortage[items] * np.log(backlog[items] / target[items])
    lot[items, first] += round_up(more, rules.step[items, first])
    return plan.with_changes(lot=lot)


def _is_safe(instance: Instance, plan: Plan) -> bool:
    """Whether the plan has limits, but none by which a component could run short. Calibration keeps it so."""
    problem = instance.problem
    stock = stock_before_demand(problem, opening_stock_of(problem, plan), plan.lot, plan.lot)[problem.is_component]
    return bool(
        plan.max_reduction.any() and not plan.max_extension[problem.bom.parent].any() and (stock > -SHORT).all()
    )


def _with_wider_shortfalls(instance: Instance) -> list[Instance]:
    """The instance to calibrate for, and under best effort the looser ones to fall back on."""
    if (given := instance.concessions) is None:
        return [instance]
    looser, is_short = [], given.shortfall > 0
    for share in _WIDER_SHORTFALLS if is_short.any() or given.cover_lack.any() else _WIDER_SHORTFALLS[:1]:
        shortfall = (given.shortfall + share * (1 + given.shortfall)) * is_short
        lack = given.cover_lack + share * instance.to_cover * (given.cover_lack > 0)
        looser.append(replace(instance, concessions=replace(given, shortfall=shortfall, cover_lack=lack)))
    return looser


def _allowance(
    instance: Instance, scenarios: Scenarios, plan: Plan, evaluation: Evaluation, backlog: Floats, target: Floats
) -> Floats:
    """Each item's allowance on the LP's sample, scaled so that both the large sample and the planning one are met."""
    is_topped_up, allowance = scenarios is not instance.scenarios, instance.backlog_allowance
    now = evaluate(replace(instance, scenarios=scenarios), plan).backlog if is_topped_up else evaluation.backlog
    reachable = np.minimum(target, allowance)
    with np.errstate(divide="ignore", invalid="ignore"):
        factor = np.fmin(target / backlog, (_TOP_UP_SAFETY if is_topped_up else 1) * allowance / evaluation.backlog)
        scaled = np.where((now > _LEAST_TO_SCALE * reachable) & np.isfinite(factor), now * factor, reachable)
    return scaled if is_topped_up else np.minimum(scaled, allowance)


class LargeSample:
    """The balanced draws on which a plan's service is measured before its final test."""

    def __init__(self, instance: Instance, like: Plan) -> None:
        """Its size suits plans `like` this one."""
        problem = self._problem = instance.problem
        self._instance, self._settings = instance, instance.settings
        # [item], of the last measurement: the mean backlog of a period that has any, and by how much another measure
        # than γ was above its level and margin.
        self.usual_shortage, self.surplus = np.zeros((2, len(problem.items)))
        self._draws = calibration_draws(instance, cuts_lots=bool(like.max_extension[problem.bom.parent].any()))
        self._cached = list(self._drawn()) if self._draws * problem.mean[problem.sold].size <= _CACHED_CELLS else None

    def _drawn(self) -> Iterable[Floats]:
        blocks = demand_blocks(self._problem, self._settings, self._draws, (_STREAM, self._settings.seed))
        return drawn_ahead(blocks, self._problem, self._settings)

    def delivered(self, plan: Plan) -> Delivered:
        tally = Tally(self._problem, self._settings, plan)
        for block in self._cached or self._drawn():
            tally.add(block)
        return tally.delivered()

    def measure(self, plan: Plan) -> tuple[Floats, Floats, float]:
        """Each item's backlog and its one-sided margin, and the share of periods with a component short.

        That share is the stricter one, with no lots cut: a shortage counts for as long as it would last.
        Another measure than γ is restated as a backlog, which is the item's allowance where the measure just holds.
        """
        problem, settings = self._problem, self._settings
        tally, can_run_short = Tally(problem, settings, plan), plan.max_extension.any() and problem.is_component.any()
        short: list[float] = []
        for block in self._cached or self._drawn():
            tally.add(block)
            if can_run_short and len(short) < _SHORTAGE_SAMPLE * self._draws:
                is_short = tally.simulator.stocks(block)[1] < -SHORT
                short.extend(is_short.sum((1, 2)) / (problem.is_component.sum() * len(problem.periods)))
        delivered, total = tally.delivered(), problem.mean.sum(1)
        backlog = np.nan_to_num(1 - delivered.service_level) * total
        late_periods = np.nan_to_num(1 - delivered.no_backlog_share) * len(problem.periods)
        self.usual_shortage = backlog / np.where(late_periods > 0, late_periods, np.inf)
        # The error of independent draws: balanced ones do better, which leaves room for a checker's own noise.
        error = np.nan_to_num(delivered.achieved_error(problem)) * _Z_ONE_SIDED / Z95
        margin, allowed = error * total, 1 - self._instance.service_target
        if len(other := np.flatnonzero(problem.has_other_measure & (allowed > 0))):
            missed, allowed = np.nan_to_num(1 - delivered.achieved(problem))[other], allowed[other]
            allowance = (1 - self._instance.gamma[other]) * total[other]
            backlog[other] = allowance * (missed / allowed) ** MEASURE_POWER
            margin[other] = allowance * MEASURE_POWER * error[other] / allowed
            self.surplus = np.bincount(other, allowed - missed - error[other], len(total)).astype(float)
        return backlog, margin, float(np.mean(short or 0))

    def with_peaks(self, scenarios: Scenarios, plan: Plan, items: Ints) -> Scenarios:
        """`scenarios` and the paths on which these items wait longest, each as likely as it is in this sample."""
        problem = self._problem
        simulator, rows = Simulator(problem, plan, self._settings.lag), np.searchsorted(problem.sold, items)
        paths, waiting = np.zeros((0, len(problem.sold), len(problem.periods))), np.zeros(0)
        for block in self._cached or self._drawn():
            backlog = -simulator.stocks(block)[0][:, rows].clip(max=0).sum(2) / problem.mean[items].sum(1)
            paths, waiting = np.concatenate([paths, block]), np.concatenate([waiting, backlog.max(1)])
            worst = np.argsort(-waiting, kind="stable")[:_PEAKS]
            paths, waiting = paths[worst], waiting[worst]
        chance = np.full(len(paths), 1 / self._draws)
        probability = np.concatenate([scenarios.probability * (1 - chance.sum()), chance])
        paths = np.concatenate([scenarios.demand_of(problem.sold), paths])
        names = tuple(map(str, range(len(paths))))
        return Scenarios(names, probability, paths=paths, rows=problem.sold, item_count=len(problem.items))


def _topped_up(instance: Instance, scenarios: Scenarios, count: int, stream: int) -> Scenarios:
    problem, settings = instance.problem, instance.settings
    extra = demand_blocks(problem, settings, count, (_STREAM, settings.seed, stream))
    paths = read_only(np.concatenate([scenarios.demand_of(problem.sold), *extra]))
    return Scenarios.equally_likely(paths, problem.sold, len(problem.items))


def resized(data: LotData, plan: Plan, steps: int, clock: Clock, *, insists: bool) -> SizedPlan | None:
    """New lots for the same setups; where those cannot do it and it `insists`, new limits, and then new setups."""
    sized = LotSizer(data, plan, clock).size(steps, trust_radius=_REACH)
    if not insists:
        return sized
    if sized is not None and not sized.is_feasible:
        sized = better(
            sized, LotSizer(data, plan, clock).size(_STEPS_IF_STUCK, trust_radius=_REACH_IF_STUCK, repair=True)
        )
    for attempt in range(_ATTEMPTS):
        if sized is None or sized.is_feasible:
            break
        if clock.left() < (_SECONDS_TO_SEARCH if is_compiled() else _SECONDS_TO_COMPILE):
            break
        moves, firmness = _MOVES_A_CELL * plan.lot.size, _FIRMER**attempt
        effort = SearchParameters(
            moves, _HEAT, firmness, clock.left() / 3, steps=_STEPS_FOR_NEW_SETUPS, trust_radius=_REACH
        )
        sized = better(sized, search_with(data, sized.plan, effort, attempt, clock).sized)
    return sized
