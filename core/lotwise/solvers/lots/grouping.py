"""Groups a large plant's items into blocks for the lot LPs, and names the parts that need no LP."""

import numpy as np

from lotwise.domain import Bools, Ints
from lotwise.solvers.lots import tuning
from lotwise.solvers.lots.data import LotData


def followers_of(data: LotData) -> Bools:
    """[item]: a component that takes no machine, no limited space and no other item, as most bought parts do.

    Given its parents' lots, one dynamic programme plans it.
    """
    problem = data.problem
    if data.pinned is not None or data.instance.chooses_opening_stock:
        return np.zeros(len(problem.items), dtype=bool)
    follows = problem.is_component & ~problem.operations.has_routing
    follows[problem.bom.parent] = False
    return follows & ((data.space == 0) | (data.storage_limit is None))


def blocks_of(data: LotData) -> list[Ints]:
    """Groups of finished items with all that goes into them but followers. A shared component may be in several.

    The list is empty where one LP is better.
    """
    problem = data.problem
    count, periods = problem.shape
    size = max(tuning.BLOCK_CELLS // periods, 1)
    if count < tuning.BLOCKS_FROM * size:
        return []
    follows = followers_of(data)
    components: list[list[int]] = [[] for _ in range(count)]
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for parent, component, _ in problem.bom.links():
        if not follows[component]:
            components[parent].append(component)
            neighbours[parent].append(component)
            neighbours[component].append(parent)
    blocks: list[set[int]] = [set()]
    for j in _reached(list(range(count)), neighbours, set()):  # so items that share components come together
        if not problem.is_component[j]:
            if len(blocks[-1]) >= size:
                blocks.append(set())
            _reached([j], components, blocks[-1])
    most_overlap = max(tuning.MOST_OVERLAP, tuning.OVERLAP_A_BLOCK * count / size)
    if sum(map(len, blocks)) > most_overlap * count or 2 * max(map(len, blocks)) > count:
        return []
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
