"""When each open order that has not started can start: once its components and its capacity can be there."""

from dataclasses import replace

import numpy as np

from lotwise.domain import Floats, Problem, Settings
from lotwise.domain.lot_rules import lot_rules

_ROUNDING = 1e-9


def with_slips(problem: Problem, settings: Settings) -> Problem:
    """Components' orders go first, as their parents' may wait for them. Among equals, the earliest goes first."""
    orders = problem.unstarted
    if orders is None:
        return problem
    ledger, slip, periods = _Ledger(problem, settings), np.zeros_like(orders.slip), len(problem.periods)
    for k in np.lexsort((orders.due, orders.start, -problem.levels[orders.item])):
        item, start, quantity = int(orders.item[k]), int(orders.start[k]), float(orders.quantity[k])
        fits = (t for t in range(start, periods) if ledger.book(item, t, quantity, int(orders.due[k]) + t - start))
        slip[k] = next(fits, max(start, periods)) - start
    return replace(problem, unstarted=replace(orders, slip=slip))


class _Ledger:
    """Stock and time that no order has claimed. What is missing is made by new lots, as late as they fit."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        rules = lot_rules(problem, settings)
        opening = problem.opening_stock + (np.inf if settings.opening_stock == "chosen" else 0)
        self._problem, self._smallest, self._step = problem, rules.smallest, problem.lot_step(settings.whole_units)
        self._stock = opening[:, None] + problem.receipts.cumsum(1)
        self._time = problem.capacity + problem.overtime_allowed
        self._room = np.where(rules.may_set_up, rules.largest, 0.0)
        self._made = np.zeros(problem.shape)
        self._components: dict[int, list[tuple[int, float]]] = {}
        for parent, component, quantity in problem.bom.links():
            self._components.setdefault(parent, []).append((component, quantity))
        self._undo: list[tuple[Floats, Floats]] = []

    def book(self, item: int, period: int, quantity: float, due: int) -> bool:
        self._undo.clear()
        is_booked = self._start(item, period, quantity, sets_up=True)
        if is_booked:
            self._stock[item, due:] += quantity
        return is_booked

    def _start(self, item: int, period: int, quantity: float, *, sets_up: bool) -> bool:
        """Claims all that the quantity takes in that period, or nothing."""
        problem, mark = self._problem, len(self._undo)
        time = problem.unit_time[item] * quantity + problem.setup_time[item] * sets_up
        if (time > self._time[:, period] * (1 + _ROUNDING) + _ROUNDING).any():
            return False
        self._add(self._time[:, period], -time)
        if all(self._draw(part, period, each * quantity) for part, each in self._components.get(item, ())):
            return True
        while len(self._undo) > mark:
            view, before = self._undo.pop()
            view[...] = before
        return False

    def _draw(self, item: int, period: int, quantity: float) -> bool:
        lead, noise = int(self._problem.lead_time[item]), _ROUNDING * (1 + quantity)
        self._add(self._stock[item, period:], -quantity)
        while (short := np.flatnonzero(self._stock[item] < -noise)).size:
            missing = -float(self._stock[item, short[0]])
            if not any(self._make(item, t, missing) for t in range(int(short[0]) - lead, -1, -1)):
                return False
        return True

    def _make(self, item: int, period: int, missing: float) -> bool:
        """A new lot, or more of one, for as much of `missing` as the period has room for."""
        problem, made, step = self._problem, self._made[item, period], self._step[item]
        uses = problem.unit_time[item] > 0
        time = self._time[uses, period] - problem.setup_time[item, uses] * (made == 0)
        most = min(self._room[item, period] - made, (time / problem.unit_time[item, uses]).min(initial=np.inf))
        least = max(self._smallest[item, period] - made, 0.0)
        lot = min(max(missing, least), most)
        if step and lot > 0 and self._smallest[item, period] != self._room[item, period]:
            lot = step * min(np.ceil(lot / step - _ROUNDING), np.floor(most / step + _ROUNDING))
        if lot < max(least - _ROUNDING, 1e-6 * missing) or not self._start(item, period, lot, sets_up=made == 0):
            return False
        self._add(self._made[item, period : period + 1], lot)
        self._add(self._stock[item, period + problem.lead_time[item] :], lot)
        return True

    def _add(self, view: Floats, amount: Floats | float) -> None:
        self._undo.append((view, view.copy()))
        view += amount
