"""Best effort, where no plan keeps every promise: find the least shortfall, then minimise cost subject to it.

The result lists which items fall short, by how much, from when, and why.
"""

from dataclasses import replace

import numpy as np

from lotwise.domain import Bools, Concessions, Floats, Instance, Plan, Problem, Result, Shortfall
from lotwise.evaluation import evaluate, expected_stock
from lotwise.evaluation.constraints import TOLERANCE
from lotwise.evaluation.promise import missed_items
from lotwise.parallel.process import WorkerDied
from lotwise.planning.methods import exact_best_effort
from lotwise.solvers.best_effort.finite_loading import FiniteLoader
from lotwise.solvers.best_effort.score import LexicographicScore, score_of
from lotwise.solvers.best_effort.search import least_concessions
from lotwise.solvers.clock import Clock
from lotwise.solvers.exact import suits_the_mip
from lotwise.solvers.monitor import Monitor
from lotwise.wording.sentences import in_periods, listed

_HEADROOM = 0.04  # of the allowance of an item that keeps its level: set aside for calibration, ahead of short items
_SLACK = 1e-6  # relative
_FOR_QUICK = 0.25  # of the time, for a plan to fall back on if the exact model finds none in the rest

_FULL = 0.85  # of a resource's time or of the storage; setups and packs leave some over
_OWN_SHARE = 0.05  # of the backlog beyond the allowance, for a cause to be named


def least_shortfall_plan(monitor: Monitor, method: str, clock: Clock, *, calibrates: bool) -> LexicographicScore | None:
    """For the monitor's instance. None if no plan within the physical limits was found."""
    instance = monitor.instance
    limit, nothing = instance.settings.storage, np.zeros(instance.problem.shape)
    if limit is None or not (excess := _stock_over_storage(instance, nothing)).any():
        return _least_shortfall(monitor, instance, method, clock, calibrates)
    # Stock overfills the store by itself. A first plan shows how fast it is worked off, and no new lot adds to that.
    rough = _least_shortfall(monitor, _with_excess(instance, excess), method, clock.part(clock.left() / 2), calibrates)
    if rough is None:
        return None
    excess = _stock_over_storage(instance, rough.plan.lot - rough.plan.max_reduction)
    return _least_shortfall(monitor, _with_excess(instance, excess), method, clock, calibrates) or rough


def _stock_over_storage(instance: Instance, consuming: Floats) -> Floats:
    """[period]: by how much stock and open orders alone exceed the storage limit, after these lots' draws."""
    problem, limit = instance.problem, instance.settings.storage or 0.0
    left = instance.balance.stock(np.zeros(problem.shape), consuming).clip(min=0)
    own = np.flatnonzero(problem.is_own_demand)
    left[own] = (left[own] - instance.scenarios.demand_of(own).cumsum(2).min(0)).clip(min=0)
    excess = (problem.volume * (problem.is_component | problem.is_own_demand)) @ left - limit
    return np.where(excess > TOLERANCE * limit, excess * (1 + _SLACK), 0)


def _with_excess(instance: Instance, excess: Floats) -> Instance:
    return replace(instance, concessions=Concessions.of_storage(excess, len(instance.problem.items)))


def _least_shortfall(
    monitor: Monitor, instance: Instance, method: str, clock: Clock, calibrates: bool
) -> LexicographicScore | None:
    """A tiny case also goes to the exact model, unless an iteration budget asks for a result that repeats."""
    if method != "exact" and (instance.settings.iterations or not suits_the_mip(instance)):
        return least_concessions(instance, clock, _HEADROOM * calibrates)
    quick = least_concessions(instance, clock.part(_FOR_QUICK * clock.left()), _HEADROOM * calibrates)
    try:
        exact = exact_best_effort(instance, clock)
    except (WorkerDied, MemoryError) as error:
        monitor.break_off(error)
        return quick
    found = None if exact is None else score_of(instance, exact)
    return found if found is not None and found.beats(quick) else quick


