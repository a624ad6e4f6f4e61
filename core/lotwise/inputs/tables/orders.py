"""Open orders, customer orders and firm lots as arrays."""

from itertools import combinations

import numpy as np
import pandas as pd

from lotwise.domain import Bools, Floats, Ints
from lotwise.domain.open_orders import UnstartedOrders
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.tables.demand import ask_which_table
from lotwise.inputs.tables.horizon import UNKNOWN, Horizon
from lotwise.inputs.values.names import places

_OUTSIDE_THE_PLAN = {  # the notices about orders that are due before or after the plan, by kind
    "overdue_open_orders": "open orders due before the first period arrive in the first",
    "open_orders_after_plan": "open orders due after the last period were left out",
    "overdue_customer_orders": "overdue customer orders fall into the first period",
    "customer_orders_after_plan": "customer orders due after the last period were left out",
}


def open_orders(
    tables: list[Table], items: list[str], lead_time: Ints, horizon: Horizon, log: Log
) -> tuple[Floats, UnstartedOrders | None]:
    """The orders that only have to arrive, and those that have yet to start."""
    receipts, count = np.zeros((len(items), len(horizon))), len(horizon)
    waiting: list[tuple[Ints, Ints, Ints, Floats]] = []
    for table in _distinct(tables, log):
        item, quantity = places(table.text("item"), items), table.number("quantity", 0)
        start, due = _start_and_due(table, lead_time[item], horizon, log)
        usable, has_start = (due != UNKNOWN) & (item >= 0), start != UNKNOWN
        text = "The start, {}, is after the order is due."
        table.fault(log, usable & has_start & (start > due), "start", text, "Correct one of the two periods.")
        _report_outside(table, usable & (due < 0), "overdue_open_orders", log)
        late = usable & (np.where(has_start, start, due) >= count)
        _report_outside(table, late, "open_orders_after_plan", log)
        table.leave_out(late, "due after the last period")
        started, unstarted = usable & ~late & ~has_start, usable & ~late & has_start & (quantity > 0)
        np.add.at(receipts, (item[started], np.maximum(due[started], 0)), quantity[started])
        start, due = np.maximum(start[unstarted], 0), np.clip(due[unstarted], 0, count)
        waiting.append((item[unstarted], start, due, quantity[unstarted]))
    if not any(len(orders[0]) for orders in waiting):
        return receipts, None
    item, start, due, quantity = (np.concatenate(column) for column in zip(*waiting, strict=True))
    return receipts, UnstartedOrders(item, start, due, quantity, np.zeros(len(item), dtype=int))


def _start_and_due(table: Table, lead_time: Ints, horizon: Horizon, log: Log) -> tuple[Ints, Ints]:
    """The lead time gives the one that is missing. An order that has taken its components has no start."""
    due, start = horizon.places(table, log), horizon.places(table.dated_by("start"), log)
    if (undated := table.text("period") == "").any():
        placed = horizon.places(table.dated_by("order_date").only(undated & (start == UNKNOWN)), log)
        begun = start.copy()
        begun[undated & (start == UNKNOWN)] = placed
        due = np.where(undated & (begun != UNKNOWN), begun + lead_time, due)
        wording = "{count:,} orders have no due date, so arrive a lead time after they begin."
        log.notice(table.name, "undated_open_orders", wording, count=undated.sum())
    progress = table.text("progress")
    start = np.where((progress == "unstarted") & (start == UNKNOWN) & (due != UNKNOWN), due - lead_time, start)
    if (started := (progress == "started") & (start != UNKNOWN)).any():
        wording = "{count:,} orders are in progress, so have their components already."
        log.notice(table.name, "orders_in_progress", wording, count=started.sum())
    return np.where(started, UNKNOWN, start), due


def customer_orders(tables: list[Table], items: list[str], horizon: Horizon, log: Log) -> Floats:
    orders = np.zeros((len(items), len(horizon)))
    for table in _distinct(tables, log):
        item, due = places(table.text("item"), items), horizon.places(table, log)
        usable = (due != UNKNOWN) & (item >= 0)
        _report_outside(table, usable & (due < 0), "overdue_customer_orders", log)
        late = usable & (due >= len(horizon))
        _report_outside(table, late, "customer_orders_after_plan", log)
        table.leave_out(late, "due after the last period")
        usable &= ~late
        np.add.at(orders, (item[usable], np.maximum(due[usable], 0)), table.number("quantity", 0)[usable])
    return orders


def firm_lots(tables: list[Table], items: list[str], lead_time: Ints, horizon: Horizon, log: Log) -> Floats:
    """nan where the plan is free to choose."""
    lots = np.full((len(items), len(horizon)), np.nan)
    span = f"{quoted(horizon.labels[0])} to {quoted(horizon.labels[-1])}"
    for table in tables:
        item, period, lot = places(table.text("item"), items), horizon.places(table, log), table.number("lot")
        table.fault(log, item < 0, "item", "{} is not an item of this plan.", "Correct the name, or remove the row.")
        outside = (period != UNKNOWN) & ((period < 0) | (period >= len(horizon)))
        remedy = "Correct it or remove the row. A lot that is already released is an open order."
        table.fault(log, outside, "period", f"{{}} is not one of the plan's periods, {span}.", remedy)
        usable = (item >= 0) & (period != UNKNOWN) & ~outside & ~np.isnan(lot)
        too_late = usable & (lot > 0) & (period + lead_time[item] >= len(horizon))
        text = f"With its lead time, a lot released in {{}} arrives after the last period, {horizon.labels[-1]}."
        table.fault(log, too_late, "period", text, "Release it earlier, plan more periods, or remove the row.")
        for place in np.flatnonzero(usable).tolist():
            where = item[place], period[place]
            if not np.isnan(lots[where]):
                text = f"{quoted(items[where[0]])} already has a firm lot in {{}}."
                table.fault(log, place, "period", text, "Give an item one lot a period.")
            lots[where] = lot[place]
    return lots


def _distinct(tables: list[Table], log: Log) -> list[Table]:
    """Without a second copy of a list, as when a workbook and its CSV are both given."""
    if len(tables) < 2:
        return tables
    kept: dict[tuple[tuple[str, str, float], ...], Table] = {}
    for table in tables:
        rows = tuple(sorted(zip(table.text("item"), table.text("period"), table.number("quantity", 0), strict=True)))
        first = kept.setdefault(rows, table)
        if first is not table and "order" in first.cells and set(first.text("order")) != set(table.text("order")):
            kept[(*rows, (table.name, "", 0))] = table
        elif first is not table:
            table.leave_out(np.ones(len(table), dtype=bool), f"also in {kept[rows].name}")
            wording = "skipped, as {other_file} lists the same orders."
            log.notice(table.name, "same_orders_twice", wording, other_file=kept[rows].name)
    for first, second in combinations(kept.values(), 2):
        lines = [set(zip(t.text("order"), t.text("item"), strict=True)) for t in (first, second)]
        if shared := sorted(order for order, _ in lines[0] & lines[1] if order and not order.isdigit()):
            ask_which_table(first, second, f"list the order {quoted(shared[0])}", log)
    return list(kept.values())


def _report_outside(table: Table, rows: Bools, kind: str, log: Log) -> None:
    if rows.any():
        log.notice(
            table.name,
            kind,
            _OUTSIDE_THE_PLAN[kind] + ": {periods:some}.",
            periods=pd.unique(table.text("period")[rows]),
        )
