"""Comparisons and cost curves, which are groups of runs: starting them, and showing their progress."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from lotwise.analysis.compare import ALTERNATIVES, alternative_settings
from lotwise.analysis.curves import Parameter, curve_settings
from lotwise.cases.case import Case, SubmittedJob, same_data
from lotwise.domain import Problem
from lotwise.reports.labels import service_asked
from lotwise.runs import Group, NotFound, Request, Run
from lotwise.runs.records import run_name
from lotwise.ui.access import Visitor
from lotwise.ui.jobs import activity, poll_while, stop_button
from lotwise.ui.plans import current_run, dated_name
from lotwise.ui.state import open_run
from lotwise.ui.text import amount, escape


def current_group(visitor: Visitor, case: Case, job: str) -> Group | None:
    """The case's latest group of one kind, or None if there is none or it was deleted."""
    if job not in case.jobs or visitor.workspace.is_deleted(case.jobs[job].id):
        return None
    try:
        return visitor.workspace.group(case.jobs[job].id)
    except NotFound:
        del case.jobs[job]
        return None


def cost_of(run: Run) -> str:
    """A run's cost in words. Runs of the first release hold only their objective."""
    return f"cost {amount(run.summary.get('cost', run.summary['objective']))}"


def version_of(runs: Mapping[str, Run]) -> str:
    """A cache key that changes whenever one of the runs' results does."""
    return "_".join(f"{run.id}.{run.revision}" for run in runs.values())


def start_comparison(visitor: Visitor, case: Case, problem: Problem) -> None:
    """Queue one solve for each strategy."""
    requests = {name: Request(problem, alternative_settings(name, case.settings), name) for name in ALTERNATIVES}
    saved = {}
    # The plan on the Plan page is not solved again, so both pages show the same plan under the same name.
    if (run := current_run(visitor, case)) is not None and run.state == "finished":
        planned = case.jobs["plan"].request
        for name, request in requests.items():
            is_practice = "practice" in (name, planned.alternative)
            if not is_practice and request.settings == planned.settings and same_data(problem, planned.problem):
                saved[name] = run.id
    requests = {name: request for name, request in requests.items() if name not in saved}
    name = f"{dated_name(case)}, strategies at {service_asked(case.settings)}"
    group_id = visitor.workspace.submit_group(name, "comparison", requests, saved)
    case.jobs["comparison"] = SubmittedJob(group_id, Request(problem, case.settings))


def add_runs(visitor: Visitor, case: Case, group: Group | None, runs: Iterable[Run]) -> None:
    """A new comparison of `group`'s plans and saved `runs`. Nothing is solved, and links to `group` do not change."""
    members = {label: run.id for label, run in group.members.items()} if group else {}
    for run in runs:
        label, copies = run.name, 1
        while label in members or label in ALTERNATIVES or label in ALTERNATIVES.values():
            copies += 1
            label = f"{run.name} ({copies})"
        members[label] = run.id
    group_id = visitor.workspace.submit_group(f"{dated_name(case)}, {len(members)} plans", "comparison", {}, members)
    if group:
        case.jobs["comparison"] = replace(case.jobs["comparison"], id=group_id)
    else:
        case.jobs["comparison"] = SubmittedJob(group_id, visitor.workspace.request(next(iter(members.values()))))


def start_curve(visitor: Visitor, case: Case, problem: Problem, parameter: Parameter, values: list[float]) -> None:
    """Queue one solve for each of the parameter's `values`."""
    requests = {
        f"Weight {point.risk:g}" if parameter == "risk" else f"{100 * point.service_level:g}%": Request(problem, point)
        for point in curve_settings(parameter, case.settings, values)
    }
    name = f"{dated_name(case)}, cost of {'steadiness' if parameter == 'risk' else 'service'}"
    name += f", {' / '.join(label.removeprefix('Weight ') for label in requests)}"
    group_id = visitor.workspace.submit_group(name, "curve", requests)
    case.jobs[parameter] = SubmittedJob(group_id, Request(problem, case.settings))


def start_again(visitor: Visitor, case: Case, job: str, group: Group, **changes: Any) -> None:
    """Solve a group's own runs once more, on their own data and settings but for `changes`. Added runs stay."""
    added = {label: run.id for label, run in group.members.items() if run.kind == "plan" and label not in ALTERNATIVES}
    added = added if group.kind == "comparison" else {}
    requests = {label: visitor.workspace.request(run.id) for label, run in group.members.items() if label not in added}
    requests = {label: replace(one, settings=replace(one.settings, **changes)) for label, one in requests.items()}
    group_id, request = visitor.workspace.submit_group(group.name, group.kind, requests, added), case.jobs[job].request
    case.settings = replace(case.settings, **changes)
    case.jobs[job] = SubmittedJob(group_id, replace(request, settings=replace(request.settings, **changes)))


def use_plan(visitor: Visitor, case: Case, run: Run) -> None:
    """Make one of a group's plans the case's. It is saved in its own right, so that it outlives the group."""
    request = visitor.workspace.request(run.id)
    name = run_name(case.name, request.problem, request.settings)
    is_told = request.alternative in (None, request.settings.strategy)
    visitor.workspace.keep(run.id, name if is_told else f"{name}, {ALTERNATIVES[str(request.alternative)].lower()}")
    open_run(run.id)


def show_progress(group_id: str) -> None:
    def draw(visitor: Visitor) -> None:
        members = visitor.workspace.group(group_id).members
        ended = sum(not run.is_active for run in members.values())
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(ended / len(members), f"{ended} of {len(members)} searches have ended")
            stop_button(visitor, group_id, "Keeps the plans found so far.")
        for label, run in members.items():
            cost = cost_of(run) if run.has_plan else "no plan"
            state = f"{activity(run)}" + f", {cost} so far" * run.has_plan if run.is_active else f"Ended, {cost}"
            icon = "hourglass_top" if run.is_active else "check" if run.has_plan else "block"
            st.markdown(f":material/{icon}: **{escape(ALTERNATIVES.get(label, label))}** · {state}")
        st.caption("You can open other pages meanwhile.")

    poll_while(lambda visitor: visitor.workspace.group(group_id).is_active, draw)


def warn_of_unfinished(group: Group) -> None:
    """Name the runs that did not finish, since comparing with them is not fair."""
    cut_short = [ALTERNATIVES.get(label, label) for label, run in group.members.items() if run.state != "finished"]
    if cut_short:
        st.warning(
            f"Ended early, so not at their best or missing: {escape(', '.join(cut_short))}.", icon=":material/warning:"
        )
