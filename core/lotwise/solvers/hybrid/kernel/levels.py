"""From an item's setups and wishes to its levels: the smallest lot, cover, components, firm lots and frozen periods."""

from math import ceil, inf
from typing import Any

from lotwise.solvers.compiled import inner
from lotwise.solvers.hybrid.kernel import tuning
from lotwise.solvers.hybrid.kernel.edits import last_setup, next_setup

PLAIN, MAKE_EARLIER, MAKE_LATER = 0, 1, 2  # what a new lot does about a full machine
_HEAD = 2  # places before a curve's values: its grid's start and its density


@inner
def _slot(curves: Any, start: int, age: int) -> int:
    return min(age + 1 if start else 0, curves.shape[1] - 1)


@inner
def backlog(curves: Any, period: int, start: int, age: int, level: float) -> float:
    curve = curves[period, _slot(curves, start, age)]
    place = (level - curve[0]) * curve[1]
    if place <= 0:
        return curve[_HEAD] + curve[0] - level
    if place >= len(curve) - _HEAD - 1:
        return 0.0
    node = int(place) + _HEAD
    return curve[node] + (place + _HEAD - node) * (curve[node + 1] - curve[node])


@inner
def _chance_late(curve: Any, level: float) -> float:
    place = (level - curve[0]) * curve[1]
    if place < 0:
        return 1.0
    if place >= len(curve) - _HEAD - 1:
        return 0.0
    node = int(place) + _HEAD
    return (curve[node] - curve[node + 1]) * curve[1]


@inner
def ideal_cycle(w: Any, j: int, start: int, end: int) -> tuple[float, float]:
    """What a cycle should want, and its backlog then: no spare stock, or the cheapest level at the backlog's price."""
    item = w.items[j]
    if item.row < 0:
        return 0.0, 0.0
    known, length = w.ideal[item.row, start], end - start
    if length < len(known) and known[length].level >= 0:
        return known[length].level, known[length].backlog
    curves = w.curves[item.row]
    first, last = (start - 1 + item.lead_time if start else 0), min(end - 1 + item.lead_time, len(curves))
    low, high = inf, 0.0
    for t in range(first, last):
        curve = curves[t, _slot(curves, start, t - first)]
        low, high = min(low, curve[0]), max(high, curve[0] + (len(curve) - _HEAD - 1) / curve[1])
    low, periods_late = max(low, 0.0), (last - first) * item.holding_cost / (item.holding_cost + item.service_price)
    while high - low > tuning.LEVEL_TOLERANCE * item.rate:
        middle, late = (low + high) / 2, 0.0
        for t in range(first, last):
            late += _chance_late(curves[t, _slot(curves, start, t - first)], middle)
        if late > periods_late:
            low = middle
        else:
            high = middle
    waiting = 0.0
    for t in range(first, last):
        waiting += backlog(curves, t, start, t - first, high)
    if length < len(known):
        known[length].level, known[length].backlog = high, waiting
    return high, waiting


@inner
def _room(w: Any, j: int, column: int) -> float:
    """The largest lot that the item's machines have time for."""
    item, cell, room = w.items[j], w.cells[j, column], w.cells[j, column].max_lot
    own = cell.old_level - w.cells[j, column - 1].old_level if cell.old_setup else -cell.extension
    for n in range(item.routes):
        route = w.routes[item.first_route + n]
        slot = w.slots[route.machine, column - 1]
        if route.unit_time > 0:
            free = slot.capacity - slot.load - slot.shift - (1 - cell.old_setup) * route.setup_time
            room = min(room, free / route.unit_time + own)
    return max(room, 0.0)


@inner
def drawn(w: Any, j: int, column: int) -> float:
    item, total = w.items[j], 0.0
    for n in range(item.links):
        link = w.links[item.first_link + n]
        if link.is_parent:
            total += link.quantity * (w.cells[link.item, column].level - w.cells[link.item, 0].level)
    return total


@inner
def need_until(w: Any, j: int, end: int) -> float:
    """The level at which an item that may never be late lasts until its lot of column `end` arrives."""
    column = min(end - 1 + w.items[j].lead_time, w.cells.shape[1] - 1)
    need = 0.0
    while column and w.items[j].row < 0:
        need = max(need, drawn(w, j, column) + w.cells[j, column].margin)
        column = w.cells[j, column].last_dip
    return need


@inner
def lot_within_rules(cell: Any, lot: float) -> float:
    lot = min(max(lot, cell.min_lot), cell.max_lot)
    return ceil(lot / cell.step - tuning.PACK_ROUNDING) * cell.step if cell.step else lot


@inner
def decode(w: Any, j: int, fit: int) -> None:
    """Set the item's levels from its setups and wishes, until they meet the old ones again."""
    item, row = w.items[j], w.cells[j]
    width = len(row)
    start = item.low = last_setup(row, item.low - 1)
    made = row[start - 1].level if start else 0.0
    while start < width and (start <= item.high or made != row[start - 1].old_level):
        cell, end, is_changed = row[start], next_setup(row, start), False
        for c in range(start, min(end + 1, width)):
            is_changed |= row[c].setup != row[c].old_setup
        if is_changed:
            cell.want = ideal_cycle(w, j, start, end)[0]
        need = need_until(w, j, end)
        if fit == MAKE_EARLIER and end < width and (is_changed or item.depth):
            after = next_setup(row, end)
            wanted = row[end].want if row[end].old_setup else ideal_cycle(w, j, end, after)[0]
            target = need_until(w, j, after) + wanted
            if after == width:
                target = max(target, row[0].level + item.cover + drawn(w, j, width - 1))
            cell.want = max(cell.want, target - _room(w, j, end) - need)
        lot = need + cell.want - made
        cover = item.cover + drawn(w, j, width - 1) if end == width else -inf
        if not start:
            made = max(lot, 0.0) * item.chooses_stock
            short = max(need - made, cover, 0.0)
            if made != cell.old_level:  # production counts from here, so cover and every draw change
                item.high = width - 1
        else:
            lot = max(lot, row[0].level + cover - made)
            if fit == MAKE_LATER and item.row >= 0 and is_changed and end < width:
                lot = min(lot, _room(w, j, start))
            if lot > tuning.EMPTY_LOT * item.rate or cell.stays_if_empty:
                made += lot_within_rules(cell, lot)
            else:
                cell.setup = 0
            short = max(need - made, row[0].level + cover - made, 0.0)
            if item.row >= 0:
                cell.want = made
        if abs(made - row[end - 1].old_level) < tuning.SAME_LEVEL * item.rate:
            made = row[end - 1].old_level
        for c in range(start, end):
            row[c].level, row[c].short = made, 0.0
        cell.short = short
        start = end
    item.high = start - 1
