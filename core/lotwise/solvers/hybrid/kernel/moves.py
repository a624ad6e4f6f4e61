"""The annealing's neighbourhood: random changes of one item's quantities or setups, which other items may follow."""

from math import exp
from random import random
from typing import Any

import numpy as np

from lotwise.solvers.compiled import inner
from lotwise.solvers.hybrid.kernel import tuning
from lotwise.solvers.hybrid.kernel.decoding import best_cycle
from lotwise.solvers.hybrid.kernel.edits import last_setup, next_setup, pick, set_setup, touch

# NumPy's integers, since Numba compiles a function again for each plain constant that it is given.
_OFF, _ON = np.arange(2)
# How an item answers another's changes: it takes its new setups, all its changes, its whole stretch, or the opposite.
_ADD, _FOLLOW, _COPY, _OPPOSE = np.arange(4)


@inner
def _sign() -> int:
    return 2 * (random() < 0.5) - 1


@inner
def _any_operation(state: Any, number: int) -> Any:
    option = state.options[number]
    return state.operations[option.first_operation + pick(option.operations)]


@inner
def _any_option(state: Any, j: int) -> int:
    item = state.items[j]
    return state.choices[item.first_choice + pick(item.choices)]


@inner
def move_quantity(state: Any, j: int, column: int) -> None:
    """Change the target of the cycle around `column`, which moves quantity between its lot and a later one."""
    item, row, choice = state.items[j], state.cells[j], random()
    start = last_setup(row, column)
    if not start and not item.chooses_stock:
        return
    end = next_setup(row, start)
    if choice > tuning.RESET_SHARE and random() < tuning.PASS_OVER:
        for _ in range(len(row) if random() < tuning.PASS_TO_END else 1 + int(random() * tuning.MOST_PASSED)):
            end = min(next_setup(row, end), len(row))
    touch(state, j, start, end - 1)
    item.is_moved = True
    change = _sign() * max(item.rate * exp(-tuning.AMOUNT_RANGE * random()), item.step)
    if choice < tuning.RESET_SHARE:
        change = best_cycle(state, j, start, end)[0] - row[start].target
    elif choice < tuning.RESET_SHARE + tuning.FILL_SHARE and state.options[row[0].option].operations:
        c = start if change > 0 else end
        operation = _any_operation(state, row[min(c, len(row) - 1)].option)
        if 0 < c < len(row) and operation.per_unit > 0:
            bucket = state.buckets[operation.resource, c - 1]
            change = (1 if change > 0 else -1) * (bucket.capacity - bucket.load) / operation.per_unit
    for c in range(start, end):
        row[c].target = max(row[c].target + change, 0.0)


@inner
def move_setups(state: Any, j: int, column: int) -> None:
    """Near `column`: switch a setup, shift some, space some evenly, or copy those of a parent or component."""
    item, row, choice = state.items[j], state.cells[j], random()
    width, anchor = len(row) - item.lead_time, last_setup(row, column - 1)
    end = next_setup(row, anchor)
    if choice < tuning.SWITCH_SHARE:
        set_setup(state, j, column, 1 - row[column].setup)
    elif choice < tuning.SWITCH_SHARE + tuning.SHIFT_SHARE:  # one setup, or a run of them
        shift = _sign() * (1 + (random() < tuning.LONG_SHIFT))
        for _ in range(int(random() * tuning.LONGEST_RUN) if random() < tuning.SHIFT_RUN else 0):
            end = next_setup(row, end)
        end = min(end, width - 1)
        for offset in range(end - anchor):
            c = end - offset if shift > 0 else anchor + 1 + offset
            if row[c].setup:
                set_setup(state, j, c, _OFF)
                set_setup(state, j, c + shift, _ON)
    elif choice < tuning.SWITCH_SHARE + tuning.SHIFT_SHARE + tuning.RESPACE_SHARE:
        inside = int(random() * 3) - 1  # one setup fewer, as many or one more, between two that stay
        for _ in range(int(random() * tuning.MOST_RESPACED)):
            if end < width:
                end, inside = next_setup(row, end), inside + 1
        end = min(end, width)
        for c in range(anchor + 1, end):
            set_setup(state, j, c, _OFF)
        for k in range(inside):
            place = (k + 1) * (end - anchor) / (inside + 1) + tuning.RESPACE_JITTER * (random() - 0.5)
            set_setup(state, j, anchor + int(place + 0.5), _ON)
    elif item.links:
        link = state.links[item.first_link + pick(item.links)]
        for c in range(column, min(column + 2 + int(random() * tuning.LONGEST_COPY), width)):
            if 0 < c + link.offset < len(row):
                set_setup(state, j, c, state.cells[link.item, c + link.offset].setup)


