"""The exception messages of a plan: what goes wrong, when, and what to do about it."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lotwise.analysis.late_orders import late_orders
from lotwise.domain import Bools, Ints, Result
from lotwise.evaluation.measures import overtime_cost
from lotwise.evaluation.promise import COMPONENTS_OFTEN_SHORT, missed_items, unsure_items
from lotwise.reports.expected_load import expected_load
from lotwise.reports.item_simulation import TINY, checked_plan, item_paths
from lotwise.reports.service_text import gets, remedy_for_a_miss, shortfall_text
from lotwise.wording.numbers import amount, count, number, percent, points, units
from lotwise.wording.sentences import capitalised, in_period, in_periods, listed, period_name

WHOLE_HORIZON = "Whole horizon"

_FULL = 0.99  # of a capacity or the storage limit
_BUSY = 0.9  # of a capacity: an expected load that leaves no room for other work
_BOTTLENECK = 0.5  # share of the periods in which a resource is full
_ROUNDING = 1e-6  # of the load

FALLS_SHORT = "Falls short"
FIRM_CUT, FROZEN_CUT = "Firm lot cut", "Frozen lot cut"
_TIME_TO_MEND = "Nothing yet: a later plan can still change that."
_LIKELY = 0.5  # a probability of backlog worth a warning
_LARGE_BACKLOG = 0.5  # periods of demand


class Priority(IntEnum):
    HIGH = 0
    MEDIUM = 1
    LOW = 2


class Finding(NamedTuple):
    priority: Priority
    weight: float  # orders the findings of one kind
    kind: str
    subject: str  # an item's or a resource's name, where it is about one
    when: str
    what: str
    remedy: str


def when(result: Result, periods: Bools) -> str:
    if periods.all() and len(periods) > 1:
        return WHOLE_HORIZON
    return capitalised(in_periods(result.problem.periods, np.flatnonzero(periods).tolist()))


def when_in(result: Result, period: int) -> str:
    return when(result, np.arange(len(result.problem.periods)) == period)


def findings_of(result: Result) -> list[Finding]:
    """Every exception, by priority, then by kind in the order below, then the largest first."""
    searches = (
        cut_lots,
        shortfalls,
        broken_promises,
        slipped_orders,
        late_customer_orders,
        short_components,
        overtime,
        unsure_promises,
        full_resources,
        full_storage,
        likely_backlog,
    )
    found = [finding for search in searches for finding in sorted(search(result), key=lambda one: -one.weight)]
    return sorted(found, key=lambda finding: finding.priority)


def cut_lots(result: Result) -> Iterator[Finding]:
    if result.concessions is None:
        return
    problem, lots = result.problem, checked_plan(result)[0].lot
    for t, j in np.argwhere(result.concessions.lot_cut.T > TINY).tolist():
        lot, cut = lots[j, t], result.concessions.lot_cut[j, t]
        is_firm = not np.isnan(problem.open_firm_lot[j, t])
        kind, promised = (FIRM_CUT, "firm lot of") if is_firm else (FROZEN_CUT, "frozen lot of at least")
        outcome = f"is cut to {number(lot)}" if lot > TINY else "is dropped"
        why = _why_cut(result, j, t, cut)
        what = f"The {promised} {number(lot + cut)} {in_period(problem.periods[t])} {outcome}: {why}."
        remedy = (
            "Tell the supplier." if problem.is_bought[j] else "Tell the shop floor, or find it components and time."
        )
        yield Finding(Priority.HIGH, -t, kind, problem.items[j], when_in(result, t), what, remedy)


def _why_cut(result: Result, item: int, period: int, cut: float) -> str:
    problem, load = result.problem, checked_plan(result)[1].load[:, period]
    if not problem.arrives_in_time[item, period]:
        return "it would arrive after the last period"
    links = problem.bom.parent == item
    end = max(period + 1, result.settings.freeze)  # a later frozen lot may need the same parts
    lacking = [
        problem.items[part]
        for part, each in zip(problem.bom.component[links], problem.bom.quantity[links], strict=True)
        if item_paths(result, part, problem.mean[None]).net_stock[0, period:end].min() < each * cut - TINY
    ]
    if lacking:
        return f"there is too little of {listed(lacking)}"
    room = (problem.open_capacity + problem.overtime_allowed)[:, period] - load
    times = problem.routes.unit_time[list(problem.routes.of_item(item))]
    made = problem.routes.runs(checked_plan(result)[0]).setup[list(problem.routes.of_item(item)), period]
    times = times[made] if made.any() else times  # a frozen lot keeps its routes
    if (is_full := times * cut > room + TINY).any(1).all():
        return f"there is too little time on {listed(problem.resources[r] for r in np.flatnonzero(is_full.any(0)))}"
    return "it would break a limit"


def slipped_orders(result: Result) -> Iterator[Finding]:
    problem, orders, labels = result.problem, result.problem.unstarted, result.problem.periods
    if orders is None:
        return
    lines = problem.order_lines[len(problem.order_lines) - len(orders.slip) :]
    for k in np.flatnonzero(orders.slip):
        start, due, slip = int(orders.start[k]), int(orders.due[k]), int(orders.slip[k])
        order = f"Order {lines[k].number}" if lines[k].number else "The open order"
        what = f"{order} for {number(orders.quantity[k])} lacks components or capacity {in_period(labels[start])}"
        if start + slip >= len(labels):
            what += ", and cannot start within the horizon."
        else:
            arrival = in_period(labels[due + slip]) if due + slip < len(labels) else "after the last period"
            what += (
                f". It starts {in_period(labels[start + slip])} and arrives {arrival}, {count(slip, 'period')} late."
            )
        name, remedy = problem.items[orders.item[k]], "Reschedule the order, or expedite what it waits for."
        yield Finding(Priority.HIGH, slip, "Open order slips", name, when_in(result, start), what, remedy)


def overtime(result: Result) -> Iterator[Finding]:
    problem, evaluation = result.problem, checked_plan(result)[1]
    load, extra = evaluation.load, evaluation.overtime
    needed = _has_overtime(result)
    likely = (expected_load(result) - problem.open_capacity).clip(min=0).sum(1) if needed.any() else extra.sum(1)
    for r in np.flatnonzero(needed.any(1)):
        cost = overtime_cost(problem, load * (np.arange(len(load)) == r)[:, None])
        what = f"Its load is {amount(extra[r].sum())} above its regular capacity. That overtime costs {amount(cost)}."
        if amount(likely[r]) != amount(extra[r].sum()):
            what += f" That is with every lot at its largest; the expected load is {amount(likely[r])} above."
        name = problem.resources[r]
        yield Finding(Priority.MEDIUM, cost, "Overtime", name, when(result, needed[r]), what, "Book the overtime.")


def full_resources(result: Result) -> Iterator[Finding]:
    problem, load = result.problem, checked_plan(result)[1].load
    is_booked = (load > 0) & (load >= _FULL * problem.open_capacity) & ~_has_overtime(result)
    expected = expected_load(result) if is_booked.any() else load
    is_busy = is_booked & (expected >= _BUSY * problem.open_capacity)
    for r in np.flatnonzero(is_booked.any(1)):
        name, full, reserved = problem.resources[r], is_busy[r], is_booked[r] & ~is_busy[r]
        if full.any():
            what = f"Fully booked in {full.sum()} of {count(len(full), 'period')}."
            priority = Priority.MEDIUM if full.mean() >= _BOTTLENECK else Priority.LOW
            yield Finding(priority, full.mean(), "Full", name, when(result, full), what, "Plan no maintenance then.")
        if reserved.any():
            share = expected[r, reserved].sum() / problem.open_capacity[r, reserved].sum()
            what = (
                f"Its lots are expected to take {percent(share, 0)} of its time. The rest is reserved for extensions."
            )
            remedy = "Other work fits then only if demand does not run high."
            yield Finding(Priority.LOW, reserved.mean() - 1, "Reserved", name, when(result, reserved), what, remedy)


def full_storage(result: Result) -> Iterator[Finding]:
    used, limit = checked_plan(result)[1].storage_used, result.settings.storage
    is_over = np.zeros(len(used), dtype=bool)
    if result.concessions is not None and (excess := result.concessions.storage_excess) is not None:
        is_over = excess > 0
        what = f"Stock and open orders overfill the space of {amount(limit or 0)}, by up to {amount(excess.max())}."
        remedy = "Find space elsewhere until the plan has used them up, or put off open orders."
        yield Finding(Priority.HIGH, excess.max(), "Overfull", "Storage", when(result, is_over), what, remedy)
    if limit and (full := (used >= _FULL * limit) & ~is_over).any():
        what = f"Components can fill the whole space of {amount(limit)} in {count(int(full.sum()), 'period')}."
        yield Finding(Priority.LOW, full.mean(), "Full", "Storage", when(result, full), what, "Keep the space free.")


def _has_overtime(result: Result) -> Bools:
    evaluation = checked_plan(result)[1]
    return evaluation.overtime > _ROUNDING * evaluation.load


def shortfalls(result: Result) -> Iterator[Finding]:
    for rank, short in enumerate(result.shortfalls):
        since = f"From {period_name(short.first_period)}" if short.first_period else WHOLE_HORIZON
        what = f"{capitalised(shortfall_text(short))} {short.cause}".strip()
        remedy = "Remove the cause, or warn its customers."
        yield Finding(Priority.HIGH, -rank, FALLS_SHORT, short.item, since, what, remedy)


def broken_promises(result: Result) -> Iterator[Finding]:
    return _of_promise(result, missed_items(result), Priority.HIGH, "Promise not kept", remedy_for_a_miss(result))


def unsure_promises(result: Result) -> Iterator[Finding]:
    unsure, remedy = unsure_items(result), "Run a stress test with more demand paths."
    return _of_promise(result, unsure, Priority.MEDIUM, "Promise not sure yet", remedy)


def _of_promise(result: Result, items: Ints, priority: Priority, kind: str, remedy: str) -> Iterator[Finding]:
    if (delivered := result.delivered) is None:
        return
    target, level = result.instance.service_target, delivered.achieved(result.problem)
    for j in items[~_is_short(result)[items]].tolist():
        noise = f"give or take {points(delivered.achieved_error(result.problem)[j])}"
        what = f"On unseen demand it {gets(result, j, delivered)}, {noise}."
        yield Finding(priority, target[j] - level[j], kind, result.problem.items[j], WHOLE_HORIZON, what, remedy)


def short_components(result: Result) -> Iterator[Finding]:
    if result.delivered is not None and (share := result.delivered.component_short_share) > COMPONENTS_OFTEN_SHORT:
        what = f"On unseen demand a component is short, and cuts a lot, in {percent(share)} of its periods."
        remedy = remedy_for_a_miss(result)
        yield Finding(Priority.HIGH, share, "Components run short", "Components", WHOLE_HORIZON, what, remedy)


def late_customer_orders(result: Result) -> Iterator[Finding]:
    """Orders that wait even if they are served before any other demand."""
    problem, certain = result.problem, result.problem.certain_demand
    numbers: dict[int, dict[str, None]] = {}
    for order in late_orders(problem, checked_plan(result)[0]):
        if order.line.number:
            numbers.setdefault(order.row, {})[order.line.number] = None
    for j in np.flatnonzero(certain.any(1)).tolist():
        paths = item_paths(result, j, problem.mean[None])
        waiting = certain[j].cumsum() - paths.supply[0]
        if (late := waiting > TINY).any():
            worst = int(waiting.argmax())
            what = f"Customers wait for {units(waiting[worst])} of their orders {in_period(problem.periods[worst])}."
            what += f" Late: {listed(numbers[j])}." if j in numbers else ""
            remedy = _remedy_for_backlog(result, j, int(late.argmax()))
            weight = waiting.sum() / certain[j].sum()
            yield Finding(
                Priority.HIGH, weight, "Customer orders late", problem.items[j], when(result, late), what, remedy
            )


def likely_backlog(result: Result) -> Iterator[Finding]:
    problem, probability = result.problem, result.scenarios.probability
    for j in np.flatnonzero(problem.has_demand & ~_is_short(result)).tolist():
        waiting = -item_paths(result, j).net_stock
        chance, expected = probability @ (waiting > TINY), probability @ waiting.clip(min=0)
        likely = chance >= _LIKELY
        is_settled = np.arange(len(likely)) <= result.settings.freeze + problem.lead_time[j]  # no later plan changes it
        # Stock runs down towards the end only because the horizon ends there, and the next plan's does not.
        likely &= is_settled | ~np.logical_and.accumulate(likely[::-1])[::-1]
        if (is_near := (likely & is_settled).any()) or likely.any():
            likely = likely & is_settled if is_near else likely
            worst = int(np.where(likely, expected, 0).argmax())
            backlog = f"{'shortage' if problem.is_lost[j] else 'backlog'} {in_period(problem.periods[worst])}"
            what = f"{percent(chance[worst], 0)} chance of {backlog}, {units(expected[worst])} on average."
            if len(probability) == 1:
                what = f"The plan leaves a {backlog} of {units(expected[worst])}."
            size = expected[worst] / (problem.mean[j].mean() or 1)
            priority = Priority.MEDIUM if is_near and size >= _LARGE_BACKLOG else Priority.LOW
            remedy = _remedy_for_backlog(result, j, worst) if is_near else _TIME_TO_MEND
            kind = "Lost sales likely" if problem.is_lost[j] else "Backlog likely"
            yield Finding(priority, size, kind, problem.items[j], when(result, likely), what, remedy)


def _remedy_for_backlog(result: Result, item: int, period: int) -> str:
    if period < result.problem.lead_time[item]:
        return "No new lot arrives that soon: expedite open orders, or warn its customers."
    lever = "service level" if result.problem.has_level[item] else "shortage cost"
    return "Warn its customers" + ("." if _is_short(result)[item] else f", or raise its {lever}.")


def _is_short(result: Result) -> Bools:
    short = {shortfall.item for shortfall in result.shortfalls}
    return np.array([item in short for item in result.problem.items])
