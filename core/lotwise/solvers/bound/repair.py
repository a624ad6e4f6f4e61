"""Prices at which production without end gains nothing. Only those prove a bound, since every grid has a top.

A unit's worth is what it adds to the priced cost by lying in stock from a period to the end. One more unit must not
be worth less on arrival, with its machine time, than the components that it uses up.
"""

import numpy as np

from lotwise.domain import Floats
from lotwise.solvers.bound.mean_model import MeanModel, from_now_on
from lotwise.solvers.bound.shared_rows import SharedRows


def without_endless_gain(model: MeanModel, rows: SharedRows, prices: Floats) -> Floats:
    """The nearest such prices that two passes through the BOM find. Only component stock and cover are repriced."""
    problem, bom = model.problem, model.problem.bom
    holding = problem.holding_cost[:, None] + model.space[:, None] * prices[rows.storage]
    per_lot = problem.unit_time @ prices[rows.capacity] + prices[rows.lot_size]
    to_end = from_now_on(np.column_stack([holding, np.zeros(len(holding))]))
    # [item, period + 1]: what prices take off the worth. It never rises in time, and ends as the price of cover.
    rebate = from_now_on(np.column_stack([prices[rows.components], prices[rows.cover]]))
    item, release = np.nonzero(model.may_set_up)
    arrival, depth = model.arrival[item, release], problem.levels.max()

    def spare() -> Floats:
        """[item, period of release]: its worth and machine time, less its components' where those are below zero."""
        worth = (to_end - rebate)[:, :-1]
        return model.on_arrival(worth) + per_lot - model.draws.T @ np.minimum(worth, 0)

    for level in range(depth, -1, -1):  # bottom up: where that is negative, the item's own rebate is too large
        most = rebate.copy()
        most[item, arrival] += np.minimum(spare(), 0)[item, release] * (problem.levels[item] == level)
        if model.chooses_opening_stock:
            most[:, 0] = np.minimum(most[:, 0], to_end[:, 0])
        rebate = np.maximum(np.minimum.accumulate(most, axis=1), 0)
        rebate[~problem.is_component] = rebate[~problem.is_component, -1:]
    for level in range(depth):  # top down: components that are worth more than what they become get a rebate
        above = np.maximum(to_end - rebate, 0)
        used = model.draws.T @ above[:, :-1]
        share = np.where(model.may_set_up & (used > 0), np.maximum(spare(), 0) / np.where(used > 0, used, 1), 1)
        kept, links = np.ones(above.shape), problem.levels[bom.parent] == level
        np.minimum.at(kept[:, :-1], bom.component[links], share[bom.parent[links]])
        rebate = np.maximum.accumulate((rebate + above * (1 - kept))[:, ::-1], axis=1)[:, ::-1]
    prices = prices.copy()
    prices[rows.components], prices[rows.cover] = -np.diff(rebate), rebate[:, -1]
    return prices
