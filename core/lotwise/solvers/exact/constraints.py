"""One function for each constraint family of docs/model.md.

Each yields (item, row). The item is None where the row joins several items: those are the rows that
`lagrange-benders` relaxes.
"""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
from pyomo.core import is_constant, quicksum

from lotwise.domain import Bools, Instance
from lotwise.domain.instance import Constraint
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
        if limits.by_capacity[j, t] < limits.lot[j, t] + limits.extension[j, t]:
            yield j, m.Q[j, t] + m.E[j, t] <= float(limits.by_capacity[j, t]) * m.X[j, t]


def smallest_lot(v: Variables) -> Rows:
    m = v.model
    for j, t in m.Q:
        if (v.instance.is_flexible[j] or v.rules.min_lot[j, t] > 0) and not v.rules.is_firm[j, t]:
            applies = m.X[j, t] - v.optional(m.is_cut, (j, t))
            yield j, m.Q[j, t] - v.reduction(j, t) >= float(v.rules.min_lot[j, t]) * applies
    for j, t in m.packs:
        yield j, m.Q[j, t] == float(v.problem.lot_multiple[j]) * m.packs[j, t] + v.optional(m.odd, (j, t))


def routes(v: Variables) -> Rows:
    """A lot is the sum of its runs, each of which keeps the lot rules."""
    m, table, rules, limits = v.model, v.problem.routes, v.instance.route_rules, v.limits
    for j, t in product(np.flatnonzero(table.count > 1).tolist(), v.periods):
        runs = {route: (j, t, k) for k, route in enumerate(table.of_item(j)) if (j, t, k) in m.route_X}
        is_cut, odd = v.optional(m.is_cut, (j, t)), v.optional(m.odd, (j, t))
        yield j, m.X[j, t] <= quicksum(m.route_X[run] for run in runs.values())
        yield j, m.Q[j, t] == quicksum(m.route_Q[run] for run in runs.values())
        if (j, t) in m.E:
            yield j, m.E[j, t] == quicksum(m.route_E[run] for run in runs.values())
        if (least := float(rules.min_lot[table.first[j], t])) and runs:
            count = quicksum(m.route_X[run] - is_cut for run in runs.values())
            yield j, m.Q[j, t] - v.reduction(j, t) >= least * count
        for route, run in runs.items():
            (x, made), lot = v.run(route, t), m.route_Q[run]
            yield j, x <= m.X[j, t]
            yield j, made <= float(min(limits.lot[j, t] + limits.extension[j, t], limits.by_route[route, t])) * x
            if least:
                yield j, lot >= least * (x - is_cut)
            if rules.must_set_up[route, t]:
                yield j, x + is_cut >= 1
            if not np.isnan(rules.share[route, t]):
                yield j, lot >= float(rules.share[route, t] * v.rules.smallest[j, t]) * (1 - is_cut)
            if run in m.route_packs:
                packed = float(v.rules.step[j, t]) * m.route_packs[run]
                yield from ((j, row) for row in (lot >= packed, lot <= packed + odd))
            if run in m.route_whole_E:
                yield j, m.route_E[run] == m.route_whole_E[run]


def shared_setups(v: Variables) -> Rows:
    """F is 1 wherever a member's route is set up."""
    shared, may_set_up = v.problem.routes.shared, v.instance.route_rules.may_set_up
    for (g, route), t in product(zip(shared.of_member.tolist(), shared.route.tolist(), strict=True), v.periods):
        if (g, t) in v.model.F and may_set_up[route, t]:
            yield None, v.run(route, t)[0] <= v.model.F[g, t]


def cover(v: Variables) -> Rows:
    m, last = v.model, v.periods[-1]
    for j in v.items:
        drawn = quicksum(quantity * m.P[i, last] for i, quantity in v.parents[j])
        surplus = m.P[j, last] - drawn + v.optional(m.cover_lack, j)
        yield None if v.parents[j] else j, surplus >= float(v.net_to_cover[j])


