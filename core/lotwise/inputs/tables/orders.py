"""Open orders, customer orders and firm lots as arrays, and the orders line by line."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from lotwise.domain import Bools, Floats, Ints
from lotwise.domain.arrays import texts
from lotwise.domain.doubts import Answer
from lotwise.domain.open_orders import UnstartedOrders
from lotwise.domain.order_book import NO_START, Line, OrderBook
from lotwise.domain.shop_floor import FirmRoutes
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.meaning.repeats import repeats_answer, told_repeats
from lotwise.inputs.messages import Log, quoted, some
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.tables.demand import ask_which_table
from lotwise.inputs.tables.horizon import UNKNOWN, Horizon
from lotwise.inputs.values.names import key_of, places

_OUTSIDE_THE_PLAN = {  # the notices about orders that are due before or after the plan, by kind
    "overdue_open_orders": "open orders due before the first period arrive in the first",
    "open_orders_after_plan": "open orders due after the last period were left out",
    "overdue_customer_orders": "overdue customer orders fall into the first period",
    "customer_orders_after_plan": "customer orders due after the last period were left out",
}
_LEAST_MEMORY = 13  # periods for which a received order is kept, and at least a horizon: no previous plan is older


def open_orders(
    tables: list[Table], closed: list[Table], items: list[str], lead_time: Ints, horizon: Horizon, log: Log
) -> dict[str, Any]:
    """The Problem's fields: the orders that only have to arrive, those that have yet to start, and their lines."""
    count, lines = len(horizon), []
    for table in _distinct(tables, horizon.options, log):
        item, quantity = places(table.text("item"), items), table.number("quantity", 0)
        start, due = _start_and_due(table, lead_time[item], horizon, log)
        usable, has_start = (due != UNKNOWN) & (item >= 0), start != UNKNOWN
        text = "The start, {}, is after the order is due."
        table.fault(log, usable & has_start & (start > due), "start", text, "Correct one of the two periods.")
        _report_outside(table, usable & (due < 0), "overdue_open_orders", log)
        late = usable & (np.where(has_start, start, due) >= count)
        _report_outside(table, late, "open_orders_after_plan", log)
        table.leave_out(late, "due after the last period")
        start = np.where(has_start & ~late, np.maximum(start, 0), NO_START)
        lines += _lines(table, usable & (~has_start | (quantity > 0)), _true_due(table, due, count), quantity, start)
    lines += _closed_lines(closed, items, lead_time, horizon)
    row, receipts = {name: j for j, name in enumerate(items)}, np.zeros((len(items), count))
    started, waiting = [x for x in lines if x.start == NO_START], [x for x in lines if x.start != NO_START]
    for line in started:
        if line.due < count:
            receipts[row[line.item], max(line.due, 0)] += line.quantity
    book, unstarted = OrderBook.of(waiting), None
    if waiting:
        item, slip = np.array([row[line.item] for line in waiting]), np.zeros(len(waiting), dtype=int)
        unstarted = UnstartedOrders(item, book.start, book.due.clip(0, count), book.quantity, slip)
    return {"receipts": receipts, "unstarted": unstarted, "order_book": _book_if_it_says_more(started + waiting, count)}


def _lines(table: Table, kept: Bools, due: Ints, quantity: Floats, start: Ints | int = NO_START) -> list[Line]:
    columns = (
        table.text("item"), due, quantity, table.text("order"), np.broadcast_to(start, len(table)),
        table.number("book_received", 0), table.text("lot_id"), table.text("route"),
    )  # fmt: skip
    return list(map(Line, *(values[kept].tolist() for values in columns)))


def _true_due(table: Table, due: Ints, count: int) -> Ints:
    """Lotwise writes a line that is due outside the plan in the nearest period, with the distance beside it."""
    offset = table.number("book_offset", 0).astype(int)
    applies = np.where(offset < 0, due <= 0, due >= np.where(table.number("quantity", 0) > 0, count, count - 1))
    return due + offset * applies


