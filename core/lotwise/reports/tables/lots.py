"""What to make and when: the order list and the MRP grid."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lotwise.domain import Floats, Result, delayed
from lotwise.evaluation import opening_stock_of
from lotwise.reports.paths import TINY, checked_plan, item_paths, item_rows


def orders(result: Result, items: Sequence[str] | None = None) -> pd.DataFrame:
    """Every lot, in order of release."""
    problem, plan = result.problem, checked_plan(result)[0]
    wanted = np.isin(np.arange(len(problem.items)), item_rows(problem, items))
    period, row = np.nonzero((plan.setup & wanted[:, None]).T)
    names, periods = np.array(problem.items, dtype=object), np.array(problem.periods, dtype=object)
    kind = np.where(problem.is_component, "Component", np.where(problem.is_own_demand, "Own demand", "Finished"))
    lot = plan.lot[row, period]
    return pd.DataFrame(
        {
            "Release": periods[period],
            "Due": periods[period + problem.lead_time[row]],
            "Item": names[row],
            "Kind": kind[row],
            "Planned lot": lot,
            "Smallest lot": lot - plan.max_reduction[row, period],
            "Largest lot": lot + plan.max_extension[row, period],
        }
    )


def release_now(result: Result) -> pd.DataFrame:
    every = orders(result)
    return every[every["Release"] == result.problem.periods[0]].reset_index(drop=True)


def mrp_grid(result: Result, item: str, scenario: int | None = None, decimals: int | None = None) -> pd.DataFrame:
    """Rows by periods, in one scenario or with demand as forecast. Closing stock below zero is backlog.

    With `decimals`, running totals are rounded in place of single figures, so that the grid adds up as shown.
    """
    problem, plan = result.problem, checked_plan(result)[0]
    [row] = item_rows(problem, [item])
    paths = item_paths(result, row, (problem.mean if scenario is None else result.scenarios.demand[scenario])[None])

    def tidy(values: Floats) -> Floats:
        return (np.where(abs(values) < TINY / 100, 0, values) if decimals is None else values.round(decimals)) + 0.0

    def flow(values: Floats) -> Floats:
        return values if decimals is None else np.diff(values.cumsum().round(decimals), prepend=0)

    planned, adjustment, receipts = flow(plan.lot[row]), flow(paths.adjustment[0]), flow(problem.receipts[row])
    demand, used = flow(paths.demand[0]), flow(paths.used[0])
    arriving = delayed((planned + adjustment)[None], problem.lead_time[[row]])[0]
    opening = flow(opening_stock_of(problem, plan)[[row]])
    closing = opening + (receipts + arriving - demand - used).cumsum()
    rows = {
        "Opening stock": np.concatenate([opening, closing[:-1]]),
        "+ Open orders due": receipts,
        "+ Lots arriving": arriving,
        **({"− Used by parents": used} if problem.is_component[row] else {"− Demand": demand}),
        "= Closing stock": closing,
    }
    if scenario is not None and (plan.max_extension[row] + plan.max_reduction[row]).any():
        rows |= {"Planned lot": planned, "+ Adjustment": adjustment, "= Lot released": planned + adjustment}
    else:
        rows["Lot released"] = planned
    return pd.DataFrame(tidy(np.array(list(rows.values()))), index=list(rows), columns=list(problem.periods))
