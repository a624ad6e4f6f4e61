"""A component's own demand (spare parts) is planned as an internal finished item that uses one unit of it."""

from dataclasses import replace
from typing import Any

import numpy as np

from lotwise.domain.bom import Bom
from lotwise.domain.problem import ITEM_FIELDS, Problem

_INHERITED = ("holding_cost", "service_level", "volume")
_MOVED = ("mean", "std")


def split_own_demand(problem: Problem) -> Problem:
    """The problem as it is planned: no component has demand. Splitting twice changes nothing."""
    spares = np.flatnonzero(problem.is_component & problem.has_demand)
    if not len(spares):
        return problem
    count = len(problem.items)
    changes: dict[str, Any] = {}
    for name in ITEM_FIELDS:
        old = getattr(problem, name)
        new = np.concatenate([old, old[spares] if name in _INHERITED + _MOVED else np.zeros_like(old[spares])])
        if name in _MOVED:
            new[spares] = 0
        changes[name] = new
    scenarios = problem.scenarios
    if scenarios is not None:
        demand = np.concatenate([scenarios.demand, scenarios.demand[:, spares]], axis=1)
        demand[:, spares] = 0
        scenarios = replace(scenarios, demand=demand)
    return replace(
        problem,
        items=problem.items + tuple(f"{problem.items[j]} (own demand)" for j in spares),
        bom=Bom.of(problem.bom.links() + [(count + k, int(j), 1.0) for k, j in enumerate(spares)]),
        scenarios=scenarios,
        own_demand_items=len(spares),
        **changes,
    )


def join_own_demand(problem: Problem) -> Problem:
    """The problem as the planner stated it: the inverse of `split_own_demand`."""
    if not problem.own_demand_items:
        return problem
    count = len(problem.items) - problem.own_demand_items
    links = problem.bom.links()
    spares = [component for parent, component, _ in links if parent >= count]
    changes = {name: getattr(problem, name)[:count].copy() for name in ITEM_FIELDS}
    for name in _MOVED:
        changes[name][spares] = getattr(problem, name)[count:]
    scenarios = problem.scenarios
    if scenarios is not None:
        demand = scenarios.demand[:, :count].copy()
        demand[:, spares] = scenarios.demand[:, count:]
        scenarios = replace(scenarios, demand=demand)
    return replace(
        problem,
        items=problem.items[:count],
        bom=Bom.of([link for link in links if link[0] < count]),
        scenarios=scenarios,
        own_demand_items=0,
        **changes,
    )
