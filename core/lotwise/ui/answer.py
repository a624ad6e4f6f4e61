"""A result, the answer first: the figures, what to release, what to watch."""

import pandas as pd
import streamlit as st

from lotwise.domain import Result
from lotwise.reports import figures, tables
from lotwise.reports.summary import worst_item
from lotwise.reports.words import STATUSES, count
from lotwise.ui.settings_form import SERVICE_HELP
from lotwise.ui.state import remember
from lotwise.ui.text import amount, bullets, percent, plain
from lotwise.ui.widgets import chart, decimals_for, download, download_table, heading, table

GAP_HELP = "(Cost − lower bound) ÷ cost. The lower bound is proved: no plan is cheaper. The best plan lies in between."
_PRIORITY_COLOURS = {"High": "red", "Medium": "orange", "Low": "gray"}
_FIRST_EXCEPTIONS = 4


def show_answer(result: Result, key: str) -> None:
    """For a result with a plan."""
    show_verdict(result)
    _key_figures(result)
    orders, costs = st.columns([3, 2], gap="medium")
    with orders:
        _release_now(result)
    with costs:
        heading("Where the cost comes from")
        chart(figures.cost_parts(result), f"{key}-costs", height=180)
    heading("Needs your attention")
    _exceptions(result, key)


def show_verdict(result: Result) -> None:
    delivered = result.delivered
    found = "This plan is proved the cheapest, and" if result.status == "optimal" else "This plan"
    if delivered is None:
        st.info(f"{found} meets every limit. Its service was not measured on unseen demand.", icon=":material/info:")
        return
    tested = f"{count(delivered.draws, 'demand path')} that it has never seen"
    if delivered.promise_kept:
        st.success(f"{found} meets every limit, and **keeps its service level** on {tested}.", icon=":material/check:")
    else:
        st.warning(
            f"This plan meets every limit, but **misses its service level** on {tested}.", icon=":material/warning:"
        )


def show_no_plan(result: Result) -> None:
    reasons = result.diagnosis.reasons if result.diagnosis else ()
    advice = bullets(reasons) or "Allow more time, or choose a lower service level."
    st.error(advice, title=STATUSES[result.status], icon=":material/block:")


def show_downloads(result: Result, key: str) -> None:
    """Draws into the row that the caller has opened."""

    def workbook() -> bytes:
        from lotwise.reports.workbook import workbook_bytes

        return workbook_bytes(result)

    def report() -> str:
        from lotwise.reports.html import report_html

        return report_html(result)

    def tables_zip() -> bytes:
        from lotwise.reports.folder import zip_bytes

        return zip_bytes(result)

    download("Workbook", "plan.xlsx", workbook, f"{key}-workbook")
    download("Report", "report.html", report, f"{key}-report")
    download("CSV files", "plan.zip", tables_zip, f"{key}-zip")


def show_service(result: Result, key: str, most_items: int = 25) -> None:
    service = tables.service(result)
    if service.empty:
        st.info("No item has any demand, so there is no service to measure.")
        return
    chart(figures.service(result, list(service["Item"][:most_items])), f"{key}-service")
    if len(service) > most_items:
        st.caption(f"The {most_items} tightest of {len(service)} items.")


def _key_figures(result: Result) -> None:
    assert result.plan is not None
    delivered, measured, worst = result.delivered, result.delivered or result.evaluation, worst_item(result)
    cost, service, gap, orders = st.columns(4)
    unseen = f"{amount(delivered.cost)} on unseen demand" if delivered else "on the planning scenarios"
    with cost:
        help = (
            "Setups, overtime and expected holding cost on the planning scenarios, plus the risk term if you set one."
        )
        figure("Expected cost", amount(result.objective), unseen, help)
    with service:
        if measured is None or worst is None:
            figure("Service", "–", "no item has demand", SERVICE_HELP)
        else:
            figure(
                "Service delivered" if delivered else "Service planned",
                percent(measured.service_level[worst]),
                f"{percent(result.instance.service_target[worst])} promised",
                f"For the item with the least to spare, {plain(result.problem.items[worst])}. {SERVICE_HELP}",
            )
    with gap:
        bound = "no bound was proved" if result.gap is None else f"lower bound {amount(result.lower_bound)}"
        figure("Gap to the best possible", percent(result.gap), bound, f"{GAP_HELP} {plain(result.bound_scope)}")
    with orders:
        setup = result.plan.setup
        figure("Lots to release now", f"{setup[:, 0].sum():,}", f"{setup.sum():,} over the horizon")


def figure(label: str, value: str, detail: str, help: str | None = None) -> None:
    st.metric(label, value, help=help, border=True, delta_description=detail)


def _release_now(result: Result) -> None:
    """The first period's lots, or else the next ones."""
    orders, first = tables.orders(result), result.problem.periods[0]
    if orders.empty:
        heading("Nothing to release")
        st.markdown("Stock and open orders cover the whole horizon.")
        return
    period = orders["Release"][0]
    title = f"Release now, in {plain(first)}" if period == first else f"Nothing to release until {plain(period)}"
    heading(title, "A lot follows demand between its smallest and largest size. Results has the whole order list.")
    lots = orders[orders["Release"] == period]
    limits = ["Smallest lot", "Largest lot"] if (lots["Smallest lot"] < lots["Largest lot"]).any() else []
    table(lots[["Item", "Planned lot", *limits, "Due"]], most_rows=6, decimals=decimals_for(lots["Planned lot"]))


def _exceptions(result: Result, key: str) -> None:
    found: pd.DataFrame = remember(("exceptions",), result, lambda: tables.exceptions(result))
    if found.empty:
        st.markdown("Nothing: no item is at risk, no resource is full, and there is no overtime.")
        return
    st.markdown(_as_lines(found[:_FIRST_EXCEPTIONS]))
    if len(found) > _FIRST_EXCEPTIONS:
        with st.expander(f"{len(found) - _FIRST_EXCEPTIONS} more"):
            st.markdown(_as_lines(found[_FIRST_EXCEPTIONS:]))
            download_table(found, "exceptions.csv", f"{key}-exceptions")


def _as_lines(found: pd.DataFrame) -> str:
    return "\n\n".join(
        f":{_PRIORITY_COLOURS[row['Priority']]}-badge[{row['Exception']}] **{plain(row['Subject'])}** · "
        f"{plain(row['What happens'])} {plain(row['What to do'])} :gray[{plain(row['When'])}]"
        for row in found.to_dict("records")
    )
