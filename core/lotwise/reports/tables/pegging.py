"""What one lot is for, with demand as forecast."""

from collections.abc import Callable

import pandas as pd

from lotwise.analysis.pegging import Peg, direct_uses, end_uses
from lotwise.domain import Plan, Problem, Result
from lotwise.reports.item_simulation import checked_plan, item_rows

_QUANTITIES = ("Units of this lot", "Units of that item")


def pegging(result: Result, item: str, period: str) -> pd.DataFrame:
    """The parents' lots, open orders and demand that take the lot released in `period`."""
    return _table(result, item, period, direct_uses)


def end_demand(result: Result, item: str, period: str) -> pd.DataFrame:
    """The customer orders, forecast and stock that it ends in, through all levels."""
    return _table(result, item, period, end_uses)


def _table(
    result: Result, item: str, period: str, uses: Callable[[Problem, Plan, int, int], list[Peg]]
) -> pd.DataFrame:
    problem = result.problem
    if period not in problem.periods:
        raise ValueError(f"There is no period '{period}'.")
    pegs = uses(problem, checked_plan(result)[0], item_rows(problem, [item])[0], problem.periods.index(period))
    rows = [
        (peg.purpose, problem.items[peg.item], problem.periods[peg.period], peg.quantity, peg.of_item) for peg in pegs
    ]
    return pd.DataFrame(rows, columns=["Serves", "Item", "Period", *_QUANTITIES]).astype(
        dict.fromkeys(_QUANTITIES, float)
    )
