"""What a table that is read leaves open, though each of its columns is understood."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from lotwise.domain.doubts import Answer
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.meaning.dates import days_in
from lotwise.inputs.meaning.item_rows import is_stock_list
from lotwise.inputs.meaning.rows import about_value, marked
from lotwise.inputs.messages import Log, quoted, some
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.prepare import ByRole
from lotwise.inputs.tables.catalogue import mentioned
from lotwise.inputs.values.calendar import today
from lotwise.inputs.values.durations import depends_on_the_day
from lotwise.inputs.values.names import alike_but_for_punctuation, misspelt
from lotwise.inputs.values.numbers import spellings

_MOST_NAMES = 10


def doubt_what_is_left_open(by_role: ByRole, wanted: Collection[str], options: ReadOptions, log: Log) -> None:
    for table in by_role["items"]:
        _untracked_stock(table, wanted, log)
        _negative_locations(table, options, log)
        _open_lead_times(table, wanted, log)
    for table in by_role["receipts"]:
        _closed_short(table, wanted, options, log)
    for table in by_role["history"]:
        _names_of_rows(table, log)
    for table in by_role["resources"] * (not by_role["routing"]):
        text = "No table says what time the items take on these resources, so the plan has no capacity limit."
        table.doubt(log, "no routing", text, weight=0.3)
    _other_spellings(by_role, wanted, options, log)
    for name, other in alike_but_for_punctuation(mentioned(by_role["resources"], ("resource",)))[:_MOST_NAMES]:
        table = next(table for table in by_role["resources"] if name in table.text("resource"))
        if not table.is_verbatim:
            table.doubt(log, name, f"{quoted(name)} was taken for another resource than {quoted(other)}.", weight=0.3)


def _untracked_stock(table: Table, wanted: Collection[str], log: Log) -> None:
    if "is_tracked" in table.cells:
        is_head = ~pd.Series(table.text("item")).duplicated().to_numpy()
        rows = is_head & ~marked(table.cells["is_tracked"]) & table.among("item", wanted)
        if rows.any():
            header, items = table.headers["is_tracked"], some(table.text("item")[rows], _MOST_NAMES)
            text = f"By {quoted(header)}, no stock is kept of {items}. It is unknown, and was taken as 0."
            table.doubt(log, header, text, weight=table.share_of(rows))


def _open_lead_times(table: Table, wanted: Collection[str], log: Log) -> None:
    for column in sorted(table.cells.keys() & {"lead_time", "purchase_lead_time"}):
        formulas = {cell for cell in pd.unique(table.cells[column]) if depends_on_the_day(cell)}
        if (rows := table.among(column, formulas) & table.among("item", wanted)).any():
            text = f"{some(sorted(formulas))} runs to the end of a week or month, and was taken at its longest."
            table.doubt(log, table.headers[column], text, weight=table.share_of(rows))


def _negative_locations(table: Table, options: ReadOptions, log: Log) -> None:
    """Double-entry stock has locations that are only the other side of the bookings."""
    if "location" not in table.headers or table.has_answer_about(header := table.headers["location"], options):
        return
    used = table.only(~np.isin(table.rows, list(table.left_out)))
    highest = pd.Series(used.number("opening_stock", 0)).groupby(used.text("location")).agg(["max", "sum"])
    below = highest.index[(highest["max"] <= 0) & (highest["sum"] < -0.5 * highest["sum"].max())]
    if 0 < len(below) < len(highest):
        text = f"{some(below)} holds less than nothing, as the other side of bookings does. Stock was added up over"
        others = [about_value(table, header, str(name), "skip") for name in dict.fromkeys([*below, *highest.index])]
        table.doubt(log, header, f"{text} {some(highest.index, _MOST_NAMES)}.", others[:_MOST_NAMES], weight=0.5)


def _closed_short(table: Table, wanted: Collection[str], options: ReadOptions, log: Log) -> None:
    """Odoo's lines do not show that no backorder was made; only the order's receipt status does."""
    if not table.vocabulary.hides_short_closing or table.cells.keys() & {"fulfilment", "remaining", "start"}:
        return
    is_overdue = days_in(table, "period", int, options, Log()) < today().toordinal()
    if (rows := (table.number("delivered", 0) > 0) & table.among("item", wanted) & is_overdue).any():
        text = (
            f"Overdue lines that are partly received ({table.rows_named(rows)}) count as still open, but may have "
            "been closed with no backorder. Export the order's Receipt Status too."
        )
        table.doubt(log, table.headers["delivered"], text, weight=table.share_of(rows))


def _names_of_rows(table: Table, log: Log) -> None:
    """Items are sold again. What is new on nearly every row is the number of an order or a line."""
    header, names = table.headers.get("item"), pd.unique(table.text("item"))
    if header and table.across is None and len(names) > max(_MOST_NAMES, 0.9 * len(table)) and "item" not in table.told:
        free = [name for name, cells in table.spare.items() if not spellings(cells[0])]
        others = [Answer("column", f"{table.name}:{name}=item", f"{quoted(name)} is the item") for name in free[-4:]]
        text = f"{quoted(header)} was read as the item, but nearly every row has another ({some(names, 3)})."
        table.doubt(log, header, text, others, weight=1)


def _other_spellings(by_role: ByRole, wanted: Collection[str], options: ReadOptions, log: Log) -> None:
    """Two names that may be one item's. An item master that lists both shows that they are not."""
    tables = [table for listed in by_role.values() for table in listed]
    names = [set(mentioned([table])) for table in tables]
    masters = [own for table, own in zip(tables, names, strict=True) if _is_master(table)]
    pairs = [pair for pair in alike_but_for_punctuation(sorted(set().union(*names))) if set(pair) & set(wanted)]
    for own in names:  # a slip in a word is likely only where the right spelling is missing
        slips = misspelt(sorted(own - set(wanted)), set(wanted) - own)
        pairs += [pair for pair in slips if not any(listed.issuperset(pair) for listed in names)]
    told = options.told("same_item")
    pairs = [p for p in pairs if p[0].casefold() not in told and not any(master.issuperset(p) for master in masters)]
    for name, other in list(dict.fromkeys(pairs))[:_MOST_NAMES]:
        table = next(table for table, own in zip(tables, names, strict=True) if name in own)
        text = f"{quoted(name)} was taken for another item than {quoted(other)}."
        table.doubt(log, name, text, [Answer("same_item", f"{name}={other}", "they are one item")], weight=0.5)


def _is_master(table: Table) -> bool:
    return table.is_verbatim or (table.role == "items" and not is_stock_list(table) and "supplier" not in table.cells)
