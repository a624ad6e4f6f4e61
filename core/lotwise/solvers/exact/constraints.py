"""One function for each constraint family of docs/model.md.

Each yields (item, row). The item is None where the row joins several items: those are the rows that
`lagrange-benders` prices.
"""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
from pyomo.core import Var, quicksum

from lotwise.domain import Instance
from lotwise.solvers.exact.variables import Expression, Variables

Rows = Iterator[tuple[int | None, Expression]]
Family = Callable[[Variables], Rows]


def setup(v: Variables) -> Rows:
    m, limits = v.model, v.limits
    for j, t in m.Q:
        yield j, m.Q[j, t] <= float(limits.lot[j, t]) * m.X[j, t]
    for j, t in m.E:
        yield j, m.E[j, t] <= float(limits.extension[j, t]) * m.X[j, t]
        yield j, m.R[j, t] <= float(limits.reduction[j, t]) * m.X[j, t]
        if limits.room[j, t] < limits.lot[j, t] + limits.extension[j, t]:
            yield j, m.Q[j, t] + m.E[j, t] <= float(limits.room[j, t]) * m.X[j, t]


def smallest_lot(v: Variables) -> Rows:
    m = v.model
    for j, t in m.Q:
        if v.instance.is_flexible[j] or v.problem.min_lot[j] > 0:
            yield j, m.Q[j, t] - v.reduction(j, t) >= float(v.problem.min_lot[j]) * m.X[j, t]


def lot_multiple(v: Variables) -> Rows:
    m = v.model
    for j, t in m.packs:
        yield j, m.Q[j, t] == float(v.problem.lot_multiple[j]) * m.packs[j, t]


def cover(v: Variables) -> Rows:
    m, last = v.model, v.periods[-1]
    for j in v.items:
        lacking = v.problem.mean[j].sum() - v.instance.given_stock[j] - v.received_so_far[j, last]
        drawn = quicksum(quantity * m.P[i, last] for i, quantity in v.parents[j])
        yield None if v.parents[j] else j, m.P[j, last] - drawn >= float(lacking)


def capacity(v: Variables) -> Rows:
    m, problem = v.model, v.problem
    for r, t in product(range(len(problem.resources)), v.periods):
        users = np.flatnonzero(problem.unit_time[:, r] + problem.setup_time[:, r]).tolist()
        if users and np.isfinite(problem.capacity[r, t]):
            load = quicksum(
                float(problem.unit_time[j, r]) * (m.Q[j, t] + v.extension(j, t))
                + float(problem.setup_time[j, r]) * m.X[j, t]
                for j in users
            )
            yield None, load <= float(problem.capacity[r, t]) + v.overtime(r, t)


def service(v: Variables) -> Rows:
    for j in v.finished:
        yield j, quicksum(v.model.expected_backlog[j, :]) <= float(v.instance.backlog_allowance[j])


def components(v: Variables) -> Rows:
    for j, t, s, _ in component_stocks(v.instance):
        yield None, v.planned_stock(j, t) - quicksum(f * v.adjusted(i, t, s) for i, f in v.parents[j]) >= 0


def component_stocks(instance: Instance) -> Iterator[tuple[int, int, int, float]]:
    """Item, period, scenario and probability. Under static parents, one scenario stands for all."""
    problem = instance.problem
    for j in np.flatnonzero(problem.is_component).tolist():
        varies = instance.is_flexible[problem.bom.parent[problem.bom.component == j]].any()
        chances = instance.scenarios.probability.tolist() if varies else [1.0]
        for t, (s, chance) in product(range(len(problem.periods)), enumerate(chances)):
            yield j, t, s, chance


def adjustment(v: Variables) -> Rows:
    """A stays within its limits, and stops short of the surprise only at one of them: Y for E, Z for R."""
    m, limits = v.model, v.limits
    for j, t, s in m.C:
        x, y, z, step = m.X[j, t], m.Y[j, t, s], m.Z[j, t, s], v.adjustment(j, t, s)
        delta = float(limits.surprise[s, j, t])
        above, below = float(limits.highest[s, j, t]) - delta, delta - float(limits.lowest[s, j, t])
        yield j, step <= m.E[j, t]
        yield j, -step <= m.R[j, t]
        yield j, m.C[j, t, s] <= delta + above * (1 - x + z)
        yield j, m.C[j, t, s] >= delta - below * (1 - x + y)
        yield j, m.E[j, t] - step <= (float(limits.extension[j, t]) + above) * (x - y)
        yield j, m.R[j, t] + step <= (float(limits.reduction[j, t]) + below) * (x - z)
        yield j, y + z <= x


