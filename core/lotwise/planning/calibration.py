"""Resizing a plan until each item's service level holds on a large sample, with one-sided confidence."""

from dataclasses import replace

import numpy as np

from lotwise.demand import demand_blocks, sample_demand
from lotwise.domain import Floats, Instance, Plan, Scenarios
from lotwise.evaluation import evaluate, simulate
from lotwise.evaluation.tally import Z95, Tally
from lotwise.solvers.clock import Clock
from lotwise.solvers.hybrid import is_compiled
from lotwise.solvers.hybrid.effort import Effort
from lotwise.solvers.hybrid.tasks import search_with
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.sizing import Sized, Sizer, better

_STREAM = 0xCA11B  # keeps these draws apart from the planning sample and from the final report's
_Z_ONE_SIDED = 1.645
_ENOUGH_SCENARIOS = 128  # a smaller planning sample is topped up, for the LPs to see the tails
_MOST_SHORT = 2.2  # share of component-periods × planning scenarios; fitting alone gives about 1.5
_ROUNDS = 5
_LEAST_SECONDS = 1.0  # for resizing: a late plan that keeps its promise beats a punctual one that does not


def calibration_draws(instance: Instance) -> int:
    return 2 ** int(np.clip(np.log2(9e7 / instance.problem.mean.size), 11, 14))


def calibrate(instance: Instance, plan: Plan, clock: Clock) -> Plan:
    """The result always meets the planning scenarios. It keeps the promise too, unless time or capacity forbids."""
    working, steps = instance, 0
    if len(instance.scenarios) < _ENOUGH_SCENARIOS:
        working, steps = _topped_up(instance, 512, 1), 12
    most_short = _MOST_SHORT / min(len(working.scenarios), 512)
    best, best_rank, candidate = plan, (np.inf, np.inf), plan
    for round_number in range(_ROUNDS + 1):
        began = clock.elapsed()
        backlog, margin, short_share = _measure(instance, candidate)
        measuring = clock.elapsed() - began
        evaluation = evaluate(instance, candidate)
        target = np.maximum(instance.backlog_allowance - margin, 0.5 * instance.backlog_allowance)
        total = np.maximum(instance.problem.mean.sum(1), 1e-9)
        miss = float((np.maximum(backlog - target - 0.25 * margin, 0) * (target > 0) / total).max())
        rank = (miss + max(short_share - most_short, 0), evaluation.objective)
        if not evaluation.violations and rank < best_rank:
            best, best_rank = candidate, rank
        is_done = not rank[0] and not evaluation.violations
        if round_number and (is_done or round_number == _ROUNDS or not clock.left()):
            break
        if short_share > most_short and len(working.scenarios) < 2048 and (round_number or not steps):
            working, steps = _topped_up(working, len(working.scenarios), 2 + round_number), max(steps, 5)
        # Each item's allowance on the LP's sample, scaled so that both the large sample and the planning one are met.
        data = LotData(working)
        now = evaluation.backlog if working is instance else evaluate(working, candidate).backlog
        with np.errstate(divide="ignore", invalid="ignore"):
            # A few scenarios do not follow a topped-up sample in proportion, so aim a little inside their limit.
            aim = 1 if working is instance else 0.97
            room = np.fmin(target / backlog, aim * instance.backlog_allowance / evaluation.backlog)
            data.allowance = np.where((now > 0.02 * target) & np.isfinite(room), now * room, target)
        if working is instance:
            data.allowance = np.minimum(data.allowance, instance.backlog_allowance)
        sized = _resize(data, candidate, steps, clock if clock.left() > _LEAST_SECONDS else Clock(_LEAST_SECONDS))
        if sized is None:
            break
        candidate, steps = sized.plan, 0
        if clock.left() < measuring:  # no time to confirm it here; the final report will
            return candidate if sized.is_feasible and not evaluate(instance, candidate).violations else best
    return best


def _measure(instance: Instance, plan: Plan) -> tuple[Floats, Floats, float]:
    """Each item's backlog and its one-sided margin, and the share of periods with a component short.

    That share is the stricter one, with no lots cut: a shortage counts for as long as it would last.
    """
    problem, settings = instance.problem, instance.settings
    tally, draws = Tally(problem, settings, plan), calibration_draws(instance)
    short: list[float] = []
    for block in demand_blocks(problem, settings, draws, (_STREAM, settings.seed)):
        tally.add(block)
        if plan.max_extension.any() and problem.is_component.any() and len(short) < draws / 8:
            short.extend(simulate(problem, plan, block, settings.lag).is_short[:, problem.is_component].mean((1, 2)))
    delivered, total = tally.delivered(), problem.mean.sum(1)
    # The error of independent draws: balanced ones do better, which leaves room for a checker's own noise.
    margin = np.nan_to_num(delivered.service_level_error) * _Z_ONE_SIDED / Z95 * total
    return np.nan_to_num(1 - delivered.service_level) * total, margin, float(np.mean(short or 0))


def _topped_up(instance: Instance, count: int, stream: int) -> Instance:
    settings = instance.settings
    extra = sample_demand(instance.problem, settings, count, (_STREAM, settings.seed, stream))
    return replace(instance, scenarios=Scenarios.equally_likely(np.concatenate([instance.scenarios.demand, extra])))


def _resize(data: LotData, plan: Plan, steps: int, clock: Clock) -> Sized | None:
    """New lots for the same setups; where those cannot do it, new limits, and then new setups."""
    sized = Sizer(data, plan, clock).size(steps, reach=0.15)
    if sized is not None and not sized.is_feasible and not steps:
        sized = better(sized, Sizer(data, plan, clock).size(6, reach=0.1))
    for attempt in range(4):
        if sized is None or sized.is_feasible or clock.left() < (0.3 if is_compiled() else 15):
            break
        effort = Effort(1000 * plan.lot.size, 0.05, 3.0**attempt, clock.left() / 3, steps=8, reach=0.15)
        sized = better(sized, search_with(data, sized.plan, effort, attempt, clock).sized)
    return sized
