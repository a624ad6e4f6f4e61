"""Turns a recognised sheet into tables with one value a row."""

import re
from collections import Counter
from collections.abc import Collection

import numpy as np
import pandas as pd

from lotwise.domain import Ints
from lotwise.domain.attributes import ITEMS, TABLES
from lotwise.inputs.files.sheet import Cells, Sheet, text_of
from lotwise.inputs.layouts.amounts import prefer_units
from lotwise.inputs.layouts.body import PART_TOTAL, data_rows
from lotwise.inputs.layouts.columns import bom_line_places, match_columns
from lotwise.inputs.layouts.headers import find_header, has_percent, is_known, title_says, vocabulary_of, words
from lotwise.inputs.layouts.layout import WIDE_VALUE, Layout
from lotwise.inputs.layouts.models import find_models
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.layouts.verbatim import listed_periods
from lotwise.inputs.messages import Log, quoted, some
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.systems import vocabulary
from lotwise.inputs.values.numbers import likely_numbers, spellings
from lotwise.inputs.values.stamps import read_stamp
from lotwise.wording.sentences import as_option

_SUMMARY = re.compile(r"\b(ytd|fy ?\d*|h[12]|avg|average)\b")
_CELLS_SAMPLED = 20_000
_CANNOT_RUN = np.array(["x", "X", "n/a", "N/A", "NA", "no", "No"], dtype=object)  # in a matrix of machines
# Item columns that may stand beside a forecast or an indented BOM. The others' headers mean something else there.
_NOT_BESIDE = {"item", "volume", "unit", "source", "group", "family"}
_BESIDE = {"purchase_lead_time", *(column.name for column in ITEMS.canonical)} - _NOT_BESIDE


