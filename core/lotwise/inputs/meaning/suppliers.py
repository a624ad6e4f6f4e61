"""Whose terms an item is bought on."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from lotwise.inputs.layouts.headers import marks, title_says
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.meaning.dates import Span, days_in
from lotwise.inputs.meaning.rows import about_value
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.options import ReadOptions

TERMS = ("purchase_lead_time", "lead_time", "min_lot", "lot_multiple", "setup_cost")
_LOT_RULES = ("min_lot", "lot_multiple")


def with_current_terms(
    table: Table, made: Collection[str], wanted: Collection[str], span: Span, options: ReadOptions, log: Log
) -> Table:
    """The rows by priority, with terms only from each item's first supplier that is valid when the plan starts."""
    table = table.only(np.argsort(table.number("priority", np.inf), kind="stable"))
    terms = [name for name in TERMS if name in table.numbers]
    if not terms or table.is_verbatim:
        return table
    if "opening_stock" not in table.numbers:  # beside stock, these dates are a lot's
        begins = days_in(table, "valid_from", lambda day: day > span.first, options, log)
        ends = days_in(table, "valid_to", lambda day: day < span.first, options, log)
        table = table.without((begins > span.first) | (ends < span.first), "not valid when the plan starts")
    items, suppliers = table.text("item"), table.text("supplier")
    first = pd.Series(suppliers).where(suppliers != "").groupby(items).transform("first").to_numpy()
    further = (suppliers != "") & (suppliers != first)
    _doubt_the_choice(table, terms, further & table.among("item", wanted), first, log)
    is_made = table.among("item", made)
    for name in terms:
        is_suppliers = title_says("suppliers", table.sheet.title) or marks("list", table.headers[name])
        unused = further | (is_made & is_suppliers & (name in _LOT_RULES or "supplier" in table.cells))
        table.numbers[name] = np.where(unused, np.nan, table.numbers[name])
    return table


def _doubt_the_choice(table: Table, terms: list[str], further: np.ndarray, first: np.ndarray, log: Log) -> None:
    figures = pd.DataFrame({name: table.number(name, 0) for name in terms})
    differs = further & (figures != figures.groupby(table.text("item")).transform("first")).any(axis=1).to_numpy()
    if not differs.any():
        return
    items, header = pd.unique(table.text("item")[differs]), table.headers["supplier"]
    log.notice(table.name, "first_supplier", "the first supplier counts, for {items:some}.", items=items)
    if "priority" not in table.numbers and not table.vocabulary.lists_by_priority:
        used, other = first[differs][0], table.text("supplier")[differs][0]
        text = (
            f"{quoted(items[0])} has several suppliers on different terms, such as {quoted(used)} and {quoted(other)}"
        )
        answer = about_value(table, header, used, "skip")
        table.doubt(log, header, f"{text}. Each item's first was used.", [answer], table.share_of(differs))
