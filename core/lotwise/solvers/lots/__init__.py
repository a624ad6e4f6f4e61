"""Lots and limits for fixed setups, by LPs whose size does not grow with the number of scenarios."""

from lotwise.domain import Bools, Instance, Plan
from lotwise.solvers.clock import Clock
from lotwise.solvers.lots import tuning
from lotwise.solvers.lots.construction import lot_for_lot
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.sizing import LotSizer, better


def best_lots(instance: Instance, setup: Bools, seconds: float, routes: Plan | None = None) -> Plan | None:
    """Good lots and limits for these setups, or None if none were found in time. It starts on a plan's `routes`."""
    data, clock = LotData(instance), Clock(seconds)
    start, table = lot_for_lot(data, setup).with_changes(setup=setup), instance.problem.routes
    start = start if routes is None else table.with_runs(start, table.runs(routes))
    best = LotSizer(data, start, clock).size(insist=True, repair=table.has_choices)
    if best is not None and data.is_flexible.any():
        best = better(
            best, LotSizer(data, best.plan.with_changes(setup=setup), clock).size(steps=tuning.STEPS_FOR_BEST_LOTS)
        )
    return best.plan if best is not None and best.is_feasible else None