def extract(
    sheet: Sheet, layout: Layout, names: Collection[str], options: ReadOptions, log: Log
) -> tuple[list[Table], dict[int, str]]:
    """The tables, and what each used place means. A forecast or indented BOM may carry item columns too.

    `names` are known to be items or resources, however much they look like the label of a total.
    """
    if sheet.verbatim_role:
        table = _table(layout.role, sheet, sheet.cells[1:], sheet.rows[1:], layout.headers, layout.columns)
        table.listed_periods = listed_periods(sheet)
        return [table], {place: column for column, place in layout.columns.items()}
    level = _choose_model(sheet, layout, options, log) if layout.has_models else None
    headers, columns = layout.headers, layout.columns
    actual = headers.index("y") if layout.role == "forecast" and {"y", "ds"} <= set(headers) else None
    cells, rows = data_rows(sheet, layout, names, log)
    if _is_data_too(layout):
        cells, rows = np.vstack([sheet.cells[layout.row], cells]), np.insert(rows, 0, sheet.rows[layout.row])
        log.notice(sheet.name, "no_header", "it has no header, so its first row was read as data too.")
    if actual is not None and 0 < (past := cells[:, actual] != "").sum() < len(rows):
        wording = "{count:,} rows with an actual value in 'y' are history, and were left out."
        log.notice(sheet.name, "actuals_left_out", wording, count=past.sum())
        cells, rows = cells[~past], rows[~past]
    for column, place in columns.items():
        twins = [p for p, header in enumerate(headers) if header and words(header) == words(headers[place])]
        if TABLES[layout.role][column].canonical and any((cells[:, p] != cells[:, place]).any() for p in twins):
            text = f"The header {quoted(headers[place])} stands twice, over different values."
            log.fault(sheet.name, text, "Rename or remove one of the two.", sheet.rows[layout.row])

    if layout.role == "calendar" and words(layout.headers_of("from")) in ("date holidays", "holiday date"):
        columns.pop("to", None)  # beside its holidays, that is where the list ends
    _release_misfits(layout, cells, sheet.title)
    prefer_units(layout, cells, sheet.name, log)
    _find_years(layout, cells)
    table = _table(layout.role, sheet, cells, rows, headers, columns)
    table.is_heads, table.told = layout.is_heads, frozenset(layout.told.values())
    table.left_out.update(dict.fromkeys(np.setdiff1d(sheet.rows[layout.row + 1 :], rows).tolist(), "not data"))
    table.preamble = tuple(text_of(cell) for cell in sheet.cells[: layout.row].ravel() if cell != "")
    table.interval_level = level
    used = {place: column for column, place in columns.items()}
    of_lines = bom_line_places(headers, columns.get("component"))
    table.of_lines = frozenset(column for column, place in columns.items() if place in of_lines)
    if layout.periods or layout.items:
        across = _period_labels(sheet, layout, log) if layout.periods else _item_labels(layout)
        if "past_due" in table.cells:  # once for each row, and not once for each period
            table.cells["past_due"] = np.where(np.arange(len(across)) == 0, table.cells["past_due"][:, None], "")
        axis = "item" if layout.items else "year" if "period" in columns else "period"
        _melt(table, cells, across, axis, WIDE_VALUE[layout.role], headers)
        used |= dict.fromkeys(across, WIDE_VALUE[layout.role])
    elif layout.machines:
        _melt(table, cells, {place: headers[place] for place in layout.machines}, "resource", "unit_time", headers)
        table.cells["unit_time"][np.isin(table.cells["unit_time"], _CANNOT_RUN)] = ""
        table.preamble += (headers[columns["item"]],)
        used |= dict.fromkeys(layout.machines, "unit_time")
    elif len(stores := {p: headers[p] for p, c in layout.told.items() if c == "opening_stock" and c in columns}) > 1:
        _melt(table, cells, stores, "location", "opening_stock", headers)
        used |= dict.fromkeys(stores, "opening_stock")
    tables = [table]
    key = columns.get("item" if layout.role == "forecast" else "component" if "level" in columns else "")
    if key is not None:
        attributes = match_columns("items", headers, layout.told | dict.fromkeys(used, "ignore"))
        attributes = {c: p for c, p in attributes.items() if c in _BESIDE or p in layout.told}
        if attributes:
            named = cells[:, key] != ""
            tables.append(_table("items", sheet, cells[named], rows[named], headers, attributes | {"item": key}))
            used |= {place: column for column, place in attributes.items()}
    unused = [p for p in range(len(headers)) if p not in {*used, *layout.told, actual} and (cells[:, p] != "").any()]
    repeats = len(table) // max(1, len(rows))
    table.spare = {headers[p] or f"column {p + 1}": cells[:, p] for p in unused}
    if repeats != 1:
        table.spare = {header: np.repeat(column, repeats) for header, column in table.spare.items()}
    table.explained = frozenset(headers[place] for place in unused if _is_explained(place, layout, table))
    note_unused_columns(sheet.name, [headers[place] or f"column {place + 1}" for place in unused], log)
    return tables, used


def note_unused_columns(file: str, headers: list[str], log: Log) -> None:
    if headers:
        log.notice(file, "unused_columns", "columns not used: {headers:some12}.", headers=headers)


def _is_data_too(layout: Layout) -> bool:
    """The planner named the columns of a file with no header by the cells of its first row."""
    place = layout.columns.get(TABLES[layout.role].across or "quantity")
    return place in layout.told and bool(spellings(layout.headers[place])) and "period" in layout.told.values()


def _is_explained(place: int, layout: Layout, table: Table) -> bool:
    """A subtotal, another model's forecast, a movement beside the closing stock, or one that the planner replaced."""
    header = layout.headers[place]
    is_summary = (
        place in (*layout.periods, *layout.items) or PART_TOTAL.search(header) or _SUMMARY.search(words(header))
    )
    known = table.vocabulary.headers[layout.role]
    others = [*layout.told.values(), *["movement"] * ("closing_stock" in layout.columns)]
    is_replaced = any(find_header([header], known.get(column, ())) is not None for column in others)
    return place in layout.explained or is_replaced or bool(is_summary and table.across is not None)


