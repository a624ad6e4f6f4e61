"""The verdict on the current case's run, with buttons for what to do next."""

from dataclasses import replace

import streamlit as st

from lotwise.cases.case import Case
from lotwise.domain import Result
from lotwise.reports.verdict import Verdict, verdict_of
from lotwise.runs import Run
from lotwise.ui import plans
from lotwise.ui.access import Visitor
from lotwise.ui.jobs import activity, poll_while, stop_button
from lotwise.ui.navigation import end_page, go_to
from lotwise.ui.state import current_case, plan_next_period
from lotwise.ui.text import amount, duration, escape
from lotwise.ui.widgets.display import is_whole, show_verdict
from lotwise.ui.widgets.selection import switch_tab
from lotwise.ui.widgets.settings_form import is_in_pieces
from lotwise.wording.numbers import plain_percent

_ON_DATA = {  # a verdict's offer: its button, and the tab of the Data page that it opens
    "free_lots": ("Change the firm lots", "Firm lots"),
    "expedite": ("Change the open orders", "Open orders"),
    "add_capacity": ("Change the capacity", "Capacity"),
}


def show_outcome(visitor: Visitor, case: Case, run: Run, *, in_brief: bool = False) -> Result | None:
    """Draw the verdict and the next steps of a run that has ended, and return its result."""
    result = visitor.workspace.result(run.id)
    is_outdated = plans.mark_if_outdated(case, "plan", "plan")
    if is_outdated and in_brief and st.button("Plan again", icon=":material/play_arrow:", disabled=not case.problem):
        plans.replan(visitor, case)
    if run.message:
        st.warning(escape(run.message), icon=":material/warning:")
    if result is None:
        st.info("This run ended before it had a plan.")
        if st.button("Start it again", type="primary", icon=":material/play_arrow:"):
            plans.replan(visitor, case)
        return None
    verdict = verdict_of(result)
    in_brief = in_brief and result.plan is not None
    if not in_brief:
        show_verdict(verdict)
    with st.container(horizontal=True, vertical_alignment="center"):
        if in_brief:
            show_verdict(verdict, in_brief=True)
        if case.problem is not None and result.plan is None:
            _ways_to_a_plan(visitor, case, result, verdict)
        elif case.problem is not None and not is_outdated:
            _ways_to_a_better_plan(visitor, case, result, verdict, in_brief)
    return result


def require_result(visitor: Visitor, *, needs_plan: bool = True) -> tuple[Run, Result]:
    """The current run and its best result so far, drawn under its verdict. Without a result, the page ends."""
    case = current_case()
    run = plans.current_run(visitor, case)
    if run is None:
        st.info("There is no plan for this data yet. Make one, and it shows here.", icon=":material/lightbulb:")
        with st.container(horizontal=True):
            if st.button("Go to Plan", type="primary", icon=":material/arrow_forward:"):
                go_to("plan")
            plans.offer_latest_run(visitor)
        end_page()
    with st.container():  # one slot for all messages, so that the views below keep their place
        if run.is_active:
            result = visitor.workspace.result(run.id)
            _say_still_solving(run.id, result.objective if result else None)
        else:
            result = show_outcome(visitor, case, run, in_brief=True)
    if result is None or (needs_plan and result.plan is None):
        end_page()
    return run, result


def offer_next_period(run: Run) -> None:
    help = "Brings in new files, keeps the rest and the settings, and lists what changes against this plan."
    if st.button("Plan next period", icon=":material/skip_next:", help=help, disabled=run.is_active):
        plan_next_period(run.id)
        go_to("data")


def _ways_to_a_plan(visitor: Visitor, case: Case, result: Result, verdict: Verdict) -> None:
    """The buttons for a result that has no plan."""
    if "best_effort" in verdict.offers and st.button("Make a best-effort plan", type="primary"):
        case.settings = replace(case.settings, when_short="best-effort")
        plans.replan(visitor, case)
    reachable = (result.diagnosis and result.diagnosis.reachable_service_level) or 0.0
    if "lower_level" in verdict.offers and st.button(f"Plan at the reachable {plain_percent(reachable)}"):
        case.settings = replace(case.settings, service_level=reachable)
        plans.replan(visitor, case)
    seconds = plans.longer_time_limit(visitor, result.settings)
    may_help = result.status == "no_plan_found" and seconds > result.settings.time_limit
    if may_help and st.button(f"Search for up to {duration(seconds)}"):
        plans.replan(visitor, case, seconds=seconds)
    if st.button("Change stock or capacity"):
        go_to("data")


def _ways_to_a_better_plan(visitor: Visitor, case: Case, result: Result, verdict: Verdict, in_brief: bool) -> None:
    """The buttons to search on, to remove the causes of a shortfall, or to plan in whole units."""
    assert result.plan is not None and case.problem is not None
    seconds = plans.longer_time_limit(visitor, result.settings)
    label = f"Search on from this plan, for up to {duration(seconds)}"
    if "search_on" in verdict.offers and st.button(label, type="primary", icon=":material/fast_forward:"):
        plans.replan(visitor, case, from_plan=result, seconds=seconds)
    if "unfreeze" in verdict.offers and st.button("Plan again without the freeze", icon=":material/lock_open:"):
        case.freeze(0)
        plans.replan(visitor, case)
    for offer, (text, tab) in _ON_DATA.items():
        if offer in verdict.offers and st.button(text, icon=":material/arrow_forward:"):
            switch_tab("data", tab)
            go_to("data")
    if "add_storage" in verdict.offers and st.button("Plan again without the storage limit"):
        case.settings = replace(case.settings, storage=None)
        plans.replan(visitor, case)
    if in_brief or result.settings.whole_units or is_whole(result.plan.lot) or not is_in_pieces(case.problem):
        return
    if st.button("Plan in whole units", icon=":material/numbers:"):
        case.settings = replace(case.settings, whole_units=True)
        plans.replan(visitor, case, from_plan=result)
    st.caption("Your data counts whole pieces, and these lots hold fractions.", width="content")


def _say_still_solving(run_id: str, cost_shown: float | None) -> None:
    def is_unchanged(visitor: Visitor) -> bool:
        run = visitor.workspace.run(run_id)
        return run.is_active and (cost_shown is not None or not run.has_plan)

    def draw(visitor: Visitor) -> None:
        run = visitor.workspace.run(run_id)
        seen = "The first plan will show here."
        if cost_shown is not None:
            seen = f"Below is an early, untested plan that costs {amount(cost_shown)}. The final one will replace it."
        state = "Not started yet" if run.state == "queued" else "Still solving"
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(f"**{state}.** {activity(run)}. {seen}", icon="spinner")
            stop_button(visitor, run_id)

    poll_while(is_unchanged, draw)
