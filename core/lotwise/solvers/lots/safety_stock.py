"""The safety stock that keeps a service level, as a start for the LPs: with static lots, and with open limits."""

import numpy as np

from lotwise.domain import Floats, Instance, Ints, Plan, delayed
from lotwise.solvers.lots import tuning
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.single_items import lots_for, required_releases

_NUMBERS_AT_ONCE = 500_000  # keeps the sorted copies small


def service_curve(data: LotData) -> Floats:
    """[item, period]: cumulative supply at the one quantile of demand that just keeps each finished item's service."""
    curve = np.zeros(data.problem.shape)
    at_once = max(_NUMBERS_AT_ONCE // (curve.shape[1] * len(data.probability)), 1)
    for first in range(0, len(data.finished), at_once):
        items = data.finished[first : first + at_once]
        curve[items] = _quantile(data, items, data.need_of(items))
    return curve


def _quantile(data: LotData, items: Ints, need: Floats) -> Floats:
    """With a shortage cost, it is the newsvendor's quantile or more."""
    count, probability, allowance = need.shape[2], data.probability, data.allowance[items]
    holding, price = data.problem.holding_cost[items], data.problem.shortage_weight[items]
    most_chance = np.divide(holding, holding + price, out=np.full(len(items), np.inf), where=price > 0)
    if np.ptp(probability):
        order = np.argsort(need, axis=2)
        need, probability = np.take_along_axis(need, order, 2), probability[order]
    else:
        need = np.sort(need, axis=2)
    rows, periods = np.ogrid[: need.shape[0], : need.shape[1]]
    tail = np.broadcast_to(probability[..., ::-1].cumsum(-1)[..., ::-1], need.shape)
    tail_need = (probability * need)[..., ::-1].cumsum(2)[..., ::-1]
    low, high = np.zeros(len(need)), np.full(len(need), count - 1.0)
    cumulative = need[..., -1]
    for _ in range(tuning.QUANTILE_STEPS if count > 1 else 0):
        middle = (low + high) / 2
        index, share = middle.astype(int)[:, None], (middle % 1)[:, None]
        above = rows, periods, np.minimum(index + 1, count - 1)
        trial = need[rows, periods, index] * (1 - share) + need[above] * share
        is_enough = (tail_need[above] - trial * tail[above]).sum(1) <= allowance
        is_enough &= tail[above].mean(1) <= most_chance
        low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
        cumulative = np.where(is_enough[:, None], trial, cumulative)
    return cumulative


def opens_limits(instance: Instance) -> bool:
    """A few scenarios can reward odd limits."""
    return len(instance.scenarios) > tuning.FEW_SCENARIOS


def with_open_limits(data: LotData, plan: Plan) -> Plan:
    """A start for tuning, in which static items that need no machine and no component follow all their demand.

    Their limits cost nothing, and successive LPs would take many steps to open them so far.
    """
    problem, rules = data.problem, data.rules
    is_free = data.is_flexible & problem.stands_alone & ~(plan.max_extension + plan.max_reduction).any(1)
    if data.pinned is not None or not opens_limits(data.instance) or not len(items := np.flatnonzero(is_free)):
        return plan
    own, delta = plan.take(items), data.surprise_of(items)
    is_open = rules.may_set_up[items] & np.isinf(rules.largest[items])
    setup = own.setup | (is_open & (rules.setup_price[items] <= 0) & (data.smallest[items] == 0))
    adjusts = setup & is_open & delta.any(2)
    rise = (delta - np.minimum.accumulate(delta, axis=1).clip(max=0)).max((1, 2))
    forecast = problem.mean[items].cumsum(1) - data.cumulative_supply[items]
    usual_lot = lots_for(data, items, required_releases(data, items, forecast, forecast[:, -1]), setup)
    extension = adjusts * tuning.OPEN_EXTENSION * rise[:, None]
    reduction = adjusts * (usual_lot - data.smallest[items]).clip(min=0)
    # The LPs' chords are fine only near their start, so the safety stock must be about right too.
    adjusted = delayed(data.adjusted(items, extension, reduction).transpose(2, 0, 1), problem.lead_time[items])
    curve = _quantile(data, items, data.need_of(items) - adjusted.transpose(1, 2, 0))
    lot = lots_for(data, items, required_releases(data, items, curve, forecast[:, -1]), setup)
    lot = np.maximum(lot, reduction)
    return plan.with_part(
        items, own.with_changes(setup=setup, lot=lot, max_extension=extension, max_reduction=reduction)
    )
