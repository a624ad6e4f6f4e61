"""What a move changes in the objective, with capacity, service and storage as augmented Lagrangian penalties.

This repeats the evaluator's formulas as differences. A property test holds the two together.
"""

from typing import Any

from lotwise.solvers.compiled import inner
from lotwise.solvers.hybrid.kernel.edits import shift_load, touch
from lotwise.solvers.hybrid.kernel.levels import backlog


@inner
def _service_cost(item: Any, waiting: float) -> float:
    force = max(item.service_price + item.stiffness * (waiting - item.allowance), 0.0)
    return force * force / (2 * item.stiffness) + item.holding_cost * waiting


@inner
def load_cost(slot: Any, load: float) -> float:
    """Overtime, with its corners rounded: dear overtime would otherwise be a wall that no lot can pass."""
    over = load - slot.capacity + slot.price / slot.stiffness
    if over <= 0:
        return 0.0
    overtime = min(max(over - slot.overtime_cost / slot.stiffness, 0.0), slot.overtime_limit)
    return slot.overtime_cost * overtime + slot.stiffness / 2 * (over - overtime) ** 2


@inner
def loads_change(w: Any) -> float:
    change = 0.0
    for k in range(w.tally[0].shifted):
        slot = w.slots[w.shifted[k, 0], w.shifted[k, 1]]
        change += load_cost(slot, slot.load + slot.shift) - load_cost(slot, slot.load)
    return change


@inner
def item_change(w: Any, j: int, is_new: bool) -> float:
    """The change in a decoded item's own cost. Notes its changes of load, and queues its components.

    `is_new`: its backlog has yet to be added up.
    """
    item, row = w.items[j], w.cells[j]
    periods, storage = len(row) - 1, len(w.slots) - 1
    change = 0.0
    start = old_start = item.low
    first, last, waiting = periods + 1, 0, 0.0 if is_new else item.backlog
    for c in range(item.low if item.low else min(1 - item.lead_time, 0), item.high + 1):
        cell = row[max(c, 0)]
        moved = cell.level - cell.old_level
        if c >= 0:
            change += (cell.short - cell.old_short) * item.short_price
        if c > 0:
            start, old_start = (c if cell.setup else start), (c if cell.old_setup else old_start)
            opened, resized = cell.setup - cell.old_setup, moved - row[c - 1].level + row[c - 1].old_level
            if opened or resized:
                change += opened * cell.setup_price
                for n in range(item.routes):
                    route = w.routes[item.first_route + n]
                    time = route.unit_time * (resized + opened * cell.extension) + opened * route.setup_time
                    shift_load(w, route.machine, c - 1, time)
            drawn = moved - row[0].level + row[0].old_level
            if drawn:
                change -= item.draw_cost * drawn
                first, last = min(first, c), c
                if item.draw_space:
                    shift_load(w, storage, c - 1, -item.draw_space * drawn)
        t = c - 1 + item.lead_time
        if 0 <= t < periods and (moved or start != old_start or is_new):
            change += item.holding_cost * moved
            if item.space:
                shift_load(w, storage, t, item.space * moved)
            if item.row >= 0:
                curves = w.curves[item.row]
                waiting += backlog(curves, t, start, c - start, cell.level)
                if not is_new:
                    waiting -= backlog(curves, t, old_start, c - old_start, cell.old_level)
    for n in range(item.links if last else 0):
        link = w.links[item.first_link + n]
        if not link.is_parent:
            touch(w, link.item, max(first + link.offset, 0), periods if last == periods else max(last + link.offset, 0))
    item.new_backlog = waiting
    return change + _service_cost(item, waiting) - _service_cost(item, item.backlog)
