"""Compare: strategies side by side, and what service and steadiness cost."""

from functools import partial

import streamlit as st

from lotwise.analysis.compare import ALTERNATIVES
from lotwise.analysis.curves import DEFAULT_VALUES, Parameter
from lotwise.domain.result import is_cut_short
from lotwise.reports.labels import service_asked
from lotwise.runs import Group
from lotwise.ui import groups, jobs, plans
from lotwise.ui.navigation import go_to
from lotwise.ui.shell import open_page, page_actions
from lotwise.ui.state import COMPARE_TABS, current_case
from lotwise.ui.text import duration, escape, percent
from lotwise.ui.views.comparison import show_comparison, show_curve
from lotwise.ui.widgets import settings_form
from lotwise.ui.widgets.binding import as_pills, bind_pick
from lotwise.ui.widgets.saved import labels_of
from lotwise.ui.widgets.selection import open_tab
from lotwise.ui.widgets.sharing import share_button

ALTERNATIVES_EXPLAINED = """
- **Static**: dates and lot sizes are fixed now.
- **Static-dynamic**: dates are fixed, and lots follow demand within limits.
- **Robust**: static-dynamic that also keeps the cost steady.
- **Fixed safety-stock plan**: lot sizing on the forecast with safety stock, tuned to the same service level.

All four are tested on the same unseen demand, and none is planned again. For the saving over MRP that replans every
period, run a backtest.
"""
CURVES: dict[Parameter, tuple[str, tuple[float, ...], str]] = {
    "service_level": (
        "Service levels",
        (0.7, 0.8, 0.85, 0.9, 0.92, 0.95, 0.97, 0.98, 0.99, 0.995),
        "See what each step in service costs: one plan for each level, with the strategy chosen on the Plan page.",
    ),
    "risk": (
        "Weights on steady cost (ε)",
        (0.0, 0.05, 0.1, 0.25, 0.4, 0.5),
        "See what a steadier cost costs: one plan for each weight on the swings in holding cost.",
    ),
}


def time_for_each() -> None:
    settings_form.time_limit(case, visitor.workspace.quota.seconds, "Seconds for each plan", width=170)
    settings_form.explain_if_unsettled()


def add_saved_runs(group: Group | None) -> None:
    present = {run.id for run in group.members.values()} if group else set()
    runs = {run.id: run for run in visitor.workspace.runs() if run.has_plan and not run.is_active}
    named = labels_of([run for run in runs.values() if run.id not in present])
    labels = {run_id: f"{label} · {groups.cost_of(runs[run_id])}" for run_id, label in named.items()}
    with st.popover("Add saved runs", icon=":material/add:"), st.container(width=480):
        chosen = st.multiselect("Saved runs, newest first", list(labels), format_func=labels.__getitem__)
        if st.button("Add to the comparison", disabled=not chosen):
            jobs.start(lambda: groups.add_runs(visitor, case, group, [runs[run_id] for run_id in chosen]))


def adopt(group: Group) -> None:
    planned = [label for label, run in group.members.items() if run.has_plan]
    with st.popover("Use a plan", icon=":material/check:", disabled=not planned):
        for label in planned:
            if st.button(escape(ALTERNATIVES.get(label, label)), key=f"use-{group.members[label].id}", width="stretch"):
                groups.use_plan(visitor, case, group.members[label])
                go_to("plan")


def offer_second_try(group: Group, job: str) -> None:
    """For the plans that are missing, or whose search was not finished."""
    own = [run for label, run in group.members.items() if group.kind == "curve" or label in ALTERNATIVES]
    settings = case.jobs[job].request.settings
    seconds = plans.longer_time_limit(visitor, settings)
    is_short = any(is_cut_short(run.summary.get("search_ending")) for run in own)
    is_lacking = any(run.summary.get("status") in ("infeasible", "no_plan_found") for run in own)
    again = partial(groups.start_again, visitor, case, job, group)
    with st.container(horizontal=True):
        if is_lacking and settings.when_short == "refuse" and st.button("Use best effort where there is no plan"):
            jobs.start(partial(again, when_short="best-effort"))
        if is_short and seconds > settings.time_limit and st.button(f"Again, with {duration(seconds)} for each"):
            jobs.start(partial(again, time_limit=seconds))


def is_ready(group: Group, job: str, ignoring: tuple[str, ...]) -> bool:
    if group.is_active:
        groups.show_progress(group.id)
        return False
    plans.mark_if_outdated(case, job, "comparison", ignoring)
    groups.warn_of_unfinished(group)
    with page_actions():
        adopt(group)
        share_button(visitor, group.id)
    return any(run.summary for run in group.members.values())


def strategies() -> None:
    group = groups.current_group(visitor, case, "comparison")
    is_busy = group is not None and group.is_active
    with st.container(horizontal=True, vertical_alignment="bottom"):
        label = f"Compare four strategies at {service_asked(case.settings)}"
        pressed = st.button(label, type="primary", icon=":material/play_arrow:", disabled=is_busy)
        if not is_busy:
            add_saved_runs(group)
        time_for_each()
    if pressed and not settings_form.is_unsettled():
        jobs.start(partial(groups.start_comparison, visitor, case, problem))
    if group is None:
        st.info(ALTERNATIVES_EXPLAINED, title="Which way of planning is cheapest for your data?")
    elif is_ready(group, "comparison", ("strategy", "risk", "time_limit")):
        results, version = visitor.workspace.group_results(group.id), groups.version_of(group.members)
        show_comparison(results, case.name, version, "compare", partial(offer_second_try, group, "comparison"))


def curve(parameter: Parameter) -> None:
    label, choices, purpose = CURVES[parameter]
    group = groups.current_group(visitor, case, parameter)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        bound = bind_pick(f"curve-{parameter}", list(DEFAULT_VALUES[parameter]))
        values = st.pills(
            label, selection_mode="multi",
            format_func=lambda value: f"{value:g}" if parameter == "risk" else percent(value).replace(".0", ""),
            **as_pills(sorted({*choices, *bound["value"]}), bound),
        )  # fmt: skip
        time_for_each()
        is_blocked = len(values) < 2 or (group is not None and group.is_active)
        pressed = st.button("Draw the curve", type="primary", icon=":material/play_arrow:", disabled=is_blocked)
    if pressed and not settings_form.is_unsettled():
        jobs.start(partial(groups.start_curve, visitor, case, problem, parameter, values))
    if group is None:
        st.info(f"{purpose} Choose two or more, then press **Draw the curve**.", icon=":material/lightbulb:")
    elif is_ready(group, parameter, (parameter, "time_limit")):
        results, version = visitor.workspace.group_results(group.id), groups.version_of(group.members)
        show_curve(parameter, results, case.name, version, partial(offer_second_try, group, parameter))


visitor = open_page("Compare", "Plans side by side, on the same unseen demand.")
case = current_case()
problem = plans.require_problem(case)
label, tab = open_tab(list(COMPARE_TABS.values()), "compare")
with tab:
    if label == COMPARE_TABS["comparison"]:
        strategies()
    else:
        curve("risk" if label == COMPARE_TABS["risk"] else "service_level")
