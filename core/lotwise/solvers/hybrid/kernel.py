"""The annealing's inner loop, compiled by Numba: propose a move, cost it, keep or undo it.

It is one file because Numba's cache notices changes to a function's own file only. Nothing here allocates.
`w` is a `Landscape`; see there for its records. A move edits `cells` within an item's columns `low` to `high`.
"""

from math import ceil, exp, log
from random import random, seed
from typing import Any

from lotwise.solvers.compiled import inner, kernel

_QUEUED, _SHIFTED = 0, 1  # places in `counts`
_RESIZE_ALL, _PLAIN, _MAKE_EARLIER, _MAKE_LATER = -1, 0, 1, 2  # what a new lot does about a full machine
_ADD, _FOLLOW, _COPY, _OPPOSE = 0, 1, 2, 3  # how one item answers another's changed setups


@inner
def _pick(count: int) -> int:
    return int(random() * count)


@inner
def _next_setup(row: Any, column: int) -> int:
    column += 1
    while column < len(row) and not row[column].setup:
        column += 1
    return column


@inner
def _last_setup(row: Any, column: int) -> int:
    while column > 0 and not row[column].setup:
        column -= 1
    return max(column, 0)


@inner
def _backlog(curves: Any, period: int, start: int, age: int, level: float) -> float:
    curve = curves[period, min(age + 1 if start else 0, curves.shape[1] - 1)]
    place = (level - curve[0]) * curve[1]
    if place <= 0:
        return curve[2] + curve[0] - level
    if place >= len(curve) - 3:
        return 0.0
    node = int(place)
    return curve[node + 2] + (place - node) * (curve[node + 3] - curve[node + 2])


@inner
def _ideal_want(w: Any, j: int, start: int, end: int) -> float:
    """No spare stock for a component; else the cycle's cheapest level at the backlog price, by bisection."""
    item = w.items[j]
    if item.row < 0:
        return 0.0
    known, length = w.ideal[item.row, start], end - start
    if length < len(known) and known[length] >= 0:
        return known[length]
    curves = w.curves[item.row]
    first, last = (start - 1 + item.lead_time if start else 0), min(end - 1 + item.lead_time, len(curves))
    low, high, nudge = 0.0, item.highest, 1e-6 * item.rate
    while high - low > 1e-3 * item.rate:
        middle, saved = (low + high) / 2, 0.0
        for t in range(first, last):
            saved += _backlog(curves, t, start, t - first, middle)
            saved -= _backlog(curves, t, start, t - first, middle + nudge)
        if saved * (item.holding_cost + item.service_price) > nudge * item.holding_cost * (last - first):
            low = middle
        else:
            high = middle
    if length < len(known):
        known[length] = high
    return high


@inner
def _touch(w: Any, j: int, low: int, high: int) -> None:
    """Queue an item for costing, parents first."""
    item = w.items[j]
    if item.is_queued:
        item.low, item.high = min(item.low, low), max(item.high, high)
        return
    item.is_queued, item.low, item.high = True, low, high
    place = w.counts[_QUEUED]
    while place and w.items[w.queue[place - 1]].depth > item.depth:
        w.queue[place] = w.queue[place - 1]
        place -= 1
    w.queue[place] = j
    w.counts[_QUEUED] += 1


@inner
def _set(w: Any, j: int, column: int, on: int) -> None:
    if 0 < column < w.cells.shape[1] and w.cells[j, column].is_free and w.cells[j, column].setup != on:
        w.cells[j, column].setup = on
        _touch(w, j, column, column)


@inner
def _move_level(w: Any, j: int, column: int) -> None:
    item, row, choice = w.items[j], w.cells[j], random()
    start = _last_setup(row, column)
    if not start and not item.chooses_stock:
        return
    end = _next_setup(row, start)
    if choice > 0.2 and random() < 0.35:  # several cycles at once: the quantity passes over the lots between them
        for _ in range(1 + _pick(4) if random() < 0.7 else len(row)):
            end = min(_next_setup(row, end), len(row))
    _touch(w, j, start, end - 1)
    change = (2 * _pick(2) - 1) * max(item.rate * exp(-4.5 * random()), item.step)
    if choice < 0.2:
        change = _ideal_want(w, j, start, end) - row[start].want
    elif choice < 0.45 and item.routes:  # fill or relieve a machine exactly
        route, c = w.routes[item.first_route + _pick(item.routes)], start if change > 0 else end
        if 0 < c < len(row) and route.unit_time > 0:
            slot = w.slots[route.machine, c - 1]
            change = (1 if change > 0 else -1) * (slot.capacity - slot.load) / route.unit_time
    for c in range(start, end):
        row[c].want = max(row[c].want + change, 0.0)


