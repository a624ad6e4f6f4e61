"""Which of the rows under a header are data, and which are totals, footers and decoration."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from lotwise.domain import Bools, Ints
from lotwise.domain.attributes import TABLES
from lotwise.inputs.files.sheet import ROWS_A_PART, Cells, Sheet, text_of
from lotwise.inputs.layouts.headers import is_unit, marks, words
from lotwise.inputs.layouts.layout import Layout
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.values.numbers import spellings

_TOTAL = r"(?:grand |sub ?|overall )?totals?|sum|summe|gesamt|gesamtsumme|(?:gesamt)?ergebnis|totale|total general"
TOTAL = re.compile(rf"\W*(?:{_TOTAL})\W*", re.IGNORECASE)
PART_TOTAL = re.compile(rf"^\W*(?:{_TOTAL})\b|\b(?:{_TOTAL})\W*$", re.IGNORECASE)
_FOOTER = re.compile(
    r"[#*(]|\d+ (rows|records|items)|(printed|exported|generated|created|prepared|source|notes?|page|report|end of|"
    r"last updated|confidential|applied filters|stand|quelle|erstellt|seite)\b",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=_+| :`]*")


def data_rows(sheet: Sheet, layout: Layout, names: Collection[str], log: Log) -> tuple[Cells, Ints]:
    """The rows under the header that are data, and their numbers. None of `names` is the label of a total."""
    if sheet.parts:  # each file has its own footer
        ends = np.flatnonzero(np.diff(sheet.rows // ROWS_A_PART)) + 1
        own = [np.union1d([layout.row], places) for places in np.split(np.arange(len(sheet.rows)), ends)]
        found = [data_rows(_part(sheet, places), layout, names, log)[1] for places in own]
        kept = np.isin(sheet.rows, np.concatenate(found))
        return sheet.cells[kept], sheet.rows[kept]
    cells, rows = sheet.cells[layout.row + 1 :], sheet.rows[layout.row + 1 :]
    if not len(rows):
        return cells, rows
    spec = TABLES[layout.role]
    numeric = [p for c, p in layout.columns.items() if spec[c].kind == "number"] + layout.periods + layout.items
    keys = [p for c, p in layout.columns.items() if spec[c].kind != "number" and (spec[c].required or c == "period")]
    keys += [p for c, p in layout.columns.items() if (layout.role, c) == ("items", "item_name") or c == "bom_id"]
    continued = any(marks("child", header) or marks("list", header) for header in layout.headers)
    filled = cells != ""
    first = cells[np.arange(len(rows)), filled.argmax(1)]
    alone = filled.sum(1) == 1

    skip = (cells == sheet.cells[layout.row]).all(1)  # the header again, on a later page
    for place in np.flatnonzero(_matches(first, re.compile("^(---|===|___|```)"))).tolist():
        skip[place] |= all(_RULE.fullmatch(text_of(cell)) for cell in cells[place])
    notes = _totals(cells, layout, keys, numeric, continued, names) | (alone & _matches(first, re.compile("^(# |//)")))
    if layout.periods:
        has_values = filled[:, layout.periods].any(1)
        notes |= alone & ~has_values & has_values.any()  # a heading, or an item with nothing in it
    for place in range(len(rows) - 1, max(-1, len(rows) - 30), -1):
        if skip[place] or notes[place]:
            continue
        label, apart = text_of(first[place]), rows[place] > (rows[place - 1] if place else rows[0]) + 1
        has_number = any(spellings(cells[place, p]) for p in numeric)
        is_sentence = apart or (" " in label and layout.role != "items" and (cells[:place] != label).all())
        unlabelled_total = (
            place > 1 and not filled[place, keys].any() and has_number and not (layout.periods or continued)
        )
        if (continued and not _FOOTER.match(label)) or (
            not (unlabelled_total and is_sum(cells, place, ~(skip | notes), numeric))
            and (has_number or not (_FOOTER.match(label) or (alone[place] and is_sentence)))
        ):
            break
        notes[place] = True
    if notes.any():
        labels = [text_of(cell)[:40] for cell in first[notes]]
        wording = "skipped as totals, headings or notes: {labels:some} ({rows:rows})."
        log.notice(sheet.name, "totals_skipped", wording, labels=labels, rows=rows[notes])
    keep = ~(skip | notes)
    if sheet.lengths is not None:
        spilled = keep & filled[:, sheet.lengths[layout.row] :].any(1)
        for place in np.flatnonzero(spilled).tolist():
            line = sheet.separator.join(cells[place]).rstrip(sheet.separator)
            remedy = f"Put quotes around any name or number with {quoted(sheet.separator)} in it."
            log.fault(sheet.name, f"{quoted(line)} has more cells than the header.", remedy, rows[place], value=line)
        keep &= ~spilled
    return cells[keep], rows[keep]


def _part(stack: Sheet, places: Ints) -> Sheet:
    lengths = None if stack.lengths is None else stack.lengths[places]
    return replace(stack, cells=stack.cells[places], rows=stack.rows[places], lengths=lengths, parts=())


def _matches(column: Cells, pattern: re.Pattern[str], whole: bool = False, but: Collection[str] = ()) -> Bools:
    codes, distinct = pd.factorize(column)
    test = pattern.fullmatch if whole else pattern.search
    found = [  # dates and times are most of the distinct cells, and no label
        type(cell) is str and not (cell[:1] + cell[-1:]).isdigit() and cell not in but and bool(test(cell[:200]))
        for cell in distinct
    ]
    return np.array(found, dtype=bool)[codes]


def _totals(
    cells: Cells, layout: Layout, keys: list[int], numeric: list[int], continued: bool, names: Collection[str]
) -> Bools:
    """'Total' is a total. 'Total Care Shampoo' is one only if the row lacks a key, or is the sum of those above."""
    blank_key = cells[:, keys] == ""
    totals, maybe = np.zeros(len(cells), dtype=bool), np.zeros(len(cells), dtype=bool)
    for place in {*keys, 0}:
        exact = _matches(cells[:, place], TOTAL, whole=True, but=names)
        totals |= exact if place in keys else exact & blank_key.any(1)
        maybe |= _matches(cells[:, place], PART_TOTAL, but=names)
    if continued:  # rows of a child table lack their parent's keys
        return totals
    if layout.periods or layout.role == "items":
        for place in np.flatnonzero((maybe | blank_key.all(1)) & ~totals).tolist()[:200]:
            totals[place] = is_sum(cells, place, ~totals, layout.periods or numeric)
    elif (last := {"bom": "component", "routing": "resource"}.get(layout.role, "period")) in layout.columns:
        totals |= maybe & (cells[:, layout.columns[last]] == "") & (layout.role != "resources")
    return totals


def is_sum(cells: Cells, place: int, is_data: Bools, numeric: list[int]) -> bool:
    """The row adds up some run of the data rows just above it."""
    columns = [p for p in numeric if cells[place, p] != ""][:6]
    above = cells[:place][is_data[:place]][::-1, columns]
    if not columns or not len(above):
        return False
    for sign in ("point", "comma"):
        values = np.array([[spellings(cell).get(sign, 0.0) for cell in row] for row in (cells[place, columns], *above)])
        if values[0].any() and np.isclose(values[1:].cumsum(0), values[0], rtol=1e-3).all(1)[len(above) > 1 :].any():
            return True
    return False


def with_units_in_header(sheet: Sheet, layout: Layout) -> Sheet:
    """A row of units under the header says what 'lead time (days)' would."""
    below = [text_of(cell) for cell in sheet.cells[layout.row + 1 : layout.row + 2].ravel()]
    spec = TABLES[layout.role]
    names = [place for column, place in layout.columns.items() if spec[column].required and spec[column].kind == "name"]
    numeric = [place for column, place in layout.columns.items() if spec[column].kind == "number"]
    if not below or any(below[place] for place in names) or not any(below[place] for place in numeric):
        return sheet
    if not all(is_unit(below[place]) for place in numeric + layout.periods):
        return sheet
    cells = sheet.cells.copy()
    for place in numeric:
        cells[layout.row, place] = f"{layout.headers[place]} {below[place]}".strip()
    keep = np.arange(len(cells)) != layout.row + 1
    lengths = None if sheet.lengths is None else sheet.lengths[keep]
    return replace(sheet, cells=cells[keep], rows=sheet.rows[keep], lengths=lengths)


def without_erpnext_preamble(sheet: Sheet) -> Sheet:
    """ERPNext's older template: notes, six rows about the columns, and child tables side by side after a '~'."""
    marks = {words(text_of(cell)): row for row, cell in enumerate(sheet.cells[:60, 0])} if sheet.cells.size else {}
    start = marks.get("start entering data below this line")
    header_row = marks.get("column name", marks.get("column labels"))
    if start is None or header_row is None:
        return sheet
    headers, child, children = [""], "", 0
    for place in range(1, sheet.cells.shape[1]):
        name = text_of(sheet.cells[header_row, place])
        doctype = text_of(sheet.cells[marks["doctype"], place]) if "doctype" in marks else ""
        if "~" in (name, doctype):
            children += 1
            child, name = "items" if children == 1 and "doctype" not in marks else "other", ""
        elif doctype == "BOM Item":
            child = "items"
        headers.append(f"{name} ({child})" if child and name else name)
    body = [[c.strip('"') if isinstance(c, str) else c for c in row] for row in sheet.cells[start + 1 :]]
    cells = np.array([headers, *body], dtype=object)
    rows = np.concatenate([sheet.rows[[header_row]], sheet.rows[start + 1 :]])
    return Sheet(sheet.name, sheet.title, cells, rows, sheet.separator)