def _closed_lines(tables: list[Table], items: list[str], lead_time: Ints, horizon: Horizon) -> list[Line]:
    unheard, count = Log(), len(horizon)
    lines: list[Line] = []
    for table in tables:
        item, later = places(table.text("item"), items), table.number("book_later", 0)
        due = _true_due(table, _start_and_due(table, lead_time[item], horizon, unheard)[1], count)
        later = later * (due >= count)
        kept = (item >= 0) & (due >= -max(count, _LEAST_MEMORY)) & (table.number("book_received", 0) + later > 0)
        is_a_copy = set(lines).issuperset(found := _lines(table, kept, due, later))
        lines += [] if is_a_copy else found
    return lines


def _book_if_it_says_more(lines: list[Line], count: int) -> OrderBook | None:
    """Than the arrays do. A line's place depends on its content alone, so that a written book reads back the same."""
    cells = [(line.item, line.due) for line in lines if line.start == NO_START]
    is_plain = len(set(cells)) == len(cells) and not any(
        x.number
        or x.lot_id
        or x.route
        or x.received
        or x.quantity < 0
        or not 0 <= x.due < count + (x.start != NO_START)
        for x in lines
    )
    ordered = sorted(
        lines, key=lambda x: (x.start != NO_START, x.start == NO_START and (x.due >= count or not x.quantity))
    )
    return None if is_plain else OrderBook.of(ordered)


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
    is_waiting = (progress == "unstarted") | (table.is_production and table.vocabulary.issues_when_done)
    start = np.where(is_waiting & (start == UNKNOWN) & (due != UNKNOWN), due - lead_time, start)
    if (started := (progress == "started") & (start != UNKNOWN)).any():
        wording = "{count:,} orders are in progress, so have their components already."
        log.notice(table.name, "orders_in_progress", wording, count=started.sum())
    return np.where(started, UNKNOWN, start), due


def customer_orders(
    tables: list[Table], items: list[str], horizon: Horizon, log: Log
) -> tuple[Floats, Floats, OrderBook | None]:
    """By item and period; by item, what is overdue; and line by line if any has a number."""
    orders, overdue, lines = np.zeros((len(items), len(horizon))), np.zeros(len(items)), []
    for table in _distinct(tables, horizon.options, log):
        item, due = places(table.text("item"), items), horizon.places(table, log)
        usable = (due != UNKNOWN) & (item >= 0)
        _report_outside(table, usable & (due < 0), "overdue_customer_orders", log)
        late = usable & (due >= len(horizon))
        _report_outside(table, late, "customer_orders_after_plan", log)
        table.leave_out(late, "due after the last period")
        usable &= ~late
        np.add.at(orders, (item[usable], np.maximum(due[usable], 0)), table.number("quantity", 0)[usable])
        np.add.at(overdue, item[usable], (table.number("quantity", 0) * (due < 0))[usable])
        still_open = replace(table, numbers={"quantity": table.number("quantity", 0)})
        lines += _lines(still_open, usable, np.maximum(due, 0), table.number("quantity", 0))
    return orders, np.maximum(overdue, 0), OrderBook.of(lines) if any(line.number for line in lines) else None


def delivered_in_first_period(tables: list[Table], items: list[str], horizon: Horizon) -> Floats:
    """[item]: what customers have had of the orders that are due in it. Of two copies of a list, one counts."""
    found = set()
    for table in tables:
        undated = table.text("period") == ""
        table.cells["period"] = np.where(undated, table.text("order_date"), table.text("period"))
        item = places(table.text("item"), items)
        rows = (horizon.places(table, Log()) == 0) & (item >= 0)
        found.add(tuple(np.bincount(item[rows], table.number("book_received", 0)[rows], len(items))))
    return sum(map(np.array, found), np.zeros(len(items)))


