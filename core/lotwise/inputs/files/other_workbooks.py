"""LibreOffice's .ods and Excel's older .xls. Calamine reads the values, but shows errors as blanks and 5% as 0.05."""

import io
import re
import zipfile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from lotwise.inputs.files.sheet import Budget, Sheet
from lotwise.inputs.files.workbook import cells_of, fill_merged, sheets_of
from lotwise.inputs.messages import refusal

_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^>]*?)?(/?)>")
_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated\s*=\s*["']\+?(\d+)""")
_PERCENT_OR_ERROR = re.compile(rb'<table:table-cell\s[^>]*value-type="(?:percentage|error)"[^>]*>')
# In an .xls, the record of an error cell, and that of a formula whose result is one. Each begins with row and column.
_ERROR_CODE = rb"[\x00\x07\x0f\x17\x1d\x24\x2a]"
_ERROR_CELL = rb"\x05\x02\x08\x00(..)(.)\x00.." + _ERROR_CODE + rb"\x01"
_ERROR_RESULT = rb"\x06\x00.[\x00-\x07](..)(.)\x00..\x02\x00" + _ERROR_CODE + rb"\x00\x00\x00\xff\xff"
_XLS_ERROR = re.compile(_ERROR_CELL + b"|" + _ERROR_RESULT, re.DOTALL)


def read_ods(name: str, title: str, archive: zipfile.ZipFile, budget: Budget) -> list[Sheet]:
    xml = archive.read("content.xml")
    _check_extent(name, xml, budget)
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as plain:
        for part in ("mimetype", "META-INF/manifest.xml"):
            plain.writestr(part, archive.read(part))
        plain.writestr("content.xml", _PERCENT_OR_ERROR.sub(_as_text, xml))
    return _read(name, title, copy.getvalue(), budget, is_ods=True)


def read_xls(name: str, title: str, data: bytes, budget: Budget) -> list[Sheet]:
    if error := _XLS_ERROR.search(data):
        row, column = (int.from_bytes(part, "little") + 1 for part in error.groups() if part is not None)
        raise refusal(name, f"Column {column} has a spreadsheet error.", "Mend the formula, or type the value.", row)
    return _read(name, title, data, budget, is_ods=False)


def _read(name: str, title: str, data: bytes, budget: Budget, is_ods: bool) -> list[Sheet]:
    """An .ods has been measured already, shows its percentages, and does not tell of merged cells."""
    book, found = CalamineWorkbook.from_filelike(io.BytesIO(data)), []
    for entry in book.sheets_metadata:
        if entry.typ == SheetTypeEnum.WorkSheet:
            budget.take_file(f"{name}[{entry.name}]")
            sheet = book.get_sheet_by_name(entry.name, load_merged_cells=not is_ods)
            if not is_ods and sheet.end:
                budget.take_grid(name, sheet.end[0] + 1, sheet.end[1] + 1)
            cells = cells_of(sheet) if is_ods else fill_merged(cells_of(sheet), sheet)
            found.append((entry.name, cells, entry.visible != SheetVisibleEnum.Visible))
    return sheets_of(name, title, found, hides_percent=not is_ods)


def _as_text(cell: re.Match[bytes]) -> bytes:
    share = re.search(rb'office:value="([-+.\deE]+)"', cell[0]) if b'"percentage"' in cell[0] else None
    text = (b"%.9f" % (100 * float(share[1]))).removesuffix(b".000000000") + b"%" if share else b"#VALUE!"
    repeats = b' table:%s"' % found[0] if (found := _REPEATS.search(cell[0])) else b""
    end = b"/>" if cell[0].endswith(b"/>") else b">"
    return b'<table:table-cell office:value-type="string" office:string-value="%s"%s%s' % (text, repeats, end)


def _check_extent(name: str, xml: bytes, budget: Budget) -> None:
    """One short tag can repeat a cell a million times. Only cells with content count."""
    row = column = rows = columns = 0
    for tag in _TAG.finditer(xml):
        attributes = tag[2] or b""
        count = int(found[1]) if b"repeated" in attributes and (found := _REPEATS.search(attributes)) else 1
        if tag[1] == b"table":
            budget.take_grid(name, rows, columns)
            row = rows = columns = 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in attributes or b"formula" in attributes or not tag[3]:
                rows, columns = row, max(columns, column)
    budget.take_grid(name, rows, columns)