def capacity(v: Variables) -> Rows:
    problem, operations, shared = v.problem, v.problem.routes.operations, v.problem.routes.shared
    route, per_unit, per_setup = operations.item.tolist(), operations.per_unit.tolist(), operations.per_setup.tolist()
    for r, t in product(range(len(problem.resources)), v.periods):
        users = [(*v.run(route[k], t), per_unit[k], per_setup[k]) for k in operations.on(r)]
        load = quicksum(run * made + setup * x for x, made, run, setup in users)
        for g in np.flatnonzero(shared.resource == r).tolist():
            load = load + float(shared.time[g]) * v.optional(v.model.F, (g, t))
        if not is_constant(load) and np.isfinite(problem.free_capacity[r, t]):
            yield None, load <= float(problem.free_capacity[r, t]) + v.overtime(r, t)


def service(v: Variables) -> Rows:
    for j in v.finished:
        if v.problem.has_level[j]:
            yield j, v.shortage(j) <= float(v.instance.backlog_allowance[j]) + v.optional(v.model.excess_backlog, j)


def components(v: Variables) -> Rows:
    for j, t, s, _ in component_stocks(v.instance):
        yield None, v.planned_stock(j, t) - quicksum(f * v.adjusted(i, t, s) for i, f in v.parents[j]) >= 0


def component_stocks(instance: Instance) -> Iterator[tuple[int, int, int, float]]:
    """Item, period, scenario and probability. Under static parents, one scenario stands for all."""
    problem = instance.problem
    for j in np.flatnonzero(problem.is_component).tolist():
        varies = any(instance.is_flexible[parent] for parent, _ in instance.balance.parents[j])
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
    m, volume, space = v.model, v.problem.volume.tolist(), v.instance.storage_limit
    if space is None or not any(volume[j] for j in v.components + [j for j, _ in m.fullest]):
        return
    for j, t in m.fullest:
        yield j, m.fullest[j, t] >= v.supply(j, t) - float(v.demand_so_far[:, j, t].min())
        for s in v.scenarios if v.instance.loses_sales[j] else ():
            yield j, m.fullest[j, t] >= v.stock(j, t, s)
    for t in v.periods:
        used = [volume[j] * m.fullest[j, t] for j in v.finished if (j, t) in m.fullest]
        for j in v.components:
            left = quicksum(f * v.reduction(i, u) for i, f in v.parents[j] for u in range(t + 1))
            used.append(volume[j] * (v.planned_stock(j, t) + left))
        yield None, quicksum(used) <= float(space[t])


def firm_lots(v: Variables) -> Rows:
    return _committed(v, v.rules.is_firm)


def frozen_periods(v: Variables) -> Rows:
    return _committed(v, v.rules.is_frozen)


def _committed(v: Variables, cells: Bools) -> Rows:
    m = v.model
    for j, t in np.argwhere(cells).tolist():
        if not v.rules.must_set_up[j, t]:
            yield j, m.X[j, t] <= 0
            continue
        smallest, largest = float(v.rules.smallest[j, t]), float(v.rules.largest[j, t])
        cut, is_cut = v.optional(m.cut, (j, t)), v.optional(m.is_cut, (j, t))
        yield j, m.X[j, t] + is_cut >= 1
        yield j, m.Q[j, t] - v.reduction(j, t) + cut >= smallest
        yield j, m.Q[j, t] + v.extension(j, t) + cut + (largest - smallest) * is_cut <= largest
        if (j, t) in m.cut:
            yield j, cut <= smallest * is_cut
            yield j, m.odd[j, t] <= smallest * is_cut


def whole_units(v: Variables) -> Rows:
    m = v.model
    for j, t in m.whole_Q:
        yield j, m.Q[j, t] == m.whole_Q[j, t] + v.optional(m.odd, (j, t))
    for j, t in m.whole_E:
        yield j, m.E[j, t] == m.whole_E[j, t]
        yield j, m.R[j, t] == m.whole_R[j, t]


def opening_stock(v: Variables) -> Rows:
    for j in v.model.I0:
        yield j, v.model.I0[j] >= 0


FAMILIES: dict[Constraint, Family] = {
    "setup": setup,
    "smallest lot": smallest_lot,
    "routes": routes,
    "cover": cover,
    "capacity": capacity,
    "service": service,
    "components": components,
    "adjustment": adjustment,
    "storage": storage,
    "firm lots": firm_lots,
    "frozen periods": frozen_periods,
    "whole units": whole_units,
    "opening stock": opening_stock,
}
