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
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.model import Cycles, Holding, risk_weights, service_rows
from lotwise.solvers.lots.pattern import Pattern
from lotwise.solvers.lots.structure import Structure

_CUT_DEPTH, _CLOSED = 1e-7, 1e-6  # tolerances: of a period's need, and of the cost


@dataclass(frozen=True)
class BendersRun:
    plan: Plan
    bounds: tuple[tuple[float, float], ...]  # lower and upper by iteration, for these setups and limits alone


def exact_lots(data: LotData, plan: Plan, clock: Clock) -> BendersRun:
    """`plan` is feasible. Its lots that come in packs stay as they are."""
    pattern = Pattern(data, plan.setup)
    point = pattern.point(plan)
    production = point.level - point.level[pattern.first][pattern.item]
    structure = Structure(data, pattern, point, fixed=np.where(data.step[pattern.item] > 0, production, np.nan))
    program, cycles, holding = structure.program, Cycles(structure), Holding(structure)
    weight = risk_weights(structure, cycles, holding)
    backlog = program.columns(len(cycles.level))
    weighted = program.columns(len(cycles.level), data.problem.holding_cost[cycles.item])
    program.add(service_rows(structure)[data.row_of[cycles.item]], backlog, 1)
    program.charge(np.arange(pattern.size), holding.per_level)
    program.constant += float(weight @ holding.base)
    master = Solver(program.program())

    def cut(level: Floats, columns: Ints, weights: Floats, estimate: Floats) -> int:
        is_late = cycles.need > level[cycles.of_cell, None]
        slope, height = cycles.total(is_late @ weights), cycles.total((cycles.need * is_late) @ weights)
        new = np.flatnonzero(height - slope * level > estimate + _CUT_DEPTH * data.rate[cycles.item])
        index = np.column_stack([cycles.level[new], columns[new]]).astype(np.int32).ravel()
        values = np.column_stack([slope[new], np.ones(len(new))]).ravel()
        starts = 2 * np.arange(len(new) + 1)
        master.add_rows(csr_array((values, index, starts), (len(new), program.column_count)), low=height[new])
        return len(new)

    estimates = (backlog, data.probability), (weighted, weight)
    for offset in (-tuning.FIRST_CUTS, tuning.FIRST_CUTS):
        for columns, weights in estimates:
            cut(point.level[cycles.level] + offset * data.rate[cycles.item], columns, weights, np.zeros(len(columns)))
    upper, bounds = evaluate(data.instance, plan).objective, []
    for _ in range(tuning.MOST_BENDERS_ROUNDS):
        if not clock.left() or not (solution := master.solve(clock.left())):
            break
        values = solution.values
        added = sum(cut(values[cycles.level], columns, weights, values[columns]) for columns, weights in estimates)
        candidate = pattern.plan(structure.point_of(solution))
        if added < tuning.FEW_CUTS * len(backlog):
            evaluation = evaluate(data.instance, candidate)
            if not evaluation.violations and evaluation.objective < upper:
                plan, upper = candidate, evaluation.objective
        bounds.append((solution.objective, upper))
        if not added or upper - solution.objective < _CLOSED * upper:
            break
    return BendersRun(plan, tuple(bounds))
