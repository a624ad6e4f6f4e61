"""What a browser session remembers. Widgets only mirror it, since Streamlit forgets those that are not on show."""

import re
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import streamlit as st

from lotwise.domain import PreviousPlan
from lotwise.runs import NotFound, Request, RunsError
from lotwise.samples import SAMPLES
from lotwise.ui.access import require_access
from lotwise.ui.case import Case, Previous, Submitted, same_data
from lotwise.ui.keeper import Keeper

T = TypeVar("T")
OWN_FILES = "own"
FIRST_CASE = next(iter(SAMPLES))
COMPARE_TABS = {"comparison": "Strategies", "service_level": "Cost of service", "risk": "Cost of steadiness"}
_REMEMBERED = 16


@dataclass
class Session:
    current: str = FIRST_CASE
    cases: dict[str, Case] = field(default_factory=dict)  # by sample, OWN_FILES, or a key of their own
    picks: dict[str, Any] = field(default_factory=dict)  # filters and other choices that change no plan
    computed: dict[tuple[Any, ...], tuple[object, Any]] = field(default_factory=dict)
    keeper: Keeper | None = None  # of the cases on the server


def session() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = Session()
    return cast(Session, st.session_state["session"])


def current_case() -> Case:
    return case_of(session().current)


def case_of(key: str) -> Case:
    state = session()
    if key not in state.cases:
        stored = state.keeper and state.keeper.restore(key)
        state.cases[key] = stored or (Case.of_sample(SAMPLES[key]) if key in SAMPLES else Case())
    return state.cases[key]


def delete_case() -> None:
    """Its saved runs stay. A sample is as new again."""
    state = session()
    if state.keeper is not None:
        state.keeper.delete(state.current)
    state.cases.pop(state.current, None)
    if state.current not in SAMPLES:
        state.current = FIRST_CASE


def remember(name: tuple[Any, ...], source: object, compute: Callable[[], T]) -> T:
    """`compute()`, once for each `name` and `source` object. Holding `source` keeps its id from being used again."""
    computed, key = session().computed, (*name, *map(id, source if isinstance(source, tuple) else (source,)))
    computed[key] = computed.pop(key) if key in computed else (source, compute())
    if len(computed) > _REMEMBERED:
        del computed[next(iter(computed))]
    return cast(T, computed[key][1])


def mirror(key: str, value: object, store: Callable[[Any], object]) -> dict[str, Any]:
    """Arguments for a widget that shows `value`, and hands each change to `store`."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": lambda: store(st.session_state[key])}


def picked(
    name: str, default: object, allowed: Callable[[Any], bool] = lambda _: True, key: str = ""
) -> dict[str, Any]:
    """Arguments for a widget whose choice outlives a page switch. Widgets of one `name` share their choice."""
    picks = session().picks
    value = picks[name] if name in picks and allowed(picks[name]) else default
    return mirror(key or name, value, lambda new: picks.update({name: new}))


def open_run(run_id: str) -> None:
    """Make a saved run the session's plan, with its data and settings."""
    workspace = require_access().workspace
    request = workspace.request(run_id)
    if key := _key_of_run(run_id):
        case_of(key)
    case = _case_for(case_name(workspace.run(run_id).name, request), request)
    case.settings, case.jobs["plan"] = request.settings, Submitted(run_id, request)


def plan_next_period(run_id: str) -> None:
    """Open a case that follows a saved run, and keeps its tables and settings until new ones come."""
    workspace = require_access().workspace
    run, request, result = workspace.run(run_id), workspace.request(run_id), workspace.result(run_id)
    if result is None or result.plan is None:
        raise RunsError("This run has no plan to go on from. Choose one that has.")
    key = _key_of_run(run_id) or _key_of(request)
    origin = case_of(key) if key else Case(case_name(run.name, request))
    plan = PreviousPlan(result.problem.items, result.problem.periods, result.plan, result.problem.history)
    open_case(Case.after(request, result, Previous(run_id, run.name, plan), origin))


def case_name(run_name: str, request: Request) -> str:
    """A run's name, without the period and the settings that were added to its case's."""
    return re.split(rf" from (?:period )?{re.escape(request.problem.periods[0])}(?:,|$)", run_name)[0]


def open_case(case: Case) -> Case:
    """Switch to a new case: whatever is open stays as it is."""
    state = session()
    state.current = secrets.token_hex(8)
    state.cases[state.current] = case
    return case


def open_comparison(group_id: str) -> None:
    """Make a saved comparison or cost curve the session's, with the data of its first run."""
    workspace = require_access().workspace
    group = workspace.group(group_id)
    requests = [workspace.request(run.id) for run in list(group.members.values())[:2]]
    if not requests:
        raise NotFound("All the runs of this comparison have been deleted.")
    first, last = requests[0], requests[-1]
    job = "comparison"
    if group.kind == "curve":
        job = "risk" if first.settings.risk != last.settings.risk else "service_level"
    _case_for(group.name, first).jobs[job] = Submitted(group_id, first)
    session().picks["tabs-compare"] = COMPARE_TABS[job]


def _key_of_run(run_id: str) -> str | None:
    """Of the case, open or stored, whose latest plan this is."""
    state = session()
    runs = {key: entry.run for key, entry in state.keeper.entries.items()} if state.keeper else {}
    runs |= {key: case.jobs["plan"].id for key, case in state.cases.items() if "plan" in case.jobs}
    return next((key for key, run in runs.items() if run == run_id), None)


def _key_of(request: Request) -> str | None:
    """Of an open case that has this data; the current one first."""
    state = session()
    current_case()
    return next((k for k in (state.current, *state.cases) if same_data(state.cases[k].problem, request.problem)), None)


def _case_for(name: str, request: Request) -> Case:
    """Switch to the case that has this data, or to a new one."""
    if (key := _key_of(request)) is None:
        return open_case(Case.of_request(name, request))
    session().current = key
    return current_case()
