"""The report's sections about a plan, in the order in which a planner needs them."""

import pandas as pd

from lotwise.domain import Result
from lotwise.reports import figures, tables
from lotwise.reports.page import chart, choice, grid, heading, note, table
from lotwise.reports.selection import ranked_items
from lotwise.reports.words import SERVICE_MEANING
from lotwise.wording.sentences import period_name

SERVICE_NOTE = f"{SERVICE_MEANING} ± and whiskers are 95% intervals."
_MOST_ITEMS = 24  # with charts of their own
_MOST_RESOURCES = 12
_MOST_ROWS = 60  # of the calendar
_ORDER = "those that need attention first"

Sections = dict[str, list[str]]


def plan_sections(result: Result) -> Sections:
    problem, ranked = result.problem, ranked_items(result)
    sections = {"What falls short": [table(tables.shortfalls(result))]} if result.shortfalls else {}
    others = tables.exceptions_but_shortfalls(result)
    sections["Exceptions"] = [table(others, f"Nothing {'else ' * bool(result.shortfalls)}needs attention.")]
    if problem.previous is not None:
        actions = tables.actions(result)[["Act by", "Action", "Item", "What to do"]]
        sections["Changes"] = [
            table(actions, "No lot has changed."),
            chart(figures.changes(result)) * bool(len(actions)),
        ]
    nothing = f"No lot is released in {period_name(problem.periods[0])}."
    is_large = len(ranked) > _MOST_ROWS
    sections |= {
        "Release now": [table(_concise(tables.release_now(result).drop(columns="Release")), nothing)],
        "Cost": [chart(figures.cost_parts(result))],
        "Service": [note(SERVICE_NOTE), chart(figures.service(result)), table(tables.service(result))],
        "Setup calendar": [
            note(f"{_MOST_ROWS} of {len(ranked):,} items, {_ORDER}.") * is_large,
            chart(figures.setup_calendar(result, ranked[:_MOST_ROWS] if is_large else None)),
        ],
        "Items": [
            note(f"{_MOST_ITEMS} of {len(ranked):,} items, {_ORDER}.") * (len(ranked) > _MOST_ITEMS),
            choice("Item", {item: _item(result, item) for item in ranked[:_MOST_ITEMS]}),
        ],
    }
    return sections | _resources(result) | _orders(result)


def _item(result: Result, item: str) -> list[str]:
    parts = [heading("Lots"), chart(figures.lots(result, item))]
    parts += [heading("Stock and backlog"), chart(figures.stock(result, item))]
    if item in tables.adjustable_items(result):
        parts += [heading("Adjustments by scenario"), chart(figures.adjustment_heatmap(result, item))]
    mrp = grid(tables.mrp_grid(result, item, decimals=2), tables.fixed_lots(result, item))
    parts += [heading("With demand as forecast"), mrp]
    if (tree := figures.neighbourhood(result.problem, item)).data:
        parts += [heading("In the bill of materials"), chart(tree)]
    return parts


def _resources(result: Result) -> Sections:
    sections, problem = {}, result.problem
    if problem.resources:
        busiest = tables.load(result).groupby("Resource", sort=False)["Utilisation"].mean().nlargest(_MOST_RESOURCES)
        each = {str(name): [chart(figures.load(result, str(name)))] for name in busiest.index}
        text = "Load is with every lot at its largest."
        sections["Load"] = [note(text), chart(figures.load(result)), choice("Resource", each)]
    if result.settings.storage is not None:
        sections["Storage"] = [chart(figures.storage(result))]
    return sections


def _orders(result: Result) -> Sections:
    kinds = {"Production orders": tables.production_orders(result), "Purchase orders": tables.purchase_orders(result)}
    return {title: [table(_concise(orders))] for title, orders in kinds.items() if len(orders)}


def _concise(orders: pd.DataFrame) -> pd.DataFrame:
    """Without the columns that say nothing about these orders."""
    blank = [name for name in ("Supplier", "Fixed") if name in orders and not (orders[name] != "").any()]
    limits = ["Smallest lot", "Largest lot"] * bool((orders["Smallest lot"] == orders["Largest lot"]).all())
    return orders.drop(columns=["Kind", *blank, *limits], errors="ignore")
