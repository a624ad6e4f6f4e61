"""Excel workbooks. Calamine reads the values; the sheet's XML supplies what it leaves out.

It returns error cells and uncalculated formulas as blanks, knows no number formats, and allocates a sheet's whole
rectangle at once, so the extent has to be checked first.
"""

import datetime
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from defusedxml.ElementTree import fromstring
from python_calamine import CalamineSheet, CalamineWorkbook

from lotwise.inputs.files.sheet import UNCALCULATED, Budget, Cells, Percent, Sheet
from lotwise.inputs.spreadsheet import unprotect

_CELL = rb"<(?:\w+:)?c\s"
_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)(\d+)["']""")
_CLOSE = re.compile(rb"</(?:\w+:)?c>")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_PERCENT_FORMATS = {"9": "0%", "10": "0.00%"}


def read_workbook(name: str, title: str, data: bytes, archive: zipfile.ZipFile, budget: Budget) -> list[Sheet]:
    book_xml = archive.read("xl/workbook.xml")
    links = {link.get("Id"): link.get("Target") for link in fromstring(archive.read("xl/_rels/workbook.xml.rels"))}
    formats = _formats(archive)
    # Libraries that cannot calculate store 0 for every formula, and ask Excel to calculate on opening.
    never_calculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', book_xml))
    book, found = CalamineWorkbook.from_filelike(io.BytesIO(data)), []
    for entry in fromstring(book_xml).iterfind("{*}sheets/{*}sheet"):
        target = links[next(value for key, value in entry.items() if key.endswith("}id"))]
        if "chartsheets/" in target:
            continue
        label = f"{name}[{entry.get('name')}]"
        budget.take_file(label)
        xml = archive.read(posixpath.normpath(posixpath.join("/xl", target)).lstrip("/"))
        _check_extent(label, xml, budget)
        sheet = book.get_sheet_by_name(entry.get("name"), load_merged_cells=True)
        cells = cells_of(sheet)
        _apply_formats(cells, xml, formats)
        cells = fill_merged(_with_marks(cells, dict(_unreadable(xml, never_calculated))), sheet)
        found.append((entry.get("name"), cells, entry.get("state", "visible") != "visible"))
    return sheets_of(name, title, found)


def cells_of(sheet: CalamineSheet) -> Cells:
    plain = lru_cache(maxsize=None, typed=True)(_plain)
    rows = [[cell if type(cell) is float else plain(cell) for cell in row] for row in sheet.to_python(False)]
    return np.array(rows, dtype=object).reshape(len(rows), -1) if rows else np.empty((0, 0), dtype=object)


def fill_merged(cells: Cells, sheet: CalamineSheet) -> Cells:
    for (top, left), (bottom, _) in sheet.merged_cell_ranges:
        if top < cells.shape[0] and left < cells.shape[1] and isinstance(cells[top, left], str):
            cells[top : bottom + 1, left] = cells[top, left]
    return cells


def sheets_of(name: str, title: str, tabs: list[tuple[str, Cells, bool]], hides_percent: bool = False) -> list[Sheet]:
    """`tabs` are a name, the cells, and whether it is hidden. A workbook's only sheet goes by the file's name."""
    tabs = [tab for tab in tabs if (tab[1] != "").any()]
    if len(tabs) == 1:
        return [Sheet.of(name, f"{title} {tabs[0][0]}", tabs[0][1], hides_percent=hides_percent)]
    return [
        Sheet.of(f"{name}[{tab}]", tab, cells, hidden=hidden, hides_percent=hides_percent)
        for tab, cells, hidden in tabs
    ]


def _plain(cell: Any) -> str | float:
    if isinstance(cell, str):
        return unprotect(cell.strip())
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    return float(cell) if type(cell) is int else str(cell)


def _position(letters: bytes, digits: bytes) -> tuple[int, int]:
    column = 0
    for letter in letters.upper():
        column = column * 26 + letter - 64
    return int(digits) - 1, column - 1


