"""A component's own demand (spare parts) is planned as an internal finished item that uses one unit of it."""

from dataclasses import replace
from typing import Any

import numpy as np

from lotwise.domain.attributes import ARRAYS, ITEM_FIELDS
from lotwise.domain.bom import Bom
from lotwise.domain.problem import Problem


def split_own_demand(problem: Problem) -> Problem:
    """The problem as it is planned: no component has demand. Splitting twice changes nothing."""
    spares = np.flatnonzero(problem.is_component & problem.has_demand)
    if not len(spares):
        return problem
    count = len(problem.items)
    rows = np.concatenate([np.arange(count), spares])
    changes: dict[str, Any] = {name: getattr(problem, name)[rows] for name in ITEM_FIELDS}
    for name, values in changes.items():
        array = ARRAYS[name]
        if array.column.own_demand == "moved":
            values[spares] = 0
        elif array.column.own_demand == "left":
            values[count:] = array.blank
    owed = np.minimum(problem.opening_stock[spares], 0)
    changes["opening_stock"][spares] -= owed
    changes["opening_stock"][count:] = owed
    scenarios = problem.scenarios
    if scenarios is not None:
        demand = scenarios.demand[:, rows]
        demand[:, spares] = 0
        scenarios = scenarios.with_demand(demand)
    return replace(
        problem,
        items=problem.items + tuple(f"{problem.items[j]} (own demand)" for j in spares),
        bom=Bom.of(problem.bom.links() + [(count + k, int(j), 1.0) for k, j in enumerate(spares)]),
        scenarios=scenarios,
        errors=problem.errors and problem.errors.take(rows),
        own_demand_items=len(spares),
        **changes,
    )


def join_own_demand(problem: Problem) -> Problem:
    """The problem as the planner stated it: the inverse of `split_own_demand`, and of netting customer orders."""
    problem = problem.as_stated().before_netting()
    if not problem.own_demand_items:
        return problem
    count = len(problem.items) - problem.own_demand_items
    links = problem.bom.links()
    spares = [component for parent, component, _ in links if parent >= count]
    changes = {name: getattr(problem, name)[:count].copy() for name in ITEM_FIELDS}
    for name, values in changes.items():
        if ARRAYS[name].column.own_demand == "moved":
            values[spares] = getattr(problem, name)[count:]
    changes["opening_stock"][spares] += problem.opening_stock[count:]
    scenarios = problem.scenarios
    if scenarios is not None:
        demand = scenarios.demand[:, :count].copy()
        demand[:, spares] = scenarios.demand[:, count:]
        scenarios = scenarios.with_demand(demand)
    return replace(
        problem,
        items=problem.items[:count],
        bom=Bom.of([link for link in links if link[0] < count]),
        scenarios=scenarios,
        errors=problem.errors and problem.errors.take(np.arange(count)),
        own_demand_items=0,
        **changes,
    )


def rows_of_demand(problem: Problem) -> dict[str, int]:
    """By an item's name, the row that holds its demand: for a component, that of its internal item."""
    row = {name: j for j, name in enumerate(problem.items)}
    return row | {problem.items[part]: own for own, part, _ in problem.bom.links() if problem.is_own_demand[own]}
