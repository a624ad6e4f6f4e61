"""Orders, sales and forecast entries as an ERP lists them: which lines count, and how much of each."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from lotwise.domain import Bools, Floats, Ints
from lotwise.domain.attributes import TABLES
from lotwise.inputs.files.sheet import Cells
from lotwise.inputs.layouts.headers import marks, words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.meaning.dates import days_in
from lotwise.inputs.meaning.repeats import without_copies
from lotwise.inputs.meaning.rows import flagged, marked, meanings, without
from lotwise.inputs.meaning.sales import make_sales_positive
from lotwise.inputs.messages import Log
from lotwise.inputs.options import ReadOptions

_ORDERS = ("receipts", "customer_orders")
_OWN_LINES = {"receipts": "receipts_line", "forecast": "forecast_line"}
_OF_THE_DOCUMENT = ("order", "status", "period", "start", "order_date", "customer", "supplier", "location", "excluded",
                    "is_return", "line_type", "fulfilment", "lot_id", "document_type")  # fmt: skip
_NOTED_ROUTE = re.compile(r"^Lotwise lotwise_.* \[route: (.+)\]")
_LOT_ID = re.compile(r"lotwise_(?:mo|po|line)_[0-9a-f]+(?:_\d+_[0-9a-f]+)?")


def counted_lines(table: Table, options: ReadOptions, log: Log) -> Table:
    _continue_documents(table)
    is_order, value = table.role in _ORDERS, TABLES[table.role].across
    if "stock_quantity" in table.numbers and "factor" not in table.numbers and "unit" in table.cells:
        stated = np.where(table.number(value, 0) == 0, np.nan, table.number(value))
        table.numbers["factor"] = table.number("stock_quantity") / stated
    if is_order:
        _fill_due_dates(table, options)
        table = without(table, "drop_shipment", flagged(table, "drop_shipment", options, log), log)
        table = without_copies(table, options, log)
        table.numbers["book_received"] = _received(table)
    if table.role == "receipts":
        table.cells |= {"route": _routes(table), "lot_id": _lot_ids(table)}
    every_line = table.only(np.arange(len(table))) if is_order else table
    table = without(table, "excluded", flagged(table, "excluded", options, log), log)
    table = without(
        table, "fulfilment", meanings(table, "fulfilment", "done not_done", "doubt", options, log) == "done", log
    )
    kind, unknown = ("order_status", "ask") if is_order else ("demand_status", "doubt")
    table.cells["progress"] = meanings(table, "status", kind, unknown, options, log)
    table = without(table, "status", table.cells["progress"] == "skip", log)
    table = without(table, "location", meanings(table, "location", "", "use", options, log) == "skip", log)
    for column in ("document_type", "line_type"):
        found = meanings(table, column, _kinds_of_line(table), "doubt", options, log)
        table.cells["kind"] = np.where(table.text("kind") == "return", "return", found)
        table = without(table, column, found == "skip", log)
    if table.role == "history":
        make_sales_positive(table, log)
    if table.number("deducted", 0).any() and "remaining" not in table.numbers:
        table.numbers[value] = table.number(value) - table.number("deducted", 0)
        wording = "what stands under {header:quoted} was taken off."
        log.notice(table.name, "deductions", wording, header=table.headers["deducted"])
    if is_order:
        table = _still_open(table, log)
        is_closed = ~np.isin(every_line.rows, table.rows) | (table.role == "customer_orders")
        table.closed = _closed_lines(every_line.only(is_closed), options)
    is_return = (table.cells["kind"] == "return") | flagged(table, "is_return", options, log)
    if is_order and is_return.any():  # what is still to come back cannot be planned with
        return without(table, "line_type" if "line_type" in table.cells else "is_return", is_return, log)
    if is_return.any():
        table.numbers[value] = np.where(is_return, -np.abs(table.number(value)), table.number(value))
    return table


def _kinds_of_line(table: Table) -> str:
    return "open_line " * (table.role in _ORDERS) + "order_line " + _OWN_LINES.get(table.role, "sales_line")


def _fill_due_dates(table: Table, options: ReadOptions) -> None:
    """An order that is not confirmed yet is due when it was asked for, unless it starts after that."""
    if "other_period" in table.cells:
        asked, start = (days_in(table, column, int, options, Log()) for column in ("other_period", "start"))
        is_filled = (table.text("period") == "") & ~(asked < start)
        table.cells["period"] = np.where(is_filled, table.cells["other_period"], table.text("period"))


def lot_id_in(text: str) -> str:
    """The id under which Lotwise exported an order, if the text holds one."""
    return found[0] if (found := _LOT_ID.search(text)) else ""


def route_in(text: str) -> str:
    """The route that Lotwise noted beside an order's id, if the text holds one."""
    return found[1] if (found := _NOTED_ROUTE.search(text)) else ""


def _routes(table: Table) -> Cells:
    routes = table.text("route")
    for cells in table.spare.values():
        codes, distinct = pd.factorize(cells)
        noted = [route_in(cell) if isinstance(cell, str) else "" for cell in distinct]
        routes = np.where(routes == "", np.array(noted, dtype=object)[codes], routes)
    return routes


