"""A browser session's state: its open cases and its choices, and saving the cases as drafts.

Streamlit forgets the value of a widget that is not on show, so values live here, and `widgets.binding` shows them.
"""

import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import streamlit as st
from streamlit import config as streamlit_config

from lotwise.analysis.curves import varied_in
from lotwise.cases.case import Case, SubmittedJob, same_data
from lotwise.cases.drafts import DraftSynchroniser
from lotwise.runs import NotFound, Request, RunsError
from lotwise.runs.policy import owner_of
from lotwise.runs.records import case_name
from lotwise.samples import SAMPLES
from lotwise.ui.access import Visitor, browser_key, require_access
from lotwise.ui.text import bullets

T = TypeVar("T")
OWN_FILES = "own"
FIRST_CASE = next(iter(SAMPLES))
COMPARE_TABS = {"comparison": "Strategies", "service_level": "Cost of service", "risk": "Cost of steadiness"}
_MOST_CACHED = 16  # results of `cached` in a session


@dataclass
class Session:
    current: str = FIRST_CASE
    cases: dict[str, Case] = field(default_factory=dict)  # by sample, OWN_FILES, or a key of their own
    picks: dict[str, Any] = field(default_factory=dict)  # filters and other choices that change no plan
    cache: dict[tuple[Any, ...], tuple[object, Any]] = field(default_factory=dict)
    synchroniser: DraftSynchroniser | None = None
    deleted: Case | None = None  # the last, until the tab is closed


def session() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = Session()
    return cast(Session, st.session_state["session"])


def current_case() -> Case:
    return case_of(session().current)


def case_of(key: str) -> Case:
    """The case under `key`: already open, restored from its draft, or new."""
    state = session()
    if key not in state.cases:
        stored = state.synchroniser and state.synchroniser.restore(key)
        state.cases[key] = stored or (Case.of_sample(SAMPLES[key]) if key in SAMPLES else Case())
    return state.cases[key]


def delete_case(key: str) -> None:
    """Delete a case and its draft. Its saved runs stay, and this tab can restore it."""
    state = session()
    require_access()
    if state.synchroniser is not None:
        state.synchroniser.delete(key)
    state.deleted = state.cases.pop(key, state.deleted)
    if state.current == key:
        state.current = FIRST_CASE


def restore_case() -> None:
    state = session()
    if state.deleted is not None:
        open_case(state.deleted)
        state.deleted = None


def cached(name: tuple[Any, ...], source: object, compute: Callable[[], T]) -> T:
    """`compute()`, once for each `name` and `source` object. The cache holds `source`, so its id is not reused."""
    cache, key = session().cache, (*name, *map(id, source if isinstance(source, tuple) else (source,)))
    cache[key] = cache.pop(key) if key in cache else (source, compute())
    if len(cache) > _MOST_CACHED:
        del cache[next(iter(cache))]
    return cast(T, cache[key][1])


def open_run(run_id: str) -> None:
    """Make a saved run the session's plan, with its data and settings."""
    workspace = require_access().workspace
    request = workspace.request(run_id)
    if key := _key_of_run(run_id):
        case_of(key)
    case = _case_for(case_name(workspace.run(run_id).name, request.problem.periods[0]), request)
    case.settings, case.jobs["plan"] = request.settings, SubmittedJob(run_id, request)


def plan_next_period(run_id: str) -> None:
    """Open a case for the period after a saved run, with that run's tables and settings carried forward."""
    workspace = require_access().workspace
    run, request, result = workspace.run(run_id), workspace.request(run_id), workspace.result(run_id)
    if result is None or result.plan is None:
        raise RunsError("This run has no plan to go on from. Choose one that has.")
    key = _key_of_run(run_id) or _key_of(request)
    origin = case_of(key) if key else Case(case_name(run.name, request.problem.periods[0]))
    open_case(Case.for_next_period(run_id, run.name, request, result, origin))


