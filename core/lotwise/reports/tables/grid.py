"""One item's MRP grid."""

import numpy as np
import pandas as pd

from lotwise.domain import Floats, Result, delayed
from lotwise.evaluation import opening_stock_of
from lotwise.reports.item_simulation import TINY, checked_plan, item_paths, item_rows

_MOST_ORDERS = 6  # that get a row each


def mrp_grid(result: Result, item: str, scenario: int | None = None, decimals: int | None = None) -> pd.DataFrame:
    """Rows by periods, in one scenario or with demand as forecast. Closing stock below zero is backlog.

    With `decimals`, running totals are rounded in place of single figures, so that the grid adds up as shown.
    """
    problem, plan = result.problem, checked_plan(result)[0]
    [row] = item_rows(problem, [item])
    demand = problem.mean[None] if scenario is None else result.scenarios.demand_of(slice(None), np.array([scenario]))
    paths = item_paths(result, row, demand)

    def tidy(values: Floats) -> Floats:
        return (np.where(abs(values) < TINY / 100, 0, values) if decimals is None else values.round(decimals)) + 0.0

    def flow(values: Floats) -> Floats:
        return values if decimals is None else np.diff(values.cumsum().round(decimals), prepend=0)

    planned, adjustment = flow(plan.lot[row]), flow(paths.adjustment[0])
    gains = {name: flow(values) for name, values in _open_orders(result, row).items()}
    gains["+ Lots arriving"] = delayed((planned + adjustment)[None], problem.lead_time[[row]])[0]
    losses = {name: flow(values) for name, values in _needs(result, row, paths.demand[0], paths.used[0]).items()}
    if problem.losing_periods[row]:
        losable = problem.losable(np.array([row]), paths.demand)[0]
        gains["+ Sales lost"] = flow(np.minimum((-paths.net_stock[0]).clip(min=0), losable))
    opening = flow(opening_stock_of(problem, plan)[[row]])
    closing = opening + (np.sum(list(gains.values()), 0) - np.sum(list(losses.values()), 0)).cumsum()
    rows = {"Opening stock": np.concatenate([opening, closing[:-1]]), **gains, **losses, "= Closing stock": closing}
    if scenario is not None and (plan.max_extension[row] + plan.max_reduction[row]).any():
        rows |= {"Planned lot": planned, "+ Adjustment": adjustment, "= Lot released": planned + adjustment}
    else:
        rows["Lot released"] = planned
    return pd.DataFrame(tidy(np.array(list(rows.values()))), index=list(rows), columns=list(problem.periods))


def _open_orders(result: Result, row: int) -> dict[str, Floats]:
    problem, by_number = result.problem, dict[str, Floats]()
    for line, slip in zip(problem.order_lines, problem.order_slips, strict=True):
        if line.item == problem.items[row] and line.quantity and max(line.due, 0) + slip < len(problem.periods):
            by_number.setdefault(line.number, np.zeros(len(problem.periods)))[max(line.due, 0) + slip] += line.quantity
    if 0 < len(by_number) <= _MOST_ORDERS and "" not in by_number:
        return {f"+ Order {number}": arrivals for number, arrivals in by_number.items()}
    started = problem.receipts[row]
    waiting = problem.arrivals[row] - started
    return {"+ Open orders due": started} | ({"+ Open orders yet to start": waiting} if waiting.any() else {})


def _needs(result: Result, row: int, demand: Floats, used: Floats) -> dict[str, Floats]:
    problem = result.problem
    if problem.is_component[row]:
        committed = problem.committed_use[row]
        return ({"− Used by open orders": committed} if committed.any() else {}) | {"− Used by parents": used}
    certain, ordered = problem.certain_demand[row], problem.customer_orders[row]
    if not certain.any():
        return {"− Demand": demand}
    known = {"− Opening backlog": certain - ordered, "− Customer orders": ordered}
    rest = "− Rest of the forecast" if np.array_equal(demand, problem.mean[row]) else "− Other demand"
    return {name: values for name, values in known.items() if values.any()} | {rest: demand - certain}
