"""Study: both strategies over a grid of cases, the planner's own or the paper's."""

import math
from dataclasses import replace

import streamlit as st

from lotwise.analysis.study import FACTORS, PAPER_SETTINGS, Study, paper_study, sweep_study
from lotwise.domain import Problem
from lotwise.runs.analyses import StudyKey, find_study, study_key, submit_study
from lotwise.ui import jobs, plans
from lotwise.ui.shell import open_page
from lotwise.ui.state import bind_pick, cached, current_case
from lotwise.ui.text import escape
from lotwise.ui.views.study import fingerprint, show_study, size_of
from lotwise.ui.widgets.selection import open_tab

PAPER = "The paper's experiment"


def levels(label: str, factor: str, options: list[float], default: list[float]) -> list[float]:
    arguments = bind_pick(f"sweep-{factor}", default, lambda chosen: set(chosen) <= set(options))
    chosen = st.pills(label, options, selection_mode="multi", format_func=FACTORS[factor].label, **arguments)
    return list(chosen)


def seconds_for_each(name: str) -> float:
    most = float(visitor.workspace.quota.seconds)
    arguments = bind_pick(name, min(5.0, most))
    return float(st.number_input("Seconds for each plan", 1.0, most, step=5.0, format="%g", **arguments))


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
    digest = fingerprint(problem, settings)
    return study, f"{plans.dated_name(case)[:90]}, sweep {digest}", StudyKey("sweep", digest)


def paper() -> tuple[Study, str, StudyKey]:
    st.markdown(
        "Section 6.1 of Rahmani, Hosseini and Sahami (2025): four finished and two semi-finished products, under every "
        "mix of service level, demand variation, order interval, utilisation, component cost and storage."
    )
    quick = st.radio(
        "Cases", [True, False], format_func={True: "A quick nine", False: "All 144"}.get, **bind_pick("quick", True)
    )
    seconds = seconds_for_each("paper-seconds")
    study = paper_study(replace(PAPER_SETTINGS, time_limit=seconds), quick=quick)
    return study, f"{PAPER}, {seconds:g} s a plan", StudyKey("paper", f"{seconds:g}")


visitor = open_page("Study", "Static against static-dynamic, over many cases.")
forms = {"Your data": own_case, PAPER: paper}
label, tab = open_tab(list(forms), "study")
choices, content = tab.columns([1, 3], gap="medium")

with choices, st.container(border=True):
    study, name, key = forms[label]()
    run = find_study(visitor.workspace, key)
    is_busy = run is not None and run.is_active
    if st.button("Run the study", type="primary", icon=":material/play_arrow:", width="stretch", disabled=is_busy):
        jobs.start(lambda: submit_study(visitor.workspace, name, key, study))
    st.caption(size_of(study))

with content:
    if run is None:
        st.info(
            "Each case is planned with both strategies and tested on unseen demand. Findings appear as the cases end, "
            "and a stopped study goes on where it left off.",
            title="Press Run the study",
            icon=":material/lightbulb:",
        )
        if tasks := [task for task in visitor.workspace.runs("task") if study_key(task).design == key.design]:
            names = {task.id: task.name + " (running)" * task.is_active for task in tasks}
            help = "These were made from other data or settings than those chosen now."
            arguments = bind_pick("earlier-study", None, names.__contains__)
            earlier = st.selectbox(
                "Or open an earlier study", list(names), None, names.__getitem__, help=help, **arguments
            )
            run = next((task for task in tasks if task.id == earlier), None)
    if run is not None:
        show_study(visitor, run)
