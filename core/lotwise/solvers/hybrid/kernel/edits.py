"""Reading and changing setups, and keeping or undoing all that a move has changed."""

from random import random
from typing import Any

from lotwise.solvers.compiled import inner


@inner
def pick(count: int) -> int:
    return int(random() * count)


@inner
def next_setup(row: Any, column: int) -> int:
    column += 1
    while column < len(row) and not row[column].setup:
        column += 1
    return column


@inner
def last_setup(row: Any, column: int) -> int:
    while column > 0 and not row[column].setup:
        column -= 1
    return max(column, 0)


@inner
def touch(w: Any, j: int, low: int, high: int) -> None:
    """Queue an item for costing, parents first."""
    item = w.items[j]
    if item.is_queued:
        item.low, item.high = min(item.low, low), max(item.high, high)
        return
    item.is_queued, item.low, item.high = True, low, high
    place = w.tally[0].queued
    while place and w.items[w.queue[place - 1]].depth > item.depth:
        w.queue[place] = w.queue[place - 1]
        place -= 1
    w.queue[place] = j
    w.tally[0].queued += 1


@inner
def set_setup(w: Any, j: int, column: int, on: int) -> None:
    if 0 < column < w.cells.shape[1] and w.cells[j, column].is_free and w.cells[j, column].setup != on:
        w.cells[j, column].setup = on
        w.items[j].is_moved = True
        touch(w, j, column, column)


@inner
def shift_load(w: Any, machine: int, period: int, amount: float) -> None:
    slot, tally = w.slots[machine, period], w.tally[0]
    if amount and not slot.is_shifted:
        slot.is_shifted = True
        w.shifted[tally.shifted, 0], w.shifted[tally.shifted, 1] = machine, period
        tally.shifted += 1
    slot.shift += amount


@inner
def finish(w: Any, keep: bool) -> None:
    tally = w.tally[0]
    for k in range(tally.shifted):
        slot = w.slots[w.shifted[k, 0], w.shifted[k, 1]]
        slot.load, slot.shift, slot.is_shifted = slot.load + keep * slot.shift, 0.0, False
    for place in range(tally.queued):
        item, row = w.items[w.queue[place]], w.cells[w.queue[place]]
        item.is_queued = item.is_moved = False
        if keep:
            item.backlog = item.new_backlog
        for c in range(item.low, item.high + 1):
            cell = row[c]
            if keep:
                cell.old_setup, cell.old_want = cell.setup, cell.want
                cell.old_level, cell.old_short = cell.level, cell.short
            else:
                cell.setup, cell.want = cell.old_setup, cell.old_want
                cell.level, cell.short = cell.old_level, cell.old_short
    tally.queued = tally.shifted = 0