def _check_extent(name: str, xml: bytes, budget: Budget) -> None:
    """Only cells with content count: formatting often reaches far beyond the table."""
    budget.check_grid(name, 0, 0, xml.count(b"</c>"))
    usual = xml.count(b'<c r="') == xml.count(b"<c") - xml.count(b"<col") - xml.count(b"<con") and b":c " not in xml
    start = rb'<c r="' if usual else _CELL + rb"""[^>]*?\br\s*=\s*["']"""
    columns = {b"A", *re.findall(start + rb"([A-Za-z]++)[^>]*+(?<!/)>", xml)}
    last_row = max(map(int, set(re.findall(start + rb"[A-Za-z]++(\d++)[^>]*+(?<!/)>", xml))), default=0)
    width = max(_position(letters, b"1")[1] for letters in columns) + 1
    # Cells without an address follow one another.
    if (not usual or b":c>" in xml) and re.search(rb"<(?:\w+:)?c(?![^>]*\br\s*=)(?:\s[^>]*)?>", xml):
        rows = re.split(rb"<(?:\w+:)?row\b", xml)
        numbers = [int(found[1]) for row in rows if (found := re.match(rb"""[^>]*\br\s*=\s*["'](\d+)""", row))]
        last_row = max([last_row, *numbers]) + len(rows) - len(numbers)
        width += max(len(re.findall(rb"<(?:\w+:)?c\b", row)) for row in rows)
    budget.take_grid(name, last_row, width)


def _cell_around(xml: bytes, place: int) -> tuple[tuple[int, int], bytes]:
    """The position and XML of the cell whose opening tag holds `place`."""
    start, end = xml.rfind(b"<", 0, place + 1), _CLOSE.search(xml, place)
    reference = _REFERENCE.search(xml, start, xml.find(b">", place))
    if reference is None or end is None:
        raise ValueError("a formula or error cell has no address")
    return _position(*reference.groups()), xml[start : end.start()]


def _unreadable(xml: bytes, never_calculated: bool) -> Iterator[tuple[tuple[int, int], str]]:
    tags = re.finditer(rb"<(?:\w+:)?f[\s>/]", xml) if b"</f>" in xml or b":f>" in xml else ()
    cell_starts = (xml.rfind(b"<", 0, tag.start()) for tag in tags)  # data validations have formulas too
    formulas = [_cell_around(xml, start) for start in cell_starts if re.match(_CELL, xml[start : start + 20])]
    results = [value[1] if (value := _VALUE.search(cell)) else None for _, cell in formulas]
    stale = never_calculated and set(results) <= {None, b"0"}
    for (position, cell), result in zip(formulas, results, strict=True):
        if stale or (result is None and b't="str"' not in cell):
            yield position, UNCALCULATED
    for error in re.finditer(rb' t="e"[^>]*(?<!/)>', xml):
        position, cell = _cell_around(xml, error.start())
        yield position, value[1].decode() if (value := _VALUE.search(cell)) else "#VALUE!"


def _with_marks(cells: Cells, marks: dict[tuple[int, int], str]) -> Cells:
    if not marks:
        return cells
    grown = np.full(np.maximum(cells.shape, np.max(list(marks), axis=0) + 1), "", dtype=object)
    grown[: cells.shape[0], : cells.shape[1]] = cells
    for position, mark in marks.items():
        grown[position] = mark
    return grown


def _formats(archive: zipfile.ZipFile) -> dict[bytes, str]:
    """The styles that change what a number means: percentages, and item numbers padded with zeros."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = fromstring(archive.read("xl/styles.xml"))
    codes = _PERCENT_FORMATS | {f.get("numFmtId"): f.get("formatCode", "") for f in styles.iterfind("{*}numFmts/*")}
    used = (re.sub(r'"[^"]*"|\\.', "", codes.get(xf.get("numFmtId"), "")) for xf in styles.iterfind("{*}cellXfs/*"))
    return {b"%d" % place: code for place, code in enumerate(used) if "%" in code or re.fullmatch("00+", code)}


def _apply_formats(cells: Cells, xml: bytes, formats: dict[bytes, str]) -> None:
    for tag in re.finditer(_CELL + rb'[^>]*?\bs="(\d+)"[^>]*(?<!/)>', xml) if formats else ():
        if tag[1] in formats and (reference := _REFERENCE.search(tag[0])):
            row, column = _position(*reference.groups())
            if row < cells.shape[0] and column < cells.shape[1] and isinstance(value := cells[row, column], float):
                if "%" in formats[tag[1]]:
                    cells[row, column] = Percent(value)
                elif value.is_integer():
                    cells[row, column] = f"{value:.0f}".zfill(len(formats[tag[1]]))