def relaxed_instance(instance: Instance, score: LexicographicScore, *, calibrates: bool) -> Instance:
    """The instance with the least shortfall allowed, which any method can solve.

    An item that keeps its level gets a shortfall below zero, which reserves backlog allowance for its calibration.
    """
    given, asked = score.concessions, instance.problem.mean.sum(1)
    spare = instance.backlog_allowance - evaluate(instance, score.plan).backlog
    headroom = np.clip(spare, 0, _HEADROOM * calibrates * instance.backlog_allowance) / np.where(asked > 0, asked, 1)
    headroom *= instance.problem.has_level
    # With no slack at all, whether the LPs find the plan again would hang on their rounding, and so on the units.
    shortfall = given.shortfall + _SLACK * (1 + given.shortfall) * (given.shortfall > 0) - headroom
    lack = given.cover_lack + _SLACK * instance.to_cover * (given.cover_lack > 0)
    excess = None if given.storage_excess is None else given.storage_excess * (1 + _SLACK)
    return replace(instance, concessions=replace(given, shortfall=shortfall, cover_lack=lack, storage_excess=excess))


def final_score(instance: Instance, plan: Plan) -> LexicographicScore:
    """What the finished plan really gives up, which may be less than it was allowed to."""
    score = score_of(instance, plan)
    assert score is not None, "the plan has passed the check"
    return score


def shortfalls_of(result: Result) -> tuple[Shortfall, ...]:
    """The furthest below its level first, and then those that only end short."""
    assert result.plan is not None and result.evaluation is not None and result.concessions is not None
    instance, problem, given = result.instance, result.problem, result.concessions
    achieved = (result.delivered or result.evaluation).achieved(problem)
    is_below = (given.shortfall > 0) & (achieved < instance.service_target)
    is_below[missed_items(result)] = True
    if not is_below.any() and given.shortfall.any():  # so narrow a miss that only the planning scenarios show it
        is_below, achieved = given.shortfall > 0, result.evaluation.achieved(problem)
    short = np.flatnonzero(is_below | (given.cover_lack > 0))
    short = short[np.lexsort((-given.cover_lack[short], np.nan_to_num(achieved - instance.service_target)[short]))]
    _, waiting = expected_stock(problem, result.plan, instance.scenarios, instance.settings.lag)
    # A period is behind once it has more than its share of the allowance.
    is_behind = waiting > ((1 - instance.gamma) * problem.mean.mean(1) * (1 + 1e-6) + 1e-6)[:, None]
    is_behind &= is_below[:, None]
    is_behind[:, -1] |= (given.cover_lack > 0) | ~is_behind.any(1)
    causes = _Causes(result)
    found = []
    for j in short.tolist():
        named = causes.of(j, is_behind[j], waiting[j])
        found.append(
            Shortfall(
                item=problem.items[j],
                target=float(instance.service_target[j]),
                achieved=float(achieved[j]),
                lacking=float(given.cover_lack[j]),
                first_period=problem.periods[int(is_behind[j].argmax())],
                cause=" ".join(sentence for _, sentence in named),
                limit=named[0][0] if named else "",
            )
        )
    return tuple(found)


