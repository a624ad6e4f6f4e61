"""The simpler model that the family search works on.

A *product* is an item with demand, and its *nodes* are the items of its bill of materials, unfolded into a tree. A
*path* gives the period in which each node is started, for some of the product's demand in one period. Demand is a
quantile of the scenarios. Components' stock counts only where their lead time leaves no other source.
"""

from typing import NamedTuple

import numpy as np

from lotwise.domain import Bools, Floats, Instance, Ints
from lotwise.domain.arrays import ranges
from lotwise.solvers.hybrid import tuning
from lotwise.solvers.lots.data import LotData


class Plant(NamedTuple):
    """What the search never changes. A `first_…` says where each owner's entries begin, and where the last end."""

    first_node: Ints  # [product]
    demand: Floats  # [product, period]
    late_price: Floats  # [product]: a unit and period
    parent: Ints  # [node]: within its product
    lead: Ints
    is_stocked: Bools
    holding: Floats  # a period, for one unit of the product
    may_start: Bools  # [node, period]
    first_step: Ints  # [node]
    step_resource: Ints
    step_time: Floats  # for one unit of the product
    first_gate: Ints  # [node]
    gate: Ints  # a family setup that the node needs
    resource: Ints  # [family setup]
    time: Floats
    cost: Floats
    is_firm: Bools  # [family setup, period]
    is_linked: Bools  # [family setup, family setup]: members of the one go into members of the other
    capacity: Floats  # [resource, period]
    most_price: Floats  # that of overtime, or inf


class Flows(NamedTuple):
    """A solution. Each product's demand of a period is shared among a few paths."""

    is_set_up: Bools  # [family setup, period]
    start: Ints  # [period, path, node]: the number of periods stands for "never"
    units: Floats  # [product, period, path]
    unit_cost: Floats
    signature: Ints  # a hash of the path
    load: Floats  # [resource, period]
    multiplier: Floats


def suits(instance: Instance) -> bool:
    """Whether the family setups are all that there is to decide, and the model is small enough to be quick."""
    problem, rules = instance.problem, instance.lot_rules
    routes = problem.routes
    if not len(routes.shared) or routes.has_choices or instance.loses_sales.any():
        return False
    if rules.setup_price.any() or rules.min_lot.any() or problem.lot_multiple.any() or routes.setup_time.any():
        return False
    nodes: Floats = np.ones(len(problem.items))
    for _ in range(problem.levels.max()):
        nodes = 1.0 + np.bincount(problem.bom.parent, nodes[problem.bom.component], len(nodes))
    return bool(0 < nodes[_products(instance)].sum() * len(problem.periods) <= tuning.MOST_NODE_PERIODS)


def is_exact(instance: Instance) -> bool:
    """Whether the simpler model leaves out nothing of weight."""
    problem, products = instance.problem, _products(instance)
    is_uncertain = instance.scenarios.departs_from(instance.scenarios.mean).any()
    has_targets = (problem.has_level & (instance.backlog_allowance > 0))[products].any()
    has_supply = instance.balance.cumulative_supply[problem.is_component].any() or instance.chooses_opening_stock
    has_limits = instance.settings.storage is not None or instance.lot_rules.must_set_up.any()
    return not (is_uncertain or has_targets or has_supply or has_limits)


def _products(instance: Instance) -> Ints:
    return np.flatnonzero(instance.scenarios.mean.any(1))


