"""Each item's expected backlog on a grid of levels, costed from below so that the grid proves a bound."""

from dataclasses import dataclass

import numpy as np

from lotwise.domain import Floats
from lotwise.solvers.lots.data import LotData

_GRID_CELLS = 3_000_000  # over all items and periods


@dataclass(frozen=True)
class Grid:
    """Between nodes, the straight line through the values lies at or below the true function."""

    nodes: Floats
    backlog: Floats  # [period, node]
    cost: Floats  # [period, node]: the holding cost that backlog adds back, under the risk weights


def echelon_needs(data: LotData) -> list[Floats]:
    """[item][period, scenario]: the supply that leaves no finished item waiting on this one."""
    problem = data.problem
    periods = np.arange(len(problem.periods))
    needs = [-stock[:, None] for stock in data.inflow]
    for j in data.finished:
        needs[j] = data.need[data.row_of[j]]
    for parent, component, quantity in sorted(problem.bom.links(), key=lambda link: problem.levels[link[0]]):
        arrival = np.minimum(periods + problem.lead_time[parent], periods[-1])
        needs[component] = needs[component] + quantity * np.maximum(needs[parent][arrival], 0)
    return needs


def build_grids(data: LotData, weight: Floats, least: Floats) -> list[Grid]:
    """`least[item]` is production that every plan reaches. The top node is above every need."""
    problem = data.problem
    most_nodes = int(np.clip(_GRID_CELLS // problem.mean.size, 120, 500))
    grids = []
    for j, need in enumerate(echelon_needs(data)):
        probability, risk_weight = data.probability, weight
        if data.is_flexible[j] or need.shape[1] == 1:
            # Whatever the adjustments do, backlog is at least that of mean production against mean demand.
            need = need @ probability[:, None] if need.shape[1] > 1 else need
            probability = risk_weight = np.ones(1)
        highest = max(need.max(), 0.0)
        nodes = np.unique(np.maximum(need, 0)) if need.size <= 20 * most_nodes else None
        if nodes is None or len(nodes) > most_nodes:
            nodes = np.linspace(0, highest, most_nodes)
        nodes = np.unique(
            np.append(nodes, [0, highest + least[j] * data.instance.chooses_opening_stock + data.rate[j]])
        )
        backlog = _from_below(need, probability, nodes)
        weighted = backlog if risk_weight is probability else _from_below(need, risk_weight, nodes)
        is_exact = not (problem.is_component[j] or data.is_flexible[j])
        grids.append(Grid(nodes, backlog, problem.holding_cost[j] * is_exact * weighted))
    return grids


def _from_below(need: Floats, weight: Floats, nodes: Floats) -> Floats:
    periods, count = len(need), len(nodes)
    cell = np.clip(np.searchsorted(nodes, need, side="right") - 1, 0, count - 2)
    weight = weight * (need > 0)
    flat = (cell + count * np.arange(periods)[:, None]).ravel()

    def by_cell(values: Floats) -> Floats:
        return np.bincount(flat, values.ravel(), periods * count).astype(float).reshape(periods, count)

    mass, moment = (by_cell(values)[:, ::-1].cumsum(1)[:, ::-1] for values in (weight, weight * need))
    # The most by which a cell's chord can exceed the kinks inside it.
    left, right = nodes[cell], nodes[cell + 1]
    excess = by_cell(weight * (need - left) * (right - need) / (right - left))
    return moment - nodes * mass - np.maximum(excess, np.roll(excess, 1, axis=1))