class _Causes:
    """Words the cause of a shortfall: a lead time, a fixed lot, a full resource or the storage."""

    def __init__(self, result: Result) -> None:
        assert result.plan is not None and result.evaluation is not None
        self._problem, self._evaluation, self._storage = result.problem, result.evaluation, result.settings.storage
        self._freeze = result.settings.freeze
        # The plan's own lots, and unlimited time and space for more: what blocks those is a lead time or a firm lot.
        unlimited = replace(self._problem, capacity=np.full(self._problem.capacity.shape, np.inf))
        self._ledger = FiniteLoader(unlimited, replace(result.settings, storage=None, opening_stock="given"))
        self._ledger.adopt(result.plan.lot)

    def of(self, item: int, is_behind: Bools, waiting: Floats) -> list[tuple[str, str]]:
        """Each limit, with its sentence."""
        problem, blocked = self._problem, {}
        for t in np.flatnonzero(is_behind).tolist():
            if (blocker := self._ledger.what_blocks(item, t)) is not None:
                blocked[t] = blocker
        sentences = [
            _blocked(problem, self._freeze, item, blocker, [t for t in blocked if blocked[t] == blocker])
            for blocker in list(dict.fromkeys(blocked.values()))[:2]
        ]
        is_behind = is_behind & ~np.isin(np.arange(len(waiting)), list(blocked))
        if is_behind.any() and (not sentences or waiting[is_behind].sum() >= _OWN_SHARE * waiting.sum()):
            sentences += self._full_limits(item, int(np.flatnonzero(is_behind)[-1]), has_cause=bool(sentences))
        return sentences

    def _full_limits(self, item: int, last: int, *, has_cause: bool) -> list[tuple[str, str]]:
        problem, evaluation = self._problem, self._evaluation
        own = np.zeros((len(problem.items), 1))
        own[item] = 1
        needs = problem.bom.explode(own)[0][:, 0] > 0
        used = np.flatnonzero(problem.operations.uses[needs].any(0))
        periods = slice(max(last + 1 - int(problem.lead_time[item]), 1))
        until = f"up to period {problem.periods[periods.stop - 1]}"
        if periods.stop <= self._freeze:
            return [] if has_cause else [("freeze", f"Its lots {until} are frozen.")]
        if self._freeze:  # time that is free in a frozen period is of no use
            periods, until = slice(self._freeze, periods.stop), f"after the freeze and {until}"
        available = (problem.open_capacity + problem.overtime_allowed)[used, periods].sum(1)
        booked = np.divide(
            evaluation.load[used, periods].sum(1), available, out=np.ones(len(used)), where=available > 0
        )
        order = np.argsort(-booked, kind="stable")
        names = [f"{problem.resources[used[k]]} ({booked[k]:.0%} booked)" for k in order]
        if full := [name for name, k in zip(names, order, strict=True) if booked[k] >= _FULL]:
            return [("capacity", f"There is too little time on {listed(full)} {until}.")]
        if self._storage is not None and evaluation.storage_used[: last + 1].max() >= _FULL * self._storage:
            return [("storage", "The storage for components is full.")]
        if has_cause:
            return []
        if names:
            return [("", f"No further lot was found that fits: its busiest resource {until} is {names[0]}.")]
        return [("", "No lots were found that keep its level on unseen demand. Allow more time, or lower the level.")]


def _blocked(problem: Problem, freeze: int, item: int, blocker: tuple[int, str], periods: list[int]) -> tuple[str, str]:
    culprit, kind = blocker
    when, lead = in_periods(problem.periods, periods), int(problem.lead_time[culprit])
    if kind != "lead time":
        whose = "its" if culprit == item else f"{problem.items[culprit]}'s"
        is_shut = problem.is_shut[: periods[-1] + 1].any() and not problem.is_bought[culprit]
        is_firm = not np.isnan(problem.firm_lot[culprit, : periods[-1] + 1]).all()
        fixed = " or ".join(["firm"] * is_firm + ["frozen"] * bool(freeze))
        why = [f"{whose} earlier lots are {fixed}"] * bool(fixed) + ["the plant is closed"] * bool(is_shut)
        limit = "freeze" if freeze else "firm" if is_firm else "capacity"
        return limit, f"No more can be there in {when}, as {', or '.join(why) or 'no earlier lot can be released'}."
    span = f"{lead} period{'s' * (lead != 1)}"
    if culprit == item:
        return kind, f"Its lead time of {span} lets no new lot arrive in {when}."
    return kind, f"{problem.items[culprit]} runs out, and its lead time of {span} brings no more in time for {when}."
