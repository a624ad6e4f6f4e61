"""The tabs of the Data page: each table as it was understood, to look at and to type in."""

from collections.abc import Callable
from itertools import compress

import numpy as np
import streamlit as st

from lotwise.domain import Problem
from lotwise.reports import figures
from lotwise.ui import editors, mapping_view, reconciliation_view
from lotwise.ui.case import Case
from lotwise.ui.history_view import show_history
from lotwise.ui.state import picked
from lotwise.ui.text import count
from lotwise.ui.widgets import chart, heading, pick

_FEW_ITEMS = 13  # so many fit a table without a search
_WHOLE_BOM = "All items"
_MOST_IN_A_DRAWING = 40
_MEASURES = {"Quantity": "mean", "Error (std)": "std"}
_SEARCH_WIDTH = 240


def tabs_of(problem: Problem) -> dict[str, Callable[[Case, Problem], None]]:
    return {
        "Forecast": _forecast,
        "Customer orders": _rows("customer_orders", "Still to deliver, in the period that each is due."),
        "Bill of materials": _structure,
        "Costs and stock": _items,
        "Capacity": _capacity,
        "Open orders": _rows("receipts", "Released, and still to arrive. One with a start has yet to take its parts."),
        "Firm lots": _rows("firm", "Lots that the plan must keep, by period of release. A lot of 0 forbids one."),
        **({"History": _history} if problem.history is not None else {}),
        "Reconciliation": _reconciliation,
        "Files and columns": _files,
    }


def _found(problem: Problem, key: str) -> list[str] | None:
    """The items whose name or supplier holds what is typed. None while nothing is."""
    if len(problem.items) <= _FEW_ITEMS:
        return None
    arguments = picked("find-item", "", key=f"find-{key}")
    text = st.text_input("Find", placeholder="Item or supplier", width=_SEARCH_WIDTH, **arguments).strip().casefold()
    pairs = zip(problem.items, problem.supplier.tolist(), strict=True)
    return [item for item, supplier in pairs if text in f"{item}\n{supplier}".casefold()] if text else None


def _forecast(case: Case, problem: Problem) -> None:
    history, rows = problem.history, editors.edited_table(case, "forecast")
    awaited = set(compress(history.items, history.needs_forecast)) if history else set()
    listed = [item for item in rows["item"].unique() if item not in awaited and item in problem.items]
    if listed:
        chart(figures.forecast(problem, pick("Item", listed, "forecast-item"), case.settings.cv), "forecast", 280)
    if awaited:
        st.info(f"{count(len(awaited), 'item')} without a forecast: Lotwise makes one from the sales. See **History**.")
    if problem.scenarios is not None:
        st.caption("The plan is tested on your scenarios, which stay as they are when you change the forecast.")

    def add() -> None:
        if item := st.session_state[key]:
            for period in problem.periods:
                case.edits.set_rows("forecast", (item, period), [{"item": item, "period": period, "mean": 0.0}])
            case.renew_editors()
            case.apply_edits()

    with st.container(horizontal=True, vertical_alignment="bottom"):
        found = _found(problem, "forecast")
        measure = st.radio("Type or paste over", list(_MEASURES), horizontal=True, **picked("measure", "Quantity"))
        others, key = sorted(set(problem.items) - set(listed) - awaited), f"add-forecast-{case.version}"
        st.selectbox(
            "Add an item", others, None, key=key, on_change=add, accept_new_options=True, width=_SEARCH_WIDTH,
            placeholder="A component, or a new name",
        )  # fmt: skip
    editors.edit_forecast(case, set(listed) & set(listed if found is None else found), _MEASURES[measure])


def _structure(case: Case, problem: Problem) -> None:
    shown = None
    if len(problem.bom.parent):
        linked = np.union1d(problem.bom.parent, problem.bom.component)
        options = [problem.items[j] for j in sorted(linked, key=problem.levels.__getitem__)]
        whole = [_WHOLE_BOM] if len(linked) <= _MOST_IN_A_DRAWING else []
        focus = pick("Show the parents and components of", [*whole, *options], "bom-item")
        shown = None if focus in whole else [focus]
        chart(figures.neighbourhood(problem, focus) if shown else figures.bom_graph(problem), "bom")
    else:
        st.info("There is no bill of materials, so each item is planned as a finished item. Upload one, or type it.")
    st.caption("The quantity is for one unit of the parent, with scrap included. Add rows at the bottom.")
    editors.edit_rows(case, "bom", shown)


def _items(case: Case, problem: Problem) -> None:
    st.caption("Type or paste over any figure. Holding cost is for one unit and one period; lead time is in periods.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        found = _found(problem, "items")
        for_export = st.toggle("Show what the ERP calls things", **picked("export-columns", False))
    editors.edit_items(case, problem.items if found is None else found, for_export)


def _capacity(case: Case, problem: Problem) -> None:
    if problem.resources:
        heading("Rough load", "Each period's net requirement made just in time, without setups or safety stock.")
        resource = pick("Resource", problem.resources, "rough-resource")
        chart(figures.rough_load(problem, resource), "rough-load", height=280)
    else:
        st.info("There are no resources, so capacity is unlimited. Add one below, then the time that items take on it.")
    heading("Resources", "Leave the period blank for a row that holds in every period.")
    editors.edit_rows(case, "resources")
    heading("Time that items take", "In the same unit as the capacity, such as hours.")
    editors.edit_rows(case, "routing", _found(problem, "routing"))


def _rows(name: str, meaning: str) -> Callable[[Case, Problem], None]:
    def draw(case: Case, problem: Problem) -> None:
        st.caption(f"{meaning} Add rows at the bottom.")
        editors.edit_rows(case, name, _found(problem, name))

    return draw


def _history(case: Case, problem: Problem) -> None:
    show_history(problem, case.settings)


def _reconciliation(case: Case, problem: Problem) -> None:
    reconciliation_view.show_files(case.files)
    heading("Each item", "Totals over the planned periods, in the item's own unit, with your edits.")
    reconciliation_view.show_items(problem, _found(problem, "reconciliation"))


def _files(case: Case, problem: Problem) -> None:
    st.caption("How each file was read. Open one to see or change which column is which.")
    mapping_view.show_tables(case)
