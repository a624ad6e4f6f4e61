"""A static plan without any LP: meet each requirement as late as capacity allows."""

import numpy as np

from lotwise.domain import Bools, Floats, Plan
from lotwise.solvers.lots.data import LotData, round_up


def service_curve(data: LotData) -> Floats:
    """[item, period]: cumulative supply at the one quantile of demand that just keeps each finished item's service."""
    order = np.argsort(data.need, axis=2)
    need = np.take_along_axis(data.need, order, 2)
    probability, allowance = data.probability[order], data.allowance[data.finished]
    count = need.shape[2]
    rows, periods = np.ogrid[: need.shape[0], : need.shape[1]]
    tail = probability[..., ::-1].cumsum(2)[..., ::-1]
    tail_need = (probability * need)[..., ::-1].cumsum(2)[..., ::-1]
    low, high = np.zeros(len(need)), np.full(len(need), count - 1.0)
    level = need[..., -1]
    for _ in range(24 if count > 1 else 0):
        middle = (low + high) / 2
        index, share = middle.astype(int)[:, None], (middle % 1)[:, None]
        above = rows, periods, np.minimum(index + 1, count - 1)
        trial = need[rows, periods, index] * (1 - share) + need[above] * share
        is_enough = (tail_need[above] - trial * tail[above]).sum(1) <= allowance
        low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
        level = np.where(is_enough[:, None], trial, level)
    curve = np.zeros(data.problem.shape)
    curve[data.finished] = level
    return curve


def lot_for_lot(data: LotData, setup: Bools | None = None) -> Plan:
    """Uses only the periods in `setup`. What fits nowhere goes into the first lot, so the plan may be infeasible."""
    problem = data.problem
    allowed = problem.can_release if setup is None else setup & problem.can_release
    curve, lot = service_curve(data), np.zeros(problem.shape)
    opening = np.zeros(len(problem.items))
    free = problem.capacity + problem.overtime_allowed
    for depth in range(problem.levels.max() + 1):
        drawn = problem.bom.usage(lot).cumsum(1)
        items = np.flatnonzero(problem.levels == depth)
        wanted = np.maximum.accumulate(np.maximum(drawn - data.inflow if depth else curve, 0), axis=1)
        cover = problem.mean.sum(1) + drawn[:, -1] - data.inflow[:, -1]
        for j in items:
            first = int(allowed[j].argmax()) + problem.lead_time[j] if allowed[j].any() else len(problem.periods)
            if data.instance.chooses_opening_stock:
                opening[j] = wanted[j, max(first - 1, 0)]
            total = np.maximum(wanted[j] - opening[j], 0)
            total[-1] = max(total[-1], cover[j])
            lot[j] = _batches(total[problem.lead_time[j] :], allowed[j], data.min_lot[j], data.step[j])
        _move_overload_earlier(data, lot, items, allowed, free)
    return Plan.static(lot, opening if data.instance.chooses_opening_stock else None)


def _batches(total: Floats, allowed: Bools, min_lot: float, step: float) -> Floats:
    lot, made = np.zeros(len(allowed)), 0.0
    starts = np.flatnonzero(allowed)
    for start, end in zip(starts, [*starts[1:], len(total)], strict=False):
        if total[end - 1] > made + 1e-9:
            lot[start] = max(total[end - 1] - made, min_lot)
            if step:
                lot[start] = round_up(lot[start], np.array(step))
            made += lot[start]
    return lot


def _move_overload_earlier(data: LotData, lot: Floats, items: np.ndarray, allowed: Bools, free: Floats) -> None:
    """Takes the items' load out of `free`."""
    problem = data.problem
    unit_time, setup_time = problem.unit_time, problem.setup_time
    cheapest_first = items[np.argsort(problem.holding_cost[items] / (unit_time[items].sum(1) + 1e-12))]
    for t in range(len(problem.periods) - 1, -1, -1):
        free[:, t] -= lot[items, t] @ unit_time[items] + (lot[items, t] > 0) @ setup_time[items]
        for j in cheapest_first:
            if not (free[:, t] < -1e-9).any():
                break
            blocked = (free[:, t] < -1e-9) & (unit_time[j] + setup_time[j] > 0)
            if lot[j, t] > 0 and blocked.any() and allowed[j, :t].any():
                earlier = np.flatnonzero(allowed[j, :t])[-1]
                amount = float(round_up((-free[blocked, t] / (unit_time[j, blocked] + 1e-30)).max(), data.step[j]))
                amount = max(amount, data.min_lot[j] - lot[j, earlier])
                if lot[j, t] - amount < max(data.min_lot[j], 1e-9):
                    amount = lot[j, t]
                    free[:, t] += setup_time[j]
                lot[j, t] -= amount
                lot[j, earlier] += amount
                free[:, t] += amount * unit_time[j]
