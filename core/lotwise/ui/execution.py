"""Putting a plan to work: lots from actual demand, and lots changed by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from lotwise.analysis.execution import ChangedPlan, change_lots, release_now
from lotwise.domain import Floats, Result
from lotwise.reports import tables
from lotwise.reports.words import count
from lotwise.ui.answer import figure, show_downloads
from lotwise.ui.case import Case
from lotwise.ui.state import remember, session
from lotwise.ui.text import amount, bullets, percent, plain
from lotwise.ui.widgets import ROW_HEIGHT, decimals_for, download_table, heading, pick, table, table_height


def show_release(case: Case, result: Result) -> None:
    problem = result.problem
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
            f"Lots to release in {plain(problem.periods[period])}", "Earlier lots are taken to have followed the rule."
        )
        release = release_now(result, _actual_demand(case, result, known))
        rows = tables.release(result, release).drop(columns="Release")
        if rows.empty:
            st.markdown("The plan releases no lot in this period.")
            return
        columns = ["Item", "Lot to release", "Planned lot", "Adjustment", "Cut for lack of components", "Due"]
        shown = rows[columns] if release.cut.any() else rows[columns].drop(columns=columns[4])
        table(shown, decimals=decimals_for(rows["Planned lot"]))
        st.caption("An adjustment makes up the demand above or below the forecast so far, within the plan's limits.")
        if release.is_short.any():
            short = ", ".join(problem.items[j] for j in np.flatnonzero(release.is_short))
            st.warning(f"Lots are cut because there is too little of {plain(short)}.", icon=":material/warning:")
        download_table(rows, "release.csv", "release-table")


def _actual_demand(case: Case, result: Result, known: int) -> Floats:
    problem = result.problem
    demand = problem.mean[:, :known].copy()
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
        case.version += 1

    quantity = st.column_config.NumberColumn(min_value=0, required=True, format="localized")
    item = st.column_config.TextColumn("Item", disabled=True)
    st.data_editor(
        frame, key=key, on_change=store, row_height=ROW_HEIGHT, height=table_height(len(frame)) + 8,
        column_config=dict.fromkeys(frame.columns, quantity) | {"_index": item},
    )  # fmt: skip
    st.caption("Type or paste what was really demanded. Until you do, a cell holds its forecast.")
    if case.actual_demand:
        st.button("Back to the forecast", icon=":material/undo:", on_click=forget)


def show_changes(result: Result, key: str) -> None:
    """`key` tells one plan's changes from another's."""
    assert result.plan is not None
    problem = result.problem
    changes: dict[tuple[int, int], float] = session().picks.setdefault(f"changes-{key}", {})
    with st.container(horizontal=True, vertical_alignment="bottom"):
        item = problem.items.index(pick("Item", problem.items, "change-item"))
        lots = result.plan.lot[item]
        periods = [
            f"{name} · lot {amount(lot)}" if lot else f"{name} · no lot"
            for name, lot in zip(problem.periods, lots, strict=True)
        ]
        period = periods.index(st.selectbox("Period of release", periods, int((lots > 0).argmax()), width=260))
        planned = float(lots[period])
        quantity = st.number_input(
            "New lot (0 drops it)",
            0.0,
            1e12,
            round(planned, 2),
            1.0,
            "%.10g",
            f"lot-{key}-{item}-{period}",
            width=180,
        )
        if st.button("Try this lot", type="primary"):
            changes[item, period] = planned if quantity == round(planned, 2) else quantity
        if changes:
            st.button("Undo all changes", icon=":material/undo:", on_click=changes.clear)
    if not changes:
        st.info("Change a lot and see what it does to cost, service and every limit. The saved plan stays as it is.")
        return
    with st.spinner("Checking the changed plan"):
        changed = remember(("changed", *changes.items()), result, lambda: change_lots(result, changes))
    _show_effect(result, changed)
    rows = [(problem.items[j], problem.periods[t], result.plan.lot[j, t], lot) for (j, t), lot in changes.items()]
    table(pd.DataFrame(rows, columns=["Item", "Release", "Planned lot", "Your lot"]))
    if not changed.problems:
        notices = (*result.notices, f"The planner changed {count(len(changes), 'lot')} after the solve.")
        own = replace(result, plan=changed.plan, evaluation=changed.evaluation, delivered=changed.delivered)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown("The changed plan:", width="content")
            show_downloads(replace(own, status="feasible", notices=notices), "changed")


def _show_effect(result: Result, changed: ChangedPlan) -> None:
    if changed.problems:
        st.error(bullets(changed.problems), title="The changed plan breaks a limit", icon=":material/block:")
    elif not changed.delivered.promise_kept:
        st.warning("The changed plan meets every limit, but misses its service level on unseen demand.")
    else:
        st.success("The changed plan meets every limit, and keeps its service level.", icon=":material/check:")
    before, after, extra = changed.before, changed.delivered, changed.extra_cost
    cost, service, short = st.columns(3)
    with cost:
        change = f"{amount(abs(extra.value))} ± {amount(extra.error)} {'less' if extra.value < 0 else 'more'}"
        figure("Cost on unseen demand", amount(after.cost), change)
    with service:
        if not np.isnan(after.service_level).all():
            moved = np.nan_to_num(abs(after.service_level - before.service_level), nan=-1)
            j = int(moved.argmax())
            detail = f"{percent(before.service_level[j])} before, {percent(result.instance.service_target[j])} promised"
            label = f"Service of {plain(result.problem.items[j])}"
            help = (
                f"The item whose service changes most. Its fill rate is {percent(after.fill_rate[j])}. A unit counts "
            )
            help += "for every period that it is late, so a long backlog takes the service level below zero."
            figure(label, percent(after.service_level[j]), detail, help)
    with short:
        detail = f"of periods; {percent(before.component_short_share, 2)} before"
        figure("Components short", percent(after.component_short_share, 2), detail)
