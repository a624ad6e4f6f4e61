"""Valid inequalities: rows that every feasible plan obeys anyway. They raise the bound of the linear relaxation."""

from itertools import product

import numpy as np
from pyomo.core import quicksum

from lotwise.domain import Floats
from lotwise.solvers.exact.constraints import Family, Rows
from lotwise.solvers.exact.variables import Variables

LONGEST_WINDOW = 6  # periods; longer windows add rows but little bound


def echelon_service(v: Variables) -> Rows:
    """A component must keep up with the demand for its parents, give or take the backlog that they are allowed."""
    m = v.model
    need, total, allowance = _echelon_demand(v)
    for j in v.components:
        yield j, quicksum(m.expected_backlog[j, :]) <= float(allowance[j])
        yield j, m.P[j, v.periods[-1]] >= float(total[j])
        for t in v.periods:
            yield j, v.supply(j, t) + m.expected_backlog[j, t] >= float(need[j, t])


def echelon_backlog(v: Variables) -> Rows:
    """A component is behind by as much as its parents are."""
    backlog = v.model.expected_backlog
    for j, t in product(v.components, v.periods):
        arrivals = [(i, t + int(v.balance.lead_time[i]), quantity) for i, quantity in v.parents[j]]
        yield None, backlog[j, t] == quicksum(f * backlog[i, due] for i, due, f in arrivals if due in v.periods)


def setup_windows(v: Variables) -> Rows:
    """Until the next lot arrives, demand comes out of stock or waits."""
    m, problem = v.model, v.problem
    need = _echelon_demand(v)[0]
    demand = np.diff(need, prepend=0) - v.balance.inflow
    routes = problem.routes
    has_setups = (problem.setup_cost > 0) | routes.even.setup_times().any(1) | routes.shares_setups
    for j, first in product(v.items, v.periods):
        lead = int(v.balance.lead_time[j])
        if first < lead or not has_setups[j]:
            continue
        stock = v.expected_supply(j, first - 1)
        if first:
            stock = stock - float(need[j, first - 1]) + m.expected_backlog[j, first - 1]
        for last in v.periods[first : first + LONGEST_WINDOW]:
            if demand[j, last] < 0:
                break
            if demand[j, last] > 0:
                window = range(first, last + 1)
                ahead = demand[j, first : last + 1][::-1].cumsum()[::-1].tolist()
                made = quicksum(units * m.X[j, t - lead] for t, units in zip(window, ahead, strict=True))
                short = quicksum(m.expected_backlog[j, t] for t in window)
                if v.instance.loses_sales[j] and j not in v.with_waiting_orders:
                    short = m.expected_backlog[j, last] - (m.expected_backlog[j, first - 1] if first else 0)
                yield j, stock + short + made >= ahead[0]


def _echelon_demand(v: Variables) -> tuple[Floats, Floats, Floats]:
    """Expected demand so far, the least total of the lots, and the backlog allowance, passed down the BOM."""
    problem, instance, balance = v.problem, v.instance, v.balance
    need, allowance = v.expected_so_far.copy(), instance.waiting_allowance.copy()
    total = v.net_to_cover.copy()
    for j in np.argsort(problem.levels, kind="stable"):
        for i, quantity in v.parents[j]:
            total[j] += quantity * max(total[i], 0)
            allowance[j] += quantity * allowance[i]
            if not instance.chooses_opening_stock:
                net = (need[i] - balance.cumulative_inflow[i] - balance.opening_stock[i])[balance.lead_time[i] :]
                need[j, : len(net)] += quantity * net.clip(min=0)
    return need, total, allowance


TIGHTENING: tuple[Family, ...] = (echelon_service, echelon_backlog, setup_windows)
