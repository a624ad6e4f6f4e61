"""Reports as single HTML files, with their charts, that open offline."""

from collections.abc import Sequence

from lotwise.analysis.compare import Comparison
from lotwise.analysis.curves import Curve
from lotwise.analysis.stress import StressTest
from lotwise.analysis.study import FACTORS, Findings
from lotwise.domain import Result
from lotwise.reports import figures, tables
from lotwise.reports.answers import comparison_answer, curve_answer, stress_answer, study_answer
from lotwise.reports.headline import headline
from lotwise.reports.page import bullets, chart, choice, facts, note, page, table, verdict
from lotwise.reports.plan_sections import SERVICE_NOTE, plan_sections
from lotwise.reports.verdict import options_for, verdict_of
from lotwise.reports.words import CURVES
from lotwise.wording.sentences import in_periods

_MOST_ITEMS = 24  # with charts of their own


def report_html(result: Result) -> str:
    sections: dict[str, list[str]] = {}
    if result.notices:
        sections["Notices"] = [bullets(result.notices)]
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
