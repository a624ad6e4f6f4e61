"""Wagner and Whitin's dynamic programme, for many items at once."""

import numpy as np

from lotwise.domain import Bools, Floats, Ints
from lotwise.solvers.lots import tuning
from lotwise.solvers.lots.data import LotData


def cheapest_setups(data: LotData, items: Ints, need: Floats, price: Floats, must: Bools) -> Bools:
    """Arrays are [one of `items`, period]; `need` is the production that must have been released by then."""
    count, periods = need.shape
    holding, late = (
        data.problem.holding_cost[items, None],
        tuning.LATE_PRICE * data.period_cost / data.rate[items, None],
    )
    before = np.column_stack([np.zeros(count), need])
    price = np.where(data.rules.may_set_up[items], price, np.inf)
    # A lot that cannot have its components yet would only pass its lateness down.
    too_early = np.arange(periods) < _first_supplied(data)[items, None]
    largest = np.where(too_early, 0, data.largest[items])
    cost, source = np.zeros((count, periods + 1)), np.full((count, periods + 1), -1)
    last_must = np.full(count, -1)
    for end in range(1, periods + 1):
        last_must[must[:, end - 1]] = end - 1
        starts, level = np.arange(end), before[:, end, None]
        lot = level - before[:, :end]
        last_lot = price[:, :end] + holding * level * (end - starts)
        last_lot += late * np.maximum(lot - np.maximum(largest[:, :end], np.diff(before[:, : end + 1])), 0)
        options = np.where(starts >= last_must[:, None], cost[:, :end] + last_lot, np.inf)
        no_lot = np.where(last_must < 0, late[:, 0] * before[:, : end + 1].sum(1), np.inf)
        best = options.min(1)
        cost[:, end], source[:, end] = np.minimum(best, no_lot), np.where(best < no_lot, options.argmin(1), -1)
    setup, at, rows = np.zeros(need.shape, dtype=bool), source[:, periods], np.arange(count)
    while len(rows := rows[at[rows] >= 0]):
        setup[rows, at[rows]] = True
        at[rows] = source[rows, at[rows]]
    return setup


def _first_supplied(data: LotData) -> Ints:
    """[item]: the first period in which new lots of all its components can have arrived."""
    bom, lead = data.problem.bom, data.problem.lead_time
    first_release = np.isfinite(data.largest).cumprod(1).sum(1)  # after the frozen periods
    first = np.zeros(len(lead), dtype=int)
    for _ in range(data.problem.levels.max()):
        np.maximum.at(first, bom.parent, (np.maximum(first, first_release) + lead)[bom.component])
    return first
