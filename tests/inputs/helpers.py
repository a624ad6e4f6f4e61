"""Reading small inputs given as text."""

import io
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl

from lotwise.inputs import ReadOptions, Upload, read

FORECAST = "item,period,mean\nA,1,10\n"


def reading(files=None, options=None, **tables):
    """Keyword tables are named NAME.csv."""
    files = (files or {}) | {f"{name}.csv": data for name, data in tables.items()}
    uploads = [Upload(name, data.encode() if isinstance(data, str) else data) for name, data in files.items()]
    return read(uploads, ReadOptions(**options or {}))


def problem(files=None, options=None, **tables):
    return reading(files, options, **tables).require()


def refused(files=None, options=None, **tables):
    """Everything that is said about input that must not load."""
    found = reading(files, options, **tables)
    assert found.problem is None
    return "\n".join(map(str, found.problems + found.questions))


def lines(loaded):
    return {(loaded.items[p], loaded.items[c]): round(quantity, 9) for p, c, quantity in loaded.bom.links()}


def demand(loaded):
    return {item: row.tolist() for item, row in zip(loaded.items, loaded.mean, strict=True) if row.any()}


def by_item(loaded, field):
    return dict(zip(loaded.items, np.asarray(getattr(loaded, field)).tolist(), strict=True))


def said(loaded):
    return "\n".join(loaded.notices)


def bare(loaded):
    return replace(loaded, notices=())


def workbook(sheets, edit=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()