def _find_years(layout: Layout, cells: Cells) -> None:
    """Where periods have no year, a column of nothing but years gives it, whatever its header."""
    are_across = bool(layout.periods) and "period" in layout.columns
    if "year" in layout.columns or "year" not in TABLES[layout.role] or are_across or not len(cells):
        return
    label = layout.headers[layout.periods[0]] if layout.periods else cells[0, layout.columns.get("period", 0)]
    stamp = read_stamp(text_of(label))
    if stamp is None or stamp.kind == "date" or stamp.year or stamp.number > 53:
        return
    for place in set(range(cells.shape[1])) - {*layout.columns.values(), *layout.told, *layout.periods, *layout.items}:
        years = likely_numbers(pd.unique(cells[:, place]))
        if np.isin(years, np.arange(1990, 2100)).all() and np.ptp(years) == len(years) - 1 > 0:
            layout.columns["year"] = place
            return


def _release_misfits(layout: Layout, cells: Cells, title: str) -> None:
    """An export's column that is called as a known one, but holds something else, is not that column."""
    for name, place in list(layout.columns.items()):
        column = TABLES[layout.role][name]
        is_stand_in = name == "remaining" and "quantity" not in layout.columns
        if (column.canonical and name not in ("unit", "shortage")) or place in layout.told or is_stand_in:
            continue
        sample = [cell for cell in pd.unique(cells[:, place])[:_CELLS_SAMPLED] if cell != ""]
        numbers = [max(found.values()) for cell in sample if (found := spellings(cell))]
        if name == "unit_cost":
            fits = len(numbers) == len(sample) and min(numbers, default=0) >= 0
        elif name == "yield":  # 24 may be a batch of 24
            fits = has_percent(layout.headers[place]) or max(numbers, default=0) <= 1
        elif name in ("unit", "stock_unit", "parent_unit"):
            fits = not numbers
        elif name in ("owner", "priority") and layout.role == "bom":
            fits = layout.is_heads
        elif name in ("resource", "unit_time") and layout.role == "bom":
            fits = {"resource", "unit_time"} <= layout.columns.keys()
        elif name == "shortage":  # it may hold what is short, or say whether anything is
            fits = not sample or not all(
                spellings(x) or vocabulary().meaning("flag", words(text_of(x))) for x in sample
            )
        elif name in ("stock", "made") and layout.role == "history":
            fits = (
                len(numbers) == len(sample) and not layout.periods and (name == "stock" or min(numbers, default=0) >= 0)
            )
        elif name in ("in_stock", "one_off"):
            fits = all(vocabulary().meaning("flag", words(text_of(cell))) for cell in sample)
        elif name == "past_due":
            fits = bool(layout.periods)
        elif name == "other_period":
            fits = all(read_stamp(text_of(cell)) for cell in sample)
        elif name == "share":
            fits = len(numbers) == len(sample) and max(numbers, default=0) <= 100
        elif name == "factor":  # beside no unit, the quantity may be in packs or not
            is_master = layout.role == "items" and not title_says("stock", title)
            fits = bool(numbers) and (is_master or "unit" in layout.columns)
        else:
            fits = column.kind != "number" or column.unit == "periods" or bool(numbers) or not sample
        if not fits:
            del layout.columns[name]
    place = layout.columns.get("item", -1)
    is_document = layout.role in ("receipts", "customer_orders", "history") and "item_code" in layout.columns
    may_number_lines = is_document and words(layout.headers[place]) == "item" and place not in layout.told
    if may_number_lines and all(re.fullmatch(r"\d{0,5}", text_of(cell)) for cell in pd.unique(cells[:, place])):
        layout.columns["item"] = layout.columns.pop("item_code")


def _table(role: str, sheet: Sheet, cells: Cells, rows: Ints, headers: list[str], columns: dict[str, int]) -> Table:
    by_column = {column: cells[:, place] for column, place in columns.items()}
    named = {column: headers[place] or f"column {place + 1}" for column, place in columns.items()}
    return Table(role, sheet, rows, by_column, named, vocabulary=vocabulary_of(sheet.title, headers))


