"""Comparisons and cost curves. They are drawn from results alone, so a share link shows the same."""

from collections.abc import Callable, Mapping
from functools import partial

import streamlit as st

from lotwise.analysis.compare import ALTERNATIVES, Comparison, compare_results
from lotwise.analysis.curves import Parameter, curve_of
from lotwise.domain import Result
from lotwise.reports import figures, tables
from lotwise.reports.analysis_verdicts import comparison_answer, curve_answer
from lotwise.reports.verdict import Verdict
from lotwise.ui.jobs import compute_in_worker
from lotwise.ui.text import escape
from lotwise.ui.widgets.display import chart, heading, show_verdict, table
from lotwise.ui.widgets.downloads import WorkerCall, download, download_table, file_name
from lotwise.ui.widgets.result_view import ResultView
from lotwise.ui.widgets.selection import pick
from lotwise.wording.numbers import count

NextSteps = Callable[[], None] | None
"""Draws the owner's buttons below the verdict."""

_TESTING = "Testing the plans on the same unseen demand"
_MAIN_COLUMNS = [
    "Plan", "Outcome", "Cost", "Cost ±", "Saving", "Saving ±", "Saving share", "Cost in a bad case (95%)",
    "Lowest service", "Lowest service ±", "Lowest fill rate",
]  # fmt: skip


def show_comparison(
    results: Mapping[str, Result], name: str, version: str, key: str, next_steps: NextSteps = None
) -> None:
    """Draw plans side by side. `name` is for the downloads, and `version` is a cache key for these results."""
    ordered = {label: results[label] for label in (*ALTERNATIVES, *results) if label in results}
    comparison = compute_in_worker(("comparison", version), _TESTING, compare_results, ordered)
    if comparison is None:
        return
    _show_verdict_and_steps(comparison_answer(comparison), next_steps)
    figures_of_plans = tables.comparison(comparison)
    table(figures_of_plans[_MAIN_COLUMNS])
    for candidate in comparison.candidates:
        if candidate.result.diagnosis is not None:
            st.caption(escape(f"{candidate.title}: {' '.join(candidate.result.diagnosis.reasons)}"))
    if comparison.baseline is None:
        return
    baseline = escape(ALTERNATIVES.get(comparison.baseline, comparison.baseline))
    st.caption(
        f"On {count(comparison.draws, 'unseen demand path')}. Savings are against {baseline}; ± is a 95% interval."
    )
    _charts(comparison, key)
    _differences(comparison, key)
    planned = {c.title: c.result for c in comparison.candidates if c.result.plan is not None}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        title = pick("Download the plan", list(planned), f"{key}-plan")
        ResultView(planned[title], f"{name} {title}", key).offer_files()
        named = partial(file_name, planned[title], case=name)
        download(
            "The comparison (report)", named("comparison.html"), WorkerCall(_report, (comparison,)), f"{key}-comparison"
        )
        download_table(figures_of_plans[_MAIN_COLUMNS], named("comparison.csv"), f"{key}-table", "The comparison (CSV)")


def _show_verdict_and_steps(verdict: Verdict, next_steps: NextSteps) -> None:
    show_verdict(verdict)
    if next_steps is not None:
        next_steps()


def _report(comparison: Comparison) -> str:
    from lotwise.reports.html_reports import comparison_html

    return comparison_html(comparison)


def _charts(comparison: Comparison, key: str) -> None:
    parts, savings = st.columns(2, gap="medium")
    with parts:
        heading("Cost and its parts")
        chart(figures.comparison_costs(comparison), f"{key}-costs")
    with savings:
        heading("Savings", "An interval that reaches zero means that the difference is within the noise.")
        chart(figures.savings(comparison), f"{key}-savings")
    spread, service = st.columns(2, gap="medium")
    with spread:
        heading("How the cost varies with demand", "The narrower the curve, the steadier the cost.")
        chart(figures.cost_distributions(comparison), f"{key}-distributions")
    with service:
        heading("Promised against delivered service")
        chart(figures.comparison_service(comparison), f"{key}-service")


def _differences(comparison: Comparison, key: str) -> None:
    differences = tables.plan_differences(comparison)
    heading("Where the plans differ", "Items are listed from the largest difference in timing to the smallest.")
    item = pick("Item to compare", list(differences["Item"]), f"{key}-item")
    chart(figures.plan_differences(comparison, item), f"{key}-differences")
    with st.expander("Setups and units of every item"):
        table(differences)


def show_curve(
    parameter: Parameter, results: Mapping[str, Result], name: str, version: str, next_steps: NextSteps = None
) -> None:
    curve = compute_in_worker(("curve", version), _TESTING, curve_of, parameter, list(results.values()))
    if curve is None:
        return
    _show_verdict_and_steps(curve_answer(curve), next_steps)
    points = tables.curve(curve)
    chart(figures.cost_curve(curve), f"{parameter}-curve")
    table(points)
    download_table(points, file_name(curve.points[0].result, "cost_curve.csv", name), f"{parameter}-curve-table")
