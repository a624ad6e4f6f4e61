"""Pegging: what a lot is for. With demand as forecast, each item's supply serves its needs first in, first out."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lotwise.domain import Floats, Plan, Problem, delayed
from lotwise.evaluation import opening_stock_of
from lotwise.evaluation.simulation import SHORT

Purpose = Literal[
    "Opening backlog", "Customer orders", "Forecast", "Open order", "Parent's lot", "Closing stock", "Stock left over"
]


@dataclass(frozen=True)
class Peg:
    purpose: Purpose
    item: int  # whose demand, order, lot or stock it is
    period: int  # of the demand, or in which the order or lot takes it
    quantity: float  # in units of the lot that is asked about
    of_item: float  # the same, in units of `item`


@dataclass(frozen=True)
class _Need:
    purpose: Purpose
    item: int
    period: int
    quantity: float
    each: float = 1.0  # units needed for one unit of `item`


def direct_uses(problem: Problem, plan: Plan, item: int, period: int) -> list[Peg]:
    """What the lot released in `period` goes to, in time order. The quantities add up to the lot."""
    needs, served = _served(problem, plan, item)
    return [
        Peg(need.purpose, need.item, need.period, quantity, quantity / need.each)
        for need, quantity in zip(needs, served[period].tolist(), strict=True)
        if quantity > SHORT
    ]


def end_uses(problem: Problem, plan: Plan, item: int, period: int) -> list[Peg]:
    """Followed up through the parents' lots. Part of a parent's lot serves that part of all that the lot serves."""
    # For each item, [2, period of release]: the asked lot's units that sit in its lots, and the same in its own units.
    inside: dict[int, Floats] = defaultdict(lambda: np.zeros((2, len(problem.periods))))
    inside[item][:, period] = plan.lot[item, period]
    ends: dict[tuple[int, int, Purpose], Floats] = defaultdict(lambda: np.zeros(2))
    while inside:
        j = max(inside, key=problem.levels.__getitem__)  # the deepest first, so that each item is visited once
        needs, served = _served(problem, plan, j)
        carried, own = inside.pop(j)
        lots = np.where(plan.lot[j] > 0, plan.lot[j], np.inf)
        passed = np.stack([carried / lots, own / lots]) @ served
        for k in np.flatnonzero(passed[0] > 0):
            need, (quantity, of_own) = needs[k], passed[:, k]
            if need.purpose == "Parent's lot":
                inside[need.item][:, need.period] += quantity, of_own / need.each
            else:
                ends[need.period, need.item, need.purpose] += quantity, of_own / need.each
    return [
        Peg(purpose, j, t, *both.tolist())
        for (t, j, purpose), both in sorted(ends.items(), key=lambda end: end[0][:2])
        if both[0] > SHORT
    ]


def _served(problem: Problem, plan: Plan, item: int) -> tuple[list[_Need], Floats]:
    """The item's needs in the order in which they are met, and [period of release, need] what each lot gives them."""
    lead, lot = problem.lead_time[[item]], plan.lot[item]
    # Within a period, open orders are used before the lot that arrives with them.
    supplied = opening_stock_of(problem, plan)[item] + (problem.arrivals[item] + delayed(lot[None], lead)[0]).cumsum()
    last = supplied[np.minimum(np.arange(len(lot)) + lead[0], len(lot) - 1)]
    needs = [need for need in _needs(problem, plan, item) if need.quantity > 0]
    reached = np.cumsum([0.0, *(need.quantity for need in needs)])
    overlap = np.minimum(last[:, None], reached[1:]) - np.maximum((last - lot)[:, None], reached[:-1])
    return needs, overlap.clip(min=0)


def _needs(problem: Problem, plan: Plan, item: int) -> list[_Need]:
    bom, orders, last = problem.bom, problem.unstarted, len(problem.periods) - 1
    links = bom.component == item
    uses = dict(zip(bom.parent[links].tolist(), bom.quantity[links].tolist(), strict=True))
    needs = [_Need("Opening backlog", item, 0, problem.netting.opening_backlog[item] if problem.netting else 0.0)]
    needs += [_Need("Customer orders", item, t, due) for t, due in enumerate(problem.customer_orders[item].tolist())]
    forecast = problem.mean[item] - problem.certain_demand[item]
    needs += [_Need("Forecast", item, t, left) for t, left in enumerate(forecast.tolist())]
    if orders is not None and uses:
        starting = orders.by_period(orders.start, orders.quantity, problem.shape)
        needs += _draws("Open order", starting, uses)
    needs += _draws("Parent's lot", plan.lot, uses)
    needs.sort(key=lambda need: need.period)
    closing = _Need("Closing stock", item, last, problem.closing_target[item])
    return [*needs, closing, _Need("Stock left over", item, last, np.inf)]


def _draws(purpose: Purpose, lots: Floats, uses: dict[int, float]) -> list[_Need]:
    return [
        _Need(purpose, parent, t, each * lots[parent, t], each)
        for parent, each in uses.items()
        for t in np.flatnonzero(lots[parent]).tolist()
    ]
