"""Random changes of an item's quantities or setups, in which its neighbours may join."""

from math import exp
from random import random
from typing import Any

import numpy as np

from lotwise.solvers.compiled import inner
from lotwise.solvers.hybrid.kernel import tuning
from lotwise.solvers.hybrid.kernel.edits import last_setup, next_setup, pick, set_setup, touch
from lotwise.solvers.hybrid.kernel.levels import ideal_cycle

# NumPy's integers, since Numba compiles a function again for each plain constant that it is given.
_OFF, _ON = np.arange(2)
_ADD, _FOLLOW, _COPY, _OPPOSE = np.arange(4)  # how one item answers another's changed setups


@inner
def _sign() -> int:
    return 2 * (random() < 0.5) - 1


@inner
def move_level(w: Any, j: int, column: int) -> None:
    item, row, choice = w.items[j], w.cells[j], random()
    start = last_setup(row, column)
    if not start and not item.chooses_stock:
        return
    end = next_setup(row, start)
    if choice > tuning.RESET_SHARE and random() < tuning.PASS_OVER:
        for _ in range(len(row) if random() < tuning.PASS_TO_END else 1 + int(random() * tuning.MOST_PASSED)):
            end = min(next_setup(row, end), len(row))
    touch(w, j, start, end - 1)
    item.is_moved = True
    change = _sign() * max(item.rate * exp(-tuning.AMOUNT_RANGE * random()), item.step)
    if choice < tuning.RESET_SHARE:
        change = ideal_cycle(w, j, start, end)[0] - row[start].want
    elif choice < tuning.RESET_SHARE + tuning.FILL_SHARE and item.routes:
        route, c = w.routes[item.first_route + pick(item.routes)], start if change > 0 else end
        if 0 < c < len(row) and route.unit_time > 0:
            slot = w.slots[route.machine, c - 1]
            change = (1 if change > 0 else -1) * (slot.capacity - slot.load) / route.unit_time
    for c in range(start, end):
        row[c].want = max(row[c].want + change, 0.0)


@inner
def move_setups(w: Any, j: int, column: int) -> None:
    item, row, choice = w.items[j], w.cells[j], random()
    width, anchor = len(row) - item.lead_time, last_setup(row, column - 1)
    end = next_setup(row, anchor)
    if choice < tuning.SWITCH_SHARE:
        set_setup(w, j, column, 1 - row[column].setup)
    elif choice < tuning.SWITCH_SHARE + tuning.SHIFT_SHARE:  # one setup, or a run of them
        shift = _sign() * (1 + (random() < tuning.LONG_SHIFT))
        for _ in range(int(random() * tuning.LONGEST_RUN) if random() < tuning.SHIFT_RUN else 0):
            end = next_setup(row, end)
        end = min(end, width - 1)
        for offset in range(end - anchor):
            c = end - offset if shift > 0 else anchor + 1 + offset
            if row[c].setup:
                set_setup(w, j, c, _OFF)
                set_setup(w, j, c + shift, _ON)
    elif choice < tuning.SWITCH_SHARE + tuning.SHIFT_SHARE + tuning.RESPACE_SHARE:
        inside = int(random() * 3) - 1  # one setup fewer, as many or one more, between two that stay
        for _ in range(int(random() * tuning.MOST_RESPACED)):
            if end < width:
                end, inside = next_setup(row, end), inside + 1
        end = min(end, width)
        for c in range(anchor + 1, end):
            set_setup(w, j, c, _OFF)
        for k in range(inside):
            place = (k + 1) * (end - anchor) / (inside + 1) + tuning.RESPACE_JITTER * (random() - 0.5)
            set_setup(w, j, anchor + int(place + 0.5), _ON)
    elif item.links:
        link = w.links[item.first_link + pick(item.links)]
        for c in range(column, min(column + 2 + int(random() * tuning.LONGEST_COPY), width)):
            if 0 < c + link.offset < len(row):
                set_setup(w, j, c, w.cells[link.item, c + link.offset].setup)


@inner
def _pass_on(w: Any, j: int, k: int, offset: int, style: Any) -> None:
    for c in range(w.items[j].low, w.items[j].high + 1):
        cell = w.cells[j, c]
        if style == _COPY or (cell.setup != cell.old_setup and (cell.setup or style != _ADD)):
            set_setup(w, k, c + offset, 1 - cell.setup if style == _OPPOSE else cell.setup)


@inner
def _trade_places(w: Any, j: int) -> None:
    item = w.items[j]
    route = w.routes[item.first_route + pick(item.routes)]
    for _ in range(tuning.TRADE_TRIES):
        k, misfits = w.users[route.first_user + pick(route.users)], 0
        for c in range(item.low, item.high + 1):
            cell = w.cells[j, c]
            misfits += cell.setup != cell.old_setup and cell.setup != w.cells[k, c].setup
        if k != j and not misfits:
            _pass_on(w, j, k, _OFF, _OPPOSE)
            return


@inner
def bring_others(w: Any, j: int, with_components: bool) -> None:
    item, choice = w.items[j], random()
    if choice < tuning.TRADE_SHARE and item.routes:
        _trade_places(w, j)
    elif choice < tuning.TRADE_SHARE + tuning.FOLLOW_SHARE + tuning.NUDGE_SHARE * (item.depth > 0):
        style = _COPY if choice < tuning.TRADE_SHARE + tuning.FOLLOW_SHARE else _FOLLOW
        for n in range(item.links):
            link = w.links[item.first_link + n]
            if link.is_parent and random() < tuning.PARENT_FOLLOWS:
                _pass_on(w, j, link.item, link.offset, style)
        place, style = 0, _ADD if random() < 0.5 else _FOLLOW
        while with_components and place < w.tally[0].queued:
            i = w.queue[place]
            place += 1
            for n in range(w.items[i].links):
                link = w.links[w.items[i].first_link + n]
                if not link.is_parent and not w.items[link.item].is_queued and random() < tuning.COMPONENT_FOLLOWS:
                    _pass_on(w, i, link.item, link.offset, style)
