"""Ending a page early, and going to another, without leaving the browser white.

A timer of the old page may still be on its way to the server. If Streamlit then runs its fragment, it draws into a page
that is gone, and the browser gives up. Streamlit forgets fragments only when a run reaches its end, which `st.stop` and
`st.switch_page` prevent. So a page ends by an exception of our own, and a switch first draws the old page empty.
"""

import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import streamlit as st
from streamlit import config as streamlit_config

_ACKNOWLEDGE = 'export default function ({ setStateValue }) { setStateValue("seen", true); }'
_SHOWN, _LEAVING = "page_shown", "leaving"  # keys of the session's state
_run = threading.local()


class _PageEnds(BaseException):
    """Not an Exception, which a fragment would show."""


@contextmanager
def whole_run() -> Iterator[None]:
    """Wraps all that a run draws, and is where `end_page` leads."""
    _run.is_whole = True
    try:
        yield
    except _PageEnds:
        pass
    finally:
        _run.is_whole = False


def end_page() -> NoReturn:
    if getattr(_run, "is_whole", False):
        raise _PageEnds
    st.stop()  # only a fragment is running


def go_to(page: str) -> NoReturn:
    """`page` is a file's name in pages/, without its suffix."""
    if streamlit_config.get_option("global.appTest"):  # Streamlit's test runner has no browser to ask
        st.switch_page(f"pages/{page}.py")
    st.session_state[_LEAVING] = st.session_state.get(_SHOWN), page, secrets.token_hex(4)
    st.rerun()


def finish_leaving(shown: str) -> None:
    """Call it before a page is drawn. A switch waits here until the browser has seen the empty page."""
    st.session_state[_SHOWN] = shown
    origin, page, ticket = st.session_state.get(_LEAVING, (None, "", ""))
    if origin != shown or page == shown:  # it has arrived, or the planner has chosen another page meanwhile
        st.session_state.pop(_LEAVING, None)
        return
    mount = st.components.v2.component("lotwise_leaving", js=_ACKNOWLEDGE)
    if mount(key=f"leaving-{ticket}", on_seen_change=lambda: None).get("seen"):
        st.switch_page(f"pages/{page}.py")
    end_page()
