"""A lot that has become an order is no longer a lot: nets the previous plan with the orders that are new since it."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from lotwise.domain import Floats, Plan, PreviousPlan, Problem
from lotwise.domain.notices import Notice, notice, without_kind
from lotwise.domain.order_book import Line, OrderBook
from lotwise.domain.previous import PlanBasis
from lotwise.planning.lot_ids import period_named_by, unkeyed_ids_of
from lotwise.wording.sentences import listed

_SAME = 1e-6  # units, and a share of the quantity
_LOTS_ORDERED, _FIRM_LOTS_ORDERED = "lots_ordered", "firm_lots_ordered"


def basis_of(problem: Problem, plan: Plan, order_key: str) -> PlanBasis:
    """`problem` has the plan's items."""
    ids = None if order_key else unkeyed_ids_of(problem, plan)
    return PlanBasis(OrderBook.of(problem.order_lines), problem.lead_time, problem.firm_ordered, order_key, ids)


def unknown_basis(plan: Plan) -> PlanBasis:
    """For a plan without its data. Every order counts as new, which orders nothing twice."""
    return PlanBasis(OrderBook.of(()), None, np.zeros(plan.lot.shape), "")


def with_ordered_lots(problem: Problem) -> Problem:
    """Its previous plan says how much of each lot has become an order. A second call changes nothing."""
    previous = problem.previous
    if previous is None or (basis := previous.basis) is None or not set(previous.periods) & set(problem.periods):
        return problem
    today, row = _first_period(problem, previous), {name: j for j, name in enumerate(previous.items)}
    held, ordered, named = _by_item(basis.orders), np.zeros(previous.plan.lot.shape), _lots_by_id(previous, basis)
    known = (problem.items, problem.lead_time) if basis.lead_time is None else (previous.items, basis.lead_time)
    lead_time, carried_out = dict(zip(known[0], known[1].tolist(), strict=True)), []
    for item, lines in _by_item(line._replace(due=line.due + today) for line in problem.order_lines).items():
        if (j := row.get(item)) is not None:
            lots = _Lots(previous.plan.lot[j], _runs_of(previous, j), lead_time[item], today)
            lots.net(lines, held[item], named)
            ordered[j] = lots.ordered
            carried_out += [f"{item} {previous.periods[t]}" + f" ({n})" * bool(n) for t, n in lots.taken_by]
    firm = _firm_ordered(problem, previous, basis, ordered)
    netted = replace(previous, ordered=ordered if ordered.any() else None, firm_ordered=firm if firm.any() else None)
    notices = without_kind(problem.notice_records, _LOTS_ORDERED, _FIRM_LOTS_ORDERED)
    return replace(problem, previous=netted, notices=(*notices, *_notices(carried_out, netted)))


@dataclass
class _Open:
    """A line, and how much of it has not been matched yet."""

    line: Line
    left: float


class _Lots:
    """One item's lots in the previous plan. All periods count from that plan's first."""

    def __init__(self, lot: Floats, runs: Floats, lead_time: int, today: int) -> None:
        self._lot, self._runs, self._lead_time, self._today = lot, runs, lead_time, today
        self.ordered = np.zeros(len(lot))
        self.taken_by: dict[tuple[int, str], None] = {}  # lots from today on, with their orders' numbers

    def net(self, lines: list[Line], held: list[Line], named: Callable[[Line], int | None]) -> None:
        numbers, ids = {line.number for line in held} - {""}, {line.lot_id for line in held} - {""}
        others = []
        for line in lines:
            if (period := named(line)) is not None and line.lot_id not in ids:
                self._take(period, self._run_ordered_by(line, period), line)
            elif line.number not in numbers and line.lot_id not in ids:
                others.append(_Open(line, line.size))
        shown = ({line.number for line in lines} | {line.lot_id for line in lines}) - {""}
        self._match_unnumbered(others, [line for line in held if shown.isdisjoint((line.number, line.lot_id))])
        # What was due before the previous plan began, and has come, was ordered before it too.
        new = [each for each in others if each.line.due >= 0 or each.line.quantity]
        # An order that fits a lot goes first, or the excess of an earlier one would take its lot.
        for each in sorted(new, key=lambda each: (not self._fits_a_lot(each.line), each.line.due)):
            self._set_against_lots(each)

    def _match_unnumbered(self, orders: list[_Open], held: list[Line]) -> None:
        """Takes off `orders` what the previous plan held already, where a number is lacking on either side."""
        today = self._today

        def is_same_date(old: Line, new: Line) -> bool:
            return old.due == new.due

        def is_late_or_received(old: Line, new: Line) -> bool:
            return old.due < today and self._is_past(new)

        def is_moved(old: Line, new: Line) -> bool:
            # One that was due before today has usually come, so only its very quantity shows that it is still awaited.
            may_be_open = old.quantity > 0 and (old.due >= today or _is_same(old.quantity, new.quantity))
            return may_be_open and not self._fits_a_lot(new)

        olds = [_Open(line, line.size) for line in held]
        for rule in (is_same_date, is_late_or_received, is_moved):
            for old in (old for old in olds if old.left > 0):
                was = old.line
                found = [new for new in orders if not (was.number and new.line.number) and rule(was, new.line)]
                found.sort(key=lambda new: (not _is_same(was.size, new.line.size), abs(was.due - new.line.due)))
                for new in found:
                    both = min(old.left, new.left)
                    old.left, new.left = old.left - both, new.left - both
                if found:  # the rest of it has been received, and must not hide another order
                    old.left = 0.0

    def _set_against_lots(self, order: _Open) -> None:
        periods = np.flatnonzero(self._lot > self.ordered)
        if not self._is_past(order.line):
            periods = periods[periods + self._lead_time >= self._today]
        for period in periods[np.argsort(abs(periods + self._lead_time - order.line.due), kind="stable")].tolist():
            if order.left <= _SAME * (1 + order.line.size):
                break
            taken = min(order.left, self._lot[period] - self.ordered[period])
            order.left -= taken
            self._take(period, taken, order.line)

    def _take(self, period: int, quantity: float, line: Line) -> None:
        self.ordered[period] += quantity
        if period >= self._today:
            self.taken_by[period, line.number] = None

    def _run_ordered_by(self, line: Line, period: int) -> float:
        """A split lot goes to the ERP as an order for each route, so this one is the run that is nearest in size."""
        runs = self._runs[:, period][self._runs[:, period] > 0]
        return float(runs[abs(runs - line.size).argmin()]) if len(runs) > 1 else np.inf

    def _is_past(self, line: Line) -> bool:
        return line.due < self._today or not line.quantity

    def _fits_a_lot(self, line: Line) -> bool:
        period = line.due - self._lead_time
        return 0 <= period < len(self._lot) and _is_same(self._lot[period], line.size)


