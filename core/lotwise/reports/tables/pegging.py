"""What one lot is for, with demand as forecast."""

from collections.abc import Callable

import pandas as pd

from lotwise.analysis.pegging import Peg, direct_uses, end_uses
from lotwise.domain import Plan, Problem, Result, join_own_demand
from lotwise.domain.order_book import NO_START
from lotwise.domain.own_demand import rows_of_demand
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
    table = pd.DataFrame(rows, columns=["Serves", "Item", "Period", *_QUANTITIES])
    numbers = _order_numbers(problem)
    if any(orders := [", ".join(numbers.get((peg.purpose, peg.item, peg.period), ())) for peg in pegs]):
        table["Orders"] = orders
    return table.astype(dict.fromkeys(_QUANTITIES, float))


def _order_numbers(problem: Problem) -> dict[tuple[str, int, int], dict[str, None]]:
    """By purpose, item and period."""
    row, sold = {name: j for j, name in enumerate(problem.items)}, rows_of_demand(problem)
    lines = [("Customer orders", sold[x.item], x.due, x.number) for x in join_own_demand(problem).customer_order_lines]
    own = zip(problem.order_lines, problem.order_slips, strict=True)
    lines += [("Open order", row[x.item], x.start + slip, x.number) for x, slip in own if x.start != NO_START]
    found: dict[tuple[str, int, int], dict[str, None]] = {}
    for purpose, item, period, number in lines:
        found.setdefault((purpose, item, period), {}).update({number: None} if number else {})
    return found
