"""What was made of the files, in a form that a planner can hold against the ERP."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from lotwise.domain import Problem, join_own_demand
from lotwise.domain.attributes import TABLES
from lotwise.inputs.files.sheet import place_in
from lotwise.inputs.reading import FoundTable, Reading

_STOCK = {"opening_stock", "closing_stock"}
_OF_AN_ITEM = {"setup_cost", "holding_cost", "unit_cost", "lead_time", "purchase_lead_time", "min_lot"}


def read_as(table: FoundTable) -> str:
    if table.role is None:
        return "not used"
    columns = set(table.columns.values())
    title = "stock" if table.role == "items" and columns & _STOCK and not columns & _OF_AN_ITEM else None
    title = title or (
        table.layout if table.layout in ("heads of BOMs", "heads of orders") else TABLES[table.role].title.lower()
    )
    return title + f" ({table.system})" * bool(table.system)


def reasons(table: FoundTable) -> str:
    return "; ".join(f"{count:,} × {reason}" for reason, count in Counter(table.left_out.values()).most_common())


def rows_used(table: FoundTable) -> int:
    return table.rows - len(table.left_out) if table.role and table.layout else 0


def file_lines(reading: Reading) -> list[str]:
    """Each file's name, and what it was read as."""
    return [
        f"{table.name}: {read_as(table)}"
        + (f", {rows_used(table):,}{f' of {table.rows:,}' * bool(table.left_out)} row{'s' * (table.rows != 1)}")
        * bool(table.role)
        for table in reading.tables
    ]


def files_table(reading: Reading) -> pd.DataFrame:
    rows = [(t.name, read_as(t), t.rows, rows_used(t), t.rows - rows_used(t), reasons(t)) for t in reading.tables]
    return pd.DataFrame(rows, columns=["file", "read_as", "rows", "used", "left_out", "reasons"])


def left_out_table(reading: Reading) -> pd.DataFrame:
    rows = [
        (*place_in(table.parts or [table.name], row), reason)
        for table in reading.tables
        for row, reason in sorted(table.left_out.items())
    ]
    return pd.DataFrame(rows, columns=["file", "row", "reason"])


def items_table(problem: Problem, sales: Mapping[str, float] | None = None) -> pd.DataFrame:
    """Each item's stock, supply and demand over the whole plan, before orders consume the forecast.

    With a history it has the `sales` of a Reading too, and the part of them that is in the history's whole periods.
    """
    problem = join_own_demand(problem)
    waiting = problem.unstarted
    unstarted = 0 if waiting is None else np.bincount(waiting.item, waiting.quantity, len(problem.items))
    past, history = {}, problem.history
    if sales and history is not None:
        learnt = dict(zip(history.items, np.nansum(history.demand, axis=1), strict=True))
        for column, totals in (("sales", sales), ("sales_in_whole_periods", learnt)):
            past[column] = [totals.get(item, 0.0) for item in problem.items]
    return pd.DataFrame(
        {
            "item": problem.items,
            "unit": getattr(problem, "unit").tolist(),  # noqa: B009
            "source": np.where(problem.is_bought, "buy", "make"),
            "supplier": problem.supplier.tolist(),
            "lead_time": problem.lead_time,
            "stock": problem.opening_stock,
            "open_orders": problem.receipts.sum(1) + unstarted,
            "taken_by_open_orders": problem.committed_use.sum(1),
            "customer_orders": problem.customer_orders.sum(1),
            "forecast": problem.mean.sum(1),
        }
        | past
    )
