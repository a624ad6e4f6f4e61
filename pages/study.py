"""Study: both strategies over a grid of cases, the planner's own or the paper's."""

import math
from dataclasses import replace

import streamlit as st

from lotwise.analysis.study import FACTORS, PAPER_SETTINGS, Study, paper_study, sweep_study
from lotwise.cases.entries import Field
from lotwise.domain import Problem
from lotwise.runs.analyses import StudyKey, find_study, submit_study
from lotwise.ui import jobs, plans
from lotwise.ui.navigation import end_page
from lotwise.ui.shell import open_page
from lotwise.ui.state import cached, current_case, session
from lotwise.ui.text import escape
from lotwise.ui.views.study import fingerprint, levels_of, show_study, size_of
from lotwise.ui.widgets.binding import as_pills, bind_pick, one_of
from lotwise.ui.widgets.fields import picked_number
from lotwise.ui.widgets.saved import choose_run, offer_undo
from lotwise.ui.widgets.selection import open_tab

PAPER = "The paper's experiment"


def levels(label: str, factor: str, options: list[float], default: list[float]) -> list[float]:
    arguments = bind_pick(f"sweep-{factor}", default, lambda chosen: set(chosen) <= set(options))
    chosen = st.pills(label, selection_mode="multi", format_func=FACTORS[factor].label, **as_pills(options, arguments))
    return list(chosen)


def seconds_for_each(name: str) -> float:
    most = float(visitor.workspace.quota.seconds)
    spec = Field(name, "Seconds for each plan", is_required=True, least=1, most=most)
    return picked_number(spec, min(5.0, most)) or end_page()


def without_previous(problem: Problem) -> Problem:
    return cached(("without previous",), problem, lambda: replace(problem, previous=None))


def own_case() -> tuple[Study, str, StudyKey]:
    case = current_case()
    # What is promised for the coming periods would hide what a lasting change is worth.
    problem, settings = without_previous(plans.require_problem(case)), replace(case.settings, freeze=0)
    st.markdown(f"What would more capacity, more storage or another service level be worth to **{escape(case.name)}**?")
    options = sorted({0.85, 0.9, 0.95, 0.98, 0.99, settings.service_level})
    service = levels("Service levels", "service_level", options, [0.9, 0.95, 0.98])
    capacity, storage = [1.0], [math.inf if settings.storage is None else settings.storage]
    if problem.resources:
        capacity = levels("Capacity, against today's", "capacity", [0.8, 0.9, 1.0, 1.1, 1.25, 1.5], [1.0, 1.1])
    if settings.storage is not None:
        options = sorted({share * settings.storage for share in (0.5, 0.75, 1, 1.5, 2)} | {math.inf})
        storage = levels("Storage for components", "storage", options, storage) or storage
    elif problem.is_component.any():
        st.caption("To vary storage too, set a limit under More settings on the Plan page.")
    settings = replace(settings, time_limit=seconds_for_each("sweep-seconds"))
    service, capacity = service or [settings.service_level], capacity or [1.0]
    study = sweep_study(problem, settings, service_levels=service, capacities=capacity, storages=storage)
    return study, f"{plans.dated_name(case)[:50]}, {levels_of(study)}", StudyKey("sweep", fingerprint(problem, study))


def paper() -> tuple[Study, str, StudyKey]:
    st.markdown(
        "Section 6.1 of Rahmani, Hosseini and Sahami (2025): four finished and two semi-finished products, under every "
        "mix of service level, demand variation, order interval, utilisation, component cost and storage."
    )
    sizes = {True: "A quick nine", False: "All 144"}
    quick = bool(st.radio("Cases", format_func=sizes.get, **one_of(sizes, bind_pick("quick", True))))
    seconds = seconds_for_each("paper-seconds")
    study = paper_study(replace(PAPER_SETTINGS, time_limit=seconds), quick=quick)
    name = f"{PAPER}, {'nine' if quick else 'all'} cases, {seconds:g} s a plan"
    return study, name, StudyKey("paper", f"{seconds:g}{' quick' * quick}")


def offer_study(study: Study, name: str, key: StudyKey) -> None:
    """The button. A study of the same data, settings and levels goes on where it left off."""
    run, picks = find_study(visitor.workspace, key), session().picks
    is_busy = run is not None and run.is_active
    if st.button("Run the study", type="primary", icon=":material/play_arrow:", width="stretch", disabled=is_busy):
        jobs.start(lambda: picks.update(study=submit_study(visitor.workspace, name, key, study)))
    st.caption(size_of(study))


visitor = open_page("Study", "Static against static-dynamic, over many cases.")
forms = {"Your data": own_case, PAPER: paper}
choices, content = st.columns([1, 3], gap="medium")

with content:  # first, since a form that lacks its data ends the page
    offer_undo(visitor, "task")
    if runs := visitor.workspace.runs("task"):
        show_study(visitor, choose_run("Saved studies", runs, "study"))
    else:
        st.info(
            "Each case is planned with both strategies and tested on unseen demand. Findings appear as the cases end, "
            "and a stopped study goes on where it left off.",
            title="Press Run the study",
            icon=":material/lightbulb:",
        )

with choices, st.container(border=True):
    label, tab = open_tab(list(forms), "study")
    with tab:
        offer_study(*forms[label]())
