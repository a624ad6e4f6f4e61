"""Lots and limits for a plan's setups, at any size."""

import numpy as np

from lotwise.domain import Bools, Plan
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
        setup = _with_added_setups(data, current.plan, clock)
        if setup is None or (setup == current.plan.setup).all():
            break
        found = SuccessiveLps(data, current.plan.with_changes(setup=setup), clock).size()
        if found is None:
            break
        best, current = better(best, found) or best, found
        if found.is_feasible and not data.has_costly_overtime(found.plan):
            break
    return best


def _with_added_setups(data: LotData, plan: Plan, clock: Clock) -> Bools | None:
    problem, pattern = data.problem, SetupPattern(data, plan.setup | data.may_add_setups[:, None])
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
    return setup
