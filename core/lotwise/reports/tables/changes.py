"""What to do about the previous plan's lots. Without a previous plan there are no rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lotwise.analysis.changes import Change, changes_between
from lotwise.domain import Result
from lotwise.reports.item_simulation import checked_plan
from lotwise.reports.tables.layout import once_per_result
from lotwise.reports.tables.lots import fixing
from lotwise.wording.numbers import number
from lotwise.wording.sentences import in_period, period_name

_COLUMNS = ["item", "action", "previous_period", "period", "previous_lot", "lot"]
_HEADINGS = ["Act by", "Action", "Item", "What to do", "Previous release", "Release", "Previous lot", "Lot"]


def changes(result: Result) -> pd.DataFrame:
    """As in changes.csv. Take each previous lot away and add each lot, and the previous plan is the new one."""
    rows = [(change.item, change.action, *_before_and_after(result, change)) for change in _changes(result)]
    return pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_COLUMNS[-2:], float))


def actions(result: Result, items: Sequence[str] | None = None) -> pd.DataFrame:
    """The same as instructions, the most urgent first. A component's own demand has no orders to change."""
    table = _actions(result)
    return table if items is None else table[table["Item"].isin(items)].reset_index(drop=True)


@once_per_result
def _actions(result: Result) -> pd.DataFrame:
    problem = result.problem
    internal = set(problem.items[len(problem.items) - problem.own_demand_items :])
    frozen = {(problem.items[j], t) for j, t in np.argwhere(fixing(result) == "Frozen").tolist()}
    rows = [
        (
            problem.periods[change.act_by],
            change.action.capitalize(),
            change.item,
            _instruction(result, change, (change.item, change.act_by) in frozen),
            *_before_and_after(result, change),
        )
        for change in _changes(result)
        if change.item not in internal
    ]
    return pd.DataFrame(rows, columns=_HEADINGS).astype(dict.fromkeys(_HEADINGS[-2:], float))


def _changes(result: Result) -> list[Change]:
    previous = result.problem.previous
    return [] if previous is None else changes_between(previous, result.problem, checked_plan(result)[0])


def _before_and_after(result: Result, change: Change) -> tuple[str, str, float, float]:
    was, now = ("" if t is None else result.problem.periods[t] for t in (change.previous_period, change.period))
    return was, now, change.previous_lot, change.lot


def _instruction(result: Result, change: Change, is_frozen: bool) -> str:
    was, now, *_ = _before_and_after(result, change)
    old, new = number(change.previous_lot), number(change.lot)
    if change.action == "new":
        return f"Add a lot of {new} {in_period(now)}."
    if change.action == "cancel":
        return f"Cancel the lot of {old} {in_period(was)}."
    if change.action in ("more", "less"):
        verb = "Raise" if change.action == "more" else "Lower"
        size = f"from {old} to {new}" if old != new else f"by {number(abs(change.lot - change.previous_lot))}"
        return f"{verb} the lot {in_period(now)} {size}{', within its frozen limits' * is_frozen}."
    verb, way = ("Bring", "forward ") if change.action == "earlier" else ("Put", "back ")
    resized = "" if old == new else f", and make it {new}"
    return f"{verb} the lot of {old} {way}from {period_name(was)} to {period_name(now)}{resized}."
