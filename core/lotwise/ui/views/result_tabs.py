"""A plan in detail, in tabs."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from lotwise.reports import figures, tables
from lotwise.reports.verdict import verdict_of
from lotwise.ui.views.lots import LotEditor, show_calendar, show_lots, show_orders, show_structure
from lotwise.ui.views.overview import show_overview
from lotwise.ui.views.scenarios import show_adjustments, show_grid, show_inventory
from lotwise.ui.views.search import show_search
from lotwise.ui.views.summary import show_summary
from lotwise.ui.views.work_list import has_work_list, show_exceptions, show_work_list
from lotwise.ui.widgets.display import chart, heading, notices, show_verdict, table
from lotwise.ui.widgets.result_view import RESULT_TABS, ResultTab, ResultView
from lotwise.ui.widgets.selection import ItemSelection, choose_items, one_page, open_tab, pick
from lotwise.ui.widgets.settings_form import SERVICE_HELP

DrawTab = Callable[[ResultView, ItemSelection], None]
_CHARTED_ITEMS, _MACHINE_ROWS = 20, 30


def show_result(view: ResultView) -> None:
    """All of a result on one read-only page, as a share link shows it."""
    show_verdict(verdict_of(view.result))
    if view.result.plan is None:
        notices(view.result.notices)
        return
    with st.container(horizontal=True):
        view.offer_files()
    tabs: dict[str, Callable[[ResultView], None]] = {
        "Summary": _summary,
        "Overview": show_overview,
        "Details": show_details,
        "Solver": show_search,
    }
    label, tab = open_tab(list(tabs), "shared")
    with tab:
        tabs[label](view)


def show_details(view: ResultView, edit: LotEditor | None = None) -> None:
    selection, tabs = choose_items(view.result), result_tabs(view, edit)
    label, tab = open_tab(list(tabs), RESULT_TABS)
    with tab:
        if selection.items:
            tabs[label](view, selection)
        else:
            st.info("No item passes the search and the filters.", icon=":material/search_off:")


def result_tabs(view: ResultView, edit: LotEditor | None = None) -> dict[str, DrawTab]:
    """The tabs that apply to this result, each with the function that draws it."""
    tabs: dict[str, DrawTab | None] = {
        ResultTab.CALENDAR: show_calendar,
        ResultTab.EXCEPTIONS: None if tables.exceptions(view.result).empty else show_exceptions,
        ResultTab.WORK_LIST: show_work_list if has_work_list(view) else None,
        ResultTab.LOTS: partial(show_lots, edit=edit),
        ResultTab.ORDERS: show_orders,
        ResultTab.MRP_GRID: show_grid,
        ResultTab.INVENTORY: show_inventory,
        ResultTab.ADJUSTMENTS: show_adjustments,
        ResultTab.MACHINES: _machines if view.problem.resources else None,
        ResultTab.CAPACITY: _capacity,
        ResultTab.SERVICE: _service,
        ResultTab.STRUCTURE: show_structure if view.problem.is_component.any() else None,
    }
    return {label: draw for label, draw in tabs.items() if draw is not None}


def _summary(view: ResultView) -> None:
    show_summary(view)
    notices(view.result.notices)


def _machines(view: ResultView, selection: ItemSelection) -> None:
    heading("What runs where", "Each resource's load, and under it the lots and open orders that it takes, in units.")
    items = set(selection.items)
    rows = [row for row in figures.machine_rows(view.result) if row[1] in items]
    rows = [row for row in rows if selection.resource in (None, row[0])]
    on_page = one_page(rows, _MACHINE_ROWS, "row", f"{view.key}-machines")
    chart(figures.machines(view.result, on_page), f"{view.key}-machines")
    work = tables.machine_plan(view.result)
    if selection.is_narrowed:
        work = work[work["Resource"].isin({row[0] for row in rows}) & work["Item"].isin({*items, ""})]
    view.offer_table(work, "machine_plan", "These lots and their times (CSV)")


def _capacity(view: ResultView, selection: ItemSelection) -> None:
    result, problem, key = view.result, view.problem, view.key
    if problem.resources:
        resource = pick(
            "Resource", [selection.resource] if selection.resource else problem.resources, f"{key}-resource"
        )
        one, every = st.columns(2, gap="medium") if len(problem.resources) > 1 else (st.container(), None)
        with one:
            heading("Load against capacity", "Time is kept free for every lot at its largest, Q + E.")
            chart(figures.load(result, resource), f"{key}-load")
        if every is not None:
            with every:
                heading("All resources", "As reserved. Point at a tile for its expected load.")
                chart(figures.load(result), f"{key}-utilisation")
        view.offer_table(tables.load(result), "load", "The load of all resources (CSV)")
    else:
        st.info("This data has no resources, so capacity is unlimited. Add them on the Data page, under Capacity.")
    if problem.is_component.any():
        heading("Storage for components", "The space taken if every parent's lot is reduced as far as it may be.")
        chart(figures.storage(result), f"{key}-storage")


def _service(view: ResultView, selection: ItemSelection) -> None:
    service = tables.service(view.result)
    service = service[service["Item"].isin(selection.items)]
    if service.empty:
        st.info("None of these items has demand of its own, so there is no service to measure.")
        return
    heading("Promised against delivered service, the tightest first", SERVICE_HELP)
    items = one_page(list(service["Item"]), _CHARTED_ITEMS, "item", f"{view.key}-service")
    chart(figures.service(view.result, items), f"{view.key}-service")
    table(service)
    view.offer_table(service, "service")
