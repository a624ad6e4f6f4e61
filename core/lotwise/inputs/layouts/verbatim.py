"""Recognises the tables that Lotwise wrote, so that they are read back without the guesses that other files need.

They are told by their content, so those of every release are known wherever they were copied to. The items table is
the anchor: it lists every item, and in any table a name that it lists is that item, never a total or a misspelling.
A table that is still as `write_tables` left it, apart from a few edited numbers, is *verbatim*: its rows, names and
numbers are taken as they stand. One with typed rows, or saved from a spreadsheet, is read like any other.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from lotwise.domain import Bools
from lotwise.domain.attributes import TABLES
from lotwise.inputs.files.sheet import Cells, Sheet, text_of
from lotwise.inputs.layouts.body import TOTAL, is_sum
from lotwise.inputs.layouts.headers import PERIOD_ORDER, is_canonical, is_side_table, named_roles
from lotwise.inputs.layouts.layout import Layout
from lotwise.inputs.layouts.recognise import told_columns, told_role
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.values.stamps import read_stamp

# Every release has filled these for every item. Never add to them.
_ALWAYS_FILLED = ("item", "setup_cost", "holding_cost", "opening_stock", "lead_time", "min_lot", "volume")
_ITEM_COLUMNS = ("item", "parent", "component")
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]+)?")
_PYTHON_FLOAT = re.compile(r"-?[0-9]+(\.[0-9]+)?(e[-+][0-9]+)?")


def mark_verbatim(sheets: list[Sheet], options: ReadOptions) -> list[Sheet]:
    """Tells every sheet the known items, and marks the verbatim ones, which get their untrimmed cells."""
    roles = [_role_as_written(sheet, options) for sheet in sheets]
    exact: frozenset[str] = frozenset()
    known: frozenset[str] = frozenset()
    for sheet, role in zip(sheets, roles, strict=True):
        exact |= _names(sheet, ("item",)) if role == "items" else set()
        known |= exact if role == "items" else _fully_listed(sheet, options)
    if not known:
        return sheets
    marked = []
    for sheet, role in zip(sheets, roles, strict=True):
        if role and _names(sheet, _ITEM_COLUMNS) <= known:
            sheet = replace(sheet, cells=sheet.untrimmed_cells, verbatim_role=role)
        marked.append(replace(sheet, known_items=known, verbatim_names=exact))
    return marked


def verbatim_layout(sheet: Sheet) -> Layout:
    headers = sheet.cells[0].tolist()
    columns = {header: place for place, header in enumerate(headers) if header != PERIOD_ORDER}
    return Layout(sheet.verbatim_role, 0, headers, columns, {})


def listed_periods(sheet: Sheet) -> tuple[str, ...]:
    """A verbatim sheet's periods in order, if they are only names; empty if their labels give a calendar."""
    columns = _columns(sheet)
    labels = columns.get("period", np.array([], dtype=object))
    if PERIOD_ORDER in columns:
        order = pd.to_numeric(columns[PERIOD_ORDER], errors="coerce")
        return tuple(filter(None, pd.unique(labels[np.argsort(order, kind="stable")])))
    # Earlier releases wrote no order, and a forecast that lists every period for every item in turn.
    distinct = pd.unique(labels)
    if sheet.verbatim_role != "forecast" or not all(distinct) or any(map(read_stamp, distinct)):
        return ()
    return tuple(distinct) * (labels.tolist() == distinct.tolist() * len(pd.unique(columns["item"])))


def _columns(sheet: Sheet) -> dict[str, Cells]:
    cells = sheet.untrimmed_cells
    return {text_of(header): cells[1:, place] for place, header in enumerate(cells[0])}


def _names(sheet: Sheet, wanted: tuple[str, ...]) -> set[str]:
    return {name for header, cells in _columns(sheet).items() if header in wanted for name in pd.unique(cells)}


def _role_as_written(sheet: Sheet, options: ReadOptions) -> str:
    """Which table the sheet is, if it has that table's name, headers and spelling of numbers; otherwise empty."""
    told = told_role(sheet, options)
    role = told or sheet.title
    if role not in TABLES or sheet.separator != "," or not len(sheet.rows):
        return ""
    headers, spec, columns = [text_of(cell) for cell in sheet.untrimmed_cells[0]], TABLES[role], _columns(sheet)
    if not is_canonical(role, headers) or told_columns(sheet, headers, options):
        return ""
    numeric = [header for header in headers if header in spec and spec[header].kind == "number"]
    texts = [columns[header] for header in headers if header in spec and header not in numeric]
    if not all(isinstance(cell, str) for cells in texts for cell in pd.unique(cells)):
        return ""
    required = [column.name for column in spec.canonical if column.required and column.kind != "number"]
    filled = _ALWAYS_FILLED if role == "items" and not told else required  # the dashboard blanks what was assumed
    if not all(header in columns and (columns[header] != "").all() for header in filled):
        return ""
    numbers = sheet.untrimmed_cells[1:, list(map(headers.index, numeric))]
    if (as_written := _spelt_as_written(numbers, is_told=told is not None)) is None:
        return ""
    has_typed_row = (2 * as_written.sum(1) < (numbers != "").sum(1)).any()
    return "" if has_typed_row and PERIOD_ORDER not in headers else role


def _spelt_as_written(numbers: Cells, is_told: bool) -> Bools | None:
    """Which of these cells are spelt as Python spells floats; None if one is not a plain number.

    People and spreadsheets write 420 where Lotwise writes 420.0. A DataFrame's numbers have no spelling, so they count
    only where the caller said which table it is, as `read_tables` does.
    """
    codes, distinct = pd.factorize(numbers.ravel())
    as_written = np.zeros(len(distinct), dtype=bool)
    for place, cell in enumerate(distinct):
        if not isinstance(cell, str):
            as_written[place] = is_told
        elif _PYTHON_FLOAT.fullmatch(cell) and repr(float(cell)) == cell:
            as_written[place] = True
        elif cell and not _PLAIN_NUMBER.fullmatch(cell):
            return None
    return as_written[codes].reshape(numbers.shape)


def _fully_listed(sheet: Sheet, options: ReadOptions) -> set[str]:
    """The items of an edited items table: its full rows, except a 'Total' that is the sum of those above it."""
    told = told_role(sheet, options)
    is_named = named_roles(sheet.title)[:1] == ["items"] and not (sheet.hidden or is_side_table(sheet.title))
    headers = [text_of(cell) for cell in sheet.cells[:1].ravel()]
    if not (told == "items" if told else is_named) or not set(_ALWAYS_FILLED) <= set(headers):
        return set()
    item, *numeric = map(headers.index, _ALWAYS_FILLED)
    cells = sheet.cells[1:]
    is_item = (cells[:, [item, *numeric]] != "").all(1) & (cells != sheet.cells[0]).any(1)  # nor the header again
    names = [text_of(cell) for cell in cells[:, item]]
    for place in np.flatnonzero(is_item).tolist():
        is_item[place] = not (TOTAL.fullmatch(names[place]) and is_sum(cells, place, is_item, numeric[:3]))
    return {names[place] for place in np.flatnonzero(is_item)}
