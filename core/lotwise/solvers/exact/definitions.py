"""The objective, and the rows that define stock, backlog and the risk term, which the evaluator computes directly."""

from itertools import product

import numpy as np
from pyomo.core import Var, quicksum

from lotwise.solvers.exact.constraints import FAMILIES, Family, Rows, shared_setups
from lotwise.solvers.exact.variables import Expression, Variables


def balance(v: Variables) -> Rows:
    """The stock balance: lots add up to supply, and demand beyond supply is backlog."""
    m = v.model
    for j, t in m.Q:
        yield j, m.P[j, t] == m.Q[j, t] + (m.P[j, t - 1] if t else 0)
    for j, t in product(v.by_scenario, v.periods):
        for s in v.scenarios:
            yield j, v.stock(j, t, s) >= 0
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


def lost_sales(v: Variables) -> Rows:
    """What is lost stays lost. Where orders wait, binaries forbid to keep stock back, or to let others wait."""
    m, problem, limits = v.model, v.problem, v.limits
    for j in np.flatnonzero(v.instance.loses_sales).tolist():
        if j not in v.with_waiting_orders:
            for t, s in product(v.periods[1:], v.scenarios):
                yield j, m.backlog[j, t, s] >= m.backlog[j, t - 1, s]
            continue
        item = np.array([j])
        losable, ordered = problem.losable(item, v.instance.scenarios.demand_of(item))[:, 0], problem.certain_demand[j]
        given = v.balance.cumulative_supply[j] + limits.opening_stock[j] * v.instance.chooses_opening_stock
        fullest = given + limits.lot[j].cumsum() + limits.highest[:, j]
        for t, s in product(v.periods, v.scenarios):
            lost, waiting = m.lost[j, t, s] - (m.lost[j, t - 1, s] if t else 0), m.backlog[j, t, s] - m.lost[j, t, s]
            is_out, is_late = m.is_out[j, t, s], m.is_late[j, t, s]
            yield j, lost <= float(losable[s, t]) * is_out
            yield j, lost >= float(losable[s, t]) * is_late
            yield j, waiting >= 0
            yield j, waiting <= float(ordered[: t + 1].sum()) * is_late
            yield j, v.stock(j, t, s) <= float(fullest[s, t]) * (1 - is_out)
            yield j, is_late <= is_out


def robust(v: Variables) -> Rows:
    """θ_s ≥ H̄ − H_s. What is the same in every scenario cancels, and the rest is booked to the finished items."""
    m, problem = v.model, v.problem
    if not len(m.theta):
        return
    m.varying = Var(list(product(v.finished, v.scenarios)))
    m.mean_varying = Var(v.finished)
    for j in v.finished:
        holding, lead, bom = float(problem.holding_cost[j]), int(v.balance.lead_time[j]), v.balance.bom
        own = bom.parent == j
        saved = float(bom.quantity[own] @ problem.holding_cost[bom.component[own]])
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


def _route_costs(v: Variables) -> list[Expression]:
    """Running, each further route's setup, and the setups that are shared."""
    m, routes, setup_cost = v.model, v.problem.routes, v.problem.setup_cost.tolist()
    terms = [float(routes.shared.cost[g]) * m.F[g, t] for g, t in m.F]
    terms += [setup_cost[j] * m.route_X[j, t, k] for j, t, k in m.route_X]
    terms += [-setup_cost[j] * m.X[j, t] for j, t in m.X if routes.count[j] > 1]
    running = product(np.flatnonzero(routes.run_cost).tolist(), v.periods)
    return terms + [float(routes.run_cost[route]) * v.run(route, t)[1] for route, t in running]


def total_cost(v: Variables) -> Expression:
    m, problem = v.model, v.problem
    terms = [v.rules.dropping_all] + [float(v.rules.setup_price[j, t]) * m.X[j, t] for j, t in m.X]
    terms += [float(problem.overtime_cost[r, t]) * m.O[r, t] for r, t in m.O]
    terms += [2 * v.instance.settings.risk * v.probability[s] * m.theta[s] for s in m.theta]
    terms += [
        float(problem.shortage_weight[j]) * v.shortage(j) for j in np.flatnonzero(problem.shortage_weight).tolist()
    ]
    terms += _route_costs(v)
    for j, t in m.Q:
        if v.parents[j]:
            stock = v.planned_stock(j, t) - quicksum(f * v.expected_adjusted(i, t) for i, f in v.parents[j])
        else:
            stock = v.expected_supply(j, t) - float(v.expected_so_far[j, t]) + m.expected_backlog[j, t]
        terms.append(float(problem.holding_cost[j]) * stock)
    return quicksum(terms)


WHOLE_MODEL: tuple[Family, ...] = (*FAMILIES.values(), shared_setups, balance, lost_sales, robust)
