"""The plan as a formatted Excel workbook."""

import io
from collections.abc import Sequence

import pandas as pd

from lotwise.domain import Result
from lotwise.inputs import problem_tables
from lotwise.reports import tables
from lotwise.reports.forecasts import items_with_history, sales_and_forecasts
from lotwise.reports.headline import headline
from lotwise.reports.item_simulation import item_rows
from lotwise.reports.labels import PENALTIES, cost_parts, money, part_label
from lotwise.reports.selection import ranked_items
from lotwise.reports.tables.lots import fixing
from lotwise.reports.verdict import options_for, verdict_of
from lotwise.reports.worksheets import Book

_MOST_INPUT_ROWS = 50_000
MOST_ORDERS = 20_000  # rows of a sheet of orders
MOST_CELLS = 16_000  # items × periods in the sheets that have every period of an item


def workbook_bytes(result: Result) -> bytes:
    """Without a plan: the summary with the reasons, the settings and the inputs."""
    buffer = io.BytesIO()
    book = Book(buffer)
    most_items = max(1, MOST_CELLS // len(result.problem.periods))
    some = (
        ranked_items(result)[:most_items]
        if result.plan is not None and most_items < len(result.problem.items)
        else None
    )
    _write_summary(book, result, some)
    if result.plan is not None:
        if result.shortfalls:
            book.add_table("Shortfalls", tables.shortfalls(result))
        if len(work := tables.work_list(result)):
            book.add_table("Work list", work)
        if result.problem.previous is not None:
            book.add_table("Changes", tables.actions(result), "No lot has changed.")
        book.add_table("Orders", _earliest(result, tables.orders(result)))
        book.add_table(
            "Production orders", _earliest(result, tables.production_orders(result)), "Nothing is to be made."
        )
        book.add_table("Purchase orders", _earliest(result, tables.purchase_orders(result)), "Nothing is to be bought.")
        _write_grid(book, result, some or result.problem.items)
        known = items_with_history(result.problem)
        if sold := [item for item in some or result.problem.items if item in known]:
            book.add_table("Forecasts", sales_and_forecasts(result.problem, sold))
        book.add_table("Service", tables.service(result))
        book.add_table("Exceptions", tables.exceptions(result), "Nothing needs attention.")
        book.add_table("Adjustments", tables.adjustments(result, some), "Every lot is fixed.")
        book.add_table("Inventory", tables.inventory(result, some))
        book.add_table("Load", tables.load(result), "There are no resources.")
        if result.problem.has_shop_floor and result.problem.resources:
            book.add_table("Machines", _earliest_work(result))
        if result.problem.is_component.any():
            book.add_table("Storage", tables.storage(result))
    book.add_table("Settings", tables.settings(result))
    for name, table in problem_tables(result.problem).items():
        if len(table) > _MOST_INPUT_ROWS:
            book.add_table(f"Input {name}", table.head(0), f"{len(table):,} rows: see inputs/{name}.csv.")
        elif len(table):
            book.add_table(f"Input {name}", table, as_given=True)
    book.close()
    return buffer.getvalue()


def _earliest_work(result: Result) -> pd.DataFrame:
    work = tables.machine_plan(result)
    return work[work["Period"].isin(result.problem.periods[: _periods_held(result)])]


def _periods_held(result: Result) -> int:
    """How many periods' lots the sheets of orders hold. They are whole periods, and at least the first."""
    if result.plan is None:
        return len(result.problem.periods)
    return max(1, int((result.plan.setup.sum(0).cumsum() <= MOST_ORDERS).sum()))


def _earliest(result: Result, orders: pd.DataFrame) -> pd.DataFrame:
    return orders[~orders["Release"].isin(result.problem.periods[_periods_held(result) :])]


def _write_summary(book: Book, result: Result, some: Sequence[str] | None) -> None:
    sheet = book.add_sheet("Summary")
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 28)
    sheet.set_column(1, 1, 100)
    sheet.write_string(0, 0, "Lotwise production plan", book.style(bold=True, font_size=16))
    verdict = verdict_of(result)
    rows: list[tuple[str, str | float]] = [("Result", verdict.title), *(("", detail) for detail in verdict.details)]
    rows += [("Next", verdict.advice), *(("", option) for option in options_for(result)), ("", "")]
    rows += [*headline(result), ("", "")]
    if result.evaluation is not None:
        parts = cost_parts(result.evaluation)
        rows += [(part_label(part), cost) for part, cost in parts.items() if part not in PENALTIES]
        rows += [("Total cost", money(result.evaluation))]
        rows += [(f"{label} (not money)", parts[part]) for part, label in PENALTIES.items() if parts.get(part)]
        rows += [("", "")]
    rows += [("Notice", notice) for notice in result.notices]
    if some:
        held = f"The sheets by item and period hold the {len(some):,} items most in need of attention"
        rows.append(("Notice", f"{held}; the CSV files hold all."))
    if (count := _periods_held(result)) < len(result.problem.periods):
        held = f"The sheets of orders hold the lots that are released up to period {result.problem.periods[count - 1]}"
        rows.append(("Notice", f"{held}; the CSV files hold all."))
    for at, (label, value) in enumerate(rows, start=2):
        sheet.write_string(at, 0, label, book.style(bold=True, valign="top"))
        book.write(sheet, at, 1, value, book.style(text_wrap=True, align="left", valign="top", num_format="#,##0.00"))


def _write_grid(book: Book, result: Result, items: Sequence[str]) -> None:
    problem = result.problem
    sheet = book.add_sheet("Grid")
    book.write_headings(sheet, ["Item", "With demand as forecast", *problem.periods], numeric_from=2)
    sheet.freeze_panes(1, 2)
    sheet.set_column(0, 0, min(40, 2 + max(8, *map(len, problem.items))))
    sheet.set_column(1, 1, 27)
    sheet.set_column(2, len(problem.periods) + 1, max(12, 3 + max(map(len, problem.periods))))
    at = 1
    for item, marks in zip(items, fixing(result)[item_rows(problem, items)].tolist(), strict=True):
        grid = tables.mrp_grid(result, item, decimals=2)
        digits = "#,##0" if (grid.to_numpy() % 1 == 0).all() else "#,##0.00"
        for label, values in zip(grid.index, grid.to_numpy().tolist(), strict=True):
            look = {"bold": label[0] == "=", "top": int(label[0] == "="), "num_format": f'{digits};[Red]-{digits};"–"'}
            if label == "Lot released":
                look |= {"bg_color": "#E3F0F9", "bottom": 2}
            words, figures = book.style(**look | {"num_format": "@"}), book.style(**look, align="right")
            book.write(sheet, at, 0, item, words)
            book.write(sheet, at, 1, label, words)
            for column, value in enumerate(values, start=2):
                sheet.write_number(at, column, value, figures)
            at += 1
        if any(marks):
            for column, text in enumerate((item, "Fixed", *marks)):
                book.write(sheet, at, column, text, book.style(italic=True, align="right" if column > 1 else "left"))
            at += 1
    sheet.autofilter(0, 0, at - 1, 1)