@inner
def _pass_on(state: Any, j: int, k: int, offset: int, style: Any) -> None:
    """Apply item j's changed setups to item k, `offset` columns later, in the given style."""
    for c in range(state.items[j].low, state.items[j].high + 1):
        cell = state.cells[j, c]
        if style == _COPY or (cell.setup != cell.old_setup and (cell.setup or style != _ADD)):
            set_setup(state, k, c + offset, 1 - cell.setup if style == _OPPOSE else cell.setup)


@inner
def _swap_with_rival(state: Any, j: int) -> None:
    """Look for another item on one of item j's resources that can make the opposite change, and make it."""
    item = state.items[j]
    operation = _any_operation(state, state.cells[j, item.low].option)
    for _ in range(tuning.SWAP_TRIES):
        k, misfits = state.users[operation.first_user + pick(operation.users)], 0
        for c in range(item.low, item.high + 1):
            cell = state.cells[j, c]
            misfits += cell.setup != cell.old_setup and cell.setup != state.cells[k, c].setup
        if k != j and not misfits:
            _pass_on(state, j, k, _OFF, _OPPOSE)
            return


@inner
def move_neighbours(state: Any, j: int, with_components: bool) -> None:
    """By chance, extend item j's change of setups to an item on the same resource, or along the BOM."""
    item, choice = state.items[j], random()
    if choice < tuning.SWAP_SHARE and state.options[state.cells[j, 0].option].operations:
        _swap_with_rival(state, j)
    elif choice < tuning.SWAP_SHARE + tuning.FOLLOW_SHARE + tuning.NUDGE_SHARE * (item.depth > 0):
        style = _COPY if choice < tuning.SWAP_SHARE + tuning.FOLLOW_SHARE else _FOLLOW
        for n in range(item.parents if item.parents <= tuning.MOST_FOLLOWING else 0):
            link = state.links[item.first_link + n]
            if random() < tuning.PARENT_FOLLOWS:
                _pass_on(state, j, link.item, link.offset, style)
        place, style = 0, _ADD if random() < 0.5 else _FOLLOW
        while with_components and place < state.counters[0].queued:
            i = state.queue[place]
            place += 1
            for n in range(state.items[i].parents, state.items[i].links):
                link = state.links[state.items[i].first_link + n]
                if not state.items[link.item].is_queued and random() < tuning.COMPONENT_FOLLOWS:
                    _pass_on(state, i, link.item, link.offset, style)


@inner
def move_route(state: Any, j: int, column: int) -> None:
    """Put the lot at or before `column` on another option. By chance, a lot that is in its way there chooses again."""
    c = last_setup(state.cells[j], column)
    cell = state.cells[j, c]
    if not cell.may_reroute:
        return
    cell.option, state.items[j].is_moved = _any_option(state, j), True
    touch(state, j, c, c)
    if random() < tuning.DISPLACES:
        operation = _any_operation(state, cell.option)
        for _ in range(tuning.SWAP_TRIES):
            k = state.users[operation.first_user + pick(operation.users)]
            rival = state.cells[k, c]
            if k != j and rival.setup and _any_operation(state, rival.option).resource == operation.resource:
                state.items[k].is_replanned = True
                touch(state, k, c, c)
                return


@inner
def _replan_members(state: Any, operation: Any, low: int, high: int, only_its_lots: Any) -> None:
    first = pick(operation.members)  # those that come first get the room that there is
    for n in range(operation.members):
        k = state.users[operation.first_member + (first + n) % operation.members]
        if not only_its_lots or state.cells[k, low].setup:
            state.items[k].is_replanned = True
            touch(state, k, low, high)


@inner
def move_family(state: Any, j: int, column: int) -> None:
    """Give up a setup that item j shares, take one, or do both, and queue the members to plan around that.

    The new one is near in time, or on another of the item's routes.
    """
    counters, row, choice = state.counters[0], state.cells[j], random()
    c = last_setup(row, column)
    if not c or not state.options[row[c].option].operations:
        return
    old = _any_operation(state, row[c].option)
    if old.shared < 0 or random() * old.members > tuning.FAMILY_SIZE:
        return
    if choice < tuning.CLOSE_SHARE + tuning.MOVE_SHARE:
        counters.closed, counters.closed_column = old.shared, c
        _replan_members(state, old, c, c, _ON)
    if choice >= tuning.CLOSE_SHARE:
        new = _any_operation(state, _any_option(state, j)) if random() < tuning.OTHER_ROUTE else old
        at = column if not counters.closed_column else c + _sign() * (1 + (random() < tuning.LONG_SHIFT))
        at = c if new.shared != old.shared and random() < tuning.SAME_PERIOD else at
        if new.shared >= 0 and 0 < at < len(row):
            counters.opened, counters.opened_column = new.shared, at
            _replan_members(state, new, at, at, _OFF)
