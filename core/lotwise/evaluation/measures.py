"""A plan's cost terms and service measures (γ, fill rate, and share of periods without backlog)."""

import numpy as np

from lotwise.domain import Floats, Instance, Ints, Plan, Problem
from lotwise.evaluation.shop_floor import floor_use
from lotwise.evaluation.simulation import SHORT


def overtime(problem: Problem, load: Floats) -> Floats:
    return np.where(np.isnan(problem.overtime_cost), 0, np.maximum(load - problem.open_capacity, 0))


def overtime_cost(problem: Problem, load: Floats) -> float:
    return float((np.nan_to_num(problem.overtime_cost) * overtime(problem, load)).sum())


def fixed_cost(problem: Problem, plan: Plan) -> float:
    """Setups, running and overtime, which demand does not change."""
    use = floor_use(problem, plan)
    return use.setup_cost + use.run_cost + overtime_cost(problem, use.load)


def holding_cost(problem: Problem, net_stock: Floats, items: Ints | slice = slice(None)) -> Floats:
    """The holding cost of `net_stock[..., one of items, period]`, summed over items and periods."""
    ones = np.ones(net_stock.shape[-1])  # a product is much faster than a sum over a short axis
    return np.maximum(net_stock, 0) @ ones @ problem.holding_cost[items]


def change_cost(instance: Instance, plan: Plan) -> float:
    """The penalty for setups that differ from the previous plan."""
    rules = instance.lot_rules
    return float(rules.change_price[plan.setup != rules.was_set_up].sum())


def service_figures(net_stock: Floats, demand: Floats) -> Floats:
    """[4, ..., item]: backlog, late units and demand, each summed over the periods, and the share of clear periods."""
    waiting = np.maximum(-net_stock, 0)
    ones = np.ones(net_stock.shape[-1])  # a product is much faster than a sum over a short axis
    backlog, clear = waiting @ ones, (waiting <= SHORT) @ ones / len(ones)
    return np.stack([backlog, np.minimum(waiting, demand, out=waiting) @ ones, demand @ ones, clear])


def share_served(missed: Floats, asked: Floats) -> Floats:
    """γ of backlog and expected demand, or the fill rate of late units and demand. nan where nothing is asked."""
    return 1 - missed / np.where(asked > 0, asked, np.nan)
