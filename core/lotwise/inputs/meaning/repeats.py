"""Rows that say the same thing twice: copies, versions, and totals beside their parts."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from lotwise.domain import Bools, Floats, Ints
from lotwise.domain.attributes import TABLES
from lotwise.domain.doubts import Answer
from lotwise.inputs.files.sheet import ROWS_A_PART, Cells, text_of
from lotwise.inputs.layouts.body import PART_TOTAL
from lotwise.inputs.layouts.headers import marks, names_the_mean
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.meaning.dates import days_in
from lotwise.inputs.meaning.rows import about_value
from lotwise.inputs.messages import Log, quoted, some
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.values.stamps import read_stamp

_TELL_ROWS_APART = ("order", "location", "customer", "model", "lot", "line_type", "status", "is_return", "unit")
_MOST_PARTS = 200  # values of a column that are searched for their total
_LEAST_EVIDENCE = 4  # different figures in which a row is the sum of others, before that is no chance
_MOST_CELLS = 4_000_000
_ADDED, _ONCE = "repeated rows added", "repeated rows once"  # subjects: confirming one must not confirm the other


def told_repeats(table: Table, options: ReadOptions) -> str:
    entries = (entry.rpartition("=") for entry in reversed(options.repeated_rows))
    return next((how.strip() for file, _, how in entries if not file or table.sheet.is_called(file)), "")


def repeats_answer(table: Table, how: str) -> Answer:
    return Answer("repeated_rows", f"{table.name}={how}", "they add up" if how == "add" else "each counts once")


def _groups(*columns: Cells | Floats | Ints) -> Ints:
    """A number for each distinct row of these columns."""
    codes = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        own, distinct = pd.factorize(column, use_na_sentinel=False)
        codes = pd.factorize(codes * len(distinct) + own)[0]
    return codes


def _key(table: Table, *more: str) -> Ints:
    return _groups(*(table.cells[name] for name in ("item", "period", "year", *more) if name in table.cells))


def _is_repeat(codes: Ints, keep: str = "first") -> Bools:
    return pd.Series(codes).duplicated(keep=keep).to_numpy()  # type: ignore[arg-type]


def without_overlaps(table: Table, options: ReadOptions, log: Log) -> Table:
    """Of several files' sales, those that two of the files list count once."""
    if not table.sheet.parts or not len(table) or (told := told_repeats(table, options)) == "add":
        return table
    part, key = table.rows // ROWS_A_PART, _key(table, *_TELL_ROWS_APART)
    if _groups(key, part).max() == key.max():
        return table
    varying = [cells for cells in table.spare.values() if _groups(part, cells).max() >= len(set(part))]
    key = _groups(key, *varying)
    amounts = pd.Series(table.number("demand", 0)).groupby(_groups(key, part)).transform("sum").to_numpy()
    first = np.unique(key, return_index=True)[1][key]
    again = part != part[first]
    if (differs := again & ~np.isclose(amounts, amounts[first])).any() and not told:
        place = int(np.argmax(differs))
        one, other = (table.sheet.parts[part[k]] for k in (first[place], place))
        what = f"the sales of {quoted(table.text('item')[place])} in {table.text('period')[place]}"
        text = f"{one} and {other} both give {what}, differently. Which should be left out?"
        log.ask("table", text, [f"{other}=skip", f"{one}=skip"], other, others=[repeats_answer(table, "add")])
    elif again.any() and not told and "order" not in table.cells and not varying:
        text = f"{again.sum():,} rows ({table.rows_named(again)}) stand in an earlier file too, and were counted once."
        table.doubt(log, _ONCE, text, [repeats_answer(table, "add")], table.share_of(again))
    return table.without(again, "also in an earlier file")


