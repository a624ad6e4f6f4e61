"""Releasing a period's lots, adjusted for the actual demand so far."""

import numpy as np
import pandas as pd
import streamlit as st

from lotwise.analysis.execution import release_now
from lotwise.cases.case import Case
from lotwise.domain import Floats, Result
from lotwise.reports import tables
from lotwise.ui.state import session
from lotwise.ui.text import escape
from lotwise.ui.widgets.display import ROW_HEIGHT, heading, lots_table, table_height
from lotwise.ui.widgets.result_view import ResultView
from lotwise.ui.widgets.selection import pick
from lotwise.wording.sentences import in_period


def show_release(case: Case, view: ResultView) -> None:
    result, problem = view.result, view.problem
    period = problem.periods.index(pick("Period to release", problem.periods, "release-period"))
    known = period + 1 - result.settings.lag
    demand, lots = st.columns([2, 3], gap="medium")
    with demand:
        heading("Actual demand so far")
        if known:
            _edit_actual_demand(case, result, known)
        else:
            st.markdown("None is known yet: with make to stock, the first period's lots are released as planned.")
    with lots:
        heading(
            f"Lots to release {escape(in_period(problem.periods[period]))}",
            "Earlier lots are taken to have followed the rule.",
        )
        release = release_now(result, _actual_demand(case, result, known) + _owed(result)[:, :known])
        rows = tables.release(result, release).drop(columns="Release")
        if rows.empty:
            st.markdown("The plan releases no lot in this period.")
            return
        columns = ["Item", "Lot to release", "Planned lot", "Adjustment", "Cut for lack of components", "Due"]
        columns += ["Route"] * ("Route" in rows)
        lots_table(rows[columns] if release.cut.any() else rows[columns].drop(columns=columns[4]))
        st.caption("An adjustment makes up the demand above or below the forecast so far, within the plan's limits.")
        if release.is_short.any():
            short = ", ".join(problem.items[j] for j in np.flatnonzero(release.is_short))
            st.warning(f"Lots are cut because there is too little of {escape(short)}.", icon=":material/warning:")
        view.offer_table(rows, "release")


def _owed(result: Result) -> Floats:
    """The opening backlog. The plan counts it as demand of the first period, and the planner does not."""
    problem = result.problem
    return problem.certain_demand - problem.customer_orders


def _actual_demand(case: Case, result: Result, known: int) -> Floats:
    """[item, period] for the first `known` periods: what the planner typed, or else the expected demand."""
    problem = result.problem
    demand = (problem.mean - _owed(result))[:, :known]
    for (item, period), quantity in case.actual_demand.items():
        if item in problem.items and period in problem.periods[:known]:
            row = problem.items.index(item)
            demand[row, problem.periods.index(period)] = quantity * problem.has_demand[row]
    return demand


def _edit_actual_demand(case: Case, result: Result, known: int) -> None:
    problem, sold = result.problem, np.flatnonzero(result.problem.has_demand)
    frame = pd.DataFrame(
        _actual_demand(case, result, known)[sold], [problem.items[j] for j in sold], problem.periods[:known]
    )
    key = f"actual-{session().current}-{case.version}-{known}"

    def store() -> None:
        for row, cells in st.session_state[key]["edited_rows"].items():
            for period, quantity in cells.items():
                case.actual_demand[frame.index[int(row)], period] = quantity or 0.0

    def forget() -> None:
        case.actual_demand.clear()
        case.renew_editors()

    quantity = st.column_config.NumberColumn(min_value=0, required=True, format="localized")
    item = st.column_config.TextColumn("Item", disabled=True)
    st.data_editor(
        frame, key=key, on_change=store, row_height=ROW_HEIGHT, height=table_height(len(frame)) + 8,
        column_config=dict.fromkeys(frame.columns, quantity) | {"_index": item},
    )  # fmt: skip
    st.caption("Type or paste what was really demanded. Until you do, a cell holds the expected demand.")
    if case.actual_demand:
        st.button("Back to the forecast", icon=":material/undo:", on_click=forget)
