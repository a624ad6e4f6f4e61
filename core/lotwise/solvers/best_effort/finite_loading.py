"""Finite loading: books lots one at a time against stock, capacity and storage.

The components that a lot lacks are scheduled backward from it, in the latest period in which they fit.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lotwise.domain import Floats, Plan, Problem, Settings, StockBalance
from lotwise.domain.lot_rules import lot_rules, route_rules
from lotwise.domain.open_orders import UnstartedOrders

_ROUNDING = 1e-9
_A_LITTLE = 0.05  # units; well above the evaluator's tolerance
_HALVINGS = 12  # in the search for the largest part of a lot that fits


class FiniteLoader:
    """After every booking, `lot` keeps the lot rules, components and capacity. No booking adds to an overfull store."""

    def __init__(self, problem: Problem, settings: Settings, guide: Plan | None = None) -> None:
        """Components are first made where `guide`, a tentative plan, has lots that are not used up."""
        self.rules, self._routes = lot_rules(problem, settings), problem.routes
        self.route_rules = route_rules(problem, settings, self.rules)
        self.lot, self.run = np.zeros(problem.shape), np.zeros(self.route_rules.may_set_up.shape)
        self._shared_taken = np.zeros((len(problem.routes.shared), len(problem.periods)))
        self._is_liked = np.zeros(self.run.shape, dtype=bool) if guide is None else problem.routes.chosen(guide)
        self.blocked_by = (-1, "")  # the item, and "lead time", "lot rules" or "capacity", behind the last refusal
        opening = np.full(len(problem.items), np.inf) if settings.opening_stock == "chosen" else problem.opening_stock
        self._problem, self._balance = problem, StockBalance.of(problem, opening)
        # Before customers' demand. Open orders that have not started take stock and time only once they are booked.
        self.stock = replace(self._balance, inflow=problem.receipts).cumulative_supply.copy()
        self._time = problem.open_capacity + problem.overtime_allowed
        self._step, self._least = self.rules.step.copy(), self.rules.min_lot.copy()
        self._largest = np.where(self.rules.may_set_up, self.rules.largest, 0.0)
        self._guide = None
        if guide is not None:
            self._guide = np.minimum(np.maximum(guide.lot + self._step, self._least), self._largest) * (guide.lot > 0)
        self.storage = None if settings.opening_stock == "chosen" else settings.storage
        self._undo: list[tuple[Floats, Floats]] = []

    def book_open_orders(self) -> UnstartedOrders | None:
        """Books the unstarted orders, components first and then by date, and returns them with their slips and routes.

        Those that name a route have the first claim on it.
        """
        problem, routes = self._problem, self._routes
        if (orders := problem.unstarted) is None:
            return None
        periods, lines = len(problem.periods), problem.order_lines[len(problem.order_lines) - len(orders.item) :]
        known = [problem.routes_of(item) for item in orders.item.tolist()]
        number = np.array(
            [x.index(line.route) if line.route in x else -1 for x, line in zip(known, lines, strict=True)], int
        )
        slip = np.maximum(periods - orders.start, 0)
        for k in np.lexsort((orders.due, number < 0, orders.start, -problem.levels[orders.item])):
            item, start, quantity = int(orders.item[k]), int(orders.start[k]), float(orders.quantity[k])
            self._undo.clear()
            own = routes.of_item(item) if number[k] < 0 else [routes.first[item] + number[k]]
            for period in (t for t in range(start, periods) if problem.is_bought[item] or not problem.is_shut[t]):
                ranked = sorted(own, key=lambda route: (routes.run_cost[route], -self._room(route, period, True)))
                if (route := next((x for x in ranked if self._start(x, period, quantity, sets_up=True)), -1)) >= 0:
                    slip[k], number[k] = period - start, routes.number[route]
                    self.stock[item, orders.due[k] + slip[k] :] += quantity
                    break
        return replace(orders, slip=slip, route=number.clip(min=0) if routes.has_choices else None)

    def release(self, item: int, period: int, wanted: float, route: int | None = None) -> None:
        """Add `wanted` to this lot, rounded up as its rules ask, or else the most that fits, on `route` or any."""
        for _ in range(self._routes.count[item] if route is None else 1):
            before = self.lot[item, period]
            self._release_run(item, period, wanted, route)
            if (wanted := wanted - (self.lot[item, period] - before)) <= _ROUNDING or self.lot[item, period] == before:
                return

    def _release_run(self, item: int, period: int, wanted: float, only: int | None) -> None:
        self._undo.clear()
        route, most = self._fitting(item, period, wanted, self._largest, only)
        if not most or self._add_within_storage(route, period, most):
            return
        step, fits, fails = self._step[item, period], 0.0, most
        trial = max(self._least_to_add(route, period), step, most / 2**_HALVINGS)
        for _ in range(_HALVINGS):
            trial = step * np.ceil(trial / step - _ROUNDING) if step else trial
            if trial >= fails:
                break
            if self._add_within_storage(route, period, trial):
                fits = trial
                self._roll_back(0)
            elif fits:
                fails = trial
            else:
                break
            trial = (fits + fails) / 2
        if fits:
            self._add_within_storage(route, period, fits)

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

    def _add_within_storage(self, route: int, period: int, amount: float) -> bool:
        if self.storage is None:
            return self._add_to_lot(route, period, amount)
        space = self._problem.volume * self._problem.is_component
        allowed = np.maximum(space @ self.stock, self.storage)
        if self._add_to_lot(route, period, amount) and (space @ self.stock <= allowed * (1 + _ROUNDING)).all():
            return True
        self._roll_back(0)
        return False

    def _fitting(
        self, item: int, period: int, wanted: float, largest: Floats, only: int | None = None
    ) -> tuple[int, float]:
        """The route that can take most of `wanted`, and what may be added there, as far as rules and machines go."""
        by_rules, step = largest[item, period] - self.lot[item, period], self._step[item, period]
        best, best_rank, most_time = (int(self._routes.first[item]), 0.0), (0.0, False, False, 0.0), 0.0
        for route in self._routes.of_item(item) if only is None else (only,):
            if self._routes.is_choice[route] and not self.route_rules.may_set_up[route, period]:
                continue
            by_time = self._room(route, period, self.run[route, period] == 0)
            least, most = max(self._least_to_add(route, period), 0.0), min(by_rules, by_time)
            amount, most_time = min(max(wanted, least), most), max(most_time, by_time)
            if step:
                amount = step * min(np.ceil(amount / step - _ROUNDING), np.floor(most / step + _ROUNDING))
            rank = min(amount, wanted), self.run[route, period] > 0, self._is_liked[route, period], by_time
            if amount >= max(least - _ROUNDING, 1e-6 * wanted) and rank > best_rank:
                best, best_rank = (route, float(amount)), rank
        if best[1] < wanted:
            self.blocked_by = (item, "capacity" if most_time < by_rules else "lot rules")
        return best

    def _least_to_add(self, route: int, period: int) -> float:
        least = min(self._least[self._routes.item[route], period], self.route_rules.min_lot[route, period])
        return float(least - self.run[route, period])

    def _room(self, route: int, period: int, sets_up: bool) -> float:
        """The most that the route has time for."""
        time, per_unit = (
            self._time[:, period] - self._setup_time(route, period) * sets_up,
            self._routes.unit_time[route],
        )
        uses = per_unit > 0
        return float((time[uses] / per_unit[uses]).min(initial=np.inf)) if (time >= -_ROUNDING).all() else 0.0

    def _setup_time(self, route: int, period: int) -> Floats:
        """[resource]: its own, and its family's if no other lot has taken that."""
        time, shared = self._routes.setup_time[route], self._routes.shared
        for which in self._routes.shared_by(route).tolist():
            if shared.time[which] and not self._shared_taken[which, period]:
                time = time + shared.time[which] * (np.arange(len(time)) == shared.resource[which])
        return time

    def _add_to_lot(self, route: int, period: int, amount: float) -> bool:
        if not self._start(route, period, amount, sets_up=self.run[route, period] == 0):
            return False
        item = self._routes.item[route]
        self._add(self.run[route, period : period + 1], amount)
        self._add(self.lot[item, period : period + 1], amount)
        self._add(self.stock[item, period + self._balance.lead_time[item] :], amount)
        return True

    def _start(self, route: int, period: int, quantity: float, *, sets_up: bool) -> bool:
        """Claims the time and the components that the quantity takes in that period, or nothing."""
        mark, time = (
            len(self._undo),
            self._routes.unit_time[route] * quantity + self._setup_time(route, period) * sets_up,
        )
        if (time > self._time[:, period] * (1 + _ROUNDING) + _ROUNDING).any():
            return False
        self._add(self._time[:, period], -time)
        for which in self._routes.shared_by(route).tolist():
            self._add(self._shared_taken[which, period : period + 1], 1)
        parts = self._balance.components[self._routes.item[route]]
        if all(self._draw(part, period, each * quantity) for part, each in parts):
            return True
        self._roll_back(mark)
        return False

    def _draw(self, item: int, period: int, quantity: float) -> bool:
        """Takes the quantity from stock, and books the lots that this needs. False if they do not fit."""
        self._add(self.stock[item, period:], -quantity)
        while (short := np.flatnonzero(self.stock[item] < -_ROUNDING * (1 + quantity))).size:
            lots = self._lots_for(item, int(short[0]), -float(self.stock[item, short[0]]))
            if not any(self._add_to_lot(route, release, amount) for release, (route, amount) in lots):
                return False
        return True

    def _lots_for(self, item: int, period: int, missing: float) -> Iterator[tuple[int, tuple[int, float]]]:
        """The latest lot of the guide that can take `missing`, then the latest of any, as (period, (route, amount)).

        Earlier lots are not tried: if components are short for this one, they are for those too.
        """
        tried, latest = -1, self._balance.last_release(item, period)
        if latest < 0:
            self.blocked_by = (item, "lead time")
        if self._guide is not None:
            for release in np.flatnonzero(self._guide[item, : max(latest + 1, 0)])[::-1].tolist():
                if (run := self._fitting(item, release, missing, self._guide))[1]:
                    tried = release
                    yield release, run
                    break
        for release in range(latest, tried, -1):
            if (run := self._fitting(item, release, missing, self._largest))[1]:
                yield release, run
                break

    def _add(self, view: Floats, amount: Floats | float) -> None:
        self._undo.append((view, view.copy()))
        view += amount

    def _roll_back(self, mark: int) -> None:
        while len(self._undo) > mark:
            view, before = self._undo.pop()
            view[...] = before