def _lot_ids(table: Table) -> Cells:
    """An ERP may show the id as the order's number, its source or its external id, so every column is searched."""
    ids = table.text("lot_id").copy()
    for cells in (*table.spare.values(), table.text("order"), ids):
        codes, distinct = pd.factorize(cells)
        own = np.array([lot_id_in(cell) if isinstance(cell, str) else "" for cell in distinct], dtype=object)[codes]
        ids = np.where(own != "", own, ids)
    return ids


def _is_done(table: Table, column: str) -> Bools:
    return table.among(column, {v for v in pd.unique(table.text(column)) if table.vocabulary.meaning("done", words(v))})


def _received(table: Table) -> Floats:
    """What each line has brought. Where no column says so, a finished order has brought all that was ordered."""
    ordered, is_done = table.number("quantity", 0), _is_done(table, "status") | _is_done(table, "fulfilment")
    by_remainder = ordered - table.number("deducted", 0) - table.number("remaining")
    received = table.number("book_received")
    for estimate in (table.number("delivered"), by_remainder, ordered * is_done):
        received = np.where(np.isnan(received), estimate, received)
    return np.maximum(received, 0)


def _closed_lines(dropped: Table, options: ReadOptions) -> Table:
    """Those that have been received or delivered. They only show which lots were ordered, and what forecast is used."""
    unheard = Log()  # the lines are left out of the plan, so nothing is asked about them
    dropped = replace(dropped, spare={}, left_out={}, numbers=dropped.numbers | {"quantity": np.zeros(len(dropped))})
    counts = ~marked(dropped.text("is_return"))
    for column in ("document_type", "line_type"):
        kinds = meanings(dropped, column, _kinds_of_line(dropped), "use", options, unheard)
        counts &= ~np.isin(kinds, ("skip", "return"))
    counts &= meanings(dropped, "location", "", "use", options, unheard) != "skip"
    return dropped.only(counts & (dropped.number("book_received", 0) + dropped.number("book_later", 0) > 0))


def _continue_documents(table: Table) -> None:
    """An export of documents with their lines gives each document's own cells on its first row only."""
    if not marks("child", table.headers.get("item", "")):
        return
    own = [name for name in _OF_THE_DOCUMENT if name in table.cells and not marks("child", table.headers[name])]
    starts = np.any([table.cells[name] != "" for name in own] or [np.ones(len(table), dtype=bool)], axis=0)
    first = np.maximum.accumulate(np.where(starts, np.arange(len(table)), 0))
    table.cells |= {name: table.cells[name][first] for name in own}
    if "order" in own and "status" in own:  # a shop repeats the order's number, and not its status
        stated = pd.Series(table.cells["status"]).where(table.cells["status"] != "")
        table.cells["status"] = stated.groupby(table.cells["order"]).ffill().fillna("").to_numpy(object)


def _still_open(table: Table, log: Log) -> Table:
    if table.numbers.keys() & {"remaining", "delivered"}:
        ordered = table.number("quantity")
        left = ordered - table.number("delivered", 0 if "delivered" in table.numbers else np.nan)
        left = np.where(np.isnan(table.number("remaining")), left, table.number("remaining"))
        table.numbers["quantity"] = np.where(ordered >= 0, np.maximum(left, 0), left)  # more than all may have come
        if "remaining" in table.cells:
            table.cells["quantity"] = np.where(np.isnan(left), table.cells["remaining"], left)
            table.headers["quantity"] = table.headers["remaining"]
        if "delivered" in table.cells and "remaining" not in table.cells:
            wording = "orders count less what stands under {header:quoted}."
            log.notice(table.name, "orders_less_delivered", wording, header=table.headers["delivered"])
    is_heading = (table.text("item") == "") & (table.text("quantity") == "") & ("order" in table.cells)
    table = table.without(is_heading, "no item")
    table = table.without(table.number("quantity") == 0, "nothing is open")
    undated = (table.text("period") == "") & (table.text("order_date") != "")
    if table.role == "customer_orders" and undated.any():
        table.cells["period"] = np.where(undated, table.cells["order_date"], table.text("period"))
        table.headers.setdefault("period", table.headers["order_date"])
        wording = "{count:,} lines have no delivery date, so are due on the order's date."
        log.notice(table.name, "undated_customer_orders", wording, count=undated.sum())
    return table


def check_returns(table: Table, period: Ints | None, log: Log) -> None:
    """A negative quantity is a return, and needs at least as much of the same item in the same period."""
    column = TABLES[table.role].across
    values = table.number(column, 0)
    if not (values < 0).any():
        return
    keys = [table.text("item"), table.text("period") if period is None else period]
    alone = (values < 0) & (pd.Series(values).groupby(keys).transform("sum").to_numpy() < 0)
    table.fault(log, alone, column, "{} is negative.", "Give 0 or more.")
    if netted := int(((values < 0) & ~alone).sum()):
        wording = "{count:,} negative values are returns, and were taken off their period's others."
        log.notice(table.name, "returns_netted", wording, count=netted)


def without_services(table: Table, goods: set[str], is_time: set[str], log: Log) -> Table:
    """Work that is sold by the hour, and that no other table knows."""
    services = table.among("unit", is_time) & ~table.among("item", goods)
    return without(table, "unit", services, log)
