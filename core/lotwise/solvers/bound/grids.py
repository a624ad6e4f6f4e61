"""Each item's expected backlog on a grid of levels, costed from below so that the grid proves a bound."""

from typing import NamedTuple

import numpy as np

from lotwise.domain import Floats, Ints
from lotwise.evaluation.constraints import TOLERANCE
from lotwise.solvers.bound.mean_model import MeanModel
from lotwise.solvers.bound.requirements import Requirement, Requirements

_GRID_CELLS = 3_000_000  # over all items and periods
_NODES = (150, 800)  # the fewest and the most that an item may be held to
_NODES_A_STD = 6  # of its need; closer ones gain next to nothing
_WORTH_SORTING = 50  # outcomes a node: more are hardly ever alike enough
_HEADROOM = 0.25  # of an item's use over the horizon: the top node stands this far above every need
_ROUNDING = 1 + 1e-12


class Grids(NamedTuple):
    """All items' tables, end to end. Between two nodes, the straight line lies at or below the true function."""

    nodes: Floats
    first_node: Ints  # [item + 1]
    ages: Ints  # [item]
    floor: Ints  # [item, period]: the lowest node that can serve the period, and where its table starts
    width: Ints  # [item, period]: nodes in the table; above them there is no backlog
    start: Ints  # [item, period]: the table's place in the next two, as [age, node]
    backlog: Floats
    weighted: Floats  # the same under the risk weights
    lowest_end: Ints  # [item]: the lowest node that covers the horizon


def build_grids(model: MeanModel, requirements: Requirements, weight: Floats | None) -> Grids:
    """`weight[scenario]` is given where it differs from the probability."""
    problem = model.problem
    most_nodes = int(np.clip(_GRID_CELLS // problem.mean.size, *_NODES))
    floors, widths = np.zeros((2, *problem.shape), dtype=np.int64)
    ages, ends = np.zeros((2, len(problem.items)), dtype=np.int64)
    top, nodes, backlog, weighted = np.zeros(len(ages)), {}, {}, {}
    for j, need, floor in requirements.by_item():
        least = max(requirements.least[j], floor[-1])
        chance = np.broadcast_to(need.chance, need.values.shape)
        inner = _nodes(need.values, chance, np.append(floor * (model.allowance[j] == 0), least), most_nodes)
        own = slice(*model.draws.indptr[j : j + 2])
        top[j] = max(inner[-1], model.draws.data[own] @ top[model.draws.indices[own]])
        nodes[j] = np.append(inner, top[j] + _HEADROOM * model.rate[j] * len(floor))
        floors[j], ends[j] = _floors(model, j, inner, floor, least)
        table, ages[j] = _tabled(need, nodes[j]), need.values.shape[1]
        place = np.arange(len(nodes[j]))
        widths[j] = np.maximum((table.any(1) * (place + 1)).max(1) - floors[j], 0)
        inside = (place >= floors[j, :, None]) & (place < (floors[j] + widths[j])[:, None])
        is_kept = np.broadcast_to(inside[:, None], table.shape)
        backlog[j] = table[is_kept]
        weighted[j] = backlog[j]
        if weight is not None and len(weight) == need.values.shape[2]:
            weighted[j] = _tabled(Requirement(need.values, weight), nodes[j])[is_kept]

    def joined(by_item: dict[int, Floats]) -> Floats:
        return np.concatenate([by_item[j] for j in range(len(ages))])

    sizes, tables = widths * ages[:, None], joined(backlog)
    first_node = np.cumsum([0] + [len(nodes[j]) for j in range(len(ages))])
    starts = sizes.cumsum().reshape(sizes.shape) - sizes
    for_holding = tables if weight is None else joined(weighted)
    return Grids(joined(nodes), first_node, ages, floors, widths, starts, tables, for_holding, ends)


def _nodes(values: Floats, chance: Floats, floors: Floats, most: int) -> Floats:
    """Every kink if they are few, or else even steps, with the kinks of the needs that are certain."""
    kinks = np.maximum(values, 0) * (chance > 0)
    if kinks.size <= _WORTH_SORTING * most and len(exact := np.unique(kinks)) <= most:
        return np.unique(np.r_[0, exact, floors])
    mean = (values * chance).sum(2, keepdims=True)
    std = np.sqrt(((values - mean) ** 2 * chance).sum(2))
    is_certain = (chance > 0).sum(2) == 1
    count = min(most, int(_NODES_A_STD * kinks.max() / std[~is_certain].mean()) + 2) if std[~is_certain].any() else 2
    return np.unique(np.r_[np.linspace(0, kinks.max(), count), kinks.max(2)[is_certain], floors])


def _floors(model: MeanModel, j: int, nodes: Floats, floor: Floats, least: float) -> tuple[Ints, int]:
    """As nodes, rounded down. Where the level cannot have risen, a feasible plan misses a floor by tolerance alone."""
    lead, is_free = model.lead_time[j], model.chooses_opening_stock
    has_risen = np.r_[np.zeros(lead, dtype=bool), np.logical_or.accumulate(model.may_set_up[j])][: len(floor)] | is_free
    wanted = np.append(floor * has_risen, least * has_risen[-1])
    wanted = np.where(wanted > TOLERANCE * (100 + model.rate[j] * len(floor)), wanted, 0)
    places = np.searchsorted(nodes, wanted * _ROUNDING, side="right") - 1
    return places[:-1], places[-1]


def _tabled(need: Requirement, nodes: Floats) -> Floats:
    """[period, age, node]."""
    periods, ages, outcomes = need.values.shape
    chance = np.broadcast_to(need.chance, need.values.shape).reshape(-1, outcomes)
    return from_below(need.values.reshape(-1, outcomes), chance, nodes).reshape(periods, ages, -1)


def from_below(need: Floats, weight: Floats, nodes: Floats) -> Floats:
    """[row, node]: the weighted sum of `need[row, outcome]` above each node, less what its chords could overstate."""
    rows, count = len(need), len(nodes)
    cell = np.clip(np.searchsorted(nodes, need, side="left") - 1, 0, count - 2)
    weight = weight * (need > 0)
    flat = (cell + count * np.arange(rows)[:, None]).ravel()

    def by_cell(values: Floats) -> Floats:
        return np.bincount(flat, values.ravel(), rows * count).astype(float).reshape(rows, count)

    mass, moment = (by_cell(values)[:, ::-1].cumsum(1)[:, ::-1] for values in (weight, weight * need))
    left, right = nodes[cell], nodes[cell + 1]
    excess = by_cell(weight * (need - left) * (right - need) / (right - left))
    return moment - nodes * mass - np.maximum(excess, np.roll(excess, 1, axis=1))
