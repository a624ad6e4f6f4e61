"""One item's cheapest setups in a stretch of the horizon, by a dynamic programme over its cycles.

It sees the machines' penalties, and the components through the price of drawing a unit. That is an estimate, so its
answer is a move like any other, and is costed before it is kept.
"""

from math import exp, inf
from random import random
from typing import Any

import numpy as np

from lotwise.solvers.compiled import inner
from lotwise.solvers.hybrid.kernel import tuning
from lotwise.solvers.hybrid.kernel.costing import load_cost
from lotwise.solvers.hybrid.kernel.edits import last_setup, next_setup, set_setup
from lotwise.solvers.hybrid.kernel.levels import drawn, ideal_cycle, lot_within_rules, need_until

_OPENING: Any = np.int64(0)  # the column; Numba would compile a function again for a plain constant


@inner
def _unit_price(w: Any, j: int, column: int, trust: float) -> float:
    """Of a unit released in `column` and held to the end, with `trust` of what its components add."""
    item, width = w.items[j], w.cells.shape[1]
    if not column:
        return item.holding_cost * (width - 1)
    price = item.holding_cost * max(width - column - item.lead_time, 0)
    for n in range(item.links):
        link = w.links[item.first_link + n]
        if not link.is_parent:
            price += trust * link.quantity * w.cells[link.item, column].draw_price
    return price


@inner
def _price_with_machines(w: Any, j: int, column: int) -> float:
    item, price = w.items[j], _unit_price(w, j, column, 1.0)
    for n in range(item.routes):
        route = w.routes[item.first_route + n]
        price += route.unit_time * w.slots[route.machine, column - 1].price
    return price


@inner
def price_draws(w: Any) -> None:
    """A unit drawn comes from the last lot that has arrived, or from stock, or else needs an earlier first lot."""
    width = w.cells.shape[1]
    for j in w.deepest_first:
        item, row = w.items[j], w.cells[j]
        if not item.depth:
            return
        first = next_setup(row, _OPENING)
        source = _price_with_machines(w, j, first) if first < width else 0.0
        for c in range(1, width):
            release = c - item.lead_time
            if release >= first and row[release].setup:
                source = _price_with_machines(w, j, release)
            price = source - item.holding_cost * (width - c)
            if release < first and row[0].level - need_until(w, j, release + 1) < tuning.EMPTY_LOT * item.rate:
                price = item.holding_cost * (c - 1) if item.chooses_stock else item.short_price
                if release > 0 and row[release].is_free:
                    price = _price_with_machines(w, j, release) - item.holding_cost * (width - c)
            row[c].draw_price = price


@inner
def _machines_cost(w: Any, j: int, column: int, lot: float) -> float:
    item, cell, cost = w.items[j], w.cells[j, column], 0.0
    old_lot = cell.old_level - w.cells[j, column - 1].old_level
    for n in range(item.routes):
        route = w.routes[item.first_route + n]
        slot, fixed = w.slots[route.machine, column - 1], route.setup_time + route.unit_time * cell.extension
        others = slot.load + slot.shift - route.unit_time * old_lot - cell.old_setup * fixed
        cost += load_cost(slot, others + route.unit_time * lot + fixed) - load_cost(slot, others)
    return cost


@inner
def replan(w: Any, j: int, low: int, high: int, trust: float, noise: float) -> None:
    """Choose the setups between the two that enclose the columns `low` to `high`."""
    item, row, nodes = w.items[j], w.cells[j], w.nodes
    width = len(row)
    first, last = last_setup(row, low - 1), min(next_setup(row, high), width)
    thrift = exp(noise * tuning.PRICE_NOISE * (2 * random() - 1)) if noise else 1.0
    for c in range(first, last + 1):
        node = nodes[c]
        node.need, node.cost = need_until(w, j, c), inf
        node.unit_price = _unit_price(w, j, c, trust) if c < width else 0.0
        node.setup_price = row[c].setup_price * thrift if first < c < last else 0.0
        if noise:
            node.setup_price *= 1 + noise * tuning.PERIOD_NOISE * (2 * random() - 1)
    nodes[first].cost, nodes[first].level = 0.0, row[first - 1].level if first else 0.0
    cover = row[0].level + item.cover + drawn(w, j, width - 1) if last == width else 0.0
    earliest = latest_old = first  # no cycle passes over a setup that must stay
    arcs = 0
    for end in range(first + 1, last + 1):
        node, best = nodes[end], inf
        if end < last and not (row[end].is_free or row[end].setup):
            continue
        for start in range(min(max(earliest, end - tuning.LONGEST_CYCLE), latest_old), end):
            before = nodes[start]
            if before.cost == inf:
                continue
            arcs += 1
            want, waiting = ideal_cycle(w, j, start, end)
            target = max(node.need + want, cover if end == width else 0.0)
            lot = max(target - before.level, 0.0)
            lot = lot_within_rules(row[start], lot) if start else lot * item.chooses_stock
            level = before.level + lot
            cost = before.cost + before.setup_price + lot * before.unit_price
            if level < target and item.row >= 0 and end < width:
                waiting += (target - level) * (end - start) / 2  # roughly: about half of the cycle runs late
            elif level < target:
                cost += (target - level) * item.short_price
            cost += waiting * (item.holding_cost + item.service_price)
            stock_worth = (level - node.need) * node.unit_price
            if cost - stock_worth < best:  # the machines can only add to it
                cost += _machines_cost(w, j, start, lot) if start else 0.0
                if cost - stock_worth < best:
                    best, node.cost, node.level, node.source = cost - stock_worth, cost, level, start
        if end < last and row[end].setup:
            earliest, latest_old = (earliest if row[end].is_free else end), end
    w.tally[0].work += 1 + arcs // tuning.ARCS_A_UNIT
    chosen = nodes[last].source
    for c in range(last - 1, first, -1):
        set_setup(w, j, c, int(c == chosen))
        if c == chosen:
            chosen = nodes[c].source
