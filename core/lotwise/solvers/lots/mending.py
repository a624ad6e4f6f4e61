"""More setups for a plan whose own cannot keep the limits, chosen by an LP in which they are paid by the unit."""

from dataclasses import replace

import numpy as np

from lotwise.domain import Bools, Plan
from lotwise.lp import INF
from lotwise.solvers.clock import Clock
from lotwise.solvers.lots import tuning
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.model import add_costs
from lotwise.solvers.lots.pattern import Pattern
from lotwise.solvers.lots.sized import Sized, better
from lotwise.solvers.lots.structure import Structure
from lotwise.solvers.lots.successive import SuccessiveLps, solve_lp

_USED = 1e-6  # of a setup


def mended(data: LotData, sized: Sized, clock: Clock) -> Sized:
    """`sized`, or a better plan with more setups."""
    best = current = sized
    for _ in range(tuning.MENDING_ROUNDS):
        setup = _with_openings(data, current.plan, clock)
        if setup is None or (setup == current.plan.setup).all():
            break
        found = SuccessiveLps(data, replace(current.plan, setup=setup), clock).size()
        if found is None:
            break
        best, current = better(best, found) or best, found
        if found.is_feasible and not data.runs_over(found.plan):
            break
    return best


def _with_openings(data: LotData, plan: Plan, clock: Clock) -> Bools | None:
    problem, pattern = data.problem, Pattern(data, data.rules.may_set_up)
    structure = Structure(data, pattern, pattern.point(plan))
    add_costs(structure, tuning.COARSE)
    program, new = structure.program, pattern.lots[~data.permitted(plan.setup)[pattern.setup]]
    item, period = pattern.item[new], pattern.period[new]
    usual = np.maximum(tuning.MENDING_LOT * data.rate[item], pattern.smallest[new])
    unused = program.columns(len(new), -np.maximum(data.rules.setup_price[item, period], 0), -INF, 1)
    rows = program.rows(len(new), high=usual)
    program.add(rows, new, 1)
    program.add(rows, new - 1, -1)
    program.add(rows, unused, usual)
    program.add(structure.lot_rows[np.searchsorted(pattern.lots, new)], unused, pattern.smallest[new])
    lot, resource = np.nonzero(problem.setup_time[item])
    program.add(structure.capacity_rows[resource, period[lot]], unused[lot], -problem.setup_time[item[lot], resource])
    if not (solution := solve_lp(program, clock)):
        return None
    setup = plan.setup.copy()
    setup[item, period] = solution.values[new] - solution.values[new - 1] > _USED * usual
    return setup
