"""Reading and changing setups, recording what a move has touched, and committing or undoing it."""

from random import random
from typing import Any

from lotwise.solvers.compiled import inlined, inner


@inner
def pick(count: int) -> int:
    """A random integer below `count`."""
    return int(random() * count)


@inner
def next_setup(row: Any, column: int) -> int:
    """The first column after `column` with a setup, or the number of columns if there is none."""
    column += 1
    while column < len(row) and not row[column].setup:
        column += 1
    return column


@inner
def last_setup(row: Any, column: int) -> int:
    """The last column up to `column` with a setup, or 0 for the opening stock."""
    while column > 0 and not row[column].setup:
        column -= 1
    return max(column, 0)


@inlined
def touch(state: Any, j: int, low: int, high: int) -> None:
    """Queue item j for decoding and costing in the columns `low` to `high`. The queue keeps parents first."""
    item = state.items[j]
    if item.is_queued:
        item.low, item.high = min(item.low, low), max(item.high, high)
        return
    item.is_queued, item.low, item.high = True, low, high
    place = state.counters[0].queued
    while place and state.items[state.queue[place - 1]].depth > item.depth:
        state.queue[place] = state.queue[place - 1]
        place -= 1
    state.queue[place] = j
    state.counters[0].queued += 1


@inner
def set_setup(state: Any, j: int, column: int, on: int) -> None:
    """Switch a setup, unless the column is outside the horizon or the lot rules fix it."""
    if 0 < column < state.cells.shape[1] and state.cells[j, column].is_free and state.cells[j, column].setup != on:
        state.cells[j, column].setup = on
        state.items[j].is_moved = True
        touch(state, j, column, column)


@inlined
def shift_load(state: Any, resource: int, period: int, amount: float) -> None:
    """Record a change of load, which `finish` commits or drops."""
    bucket, counters = state.buckets[resource, period], state.counters[0]
    if amount and not bucket.is_shifted:
        bucket.is_shifted = True
        state.shifted[counters.shifted, 0], state.shifted[counters.shifted, 1] = resource, period
        counters.shifted += 1
    bucket.shift += amount


@inner
def count_lot(state: Any, option: Any, column: int, step: int) -> None:
    """Add a lot to its option's shared setups, or take it off."""
    for n in range(option.operations):
        shared = state.operations[option.first_operation + n].shared
        if shared >= 0:
            state.shared[shared, column].lots += step


@inner
def finish(state: Any, keep: bool) -> None:
    """Commit the current move, or undo it."""
    counters = state.counters[0]
    for k in range(counters.shifted):
        bucket = state.buckets[state.shifted[k, 0], state.shifted[k, 1]]
        bucket.load, bucket.shift, bucket.is_shifted = bucket.load + keep * bucket.shift, 0.0, False
    for place in range(counters.queued):
        item, row = state.items[state.queue[place]], state.cells[state.queue[place]]
        item.is_queued = item.is_moved = item.is_replanned = False
        if keep:
            item.backlog = item.new_backlog
        for c in range(item.low, item.high + 1):
            cell = row[c]
            if keep:
                cell.old_setup, cell.old_target, cell.old_option = cell.setup, cell.target, cell.option
                cell.old_cumulative, cell.old_shortage = cell.cumulative, cell.shortage
            else:
                if len(state.shared) and (cell.setup != cell.old_setup or cell.option != cell.old_option):
                    count_lot(state, state.options[cell.option], c, -cell.setup)
                    count_lot(state, state.options[cell.old_option], c, cell.old_setup)
                cell.setup, cell.target, cell.option = cell.old_setup, cell.old_target, cell.old_option
                cell.cumulative, cell.shortage = cell.old_cumulative, cell.old_shortage
        for c in range(item.low, min(item.high + item.lead_time + 1, len(row)) if item.parents else 0):
            row[c].drawn = row[c].old_drawn = row[c].drawn if keep else row[c].old_drawn
    counters.queued = counters.shifted = counters.closed_column = counters.opened_column = 0