def one_version(table: Table, options: ReadOptions, log: Log) -> Table:
    """Of rows that differ only in an unused column: the latest snapshot, or the row that is the forecast."""
    key = _key(table, *_TELL_ROWS_APART)
    if table.is_verbatim or not _is_repeat(key).any() or told_repeats(table, options):
        return table
    for header, cells in table.spare.items():
        if _is_repeat(_groups(key, cells)).any() or table.has_answer_about(header, options):
            continue
        values = [text_of(cell) for cell in pd.unique(cells)]
        as_dates = replace(
            table, cells={"as_of": np.array(list(map(text_of, cells)), object)}, headers={"as_of": header}
        )
        rank = pd.Series(days_in(as_dates, "as_of", int, options, unheard := Log()))
        if rank.notna().all() and not unheard.failed:
            dropped = (rank < rank.groupby(key).transform("max")).to_numpy()
            text = f"The rows differ in {quoted(header)}, as versions do, so each period's latest was used."
        elif len(means := list(filter(names_the_mean, values))) == 1:
            dropped = cells != means[0]
            rest = some(value for value in values if value != means[0])
            text = f"Under {quoted(header)}, only {quoted(means[0])} was taken for the forecast, and not {rest}."
        else:
            continue
        others = [about_value(table, header, value, "only") for value in values[:6]]
        table.doubt(log, header, text, [repeats_answer(table, "add"), *others], table.share_of(dropped))
        return table.without(dropped, f"another version, by {quoted(header)}")
    return table


