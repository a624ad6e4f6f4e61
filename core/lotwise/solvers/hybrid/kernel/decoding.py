"""Derives an item's cumulative production from its setups and targets, which are what a move changes.

Each lot meets its cycle's need and target, and then obeys the lot rules and the cover row.
"""

from math import ceil, inf
from typing import Any

from lotwise.solvers.compiled import inner
from lotwise.solvers.hybrid.kernel import tuning
from lotwise.solvers.hybrid.kernel.edits import last_setup, next_setup
from lotwise.solvers.hybrid.kernel.routes import cheapest_option

PLAIN, MAKE_EARLIER, MAKE_LATER = 0, 1, 2  # a new lot on a full resource: overload it, or shift the excess
_HEAD = 2  # places before a curve's values: its grid's start, and its nodes a unit


@inner
def _age_class(curves: Any, start: int, age: int) -> int:
    """Which backlog curve holds `age` periods after the setup in column `start`."""
    return min(age + 1 if start else 0, curves.shape[1] - 1)


@inner
def backlog(curves: Any, period: int, start: int, age: int, cumulative: float) -> float:
    """Expected backlog in `period`, if `cumulative` has been made and the last lot arrived `age` periods ago."""
    curve = curves[period, _age_class(curves, start, age)]
    place = (cumulative - curve[0]) * curve[1]
    if place <= 0:
        return curve[_HEAD] + curve[0] - cumulative
    if place >= len(curve) - _HEAD - 1:
        return 0.0
    node = int(place) + _HEAD
    return curve[node] + (place + _HEAD - node) * (curve[node + 1] - curve[node])


@inner
def _chance_late(curve: Any, cumulative: float) -> float:
    """The probability of backlog at this cumulative production, which is minus the curve's slope."""
    place = (cumulative - curve[0]) * curve[1]
    if place < 0:
        return 1.0
    if place >= len(curve) - _HEAD - 1:
        return 0.0
    node = int(place) + _HEAD
    return (curve[node] - curve[node + 1]) * curve[1]


@inner
def best_cycle(state: Any, j: int, start: int, end: int) -> tuple[float, float]:
    """The best target for the cycle from column `start` up to `end`, and its expected backlog.

    It is the newsvendor quantile for the holding cost and the price of backlog, found by bisection. An item that may
    have no backlog makes nothing ahead, so both are 0.
    """
    item = state.items[j]
    if item.curve < 0:
        return 0.0, 0.0
    known, length = state.best_cycles[item.curve, start], end - start
    if length < len(known) and known[length].cumulative >= 0:
        return known[length].cumulative, known[length].backlog
    curves = state.curves[item.curve]
    first, last = (start - 1 + item.lead_time if start else 0), min(end - 1 + item.lead_time, len(curves))
    low, high = inf, 0.0
    for t in range(first, last):
        curve = curves[t, _age_class(curves, start, t - first)]
        low, high = min(low, curve[0]), max(high, curve[0] + (len(curve) - _HEAD - 1) / curve[1])
    low, periods_late = (
        max(low, 0.0),
        (last - first) * item.holding_cost / (item.holding_cost + item.shortage_price + item.service_multiplier),
    )
    while high - low > tuning.TARGET_TOLERANCE * item.rate:
        middle, late = (low + high) / 2, 0.0
        for t in range(first, last):
            late += _chance_late(curves[t, _age_class(curves, start, t - first)], middle)
        if late > periods_late:
            low = middle
        else:
            high = middle
    backlog_sum = 0.0
    for t in range(first, last):
        backlog_sum += backlog(curves, t, start, t - first, high)
    if length < len(known):
        known[length].cumulative, known[length].backlog = high, backlog_sum
    return high, backlog_sum


