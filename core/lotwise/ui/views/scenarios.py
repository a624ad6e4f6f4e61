"""One item through the scenarios: its MRP grid, its stock, and how its lots are adjusted."""

import pandas as pd
import streamlit as st

from lotwise.domain import Result
from lotwise.reports import figures, tables
from lotwise.runs.records import file_stem
from lotwise.ui.widgets.binding import bind_pick, one_of
from lotwise.ui.widgets.display import ROW_HEIGHT, chart, decimals_for, heading, is_whole, number_column, table
from lotwise.ui.widgets.result_view import ResultView
from lotwise.ui.widgets.selection import ITEM, ItemSelection, pick
from lotwise.wording.numbers import count

_LISTED_SCENARIOS = 1000
_TOTAL_STYLE = {"background-color": "rgba(86, 180, 233, 0.16)", "font-weight": "bold"}
_FIXED_STYLE = {"background-color": "rgba(204, 121, 167, 0.22)"}
_BACKLOG_STYLE = "color: #D55E00"


def show_grid(view: ResultView, selection: ItemSelection) -> None:
    result = view.result
    with st.container(horizontal=True):
        item = pick(ITEM, selection.items, f"{view.key}-grid-item")
        scenario = _pick_scenario(result, item, f"{view.key}-grid-scenario", "Demand as forecast")
    row = view.problem.items.index(item)
    largest = tables.mrp_grid(result, item, scenario).loc[["= Closing stock", "+ Lots arriving"]].max(axis=1)
    decimals = max(decimals_for(largest), 0 if is_whole(view.plan.lot[row]) else 1)
    grid = tables.mrp_grid(result, item, scenario, decimals)
    marks = dict(zip(grid.columns, tables.fixed_lots(result, item), strict=True))
    marked = grid.rename(columns={period: f"{period} {mark.lower()}" for period, mark in marks.items() if mark})
    fixed = [column for column, mark in zip(marked.columns, marks.values(), strict=True) if mark]
    styled = (
        marked.style.format(lambda value: f"{value:,.{decimals}f}" if value else "·")
        .map(lambda value: _BACKLOG_STYLE if value < 0 else "")
        .set_properties(pd.IndexSlice[[name for name in grid.index if name[0] == "="], :], **_TOTAL_STYLE)
        .set_properties(pd.IndexSlice[grid.index[-1:], fixed], **_FIXED_STYLE)
    )
    labels = {
        str(column): number_column(longest=max([str(column), *(f"{value:,.{decimals}f}" for value in values)], key=len))
        for column, values in marked.items()
    } | {"_index": st.column_config.TextColumn("Units", pinned=True)}
    st.dataframe(styled, row_height=ROW_HEIGHT + 4, height="content", column_config=labels)
    lead_time = int(view.problem.lead_time[row])
    arrival = f"{count(lead_time, 'period')} after" if lead_time else "in the period of"
    st.caption(f"Each column adds up as shown. Stock below zero is backlog. A lot arrives {arrival} its release.")
    view.offer_table(grid.reset_index(names="Units"), file_stem(f"mrp_grid {item}"))


def show_inventory(view: ResultView, selection: ItemSelection) -> None:
    with st.container(horizontal=True):
        item = pick(ITEM, selection.items, f"{view.key}-stock-item")
        scenario = _pick_scenario(view.result, item, f"{view.key}-stock-scenario", "All scenarios")
    heading("Stock and backlog at the end of each period", "I. Below zero, demand is waiting.")
    chart(figures.stock(view.result, item, scenario), f"{view.key}-stock")
    summary = tables.inventory(view.result, [item])
    table(summary.drop(columns="Item"))
    view.offer_table(summary, file_stem(f"inventory {item}"))


def show_adjustments(view: ResultView, selection: ItemSelection) -> None:
    result, key = view.result, view.key
    adjustable = set(tables.adjustable_items(result))
    items = [item for item in selection.items if item in adjustable]
    if not items:
        advice = " Plan with the static-dynamic strategy to let lots follow demand."
        whose = "these items" if adjustable else "this plan"
        st.info(f"No lot of {whose} is ever adjusted." + advice * (result.settings.strategy == "static"))
        return
    with st.container(horizontal=True):
        item = pick(ITEM, items, f"{key}-adjustments-item", help="The items whose lots may change.")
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
    view.offer_table(summary, file_stem(f"adjustments {item}"))


def _pick_scenario(result: Result, item: str, key: str, none: str | None = None) -> int | None:
    """Choose a scenario, and return its index. `none` labels an extra choice, which gives None."""
    options: dict[str, int | None] = {none: None} if none else {}
    notable = tables.notable_scenarios(result, item)
    options |= {label: notable[label] for label in ("High demand", "Typical demand", "Low demand")}
    options |= {f"Scenario {name}": s for s, name in enumerate(result.scenarios.names[:_LISTED_SCENARIOS])}
    arguments = bind_pick("scenario", next(iter(options)), options.__contains__, key)
    help = "High, typical and low are the scenarios at 95%, 50% and 5% of this item's total demand."
    return options[str(st.selectbox("Scenario", help=help, width=240, **one_of(options, arguments)))]
