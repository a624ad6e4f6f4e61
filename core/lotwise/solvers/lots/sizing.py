"""Lots and limits for a plan's setups, at any size.

Lots in packs keep the annealing's sizes, or are rounded up level by level with capacity kept for the rounding. Whole
units are packs of one. A large plant is sized in blocks, unless most items share their components: then it is one LP,
by the interior point method. Items in no BOM and on no machine start with their limits wide open.
"""

import numpy as np

from lotwise.domain import Floats, Ints, Plan
from lotwise.lp import INF
from lotwise.solvers.clock import Clock
from lotwise.solvers.lots import tuning
from lotwise.solvers.lots.blocks import TunedLimits, limits_in_blocks, sized_in_blocks
from lotwise.solvers.lots.constraints import LotLp
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.grouping import blocks_of
from lotwise.solvers.lots.objective import add_costs
from lotwise.solvers.lots.pattern import SetupPattern
from lotwise.solvers.lots.safety_stock import with_open_limits
from lotwise.solvers.lots.successive import SizedPlan, SuccessiveLps, better, solve_lp

__all__ = ["LotSizer", "SizedPlan", "better"]
_USED = 1e-6  # of a setup


class LotSizer:
    def __init__(self, data: LotData, start: Plan, clock: Clock) -> None:
        """Keeps the setups of `start`, and begins at its lots."""
        self._data, self._start, self._clock = data, start, clock
        self.has_repaired = False

    def size(
        self, steps: int = 0, trust_radius: float = 0.3, *, insist: bool = False, repair: bool = False
    ) -> SizedPlan | None:
        """With `steps`, the limits are tuned too, at first by up to `trust_radius` × a cycle's surprise a step.

        With `insist`, a MIP rounds lots to whole packs if nothing quicker is feasible, however many there are.
        With `repair`, setups are added where these break a limit or need much overtime.
        """

        def size_one(data: LotData, start: Plan, steps: int, is_last_try: bool) -> SizedPlan | None:
            start = with_open_limits(data, start) if steps else start
            sized = SuccessiveLps(data, start, self._clock).size(steps, trust_radius, insist=insist and is_last_try)
            if (
                repair
                and is_last_try
                and sized is not None
                and (not sized.is_feasible or data.has_costly_overtime(sized.plan))
            ):
                fixed = repaired(data, sized, self._clock)
                self.has_repaired |= fixed is not sized or not sized.is_feasible
                return fixed
            return sized

        if blocks := blocks_of(self._data):
            return sized_in_blocks(self._data, blocks, self._start, steps, self._clock, size_one)
        return size_one(self._data, self._start, steps, True)

    def tune_limits(self, steps: int, trust_radius: float, seconds: float = INF) -> TunedLimits | None:
        """For a feasible plan, of which nothing is lost if time runs out. None if it is not sized in blocks.

        After `seconds`, no further block is begun.
        """
        if not (blocks := blocks_of(self._data)):
            return None

        def size_one(data: LotData, start: Plan, steps: int, _: bool) -> SizedPlan | None:
            start = with_open_limits(data, start) if steps else start
            return SuccessiveLps(data, start, self._clock).size(steps, trust_radius)

        return limits_in_blocks(self._data, blocks, self._start, steps, self._clock.part(seconds), size_one)


def repaired(data: LotData, sized: SizedPlan, clock: Clock) -> SizedPlan:
    """`sized`, or a better plan with more setups."""
    best = current = sized
    for _ in range(tuning.REPAIR_ROUNDS):
        more = (_with_added_setups if data.problem.routes.is_plain else _with_added_runs)(data, current.plan, clock)
        if more is None or more == current.plan:
            break
        found = SuccessiveLps(data, more, clock).size()
        if found is None:
            break
        best, current = better(best, found) or best, found
        if found.is_feasible and not data.has_costly_overtime(found.plan):
            break
    return best