def check_routes(table: Table, routes: dict[str, dict[str, str]], log: Log) -> None:
    """Spells each row's route as the routing does. On an order, a column of that name may mean something else."""
    if not (given := table.text("route")).any():
        return
    rows = zip(table.text("item"), given, strict=True)
    found = np.array([routes.get(item, {}).get(key_of(name), "") for item, name in rows], dtype=object)
    unknown = (given != "") & (found == "")
    if table.role == "firm":
        for place in np.flatnonzero(unknown).tolist():
            item = table.text("item")[place]
            remedy = (
                f"Give one of {some(routes[item].values())}, or" if routes.get(item) else "It has no named routes, so"
            )
            table.fault(log, place, "route", f"{{}} is not a route of {quoted(item)}.", f"{remedy} leave it blank.")
    elif unknown.any():
        first = int(unknown.argmax())
        text = f"{quoted(given[first])} is not a route of {quoted(table.text('item')[first])}, so it is not used"
        table.doubt(log, table.headers.get("route", "route"), f"{text} ({table.rows_named(unknown)}).", weight=0.1)
    table.cells["route"] = found


def firm_lots(
    tables: list[Table], items: list[str], lead_time: Ints, horizon: Horizon, log: Log
) -> tuple[Floats, FirmRoutes | None]:
    """nan where the plan is free to choose; and the routes that the lots name."""
    lots = np.full((len(items), len(horizon)), np.nan)
    parts: dict[tuple[int, int], dict[str, float]] = {}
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
            where, route = (int(item[place]), int(period[place])), table.text("route")[place]
            if (own := parts.setdefault(where, {})) and (not route or route in own or "" in own):
                text = f"{quoted(items[where[0]])} already has a firm lot in {{}}."
                table.fault(log, place, "period", text, "Give an item one lot a period, or one for each route.")
            own[route] = lot[place]
            lots[where] = sum(own.values())
    named = [(*where, name, lot) for where, own in sorted(parts.items()) for name, lot in own.items() if name and lot]
    if not named:
        return lots, None
    of_item, of_period, names, sizes = zip(*named, strict=True)
    return lots, FirmRoutes(np.array(of_item), np.array(of_period), texts(names), np.array(sizes))


def _distinct(tables: list[Table], options: ReadOptions, log: Log) -> list[Table]:
    """Without a second copy of a list, as when a workbook and its CSV are both given."""
    told_to_add = [table for table in tables if told_repeats(table, options) == "add"]
    tables = [table for table in tables if not any(table is other for other in told_to_add)]
    if len(tables) < 2:
        return tables + told_to_add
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
        _ask_about_shared_lines(first, second, log)
    return [*kept.values(), *told_to_add]


def _ask_about_shared_lines(first: Table, second: Table, log: Log) -> None:
    """Yesterday's list beside today's. Purchases and production orders may have the same plain numbers by chance."""
    are_alike = first.headers == second.headers and first.is_production == second.is_production
    added = [repeats_answer(second, "add")]
    lines = [set(zip(t.text("order"), t.text("item"), strict=True)) for t in (first, second)]
    if shared := sorted(order for order, _ in lines[0] & lines[1] if order and (are_alike or not order.isdigit())):
        ask_which_table(first, second, f"list the order {quoted(shared[0])}", log, added)
        return
    rows = [set(zip(t.text("item"), t.text("period"), t.number("quantity", 0), strict=True)) for t in (first, second)]
    if not (same := sorted(rows[0] & rows[1])) or all(table.text("order").all() for table in (first, second)):
        return
    what = f"{same[0][2]:g} of {quoted(same[0][0])} due in {same[0][1]}"
    if are_alike:
        ask_which_table(first, second, f"list {what}, and other orders", log, added)
    else:
        others = [Answer("table", f"{table.name}=skip", f"{table.name} is left out") for table in (second, first)]
        text = f"{first.name} lists {what} too. Both were counted."
        second.doubt(log, "also in another list", text, others, weight=len(same) / len(rows[1]))


def _report_outside(table: Table, rows: Bools, kind: str, log: Log) -> None:
    if rows.any():
        log.notice(
            table.name,
            kind,
            _OUTSIDE_THE_PLAN[kind] + ": {periods:some}.",
            periods=pd.unique(table.text("period")[rows]),
        )
