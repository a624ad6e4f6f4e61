"""Checks every cell of a table against its column's declaration."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from lotwise.domain import Floats
from lotwise.domain.attributes import LARGEST_NUMBER, TABLES, Column
from lotwise.inputs.files.sheet import UNCALCULATED, Cells, Percent, text_of
from lotwise.inputs.layouts.headers import has_percent, words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.limits import NAME_LENGTH
from lotwise.inputs.messages import Log, quoted, some
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.values.durations import split_durations
from lotwise.inputs.values.names import tidy_name
from lotwise.inputs.values.numbers import NumberColumn, decimal_sign
from lotwise.inputs.values.shares import as_share
from lotwise.inputs.values.stamps import without_time

_DASHES = {"", "-", "–", "—", "--"}
_NOTHING = _DASHES | {"na", "n/a", "nan", "null", "none"}
_SHARES = {"cv", "overage", "scrap", "loss", "yield", "share", "efficiency"}  # and any column whose unit is a share
# A negative value in these may be a return or a by-product, which only the rows around it can tell.
_MAY_BE_NEGATIVE = {
    ("forecast", "mean"),
    ("customer_orders", "quantity"),
    ("receipts", "quantity"),
    ("bom", "quantity"),
}
_ERROR = re.compile(r"#(REF!|N/A|NV|VALUE!|WERT!|DIV/0!|NAME\?|NULL!|NUM!|BEZUG!|SPILL!|CALC!|#+|UNCALCULATED)")
_CALCULATE = "Open the workbook in Excel or LibreOffice and save it, or paste the formulas as values."


def read_cells(table: Table, options: ReadOptions, log: Log) -> None:
    """Fills `table.numbers`, and makes every other cell tidy text."""
    spec = TABLES[table.role]
    numeric = {name: cells for name, cells in table.cells.items() if spec[name].kind == "number"}
    if not table.is_verbatim:
        _read_texts(table, [name for name in table.cells if name not in numeric], log)
        for name in [name for name in numeric if spec[name].unit == "periods"]:
            numeric[name], units = split_durations(numeric[name], table.headers[name])
            table.cells[f"{name}_unit"] = np.where(units == "", table.text(f"{name}_unit"), units)
    for column in spec.canonical:
        if column.choices and column.name in table.cells:
            _read_choice(table, column, log)
    parsed = {name: NumberColumn.of(cells) for name, cells in numeric.items()}
    told = "point" if table.is_verbatim else options.decimal
    sign = decimal_sign(table.name, table.sheet.separator, list(parsed.values()), told, log)
    for name, cells in parsed.items():
        table.numbers[name] = _checked(table, spec[name], cells, cells.values(sign), options, log)


def _read_texts(table: Table, columns: list[str], log: Log) -> None:
    spec = TABLES[table.role]

    def tidy(cell: object) -> object:
        return cell if cell in table.sheet.verbatim_names else tidy_name(text_of(cell))

    for name in columns:
        table.cells[name] = _each(table.cells[name], _tidy_date if spec[name].kind == "period" else tidy, object)
    for column in spec.canonical:
        if column.name in columns and column.name not in ("group", "family"):  # any text tells items apart
            _check_text(table, column.name, log)
    if table.role == "items" and "item" in table.cells:  # an item with no code goes by its name
        for name in sorted(table.cells.keys() & {"item_code", "item_name"}):
            _check_text(table.only(table.cells["item"] == ""), name, log)


def _each(cells: Cells, function: Callable[[Any], Any], dtype: type) -> Any:
    codes, distinct = pd.factorize(cells)
    return np.array([function(cell) for cell in distinct], dtype=dtype)[codes]


def _tidy_date(cell: object) -> str:
    return without_time(tidy_name(text_of(cell)))


def _read_choice(table: Table, column: Column, log: Log) -> None:
    name, known = column.name, table.vocabulary

    def meaning(cell: str) -> str:
        found = known.meaning(name, words(cell)) if name in known.values else None
        return cell.casefold() if cell.casefold() in ("", *column.choices) else found or "?"

    found = _each(table.cells[name], meaning, object)
    if table.headers[name] == name or name in table.told or np.isin(found, column.choices).any():
        table.fault(log, found == "?", name, "{} is not known.", f"Write {' or '.join(column.choices)}.")
    elif (found == "?").any() and not known.is_unused(table.role, words(table.headers[name]), by_system=True):
        wording = "{header:quoted} is not used, as it is not {choices:or}."
        log.notice(table.name, "unknown_choices", wording, header=table.headers[name], choices=column.choices)
        odd = some(pd.unique(table.cells[name][found == "?"]))
        text = f"{quoted(table.headers[name])} is not used, as {odd} is not {' or '.join(column.choices)}."
        table.doubt(log, table.headers[name], text, weight=0.1)
    table.cells[name] = found


def _check_text(table: Table, column: str, log: Log) -> None:
    if table.sheet.verbatim_names:
        table = table.only(~table.among(column, table.sheet.verbatim_names))
    cells = table.cells[column]
    table.fault(log, cells == UNCALCULATED, column, "A formula was saved without its result.", _CALCULATE)
    broken = _each(cells, lambda cell: cell != UNCALCULATED and bool(_ERROR.fullmatch(cell)), bool)
    table.fault(log, broken, column, "{} is a spreadsheet error.", "Mend the formula, or type the value.")
    too_long = _each(cells, lambda cell: len(cell) > NAME_LENGTH, bool)
    table.fault(log, too_long, column, "{} is too long.", f"Use at most {NAME_LENGTH} characters.")
    mangled = _each(cells, lambda cell: bool(re.fullmatch(r"\d[.,]\d+E\+\d\d", cell)), bool)
    table.fault(log, mangled, column, "{} is a long number that Excel has rounded.", "Export the column as text.")


def _checked(
    table: Table, column: Column, cells: NumberColumn, values: Floats, options: ReadOptions, log: Log
) -> Floats:
    name, header = column.name, table.headers.get(column.name, "")
    nothing = _DASHES if column.required and table.role != "history" else _NOTHING
    if name == "overtime_limit":
        nothing = nothing | {"inf", "unlimited"}
    blank = np.array([isinstance(c, str) and c.casefold() in nothing for c in cells.cells], dtype=bool)[cells.codes]
    percent = np.array([isinstance(c, Percent) or (type(c) is str and "%" in c) for c in cells.cells], bool)[
        cells.codes
    ]
    uncalculated = table.cells[name] == UNCALCULATED
    table.fault(log, uncalculated, name, "A formula was saved without its result.", _CALCULATE)
    table.fault(log, np.isnan(values) & ~blank & ~uncalculated, name, "{} is not a number.", "Write one, such as 12.5.")
    if blank.any():
        table.cells[name] = np.where(blank, "", table.cells[name])

    if name in _SHARES or column.unit == "share":
        values = as_share(table, name, values, percent, options, log)
    elif name == "std":  # 20% is a share of the mean
        table.numbers["std_share"] = np.where(percent, values, np.nan)
    else:
        wrong = (percent | has_percent(header)) & ~np.isnan(values)
        table.fault(log, wrong, name, "{} is a percentage.", f"Give it in {column.unit or 'units'}.")
    if name == "mean" and (words(header) == "yhat" or words(table.headers.get("period", "")) == "ds"):
        if (values < 0).any():
            wording = "{count:,} negative values from the forecasting model were read as 0."
            log.notice(table.name, "negative_forecasts", wording, count=(values < 0).sum())
        values = np.maximum(values, 0)
    is_unlimited = table.is_verbatim and column.most == LARGEST_NUMBER  # that limit is against slips of the keyboard
    bad = np.isinf(values) if is_unlimited else np.abs(values) > column.most
    remedy = "Give a share from 0 to 1, or a percentage." if column.most == 1 else f"Give at most {column.most:g}."
    table.fault(log, bad, name, "{} is too large.", remedy)
    if not column.signed and (table.role, name) not in _MAY_BE_NEGATIVE:
        table.fault(log, values < 0, name, "{} is negative.", "Give 0 or more.")
        bad |= values < 0
    if name == "loss":
        table.fault(log, values >= 1, name, "{} leaves nothing of the batch.", "Give less than 100%.")
        bad |= values >= 1
    if column.positive or name == "yield":
        table.fault(log, (values >= 0) & (values < 1e-12), name, "{} is zero.", "Give more than 0, or leave it blank.")
        bad |= values < 1e-12
    return np.where(bad, np.nan, values)


def require(table: Table, columns: tuple[str, ...], log: Log) -> Table:
    """Without the rows that lack one of these cells, each of which is a fault."""
    keep = np.ones(len(table), dtype=bool)
    for column in columns:
        blank = table.text(column) == ""
        table.fault(log, blank, column, f"The {column.replace('_', ' ')} is missing.", "Fill it in, or remove the row.")
        keep &= ~blank
    return table if keep.all() else table.only(keep)


def fill_down(cells: Cells) -> Cells:
    last_filled = np.maximum.accumulate(np.where(cells != "", np.arange(len(cells)), 0))
    return cells[last_filled]
