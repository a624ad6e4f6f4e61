"""Resources and storage at their limits."""

from collections.abc import Iterator

import numpy as np

from lotwise.domain import Bools, Result
from lotwise.evaluation.cost import overtime_cost
from lotwise.reports.findings.finding import Finding, Priority, when
from lotwise.reports.paths import checked_plan
from lotwise.wording.numbers import amount, count

_FULL = 0.99  # of a capacity or the storage limit
_BOTTLENECK = 0.5  # share of the periods in which a resource is full
_ROUNDING = 1e-6  # of the load


def overtime(result: Result) -> Iterator[Finding]:
    problem, evaluation = result.problem, checked_plan(result)[1]
    load, extra = evaluation.load, evaluation.overtime
    for r in np.flatnonzero((needed := _has_overtime(result)).any(1)):
        cost = overtime_cost(problem, load * (np.arange(len(load)) == r)[:, None])
        what = f"Its load is {amount(extra[r].sum())} above its regular capacity. That overtime costs {amount(cost)}."
        name = problem.resources[r]
        yield Finding(Priority.MEDIUM, cost, "Overtime", name, when(result, needed[r]), what, "Book the overtime.")


def full_resources(result: Result) -> Iterator[Finding]:
    problem, load = result.problem, checked_plan(result)[1].load
    is_full = (load > 0) & (load >= _FULL * problem.capacity) & ~_has_overtime(result)
    for r in np.flatnonzero(is_full.any(1)):
        full = is_full[r]
        what, remedy = f"Fully booked in {full.sum()} of {count(len(full), 'period')}.", "Plan no maintenance then."
        priority = Priority.MEDIUM if full.mean() >= _BOTTLENECK else Priority.LOW
        yield Finding(priority, full.mean(), "Full", problem.resources[r], when(result, full), what, remedy)


def full_storage(result: Result) -> Iterator[Finding]:
    used, limit = checked_plan(result)[1].storage_used, result.settings.storage
    if limit and (full := used >= _FULL * limit).any():
        what = f"Components can fill the whole space of {amount(limit)} in {count(int(full.sum()), 'period')}."
        yield Finding(Priority.LOW, full.mean(), "Full", "Storage", when(result, full), what, "Keep the space free.")


def _has_overtime(result: Result) -> Bools:
    evaluation = checked_plan(result)[1]
    return evaluation.overtime > _ROUNDING * evaluation.load
