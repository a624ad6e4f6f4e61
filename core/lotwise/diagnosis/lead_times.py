"""Demand that falls due before anything can arrive, however much capacity there is."""

from collections.abc import Callable

import numpy as np

from lotwise.diagnosis.sentences import MOST_REASONS
from lotwise.domain import Floats, Instance
from lotwise.wording.numbers import amount, plain_percent
from lotwise.wording.sentences import in_periods, listed


def lead_time_reasons(instance: Instance) -> tuple[str, ...]:
    """A sentence for each finished item that misses its service level even with unlimited capacity."""
    problem = instance.problem
    if instance.chooses_opening_stock or not problem.lead_time.any():
        return ()
    supply = _most_supply(instance)
    sold = np.flatnonzero(~problem.is_component & problem.has_demand).tolist()
    late = [j for j in sold if _fails(instance, j, supply[j])]
    reasons = [_reason(instance, item, supply) for item in late[:MOST_REASONS]]
    if len(late) > MOST_REASONS:
        reasons.append(f"Lead times also hold up {listed(problem.items[j] for j in late[MOST_REASONS:])}.")
    return tuple(reasons)


def _most_supply(instance: Instance, stocked: int = 0, extra: float = 0.0) -> Floats:
    """[item, period]: the most that can have arrived, if each item had its components to itself."""
    balance, bom = instance.balance, instance.balance.bom
    supply = balance.cumulative_supply.copy()
    supply[stocked] += extra
    for item in np.argsort(-instance.problem.levels):
        own, lead = bom.parent == item, balance.lead_time[item]
        released = (supply[bom.component[own]].clip(min=0) / bom.quantity[own, None]).min(0, initial=np.inf)
        supply[item, lead:] += released[: max(0, len(released) - lead)]
    return supply


def _backlog(instance: Instance, item: int, supply: Floats) -> Floats:
    """[period]: no more than this supply, or any smaller one, leaves short."""
    lacking = np.maximum(instance.demand_so_far(np.array([item]))[:, 0] - supply, 0)
    if instance.loses_sales[item]:
        lacking = np.diff(np.maximum.accumulate(lacking, axis=1), prepend=0)
    return instance.scenarios.probability @ lacking


def _fails(instance: Instance, item: int, supply: Floats, tolerance: float = 1e-5) -> bool:
    """Whether the item misses its service level or its cover with this cumulative supply."""
    # A closing stock that is out of reach has a reason of its own.
    forecast = min(instance.problem.mean[item].sum(), instance.to_cover[item])
    allowance = instance.backlog_allowance[item]
    misses_service = _backlog(instance, item, supply).sum() > allowance + tolerance * (100 + allowance)
    # Adjustable lots may be planned larger than components ever allow, as long as they are always reduced.
    can_cover = instance.is_flexible[item] or supply[-1] >= forecast - tolerance * (100 + forecast)
    return bool(misses_service or not can_cover)


def _reason(instance: Instance, item: int, supply: Floats) -> str:
    problem, names = instance.problem, instance.problem.items
    backlog = _backlog(instance, item, supply[item])
    late = np.flatnonzero(backlog > 1e-3 * backlog.max()) if backlog.any() else np.array([len(backlog) - 1])
    chain = _chain(instance, item, int(backlog.argmax()) if backlog.any() else late[0], supply)
    delays = [
        f"{'its' if j == item else 'the'} lead time {'' if j == item else f'of {names[j]} '}"
        f"({problem.lead_time[j]} period{'s' if problem.lead_time[j] > 1 else ''})"
        for j in chain
        if problem.lead_time[j]
    ]
    options = []
    for j in dict.fromkeys([item, chain[-1]]):

        def is_enough(extra: float, stocked: int = j) -> bool:
            return not _fails(instance, item, _most_supply(instance, stocked, extra)[item], 1e-9)

        if (extra := _least(is_enough)) is not None:
            options.append(f"at least {amount(extra, down=True)} more of {names[j]}")
    level = f" at a service level of {plain_percent(instance.service_target[item])}" if problem.has_level[item] else ""
    return (
        f"{names[item]} cannot meet its demand in {in_periods(problem.periods, late)}{level}, "
        "whatever the capacity: stock and open orders run out, "
        f"and new supply comes too late because of {listed(delays)}. It takes {' or '.join(options)} as opening "
        "stock or open orders, or a shorter lead time."
    )


def _chain(instance: Instance, item: int, period: int, supply: Floats) -> list[int]:
    """From `item` down the bill of materials, along the components that limit its supply in `period`."""
    balance, bom = instance.balance, instance.balance.bom
    chain = [item]
    while (period := balance.last_release(chain[-1], period)) >= 0 and (own := bom.parent == chain[-1]).any():
        chain.append(int(bom.component[own][(supply[bom.component[own], period] / bom.quantity[own]).argmin()]))
    return chain


def _least(is_enough: Callable[[float], bool]) -> float | None:
    """The least amount that is enough, by bisection; None if no amount is."""
    if not is_enough(1e15):
        return None
    low, high = -6.0, 15.0  # powers of ten
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (low, middle) if is_enough(10**middle) else (middle, high)
    return float(10**high)
