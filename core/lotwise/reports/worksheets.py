"""Formatted Excel worksheets, in which text never becomes a formula or a link."""

import math
from collections.abc import Sequence
from typing import Any, BinaryIO

import pandas as pd
import xlsxwriter

from lotwise.reports.labels import is_service, is_share

_WIDEST = 70  # characters


class Book:
    def __init__(self, file: BinaryIO) -> None:
        self._book = xlsxwriter.Workbook(file, {"in_memory": True})
        self._styles: dict[str, Any] = {}

    def close(self) -> None:
        self._book.close()

    def style(self, **look: Any) -> Any:
        if (key := repr(look)) not in self._styles:
            self._styles[key] = self._book.add_format(look)
        return self._styles[key]

    def add_sheet(self, name: str) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})  # item 00123 is meant as text
        return sheet

    def write(self, sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
        """XlsxWriter's own `write` would take some names for formulas or links."""
        if isinstance(value, bool):
            sheet.write_string(row, column, "yes" if value else "no", style)
        elif isinstance(value, str):
            if value.startswith("<r>"):  # whole, this would be copied into the file as markup
                sheet.write_rich_string(row, column, value[0], self.style(), value[1:], style)
            elif value:
                sheet.write_string(row, column, value, style)
        elif value is not None and math.isfinite(value):
            sheet.write_number(row, column, value, style)

    def write_headings(self, sheet: Any, headings: Sequence[str], numeric_from: int | None = None) -> None:
        look = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#0068A5", "text_wrap": True, "valign": "top"}
        for column, heading in enumerate(headings):
            is_numeric = numeric_from is not None and column >= numeric_from
            self.write(sheet, 0, column, heading, self.style(**look, align="right" if is_numeric else "left"))
        sheet.repeat_rows(0)

    def add_table(self, name: str, table: pd.DataFrame, if_empty: str = "", *, as_given: bool = False) -> None:
        """Cells keep full precision. `as_given` also shows it, for inputs such as 0.000019 days a unit."""
        sheet = self.add_sheet(name)
        self.write_headings(sheet, list(table.columns))
        sheet.freeze_panes(1, 0)
        for column, heading in enumerate(table.columns):
            values = table[heading].tolist()
            if table[heading].dtype.kind in "fiu":
                look, width = {"num_format": "General" if as_given else _number_format(table[heading])}, 12
            else:
                look, width = {"num_format": "@"}, max((len(str(value)) for value in set(values)), default=0)
            style = self.style(**look, text_wrap=width > _WIDEST, valign="top")
            sheet.set_column(column, column, min(_WIDEST, max(width, min(len(heading), 20) + 2)) + 2)
            for row, value in enumerate(values, start=1):
                self.write(sheet, row, column, value, style)
        if len(table):
            sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
        else:
            self.write(sheet, 1, 0, if_empty, self.style(italic=True))


def _number_format(values: pd.Series) -> str:
    if is_share(str(values.name)):
        return '0.00%;"below 0%"' if is_service(str(values.name)) else "0.00%"
    if ((values.round() - values).abs().fillna(0) < 1e-6).all():
        return "#,##0"
    return "#,##0.00" if values.abs().max() >= 1 else "0.0000"
