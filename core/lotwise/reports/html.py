"""Reports as single HTML files, with their charts, that open offline."""

from collections.abc import Sequence

from lotwise.analysis.compare import Comparison
from lotwise.analysis.curves import Curve
from lotwise.analysis.stress import StressTest
from lotwise.analysis.study import FACTORS, Findings
from lotwise.domain import Result
from lotwise.reports import figures, tables
from lotwise.reports.page import bullets, chart, choice, facts, grid, heading, note, page, table
from lotwise.reports.paths import checked_plan
from lotwise.reports.summary import headline
from lotwise.reports.words import CURVES

_MOST_ITEMS = 24  # with charts of their own
_MOST_RESOURCES = 12
_MOST_ROWS = 200  # of the calendar
_SERVICE = (
    "The service level (γ) counts a late unit once for every period that it waits. The fill rate is the share of "
    "demand served on time. ± and whiskers are 95% intervals."
)


def report_html(result: Result) -> str:
    sections: dict[str, list[str]] = {}
    if result.diagnosis is not None:
        sections["Why there is no plan"] = [bullets(result.diagnosis.reasons)]
    if result.notices:
        sections["Notices"] = [bullets(result.notices)]
    if result.plan is not None:
        sections |= _plan_sections(result)
    elif result.problem.resources:
        text = "Lot-for-lot on the forecast, net of stock and open orders, without setups."
        sections["Rough load"] = [note(text), chart(figures.rough_load(result.problem))]
    if result.trace:
        sections["Solver"] = [note(result.bound_scope), chart(figures.bounds(result))]
    sections["Settings"] = [table(tables.settings(result))]
    return page("Production plan", facts(headline(result)), sections)


def comparison_html(comparison: Comparison | None, curves: Sequence[Curve] = ()) -> str:
    sections: dict[str, list[str]] = {}
    opening = ""
    if comparison is not None:
        opening = facts([("Advice", comparison.verdict), ("Measured on", f"{comparison.draws:,} unseen draws")])
        differences = tables.plan_differences(comparison)
        lots = {item: [chart(figures.plan_differences(comparison, item))] for item in differences["Item"][:_MOST_ITEMS]}
        sections = {
            "Cost": [table(tables.comparison(comparison)), chart(figures.comparison_costs(comparison))],
            "Savings": [chart(figures.savings(comparison))],
            "Spread of cost": [chart(figures.cost_distributions(comparison))],
            "Service": [note(_SERVICE), chart(figures.comparison_service(comparison))],
            "Where the plans differ": [table(differences), choice("Item", lots) if lots else ""],
        }
    for curve in curves:
        sections[CURVES[curve.parameter]] = [chart(figures.cost_curve(curve)), table(tables.curve(curve))]
    return page("Comparison of plans", opening, sections)


def stress_html(result: Result, test: StressTest) -> str:
    service = [note(_SERVICE), chart(figures.stress_service(result, test)), table(tables.stress_service(result, test))]
    opening = note(f"The plan on {test.as_forecast.delivered.draws:,} unseen draws of each kind of demand.")
    sections = {"Service": service, "Spread of cost": [chart(figures.stress_costs(result, test))]}
    return page("Stress test", opening + table(tables.stress(test)), sections)


def study_html(findings: Findings) -> str:
    sections = {}
    if len(first := tables.study_table1(findings)):
        sections["By storage and cost of components"] = [table(first)]
    by_factor = {FACTORS[name].title: [chart(figures.study_costs(findings, name))] for name in findings.factors}
    adjusted = "The units by which static-dynamic lots differ from their plan over a horizon, on average."
    sections |= {
        "Saving": [chart(figures.study_saving(findings))],
        "Adjusted quantity": [note(adjusted), chart(figures.study_adjusted(findings))],
        "Cost by factor": [choice("Factor", by_factor), table(tables.study_factors(findings))],
        "Cases": [table(tables.study_cases(findings))],
    }
    opening = note("Costs are on unseen demand. Averages cover only the cases in which both strategies have a plan.")
    return page("Static against static-dynamic", opening + table(tables.study_counts(findings)), sections)


def _plan_sections(result: Result) -> dict[str, list[str]]:
    problem = result.problem
    sections = {
        "Release now": [table(tables.release_now(result), "No lot is released in the first period.")],
        "Exceptions": [table(tables.exceptions(result), "Nothing needs attention.")],
        "Cost": [chart(figures.cost_parts(result))],
        "Service": [note(_SERVICE), chart(figures.service(result)), table(tables.service(result))],
        "Setup calendar": [
            note(f"The first {_MOST_ROWS} items.") if len(problem.items) > _MOST_ROWS else "",
            chart(figures.setup_calendar(result, problem.items[:_MOST_ROWS])),
        ],
        "Items": _items(result),
    }
    if problem.resources:
        each = {name: [chart(figures.load(result, name))] for name in problem.resources[:_MOST_RESOURCES]}
        text = "Load is with every lot at its largest."
        sections["Load"] = [note(text), chart(figures.load(result)), choice("Resource", each)]
    if result.settings.storage is not None:
        sections["Storage"] = [chart(figures.storage(result))]
    return sections | {"Orders": [table(tables.orders(result))]}


def _items(result: Result) -> list[str]:
    problem, adjustable = result.problem, tables.adjustable_items(result)
    value = problem.holding_cost * checked_plan(result)[0].lot.sum(1)
    rows = sorted(range(len(value)), key=lambda j: (problem.is_component[j], -value[j]))[:_MOST_ITEMS]
    parts = {}
    for item in (problem.items[j] for j in rows):
        parts[item] = [heading("Lots"), chart(figures.lots(result, item))]
        parts[item] += [heading("Stock and backlog"), chart(figures.stock(result, item))]
        if item in adjustable:
            parts[item] += [heading("Adjustments by scenario"), chart(figures.adjustment_heatmap(result, item))]
        parts[item] += [heading("With demand as forecast"), grid(tables.mrp_grid(result, item, decimals=2))]
    rest = f"{len(rows)} of {len(value):,} items, finished and valuable ones first."
    return [note(rest) if len(rows) < len(value) else "", choice("Item", parts)]
