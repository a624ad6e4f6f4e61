"""A plan in detail. It needs nothing but the result, so a shared link shows the same."""

import pandas as pd
import streamlit as st

from lotwise.domain import Result
from lotwise.reports import figures, tables
from lotwise.reports.words import count
from lotwise.ui.answer import show_answer, show_downloads, show_no_plan, show_service
from lotwise.ui.settings_form import SERVICE_HELP
from lotwise.ui.state import picked
from lotwise.ui.trace_view import show_trace
from lotwise.ui.widgets import (
    ROW_HEIGHT,
    chart,
    decimals_for,
    download_table,
    heading,
    notices,
    number_column,
    open_tab,
    pick,
    pick_items,
    table,
)

_CALENDAR_ITEMS = 30
_LISTED_SCENARIOS = 1000
_TOTAL_STYLE = {"background-color": "rgba(86, 180, 233, 0.16)", "font-weight": "bold"}


def show_result(result: Result, key: str) -> None:
    """All of a result on one page, read-only."""
    if result.plan is None:
        show_no_plan(result)
        notices(result.notices)
        return
    with st.container(horizontal=True):
        show_downloads(result, key)
    views = {"Summary": _summary, **_VIEWS, "Solver": show_trace}
    label, tab = open_tab(list(views), "shared")
    with tab:
        views[label](result, key)


def show_details(result: Result, key: str) -> None:
    label, tab = open_tab(list(_VIEWS), "results")
    with tab:
        _VIEWS[label](result, key)


def _summary(result: Result, key: str) -> None:
    show_answer(result, key)
    notices(result.notices)


def _lots(result: Result, key: str) -> None:
    item = pick("Item", result.problem.items, f"{key}-lots-item")
    heading("Lot sizes", "Q, with the largest extension E and the largest reduction R, in the period of release.")
    chart(figures.lots(result, item), f"{key}-lots")
    heading("Setup calendar", "X: the periods in which each item has a lot released.")
    items = pick_items(result.problem.items, f"{key}-calendar-items", _CALENDAR_ITEMS)
    chart(figures.setup_calendar(result, items), f"{key}-calendar")


def _adjustments(result: Result, key: str) -> None:
    adjustable = tables.adjustable_items(result)
    if not adjustable:
        advice = " Plan with the static-dynamic strategy to let lots follow demand."
        st.info("No lot of this plan is ever adjusted." + advice * (result.settings.strategy == "static"))
        return
    with st.container(horizontal=True):
        item = pick("Item", adjustable, f"{key}-adjustments-item", help="The items whose lots may change.")
        scenario = _pick_scenario(result, item, f"{key}-adjustments-scenario")
    every, one = st.columns(2, gap="medium")
    with every:
        heading("Change to each lot, in every scenario", "A, by scenario s and period t, for this item j.")
        chart(figures.adjustment_heatmap(result, item), f"{key}-heatmap")
    with one:
        heading("One scenario against the limits", "A makes up the forecast error so far, Δ, within −R and E.")
        chart(figures.adjustment_path(result, item, scenario or 0), f"{key}-path")
    summary = tables.adjustments(result, [item])
    table(summary.drop(columns="Item"))
    download_table(summary, "adjustments.csv", f"{key}-adjustments-table")


def _inventory(result: Result, key: str) -> None:
    with st.container(horizontal=True):
        item = pick("Item", result.problem.items, f"{key}-stock-item")
        scenario = _pick_scenario(result, item, f"{key}-stock-scenario", "All scenarios")
    heading("Stock and backlog at the end of each period", "I. Below zero, demand is waiting.")
    chart(figures.stock(result, item, scenario), f"{key}-stock")
    summary = tables.inventory(result, [item])
    table(summary.drop(columns="Item"))
    download_table(summary, "inventory.csv", f"{key}-stock-table")


def _capacity(result: Result, key: str) -> None:
    problem = result.problem
    if problem.resources:
        resource = pick("Resource", problem.resources, f"{key}-resource")
        one, every = st.columns(2, gap="medium") if len(problem.resources) > 1 else (st.container(), None)
        with one:
            heading("Load against capacity", "Time is kept free for every lot at its largest, Q + E.")
            chart(figures.load(result, resource), f"{key}-load")
        if every is not None:
            with every:
                heading("All resources")
                chart(figures.load(result), f"{key}-utilisation")
        download_table(tables.load(result), "load.csv", f"{key}-load-table")
    else:
        st.info("This data has no resources, so capacity is unlimited. Add them on the Data page, under Capacity.")
    if problem.is_component.any():
        heading("Storage for components", "The space taken if every parent's lot is reduced as far as it may be.")
        chart(figures.storage(result), f"{key}-storage")


def _grid(result: Result, key: str) -> None:
    with st.container(horizontal=True):
        item = pick("Item", result.problem.items, f"{key}-grid-item")
        scenario = _pick_scenario(result, item, f"{key}-grid-scenario", "Demand as forecast")
    decimals = decimals_for(
        tables.mrp_grid(result, item, scenario).loc[["= Closing stock", "+ Lots arriving"]].max(axis=1)
    )
    grid = tables.mrp_grid(result, item, scenario, decimals)
    styled = (
        grid.style.format(lambda value: f"{value:,.{decimals}f}" if value else "·")
        .map(lambda value: "color: #D55E00" if value < 0 else "")
        .set_properties(pd.IndexSlice[[row for row in grid.index if row[0] == "="], :], **_TOTAL_STYLE)
    )
    labels = dict.fromkeys(grid.columns, number_column()) | {"_index": st.column_config.TextColumn("Units", width=150)}
    st.dataframe(styled, row_height=ROW_HEIGHT + 4, height="content", column_config=labels)
    lead_time = result.problem.lead_time[result.problem.items.index(item)]
    arrival = f"{count(int(lead_time), 'period')} after" if lead_time else "in the period of"
    st.caption(f"Each column adds up as shown. Stock below zero is backlog. A lot arrives {arrival} its release.")
    download_table(grid.reset_index(names="Units"), "mrp_grid.csv", f"{key}-grid-table")


def _orders(result: Result, key: str) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        orders = tables.orders(result, pick_items(result.problem.items, f"{key}-orders-items"))
        download_table(orders, "orders.csv", f"{key}-orders-table")
    table(orders, most_rows=14, decimals=decimals_for(orders["Planned lot"]))


def _service(result: Result, key: str) -> None:
    heading("Promised against delivered service", SERVICE_HELP)
    show_service(result, key)
    service = tables.service(result)
    table(service)
    download_table(service, "service.csv", f"{key}-service-table")


def _pick_scenario(result: Result, item: str, key: str, none: str | None = None) -> int | None:
    """A scenario's position. `none` labels the choice of no single scenario."""
    options: dict[str, int | None] = {none: None} if none else {}
    notable = tables.notable_scenarios(result, item)
    options |= {label: notable[label] for label in ("High demand", "Typical demand", "Low demand")}
    options |= {f"Scenario {name}": s for s, name in enumerate(result.scenarios.names[:_LISTED_SCENARIOS])}
    arguments = picked("scenario", next(iter(options)), options.__contains__, key)
    help = "High, typical and low are the scenarios at 95%, 50% and 5% of this item's total demand."
    return options[st.selectbox("Scenario", list(options), help=help, width=240, **arguments)]


_VIEWS = {
    "Lots": _lots,
    "Adjustments": _adjustments,
    "Inventory": _inventory,
    "Capacity": _capacity,
    "MRP grid": _grid,
    "Orders": _orders,
    "Service": _service,
}
