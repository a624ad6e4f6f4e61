"""Rough-cut capacity: the least work that must be done by each period, against the capacity until then.

Weaker than the linear relaxation, but it takes a moment at any size.
"""

import numpy as np

from lotwise.diagnosis.feasibility_lp import COARSE_GROUPS, NEGLIGIBLE, grouped_demand
from lotwise.diagnosis.sentences import MOST_REASONS, busy_with, overloaded
from lotwise.domain import Floats, Instance


def rough_cut_reasons(instance: Instance) -> tuple[str, ...]:
    """A sentence for each resource whose cumulative load must exceed its cumulative capacity."""
    problem = instance.problem
    if not problem.resources:
        return ()
    released = _least_released(instance)
    available = problem.available_time
    load = problem.operations.run_load(released)
    excess = (load * (1 - NEGLIGIBLE) - available.cumsum(1)) / np.arange(1, len(problem.periods) + 1)
    reasons = []
    for resource in np.flatnonzero(excess.max(1) > NEGLIGIBLE).tolist():
        last = int(excess[resource].argmax())
        when = busy_with(problem, resource, np.arange(last + 1), released[:, last])
        reasons.append(overloaded(problem, resource, when, excess[resource, last], available[resource, : last + 1]))
    return tuple(reasons[:MOST_REASONS])


def _least_released(instance: Instance) -> Floats:
    """[item, period]: a lower limit on the sum of the largest lots so far."""
    bom, stock, arrival = instance.balance.bom, instance.balance.cumulative_supply, instance.balance.arrival
    last = len(instance.problem.periods) - 1

    def to_release(supply: Floats) -> Floats:
        lacking = np.maximum(supply - stock, 0) * (not instance.chooses_opening_stock)
        return np.take_along_axis(np.maximum.accumulate(lacking, axis=1), arrival, 1)

    for_service = _least_supply(instance, COARSE_GROUPS)
    on_average = np.where(instance.is_flexible[:, None], _least_supply(instance, None), for_service)
    _, expected = bom.explode(on_average, to_release)
    _, planned = bom.explode(instance.to_cover[:, None], lambda gross: np.maximum(gross - stock[:, -1:], 0))
    return np.maximum(np.maximum(expected, to_release(for_service)), planned * (arrival == last))


def _least_supply(instance: Instance, group_ends: tuple[float, ...] | None) -> Floats:
    """[item, period]: with less supply by then, the backlog up to then is already more than allowed."""
    problem = instance.problem
    sold = np.flatnonzero(~problem.is_component & problem.has_demand)
    demand, reach = grouped_demand(instance, sold, group_ends)
    chance, periods = np.diff(reach, axis=0, prepend=0), np.arange(len(problem.periods))
    supply = np.zeros(problem.shape)
    for k, item in enumerate(sold):
        order = np.argsort(-demand[:, k], axis=None)
        counts = np.equal if instance.loses_sales[item] else np.less_equal  # a lost sale counts only once
        weight = chance[:, k].ravel()[order] * counts(order % len(periods), periods[:, None])
        above = (weight * demand[:, k].ravel()[order]).cumsum(1) - instance.backlog_allowance[item]
        supply[item] = (np.maximum(above, 0) / np.maximum(weight.cumsum(1), 1e-300)).max(1)
    return supply
