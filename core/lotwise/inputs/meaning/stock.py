"""The stock to plan from: over locations and lots, without what cannot be used, and counted once."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lotwise.domain import Bools, Floats
from lotwise.domain.doubts import Answer
from lotwise.inputs.files.sheet import Cells, text_of
from lotwise.inputs.layouts.headers import plain
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.meaning.dates import Span, days_in
from lotwise.inputs.meaning.item_rows import counts_usable_only, is_split, is_stock_list
from lotwise.inputs.meaning.rows import flagged, meanings, record
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.values.names import places
from lotwise.inputs.values.stamps import is_dated

_A_TIME = re.compile(r"\b(date|period|month|week|as of|datum)\b")


@dataclass
class _Count:
    table: Table
    usable: Floats  # [item], nan where the table has none
    booked: Floats  # with what cannot be used


def opening_stock(
    tables: list[Table], items: list[str], wanted: Collection[str], span: Span, options: ReadOptions, log: Log
) -> Floats:
    """[item], nan where no table gives it."""
    matters = np.array([name in wanted for name in items], dtype=bool)
    counts = [_count(t, items, matters, span, options, log) for t in tables if "opening_stock" in t.numbers]
    counts.sort(key=lambda count: (not is_split(count.table), not is_stock_list(count.table)))
    total, booked = np.full((2, len(items)), np.nan)
    for number, count in enumerate(counts):
        both = ~np.isnan(total) & ~np.isnan(count.usable)
        if both.any() and _is_elsewhere(count, counts[:number], both & matters, total, booked, items, options, log):
            total[both], booked[both] = (total + count.usable)[both], (booked + count.booked)[both]
        total, booked = np.where(np.isnan(total), count.usable, total), np.where(np.isnan(booked), count.booked, booked)
    return total


def _count(table: Table, items: list[str], matters: Bools, span: Span, options: ReadOptions, log: Log) -> _Count:
    item, values = places(table.text("item"), items), table.number("opening_stock")
    stated = (item >= 0) & ~np.isnan(values)
    usable = np.where(_is_usable(table, span, options, log), values, 0)
    if "unusable" in table.numbers and not counts_usable_only(table):
        usable = usable - np.where(usable == 0, 0, table.number("unusable", 0))
        wording = "what stands under {header:quoted} was taken off the stock."
        log.notice(table.name, "unusable_stock", wording, header=table.headers["unusable"])
    adds_up = is_split(table) or (is_stock_list(table) and ("status" in table.cells or options.stock_tables == "add"))
    repeated = stated & pd.Series(np.where(stated, item, -1)).duplicated().to_numpy()
    if (repeated & matters[item]).any():
        _check_repeats(table, stated & matters[item], adds_up, options, log)
    if adds_up:
        stated &= ~_subtotals(table, item, stated)
    else:
        stated &= ~repeated
    is_given = np.bincount(item[stated], minlength=len(items)) > 0
    sums = (np.where(is_given, np.bincount(item[stated], v[stated], len(items)), np.nan) for v in (usable, values))
    return _Count(table, *sums)


def _is_usable(table: Table, span: Span, options: ReadOptions, log: Log) -> Bools:
    unknown = "ask" if is_stock_list(table) else "use"
    kind = (
        "stock_status" if is_stock_list(table) or "status" in table.told else ""
    )  # an item's status is not its stock's
    unusable = {
        "excluded": flagged(table, "excluded", options, log),
        "status": meanings(table, "status", kind, unknown, options, log) == "skip",
        "location": meanings(table, "location", "location", "use", options, log) == "skip",
        "valid_to": days_in(table, "valid_to", lambda day: day < span.first, options, log) < span.first,
    }
    for column, rows in unusable.items():
        record(table, column, rows, log)
    return ~np.any(list(unusable.values()), axis=0)


def _subtotals(table: Table, item: np.ndarray, stated: Bools) -> Bools:
    """An item's row with no location or lot, that is the sum of its others."""
    values, general = table.number("opening_stock", 0), (table.text("location") == "") & (table.text("lot") == "")
    parts = pd.Series(np.where(general, 0, values)).groupby(item).transform("sum").to_numpy()
    is_total = stated & general & (values != 0) & np.isclose(values, parts) & (table.text("location") != "").any()
    table.leave_out(is_total, "not data")
    return is_total


