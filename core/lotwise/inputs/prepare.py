"""From tables as they were exported to rows that count: checked, complete, and with one name for each item."""

from lotwise.domain.attributes import TABLES
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.meaning import (
    bom_lines,
    documents,
    frepple,
    identity,
    item_rows,
    operations,
    repeats,
    routes,
    sales,
)
from lotwise.inputs.meaning.dates import spread_ranges
from lotwise.inputs.meaning.rows import with_answers_applied
from lotwise.inputs.messages import Log
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.tables import catalogue, demand
from lotwise.inputs.values.cells import read_cells, require

ByRole = dict[str, list[Table]]
CLOSED_ORDERS, DELIVERED = "closed_orders", "delivered"  # roles beside those of TABLES; see `Table.closed`

_MAY_BE_BLANK = {"mean", "demand", "capacity", "unit_time"}  # required columns, where a blank cell has a meaning
_NEEDED_IN_EVERY_ROW = {
    role: tuple(c.name for c in spec.columns if c.required and c.name not in _MAY_BE_BLANK)
    for role, spec in TABLES.items()
} | {"bom": (), "receipts": ("item", "quantity")}  # the rest depends on the layout


def counted_rows(tables: list[Table], options: ReadOptions, log: Log) -> ByRole:
    for table in tables:
        read_cells(table, options, log)
    tables = [with_answers_applied(table, options, log) for table in tables]
    by_role = {role: [table for table in tables if table.role == role] for role in TABLES}
    for table in by_role["forecast"] + by_role["history"]:
        if "item" not in table.cells:
            catalogue.name_the_item(table, by_role, options, log)
    for table in by_role["forecast"]:
        demand.fill_pivot_labels(table, log)
    for table in tables:
        identity.name_every_row(table)
    for role in ("receipts", "customer_orders", "firm"):
        by_role[role] = [t if t.across is None else t.only(t.text(TABLES[role].across) != "") for t in by_role[role]]
    by_role["items"] = [item_rows.tidy_item_rows(table, options, log) for table in by_role["items"]]
    frepple.as_bom_and_items(by_role, log)
    by_role["bom"] = bom_lines.with_heads(by_role["bom"], log)
    for table in by_role["receipts"]:
        operations.take_off_process_loss(table, by_role, log)
    for role in ("receipts", "customer_orders"):
        by_role[role] = [documents.counted_lines(table, options, log) for table in by_role[role]]
    goods = set(catalogue.mentioned(by_role["bom"] + by_role["items"]))
    by_role["items"] = [repeats.without_totals(table, goods, options, log) for table in by_role["items"]]
    by_role["forecast"] = [_forecast_rows(table, goods, options, log) for table in by_role["forecast"]]
    by_role["history"] = [_sales_rows(table, goods, options, log) for table in by_role["history"]]
    by_role["resources"] = [routes.join_continued_centres(table) for table in by_role["resources"]]
    by_role["routing"] = [
        table if table.across is None else routes.matrix_as_rows(table, bool(by_role["resources"]), options, log)
        for table in by_role["routing"]
    ]
    by_role["routing"] = operations.routings(by_role, options, log)
    for table in by_role["routing"]:
        require(table.only(table.text("setup_time") == ""), ("unit_time",), log)
    for table in by_role["receipts"]:
        operations.name_what_is_made(table, by_role, log)
        require(table.only((table.text("start") == "") & (table.text("order_date") == "")), ("period",), log)
    closed = [table.closed for table in by_role["receipts"] if table.closed]
    for table in closed:
        operations.name_what_is_made(table, by_role, Log())
    delivered = [table.closed for table in by_role["customer_orders"] if table.closed]
    by_role = {role: [require(table, _NEEDED_IN_EVERY_ROW[role], log) for table in by_role[role]] for role in TABLES}
    by_role = filled(by_role | {CLOSED_ORDERS: closed, DELIVERED: delivered})
    identity.join_other_names(by_role, options, log)
    return by_role


def _forecast_rows(table: Table, goods: set[str], options: ReadOptions, log: Log) -> Table:
    table = demand.one_model(documents.counted_lines(table, options, log), options, log)
    table = repeats.without_totals(repeats.one_version(table, options, log), goods, options, log)
    if table.number("past_due", 0).any():
        table.numbers["mean"] = table.number("mean", 0) + table.number("past_due", 0)
        wording = "what stands under {header:quoted} was added to the first period."
        log.notice(table.name, "past_due_added", wording, header=table.headers["past_due"])
    return spread_ranges(repeats.without_copies(table, options, log), options, log)


def _sales_rows(table: Table, goods: set[str], options: ReadOptions, log: Log) -> Table:
    table = documents.counted_lines(repeats.without_overlaps(table, options, log), options, log)
    table = repeats.without_copies(repeats.without_totals(table, goods, options, log), options, log)
    sales.find_unmarked_returns(table, options, log)
    sales.to_iso_weeks(table, log)
    return sales.without_empty_end(table, options, log)


def filled(by_role: ByRole) -> ByRole:
    return {role: [table for table in tables if len(table)] for role, tables in by_role.items()}
