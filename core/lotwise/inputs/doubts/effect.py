"""What the plan would be under another reading.

Plans are compared as plain MRP would make them: mean demand, netted level by level, in the smallest lots that the
rules allow. That needs no solver, and shows every change of a quantity or a date.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from lotwise.domain import Floats, Problem
from lotwise.domain.doubts import Answer, Doubt
from lotwise.inputs.messages import quoted
from lotwise.wording.numbers import number

_RECENT = 13  # periods whose mean stands in for a forecast that is still to be made
_TRIED = 2  # other readings of one doubt
_SAME = 1e-6


def with_effects(
    doubts: Sequence[Doubt], problem: Problem, read_again: Callable[[Answer], Problem | None], most_readings: int
) -> list[Doubt]:
    """The weightiest first. Each doubt's likeliest other reading is tried before any doubt's second."""
    ranked = sorted(doubts, key=lambda doubt: -doubt.weight)
    trials = [(k, d.others[turn]) for turn in range(_TRIED) for k, d in enumerate(ranked) if turn < len(d.others)]
    own = _releases(problem) if trials and most_readings else None
    for k, other in trials[:most_readings]:
        if own is not None and not ranked[k].effect and (changed := read_again(other)) is not None:
            weight, change = _difference(problem, own, changed, _releases(changed))
            if change:
                ranked[k] = replace(ranked[k], effect=f"If {other.label}, {change}.", weight=weight)
    return sorted(ranked, key=lambda doubt: (not doubt.effect, -doubt.weight))


def _releases(problem: Problem) -> Floats:
    """[item, period]. What is needed before a lot can arrive is released in the first period."""
    forecast, count = problem.mean.copy(), len(problem.periods)
    if (history := problem.history) is not None:
        place = {name: j for j, name in enumerate(problem.items)}
        recent = np.where(history.stock_out, np.nan, history.demand)[:, -_RECENT:]
        usual = np.nansum(recent, axis=1) / np.maximum((~np.isnan(recent)).sum(1), 1)
        for name, level, is_made in zip(history.items, usual.clip(0), history.needs_forecast, strict=True):
            if is_made and name in place:
                forecast[place[name]] = level
    forecast[:, 0] = np.maximum(forecast[:, 0] - problem.book_delivered, 0) + problem.book_overdue
    demand = np.maximum(forecast, problem.customer_orders)
    demand[:, -1] += problem.closing_target
    releases = np.zeros(problem.shape)
    for level in range(int(problem.levels.max()) + 1):
        rows = np.flatnonzero(problem.levels == level)
        flow = (problem.inflow - demand - problem.bom.usage(releases))[rows]
        stock, least, step = problem.opening_stock[rows], problem.min_lot[rows], problem.lot_multiple[rows]
        for t in range(count):
            stock = stock + flow[:, t]
            lot = np.where(stock < -_SAME, np.maximum(-stock, least), 0)
            lot = np.where(step > 0, np.ceil(lot / np.where(step > 0, step, 1) - _SAME) * step, lot)
            releases[rows, np.maximum(t - problem.lead_time[rows], 0)] += lot
            stock = stock + lot
    return releases


def _difference(problem: Problem, own: Floats, changed: Problem, other: Floats) -> tuple[float, str]:
    """The share of the releases that changes, in the mean over the items, and the largest change in words."""
    if changed.periods != problem.periods:
        first, last = changed.periods[0], changed.periods[-1]
        return 1.0, f"the plan would run from {first} to {last}"
    items = list(dict.fromkeys([*problem.items, *changed.items]))
    place = {name: j for j, name in enumerate(items)}
    before, after = np.zeros((2, len(items), len(problem.periods)))
    before[: len(own)], after[[place[name] for name in changed.items]] = own.cumsum(1), other.cumsum(1)
    size = np.maximum(before, after).sum(1)
    shares = np.abs(before - after).sum(1) / np.maximum(size, _SAME)
    if shares.max() < _SAME:
        return 0.0, ""
    j, more = int(np.argmax(shares)), int((shares >= _SAME).sum()) - 1
    if np.isclose(before[j, -1], after[j, -1]):
        change = f"{quoted(items[j])} would be released {'earlier' if after[j].sum() > before[j].sum() else 'later'}"
    else:
        change = f"{quoted(items[j])} would need {number(after[j, -1])} in place of {number(before[j, -1])}"
    return float(shares[size > 0].mean()), change + f", and {more:,} more would change" * bool(more)
