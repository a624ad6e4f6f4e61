"""Lists of items and of stock: which a table is, and which of its rows and figures count."""

import re

import numpy as np
import pandas as pd

from lotwise.inputs.layouts.headers import marks, plain, title_says
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.meaning.dates import days_in
from lotwise.inputs.meaning.rows import marked
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.values.cells import fill_down

_ALREADY_USABLE = re.compile("unrestricted|available|usable|frei")


def is_stock_list(table: Table) -> bool:
    """As against a list of items that has a column of stock."""
    has_stock = bool(table.cells.keys() & {"opening_stock", "closing_stock"})
    is_titled = title_says("stock", table.sheet.title)
    is_master = bool(table.cells.keys() & {"setup_cost", "holding_cost", "lead_time", "min_lot", "purchase_lead_time"})
    return table.role == "items" and not is_master and (is_titled or (has_stock and is_split(table)))


def counts_usable_only(table: Table) -> bool:
    return bool(_ALREADY_USABLE.search(plain(table.headers.get("opening_stock", ""))))


def is_split(table: Table) -> bool:
    return bool(table.cells.keys() & {"location", "lot"})


def tidy_item_rows(table: Table, options: ReadOptions, log: Log) -> Table:
    """Rows that continue the item above get its name, and a report's closing figure becomes the stock."""
    unnamed, headers = table.text("item") == "", table.headers
    if unnamed.any():
        own = [
            cells != "" for name, cells in table.cells.items() if name in headers and not marks("list", headers[name])
        ]
        is_listed = any(marks("list", header) for header in (*headers.values(), *table.spare))
        continues = (is_listed & ~np.any(own, axis=0)) | (table.text("location") != "")
        table.cells["item"] = np.where(unnamed & continues, fill_down(table.text("item")), table.text("item"))
    if "price_unit" in table.numbers:
        table.scale(["unit_cost"], 1 / np.where(table.number("price_unit", 0) > 0, table.number("price_unit"), 1))
    if "as_of" in table.cells:
        table = _latest(table, options, log)
    if "safety_stock" in table.cells and marked(table.cells["safety_stock"]).any():
        wording = "{header:quoted} is not used: the service level takes its place."
        log.notice(table.name, "safety_stock_not_used", wording, header=headers["safety_stock"])
    if "closing_stock" not in table.numbers:
        return table
    is_report = "movement" in table.cells or is_stock_list(table) or "closing_stock" in table.told
    if not is_report:
        entry = f"{table.name}:{headers['closing_stock']}="
        text = f"Is {quoted(headers['closing_stock'])} the stock there is now, or the stock to leave at the end?"
        choices = {
            f"{entry}closing_stock": "There is now",
            f"{entry}closing_target": "To leave",
            f"{entry}ignore": "Neither",
        }
        log.ask("column", text, choices, table.name)
    elif "opening_stock" not in table.told:
        wording = "the stock to plan from is the closing figure, {header:quoted}."
        log.notice(table.name, "closing_stock_used", wording, header=headers["closing_stock"])
        table.numbers["opening_stock"] = table.numbers.pop("closing_stock")
        table.cells["opening_stock"], headers["opening_stock"] = table.cells["closing_stock"], headers["closing_stock"]
    return table


def _latest(table: Table, options: ReadOptions, log: Log) -> Table:
    days = pd.Series(days_in(table, "as_of", int, options, log))
    earlier = (days < days.groupby([table.text("item"), table.text("location")]).transform("max")).to_numpy()
    if earlier.any():
        wording = "only each item's latest stock by {header:quoted} is used."
        log.notice(table.name, "latest_stock_used", wording, header=table.headers["as_of"])
    return table.without(earlier, "there is a later count")
