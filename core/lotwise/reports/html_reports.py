"""The reports on a plan, a comparison, a stress test and a study: single HTML files, with charts, that open offline."""

from collections.abc import Sequence

import pandas as pd

from lotwise.analysis.compare import Comparison
from lotwise.analysis.curves import Curve
from lotwise.analysis.stress import StressTest
from lotwise.analysis.study import FACTORS, Findings
from lotwise.domain import Result
from lotwise.domain.doubts import settled
from lotwise.reports import figures, tables, unconfirmed
from lotwise.reports.analysis_verdicts import comparison_answer, curve_answer, stress_answer, study_answer
from lotwise.reports.forecasts import history_and_forecast, items_with_history
from lotwise.reports.headline import headline
from lotwise.reports.html_parts import bullets, chart, choice, facts, grid, heading, note, page, table, verdict
from lotwise.reports.labels import CURVES, SERVICE_MEANING
from lotwise.reports.selection import ranked_items
from lotwise.reports.tables.overview import overview_facts, valuation_note
from lotwise.reports.verdict import MOST_TOLD, options_for, verdict_of
from lotwise.wording.sentences import in_periods, period_name

SERVICE_NOTE = f"{SERVICE_MEANING} ± and whiskers are 95% intervals."
_MOST_ITEMS = 24  # with charts of their own
_MOST_MACHINE_ROWS = 60
_MOST_RESOURCES = 12
_MOST_ROWS = 60  # of the calendar
_ORDER = "those that need attention first"

Sections = dict[str, list[str]]


def report_html(result: Result) -> str:
    sections: dict[str, list[str]] = {}
    if doubts := result.problem.unconfirmed:
        sections["Unconfirmed"] = [bullets(map(unconfirmed.with_advice, doubts))]
    if notices := settled(result.notice_records):
        sections["Notices"] = [bullets(notices)]
    if result.plan is not None:
        sections |= plan_sections(result)
    elif result.problem.resources:
        text = "Each period's demand made just in time, net of stock and open orders, without setups."
        sections["Rough load"] = [note(text), chart(figures.rough_load(result.problem))]
    if result.trace:
        sections["Solver"] = [note(result.bound_scope), chart(figures.bounds(result))]
    sections["Settings"] = [table(tables.settings(result))]
    periods = result.problem.periods
    opening = verdict(verdict_of(result), options_for(result)) + facts(headline(result))
    return page(f"Production plan, {in_periods(periods, range(len(periods)))}", opening, sections)


def comparison_html(comparison: Comparison | None, curves: Sequence[Curve] = ()) -> str:
    sections: dict[str, list[str]] = {}
    opening = ""
    if comparison is not None:
        opening = verdict(comparison_answer(comparison))
        opening += note(f"Measured on the same {comparison.draws:,} unseen demand paths.") if comparison.draws else ""
        differences = tables.plan_differences(comparison)
        lots = {item: [chart(figures.plan_differences(comparison, item))] for item in differences["Item"][:_MOST_ITEMS]}
        sections = {
            "Cost": [table(tables.comparison(comparison)), chart(figures.comparison_costs(comparison))],
            "Savings": [chart(figures.savings(comparison))],
            "Spread of cost": [chart(figures.cost_distributions(comparison))],
            "Service": [note(SERVICE_NOTE), chart(figures.comparison_service(comparison))],
            "Where the plans differ": [table(differences), choice("Item", lots) if lots else ""],
        }
    for curve in curves:
        parts = [verdict(curve_answer(curve)), chart(figures.cost_curve(curve)), table(tables.curve(curve))]
        sections[CURVES[curve.parameter]] = parts
    return page("Comparison of plans", opening, sections)


def stress_html(result: Result, test: StressTest) -> str:
    service = [
        note(SERVICE_NOTE),
        chart(figures.stress_service(result, test)),
        table(tables.stress_service(result, test)),
    ]
    opening = verdict(stress_answer(result, test))
    opening += note(f"The plan on {test.as_forecast.delivered.draws:,} unseen paths of each kind of demand.")
    sections = {"Service": service, "Spread of cost": [chart(figures.stress_costs(result, test))]}
    return page("Stress test", opening + table(tables.stress(test)), sections)


def study_html(findings: Findings) -> str:
    sections = {}
    if len(first := tables.study_table1(findings)):
        sections["By storage and cost of components"] = [table(first)]
    by_factor = {FACTORS[name].title: [chart(figures.study_costs(findings, name))] for name in findings.varied}
    adjusted = "The units by which static-dynamic lots differ from their plan over a horizon, on average."
    sections |= {
        "Saving": [chart(figures.study_saving(findings))],
        "Adjusted quantity": [note(adjusted), chart(figures.study_adjusted(findings))],
        "Cost by factor": [choice("Factor", by_factor), table(tables.study_factors(findings))],
        "Cases": [table(tables.study_cases(findings))],
    }
    opening = verdict(study_answer(findings))
    opening += note("Costs are on unseen demand. Averages cover only the cases in which both strategies have a plan.")
    return page("Static against static-dynamic", opening + table(tables.study_counts(findings)), sections)


def plan_sections(result: Result) -> Sections:
    problem, ranked = result.problem, ranked_items(result)
    untold = tables.shortfalls(result)[MOST_TOLD:]
    sections = {"What else falls short": [table(untold)]} if len(untold) else {}
    others = tables.exceptions_but_shortfalls(result)
    sections["Exceptions"] = [table(others, f"Nothing {'else ' * bool(result.shortfalls)}needs attention.")]
    if len(work := tables.work_list(result)) or problem.previous is not None:
        sections["Work list"] = [
            table(work[["Act by", "Action", "Item", "What to do", "Why"]], "No lot or order has to change."),
            chart(figures.changes(result)) if len(tables.actions(result)) else "",
        ]
    sections["Overview"] = _overview(result)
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


def _overview(result: Result) -> list[str]:
    parts = [facts((label, f"{value} ({detail})") for label, value, detail in overview_facts(result))]
    parts += [note(text) for text in [valuation_note(result)] if text]
    parts += [heading("Stock"), chart(figures.stock_value(result))]
    parts += [heading("Purchases"), chart(figures.purchases(result))]
    if result.problem.resources:
        parts += [heading("Load"), chart(figures.load(result))]
    return [*parts, heading("Customer orders that will be late"), table(tables.late_customer_orders(result))]


def _item(result: Result, item: str) -> list[str]:
    parts = [heading("Lots"), chart(figures.lots(result, item))]
    parts += [heading("Stock and backlog"), chart(figures.stock(result, item))]
    if item in tables.adjustable_items(result):
        parts += [heading("Adjustments by scenario"), chart(figures.adjustment_heatmap(result, item))]
    if item in items_with_history(result.problem):
        forecast = history_and_forecast(result.problem, result.settings, item)
        parts += [heading("Sales so far, and the forecast"), chart(forecast)]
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
    if problem.has_shop_floor and (rows := figures.machine_rows(result)):
        text = f"The first {_MOST_MACHINE_ROWS} of {len(rows):,} rows; the workbook has the others."
        board = chart(figures.machines(result, rows[:_MOST_MACHINE_ROWS]))
        sections["Machines"] = [note(text)] * (len(rows) > _MOST_MACHINE_ROWS) + [board]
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
