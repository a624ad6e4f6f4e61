"""Finite loading: books lots one at a time against stock, capacity and storage.

The components that a lot lacks are scheduled backward from it, in the latest period in which they fit.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lotwise.domain import Floats, Ints, Problem, Settings, StockBalance
from lotwise.domain.lot_rules import lot_rules

_ROUNDING = 1e-9
_A_LITTLE = 0.05  # units; well above the evaluator's tolerance
_HALVINGS = 12  # in the search for the largest part of a lot that fits


class FiniteLoader:
    """After every booking, `lot` keeps the lot rules, components and capacity. No booking adds to an overfull store."""

    def __init__(self, problem: Problem, settings: Settings, guide: Floats | None = None) -> None:
        """Components are first made where `guide[item, period]`, a tentative plan, has lots that are not used up."""
        self.rules = lot_rules(problem, settings)
        self.lot = np.zeros(problem.shape)
        self.blocked_by = (-1, "")  # the item, and "lead time", "lot rules" or "capacity", behind the last refusal
        opening = np.full(len(problem.items), np.inf) if settings.opening_stock == "chosen" else problem.opening_stock
        self._problem, self._balance = problem, StockBalance.of(problem, opening)
        # Before customers' demand. Open orders that have not started take stock and time only once they are booked.
        self.stock = replace(self._balance, inflow=problem.receipts).cumulative_supply.copy()
        self._time = problem.capacity + problem.overtime_allowed
        self._step, self._least = self.rules.step.copy(), self.rules.min_lot.copy()
        self._largest = np.where(self.rules.may_set_up, self.rules.largest, 0.0)
        self._guide = None
        if guide is not None:
            self._guide = np.minimum(np.maximum(guide + self._step, self._least), self._largest) * (guide > 0)
        self.storage = None if settings.opening_stock == "chosen" else settings.storage
        self._undo: list[tuple[Floats, Floats]] = []

    def book_open_orders(self) -> Ints:
        """Books the unstarted orders, components first and then by date. Returns the periods by which each slips."""
        orders, periods = self._problem.unstarted, len(self._problem.periods)
        if orders is None:
            return np.zeros(0, dtype=int)
        slip = np.maximum(periods - orders.start, 0)
        for k in np.lexsort((orders.due, orders.start, -self._problem.levels[orders.item])):
            item, start, quantity = int(orders.item[k]), int(orders.start[k]), float(orders.quantity[k])
            self._undo.clear()
            for period in range(start, periods):
                if self._start(item, period, quantity, sets_up=True):
                    slip[k] = period - start
                    self.stock[item, orders.due[k] + slip[k] :] += quantity
                    break
        return slip

    def release(self, item: int, period: int, wanted: float) -> None:
        """Add `wanted` to this lot, rounded up as its rules ask, or else the most that fits."""
        self._undo.clear()
        most = self._fitting(item, period, wanted, self._largest)
        if not most or self._add_within_storage(item, period, most):
            return
        step, fits, fails = self._step[item, period], 0.0, most
        trial = max(self._least[item, period] - self.lot[item, period], step, most / 2**_HALVINGS)
        for _ in range(_HALVINGS):
            trial = step * np.ceil(trial / step - _ROUNDING) if step else trial
            if trial >= fails:
                break
            if self._add_within_storage(item, period, trial):
                fits = trial
                self._roll_back(0)
            elif fits:
                fails = trial
            else:
                break
            trial = (fits + fails) / 2
        if fits:
            self._add_within_storage(item, period, fits)

    def exempt(self, item: int, period: int, promised: float) -> None:
        """A promised lot that must be cut becomes firm, so it may have any size up to the promise."""
        self._step[item, period] = self._least[item, period] = 0
        self._largest[item, period] = min(self._largest[item, period], promised)

    def supply(self, item: int, period: int, level: float) -> None:
        """Raise the item's stock in `period` towards `level`, from the latest lots that can still arrive."""
        latest = self._balance.last_release(item, period)
        if latest < 0:
            self.blocked_by = (item, "lead time")
        for release in range(latest, -1, -1):
            if (missing := level - self.stock[item, period]) <= _ROUNDING * (1 + abs(level)):
                return
            self.release(item, release, missing)
            if self.blocked_by[0] != item and level > self.stock[item, period]:
                return  # a component that is short now was no less short earlier

    def adopt(self, lot: Floats) -> None:
        """Take a checked plan's lots in place of all that was booked, and so its stock. Time is not counted."""
        self.lot = np.array(lot)
        self.stock = np.maximum(self._balance.stock(self.lot), 0)

    def what_blocks(self, item: int, period: int) -> tuple[int, str] | None:
        """Why not even a little more of the item can be there in `period`; None if it can."""
        self._undo.clear()
        is_possible = self._draw(item, period, float(self.stock[item, period:].min()) + _A_LITTLE)
        self._roll_back(0)
        return None if is_possible else self.blocked_by

    def _add_within_storage(self, item: int, period: int, amount: float) -> bool:
        if self.storage is None:
            return self._add_to_lot(item, period, amount)
        space = self._problem.volume * self._problem.is_component
        allowed = np.maximum(space @ self.stock, self.storage)
        if self._add_to_lot(item, period, amount) and (space @ self.stock <= allowed * (1 + _ROUNDING)).all():
            return True
        self._roll_back(0)
        return False

    def _fitting(self, item: int, period: int, wanted: float, largest: Floats) -> float:
        """What may be added to the lot for `wanted`, as far as its own rules and machines go."""
        operations, made, step = self._problem.operations, self.lot[item, period], self._step[item, period]
        time, per_unit = self._time[:, period] - operations.setup_times(item) * (made == 0), operations.run_times(item)
        uses = per_unit > 0
        by_time = (time[uses] / per_unit[uses]).min(initial=np.inf) if (time >= -_ROUNDING).all() else 0
        by_rules = largest[item, period] - made
        least, most = max(self._least[item, period] - made, 0.0), min(by_rules, by_time)
        amount = min(max(wanted, least), most)
        if step:
            amount = step * min(np.ceil(amount / step - _ROUNDING), np.floor(most / step + _ROUNDING))
        if amount < wanted:
            self.blocked_by = (item, "capacity" if by_time < by_rules else "lot rules")
        return float(amount) if amount >= max(least - _ROUNDING, 1e-6 * wanted) else 0.0

    def _add_to_lot(self, item: int, period: int, amount: float) -> bool:
        if not self._start(item, period, amount, sets_up=self.lot[item, period] == 0):
            return False
        self._add(self.lot[item, period : period + 1], amount)
        self._add(self.stock[item, period + self._balance.lead_time[item] :], amount)
        return True

    def _start(self, item: int, period: int, quantity: float, *, sets_up: bool) -> bool:
        """Claims the time and the components that the quantity takes in that period, or nothing."""
        mark, time = len(self._undo), self._problem.operations.lot_load(item, quantity, sets_up)
        if (time > self._time[:, period] * (1 + _ROUNDING) + _ROUNDING).any():
            return False
        self._add(self._time[:, period], -time)
        if all(self._draw(part, period, each * quantity) for part, each in self._balance.components[item]):
            return True
        self._roll_back(mark)
        return False

    def _draw(self, item: int, period: int, quantity: float) -> bool:
        """Takes the quantity from stock, and books the lots that this needs. False if they do not fit."""
        self._add(self.stock[item, period:], -quantity)
        while (short := np.flatnonzero(self.stock[item] < -_ROUNDING * (1 + quantity))).size:
            lots = self._lots_for(item, int(short[0]), -float(self.stock[item, short[0]]))
            if not any(self._add_to_lot(item, release, amount) for release, amount in lots):
                return False
        return True

    def _lots_for(self, item: int, period: int, missing: float) -> Iterator[tuple[int, float]]:
        """The latest lot of the guide that can take `missing`, then the latest of any, as (period, amount).

        Earlier lots are not tried: if components are short for this one, they are for those too.
        """
        tried, latest = -1, self._balance.last_release(item, period)
        if latest < 0:
            self.blocked_by = (item, "lead time")
        if self._guide is not None:
            for release in np.flatnonzero(self._guide[item, : max(latest + 1, 0)])[::-1].tolist():
                if amount := self._fitting(item, release, missing, self._guide):
                    tried = release
                    yield release, amount
                    break
        for release in range(latest, tried, -1):
            if amount := self._fitting(item, release, missing, self._largest):
                yield release, amount
                break

    def _add(self, view: Floats, amount: Floats | float) -> None:
        self._undo.append((view, view.copy()))
        view += amount

    def _roll_back(self, mark: int) -> None:
        while len(self._undo) > mark:
            view, before = self._undo.pop()
            view[...] = before
