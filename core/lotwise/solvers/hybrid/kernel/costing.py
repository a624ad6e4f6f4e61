"""The change in cost that a move makes, with service, capacity and storage as augmented Lagrangian penalties.

This repeats the evaluator's formulas as differences. A property test holds the two together.
"""

from typing import Any

from lotwise.solvers.compiled import inner
from lotwise.solvers.hybrid.kernel.decoding import backlog
from lotwise.solvers.hybrid.kernel.edits import shift_load, touch
from lotwise.solvers.hybrid.kernel.routes import book, load_cost


@inner
def _service_cost(item: Any, backlog_sum: float) -> float:
    """The penalty on the item's service row, its shortage cost, and the holding cost that net stock has left out."""
    multiplier = max(item.service_multiplier + item.penalty_weight * (backlog_sum - item.allowance), 0.0)
    return multiplier * multiplier / (2 * item.penalty_weight) + (item.holding_cost + item.shortage_price) * backlog_sum


@inner
def loads_change(state: Any) -> float:
    """The change in `load_cost` over all buckets that the move has shifted."""
    change = 0.0
    for k in range(state.counters[0].shifted):
        bucket = state.buckets[state.shifted[k, 0], state.shifted[k, 1]]
        change += load_cost(bucket, bucket.load + bucket.shift) - load_cost(bucket, bucket.load)
    return change


@inner
def item_change(state: Any, j: int, is_new: bool) -> float:
    """The change in a decoded item's own cost. Also records its changes of load, and queues its components.

    `is_new` says that the state has never been costed, so the item's backlog is added up from scratch.
    """
    item, row = state.items[j], state.cells[j]
    periods, storage = len(row) - 1, len(state.buckets) - 1
    change = 0.0
    start = old_start = item.low
    first, last, backlog_sum = periods + 1, 0, 0.0 if is_new else item.backlog
    for c in range(item.low if item.low else min(1 - item.lead_time, 0), item.high + 1):
        cell = row[max(c, 0)]
        moved = cell.cumulative - cell.old_cumulative
        if c >= 0:
            change += (cell.shortage - cell.old_shortage) * item.shortage_penalty
        if c > 0:
            start, old_start = (c if cell.setup else start), (c if cell.old_setup else old_start)
            opened, resized = cell.setup - cell.old_setup, moved - row[c - 1].cumulative + row[c - 1].old_cumulative
            if cell.option != cell.old_option:
                reserved = cell.old_cumulative - row[c - 1].old_cumulative + cell.old_setup * cell.extension
                change += opened * cell.setup_price
                change += book(state, state.options[cell.old_option], c, -reserved, -cell.old_setup)
                reserved += resized + opened * cell.extension
                change += book(state, state.options[cell.option], c, reserved, cell.setup)
            elif opened or resized:
                change += opened * cell.setup_price
                change += book(state, state.options[cell.option], c, resized + opened * cell.extension, opened)
            drawn = moved - row[0].cumulative + row[0].old_cumulative
            if drawn:
                change -= item.draw_cost * drawn
                first, last = min(first, c), c
                if item.draw_space:
                    shift_load(state, storage, c - 1, -item.draw_space * drawn)
        t = c - 1 + item.lead_time
        if 0 <= t < periods and (moved or start != old_start or is_new):
            change += item.holding_cost * moved
            if item.space:
                shift_load(state, storage, t, item.space * moved)
            if item.curve >= 0:
                curves = state.curves[item.curve]
                backlog_sum += backlog(curves, t, start, c - start, cell.cumulative)
                if not is_new:
                    backlog_sum -= backlog(curves, t, old_start, c - old_start, cell.old_cumulative)
    opening = row[0].cumulative - row[0].old_cumulative
    for n in range(item.parents, item.links if last else 0):
        link = state.links[item.first_link + n]
        for c in range(first, last + 1):
            state.cells[link.item, c].drawn += link.quantity * (row[c].cumulative - row[c].old_cumulative - opening)
        high = periods if last == periods else max(last + link.offset, 0)
        touch(state, link.item, max(first + link.offset, 0), high)
    item.new_backlog = backlog_sum
    return change + _service_cost(item, backlog_sum) - _service_cost(item, item.backlog)
