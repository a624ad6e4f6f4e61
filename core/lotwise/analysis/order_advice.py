"""Advice on open orders: expedite, defer, reduce or cancel. The plan itself takes them as they are.

An item's stock and then its orders, in due order, are set against its needs before any new lot.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from lotwise.domain import Floats, Result, delayed
from lotwise.domain.order_book import NO_START, Line
from lotwise.evaluation import adjustments, opening_stock_of, surprise
from lotwise.evaluation.simulation import SHORT

Action = Literal["expedite", "defer", "reduce", "cancel"]

# Shares of the usual backlog allowance. Supply is only taken away down to the first at which the plan keeps its level.
_CAUTION = (1, 1 / 4, 1 / 16, 1 / 64, 0)
_UNMEASURABLE = 0.0005  # of γ
_NOISE = 0.05  # of an order's quantity, under uncertain demand
_ROUNDING = 1e-6  # a share


@dataclass(frozen=True)
class Advice:
    line: Line
    action: Action
    needed: int | None  # the period; None for an order to cancel
    quantity: float  # that is needed
    arrives: int  # as the plan has it: not before today, and later if it has to wait for components or capacity
    lead_time: int

    @property
    def act_by(self) -> int:
        """Expediting cannot wait. Other orders can be changed until work on them starts."""
        if self.action == "expedite":
            return 0
        return max(self.arrives - self.lead_time, 0) if self.line.start == NO_START else self.line.start


def order_advice(result: Result) -> list[Advice]:
    """For a result with a plan. An order may get two pieces of advice: one on its date, and one on its quantity."""
    problem, room = result.problem, _Room(result)
    orders: dict[str, list[tuple[int, Line]]] = {}
    for line, slip in zip(problem.order_lines, problem.order_slips, strict=True):
        if line.quantity > 0:
            orders.setdefault(line.item, []).append((max(line.due, 0) + slip, line))
    found: list[Advice] = []
    for j, item in enumerate(problem.items):
        if item in orders:
            in_due_order = sorted(orders[item], key=lambda order: (order[0], order[1].due))
            fitted = (room.fitted(j, advice) for advice in _Item(result, j, in_due_order).advice())
            found += [advice for advice in fitted if advice is not None]
    return found


class _Item:
    """One item's needs and supply. Arrays are cumulative, by [scenario, period] or [period]."""

    def __init__(self, result: Result, item: int, orders: list[tuple[int, Line]]) -> None:
        problem, plan = result.problem, result.plan
        assert plan is not None
        self._result, self._item, self._orders = result, item, orders
        links = problem.bom.component == item
        family, each = np.concatenate([[item], problem.bom.parent[links]]), problem.bom.quantity[links]
        demand = result.scenarios.demand_of(family)
        delta = surprise(demand, problem.mean[family], result.settings.lag)
        released = plan.lot[family] + adjustments(delta, plan.max_extension[family], plan.max_reduction[family])
        committed = problem.committed_use[item]
        self._needs = (demand[:, 0] + np.einsum("p,spt->st", each, released[:, 1:]) + committed).cumsum(-1)
        self._expected = (problem.mean[item] + each @ plan.lot[family[1:]] + committed).cumsum()
        self._stock = float(opening_stock_of(problem, plan)[item])
        lots = delayed(released[:, :1], problem.lead_time[[item]])[:, 0]
        self._supply = self._stock + (problem.arrivals[item] + lots).cumsum(-1)
        self._probability = result.scenarios.probability
        self._planned_shortage = 0.0 if result.evaluation is None else result.evaluation.backlog[item]
        self._is_uncertain = bool(np.ptp(self._needs, axis=0).max() > SHORT)

    def advice(self) -> Iterator[Advice]:
        urgent, count = self._urgent_needs(), len(self._expected)
        for caution in _CAUTION:
            safe = np.maximum(urgent, self._needs_at(caution))
            if not self._is_uncertain or self._keeps_its_level(safe):
                break
        before, lead_time = self._stock, int(self._result.problem.lead_time[self._item])
        for arrives, line in self._orders:
            advise = partial(Advice, line, arrives=arrives, lead_time=lead_time)
            first_urgent, first = (int(np.searchsorted(needs, before + SHORT, "right")) for needs in (urgent, safe))
            quantity = self._needed_part(line, safe[-1] - before) if first < count else 0.0
            before += line.quantity
            if first_urgent < min(arrives, count):
                yield advise("expedite", first_urgent, quantity)
            if arrives >= count:  # what comes after the plan may be for needs after it
                continue
            if first >= count:
                yield advise("cancel", None, 0.0)
            elif first > arrives:
                yield advise("defer", first, quantity)
            if 0 < quantity < line.quantity:
                yield advise("reduce", min(first, first_urgent), quantity)

    def _urgent_needs(self) -> Floats:
        """What is worth chasing an order for: no more safety stock than the plan keeps its service level with."""
        needs = self._needs_at(1) if not self._result.problem.is_component[self._item] else self._expected
        concessions = self._result.concessions
        if concessions is None or concessions.shortfall[self._item] <= 0:
            needs = np.minimum(needs, self._probability @ self._supply)
        return self._with_closing_stock(needs)

    def _needs_at(self, caution: float) -> Floats:
        """With the safety stock at which each period has this share of its allowance as expected backlog."""
        result, item = self._result, self._item
        allowed = caution * (1 - result.instance.gamma[item]) * result.problem.mean[item].mean()
        if not result.problem.has_level[item]:
            allowed = caution * self._planned_shortage / len(self._expected)
        order = np.argsort(-self._needs, axis=0)
        highest, chance = np.take_along_axis(self._needs, order, 0), self._probability[order]
        # Expected backlog is the largest of the lines Σ p (need − level) over the k highest scenarios.
        levels = ((chance * highest).cumsum(0) - allowed) / np.maximum(chance.cumsum(0), _ROUNDING)
        return self._with_closing_stock(levels.max(0))

    def _with_closing_stock(self, needs: Floats) -> Floats:
        needs = np.maximum(needs, self._expected)
        needs[-1] = max(needs[-1], self._expected[-1] + self._result.problem.closing_target[self._item])
        return np.maximum.accumulate(needs)

    def _keeps_its_level(self, needs: Floats) -> bool:
        """Whether the plan would, if stock and orders brought no more than `needs`."""
        problem, item = self._result.problem, self._item
        given = self._stock + problem.arrivals[item].cumsum()
        taken_away = given - np.minimum(given, np.maximum(needs, self._stock))
        now, then = (self._probability @ (self._needs - self._supply + x).clip(min=0).sum(1) for x in (0, taken_away))
        has_allowance = problem.has_level[item] and not problem.is_component[item]
        allowed = self._result.instance.backlog_allowance[item] * has_allowance
        return bool(then <= max(now, allowed) + _UNMEASURABLE * problem.mean[item].sum() + SHORT)

    def _needed_part(self, line: Line, needed: float) -> float:
        """Rounded up to the lot rules, which hold for the whole order, with what has come already."""
        problem, settings, item = self._result.problem, self._result.settings, self._item
        size = max(line.received + needed, problem.min_lot[item])
        if step := problem.lot_step(settings.whole_units or (self._is_uncertain and line.size % 1 == 0))[item]:
            size = float(np.ceil(size / step - _ROUNDING) * step)
        # A reduction within the noise of a sample is no more worth a call than a change is.
        negligible = SHORT + line.quantity * max(_ROUNDING, _NOISE * self._is_uncertain)
        return line.quantity if size >= line.size - negligible else float(size - line.received)