def case_for_files() -> Case:
    """The case that uploads go into: the current one, or one of the planner's own in place of a sample."""
    if current_case().is_sample:
        if case_of(OWN_FILES).uploads:
            open_case(Case())
        else:
            session().current = OWN_FILES
    current_case().call = require_access().workspace.wait_for
    return current_case()


def open_case(case: Case) -> Case:
    """Add a case to the session, and make it the current one."""
    state = session()
    state.current = secrets.token_hex(8)
    state.cases[state.current] = case
    return case


def open_comparison(group_id: str) -> None:
    """Make a saved comparison or cost curve the session's, with the data of its first run."""
    workspace = require_access().workspace
    group = workspace.group(group_id)
    runs = list(group.members.values())
    requests = [workspace.request(run.id) for run in (runs if group.kind == "curve" else runs[:1])]
    if not requests:
        raise NotFound("All the runs of this comparison have been deleted.")
    first, job = requests[0], "comparison"
    if group.kind == "curve":
        job = varied_in(request.settings for request in requests)
        session().picks[f"curve-{job}"] = [getattr(request.settings, job) for request in requests]
    _case_for(case_name(group.name, first.problem.periods[0]), first).jobs[job] = SubmittedJob(group_id, first)
    session().picks["tabs-compare"] = COMPARE_TABS[job]


def _key_of_run(run_id: str) -> str | None:
    """The key of the case, open or stored, whose latest plan is this run."""
    state = session()
    runs = {key: entry.run for key, entry in state.synchroniser.entries.items()} if state.synchroniser else {}
    runs |= {key: case.jobs["plan"].id for key, case in state.cases.items() if "plan" in case.jobs}
    return next((key for key, run in runs.items() if run == run_id), None)


def _key_of(request: Request) -> str | None:
    """The key of an open case that has this request's data, preferring the current one."""
    state = session()
    current_case()
    return next((k for k in (state.current, *state.cases) if same_data(state.cases[k].problem, request.problem)), None)


def _case_for(name: str, request: Request) -> Case:
    """Switch to the case that has this data, or to a new one."""
    if (key := _key_of(request)) is None:
        return open_case(Case.of_request(name, request))
    session().current = key
    return current_case()


@contextmanager
def saving_drafts(visitor: Visitor) -> Iterator[None]:
    """Wraps a page. Saves what widgets' callbacks changed before it is drawn, and what the page changed after."""
    state = session()
    if state.synchroniser is None:
        state.synchroniser = DraftSynchroniser(visitor.workspace, _owner(visitor))
        if not state.cases:
            state.current = next(iter(state.synchroniser.entries), state.current)
            if not state.synchroniser.entries:  # a visitor who only looks leaves nothing behind
                state.synchroniser.mark_saved(state.current, current_case())
    synchroniser = state.synchroniser
    state.current = synchroniser.pull_changes(state.cases, state.current)
    if state.current not in (*state.cases, *synchroniser.entries, *SAMPLES, OWN_FILES):
        state.current = FIRST_CASE  # it was deleted in another tab
    synchroniser.save(state.cases, state.current)
    if synchroniser.has_merged:
        st.toast("This case was changed in another tab too. It now holds the changes of both.", icon=":material/tab:")
        synchroniser.has_merged = False
    if synchroniser.failures:
        title = "Your latest changes are not saved, and end with this tab"
        st.warning(bullets(synchroniser.failures.values()), title=title, icon=":material/cloud_off:")
    try:
        yield
    finally:  # no call to Streamlit here: it may be stopping the script
        synchroniser.save(state.cases, state.current)


def _owner(visitor: Visitor) -> str:
    """Who owns the drafts. Where many visitors share one workspace, each browser has its own."""
    if visitor.policy.mode in ("oidc", "public"):
        return visitor.workspace.owner
    if streamlit_config.get_option("global.appTest"):  # Streamlit's test runner has no browser to ask
        st.session_state.setdefault("browser_key", secrets.token_hex(32))
    return owner_of("drafts", visitor.workspace.owner, browser_key())
