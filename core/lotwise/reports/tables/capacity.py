"""Load on resources and storage."""

import numpy as np
import pandas as pd

from lotwise.domain import Floats, Problem, Result
from lotwise.reports.item_simulation import checked_plan
from lotwise.reports.tables.layout import long_table


def _utilisation(used: Floats, available: Floats) -> Floats:
    return used / np.where(available > 0, available, np.nan)


def load(result: Result) -> pd.DataFrame:
    """Capacity is kept for every lot at its largest, so load includes the reserve for extensions.

    Open orders count where they have yet to start.
    """
    problem, (plan, evaluation) = result.problem, checked_plan(result)
    none = np.zeros(problem.shape)
    return long_table(
        {"Resource": problem.resources, "Period": problem.periods},
        {
            "Setups": problem.load_of(none, plan.setup),
            "Planned lots": problem.load_of(plan.lot, none),
            "Reserve for extensions": problem.load_of(plan.max_extension, none),
            "Load": evaluation.load,
            "Capacity": problem.capacity,
            "Overtime": evaluation.overtime,
            "Utilisation": _utilisation(evaluation.load, problem.capacity),
            "Open orders": problem.committed_load,
        },
    )


def storage(result: Result) -> pd.DataFrame:
    """The space that components take if every lot of their parents is reduced as far as it may be."""
    used, limit = checked_plan(result)[1].storage_used, result.settings.storage
    values = {"Space used": used}
    if limit is not None:
        values |= {"Limit": np.full_like(used, limit), "Utilisation": _utilisation(used, np.full_like(used, limit))}
    return long_table({"Period": result.problem.periods}, values)


def rough_load(problem: Problem) -> pd.DataFrame:
    """Lot-for-lot on the forecast, net of stock and open orders, without setups. What is past due is made first."""
    periods = np.arange(len(problem.periods))
    due = (periods + problem.lead_time[:, None]).clip(max=periods[-1])

    def lot_for_lot(gross: Floats) -> Floats:
        short = (gross - problem.inflow).cumsum(1) - problem.opening_stock[:, None]
        needed = np.maximum.accumulate(short.clip(min=0), axis=1)
        return np.diff(np.take_along_axis(needed, due, 1), prepend=0)

    # Until they are netted, customer orders use up the forecast of their own period.
    _, lots = problem.bom.explode(np.maximum(problem.mean, problem.customer_orders), lot_for_lot)
    used = problem.load_of(lots, np.zeros(problem.shape)) + problem.committed_load
    return long_table(
        {"Resource": problem.resources, "Period": problem.periods},
        {"Load": used, "Capacity": problem.capacity, "Utilisation": _utilisation(used, problem.capacity)},
    )