class _Room:
    """The machine time and storage that are left for orders which move to a later period."""

    def __init__(self, result: Result) -> None:
        assert result.evaluation is not None
        problem, limit = result.problem, result.settings.storage
        self._problem, self._time = problem, problem.open_capacity - result.evaluation.load
        self._space = (np.inf if limit is None else limit) - result.evaluation.storage_used
        self._space_a_unit = np.bincount(
            problem.bom.parent, problem.bom.quantity * problem.volume[problem.bom.component], len(problem.items)
        )

    def fitted(self, item: int, advice: Advice) -> Advice | None:
        """A deferral goes to the latest period up to the need that has room, or is dropped. Others stay as they are."""
        line = advice.line
        if advice.action != "defer" or advice.needed is None or line.start == NO_START:
            return advice
        start = line.start + advice.arrives - max(line.due, 0)
        time = self._time_for(item, line)
        space = self._space_a_unit[item] * line.quantity  # of its components, which wait for longer
        for delay in range(advice.needed - advice.arrives, 0, -1):
            waits = slice(start, start + delay)
            has_time = (time <= self._time[:, start + delay].clip(min=0) * (1 + _ROUNDING)).all()
            has_time &= self._problem.is_bought[item] or not self._problem.is_shut[start + delay]
            if has_time and (space <= self._space[waits].clip(min=0) * (1 + _ROUNDING)).all():
                self._time[:, start + delay] -= time
                self._space[waits] -= space
                return replace(advice, needed=advice.arrives + delay)
        return None

    def _time_for(self, item: int, line: Line) -> Floats:
        """[resource]: on the route that the order is booked on, with its family's setups."""
        problem, routes, orders = self._problem, self._problem.routes, self._problem.unstarted
        assert orders is not None
        route = routes.first[item] + orders.route_number[problem.order_lines[-len(orders.item) :].index(line)]
        shared = routes.shared.load(
            np.isin(np.arange(len(routes.shared)), routes.shared_by(route))[:, None], len(self._time)
        )
        return routes.operations.lot_load(route, line.quantity) + shared[:, 0]
