"""Reading small inputs given as text."""

import io
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl

from lotwise.inputs import ReadOptions, Upload, read

FORECAST = "item,period,mean\nA,1,10\n"
WEEKS = "item,period,mean\nA,2027-03-01,10\nA,2027-03-08,20\nA,2027-03-15,30\n"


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


def asked(files=None, options=None, **tables):
    """The one question that stands in the way."""
    found = reading(files, options, **tables)
    assert not found.problems and len(found.questions) == 1, (found.problems, found.questions)
    return found.questions[0]


def net_requirements(loaded):
    """What each item's lots add up to with certain demand, where supply comes in time."""
    total = np.zeros(len(loaded.items))
    for j in np.argsort(loaded.levels):
        own = np.maximum(loaded.mean[j], loaded.customer_orders[j]).sum()
        gross = own + sum(each * total[p] for p, c, each in loaded.bom.links() if c == j)
        net = max(0, gross - loaded.opening_stock[j] - loaded.inflow[j].sum())
        net = max(net, loaded.min_lot[j]) if net else 0
        total[j] = np.ceil(net / loaded.lot_multiple[j]) * loaded.lot_multiple[j] if loaded.lot_multiple[j] else net
    return dict(zip(loaded.items, total.tolist(), strict=True))


def lot_for_lot(planned):
    """By item, the lots that plain MRP releases in each period, for a problem whose orders are netted."""
    lots = np.zeros(planned.shape)
    for j in np.argsort(planned.levels):
        needs = planned.mean[j] + sum(each * lots[p] for p, c, each in planned.bom.links() if c == j)
        stock, step = planned.opening_stock[j], planned.lot_multiple[j]
        for t, change in enumerate(planned.inflow[j] - needs):
            lot = max(-stock - change, planned.min_lot[j]) if stock + change < -1e-9 else 0
            lot = np.ceil(lot / step) * step if step else lot
            lots[j, max(t - planned.lead_time[j], 0)] += lot
            stock += change + lot
    return dict(zip(planned.items, lots.round(6).tolist(), strict=True))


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
