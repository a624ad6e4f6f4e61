"""Which customer orders will be late, if they are served in due order and before any demand that is only forecast."""

from dataclasses import dataclass

import numpy as np

from lotwise.domain import Plan, Problem, delayed, join_own_demand
from lotwise.domain.order_book import Line
from lotwise.domain.own_demand import rows_of_demand
from lotwise.evaluation import opening_stock_of
from lotwise.evaluation.simulation import SHORT


@dataclass(frozen=True)
class LateOrder:
    line: Line
    row: int  # of the item that is planned for it, which for a component is its own demand
    lacking: float  # when it is due
    complete: int | None  # the period in which all of it can ship; None if not within the plan


def late_orders(problem: Problem, plan: Plan) -> list[LateOrder]:
    """With every lot at its planned size. The earliest due come first."""
    row = rows_of_demand(problem)
    supply = opening_stock_of(problem, plan)[:, None] + (problem.inflow + delayed(plan.lot, problem.lead_time)).cumsum(
        1
    )
    owed = np.zeros(len(supply)) if problem.netting is None else problem.netting.opening_backlog.astype(float)
    found = []
    for line in sorted(join_own_demand(problem).customer_order_lines, key=lambda line: line.due):
        j = row[line.item]
        owed[j] += line.quantity
        if line.quantity > 0 and (lacking := min(owed[j] - supply[j, line.due], line.quantity)) > SHORT:
            complete = int(np.searchsorted(supply[j], owed[j] - SHORT))
            found.append(LateOrder(line, j, float(lacking), complete if complete < supply.shape[1] else None))
    return found
