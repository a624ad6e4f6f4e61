"""Releasing a period's lots, adjusted for the actual demand so far."""

from collections.abc import Sequence

import numpy as np
import streamlit as st

from lotwise.analysis.execution import release_now
from lotwise.cases.case import Case
from lotwise.cases.edits import Row
from lotwise.cases.entries import Field, Layout, Periods
from lotwise.domain import Floats, Result
from lotwise.inputs.values.labels import days_to_label
from lotwise.reports import tables
from lotwise.runs.records import file_stem
from lotwise.ui.text import escape
from lotwise.ui.widgets.display import heading, lots_table
from lotwise.ui.widgets.editors import ITEM_NAMES
from lotwise.ui.widgets.grid import Change, grid
from lotwise.ui.widgets.result_view import ResultView
from lotwise.ui.widgets.selection import pick
from lotwise.wording.numbers import count
from lotwise.wording.sentences import in_period

_DECIMALS = 6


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
        columns = ["Item", "Lot to release", "Planned lot", "Adjustment"]
        columns += ["Cut for lack of components"] * bool(release.cut.any()) + ["Due"] + ["Route"] * ("Route" in rows)
        shown = lots_table(rows[columns])
        if (view.plan.max_extension + view.plan.max_reduction)[:, period].any():
            st.caption(
                "An adjustment makes up the demand above or below the forecast so far, within the plan's limits."
            )
        else:
            st.caption("These lots cannot flex, whatever the demand was: release them as they are.")
        if release.is_short.any():
            short = ", ".join(problem.items[j] for j in np.flatnonzero(release.is_short))
            st.warning(f"Lots are cut because there is too little of {escape(short)}.", icon=":material/warning:")
        view.offer_table(shown, f"release_{file_stem(problem.periods[period])}")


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
    problem, periods = result.problem, result.problem.periods[:known]
    demand, typed = _actual_demand(case, result, known).round(_DECIMALS), case.actual_demand
    rows: dict[str, Row] = {
        problem.items[j]: {"item": problem.items[j]} | dict(zip(periods, demand[j].tolist(), strict=True))
        for j in np.flatnonzero(problem.has_demand)
    }

    def store(changes: Sequence[Change]) -> None:
        for item, period, quantity in changes:
            if quantity is None:
                typed.pop((str(item), period), None)
            else:
                typed[str(item), period] = float(quantity)

    fields = (ITEM_NAMES, *(Field(period, period) for period in periods))
    layout = Layout(fields, Periods(problem.periods, days_to_label(problem.notice_records)), tuple(rows))
    grid("Actual demand", layout, rows, store, dict.fromkeys(typed, ("edited", "Typed in.")))
    st.caption("Type or paste what was really demanded. A cell that is not typed, or is cleared, holds the forecast.")
    if typed:
        with st.popover("Back to the forecast", icon=":material/undo:"):
            st.button(f"Forget {count(len(typed), 'typed figure')}", on_click=typed.clear)
