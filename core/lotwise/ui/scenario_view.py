"""One item through the scenarios: its MRP grid, its stock, and how its lots are adjusted."""

import pandas as pd
import streamlit as st

from lotwise.domain import Result
from lotwise.reports import figures, tables
from lotwise.ui.focus import Focus
from lotwise.ui.shown import Shown
from lotwise.ui.state import picked
from lotwise.ui.text import count
from lotwise.ui.widgets import ROW_HEIGHT, chart, decimals_for, heading, is_whole, number_column, pick, table

_LISTED_SCENARIOS = 1000
_TOTAL_STYLE = {"background-color": "rgba(86, 180, 233, 0.16)", "font-weight": "bold"}
_FIXED_STYLE = {"background-color": "rgba(204, 121, 167, 0.22)"}
_BACKLOG_STYLE = "color: #D55E00"


def show_grid(shown: Shown, focus: Focus) -> None:
    result = shown.result
    with st.container(horizontal=True):
        item = pick("Item", focus.items, f"{shown.key}-grid-item")
        scenario = _pick_scenario(result, item, f"{shown.key}-grid-scenario", "Demand as forecast")
    row = shown.problem.items.index(item)
    largest = tables.mrp_grid(result, item, scenario).loc[["= Closing stock", "+ Lots arriving"]].max(axis=1)
    decimals = max(decimals_for(largest), 0 if is_whole(shown.plan.lot[row]) else 1)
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
    lead_time = int(shown.problem.lead_time[row])
    arrival = f"{count(lead_time, 'period')} after" if lead_time else "in the period of"
    st.caption(f"Each column adds up as shown. Stock below zero is backlog. A lot arrives {arrival} its release.")
    shown.offer_table(grid.reset_index(names="Units"), "mrp_grid")


def show_inventory(shown: Shown, focus: Focus) -> None:
    with st.container(horizontal=True):
        item = pick("Item", focus.items, f"{shown.key}-stock-item")
        scenario = _pick_scenario(shown.result, item, f"{shown.key}-stock-scenario", "All scenarios")
    heading("Stock and backlog at the end of each period", "I. Below zero, demand is waiting.")
    chart(figures.stock(shown.result, item, scenario), f"{shown.key}-stock")
    summary = tables.inventory(shown.result, [item])
    table(summary.drop(columns="Item"))
    shown.offer_table(summary, "inventory")


def show_adjustments(shown: Shown, focus: Focus) -> None:
    result, key = shown.result, shown.key
    adjustable = set(tables.adjustable_items(result))
    items = [item for item in focus.items if item in adjustable]
    if not items:
        advice = " Plan with the static-dynamic strategy to let lots follow demand."
        whose = "these items" if adjustable else "this plan"
        st.info(f"No lot of {whose} is ever adjusted." + advice * (result.settings.strategy == "static"))
        return
    with st.container(horizontal=True):
        item = pick("Item", items, f"{key}-adjustments-item", help="The items whose lots may change.")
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
    shown.offer_table(summary, "adjustments")


def _pick_scenario(result: Result, item: str, key: str, none: str | None = None) -> int | None:
    """A scenario's position. `none` labels the choice of no single scenario."""
    options: dict[str, int | None] = {none: None} if none else {}
    notable = tables.notable_scenarios(result, item)
    options |= {label: notable[label] for label in ("High demand", "Typical demand", "Low demand")}
    options |= {f"Scenario {name}": s for s, name in enumerate(result.scenarios.names[:_LISTED_SCENARIOS])}
    arguments = picked("scenario", next(iter(options)), options.__contains__, key)
    help = "High, typical and low are the scenarios at 95%, 50% and 5% of this item's total demand."
    return options[st.selectbox("Scenario", list(options), help=help, width=240, **arguments)]