@inner
def _move_setups(w: Any, j: int, column: int, on: int, off: int) -> None:
    item, row, choice = w.items[j], w.cells[j], random()
    width, anchor = len(row) - item.lead_time, _last_setup(row, column - 1)
    end = _next_setup(row, anchor)
    if choice < 0.15:
        _set(w, j, column, on - row[column].setup)
    elif choice < 0.6:  # shift one setup, or a run of them
        shift = (2 * _pick(2) - 1) * (1 + (random() < 0.15))
        for _ in range(_pick(6) if choice > 0.48 else 0):
            end = _next_setup(row, end)
        end = min(end, width - 1)
        for offset in range(end - anchor):
            c = end - offset if shift > 0 else anchor + 1 + offset
            if row[c].setup:
                _set(w, j, c, off)
                _set(w, j, c + shift, on)
    elif choice < 0.88:  # spread one setup more, one fewer or as many between two that stay
        inside = _pick(3) - 1
        for _ in range(_pick(4)):
            if end < width:
                end, inside = _next_setup(row, end), inside + 1
        end = min(end, width)
        for c in range(anchor + 1, end):
            _set(w, j, c, off)
        for k in range(inside):
            _set(w, j, anchor + int((k + 1) * (end - anchor) / (inside + 1) + 1.4 * random() - 0.2), on)
    elif item.links:  # fall in step with a parent or a component
        link = w.links[item.first_link + _pick(item.links)]
        for c in range(column, min(column + 2 + _pick(10), width)):
            if 0 < c + link.offset < len(row):
                _set(w, j, c, int(w.cells[link.item, c + link.offset].setup))


@inner
def _pass_on(w: Any, j: int, k: int, offset: int, style: int) -> None:
    for c in range(w.items[j].low, w.items[j].high + 1):
        cell = w.cells[j, c]
        if style == _COPY or (cell.setup != cell.old_setup and (cell.setup or style != _ADD)):
            _set(w, k, c + offset, 1 - cell.setup if style == _OPPOSE else int(cell.setup))


@inner
def _bring_others(w: Any, j: int) -> None:
    item, choice = w.items[j], random()
    if choice < 0.2 and item.routes:  # trade places on a machine
        route = w.routes[item.first_route + _pick(item.routes)]
        for _ in range(12):
            k, misfits = w.users[route.first_user + _pick(route.users)], 0
            for c in range(item.low, item.high + 1):
                cell = w.cells[j, c]
                misfits += cell.setup != cell.old_setup and cell.setup != w.cells[k, c].setup
            if k != j and not misfits:
                _pass_on(w, j, k, k - k, _OPPOSE + misfits)
                break
    elif choice < (0.8 if item.row < 0 else 0.6):
        for n in range(item.links):
            link = w.links[item.first_link + n]
            if link.quantity > 0 and random() < 0.75:
                _pass_on(w, j, link.item, link.offset, _FOLLOW + (choice < 0.6))
        place, style = 0, _pick(2)
        while place < w.counts[_QUEUED]:
            i = w.queue[place]
            place += 1
            for n in range(w.items[i].links):
                link = w.links[w.items[i].first_link + n]
                if not link.quantity and not w.items[link.item].is_queued and random() < 0.7:
                    _pass_on(w, i, link.item, link.offset, style)


@inner
def _room(w: Any, j: int, column: int) -> float:
    """The largest lot that the item's machines have time for."""
    item, cell, room = w.items[j], w.cells[j, column], 1e30
    for n in range(item.routes):
        route = w.routes[item.first_route + n]
        slot = w.slots[route.machine, column - 1]
        if route.unit_time > 0:
            room = min(room, (slot.capacity - slot.load - (1 - cell.old_setup) * route.setup_time) / route.unit_time)
    return max(room + (cell.old_level - w.cells[j, column - 1].old_level if cell.old_setup else -cell.extension), 0.0)


