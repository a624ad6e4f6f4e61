"""What a browser session remembers. Widgets only mirror it, since Streamlit forgets those that are not on show."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import streamlit as st

from lotwise.runs import NotFound, Request
from lotwise.samples import SAMPLES
from lotwise.ui.access import require_access
from lotwise.ui.case import Case, Submitted, same_data

T = TypeVar("T")
OWN_FILES = "own"
COMPARE_TABS = {"comparison": "Strategies", "service_level": "Cost of service", "risk": "Cost of steadiness"}
_REMEMBERED = 16


@dataclass
class Session:
    current: str = next(iter(SAMPLES))
    cases: dict[str, Case] = field(default_factory=dict)  # by sample, OWN_FILES, or the run that it was opened from
    picks: dict[str, Any] = field(default_factory=dict)  # filters and other choices that change no plan
    computed: dict[tuple[Any, ...], tuple[object, Any]] = field(default_factory=dict)


def session() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = Session()
    return cast(Session, st.session_state["session"])


def current_case() -> Case:
    cases, key = session().cases, session().current
    if key not in cases:
        cases[key] = Case.of_sample(SAMPLES[key]) if key in SAMPLES else Case("My files")
    return cases[key]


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
    case = _case_for(run_id, workspace.run(run_id).name, request)
    case.settings, case.jobs["plan"] = request.settings, Submitted(run_id, request)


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
    _case_for(group_id, group.name, first).jobs[job] = Submitted(group_id, first)
    session().picks["tabs-compare"] = COMPARE_TABS[job]


def _case_for(key: str, name: str, request: Request) -> Case:
    """Switch to the case that has this data, or to a new one: whatever is open stays as it is."""
    state = session()
    current_case()
    matching = (k for k in (state.current, *state.cases) if same_data(state.cases[k].problem, request.problem))
    found = next(matching, None)
    if found is None:
        found = f"{key} {len(state.cases)}"
        state.cases[found] = Case.of_request(name, request)
    state.current = found
    return state.cases[found]