def _choose_model(sheet: Sheet, layout: Layout, options: ReadOptions, log: Log) -> float | None:
    """Points the layout at one model's columns, and returns the level of its interval."""
    models = find_models(layout.headers, layout.columns, layout.told)
    top = sheet.cells[layout.row + 1 : layout.row + 200]
    models = {name: model for name, model in models.items() if any(map(spellings, top[:, model.mean]))} or models
    wanted = [name for name in models if len(models) == 1 or words(name) == words(options.forecast_model or "")]
    if not wanted:
        log.ask("forecast_model", f"It holds several models: {some(models)}. Which one?", models, sheet.name)
    model = models[(wanted or list(models))[0]]
    for each in models.values():
        layout.explained |= {each.mean, *(place for ends in each.bounds.values() for place in ends.values())}
    layout.columns["mean"] = model.mean
    if not model.bounds:
        return None
    level = min(model.bounds, key=lambda level: (-len(model.bounds[level]), abs(level - 80)))
    layout.columns |= model.bounds[level]
    return level


def _melt(table: Table, cells: Cells, across: dict[int, str], axis: str, value: str, headers: list[str]) -> None:
    count, height = len(across), len(table)
    table.cells = {
        column: np.repeat(values, count) if values.ndim == 1 else values.ravel()
        for column, values in table.cells.items()
    }
    table.cells[axis] = np.tile(np.array(list(across.values()), dtype=object), height)
    table.cells[value] = cells[:, list(across)].ravel()
    table.across = np.tile(np.array([headers[place] for place in across], dtype=object), height)
    table.rows = np.repeat(table.rows, count)


def _item_labels(layout: Layout) -> dict[int, str]:
    return {place: layout.headers[place] for place in layout.items if not PART_TOTAL.fullmatch(layout.headers[place])}


def _period_labels(sheet: Sheet, layout: Layout, log: Log) -> dict[int, str]:
    """The commonest kind of period counts; others, such as quarters among months, are subtotals."""
    headers, row = layout.headers, sheet.rows[layout.row]
    stamps = {place: stamp for place in layout.periods if (stamp := read_stamp(headers[place]))}
    kind = Counter(stamp.kind for stamp in stamps.values()).most_common(1)[0][0]
    labels = {}
    for place, stamp in stamps.items():
        is_year = stamp.kind == "number" and 1900 < stamp.number < 2200
        if stamp.kind == kind or not (is_year or stamp.kind == "quarter" or _SUMMARY.search(words(headers[place]))):
            labels[place] = headers[place]
    for place in range(min(labels), max(labels)):
        header = headers[place]
        explained = place in stamps or place in layout.told or PART_TOTAL.search(header) or is_known(header)
        if not (explained or _SUMMARY.search(words(header))) and (sheet.cells[layout.row + 1 :, place] != "").any():
            text = f"The header {quoted(header)} (column {place + 1}) stands among the periods, but is not one."
            ignored = as_option("column", f"{sheet.name}:{header or f'column {place + 1}'}=ignore")
            log.fault(sheet.name, text, f"Correct it, or leave the column out with {ignored}.", row)
    has_years = "year" in layout.columns or any(stamps[place].year for place in labels)
    if kind in ("month", "week", "quarter") and not has_years:
        labels = _with_years(sheet, layout, labels, {place: stamps[place].number for place in labels})
    if twice := [label for label, count in Counter(labels.values()).items() if count > 1]:
        log.fault(sheet.name, f"The period {some(twice)} heads two columns.", "Keep one column a period.", row)
    return labels


def _with_years(sheet: Sheet, layout: Layout, labels: dict[int, str], numbers: dict[int, int]) -> dict[int, str]:
    """Years from a row above the months; without one, a month that comes round again is in the next year."""
    above = [text_of(cell) for cell in sheet.cells[layout.row - 1]] if layout.row else [""] * len(layout.headers)
    stated = {place: int(above[place]) for place in labels if re.fullmatch(r"20\d\d", above[place])}
    has_years = min(labels) in stated
    if not has_years and len(set(numbers.values())) == len(numbers):
        return labels
    year, last, dated = 1, 0, {}
    for place, label in labels.items():
        year = stated[place] if has_years and place in stated else year + (numbers[place] < last)
        dated[place] = f"{label} {year}" if has_years else f"{label} (year {year})" if year > 1 else label
        last = numbers[place]
    return dated
