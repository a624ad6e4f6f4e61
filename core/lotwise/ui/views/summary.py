"""A plan on one screen: its key figures, what changed, what to release and what needs attention."""

from itertools import compress

import pandas as pd
import streamlit as st

from lotwise.domain import Result
from lotwise.reports import figures, tables
from lotwise.reports.labels import money
from lotwise.reports.summary import worst_item
from lotwise.ui.text import amount, escape, gap
from lotwise.ui.views.overview import show_by_period
from lotwise.ui.views.work_list import has_work_list, show_shortfalls, show_top_exceptions, show_work_list
from lotwise.ui.widgets.display import chart, heading, lots_table, metric
from lotwise.ui.widgets.result_view import ResultView
from lotwise.ui.widgets.settings_form import SERVICE_HELP
from lotwise.wording.numbers import count, plain_percent, service_level
from lotwise.wording.sentences import in_period, period_name

GAP_HELP = "(Cost − lower bound) ÷ cost. The lower bound is proved: no plan is cheaper. The best plan lies in between."
_COST_HELP = (
    "Setups, running, overtime, and the expected cost of holding and priced shortages, on the planning scenarios."
)
_LOTS_IN_VIEW = 6


def show_summary(view: ResultView) -> None:
    """Draw the summary of a result that has a plan. The caller draws the verdict above it."""
    show_shortfalls(view)
    _key_figures(view.result)
    show_by_period(view)
    if has_work_list(view):
        heading("Work list", "Changes to the previous plan and advice on open orders, the most urgent first.")
        show_work_list(view)
    orders, costs = st.columns([3, 2], gap="medium")
    with orders:
        _release_now(view.result)
    with costs:
        heading("Where the cost comes from")
        chart(figures.cost_parts(view.result), f"{view.key}-costs", height=180)
    heading("Needs your attention")
    show_top_exceptions(view)


def _key_figures(result: Result) -> None:
    assert result.evaluation is not None
    evaluation, delivered = result.evaluation, result.delivered
    with st.container(horizontal=True, key="figures"):
        cost = money(evaluation)
        unseen = f"{amount(delivered.cost)} on unseen demand" if delivered else "on the planning scenarios"
        metric("Expected cost", amount(cost), unseen, _COST_HELP)
        _service_figure(result)
        bound = "no bound was proved" if result.gap is None else f"lower bound {amount(result.lower_bound)}"
        steered = amount(cost) != amount(result.objective)
        both = (
            f" With the penalties that steer it, which nobody pays, this plan counts {amount(result.objective)}."
            if steered
            else ""
        )
        metric("Gap to the best possible", gap(result.gap), bound, f"{GAP_HELP} {escape(result.bound_scope)}{both}")
        lots = len(_orders(result))
        metric("Lots to release now", f"{len(tables.release_now(result)):,}", f"{lots:,} over the horizon")


def _service_figure(result: Result) -> None:
    measured, worst = result.delivered or result.evaluation, worst_item(result)
    if measured is None or worst is None:
        metric(
            "Service",
            "–",
            "no level is promised" if result.problem.has_demand.any() else "no item has demand",
            SERVICE_HELP,
        )
        return
    promised = result.problem.service_targets(result.settings.service_level)[worst]
    name = ("Service", "Fill rate", "In-stock level")[result.problem.measure[worst]]
    metric(
        f"{name} {'delivered' if result.delivered else 'planned'}",
        service_level(measured.achieved(result.problem)[worst]),
        f"tightest item; {plain_percent(promised)} promised",
        f"For the item with the least to spare, {escape(result.problem.items[worst])}. {SERVICE_HELP}",
    )


def _orders(result: Result) -> pd.DataFrame:
    """The lots to make or buy. Those for a component's own demand only move stock, and are left out."""
    return tables.orders(result, list(compress(result.problem.items, ~result.problem.is_own_demand)))


def _release_now(result: Result) -> None:
    """List the lots of the first period that has any."""
    orders, first = _orders(result), result.problem.periods[0]
    if orders.empty:
        heading("Nothing to release")
        st.markdown("The plan has no lot in any period.")
        return
    period = orders["Release"].iloc[0]
    lots = orders[orders["Release"] == period]
    title = f"{count(len(lots), 'lot')} to release {in_period(first)}"
    heading(
        escape(title if period == first else f"Nothing to release until {period_name(period)}"),
        "A lot follows demand between its smallest and largest size. Results has the whole order list.",
    )
    limits = ["Smallest lot", "Largest lot"] if (lots["Smallest lot"] < lots["Largest lot"]).any() else []
    routes = ["Route"] if "Route" in lots and (lots["Route"] != "").any() else []
    lots_table(lots[["Item", "Planned lot", *limits, "Due", "Order", *routes]], most_rows=_LOTS_IN_VIEW)
    if not limits and result.settings.strategy != "static":
        is_rigid = not tables.adjustable_items(result)
        st.caption(f"{'No lot of this plan can' if is_rigid else 'These lots cannot'} flex: release them as they are.")
