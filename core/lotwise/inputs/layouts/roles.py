"""Which table a sheet is, from its name, its headers and its content together."""

import re
from dataclasses import replace

import pandas as pd

from lotwise.inputs.files.sheet import Sheet, text_of
from lotwise.inputs.layouts.headers import marks, names_the_mean, title_says
from lotwise.inputs.layouts.layout import Layout
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.values.calendar import first_day, today
from lotwise.inputs.values.periods import settle
from lotwise.inputs.values.stamps import read_stamp

ORDER_ROLES = ("receipts", "customer_orders")
_ORDER_NUMBERS = {"customer_orders": r"(SO|SAL-ORD)[- /]?\d", "receipts": r"(PO|PUR-ORD|WO|MO|MFG-WO|WH/MO)[- /]?\d"}
_ROWS_SAMPLED = 50
_LONGEST_OVERDUE = 56  # days over which a list of open orders may all be due


def choose(whole: dict[str, Layout], named: list[str], sheet: Sheet) -> Layout | None:
    """Among the tables that a row of headers is enough for. `named` are those that the sheet's name points to."""
    if "scenarios" in whole:
        return whole["scenarios"]
    first = named[0] if named else ""
    by_content = _orders_or_sales(whole, first, sheet)
    if not first and (not by_content or by_content.role != "history") and _are_past_sales(whole, by_content, sheet):
        return replace(whole["history"], is_guessed=not title_says("sales", sheet.title))
    if by_content:
        return by_content
    for role in named:
        if role in whole and role != "items" and (role == first or first not in (*ORDER_ROLES, "history")):
            return whole[role]
    if first not in ("", "items"):  # only headers that leave no doubt overrule the name
        return next((whole[role] for role in ("bom", "routing") if role in whole), None)
    is_stock = "items" in whole and title_says("stock", sheet.title) and "opening_stock" in whole["items"].columns
    if is_stock and whole["items"].is_guessed:
        return whole["items"]
    if "receipts" in whole and _is_due(whole["receipts"]) and not is_stock:
        return whole["receipts"]
    if "forecast" in whole and "items" in whole and named and "period" in whole["forecast"].columns:
        said = re.search("forecast|mean|demand", whole["forecast"].headers_of("item", "period", "mean"))
        return whole["forecast" if said else "items"]
    return next((whole[role] for role in ("bom", "routing", "resources", "forecast", "items") if role in whole), None)


def sides(layout: Layout, sheet: Sheet) -> set[str]:
    """Whose orders the headers and the order numbers point to: customers', ours, both or neither."""
    found = {role for role in ORDER_ROLES if any(marks(role, header) for header in layout.headers)}
    top = sheet.cells[layout.row + 1 : layout.row + 1 + _ROWS_SAMPLED]
    others = [place for place in range(top.shape[1]) if place != layout.columns.get("item")]
    cells = {text_of(cell) for cell in top[:, others].ravel()}
    return found or {role for role, form in _ORDER_NUMBERS.items() if any(re.match(form, cell) for cell in cells)}


def _orders_or_sales(whole: dict[str, Layout], named: str, sheet: Sheet) -> Layout | None:
    """Open orders, customers' orders and past sales all have an item, a date and a quantity."""
    if named not in ("", "forecast", "history", *ORDER_ROLES) or title_says("forecast", sheet.title):
        return None
    orders = whole.get("customer_orders") or whole.get("receipts")
    side = sides(orders, sheet) if orders else set()
    by_side = whole.get(next(iter(side))) if len(side) == 1 else None
    if named in ORDER_ROLES:
        return None if title_says("one_side", sheet.title) or title_says("production", sheet.title) else by_side
    if named == "history":  # "sales lines" may be past or open
        is_open = orders is not None and "remaining" in orders.columns and "histor" not in sheet.title.casefold()
        return whole.get("customer_orders") if is_open else None
    sales, is_due = whole.get("history"), bool(orders and _is_due(orders))
    is_sold = sales and marks("sold", sales.headers_of("period")) and "receipts" not in side
    if sales and is_sold and not is_due and not title_says("orders", sheet.title):
        return whole.get("customer_orders") if named == "forecast" and _lies_ahead(sales, sheet) else sales
    if orders is None:
        return None
    has_orders = bool(orders.columns.keys() & {"order", "delivered", "remaining"}) or title_says("orders", sheet.title)
    if not (has_orders or (is_due and (side or "status" in orders.columns))):
        return None
    return by_side or whole.get("customer_orders" if named == "forecast" else "receipts")


def _are_past_sales(whole: dict[str, Layout], orders: Layout | None, sheet: Sheet) -> bool:
    """Items, dates and quantities that are all in the past, with nothing to say that they are a forecast or orders."""
    sales = whole.get("history")
    if sales is None or whole.keys() & {"bom", "routing", "resources"} or title_says("doubtful", sheet.title):
        return False
    if any(map(names_the_mean, sales.headers)) and "forecast" not in sales.columns:
        return False
    if orders and (_is_due(orders) or orders.columns.keys() & {"delivered", "remaining"}):
        return False
    if (
        title_says("orders", sheet.title)
        or "receipts" in sides(sales, sheet)
        or "forecast" in sales.headers_of("period")
    ):
        return False
    dated = sheet.cells[sales.row + 1 :, sales.columns["period"]] if "period" in sales.columns else sheet.cells[:0, 0]
    labels = [sales.headers[place] for place in sales.periods] or list(map(text_of, pd.unique(dated)))
    year = sheet.cells[-1, sales.columns["year"]] if "year" in sales.columns else ""
    if text_of(year).isdecimal():
        return int(text_of(year)) < today().year or title_says("sales", sheet.title)
    stamps = settle(
        {label: s for label in labels if (s := read_stamp(label))}, sales.headers_of("period"), ReadOptions()
    )
    days = [
        min(filter(None, (first_day(stamp), stamp.swapped)))
        for stamp in stamps.values()
        if stamp.kind == "date" or stamp.year > 100
    ]
    now, least = today().toordinal(), _LONGEST_OVERDUE if orders else 7
    is_ahead = bool(sales.periods) and title_says("sales", sheet.title)  # a sheet may have the year's other months too
    return (
        bool(days) and min(days) <= now - least and (max(days) <= now or (is_ahead and _is_empty_ahead(sales, sheet)))
    )


def _is_empty_ahead(layout: Layout, sheet: Sheet) -> bool:
    stamps = {place: read_stamp(layout.headers[place]) for place in layout.periods}
    ahead = [
        p for p, s in stamps.items() if s and (s.kind == "date" or s.year > 100) and first_day(s) > today().toordinal()
    ]
    return {text_of(cell) for cell in sheet.cells[layout.row + 1 :, ahead].ravel()} <= {"", "0", "-"}


def _lies_ahead(layout: Layout, sheet: Sheet) -> bool:
    cells = sheet.cells[layout.row + 1 :, layout.columns["period"]][:_ROWS_SAMPLED]
    days = [stamp.number for cell in cells if (stamp := read_stamp(text_of(cell))) and stamp.kind == "date"]
    return min(days, default=0) >= today().toordinal()


def _is_due(layout: Layout) -> bool:
    return marks("due", layout.headers_of("period", "quantity", "remaining"))