def storage(v: Variables) -> Rows:
    m, volume, space = v.model, v.problem.volume.tolist(), v.instance.settings.storage
    if space is None or not any(volume[j] for j in v.components + [j for j, _ in m.fullest]):
        return
    for j, t in m.fullest:
        yield j, m.fullest[j, t] >= v.supply(j, t) - float(v.demand_so_far[:, j, t].min())
    for t in v.periods:
        used = [volume[j] * m.fullest[j, t] for j in v.finished if (j, t) in m.fullest]
        for j in v.components:
            left = quicksum(f * v.reduction(i, u) for i, f in v.parents[j] for u in range(t + 1))
            used.append(volume[j] * (v.planned_stock(j, t) + left))
        yield None, quicksum(used) <= space


def balance(v: Variables) -> Rows:
    """Lots add up to supply, and demand beyond supply is backlog."""
    m = v.model
    for j, t in m.Q:
        yield j, m.P[j, t] == m.Q[j, t] + (m.P[j, t - 1] if t else 0)
    for j, t in product(v.by_scenario, v.periods):
        supply, released = v.supply(j, t), t - int(v.problem.lead_time[j])
        for s in v.scenarios:
            yield j, supply + v.adjusted(j, released, s) + m.backlog[j, t, s] >= float(v.demand_so_far[s, j, t])
        yield j, m.expected_backlog[j, t] == quicksum(p * m.backlog[j, t, s] for s, p in enumerate(v.probability))

    # Cut the demand so far into layers, one for each value that it takes. A unit missing from a layer is backlog
    # with the chance that demand reaches that layer, so the upper layers go short first.
    m.missing = Var(list(product(v.pooled, v.periods, v.scenarios)), dense=False)
    for j, t in product(v.pooled, v.periods):
        tops, layer = np.unique(v.demand_so_far[:, j, t], return_inverse=True)
        chance = np.bincount(layer, v.probability)[::-1].cumsum()[::-1].tolist()
        missing = [m.missing[j, t, k] for k in range(len(tops))]
        for variable, thickness in zip(missing, np.diff(tops, prepend=0).tolist(), strict=True):
            variable.bounds = (0, thickness)
        yield j, v.supply(j, t) + quicksum(missing) >= float(tops[-1])
        yield j, m.expected_backlog[j, t] == quicksum(p * units for p, units in zip(chance, missing, strict=True))


def robust(v: Variables) -> Rows:
    """θ_s ≥ H̄ − H_s. What is the same in every scenario cancels, and the rest is booked to the finished items."""
    m, problem = v.model, v.problem
    if not len(m.theta):
        return
    m.varying = Var(list(product(v.finished, v.scenarios)))
    m.mean_varying = Var(v.finished)
    for j in v.finished:
        holding, lead = float(problem.holding_cost[j]), int(problem.lead_time[j])
        own = problem.bom.parent == j
        saved = float(problem.bom.quantity[own] @ problem.holding_cost[problem.bom.component[own]])
        for s in v.scenarios:
            extra_demand = float((v.demand_so_far[s, j] - v.expected_so_far[j]).sum())
            cost = quicksum(
                holding * (m.backlog[j, t, s] + v.adjusted(j, t - lead, s)) - saved * v.adjusted(j, t, s)
                for t in v.periods
            )
            yield j, m.varying[j, s] == cost - holding * extra_demand
        yield j, m.mean_varying[j] == quicksum(p * m.varying[j, s] for s, p in enumerate(v.probability))
    for s in v.scenarios:
        yield None, m.theta[s] >= quicksum(m.mean_varying[j] - m.varying[j, s] for j in v.finished)


def total_cost(v: Variables) -> Expression:
    m, problem = v.model, v.problem
    terms = [float(problem.setup_cost[j]) * m.X[j, t] for j, t in m.X]
    terms += [float(problem.overtime_cost[r, t]) * m.O[r, t] for r, t in m.O]
    terms += [2 * v.instance.settings.risk * v.probability[s] * m.theta[s] for s in m.theta]
    for j, t in m.Q:
        if v.parents[j]:
            stock = v.planned_stock(j, t) - quicksum(f * v.expected_adjusted(i, t) for i, f in v.parents[j])
        else:
            stock = v.expected_supply(j, t) - float(v.expected_so_far[j, t]) + m.expected_backlog[j, t]
        terms.append(float(problem.holding_cost[j]) * stock)
    return quicksum(terms)


FAMILIES: tuple[Family, ...] = (
    setup, smallest_lot, lot_multiple, cover, capacity, service, components, adjustment, storage, balance, robust,
)  # fmt: skip
