"""One item's cheapest setups in a range of periods, by a Wagner-Whitin dynamic programme over its cycles.

Capacity enters through its penalties, on the cheapest route, and components through their marginal costs. Those are
estimates, so the result is a move like any other, and is costed before it is kept.
"""

from math import exp, inf
from random import random
from typing import Any

import numpy as np

from lotwise.solvers.compiled import inner
from lotwise.solvers.hybrid.kernel import tuning
from lotwise.solvers.hybrid.kernel.decoding import best_cycle, lot_within_rules, need_until
from lotwise.solvers.hybrid.kernel.edits import last_setup, next_setup, set_setup
from lotwise.solvers.hybrid.kernel.routes import cheapest_option

_OPENING: Any = np.int64(0)  # the column; Numba would compile a function again for a plain constant


@inner
def _unit_cost(state: Any, j: int, column: int, component_weight: float) -> float:
    """The cost of a unit released in `column` and held to the end, with a share of its components' cost."""
    item, width = state.items[j], state.cells.shape[1]
    if not column:
        return item.holding_cost * (width - 1)
    cost = item.holding_cost * max(width - column - item.lead_time, 0)
    for n in range(item.parents, item.links):
        link = state.links[item.first_link + n]
        cost += component_weight * link.quantity * state.cells[link.item, column].marginal_cost
    return cost


@inner
def _unit_cost_with_capacity(state: Any, j: int, column: int) -> float:
    option = state.options[state.cells[j, column].option]
    cost = _unit_cost(state, j, column, 1.0) + option.run_cost
    for n in range(option.operations):
        operation = state.operations[option.first_operation + n]
        cost += operation.per_unit * state.buckets[operation.resource, column - 1].multiplier
    return cost


@inner
def update_marginal_costs(state: Any) -> None:
    """Estimate what one more unit of each component would cost in each column.

    It comes from the last lot that has arrived, or from stock, or else needs an earlier first lot.
    """
    width = state.cells.shape[1]
    for j in state.deepest_first:
        item, row = state.items[j], state.cells[j]
        if not item.depth:
            return
        first = next_setup(row, _OPENING)
        source = _unit_cost_with_capacity(state, j, first) if first < width else 0.0
        for c in range(1, width):
            release = c - item.lead_time
            if release >= first and row[release].setup:
                source = _unit_cost_with_capacity(state, j, release)
            cost = source - item.holding_cost * (width - c)
            if release < first and row[0].cumulative - need_until(state, j, release + 1) < tuning.EMPTY_LOT * item.rate:
                cost = item.holding_cost * (c - 1) if item.chooses_stock else item.shortage_penalty
                if release > 0 and row[release].is_free:
                    cost = _unit_cost_with_capacity(state, j, release) - item.holding_cost * (width - c)
            row[c].marginal_cost = cost


@inner
def optimise_setups(state: Any, j: int, low: int, high: int, component_weight: float, noise: float) -> None:
    """Choose the setups between the two that enclose the columns `low` to `high`.

    `noise`, from 0 to 1, perturbs the setup costs, so that repeated calls propose different setups.
    """
    item, row, nodes = state.items[j], state.cells[j], state.nodes
    width = len(row)
    first, last = last_setup(row, low - 1), min(next_setup(row, high), width)
    cost_factor = exp(noise * tuning.COST_NOISE * (2 * random() - 1)) if noise else 1.0
    for c in range(first, last + 1):
        node = nodes[c]
        node.need, node.cost = need_until(state, j, c), inf
        node.unit_cost = _unit_cost(state, j, c, component_weight) if c < width else 0.0
        node.setup_price = row[c].setup_price * cost_factor if first < c < last else 0.0
        if noise:
            node.setup_price *= 1 + noise * tuning.PERIOD_NOISE * (2 * random() - 1)
    nodes[first].cost, nodes[first].cumulative = 0.0, row[first - 1].cumulative if first else 0.0
    cover = row[0].cumulative + item.cover + row[width - 1].drawn if last == width else 0.0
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
            target, backlog_sum = best_cycle(state, j, start, end)
            required = max(node.need + target, cover if end == width else 0.0)
            lot = max(required - before.cumulative, 0.0)
            lot = lot_within_rules(row[start], lot) if start else lot * item.chooses_stock
            cumulative = before.cumulative + lot
            cost = before.cost + before.setup_price + lot * before.unit_cost
            if cumulative < required and item.curve >= 0 and end < width:
                backlog_sum += (required - cumulative) * (end - start) / 2  # roughly: about half of the cycle runs late
            elif cumulative < required:
                cost += (required - cumulative) * item.shortage_penalty
            cost += backlog_sum * (item.holding_cost + item.shortage_price + item.service_multiplier)
            stock_value = (cumulative - node.need) * node.unit_cost
            if cost - stock_value < best:  # capacity can only add to it
                cost += cheapest_option(state, j, start, lot)[0] if start else 0.0
                if cost - stock_value < best:
                    best, node.cost, node.cumulative, node.source = cost - stock_value, cost, cumulative, start
        if end < last and row[end].setup:
            earliest, latest_old = (earliest if row[end].is_free else end), end
    state.counters[0].work += 1 + arcs // tuning.ARCS_A_UNIT
    chosen = nodes[last].source
    for c in range(last - 1, first, -1):
        set_setup(state, j, c, int(c == chosen))
        if c == chosen:
            chosen = nodes[c].source
