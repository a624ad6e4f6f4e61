"""Which items a large plan's LPs size together."""

import numpy as np

from lotwise.domain import Ints, Problem
from lotwise.solvers.lots import tuning


def blocks_of(problem: Problem) -> list[Ints]:
    """Groups of finished items with all that goes into them. A shared component may be in several."""
    count, periods = problem.shape
    size = max(tuning.BLOCK_CELLS // periods, 1)
    whole: list[Ints] = [np.arange(count)]
    if count < tuning.BLOCKS_FROM * size:
        return whole
    components: list[list[int]] = [[] for _ in range(count)]
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for parent, component, _ in problem.bom.links():
        components[parent].append(component)
        neighbours[parent].append(component)
        neighbours[component].append(parent)
    blocks: list[set[int]] = [set()]
    for j in _reached(list(range(count)), neighbours, set()):  # so items that share components come together
        if not problem.is_component[j]:
            if len(blocks[-1]) >= size:
                blocks.append(set())
            _reached([j], components, blocks[-1])
    if sum(map(len, blocks)) > tuning.MOST_OVERLAP * count or 2 * max(map(len, blocks)) > count:
        return whole
    return [np.array(sorted(block)) for block in blocks]


def _reached(starts: list[int], links: list[list[int]], seen: set[int]) -> list[int]:
    """The items not yet `seen`, depth first. They are added to it."""
    order, stack = [], starts[::-1]
    while stack:
        if (j := stack.pop()) not in seen:
            seen.add(j)
            order.append(j)
            stack += links[j]
    return order
