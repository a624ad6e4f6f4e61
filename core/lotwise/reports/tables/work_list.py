"""What to do today: changes to the previous plan's lots, and advice on open orders."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import pandas as pd

from lotwise.analysis.changes import SAME_LOT, Change, changes_between
from lotwise.analysis.order_advice import Advice, order_advice
from lotwise.domain import Result, delayed
from lotwise.evaluation import opening_stock_of
from lotwise.inputs.values.labels import label_after
from lotwise.reports.item_simulation import TINY, checked_plan, once_per_result
from lotwise.reports.tables.lots import fixing
from lotwise.wording.numbers import number
from lotwise.wording.sentences import in_period, listed, period_name

_COLUMNS = ["item", "action", "previous_period", "period", "previous_lot", "lot"]
_HEADINGS = ["Act by", "Action", "Item", "What to do", "Previous release", "Release", "Previous lot", "Lot"]
_FULL = 0.99  # of a capacity
_ADVICE_COLUMNS = ["order", "item", "action", "period", "needed", "quantity"]
_WORK = ["Act by", "Action", "Item", "Order", "What to do", "Why", "Supplier", "Resources"]
# Within a period: too little costs service, too much only money.
_URGENCY = (
    "Expedite",
    "Earlier",
    "New",
    "More",
    "Cancel order",
    "Cancel",
    "Reduce",
    "Defer",
    "Later",
    "Less",
    "Reroute",
)


def changes(result: Result) -> pd.DataFrame:
    """As in changes.csv. Take each previous lot away and add each lot, and the previous plan is the new one."""
    found = _changes(result)
    rows = [(change.item, change.action, *_before_and_after(result, change)) for change in found]
    table = pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_COLUMNS[-2:], float))
    routes = {name: [getattr(change, name) for change in found] for name in ("previous_route", "route")}
    return table.assign(**routes) if result.problem.route_names else table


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
    if change.action == "reroute":
        when = in_period(result.problem.periods[change.act_by])
        return f"Move the lot of {number(change.lot)} {when} from {change.previous_route} to {change.route}."
    route, was = change.route or change.previous_route, change.previous_route
    instead = f", in place of {was}" * (was not in ("", route))
    return _about_size_and_time(result, change, is_frozen) + f" Route: {route}{instead}." * bool(route)


def _about_size_and_time(result: Result, change: Change, is_frozen: bool) -> str:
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


def order_actions(result: Result) -> pd.DataFrame:
    """As in order_actions.csv."""
    return _advice(result)[_ADVICE_COLUMNS]


def work_list(result: Result, items: Sequence[str] | None = None) -> pd.DataFrame:
    """Changes and advice as one list, the most urgent first, each with its reason."""
    table = _work_list(result)
    return table if items is None else table[table["Item"].isin(items)].reset_index(drop=True)


@once_per_result
def _work_list(result: Result) -> pd.DataFrame:
    problem, advice, of_lots = result.problem, _advice(result), actions(result)
    internal, reasons = {problem.items[j] for j in np.flatnonzero(problem.is_own_demand)}, _Reasons(result)
    of_lots = of_lots.assign(Order="", Why=[reasons.of(c) for c in _changes(result) if c.item not in internal])
    verbs = advice["action"].str.capitalize().replace("Cancel", "Cancel order")
    of_orders = advice.assign(Action=verbs, Item=advice["item"], Order=advice["order"])
    table = pd.DataFrame([*of_orders[_WORK[:6]].to_numpy(), *of_lots[_WORK[:6]].to_numpy()], columns=_WORK[:6])
    row, place = ({name: k for k, name in enumerate(names)} for names in (problem.items, problem.periods))
    rows, resources = [row.get(item) for item in table["Item"]], np.array(problem.resources, dtype=object)
    table["Supplier"] = ["" if j is None or not problem.is_bought[j] else problem.supplier[j] for j in rows]
    table["Resources"] = ["" if j is None else ", ".join(resources[problem.operations.uses[j]]) for j in rows]
    order = np.lexsort((table["Action"].map(_URGENCY.index), table["Act by"].map(place)))
    return table.iloc[order].reset_index(drop=True)


@once_per_result
def _advice(result: Result) -> pd.DataFrame:
    periods = (*result.problem.periods, label_after(result.problem.periods))
    rows = [
        (
            advice.line.number, advice.line.item, advice.action, periods[np.clip(advice.line.due, 0, len(periods) - 1)],
            "" if advice.needed is None else periods[advice.needed], advice.quantity, periods[advice.act_by],
            *_worded(result, advice),
        )
        for advice in sorted(order_advice(result), key=lambda advice: (advice.act_by, advice.needed or 0))
    ]  # fmt: skip
    table = pd.DataFrame(rows, columns=[*_ADVICE_COLUMNS, "Act by", "What to do", "Why"], dtype=object)
    return table.astype({"quantity": float})


def _worded(result: Result, advice: Advice) -> tuple[str, str]:
    """What to do, and why."""
    problem, line, periods = result.problem, advice.line, result.problem.periods
    order = (
        f"order {line.number} of {number(line.quantity)}" if line.number else f"the order of {number(line.quantity)}"
    )
    arrives = period_name(periods[advice.arrives]) if advice.arrives < len(periods) else "after the last period"
    j, end = problem.items.index(line.item), period_name(periods[-1])
    if advice.action == "cancel":
        is_wanted = problem.has_demand[j] or problem.is_component[j]
        why = f"Stock and earlier orders cover all needs up to {end}."
        return f"Cancel {order}, due {arrives}.", why if is_wanted else "The item has no demand in this plan."
    needed = period_name(periods[advice.needed or 0])
    if advice.action == "reduce":
        return f"Reduce {order} to {number(advice.quantity)}.", f"No more is needed up to {end}."
    if advice.action == "defer":
        return f"Defer {order} from {arrives} to {needed}.", "Stock and earlier orders last until then."
    arriving = delayed(checked_plan(result)[0].lot[[j]], problem.lead_time[[j]])[0]
    spared = arriving[: advice.arrives].sum()
    instead = f"It would stand in for new lots of {number(min(spared, line.quantity))}."
    why = "Stock and earlier orders run out then. " + (instead if spared > TINY else "No new lot fills the gap.")
    return f"Expedite {order} from {arrives} to {needed}.", why


class _Reasons:
    """Why a lot changes, as far as today's data shows it."""

    def __init__(self, result: Result) -> None:
        problem, plan = result.problem, checked_plan(result)[0]
        self._problem, self._marks, self._row = problem, fixing(result), {n: j for j, n in enumerate(problem.items)}
        if problem.previous is None:
            return
        old, holds = problem.matching(problem.previous)
        self._held, self._is_changed = holds.any(0), (abs(plan.lot - old.lot) > SAME_LOT) & holds.any(0)
        lots = np.where(self._held, old.lot, plan.lot)
        flow = problem.inflow + delayed(lots, problem.lead_time) - problem.bom.usage(plan.lot) - problem.mean
        self._with_old_lots = opening_stock_of(problem, plan)[:, None] + flow.cumsum(1)
        self._with_new_lots = self._with_old_lots + delayed(plan.lot - lots, problem.lead_time).cumsum(1)
        load = problem.load_of(problem.routes.runs(old))
        self._is_overloaded = load > problem.available_time + TINY
        self._is_full = checked_plan(result)[1].load >= _FULL * problem.open_capacity

    def of(self, change: Change) -> str:
        problem, t = self._problem, change.act_by
        if (j := self._row.get(change.item)) is None:
            return "The item is no longer planned."
        cells = [period for period in (change.period, change.previous_period) if period is not None]
        if marks := set(self._marks[j, cells]) & {"Firm", "Forbidden", "Cut"}:
            return "The lot cannot be made in full." if "Cut" in marks else "You have firmed or forbidden a lot."
        uses, is_less = problem.operations.uses[j], change.action in ("cancel", "later", "less", "reroute")
        if is_less and (over := uses & self._is_overloaded[:, t]).any():
            return f"The previous lots no longer fit on {listed(compress(problem.resources, over))}."
        if change.action == "reroute":
            return "That route has the time, or costs less."
        parents = problem.bom.parent[problem.bom.component == j]
        if len(moved := parents[self._is_changed[parents].any(1)]):
            return f"It follows the lots of {listed(problem.items[parent] for parent in moved)}."
        due, old = min(t + problem.lead_time[j], len(problem.periods) - 1), self._with_old_lots[j]
        worst = due + int(old[due:].argmin())
        if not is_less and old[worst] < min(self._with_new_lots[j, worst], 0) - TINY:
            return (
                f"With the previous lots, {number(-old[worst])} would be lacking {in_period(problem.periods[worst])}."
            )
        if is_less and (surplus := old[-1] - self._with_new_lots[j, -1]) > TINY:
            return f"The previous lots would make {number(surplus)} more than is needed."
        if not is_less and old[-1] < self._with_new_lots[j, -1] - TINY:
            return "The service level or the closing stock calls for more."
        if (full := uses & self._is_full[:, cells].any(1)).any():
            return f"It makes better use of {listed(compress(problem.resources, full))}, which is full then."
        return "It keeps the service level at a lower cost."
