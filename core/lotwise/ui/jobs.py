"""Starting jobs from a page, and redrawing it while they run."""

from collections.abc import Callable, Hashable
from typing import TypeVar, cast

import streamlit as st

from lotwise.runs import NotFound, Run, RunsError
from lotwise.runs.job import Job
from lotwise.ui.access import Visitor, access_of_page, require_access, require_server
from lotwise.ui.text import escape

POLL_SECONDS = 0.7
BUSY_POLL_SECONDS = 3.5  # while jobs wait for a processor, watching them should take little of it
_COMPUTATIONS_KEPT = 8  # in a session

T = TypeVar("T")


def start(submit: Callable[[], object], *, redraw: bool = True) -> None:
    """Submit a job and draw the page anew, or say why the server refused it."""
    try:
        submit()
    except RunsError as error:
        st.error(escape(error), icon=":material/error:")
    else:
        if redraw:
            st.rerun()


def activity(run: Run) -> str:
    """What an active run is doing, as Markdown."""
    if run.state == "queued":
        return f"Waiting for a free processor: number {run.queue_position or 1} in the queue"
    return escape(run.stage or "Starting")


def stop_button(visitor: Visitor, target: str, help: str = "Ends the search and keeps the best plan so far.") -> None:
    if st.button("Stop", icon=":material/stop_circle:", help=help, key=f"stop-{target}"):
        visitor.workspace.stop(target)


def poll_while(is_active: Callable[[Visitor], bool], draw: Callable[[Visitor], None]) -> None:
    """Call `draw` repeatedly while `is_active`, and then redraw the whole page."""
    _, queue = require_server()
    is_busy = bool(queue.waiting())

    @st.fragment(run_every=BUSY_POLL_SECONDS if is_busy else POLL_SECONDS)
    def poll() -> None:
        visitor = require_access()
        try:
            if is_active(visitor) and (is_busy or not queue.waiting()):  # only a whole run can slow the timer
                draw(visitor)
                return
        except NotFound:
            pass
        st.rerun()

    poll()


def compute_in_worker(key: Hashable, label: str, function: Callable[..., T], *arguments: object) -> T | None:
    """`function(*arguments)`, computed in the queue once for each `key`.

    Until the value is ready, this shows `label` with the job's state and returns None.
    """
    check_access = access_of_page()
    jobs: dict[Hashable, Job] = st.session_state.setdefault("computed_jobs", {})
    try:
        job = jobs[key] = jobs.pop(key) if key in jobs else check_access().compute(function, *arguments)
    except RunsError as error:
        st.error(escape(error), icon=":material/error:")
        return None
    _, queue = require_server()
    if len(jobs) > _COMPUTATIONS_KEPT and (oldest := jobs.pop(next(iter(jobs))).run).is_active:
        queue.stop(oldest.id, discard=True)
    if job.run.state == "finished":
        return cast(T, job.value)
    if not job.run.is_active:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(f"{escape(label)}: {escape(job.run.message)}", icon=":material/warning:")
            if st.button("Try again", f"again-{job.run.id}"):
                del jobs[key]
                st.rerun()
        return None

    @st.fragment(run_every=BUSY_POLL_SECONDS if job in queue.waiting() else POLL_SECONDS)
    def poll() -> None:
        check_access()
        if not job.run.is_active:
            st.rerun()
        waiting = queue.waiting()
        place = f": number {waiting.index(job) + 1} in the queue" if job in waiting else ""
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(escape(label) + place, icon="spinner")
            if st.button("Stop", f"stop-{job.run.id}", icon=":material/stop_circle:"):
                queue.stop(job.run.id, discard=True)

    poll()
    return None
