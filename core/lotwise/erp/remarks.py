"""What stands in the way of an export, and what the planner must know of one."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

from lotwise.domain import Result
from lotwise.erp.choices import Remark
from lotwise.erp.layout import System
from lotwise.erp.orders import Order, shared_bom_names
from lotwise.inputs.messages import quoted, some
from lotwise.inputs.values.calendar import today
from lotwise.reports.unconfirmed import how_many
from lotwise.wording.numbers import count

_MOST_NAMED = 8
_LACKING = {
    "supplier": (
        "a supplier",
        "Give the items a supplier column and plan again, or give --supplier NAME or --supplier ITEM=NAME, "
        "or leave the purchases out with --only production.",
    ),
    "bom": ("the name of a BOM or operation", "Check that column before the import, or give the items an erp_bom."),
    "location": ("a location", "Fill that column in before the import, or give --location."),
}


def obstacles(system: System, orders: list[Order]) -> list[Remark]:
    remarks = []
    if undated := _lacking(system, orders, "needs", "release"):
        text = f"{system.title} needs dates, and a period such as {quoted(undated[0].release_period)} is not one."
        remarks.append(Remark(text, "Give the first period's --first-day, and --period-length.", "release"))
    return remarks + _sentences(system, orders, "needs")


def about_the_date(periods: tuple[str, ...], days: list[date] | None) -> list[Remark]:
    if days is None or today() < days[1]:
        return []
    if today() >= days[-1]:
        return [Remark(f"The plan ended on {days[-1] - timedelta(1)}, so all its orders are dated in the past.")]
    text = f"The plan's first period, {periods[0]}, is over. Orders that it dates earlier start today, and may be late."
    return [Remark(text, "Plan again with today's stock and orders.")]


def warnings(result: Result, system: System, orders: list[Order]) -> list[Remark]:
    """What would go wrong if the files were imported unread."""
    remarks = _sentences(system, orders, "wants")
    if doubts := result.problem.unconfirmed:
        text = f"{how_many(doubts)}, so these orders may be wrong. The weightiest is in {doubts[0]}"
        remarks.insert(0, Remark(text, "Confirm or correct each, and plan again."))
    if result.status == "best_effort":
        remarks.append(Remark("These are the orders of a best-effort plan, which falls short of what was asked."))
    # The other two rules are about the planning sample, which a folder does not hold.
    violations = result.evaluation.violations if result.evaluation else ()
    if broken := dict.fromkeys(v.rule for v in violations if v.rule not in ("service", "components")):
        remarks.append(Remark(f"The plan has been edited, and now breaks these rules: {', '.join(broken)}."))
    if system.is_for_import and (items := _items(order for order in orders if "." in order.quantity)):
        text = f"Lots of {items} are not whole numbers. If they are pieces, plan again in whole units."
        remarks.append(Remark(text))
    if system.uses("bom") and (shared := shared_bom_names(result.problem)):
        remarks.append(Remark(f"Several items have a BOM called {some(shared)}, so their orders name none."))
    if system.is_for_import and (items := _items(order for order in orders if order.route)):
        text = f"The orders of {items} name their routes, but an import does not set their machines."
        remarks.append(Remark(text, "Choose those in the ERP when you confirm the orders.", is_about_files=True))
    if system.unknown_names and (items := _items(o for o in orders if re.fullmatch(system.unknown_names, o.item))):
        remarks.append(Remark(f"{items}: {system.why_unknown}", is_about_files=True))
    if system.is_for_import and (items := _items(order for order in orders if order.is_made_of_nothing)):
        remarks.append(
            Remark(f"With no BOM, but ordered from production: {items}. If bought, set their source to buy.")
        )
    return remarks


def notes(orders: list[Order], held_back: list[Order]) -> list[str]:
    lines = []
    if flexing := sum(order.may_flex for order in orders):
        lines.append(
            f"{count(flexing, 'lot')} may flex, and {'is' if flexing == 1 else 'are'} ordered at the planned size. "
            "The service level counts on the adjustment: when a lot is released, set it to the size that "
            "the release command or page gives."
        )
    if held_back:
        lines.append(f"Left out: {count(len(held_back), 'lot')} of {_items(held_back)} planned at 0 that may flex up.")
    return lines


def _lacking(system: System, orders: list[Order], rule: str, field: str) -> list[Order]:
    return [o for o in orders if field in getattr(system.layouts[o.kind], rule) and not getattr(o, field)]


def _sentences(system: System, orders: list[Order], rule: str) -> list[Remark]:
    return [
        Remark(f"{system.title} needs {what}, and none is known for {items}.", remedy, field)
        for field, (what, remedy) in _LACKING.items()
        if (items := _items(_lacking(system, orders, rule, field)))
    ]


def _items(orders: Iterable[Order]) -> str:
    return some(dict.fromkeys(order.item for order in orders), _MOST_NAMED)