def _check_repeats(table: Table, rows: Bools, adds_up: bool, options: ReadOptions, log: Log) -> None:
    """Rows of one item are places, which add up; or days, or copies, which do not."""
    table = table.only(rows)
    keys = pd.DataFrame({name: table.text(name) for name in ("item", "location", "lot", "status")})
    again = keys.duplicated().to_numpy()
    telling = [h for h, cells in table.spare.items() if keys.assign(other=cells).duplicated().sum() < again.sum()]
    dated = [header for header in telling if _A_TIME.fullmatch(plain(header).removeprefix("stock "))]
    if dated := dated or [header for header in telling if _are_snapshots(table, table.spare[header])]:
        entry = f"{table.name}:{dated[0]}"
        text = f"An item has several rows that differ in {quoted(dated[0])}. Are they counts at several times, or lots?"
        log.ask("column", text, {f"{entry}=as_of": "Use the latest", f"{entry}=lot": "Add them up"}, table.name)
    elif adds_up:
        where = pd.unique(table.text("location")[table.text("location") != ""])
        over = "locations: {locations:some}." if len(where) else "lots."
        log.notice(table.name, "stock_added_up", "stock was added up over " + over, locations=where)
    elif telling and is_stock_list(table):
        entry = f"{table.name}:{telling[0]}"
        text = f"{quoted(table.text('item')[again][0])} has several rows. Is {quoted(telling[0])} a place?"
        log.ask(
            "column",
            text,
            {f"{entry}=location": "They add up", f"{entry}=ignore": "They repeat one figure"},
            table.name,
        )
    elif is_stock_list(table) and not options.stock_tables and "ignore" not in table.told:
        text = f"{quoted(table.text('item')[again][0])} has several rows. Are they different places?"
        log.ask("stock_tables", text, {"add": "Add them up", "once": "They repeat one figure"}, table.name)
    else:
        first = pd.Series(table.number("opening_stock")).groupby(table.text("item")).transform("first").to_numpy()
        remedy = "Give each item one value, or add a column for the location."
        differs = table.number("opening_stock") != first
        table.fault(log, differs, "opening_stock", "{} differs from the item's earlier row.", remedy)


def _are_snapshots(table: Table, cells: Cells) -> bool:
    """Dates on each of which the same items are listed again. Lots arrive on days of their own."""
    days, listed = pd.unique(cells), len(set(zip(table.text("item"), table.text("location"), strict=True)))
    return len(days) > 2 and all(is_dated(text_of(day)) for day in days) and len(table) > 0.8 * len(days) * listed


def _is_elsewhere(
    count: _Count, earlier: list[_Count], both: Bools, total: Floats, booked: Floats, items: list[str],
    options: ReadOptions, log: Log,
) -> bool:  # fmt: skip
    """Whether this table's stock comes on top of the earlier ones', rather than being the same."""
    table, other = count.table, next(c.table for c in earlier if not np.isnan(c.usable[both]).all() or not both.any())
    where = set(table.text("location"))
    if "" not in where and all(
        "location" in c.table.cells and not where & set(c.table.text("location")) for c in earlier
    ):
        return True
    are_lists = is_stock_list(table) and is_stock_list(other)
    if options.stock_tables and (are_lists or options.stock_tables == "once"):
        return options.stock_tables == "add"
    differs = both & ~(np.isclose(count.usable, total) | np.isclose(count.booked, booked))
    is_other_list = are_lists and not is_split(other) and (np.isnan(count.usable) != np.isnan(total)).any()
    if not both.any() or not (differs.any() or is_other_list) or not np.nan_to_num(count.booked).any():
        wording = "its stock is in {other_file} too, and was counted once, from there."
        log.notice(table.name, "stock_counted_once", wording, other_file=other.name)
        return False
    j = int(np.argmax(differs if differs.any() else both))
    text = f"{quoted(items[j])} has {total[j]:g} in stock in {other.name}, and {count.usable[j]:g} in {table.name}."
    if are_lists:
        choices = {"add": "Different places: add them up", "once": f"The same stock: use {other.name}"}
        newer = Answer("table", f"{other.name}=skip", f"use {table.name} alone")
        log.ask("stock_tables", f"{text} Are these different places?", choices, table.name, others=[newer])
    else:
        unused = {
            f"{t.name}:{t.headers['opening_stock']}=ignore": kept.name for t, kept in ((table, other), (other, table))
        }
        log.ask("column", f"{text} Which is right?", unused, table.name)
    return False
