"""Orders in a system's layout, as the files that it imports."""

import io
from dataclasses import dataclass

import pandas as pd
import xlsxwriter

from lotwise.domain import Result
from lotwise.erp import remarks
from lotwise.erp.choices import KINDS, ExportChoices, ExportError, Kind, Remark
from lotwise.erp.dates import first_days, last_period
from lotwise.erp.layout import SYSTEMS, Layout, System
from lotwise.erp.orders import Order, orders_of
from lotwise.inputs.spreadsheet import csv_bytes, protect
from lotwise.inputs.values.labels import days_to_label


@dataclass(frozen=True)
class OrderFile:
    name: str
    kind: Kind
    table: pd.DataFrame  # a row a lot; every cell is text
    destination: str

    def to_bytes(self) -> bytes:
        return _workbook(self.table) if self.name.endswith(".xlsx") else csv_bytes(self.table)


@dataclass(frozen=True)
class Export:
    files: list[OrderFile]
    through: str  # the last period of release
    warnings: list[Remark]
    lot_notes: list[str]
    orders: list[Order]
    importing_twice: str

    @property
    def notes(self) -> list[str]:
        return self.lot_notes + [self.importing_twice] * bool(self.orders and self.importing_twice)


def export(result: Result, to: str, choices: ExportChoices | None = None) -> Export:
    """The orders of `result` for one of SYSTEMS. Raises ExportError with all that is lacking."""
    system, choices, periods = SYSTEMS[to], choices or ExportChoices(), result.problem.periods
    if result.plan is None:
        raise ExportError(Remark("There is no plan, so there are no orders."))
    days = first_days(periods, choices, days_to_label(result.problem.notice_records))
    last = last_period(periods, days, choices.through)
    lots = orders_of(result, days, last, choices)
    orders, held_back = [lot for lot in lots if lot.quantity != "0"], [lot for lot in lots if lot.quantity == "0"]
    if lacking := remarks.obstacles(system, orders):
        raise ExportError(*lacking)
    files = [file for kind in KINDS for file in _files(system, kind, [o for o in orders if o.kind == kind])]
    warnings = remarks.about_the_date(periods, days) + remarks.warnings(result, system, orders)
    return Export(files, periods[last], warnings, remarks.notes(orders, held_back), orders, system.importing_twice)


def possible_names() -> list[str]:
    """Of the files that any export may write."""
    return [
        _name(layout, part, suffix)
        for system in SYSTEMS.values()
        for layout in system.layouts.values()
        for part in range(2 ** len(layout.never_blank))
        for suffix in ("csv", "xlsx")
    ]


def _files(system: System, kind: Kind, orders: list[Order]) -> list[OrderFile]:
    layout = system.layouts[kind]
    parts: dict[tuple[str, ...], dict[str, list[dict[str, str]]]] = {}  # by their blank columns, then by order
    for order in orders:
        row = _row(layout, order)
        blank = tuple(header for header in layout.never_blank if not row[header])
        parts.setdefault(blank, {}).setdefault(order.order_id, []).append(row)
    files = []
    for place, (blank, by_order) in enumerate(sorted(parts.items(), key=lambda part: -len(part[0]))):
        further = dict.fromkeys(layout.once, "")
        rows = [row | further if line else row for lines in by_order.values() for line, row in enumerate(lines)]
        unused = [header for header in layout.if_filled if not any(row[header] for row in rows)]
        table = pd.DataFrame(rows).drop(columns=[*blank, *unused])
        # In a CSV such a name needs an apostrophe to be safe in Excel, and then the system would not know it.
        looks_like_formula = any(protect(cell) != cell for row in rows for cell in row.values())
        suffix = "xlsx" if system.is_for_import and looks_like_formula else "csv"
        files.append(OrderFile(_name(layout, place, suffix), kind, table, layout.destination))
    return files


def _name(layout: Layout, part: int, suffix: str) -> str:
    return f"{layout.file}-{part + 1}.{suffix}" if part else f"{layout.file}.{suffix}"


def _row(layout: Layout, order: Order) -> dict[str, str]:
    fields = vars(order) | {"note": order.note}
    return {
        header: next(filter(None, (choice.format_map(fields) for choice in cell.split(" | "))), "")
        for header, cell in layout.columns.items()
    }


def _workbook(table: pd.DataFrame) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for r, row in enumerate([list(table.columns), *table.to_numpy().tolist()]):
            for c, cell in enumerate(row):
                if cell:
                    sheet.write_string(r, c, cell)
    return buffer.getvalue()
