"""Plans side by side. It needs nothing but the results, so a shared link shows the same."""

from collections.abc import Mapping

import streamlit as st

from lotwise.analysis.compare import ALTERNATIVES, Comparison, compare_results
from lotwise.analysis.curves import Parameter, curve_of
from lotwise.domain import Result
from lotwise.reports import figures, tables
from lotwise.reports.words import count
from lotwise.ui.answer import show_downloads
from lotwise.ui.state import remember
from lotwise.ui.text import plain
from lotwise.ui.widgets import chart, download, download_table, heading, pick, table

_MAIN_COLUMNS = [
    "Plan", "Outcome", "Cost", "Cost ±", "Saving", "Saving ±", "Saving share", "Cost in a bad case (95%)",
    "Lowest service", "Lowest fill rate",
]  # fmt: skip


def show_comparison(results: Mapping[str, Result], key: str) -> None:
    ordered = {name: results[name] for name in (*ALTERNATIVES, *results) if name in results}
    with st.spinner("Testing the plans on the same unseen demand"):
        comparison = remember(("comparison", *ordered), tuple(ordered.values()), lambda: compare_results(ordered))
    (st.success if comparison.recommended else st.info)(f"**{plain(comparison.verdict)}**", icon=":material/balance:")
    _warn_if_search_was_short(ordered)
    figures_of_plans = tables.comparison(comparison)
    table(figures_of_plans[_MAIN_COLUMNS])
    for candidate in comparison.candidates:
        if candidate.result.diagnosis is not None:
            st.caption(plain(f"{candidate.title}: {' '.join(candidate.result.diagnosis.reasons)}"))
    if comparison.baseline is None:
        return
    baseline = plain(ALTERNATIVES.get(comparison.baseline, comparison.baseline))
    st.caption(
        f"On {count(comparison.draws, 'unseen demand path')}. Savings are against {baseline}; ± is a 95% interval."
    )
    _charts(comparison, key)
    _differences(comparison, key)
    planned = {c.title: c.result for c in comparison.candidates if c.result.plan is not None}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        show_downloads(planned[pick("Download the plan", list(planned), f"{key}-plan")], key)
        download("The comparison (report)", "comparison.html", lambda: _report(comparison), f"{key}-comparison")
        download_table(figures_of_plans, "comparison.csv", f"{key}-table", "The comparison (CSV)")


def _warn_if_search_was_short(results: Mapping[str, Result]) -> None:
    """Every static plan is a static-dynamic one too, so a dearer one says nothing about the strategy."""
    static, dynamic = (results[name].objective if name in results else None for name in ("static", "static-dynamic"))
    if static is not None and dynamic is not None and dynamic > 1.001 * static:
        st.warning(
            "Static-dynamic can always match static, so its search ended too soon. Allow more seconds for each plan "
            "before you choose.",
            icon=":material/timer:",
        )


def _report(comparison: Comparison) -> str:
    from lotwise.reports.html import comparison_html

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


def show_curve(parameter: Parameter, results: Mapping[str, Result], key: str) -> None:
    with st.spinner("Testing the plans on the same unseen demand"):
        curve = remember(("curve", parameter), tuple(results.values()), lambda: curve_of(parameter, results.values()))
    points = tables.curve(curve)
    if parameter == "service_level" and (points["Cost"].dropna().pct_change() < -0.01).any():
        st.warning("A lower level never needs to cost more, so some searches ended too soon. Allow more seconds.")
    chart(figures.cost_curve(curve), f"{key}-curve")
    table(points)
    download_table(points, "cost_curve.csv", f"{key}-curve-table")
