"""Arguments that bind a widget to a value which lives in the session or the case.

The value is the widget's default too. A browser that missed the run which set it would start from another default, and
report that as the planner's change.
"""

from collections.abc import Callable, Iterable
from typing import Any

import streamlit as st

from lotwise.ui.state import session

Arguments = dict[str, Any]


def bind(key: str, value: object, store: Callable[[Any], object]) -> Arguments:
    """For a field, a toggle or a slider that shows `value`, and hands each change to `store`."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "value": value, "on_change": lambda: store(widget_value(key))}


def bind_pick(name: str, default: object, allowed: Callable[[Any], bool] = lambda _: True, key: str = "") -> Arguments:
    """For a widget whose choice outlives a page switch. Widgets of one `name` share their choice."""
    picks = session().picks
    value = picks[name] if name in picks and allowed(picks[name]) else default
    return bind(key or name, value, lambda new: picks.update({name: new}))


def one_of(options: Iterable[Any], bound: Arguments, *, may_be_blank: bool = False) -> Arguments:
    """A binding for a select box or radio buttons."""
    listed, value = list(options), bound.pop("value")
    if may_be_blank:  # its default must be None, so it is set in every run
        st.session_state[bound["key"]] = value
    return bound | {"options": listed, "index": None if may_be_blank or value not in listed else listed.index(value)}


def as_pills(options: Iterable[Any], bound: Arguments) -> Arguments:
    """A binding for pills or a segmented control."""
    value = bound.pop("value")
    return bound | {"options": list(options), "default": value}


def widget_value(key: str) -> Any:
    """For a callback. Other ways into Streamlit's state end the run if a click has followed, and the change is lost."""
    return st.session_state.to_dict()[key]
