"""Starting solves, following them, and finding the plan that a page is about."""

from collections.abc import Callable, Hashable
from typing import NoReturn, TypeVar, cast

import streamlit as st

from lotwise.domain import Problem, Result
from lotwise.reports.words import STRATEGIES
from lotwise.runs import NotFound, Request, Run, RunsError
from lotwise.runs.job import Job
from lotwise.ui.access import Visitor, access_of_page, require_access, require_server
from lotwise.ui.case import Case, Submitted
from lotwise.ui.state import current_case, open_run
from lotwise.ui.text import amount, plain

POLL_SECONDS = 0.7
BUSY_POLL_SECONDS = 2.5  # while jobs wait for a processor, watching them should take little of it
_COMPUTATIONS_KEPT = 8  # in a session

T = TypeVar("T")


def start_plan(visitor: Visitor, case: Case) -> None:
    if case.problem is not None:
        settings = case.settings
        name = f"{case.name}, {STRATEGIES[settings.strategy].lower()}, {100 * settings.service_level:g}%"
        run_id = visitor.workspace.submit(case.problem, settings, name)
        case.jobs["plan"] = Submitted(run_id, Request(case.problem, settings))


def start(submit: Callable[[], object], *, redraw: bool = True) -> None:
    """Submit a job and draw the page anew, or say why the server refused it."""
    try:
        submit()
    except RunsError as error:
        st.error(plain(error), icon=":material/error:")
    else:
        if redraw:
            st.rerun()


def current_run(visitor: Visitor, case: Case) -> Run | None:
    try:
        return visitor.workspace.run(case.jobs["plan"].id) if "plan" in case.jobs else None
    except NotFound:
        del case.jobs["plan"]
        return None


def activity(run: Run) -> str:
    """What an active run is doing, as Markdown."""
    if run.state == "queued":
        return f"Waiting for a free processor: number {run.queue_position or 1} in the queue"
    return plain(run.stage or "Starting")


def stop_button(visitor: Visitor, target: str, help: str = "Ends the search and keeps the best plan so far.") -> None:
    if st.button("Stop", icon=":material/stop_circle:", help=help, key=f"stop-{target}"):
        visitor.workspace.stop(target)


def follow(is_active: Callable[[Visitor], bool], draw: Callable[[Visitor], None]) -> None:
    """Draw again and again while a job is active, and the whole page once it has ended."""
    _, queue = require_server()

    @st.fragment(run_every=BUSY_POLL_SECONDS if queue.waiting() else POLL_SECONDS)
    def poll() -> None:
        visitor = require_access()
        try:
            if is_active(visitor):
                draw(visitor)
                return
        except NotFound:
            pass
        st.rerun()

    poll()


def computed(key: Hashable, label: str, function: Callable[..., T], *arguments: object) -> T | None:
    """`function(*arguments)` from a job in the queue, once for each `key`. Until then, None and a line on the page."""
    check_access = access_of_page()
    jobs: dict[Hashable, Job] = st.session_state.setdefault("computed_jobs", {})
    try:
        job = jobs[key] = jobs.pop(key, None) or check_access().compute(function, *arguments)
    except RunsError as error:
        st.error(plain(error), icon=":material/error:")
        return None
    _, queue = require_server()
    if len(jobs) > _COMPUTATIONS_KEPT and (oldest := jobs.pop(next(iter(jobs))).run).is_active:
        queue.stop(oldest.id, discard=True)
    if job.run.state == "finished":
        return cast(T, job.value)
    if not job.run.is_active:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(f"{plain(label)}: {plain(job.run.message)}", icon=":material/warning:")
            st.button("Try again", f"again-{job.run.id}", on_click=lambda: jobs.pop(key, None))
        return None

    @st.fragment(run_every=BUSY_POLL_SECONDS if job in queue.waiting() else POLL_SECONDS)
    def poll() -> None:
        check_access()
        if not job.run.is_active:
            st.rerun()
        waiting = queue.waiting()
        place = f": number {waiting.index(job) + 1} in the queue" if job in waiting else ""
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(plain(label) + place, icon="spinner")
            if st.button("Stop", f"stop-{job.run.id}", icon=":material/stop_circle:"):
                queue.stop(job.run.id, discard=True)

    poll()
    return None


def mark_if_outdated(case: Case, job: str, what: str, ignoring: tuple[str, ...] = ("time_limit",)) -> None:
    if changed := " and ".join(case.changed_since(case.jobs[job].request, ignoring)):
        st.warning(
            f"**Out of date.** This {what} was made from older {changed}. Make it again to take in your changes.",
            icon=":material/history:",
        )


def require_problem(case: Case) -> Problem:
    if case.problem is None:
        _dead_end("The data is not ready yet. The Data page says what it needs.", "data", "Go to Data")
    return case.problem


def require_result(visitor: Visitor, *, needs_plan: bool = True) -> tuple[Run, Result]:
    """The session's run and its best result so far. Without one, the page says what to do and ends."""
    case = current_case()
    run = current_run(visitor, case)
    if run is None:
        st.info("There is no plan for this data yet. Make one, and it shows here.", icon=":material/lightbulb:")
        with st.container(horizontal=True):
            if st.button("Go to Plan", type="primary", icon=":material/arrow_forward:"):
                st.switch_page("pages/plan.py")
            offer_latest_run(visitor)
        st.stop()
    result = visitor.workspace.result(run.id)
    usable = result is not None and (result.plan is not None or not needs_plan)
    if run.is_active:
        _say_still_solving(run.id, result if usable else None)
    elif not usable:
        _dead_end("The last run ended without a plan. The Plan page says why.", "plan", "Go to Plan")
    if result is None or not usable:
        st.stop()
    mark_if_outdated(case, "plan", "plan")
    return run, result


def offer_latest_run(visitor: Visitor) -> None:
    """A refresh starts a new session, so the way back to the work is one click."""
    for run in visitor.workspace.runs()[:1]:
        label = f"{'Follow the running solve' if run.is_active else 'Reopen the latest run'}: {plain(run.name)}"
        if st.button(label, icon=":material/history:", key="reopen-latest"):
            open_run(run.id)
            st.rerun()


def _say_still_solving(run_id: str, shown: Result | None) -> None:
    def is_unchanged(visitor: Visitor) -> bool:
        run = visitor.workspace.run(run_id)
        return run.is_active and (shown is not None or not run.has_plan)

    def draw(visitor: Visitor) -> None:
        seen = "The first plan will show here."
        if shown is not None and shown.plan is not None:
            seen = f"Below is an early plan that costs {amount(shown.objective)}; the final one will replace it."
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(f"**Still solving.** {activity(visitor.workspace.run(run_id))}. {seen}", icon="spinner")
            stop_button(visitor, run_id)

    follow(is_unchanged, draw)


def _dead_end(message: str, page: str, label: str) -> NoReturn:
    st.info(message, icon=":material/lightbulb:")
    if st.button(label, type="primary", icon=":material/arrow_forward:"):
        st.switch_page(f"pages/{page}.py")
    st.stop()