def _with_added_setups(data: LotData, plan: Plan, clock: Clock) -> Plan | None:
    problem = data.problem
    pattern = SetupPattern(data, plan.with_changes(setup=plan.setup | data.may_add_setups[:, None]))
    lp = LotLp(data, pattern, pattern.point(plan))
    add_costs(lp, tuning.COARSE)
    program, new = lp.program, pattern.lots[~data.permitted(plan.setup)[pattern.setup]]
    item, period = pattern.item[new], pattern.period[new]
    usual = np.maximum(tuning.REPAIR_LOT * data.rate[item], pattern.smallest[new])
    unused = program.columns(len(new), -np.maximum(data.rules.setup_price[item, period], 0), -INF, 1)
    rows = program.rows(len(new), high=usual)
    program.add(rows, new, 1)
    program.add(rows, new - 1, -1)
    program.add(rows, unused, usual)
    program.add(lp.lot_rows[np.searchsorted(pattern.lots, new)], unused, pattern.smallest[new])
    lot, resource, time = problem.operations.setup_entries(item)
    program.add(lp.capacity_rows[resource, period[lot]], unused[lot], -time)
    if not (solution := solve_lp(program, clock)):
        return None
    setup = plan.setup.copy()
    setup[item, period] = solution.values[new] - solution.values[new - 1] > _USED * usual
    return plan.with_changes(setup=setup)


def _with_added_runs(data: LotData, plan: Plan, clock: Clock) -> Plan | None:
    """Any route may make more, at its setups' time and cost spread over a small lot, or over all its family's."""
    problem, routes, shared = data.problem, data.problem.routes, data.problem.routes.shared
    pattern = SetupPattern(data, plan, data.instance.route_rules.may_set_up & data.may_add_setups[routes.item, None])
    lp, runs = LotLp(data, pattern, pattern.point(plan)), pattern.runs
    add_costs(lp, tuning.COARSE)
    # Each run's lot is one column less another; for a part the second counts for nothing.
    column, before, counts = np.zeros((3, *runs.setup.shape), dtype=int)
    whole = runs.whole_route, runs.whole_period
    column[whole], before[whole], counts[whole] = runs.whole_level, runs.whole_level - 1, 1
    column[runs.route, runs.period] = lp.parts[0]
    is_new = runs.setup & ~runs.paid
    usual = np.maximum(tuning.REPAIR_LOT * data.rate[:, None], data.smallest)[routes.item]

    def charge(route: Ints, period: Ints, cost: Floats | float, resource: Ints | None = None) -> None:
        each = cost * is_new[route, period] / usual[route, period]
        columns = np.stack([column[route, period], before[route, period]])
        factors = np.stack([each, -each * counts[route, period]])
        if resource is None:
            lp.program.charge(columns, factors)
        else:
            lp.program.add(lp.capacity_rows[resource, period], columns, factors)

    route, period = np.nonzero(is_new)
    charge(route, period, problem.setup_cost[routes.item[route]])
    run, resource, time = routes.operations.setup_entries(route)
    charge(route[run], period[run], time, resource)
    link, period = np.nonzero((problem.shared_is_due & ~shared.called_for(runs.paid))[shared.of_member])
    which, share = shared.of_member[link], 1 / np.diff(shared.first_member)[shared.of_member[link]]
    charge(shared.route[link], period, shared.cost[which] * share)
    timed = shared.time[which] > 0
    charge(shared.route[link[timed]], period[timed], (shared.time[which] * share)[timed], shared.resource[which[timed]])
    if not (solution := solve_lp(lp.program, clock)):
        return None
    made = solution.values[column] - solution.values[before] * counts
    if not (added := is_new & (made > _USED * usual)).any():
        return plan
    setup = runs.paid | added
    more = plan.with_changes(setup=routes.by_item(np.logical_or, setup))
    return routes.with_runs(more, routes.runs(plan)._replace(setup=setup))
