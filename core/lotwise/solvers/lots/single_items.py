"""Setups and lots of items taken one by one, many at a time. Arrays are [one of `items`, period].

`required` is the production that must have been released by each period.
"""

import numpy as np

from lotwise.domain import Bools, Floats, Ints
from lotwise.solvers.lots import tuning
from lotwise.solvers.lots.data import LotData, round_up

_NOTHING = 1e-6  # units


def required_releases(data: LotData, items: Ints, wanted: Floats, cover: Floats) -> Floats:
    """From `wanted`, the production that must have arrived by each period, and `cover`, the least in all."""
    periods = wanted.shape[1]
    due = np.arange(periods) + data.balance.lead_time[items, None]
    required = np.take_along_axis(np.maximum.accumulate(wanted.clip(min=0), axis=1), due.clip(max=periods - 1), 1)
    return np.where(due >= periods - 1, np.maximum(required, cover[:, None]), required)


def lots_for(data: LotData, items: Ints, required: Floats, setup: Bools) -> Floats:
    """Each lot lasts until the next setup, within the lot rules. What no lot makes in time is made by the next."""
    smallest, largest, rules = data.smallest[items], data.largest[items], data.rules
    target = np.zeros(required.shape)
    until_next, beyond_limits = required[:, -1], np.full(len(items), -np.inf)
    for t in range(required.shape[1] - 1, -1, -1):
        target[:, t] = np.maximum(until_next, beyond_limits)
        until_next = np.where(setup[:, t], required[:, max(t - 1, 0)], until_next)
        beyond_limits = np.where(setup[:, t], target[:, t] - largest[:, t], beyond_limits)
    lot, made, must, step = np.zeros(required.shape), np.zeros(len(items)), rules.must_set_up[items], rules.step[items]
    for t in np.flatnonzero(setup.any(0)).tolist():
        size = round_up(np.minimum(np.maximum(target[:, t] - made, smallest[:, t]), largest[:, t]), step[:, t])
        lot[:, t] = np.where(setup[:, t] & ((target[:, t] > made + _NOTHING) | must[:, t]), size, 0)
        made += lot[:, t]
    return lot


def cost_of_lots(data: LotData, items: Ints, required: Floats, lot: Floats, price: Floats) -> Floats:
    """[one of `items`]: setups at `price`, holding and a penalty for being late, up to a constant."""
    made, rules = lot.cumsum(1), data.rules
    held = (made * data.problem.arrives_in_time[items]).sum(1) * data.problem.holding_cost[items]
    late = np.maximum(required - made - _NOTHING, 0).sum(1) * _late_price(data, items)
    return (price * ((lot > 0) | rules.stays_if_empty[items])).sum(1) + held + late


def _late_price(data: LotData, items: Ints) -> Floats:
    return tuning.LATE_PENALTY * data.period_cost / data.rate[items]


def wagner_whitin(
    data: LotData,
    items: Ints,
    required: Floats,
    price: Floats,
    must: Bools,
    *,
    ceiling: Floats | None = None,
    room: Floats | None = None,
    excess_price: Floats | None = None,
) -> Bools:
    """The cheapest setups, at `price` each.

    Nothing is made ahead beyond the cumulative `ceiling`. Each unit of a lot above `room` costs `excess_price[item]`.
    """
    count, periods = required.shape
    holding, late = data.problem.holding_cost[items, None], _late_price(data, items)[:, None]
    before = np.column_stack([np.zeros(count), required])
    price = np.where(data.rules.may_set_up[items], price, np.inf)
    highest = before[:, :-1] + data.largest[items]
    highest = np.maximum(highest if ceiling is None else np.minimum(highest, ceiling), required)
    has_limits = bool(np.isfinite(highest).any())
    cost, source = np.zeros((count, periods + 1)), np.full((count, periods + 1), -1)
    last_must, unserved = np.full(count, -1), late * before.cumsum(1)
    for end in range(1, periods + 1):
        last_must[must[:, end - 1]] = end - 1
        starts, cumulative = np.arange(end), before[:, end, None]
        options = cost[:, :end] + price[:, :end] + holding * cumulative * (end - starts)
        if has_limits:
            options += late * np.maximum(cumulative - highest[:, :end], 0)
        if room is not None and excess_price is not None:
            options += excess_price[:, None] * np.maximum(cumulative - before[:, :end] - room[:, :end], 0)
        options[starts < last_must[:, None]] = np.inf
        no_lot, best = np.where(last_must < 0, unserved[:, end], np.inf), options.min(1)
        cost[:, end], source[:, end] = np.minimum(best, no_lot), np.where(best < no_lot, options.argmin(1), -1)
    setup, at, rows = np.zeros(required.shape, dtype=bool), source[:, periods], np.arange(count)
    while len(rows := rows[at[rows] >= 0]):
        setup[rows, at[rows]] = True
        at[rows] = source[rows, at[rows]]
    return setup
