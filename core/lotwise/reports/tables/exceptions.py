"""What needs a planner's attention, the most urgent first."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from lotwise.domain import Bools, Result
from lotwise.reports.paths import TINY, checked_plan, item_paths
from lotwise.reports.tables.layout import once_per_result
from lotwise.reports.tables.outcome import promise_broken
from lotwise.reports.words import count, number, percent

_PRIORITIES = ("High", "Medium", "Low")
_FULL = 0.99  # of a capacity or the storage limit
_LIKELY = 0.5  # a probability of backlog worth a warning
_OFTEN_SHORT = 0.005  # of component-periods


class _Finding(NamedTuple):
    priority: int
    weight: float  # orders the findings of one priority
    kind: str
    subject: str
    when: str
    what: str
    remedy: str


@once_per_result
def exceptions(result: Result) -> pd.DataFrame:
    found = [*_broken_promises(result), *_likely_backlog(result), *_tight_resources(result), *_full_storage(result)]
    found.sort(key=lambda finding: (finding.priority, -finding.weight))
    rows = [(_PRIORITIES[finding.priority], *finding[2:]) for finding in found]
    return pd.DataFrame(rows, columns=["Priority", "Exception", "Subject", "When", "What happens", "What to do"])


def _when(result: Result, periods: Bools) -> str:
    labels = [result.problem.periods[t] for t in np.flatnonzero(periods)]
    return ", ".join(labels[:3]) + (f" and {len(labels) - 3} more" if len(labels) > 3 else "")


def _broken_promises(result: Result) -> Iterator[_Finding]:
    if (delivered := result.delivered) is None:
        return
    target = result.instance.service_target
    shortfall = target - delivered.service_level
    remedy = "Allow more time, or add capacity or stock."
    if result.problem.scenarios is not None:
        remedy = "Give more scenarios, or plan from the forecast."
    elif not result.settings.calibrate:
        remedy = "Plan again with calibration."
    for j in np.flatnonzero(promise_broken(result, delivered)):
        what = f"Gets {percent(delivered.service_level[j], 2)} on unseen demand; {percent(target[j], 2)} was promised."
        yield _Finding(0, shortfall[j], "Promise not kept", result.problem.items[j], "Whole horizon", what, remedy)
    if (share := delivered.component_short_share) > _OFTEN_SHORT:
        what = f"On unseen demand a component is short, and cuts a lot, in {percent(share)} of its periods."
        yield _Finding(0, share, "Components run short", "Components", "Whole horizon", what, remedy)


def _likely_backlog(result: Result) -> Iterator[_Finding]:
    problem, probability = result.problem, result.scenarios.probability
    for j in np.flatnonzero(problem.has_demand).tolist():
        waiting = -item_paths(result, j).net_stock
        chance, expected = probability @ (waiting > TINY), probability @ waiting.clip(min=0)
        if (likely := chance >= _LIKELY).any():
            worst = int(np.where(likely, expected, 0).argmax())
            what = (
                f"{percent(chance[worst], 0)} chance of backlog in {problem.periods[worst]}, "
                f"{number(round(expected[worst], 1) or expected[worst])} units on average."
            )
            remedy = "Warn customers, or raise the item's service level."
            if worst < problem.lead_time[j]:
                remedy = "No new lot arrives that soon: expedite open orders."
            periods_of_demand = expected[worst] / (problem.mean[j].mean() or 1)
            priority = 1 if periods_of_demand >= 0.5 else 2
            name, when = problem.items[j], _when(result, likely)
            yield _Finding(priority, periods_of_demand, "Backlog likely", name, when, what, remedy)


def _tight_resources(result: Result) -> Iterator[_Finding]:
    problem, evaluation = result.problem, checked_plan(result)[1]
    for r, name in enumerate(problem.resources):
        load, overtime = evaluation.load[r], evaluation.overtime[r]
        extra = overtime > 1e-6 * load
        if extra.any():
            cost = np.nan_to_num(problem.overtime_cost[r]) @ overtime
            what = f"Needs {number(overtime.sum())} of overtime, at a cost of {number(cost)}."
            yield _Finding(1, 1 + extra.mean(), "Overtime", name, _when(result, extra), what, "Book the overtime.")
        if (full := (load > 0) & (load >= _FULL * problem.capacity[r]) & ~extra).any():
            what = f"Fully booked in {full.sum()} of {count(len(full), 'period')}."
            remedy = "Keep maintenance out of these periods."
            yield _Finding(1 if full.mean() >= 0.5 else 2, full.mean(), "Full", name, _when(result, full), what, remedy)


def _full_storage(result: Result) -> Iterator[_Finding]:
    used, limit = checked_plan(result)[1].storage_used, result.settings.storage
    if limit and (full := used >= _FULL * limit).any():
        what = f"Components can fill all {number(limit)} of space in {count(int(full.sum()), 'period')}."
        yield _Finding(2, full.mean(), "Full", "Storage", _when(result, full), what, "Keep the space free.")