def _runs_of(previous: PreviousPlan, item: int) -> Floats:
    """[route, period]."""
    plan = previous.plan
    return plan.by_route(np.array([item]), plan.route_room)[1][0] if plan.route_room else plan.lot[item, None]


def _is_same(one: float, other: float) -> bool:
    return abs(one - other) <= _SAME * (1 + one)


def _by_item(lines: Iterable[Line]) -> dict[str, list[Line]]:
    found = defaultdict(list)
    for line in lines:
        found[line.item].append(line)
    return found


def _first_period(problem: Problem, previous: PreviousPlan) -> int:
    """Today, counted from the previous plan's first period."""
    shared = next(label for label in problem.periods if label in previous.periods)
    return previous.periods.index(shared) - problem.periods.index(shared)


def _lots_by_id(previous: PreviousPlan, basis: PlanBasis) -> Callable[[Line], int | None]:
    """A function that gives the period of the lot whose id an order carries."""
    row = {name: j for j, name in enumerate(previous.items)}
    unkeyed = {}
    if (ids := basis.unkeyed_ids) is not None:
        unkeyed = dict(zip(zip(ids.id.tolist(), ids.item.tolist(), strict=True), ids.period.tolist(), strict=True))

    def named(line: Line) -> int | None:
        j = row[line.item]
        period = unkeyed.get((line.lot_id, j), period_named_by(line.lot_id, basis.order_key))
        # A buyer may have added another item to a purchase, or the id is of another plan on the same stock.
        is_a_lot = period is not None and period < len(previous.periods) and previous.plan.setup[j, period]
        return period if is_a_lot else None

    return named


def _firm_ordered(problem: Problem, previous: PreviousPlan, basis: PlanBasis, ordered: Floats) -> Floats:
    """Only a firm lot that is the previous plan's own is netted. One of another size is a new instruction."""
    today = PreviousPlan(problem.items, problem.periods, previous.plan)
    firm = today.moved_to(np.nan_to_num(problem.firm_lot), previous.items, previous.periods)
    lot, before = previous.plan.lot, basis.firm_ordered
    is_gone = (before > 0) & np.isclose(firm, before)
    is_planned = (firm > 0) & np.isclose(firm - before, lot, atol=_SAME)
    return np.where(is_gone, before, np.where(is_planned, before + np.minimum(ordered, lot), 0.0))


def _notices(carried_out: list[str], previous: PreviousPlan) -> list[Notice]:
    found = []
    if carried_out:
        wording = "Lots of the previous plan that have become orders are not planned again: {lots}."
        found.append(notice(_LOTS_ORDERED, wording, lots=listed(carried_out)))
    if previous.firm_ordered is not None:
        lots = [f"{previous.items[j]} {previous.periods[t]}" for j, t in np.argwhere(previous.firm_ordered).tolist()]
        wording = "These firm lots have become orders, so only what is left of them stays firm: {lots}."
        found.append(notice(_FIRM_LOTS_ORDERED, wording, lots=listed(lots)))
    return found