def without_copies(table: Table, options: ReadOptions, log: Log) -> Table:
    """Rows that repeat their key add up, which is in doubt where nothing shows them to be separate entries."""
    told = told_repeats(table, options)
    if table.is_verbatim or told == "add" or not len(table):
        return table
    if table.role in ("receipts", "customer_orders"):
        return _order_lines_once(table, bool(told), log)
    key = _groups(_key(table, *_TELL_ROWS_APART), *table.spare.values(), table.rows // ROWS_A_PART)
    if told:
        return table.without(_is_repeat(key, "last"), "repeated further down")
    again = _is_repeat(key) & (table.number(TABLES[table.role].across, 0) != 0)
    if table.role == "history" and _are_lines(table):  # two sales of a day may be alike, but not most of them
        again &= _is_repeat(_groups(key, table.number("demand")))
        again &= table.share_of(again) > (0.02 if "order" in table.cells else 0.45)
    if again.any() and not (table.role == "forecast" and table.vocabulary.system):
        what = f"{quoted(table.text('item')[again][0])} in {table.text('period')[again][0]}"
        text = f"Rows that repeat an item and period, such as {what}, were added up ({table.rows_named(again)})."
        table.doubt(log, _ADDED, text, [repeats_answer(table, "once")], table.share_of(again))
    return table


def _are_lines(table: Table) -> bool:
    """Single sales, as against each period's total."""
    stamps = [read_stamp(label) for label in pd.unique(table.text("period"))[:50]]
    days = {stamp.number for stamp in stamps if stamp and stamp.kind == "date"}
    return "order" in table.cells or len({day % 7 for day in days}) > 1


def _order_lines_once(table: Table, is_told: bool, log: Log) -> Table:
    """A report of receipts or deliveries lists an order's line once for each, with the whole quantity every time."""
    is_numbered = "order" in table.cells
    if not (is_numbered or is_told or "delivered" in table.numbers):
        return table
    numbered = [cells for header, cells in table.spare.items() if marks("line_number", header)]
    line = _groups(_key(table, "order", "location", "status"), table.number("quantity"), *numbered)
    again = _is_repeat(line) & ((table.text("order") != "") | (not is_numbered)) & (table.number("quantity", 0) > 0)
    if not again.any() or table.across is not None:
        return table
    is_one_line = is_numbered and bool(numbered) and "delivered" in table.numbers and "remaining" not in table.numbers
    is_one_line |= is_told
    if not is_told:
        header = table.headers.get("quantity") or table.headers["remaining"]
        name = table.text("order")[again][0] or table.text("item")[again][0]
        what = f"{quoted(name)} is listed again with the same item, date and {quoted(header)}"
        how = "taken for one line, less all its deliveries" if is_one_line else "added up"
        text = f"{what} ({table.rows_named(again)}). Such rows were {how}."
        table.doubt(
            log,
            _ONCE if is_one_line else _ADDED,
            text,
            [repeats_answer(table, "add" if is_one_line else "once")],
            table.share_of(again),
        )
    if not is_one_line:
        return table
    if "delivered" in table.numbers:
        is_copy = _is_repeat(_groups(line, table.number("delivered"), *table.spare.values()))
        table.numbers["delivered"] = np.bincount(line, table.number("delivered", 0) * ~is_copy).astype(float)[line]
    return table.without(again, "the same order line")


def without_totals(table: Table, goods: Collection[str], options: ReadOptions, log: Log) -> Table:
    """Without a shop, region or item whose figures are the sum of others'. `goods` are in the BOM or item master."""
    column = "opening_stock" if table.role == "items" else TABLES[table.role].across
    if table.is_verbatim or column not in table.numbers or "item" not in table.cells:
        return table
    named = {table.headers[name]: name for name in ("location", "customer", "item") if name in table.headers}
    for header in dict.fromkeys([*table.spare, *named, *[""] * ("item" not in table.headers)]):
        is_item = named.get(header, "" if header else "item") == "item"
        cells = table.spare[header] if header in table.spare else table.cells[named.get(header, "item")]
        if not len(table) or table.has_answer_about(header, options) or (is_item and table.role == "items"):
            continue
        when = [table.cells[name] for name in ("period", "year") if name in table.cells]
        key = _groups(*when, *[table.cells["item"]] * (not is_item))
        for value, parts, evidence in _totals(key, cells, table.number(column, 0)):
            label, rows = text_of(value), cells == value
            says_so = not label or bool(PART_TOTAL.search(label)) or marks("whole", label)
            if (is_item and label in goods) or not (says_so or evidence >= (_LEAST_EVIDENCE if is_item else 0)):
                continue
            is_left_out = says_so or (evidence >= _LEAST_EVIDENCE and not is_item)
            if not (label and PART_TOTAL.search(label)):
                text = f"{quoted(label)} under {quoted(header or 'item')} is the sum of {some(map(text_of, parts))}"
                text += ", so it was left out." if is_left_out else ". It was counted as well as them."
                other = about_value(table, header or "item", label, "use" if is_left_out else "skip")
                table.doubt(log, f"{header}:{label}", text, [other], table.share_of(rows))
            if is_left_out:
                return without_totals(table.without(rows, "a total of other rows"), goods, options, log)
    return table


def _totals(key: Ints, cells: Cells, amounts: Floats) -> Iterator[tuple[object, list[object], int]]:
    """Values whose amounts, key by key, are the sum of all others' or of a run beside them; with how many figures."""
    codes, values = pd.factorize(cells)
    if not 3 <= len(values) <= _MOST_PARTS or (keys := int(key.max()) + 1) * len(values) > _MOST_CELLS:
        return
    grid = np.bincount(key * len(values) + codes, amounts, keys * len(values)).reshape(keys, -1)
    sums = grid.sum(0)
    running = np.concatenate([[0], sums.cumsum()])
    for v in np.flatnonzero(sums > 0).tolist():
        runs = [[k for k in range(len(values)) if k != v]] * bool(np.isclose(2 * sums[v], running[-1], rtol=1e-3))
        runs += [list(range(k, v)) for k in np.flatnonzero(np.isclose(running[v] - running[:v], sums[v], rtol=1e-3))]
        after = np.flatnonzero(np.isclose(running[v + 2 :] - running[v + 1], sums[v], rtol=1e-3))
        for run in runs + [list(range(v + 1, v + 2 + k)) for k in after]:
            if (sums[run] > 0).sum() > 1 and np.allclose(grid[:, run].sum(1), grid[:, v], rtol=1e-2):
                yield values[v], list(values[run]), len(np.unique(grid[:, v]))
                break
