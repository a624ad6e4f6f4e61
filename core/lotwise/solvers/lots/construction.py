"""A static plan without any LP: meet each requirement as late as capacity allows."""

from collections.abc import Callable

import numpy as np

from lotwise.domain import Bools, Floats, Ints, Plan
from lotwise.solvers.lots import tuning
from lotwise.solvers.lots.data import LotData, round_up

_NUMBERS_AT_ONCE = 500_000  # keeps the sorted copies small


def service_curve(data: LotData) -> Floats:
    """[item, period]: cumulative supply at the one quantile of demand that just keeps each finished item's service."""
    curve = np.zeros(data.problem.shape)
    at_once = max(_NUMBERS_AT_ONCE // data.need[0].size, 1)
    for first in range(0, len(data.finished), at_once):
        items = data.finished[first : first + at_once]
        curve[items] = _quantile(data.need[first : first + at_once], data.probability, data.allowance[items])
    return curve


def _quantile(need: Floats, probability: Floats, allowance: Floats) -> Floats:
    order = np.argsort(need, axis=2)
    need, probability, count = np.take_along_axis(need, order, 2), probability[order], need.shape[2]
    rows, periods = np.ogrid[: need.shape[0], : need.shape[1]]
    tail = probability[..., ::-1].cumsum(2)[..., ::-1]
    tail_need = (probability * need)[..., ::-1].cumsum(2)[..., ::-1]
    low, high = np.zeros(len(need)), np.full(len(need), count - 1.0)
    cumulative = need[..., -1]
    for _ in range(tuning.QUANTILE_STEPS if count > 1 else 0):
        middle = (low + high) / 2
        index, share = middle.astype(int)[:, None], (middle % 1)[:, None]
        above = rows, periods, np.minimum(index + 1, count - 1)
        trial = need[rows, periods, index] * (1 - share) + need[above] * share
        is_enough = (tail_need[above] - trial * tail[above]).sum(1) <= allowance
        low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
        cumulative = np.where(is_enough[:, None], trial, cumulative)
    return cumulative


def lot_for_lot(data: LotData, setup: Bools | None = None, *, overtime: bool = True) -> Plan:
    """Uses only the periods in `setup`. What fits nowhere goes into the first lot, so the plan may be infeasible."""
    allowed = data.rules.may_set_up if setup is None else data.permitted(setup)
    return _explode(data, lambda items, _: allowed[items], allowed, overtime)


def level_by_level(data: LotData, setup_cost_factor: float = 1.0, kept: Bools | None = None) -> Plan:
    """Each item takes its cheapest setups for its parents' lots, at `thrift` times their price. It may be infeasible.

    With `kept`, those setups stay, and others are added after an item's last one, or where it cannot do without.
    """
    price = data.rules.setup_price * setup_cost_factor
    must = data.rules.must_set_up if kept is None else data.permitted(kept)
    if kept is not None:
        is_planned = kept[:, ::-1].cumsum(1)[:, ::-1] > 0
        may_wait = data.allowance[:, None] > 0  # so being late for the quantile is no reason
        price = np.where(
            is_planned & ~must, np.where(may_wait, np.inf, tuning.EXTRA_SETUP_PENALTY * data.period_cost), price
        )

    def choose(items: Ints, required: Floats) -> Bools:
        return _wagner_whitin(data, items, required, price[items], must[items])

    return _explode(data, choose, data.rules.may_set_up, overtime=False if kept is None else None)


def _explode(data: LotData, choose: Callable[[Ints, Floats], Bools], spare: Bools, overtime: bool | None) -> Plan:
    """`choose` picks the setups of one level's items for what they need. An overload moves to earlier `spare` periods.

    `overtime` says whether that counts as capacity; with None, machines are left to the caller.
    """
    problem = data.problem
    curve, lot = service_curve(data), np.zeros(problem.shape)
    opening = np.zeros(len(problem.items))
    free = (problem.available_time if overtime else problem.free_capacity).copy()
    for depth in range(problem.levels.max() + 1):
        drawn = problem.bom.usage(lot).cumsum(1)
        items = np.flatnonzero(problem.levels == depth)
        wanted = np.maximum.accumulate(np.maximum(drawn - data.cumulative_supply if depth else curve, 0), axis=1)
        # Not `net_to_cover`: another order of summation changes the last bits, and with them a seed's plan.
        cover = data.instance.to_cover + drawn[:, -1] - data.cumulative_supply[:, -1]
        totals = np.zeros((len(items), len(problem.periods)))  # production that must be released by each period
        for total, j in zip(totals, items, strict=True):
            lead = min(data.balance.lead_time[j], len(total) - 1)
            if data.instance.chooses_opening_stock:
                first = int(spare[j].argmax()) + lead if spare[j].any() else len(total)
                opening[j] = wanted[j, max(first - 1, 0)]
            total[:] = max(wanted[j, -1] - opening[j], cover[j], 0)
            total[: -lead - 1] = np.maximum(wanted[j, lead:-1] - opening[j], 0)
        for j, total, allowed in zip(items, totals, choose(items, totals), strict=True):
            lot[j] = _batches(data, int(j), total, allowed)
        if overtime is not None:
            _move_overload_earlier(data, lot, items, spare, free)
    plan = Plan.static(lot, opening if data.instance.chooses_opening_stock else None)
    return plan.with_changes(setup=data.permitted(plan.setup))


def _batches(data: LotData, j: int, total: Floats, allowed: Bools) -> Floats:
    lot, made = np.zeros(len(allowed)), 0.0
    starts = np.flatnonzero(allowed)
    required = total[np.append(starts, len(total))[1:] - 1]
    for k in np.flatnonzero(np.isfinite(data.largest[j, starts[1:]]))[::-1]:  # what a capped lot cannot make
        required[k] = max(required[k], required[k + 1] - data.largest[j, starts[k + 1]])
    for start, cumulative in zip(starts, required, strict=True):
        if cumulative > made + 1e-9 or data.rules.must_set_up[j, start]:
            lot[start] = min(max(cumulative - made, data.smallest[j, start]), data.largest[j, start])
            if data.rules.step[j, start]:
                lot[start] = round_up(lot[start], data.rules.step[j, start])
            made += lot[start]
    return lot


def _move_overload_earlier(data: LotData, lot: Floats, items: np.ndarray, allowed: Bools, free: Floats) -> None:
    """Takes the items' load out of `free`."""
    problem, operations = data.problem, data.problem.operations
    cheapest_first = items[np.argsort(problem.holding_cost[items] / (operations.run_times(items).sum(1) + 1e-12))]
    must, is_open = data.rules.must_set_up, allowed & np.isinf(data.largest)
    for t in range(len(problem.periods) - 1, -1, -1):
        free[:, t] -= operations.period_load(lot[items, t], (lot[items, t] > 0) | must[items, t], items)
        for j in cheapest_first:
            if not (free[:, t] < -1e-9).any():
                break
            blocked = (free[:, t] < -1e-9) & operations.uses[j]
            if lot[j, t] > 0 and blocked.any() and not must[j, t] and is_open[j, :t].any():
                earlier, run_time = np.flatnonzero(is_open[j, :t])[-1], operations.run_times(j)
                amount = float(round_up((-free[blocked, t] / (run_time[blocked] + 1e-30)).max(), data.step[j]))
                amount = max(amount, data.min_lot[j] - lot[j, earlier])
                if lot[j, t] - amount < max(data.min_lot[j], 1e-9):
                    amount = lot[j, t]
                    free[:, t] += operations.setup_times(j)
                lot[j, t] -= amount
                lot[j, earlier] += amount
                free[:, t] += amount * run_time


def _wagner_whitin(data: LotData, items: Ints, need: Floats, price: Floats, must: Bools) -> Bools:
    """Arrays are [one of `items`, period]; `need` is the production that must have been released by then."""
    count, periods = need.shape
    holding, late = (
        data.problem.holding_cost[items, None],
        tuning.LATE_PENALTY * data.period_cost / data.rate[items, None],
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
        starts, cumulative = np.arange(end), before[:, end, None]
        lot = cumulative - before[:, :end]
        last_lot = price[:, :end] + holding * cumulative * (end - starts)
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
    bom, lead = data.balance.bom, data.balance.lead_time
    first_release = np.isfinite(data.largest).cumprod(1).sum(1)  # after the frozen periods
    first = np.zeros(len(lead), dtype=int)
    for _ in range(data.problem.levels.max()):
        np.maximum.at(first, bom.parent, (np.maximum(first, first_release) + lead)[bom.component])
    return first
