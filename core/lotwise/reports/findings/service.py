"""Where customers will have to wait."""

from collections.abc import Iterator

import numpy as np

from lotwise.domain import Bools, Ints, Result
from lotwise.evaluation.promise import missed_items, unsure_items
from lotwise.reports.findings.finding import WHOLE_HORIZON, Finding, Priority, when
from lotwise.reports.paths import TINY, item_paths
from lotwise.reports.service_text import remedy_for_a_miss, shortfall_text
from lotwise.wording.numbers import percent, points, units
from lotwise.wording.sentences import capitalised, in_period, period_name, service_against

FALLS_SHORT = "Falls short"
_LIKELY = 0.5  # a probability of backlog worth a warning
_LARGE_BACKLOG = 0.5  # periods of demand
_OFTEN_SHORT = 0.005  # of component-periods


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
    target, level = result.instance.service_target, delivered.service_level
    for j in items[~_is_short(result)[items]]:
        noise = f"give or take {points(delivered.service_level_error[j])}"
        what = f"On unseen demand it gets {service_against(level[j], target[j])}, {noise}."
        yield Finding(priority, target[j] - level[j], kind, result.problem.items[j], WHOLE_HORIZON, what, remedy)


def short_components(result: Result) -> Iterator[Finding]:
    if result.delivered is not None and (share := result.delivered.component_short_share) > _OFTEN_SHORT:
        what = f"On unseen demand a component is short, and cuts a lot, in {percent(share)} of its periods."
        remedy = remedy_for_a_miss(result)
        yield Finding(Priority.HIGH, share, "Components run short", "Components", WHOLE_HORIZON, what, remedy)


def late_customer_orders(result: Result) -> Iterator[Finding]:
    """Orders that wait even if they are served before any other demand."""
    problem, certain = result.problem, result.problem.certain_demand
    for j in np.flatnonzero(certain.any(1)).tolist():
        waiting = -(item_paths(result, j, problem.mean[None]).net_stock[0] + (problem.mean[j] - certain[j]).cumsum())
        if (late := waiting > TINY).any():
            worst = int(waiting.argmax())
            what = f"Customers wait for {units(waiting[worst])} of their orders {in_period(problem.periods[worst])}."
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
        if (likely := chance >= _LIKELY).any():
            worst = int(np.where(likely, expected, 0).argmax())
            backlog = f"backlog {in_period(problem.periods[worst])}"
            what = f"{percent(chance[worst], 0)} chance of {backlog}, {units(expected[worst])} on average."
            if len(probability) == 1:
                what = f"The plan leaves a {backlog} of {units(expected[worst])}."
            size = expected[worst] / (problem.mean[j].mean() or 1)
            priority = Priority.MEDIUM if size >= _LARGE_BACKLOG else Priority.LOW
            remedy = _remedy_for_backlog(result, j, worst)
            yield Finding(priority, size, "Backlog likely", problem.items[j], when(result, likely), what, remedy)


def _remedy_for_backlog(result: Result, item: int, period: int) -> str:
    if period < result.problem.lead_time[item]:
        return "No new lot arrives that soon: expedite open orders, or warn its customers."
    return "Warn its customers" + ("." if _is_short(result)[item] else ", or raise its service level.")


def _is_short(result: Result) -> Bools:
    short = {shortfall.item for shortfall in result.shortfalls}
    return np.array([item in short for item in result.problem.items])
