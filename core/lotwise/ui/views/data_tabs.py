"""The tabs of the Data page: each table as it was read, to look at and to edit."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import streamlit as st

from lotwise.cases.case import Case
from lotwise.cases.edits import records
from lotwise.cases.entries import NO, YES, Field, Layout
from lotwise.demand import with_forecast_error, with_history
from lotwise.demand.history_forecast import HistoryForecast, history_forecast_of
from lotwise.domain import Problem, Settings
from lotwise.inputs import Reading, files_table, items_table, left_out_table
from lotwise.inputs.values.names import key_of, tidy_name
from lotwise.reports import figures
from lotwise.reports.forecasts import JUDGED_PERIODS, accuracy, history_and_forecast, one_offs
from lotwise.ui.state import cached
from lotwise.ui.views.reading import show_tables
from lotwise.ui.widgets import editors
from lotwise.ui.widgets.binding import bind_pick, one_of, widget_value
from lotwise.ui.widgets.display import chart, heading, notices, table
from lotwise.ui.widgets.downloads import download_table
from lotwise.ui.widgets.editors import label_of
from lotwise.ui.widgets.grid import Change, Mark, grid
from lotwise.ui.widgets.selection import ITEM, RESOURCE, pick
from lotwise.wording.numbers import count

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
    """Draw a search box, and return the items whose name or supplier matches. None while nothing is typed."""
    if len(problem.items) <= _FEW_ITEMS:
        return None
    arguments = bind_pick("find-item", "", key=f"find-{key}")
    text = st.text_input("Find", placeholder="Item or supplier", width=_SEARCH_WIDTH, **arguments).strip().casefold()
    pairs = zip(problem.items, problem.supplier.tolist(), strict=True)
    return [item for item, supplier in pairs if text in f"{item}\n{supplier}".casefold()] if text else None


def _forecast(case: Case, problem: Problem) -> None:
    history, rows = problem.history, editors.edited_table(case, "forecast")
    awaited = set(compress(history.items, history.needs_forecast)) if history else set()
    listed = [item for item in rows["item"].unique() if item not in awaited and item in problem.items]
    if listed:
        chart(figures.forecast(problem, pick(ITEM, listed, "forecast-item"), case.settings.cv), "forecast", 280)
    if awaited:
        st.info(f"{count(len(awaited), 'item')} without a forecast: Lotwise makes one from the sales. See **History**.")
    if problem.scenarios is not None:
        st.caption("The plan is tested on your scenarios, which stay as they are when you change the forecast.")

    def add() -> None:
        if (item := tidy_name(widget_value(key) or "")) and key_of(item) not in map(key_of, listed):
            case.add_item(item)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        found = _found(problem, "forecast")
        measure = st.radio("Type or paste over", horizontal=True, **one_of(_MEASURES, bind_pick("measure", "Quantity")))
        others, key = sorted(set(problem.items) - set(listed) - awaited), f"add-forecast-{case.version}"
        st.selectbox(
            "Add an item", others, None, key=key, on_change=add, accept_new_options=True, width=_SEARCH_WIDTH,
            placeholder="A component, or a new name",
        )  # fmt: skip
    editors.edit_forecast(case, listed, listed if found is None else found, _MEASURES[str(measure)])


def _structure(case: Case, problem: Problem) -> None:
    only = None
    if len(problem.bom.parent):
        linked = np.union1d(problem.bom.parent, problem.bom.component)
        options = [problem.items[j] for j in sorted(linked, key=problem.levels.__getitem__)]
        whole = [_WHOLE_BOM] if len(linked) <= _MOST_IN_A_DRAWING else []
        item = pick("Show the parents and components of", [*whole, *options], "bom-item")
        only = None if item in whole else [item]
        chart(figures.neighbourhood(problem, item) if only else figures.bom_graph(problem), "bom")
    else:
        st.info("There is no bill of materials, so each item is planned as a finished item. Upload one, or type it.")
    st.caption("The quantity is for one unit of the parent, with scrap included. Add rows at the bottom.")
    editors.edit_rows(case, "bom", only)


def _items(case: Case, problem: Problem) -> None:
    st.caption("Any assumed figure is orange. Holding cost is for one unit and one period; lead time is in periods.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        found = _found(problem, "items")
        for_export = st.toggle("Show what the ERP calls things", **bind_pick("export-columns", False))
    editors.edit_items(case, problem.items if found is None else found, for_export)


def _capacity(case: Case, problem: Problem) -> None:
    if problem.resources:
        heading("Rough load", "Each period's net requirement made just in time, without setups or safety stock.")
        resource = pick(RESOURCE, problem.resources, "rough-resource")
        chart(figures.rough_load(problem, resource), "rough-load", height=280)
    else:
        st.info("There are no resources, so capacity is unlimited. Add one below, then the time that items take on it.")
    heading("Resources", "Leave the period blank for a row that holds in every period.")
    editors.edit_rows(case, "resources")
    text = "In the same unit as the capacity, such as hours. An item's routes are alternatives; other rows are steps."
    heading("Time that items take", text)
    editors.edit_rows(case, "routing", _found(problem, "routing"))
    text = "A setup that a family shares, or a supplier's cost for an order. Name each item's under Costs and stock."
    heading("Families and order costs", text)
    editors.edit_rows(case, "families")
    heading("Closed days", "As 2027-03-29. Leave the resource blank to close the whole plant.")
    editors.edit_rows(case, "calendar")


def _rows(name: str, meaning: str) -> Callable[[Case, Problem], None]:
    """A tab that only edits the rows of one table."""

    def draw(case: Case, problem: Problem) -> None:
        st.caption(f"{meaning} Add rows at the bottom.")
        editors.edit_rows(case, name, _found(problem, name))

    return draw


def _history(case: Case, problem: Problem) -> None:
    show_history(problem, case.settings, lambda forecast, item: _one_offs(case, forecast, item))


def _one_offs(case: Case, forecast: HistoryForecast, item: str) -> None:
    """The marked and the likely one-offs to tick, and a way to mark any other sale of the `item` that is shown."""
    listed, history, key = one_offs(forecast), forecast.history, f"one-offs-{case.version}"

    def mark(sales: Mapping[tuple[str, str], bool]) -> None:
        case.edits.one_offs.update(sales)
        case.renew_editors()
        case.apply_edits()

    rows = {f"{row['Item']}\n{row['Period']}": row for row in records(listed)}
    sales = {id_: (str(row["Item"]), str(row["Period"])) for id_, row in rows.items()}

    def tick(changes: Sequence[Change]) -> None:
        mark({sales[id_]: value == YES for id_, _, value in changes if id_ in sales})

    heading("One-offs", "A sale that will not come again. No forecast or safety stock learns from it.")
    if len(listed):
        st.caption("Those without a tick are far above the item's usual sales. Only you can tell whether they are.")
        fields = (*(Field(name, name, "label") for name in listed.columns[:-1]), Field("One-off", "One-off", "tick"))
        marks: dict[tuple[str, str], Mark] = {
            (id_, "One-off"): ("edited", "Chosen by you.") for id_, sale in sales.items() if sale in case.edits.one_offs
        }
        ticked = {id_: row | {"One-off": YES if row["One-off"] else NO} for id_, row in rows.items()}
        grid("One-offs", Layout(fields), ticked, tick, marks)
    demand = history.usual_demand[history.items.index(item)]
    sold = {period: amount for period, amount in zip(history.periods[::-1], demand[::-1], strict=True) if amount > 0}
    st.selectbox(
        "Mark a sale of this item", list(sold), None, lambda period: f"{period}: {sold[period]:,.8g}", f"{key}-other",
        on_change=lambda: mark({(item, widget_value(f"{key}-other")): True}), width=_SEARCH_WIDTH,
        placeholder="Choose its period",
    )  # fmt: skip


def _reconciliation(case: Case, problem: Problem) -> None:
    show_files(case.files)
    heading(
        "Each item", "Totals over the planned periods, and all past sales, in the item's own unit, with your edits."
    )
    show_items(problem, _found(problem, "reconciliation"), case.files.sales)


def _files(case: Case, problem: Problem) -> None:
    st.caption("How each file was read. Open one to see or change which column is which.")
    show_tables(case)


def show_history(
    problem: Problem, settings: Settings, below_chart: Callable[[HistoryForecast, str], None] | None = None
) -> None:
    """Each item's forecast from its history, and how accurate that has been. `problem` is as the planner stated it."""

    def study() -> tuple[HistoryForecast | None, Problem]:
        return history_forecast_of(problem), with_history(replace(problem, notices=()), settings)

    with st.spinner("Forecasting"):
        forecast, filled = cached(("history", settings.cv is None), problem, study)
    if forecast is None:
        st.info("The history holds no demand for these items.", icon=":material/info:")
        return
    ranked = accuracy(forecast)
    item = pick(ITEM, ranked["Item"].tolist(), "history-item", help="Those that are hardest to forecast come first.")
    chart(history_and_forecast(with_forecast_error(filled, settings), settings, item, forecast), "history")
    if below_chart:
        below_chart(forecast, item)
    heading("Accuracy and bias, the worst first")
    st.caption(
        f"Of forecasts made one period ahead, without that period's sales, over the last {JUDGED_PERIODS} periods at "
        "most. A bias above zero means that the forecast was too high."
    )
    table(ranked)
    download_table(ranked, "forecast_accuracy.csv", "history-accuracy")
    notices(filled.notices)


def show_files(reading: Reading) -> None:
    """For each file, the rows that were used and left out."""
    heading("Each file", "Every row is either used, or left out for the reason given.")
    table(files_table(reading).rename(columns=label_of), as_given=True)
    if any(found.left_out for found in reading.tables) and st.toggle("List the rows that were left out"):
        left_out = left_out_table(reading).rename(columns=label_of)
        table(left_out, as_given=True)
        download_table(left_out, "rows_left_out.csv", "left-out", "These rows (CSV)")


def show_items(problem: Problem, only: Collection[str] | None, sales: Mapping[str, float] | None = None) -> None:
    """Each item's totals, to check against the ERP."""
    items = cached(("reconciliation",), problem, lambda: items_table(problem, sales)).rename(columns=label_of)
    table(items if only is None else items[items["Item"].isin(only)], as_given=True)
    download_table(items, "items_as_understood.csv", "reconciliation", "All items (CSV)")