@inner
def _drawn(w: Any, j: int, column: int) -> float:
    item, total = w.items[j], 0.0
    for n in range(item.links):
        link = w.links[item.first_link + n]
        total += link.quantity * (w.cells[link.item, column].level - w.cells[link.item, 0].level)
    return total


@inner
def _need(w: Any, j: int, end: int) -> float:
    """The level that a component needs to last until its lot of column `end` arrives."""
    column = min(end - 1 + w.items[j].lead_time, w.cells.shape[1] - 1)
    need = 0.0
    while column and w.items[j].row < 0:
        need = max(need, _drawn(w, j, column) + w.cells[j, column].margin)
        column = w.cells[j, column].last_dip
    return need


@inner
def _decode(w: Any, j: int, fit: int) -> None:
    """Set the item's levels from its setups and wishes, until they meet the old ones again."""
    item, row = w.items[j], w.cells[j]
    width = len(row)
    start = item.low = _last_setup(row, item.low - 1)
    made = row[start - 1].level if start else 0.0
    item.new_short = item.short
    while start < width and (start <= item.high or made != row[start - 1].old_level):
        cell, end, is_changed = row[start], _next_setup(row, start), False
        for c in range(start, min(end + 1, width)):
            is_changed |= row[c].setup != row[c].old_setup
        if is_changed:
            cell.want = _ideal_want(w, j, start, end)
        need = _need(w, j, end)
        if fit == _MAKE_EARLIER and end < width and (is_changed or item.row < 0):
            after = _next_setup(row, end)
            target = _need(w, j, after) + (row[end].want if row[end].old_setup else _ideal_want(w, j, end, after))
            if after == width:
                target = max(target, row[0].level + item.cover + _drawn(w, j, width - 1))
            cell.want = max(cell.want, target - _room(w, j, end) - need)
        lot = need + cell.want - made
        cover = item.cover + _drawn(w, j, width - 1) if end == width else 0.0
        if not start:
            made = max(lot, 0.0) * item.chooses_stock
            short = max(need - made, cover, 0.0)
            if made != cell.old_level:  # production counts from here, so cover and every draw change
                item.high = width - 1
        else:
            if end == width:
                lot = max(lot, row[0].level + cover - made)
            elif fit == _MAKE_LATER and item.row >= 0 and is_changed:
                lot = min(lot, _room(w, j, start))
            if lot > 1e-7 * item.rate or cell.stays_if_empty:
                lot = min(max(lot, cell.min_lot), cell.max_lot)
                made += ceil(lot / cell.step - 1e-5) * cell.step if cell.step else lot
            else:
                cell.setup = 0
            short = max(need - made, row[0].level + cover - made if end == width else 0.0, 0.0)
            if item.row >= 0:
                cell.want = made
        if abs(made - row[end - 1].old_level) < 1e-9 * item.rate:
            made = row[end - 1].old_level
        for c in range(start, end):
            item.new_short -= row[c].old_short
            row[c].level, row[c].short = made, 0.0
        cell.short = short
        item.new_short += short
        start = end
    item.high = start - 1


@inner
def _shift_load(w: Any, machine: int, period: int, amount: float) -> None:
    slot = w.slots[machine, period]
    if amount and not slot.is_shifted:
        slot.is_shifted = True
        w.shifted[w.counts[_SHIFTED], 0], w.shifted[w.counts[_SHIFTED], 1] = machine, period
        w.counts[_SHIFTED] += 1
    slot.shift += amount


@inner
def _penalty(price: float, stiffness: float, excess: float) -> float:
    """The augmented Lagrangian of one ≤ row, up to a constant."""
    force = max(price + stiffness * excess, 0.0)
    return force * force / (2 * stiffness)


