"""Which table a sheet is, from its name, its headers and its content together."""

import re

from lotwise.inputs.files.sheet import Sheet, text_of
from lotwise.inputs.layouts.headers import marks, title_says
from lotwise.inputs.layouts.layout import Layout
from lotwise.inputs.values.calendar import today
from lotwise.inputs.values.stamps import read_stamp

ORDER_ROLES = ("receipts", "customer_orders")
_ORDER_NUMBERS = {"customer_orders": r"(SO|SAL-ORD)[- /]?\d", "receipts": r"(PO|PUR-ORD|WO|MO|MFG-WO|WH/MO)[- /]?\d"}
_ROWS_SAMPLED = 50


def choose(whole: dict[str, Layout], named: list[str], sheet: Sheet) -> Layout | None:
    """Among the tables that a row of headers is enough for. `named` are those that the sheet's name points to."""
    if "scenarios" in whole:
        return whole["scenarios"]
    first = named[0] if named else ""
    if by_content := _orders_or_sales(whole, first, sheet):
        return by_content
    for role in named:
        if role in whole and role != "items" and (role == first or first not in (*ORDER_ROLES, "history")):
            return whole[role]
    if first not in ("", "items"):  # only headers that leave no doubt overrule the name
        return next((whole[role] for role in ("bom", "routing") if role in whole), None)
    is_stock = "items" in whole and title_says("stock", sheet.title) and "opening_stock" in whole["items"].columns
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


def _lies_ahead(layout: Layout, sheet: Sheet) -> bool:
    cells = sheet.cells[layout.row + 1 :, layout.columns["period"]][:_ROWS_SAMPLED]
    days = [stamp.number for cell in cells if (stamp := read_stamp(text_of(cell))) and stamp.kind == "date"]
    return min(days, default=0) >= today().toordinal()


def _is_due(layout: Layout) -> bool:
    return marks("due", layout.headers_of("period", "quantity", "remaining"))