@inner
def _max_lot(state: Any, j: int, column: int) -> float:
    """The largest lot in this column that the item's resources have regular time for."""
    cell, largest = state.cells[j, column], state.cells[j, column].max_lot
    option, is_booked = state.options[cell.option], cell.old_setup * (cell.option == cell.old_option)
    own = cell.old_cumulative - state.cells[j, column - 1].old_cumulative if is_booked else -cell.extension
    for n in range(option.operations):
        operation = state.operations[option.first_operation + n]
        bucket = state.buckets[operation.resource, column - 1]
        if operation.per_unit > 0:
            free = bucket.capacity - bucket.load - bucket.shift - (1 - is_booked) * operation.per_setup
            if operation.shared >= 0 and not state.shared[operation.shared, column].lots:
                free -= state.shared[operation.shared, column].time
            largest = min(largest, free / operation.per_unit + own)
    return max(largest, 0.0)


@inner
def need_until(state: Any, j: int, end: int) -> float:
    """The cumulative production that lasts until the lot of column `end` arrives; 0 for an item with a curve."""
    column = min(end - 1 + state.items[j].lead_time, state.cells.shape[1] - 1)
    need = 0.0
    while column and state.items[j].curve < 0:
        need = max(need, state.cells[j, column].drawn + state.cells[j, column].margin)
        column = state.cells[j, column].last_receipt
    return need


@inner
def lot_within_rules(cell: Any, lot: float) -> float:
    """The lot clipped to the cell's minimum and maximum, and rounded up to whole packs."""
    lot = min(max(lot, cell.min_lot), cell.max_lot)
    return ceil(lot / cell.step - tuning.PACK_ROUNDING) * cell.step if cell.step else lot


@inner
def decode(state: Any, j: int, fit: int) -> None:
    """Recompute the item's cumulative production from its first changed cycle, until it meets the old values again.

    `fit` is PLAIN, MAKE_EARLIER or MAKE_LATER. A setup whose lot comes out empty is dropped.
    """
    item, row = state.items[j], state.cells[j]
    width = len(row)
    start = item.low = last_setup(row, item.low - 1)
    made = row[start - 1].cumulative if start else 0.0
    while start < width and (start <= item.high or made != row[start - 1].old_cumulative):
        cell, end, is_changed = row[start], next_setup(row, start), False
        for c in range(start, min(end + 1, width)):
            is_changed |= row[c].setup != row[c].old_setup
        if is_changed:
            cell.target = best_cycle(state, j, start, end)[0]
        need = need_until(state, j, end)
        if fit == MAKE_EARLIER and end < width and (is_changed or item.depth):
            after = next_setup(row, end)
            wanted = row[end].target if row[end].old_setup else best_cycle(state, j, end, after)[0]
            required = need_until(state, j, after) + wanted
            if after == width:
                required = max(required, row[0].cumulative + item.cover + row[width - 1].drawn)
            cell.target = max(cell.target, required - _max_lot(state, j, end) - need)
        lot = need + cell.target - made
        cover = item.cover + row[width - 1].drawn if end == width else -inf
        if not start:
            made = max(lot, 0.0) * item.chooses_stock
            shortage = max(need - made, cover, 0.0)
            if made != cell.old_cumulative:  # production counts from here, so cover and every draw change
                item.high = width - 1
        else:
            lot = max(lot, row[0].cumulative + cover - made)
            is_rerouted = cell.option != cell.old_option  # by the move itself
            if cell.may_reroute and not is_rerouted and (is_changed or item.is_replanned):
                cell.option = cheapest_option(state, j, start, max(lot, 0.0))[1]
            if fit == MAKE_LATER and item.curve >= 0 and is_changed and end < width:
                lot = min(lot, _max_lot(state, j, start))
            if lot > tuning.EMPTY_LOT * item.rate or cell.stays_if_empty:
                made += lot_within_rules(cell, lot)
            else:
                cell.setup = 0
            shortage = max(need - made, row[0].cumulative + cover - made, 0.0)
            if item.curve >= 0:
                cell.target = made
        if abs(made - row[end - 1].old_cumulative) < tuning.SAME_QUANTITY * item.rate:
            made = row[end - 1].old_cumulative
        for c in range(start, end):
            row[c].cumulative, row[c].shortage = made, 0.0
        cell.shortage = shortage
        start = end
    item.high = start - 1