@inner
def _item_change(w: Any, j: int, fit: int) -> float:
    """The change in the item's own cost. Notes its changes of load, and queues its components."""
    _decode(w, j, fit)
    item, row = w.items[j], w.cells[j]
    periods, storage = len(row) - 1, len(w.slots) - 1
    change = (item.new_short - item.short) * item.short_price
    start = old_start = item.low
    first, last, waiting = periods + 1, 0, item.backlog
    for c in range(item.low if item.low else 1 - item.lead_time, item.high + 1):
        cell = row[max(c, 0)]
        moved = cell.level - cell.old_level
        if c > 0:
            start, old_start = (c if cell.setup else start), (c if cell.old_setup else old_start)
            opened, resized = cell.setup - cell.old_setup, moved - row[c - 1].level + row[c - 1].old_level
            if opened or resized:
                change += opened * cell.setup_price
                for n in range(item.routes):
                    route = w.routes[item.first_route + n]
                    time = route.unit_time * (resized + opened * cell.extension) + opened * route.setup_time
                    _shift_load(w, route.machine, c - 1, time)
            drawn = moved - row[0].level + row[0].old_level
            if drawn:
                change -= item.draw_cost * drawn
                first, last = min(first, c), c
                _shift_load(w, storage, c - 1, -item.draw_space * drawn)
        t = c - 1 + item.lead_time
        if t < periods and (moved or start != old_start or fit == _RESIZE_ALL):
            change += item.holding_cost * moved
            _shift_load(w, storage, t, item.space * moved)
            if item.row >= 0:
                curves = w.curves[item.row]
                waiting += _backlog(curves, t, start, c - start, cell.level)
                if fit != _RESIZE_ALL:
                    waiting -= _backlog(curves, t, old_start, c - old_start, cell.old_level)
    for n in range(item.links):
        link = w.links[item.first_link + n]
        if last and not link.quantity:
            _touch(
                w, link.item, max(first + link.offset, 0), periods if last == periods else max(last + link.offset, 0)
            )
    item.new_backlog = waiting
    change += _penalty(item.service_price, item.stiffness, waiting - item.allowance)
    change -= _penalty(item.service_price, item.stiffness, item.backlog - item.allowance)
    return change + item.holding_cost * (waiting - item.backlog)


@inner
def _load_cost(slot: Any, load: float) -> float:
    over = load - slot.capacity
    overtime = slot.overtime_cost * min(max(over, 0.0), slot.overtime_limit)
    return overtime + _penalty(slot.price, slot.stiffness, over - slot.overtime_limit)


@inner
def _finish(w: Any, keep: bool) -> None:
    for k in range(w.counts[_SHIFTED]):
        slot = w.slots[w.shifted[k, 0], w.shifted[k, 1]]
        slot.load, slot.shift, slot.is_shifted = slot.load + keep * slot.shift, 0.0, False
    for place in range(w.counts[_QUEUED]):
        item, row = w.items[w.queue[place]], w.cells[w.queue[place]]
        item.is_queued = False
        if keep:
            item.short, item.backlog = item.new_short, item.new_backlog
        for c in range(item.low, item.high + 1):
            cell = row[c]
            if keep:
                cell.old_setup, cell.old_want, cell.old_level = cell.setup, cell.want, cell.level
                cell.old_short = cell.short
            else:
                cell.setup, cell.want, cell.level = cell.old_setup, cell.old_want, cell.old_level
                cell.short = cell.old_short
    w.counts[_QUEUED] = w.counts[_SHIFTED] = 0


@kernel
def anneal(w: Any, moves: int, first: int, last: int, temperature: float, random_seed: int) -> None:
    """Try `moves` moves around columns `first` to `last`. With none, cost the landscape, as a new one needs."""
    seed(random_seed)
    items, periods = w.cells.shape[0], w.cells.shape[1] - 1
    zero = items - items  # Numba would compile a function again for a literal argument
    for _ in range(max(moves, 1)):
        j, column, fit = _pick(items), first + _pick(last - first + 1), _pick(3)
        if not moves:
            fit = _RESIZE_ALL
            for k in range(items):
                _touch(w, k, zero, periods)
        elif random() < 0.35:
            _move_level(w, j, column - _pick(2))
        else:
            _move_setups(w, j, column, zero + 1, zero)
            if w.items[j].is_queued:
                _bring_others(w, j)
        change, place = 0.0, 0
        while place < w.counts[_QUEUED]:
            change += _item_change(w, w.queue[place], fit)
            place += 1
        for k in range(w.counts[_SHIFTED]):
            slot = w.slots[w.shifted[k, 0], w.shifted[k, 1]]
            change += _load_cost(slot, slot.load + slot.shift) - _load_cost(slot, slot.load)
        _finish(w, not moves or change < -temperature * log(random() + 1e-300))