def plant_of(data: LotData) -> Plant:
    problem, shared = data.problem, data.problem.routes.shared
    products = _products(data.instance)
    first_node, item, parent, quantity = _unfolded(data, products)
    operations = problem.routes.operations
    step_node, step = _runs_of(item, operations.item)
    order = np.argsort(shared.route, kind="stable")
    gate_node, gate = _runs_of(item, shared.route[order])
    is_member = np.zeros((len(item), len(shared)))
    is_member[gate_node, shared.of_member[order][gate]] = 1
    above = np.zeros_like(is_member)
    for node, up in enumerate((parent + np.repeat(first_node[:-1], np.diff(first_node))).tolist()):
        if up != node:
            above[node] = above[up] + is_member[up]
    is_linked = (is_member.T @ above > 0) & ~np.eye(len(shared), dtype=bool)
    price = problem.shortage_weight[products]
    has_target = problem.has_level[products]
    late_price = np.maximum(price, has_target * tuning.LATE_PRICE * data.period_cost / data.rate[products].sum())
    share = np.where(has_target, tuning.COVERED_SHARE, price / (price + problem.holding_cost[products] + 1e-12))
    covered = [np.quantile(need, own, axis=1) for need, own in zip(data.need_of(products), share, strict=True)]
    has_resources = len(problem.capacity) > 0
    no_resource = np.ones((1, len(problem.periods)))
    return Plant(
        first_node=first_node,
        demand=np.diff(np.maximum.accumulate(np.clip(covered, 0, None), axis=1), prepend=0),
        late_price=late_price,
        parent=parent,
        lead=problem.lead_time[item].astype(np.int64),
        is_stocked=data.cumulative_supply[item, -1] > 0,
        holding=problem.holding_cost[item] * quantity,
        may_start=data.rules.may_set_up[item],
        first_step=np.searchsorted(step_node, np.arange(len(item) + 1)),
        step_resource=operations.resource[step].astype(np.int64),
        step_time=operations.per_unit[step] * quantity[step_node],
        first_gate=np.searchsorted(gate_node, np.arange(len(item) + 1)),
        gate=shared.of_member[order][gate].astype(np.int64),
        resource=shared.resource.clip(min=0).astype(np.int64),
        time=shared.time.copy(),
        cost=shared.cost.copy(),
        is_firm=shared.called_for(data.rules.must_set_up),
        is_linked=is_linked | is_linked.T,
        capacity=np.array(problem.open_capacity, order="C") if has_resources else no_resource,
        most_price=np.nan_to_num(problem.overtime_cost, nan=np.inf) + 0.0 if has_resources else no_resource,
    )


def _unfolded(data: LotData, products: Ints) -> tuple[Ints, Ints, Ints, Floats]:
    """Where each product's nodes begin, and each node's item, parent and units for one of the product."""
    bom, first = data.problem.bom, [0]
    nodes: list[tuple[int, int, float]] = []
    for product in products.tolist():
        tree = [(product, 0, 1.0)]
        for place, (item, _, units) in enumerate(tree):  # it grows on the way
            links = np.flatnonzero(bom.parent == item)
            tree += [(bom.component[k], place, units * bom.quantity[k]) for k in links]
        nodes += tree
        first.append(len(nodes))
    items, parents, quantities = zip(*nodes, strict=True)
    return np.array(first), np.array(items), np.array(parents), np.array(quantities)


def _runs_of(item: Ints, owners: Ints) -> tuple[Ints, Ints]:
    """Pairs of a node and a place in the sorted `owners` that holds its item."""
    begin = np.searchsorted(owners, item)
    node, offset = ranges(np.searchsorted(owners, item, side="right") - begin)
    return node, begin[node] + offset


def nothing_made(plant: Plant, is_set_up: Bools) -> Flows:
    products, periods = plant.demand.shape
    is_set_up = is_set_up | plant.is_firm
    units, unit_cost = np.zeros((2, products, periods, tuning.PATHS))
    units[..., 0], unit_cost[..., 0] = plant.demand, plant.late_price[:, None] * (periods - np.arange(periods))
    load = np.zeros(plant.capacity.shape)
    np.add.at(load, plant.resource, plant.time[:, None] * is_set_up)
    start = np.full((periods, tuning.PATHS, len(plant.parent)), periods, dtype=np.int16)
    return Flows(is_set_up, start, units, unit_cost, np.full(units.shape, -1), load, np.zeros_like(load))
