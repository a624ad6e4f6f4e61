"""No lost work: a visitor's cases are saved as they change, and are there again in their next session."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st
from streamlit import config as streamlit_config

from lotwise.runs.policy import owner_of
from lotwise.samples import SAMPLES
from lotwise.ui.access import Visitor
from lotwise.ui.access_browser import browser_key
from lotwise.ui.keeper import Keeper
from lotwise.ui.state import FIRST_CASE, OWN_FILES, current_case, session
from lotwise.ui.text import bullets


@contextmanager
def keeping_drafts(visitor: Visitor) -> Iterator[None]:
    """Around a page. It saves what the callbacks changed before the page is drawn, and the rest after."""
    state = session()
    if state.keeper is None:
        state.keeper = Keeper(visitor.workspace, _owner(visitor))
        if not state.cases:
            state.current = next(iter(state.keeper.entries), state.current)
            if not state.keeper.entries:  # a visitor who only looks leaves nothing behind
                state.keeper.take_as_saved(state.current, current_case())
    keeper = state.keeper
    state.current = keeper.catch_up(state.cases, state.current)
    if state.current not in (*state.cases, *keeper.entries, *SAMPLES, OWN_FILES):
        state.current = FIRST_CASE  # it was deleted in another tab
    keeper.save(state.cases, state.current)
    if keeper.failures:
        title = "Your latest changes are not saved, and end with this tab"
        st.warning(bullets(keeper.failures.values()), title=title, icon=":material/cloud_off:")
    try:
        yield
    finally:  # no call to Streamlit here: it may be stopping the script
        keeper.save(state.cases, state.current)


def _owner(visitor: Visitor) -> str:
    """Where many share one workspace, only the browser tells them apart."""
    if visitor.policy.mode in ("oidc", "public"):
        return visitor.workspace.owner
    if streamlit_config.get_option("global.appTest"):  # Streamlit's test runner has no browser to ask
        st.session_state.setdefault("browser_key", secrets.token_hex(32))
    return owner_of("drafts", visitor.workspace.owner, browser_key())
