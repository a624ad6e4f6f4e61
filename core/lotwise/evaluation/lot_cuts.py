"""Simulates period by period, where a short component cuts its parents' lots in proportion."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from lotwise.domain import Floats, Ints, Plan, Problem
from lotwise.domain.arrays import ranges

SHORT = 5e-4  # units; a smaller deficit is solver rounding
_DENSE = 4000  # entries up to which a dense matrix is quicker


def draw_matrix(quantity: Floats, row: Ints, column: Ints, shape: tuple[int, int]) -> Any:
    """BOM lines as a matrix to multiply lots by."""
    if shape[0] * shape[1] <= _DENSE:
        matrix = np.zeros(shape)
        matrix[row, column] = quantity
        return matrix
    from scipy.sparse import csr_array

    return csr_array((quantity, (row, column)), shape=shape)


class Period(NamedTuple):
    """One period of all scenarios. The next period overwrites `stock`."""

    items: Ints  # those with a lot
    lots: Floats  # [one of `items`, scenario]
    stock: Floats  # [item, scenario]: at its end, before any demand
    short_items: Ints  # with the next: the pairs of a component and a scenario in which it cut lots
    short_scenarios: Ints


class _Tier:
    """The components of one BOM level that one period's lots draw on."""

    def __init__(self, component: Ints, lot: Ints, quantity: Floats, lots: int) -> None:
        """The arguments are by BOM line, sorted by component. `lot` is the parent's place among the period's lots."""
        self.parts, self._first, row, self._count = np.unique(
            component, return_index=True, return_inverse=True, return_counts=True
        )
        self._lot, self._quantity = lot, quantity
        self.draws = draw_matrix(quantity, row, lot, (len(self.parts), lots))

    def cut(self, lots: Floats, stock: Floats) -> Iterator[tuple[Ints, Ints]]:
        """Cuts `lots` to what the stock serves, and yields the short components with their scenarios.

        Components take their turns in order. Those that share no parent with an earlier one take them all at once.
        """
        there = np.maximum(stock[self.parts], 0)
        # Cuts only lower a draw, so a component that serves the uncut lots needs no closer look.
        part, scenario = np.nonzero(self.draws @ lots > there + SHORT)
        while len(part):
            pair, offset = ranges(self._count[part])
            link = self._first[part][pair] + offset
            cell = self._lot[link] * lots.shape[1] + scenario[pair]
            is_later = np.ones(len(cell), dtype=bool)
            is_later[np.unique(cell, return_index=True)[1]] = False
            waits = np.bincount(pair, is_later) > 0
            wanted, left = np.bincount(pair, self._quantity[link] * lots.flat[cell]), there[part, scenario]
            is_short = ~waits & (wanted > left + SHORT)
            cuts = is_short[pair]
            lots.flat[cell[cuts]] *= left[pair[cuts]] / wanted[pair[cuts]]
            yield self.parts[part[is_short]], scenario[is_short]
            part, scenario = part[waits], scenario[waits]


class LotCutter:
    """A plan's lots, sorted by period and BOM level."""

    def __init__(self, problem: Problem, plan: Plan, opening_stock: Floats) -> None:
        self._problem, self._plan, self._opening_stock = problem, plan, opening_stock
        self._flexing = np.flatnonzero((plan.max_extension + plan.max_reduction).any(1))
        bom = problem.bom
        by_component = np.argsort(bom.component, kind="stable")
        self._items = [np.flatnonzero(most) for most in (plan.lot + plan.max_extension).T]
        self._tiers: list[dict[int, _Tier]] = []
        for items in self._items:
            place = np.full(len(problem.items), -1)
            place[items] = np.arange(len(items))
            drawing = by_component[place[bom.parent[by_component]] >= 0]
            depth, tiers = problem.levels[bom.component[drawing]], {}
            for level in np.unique(depth).tolist():
                links = drawing[depth == level]
                tiers[level] = _Tier(bom.component[links], place[bom.parent[links]], bom.quantity[links], len(items))
            self._tiers.append(tiers)

    def periods(self, delta: Floats) -> Iterator[Period]:
        """`delta[scenario, item, period]` holds the surprises of the items whose lots flex."""
        problem, plan, flexing = self._problem, self._plan, self._flexing
        stock = np.repeat(self._opening_stock[:, None], len(delta), axis=1).astype(float)
        made_up = np.zeros((len(flexing), len(delta)))
        due: dict[int, list[tuple[Ints, Floats]]] = {}
        for t, (items, tiers) in enumerate(zip(self._items, self._tiers, strict=True)):
            _, at, rows = np.intersect1d(items, flexing, assume_unique=True, return_indices=True)
            lots = np.repeat(plan.lot[items, t, None], len(delta), axis=1).astype(float)
            limits = -plan.max_reduction[items[at], t, None], plan.max_extension[items[at], t, None]
            lots[at] += np.clip(delta[:, rows, t].T - made_up[rows], *limits)
            ordered = np.flatnonzero(problem.inflow[:, t])
            for arrived, quantity in [(ordered, problem.inflow[ordered, t, None]), *due.pop(t, [])]:
                stock[arrived] += quantity
            lead_time = problem.lead_time[items]
            short: list[tuple[Ints, Ints]] = [(items[:0], items[:0])]
            for level in range(problem.levels.max(), -1, -1):  # deepest first: a cut lot has less to give its parents
                at_once = (problem.levels[items] == level) & (lead_time == 0)
                stock[items[at_once]] += lots[at_once]
                if level in tiers:
                    short += tiers[level].cut(lots, stock)
            for tier in tiers.values():
                stock[tier.parts] -= tier.draws @ lots
            for lead in np.unique(lead_time[lead_time > 0]).tolist():
                due.setdefault(t + lead, []).append((items[lead_time == lead], lots[lead_time == lead]))
            made_up[rows] += lots[at] - plan.lot[items[at], t, None]
            yield Period(items, lots, stock, *(np.concatenate(column) for column in zip(*short, strict=True)))
