"""Exact lots for fixed setups and limits, by Benders decomposition.

The master holds the levels. The scenarios are its subproblems, and their optimality cuts come in closed form.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from lotwise.domain import Floats, Ints, Plan
from lotwise.evaluation import evaluate
from lotwise.lp import Solver
from lotwise.solvers.clock import Clock
from lotwise.solvers.lots import tuning
from lotwise.solvers.lots.constraints import LotLp
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.objective import HoldingCost, ServedDemand, risk_weights, service_rows
from lotwise.solvers.lots.pattern import SetupPattern

_CUT_DEPTH, _CLOSED = 1e-7, 1e-6  # tolerances: of a period's need, and of the cost


@dataclass(frozen=True)
class BendersRun:
    plan: Plan
    bounds: tuple[tuple[float, float], ...]  # lower and upper by iteration, for these setups and limits alone


def exact_lots(data: LotData, plan: Plan, clock: Clock) -> BendersRun:
    """`plan` is feasible. Its lots that come in packs stay as they are.

    So do all lots where sales are lost, since a cycle's shortage then depends on the levels of the others.
    """
    if len(data.losers):
        return BendersRun(plan, ())
    pattern = SetupPattern(data, plan)
    point = pattern.point(plan)
    production = point.cumulative - point.cumulative[pattern.first][pattern.item]
    lp = LotLp(data, pattern, point, fixed=np.where(data.step[pattern.item] > 0, production, np.nan))
    program, served, holding = lp.program, ServedDemand(lp), HoldingCost(lp)
    weight = risk_weights(lp, served, holding)
    backlog = program.columns(len(served.cycle), data.problem.shortage_weight[served.item])
    weighted = program.columns(len(served.cycle), data.problem.holding_cost[served.item])
    program.add(service_rows(lp)[data.row_of[served.item]], backlog, 1)
    program.charge(np.arange(pattern.size), holding.per_unit)
    program.constant += float(weight @ holding.base)
    master = Solver(program.program())

    def cut(cumulative: Floats, columns: Ints, weights: Floats, estimate: Floats) -> int:
        is_late = served.need > cumulative[served.of_cell, None]
        slope, height = served.total(is_late @ weights), served.total((served.need * is_late) @ weights)
        new = np.flatnonzero(height - slope * cumulative > estimate + _CUT_DEPTH * data.rate[served.item])
        index = np.column_stack([served.cycle[new], columns[new]]).astype(np.int32).ravel()
        values = np.column_stack([slope[new], np.ones(len(new))]).ravel()
        starts = 2 * np.arange(len(new) + 1)
        master.add_rows(csr_array((values, index, starts), (len(new), program.column_count)), low=height[new])
        return len(new)

    estimates = (backlog, data.probability), (weighted, weight)
    for offset in (-tuning.FIRST_CUTS, tuning.FIRST_CUTS):
        for columns, weights in estimates:
            cut(
                point.cumulative[served.cycle] + offset * data.rate[served.item],
                columns,
                weights,
                np.zeros(len(columns)),
            )
    upper, bounds = evaluate(data.instance, plan).objective, []
    for _ in range(tuning.MOST_BENDERS_ROUNDS):
        if not clock.left() or not (solution := master.solve(clock.left())):
            break
        values = solution.values
        added = sum(cut(values[served.cycle], columns, weights, values[columns]) for columns, weights in estimates)
        candidate = pattern.plan(lp.point_of(solution))
        if added < tuning.FEW_CUTS * len(backlog):
            evaluation = evaluate(data.instance, candidate)
            if not evaluation.violations and evaluation.objective < upper:
                plan, upper = candidate, evaluation.objective
        bounds.append((solution.objective, upper))
        if not added or upper - solution.objective < _CLOSED * upper:
            break
    return BendersRun(plan, tuple(bounds))
