"""Each item's priced subproblem: a dynamic programme over its level and the age of its last setup, compiled by Numba.

Every choice takes a soft minimum. That is never above the true minimum, and is smooth in the prices.
Column 0 is the opening stock and column t + 1 the release period t.
"""

from typing import Any

from lotwise.solvers.compiled import inner, kernel

NEVER = 1e200  # the cost of what may not be


@inner
def _soft_min(a: float, b: float, smoothing: float) -> float:
    near = max(smoothing - abs(a - b), 0.0)
    return min(a, b) - near * near * (0.25 / smoothing)


@inner
def _share(a: float, b: float, smoothing: float) -> float:
    """The slope of the soft minimum in `a`."""
    return min(max(0.5 + (b - a) * (0.5 / smoothing), 0.0), 1.0)


@inner
def _served(column: int, lead: int, periods: int) -> tuple[int, int]:
    """The periods whose supply is this column's level, as a range."""
    return (column - 1 + lead if column else 0), min(column + lead, periods)


@inner
def _table(grids: Any, j: int, period: int, age: int) -> int:
    """Add a node to this for its place in the backlog tables."""
    return grids.start[j, period] + age * grids.width[j, period] - grids.floor[j, period]


@inner
def _forward(
    grids: Any, j: int, costs: Any, lead: int, free_start: bool, smoothing: float, work: Any, lows: Any
) -> float:
    """`work[column]` gets the cost of reaching each [age, node], then that over all ages, then over lower nodes too."""
    nodes, ages = grids.nodes[grids.first_node[j] : grids.first_node[j + 1]], grids.ages[j]
    count, periods, oldest, low = len(nodes), len(lows) - 1, ages - 1, 0
    for c in range(periods + 1):
        first, last = _served(c, lead, periods)
        low = max(low, grids.floor[j, last - 1] if first < last else 0, grids.lowest_end[j] if c == periods else 0)
        lows[c] = low
        for a in range(ages):
            here, cumulative = work[c, a, low:count], nodes[low:]
            before = work[c - 1, a - 1 if a else ages + 1, low:count]
            setup, unit_cost = 0.0 if a else costs[1, c], costs[0, c]
            if not c:
                for k in range(len(here)):
                    here[k] = unit_cost * cumulative[k] if a == oldest and (free_start or low + k == 0) else NEVER
            elif a < oldest:
                for k in range(len(here)):
                    here[k] = before[k] + setup + unit_cost * cumulative[k]
            else:
                same = work[c - 1, a, low:count]
                for k in range(len(here)):
                    here[k] = _soft_min(before[k] + setup, same[k], smoothing) + unit_cost * cumulative[k]
            for t in range(first, last):
                place = _table(grids, j, t, a)
                for k in range(low, grids.floor[j, t] + grids.width[j, t]):
                    work[c, a, k] += costs[2, t] * grids.backlog[place + k] + costs[3, t] * grids.weighted[place + k]
        any_age, any_lower = work[c, ages, low:count], work[c, ages + 1, low:count]
        for a in range(ages):
            here = work[c, a, low:count]
            for k in range(len(here)):
                any_age[k] = _soft_min(any_age[k], here[k], smoothing) if a else here[k]
        best = NEVER
        for k in range(len(any_age)):
            if any_age[k] < best + smoothing:
                best = _soft_min(best, any_age[k], smoothing)
            any_lower[k] = best
    return work[periods, ages + 1, count - 1]


@inner
def _split_by_age(amount: float, reached: Any, k: int, ages: int, smoothing: float, flow: Any) -> None:
    """Shares out the flow at node k as the soft minimum over its ages did. The row `flow[ages]` is scratch."""
    younger = reached[0, k]
    for a in range(1, ages):
        flow[ages, a] = _share(reached[a, k], younger, smoothing)
        younger = _soft_min(younger, reached[a, k], smoothing)
    for a in range(ages - 1, 0, -1):
        flow[a, k] += amount * flow[ages, a]
        amount, flow[ages, a] = amount * (1 - flow[ages, a]), 0.0
    flow[0, k] += amount


@inner
def _backward(
    grids: Any, j: int, costs: Any, lead: int, smoothing: float, work: Any, lows: Any, flow: Any, out: Any
) -> None:
    """Sends one unit of flow back along the soft choices. `flow[column % 2]` is laid out like `work[column]`."""
    nodes, ages = grids.nodes[grids.first_node[j] : grids.first_node[j + 1]], grids.ages[j]
    periods, oldest, high = len(lows) - 1, ages - 1, len(nodes) - 1
    flow[periods % 2, ages + 1, high] = 1.0
    for c in range(periods, -1, -1):
        now, earlier, carried, highest = flow[c % 2], flow[(c + 1) % 2], 0.0, 0
        first, last = _served(c, lead, periods)
        for k in range(high, lows[c] - 1, -1):
            carried, now[ages + 1, k] = carried + now[ages + 1, k], 0.0
            taken = carried * _share(work[c, ages, k], work[c, ages + 1, k - 1], smoothing) if k > lows[c] else carried
            carried -= taken
            if taken > 0:
                _split_by_age(taken, work[c], k, ages, smoothing, now)
            for a in range(ages):
                weight, now[a, k] = now[a, k], 0.0
                if weight <= 0:
                    continue
                highest = max(highest, k)
                out[0, c] += weight * nodes[k]
                for t in range(first, last):
                    if k < grids.floor[j, t] + grids.width[j, t]:
                        out[2, t] += weight * grids.backlog[_table(grids, j, t, a) + k]
                if not c:
                    continue
                source = a - 1 if a else ages + 1
                if a == oldest:
                    stays = _share(work[c - 1, a, k], work[c - 1, source, k] + (0.0 if a else costs[1, c]), smoothing)
                    earlier[a, k] += weight * stays
                    weight -= weight * stays
                earlier[source, k] += weight
                out[1, c] += 0.0 if a else weight
        high = highest


@kernel
def soft_minima(
    grids: Any, costs: Any, lead: Any, free_start: bool, smoothing: Any, work: Any, lows: Any, flow: Any, out: Any
) -> float:
    """The sum over the items. `flow` must be zero, and is left so.

    The rows of `prices[item]` are per unit of level and per setup, by column, and per unit of backlog and of weighted
    backlog, by period. The mean level, setup and backlog are added to the first three rows of `out[item]`.
    """
    total = 0.0
    for j in range(len(lead)):
        total += _forward(grids, j, costs[j], lead[j], free_start, smoothing[j], work, lows)
        _backward(grids, j, costs[j], lead[j], smoothing[j], work, lows, flow, out[j])
    return total
