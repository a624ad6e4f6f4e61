"""The frame of every page: the menu, the access check, the title, and a message in place of a traceback."""

import logging
from typing import TYPE_CHECKING

import streamlit as st

from lotwise.runs import RunsError
from lotwise.runs.records import SignedOut
from lotwise.ui.access import account_box, require_access
from lotwise.ui.navigation import finish_leaving, whole_run
from lotwise.ui.state import saving_drafts, session
from lotwise.ui.text import escape
from lotwise.ui.widgets.display import CHART_WIDTHS

if TYPE_CHECKING:
    from streamlit.delta_generator import DeltaGenerator
    from streamlit.navigation.page import Page

    from lotwise.ui.access import Visitor

WATCH_SECONDS = 15
_MENU = {
    "data": ("Data", "table_chart"),
    "plan": ("Plan", "play_circle"),
    "results": ("Results", "bar_chart"),
    "overview": ("Overview", "dashboard"),
    "compare": ("Compare", "balance"),
    "stress": ("Stress test and release", "crisis_alert"),
    "backtest": ("Backtest", "history"),
    "solver": ("Solver", "monitoring"),
    "study": ("Study", "science"),
    "runs": ("Saved runs", "folder_open"),
}
_BARS = (
    '<rect x="1" y="15" width="6" height="13" rx="1.5" fill="#56B4E9"/>'
    '<rect x="10" y="4" width="6" height="24" rx="1.5" fill="#1F7FBF"/>'
    '<rect x="19" y="10" width="6" height="18" rx="1.5" fill="#E69F00"/>'
)
_LOGO = (
    f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 128 32" width="128" height="32">{_BARS}'
    '<text x="32" y="25" font-family="sans-serif" font-size="22" font-weight="700" fill="#1F7FBF">Lotwise</text></svg>'
)
# Not a Material icon, which the browser would fetch from Google.
_ICON = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="-3 0 32 32">{_BARS}</svg>'
_STYLE = """
[data-testid="stMainBlockContainer"] { padding-inline: 2.5rem; max-width: 110rem; }
[class*="st-key-at-least-"] { overflow: auto hidden; }
.st-key-figures > * { flex: 1 1 10rem; }
@media (max-width: 640px) {
  [data-testid="stMainBlockContainer"] { padding-inline: 0.75rem; }
  .st-key-figures { gap: 0.5rem; }
  .st-key-figures [data-testid="stMetric"] * { white-space: normal; }
  /* Columns are stacked here, and an answer matters more than the settings that led to it. */
  .st-key-answer-first > * > [data-testid="stHorizontalBlock"] { flex-wrap: wrap-reverse; }
}
/* Fading and sliding redraw the page many times a second, which a slow computer feels. */
[data-testid="stElementContainer"], [data-testid="stExpander"] * { transition-duration: 0s !important; }
[data-testid="stProgress"] * { transition: none !important; }
/* A table's own export would hand a name such as =A1 to Excel as a formula. Our downloads keep it text. */
[data-testid="stElementToolbarButton"]:has([aria-label="Download as CSV"]) { display: none; }
""" + "".join(f'[class*="st-key-at-least-{width}-"] > * {{ min-width: {width}px; }}' for width in CHART_WIDTHS)


def run_app() -> None:
    page = _navigation()
    st.logo(_LOGO, size="medium")
    st.html(f"<style>{_STYLE}</style>")
    try:
        with whole_run():
            _draw(page)
    except SignedOut:
        st.rerun()
    except RunsError as error:
        st.error(escape(error), icon=":material/error:")
    except Exception:
        logging.getLogger("lotwise").exception("The page %s failed", page.title)
        st.error(
            "Your data and saved runs are safe. Try again, or open another page. The server's log has the details.",
            title="This page could not be drawn",
            icon=":material/error:",
        )


def _draw(page: "Page") -> None:
    finish_leaving(page.url_path)
    if page.url_path == "shared":  # its own page decides who may open it, and it has nothing to keep
        page.run()
        return
    with saving_drafts(require_access()):
        _watch()
        page.run()


@st.fragment(run_every=WATCH_SECONDS)
def _watch() -> None:
    """An idle tab follows the others: it empties after a sign-out, and shows what they have changed."""
    require_access()
    state = session()
    if state.synchroniser is not None and state.synchroniser.is_behind(state.current):
        st.rerun()


def ensure_navigation() -> None:
    """On a fresh server Streamlit answers a deep link by running the page's file alone. Start over from app.py."""
    if "navigation" not in st.session_state:
        _navigation()
        st.rerun()


def open_page(title: str, purpose: str) -> "Visitor":
    """Check access, and draw the title. The first call of every page."""
    ensure_navigation()
    visitor = require_access()
    row = st.container(horizontal=True, vertical_alignment="center", key="page-title")
    row.title(title, anchor=False, width="content")
    row.caption(purpose)
    st.session_state["page-actions"] = row.container(horizontal=True, width="content", gap="xsmall")
    with row:
        account_box()
    return visitor


def page_actions() -> "DeltaGenerator":
    """The container at the right end of the title's row, for downloads and sharing."""
    actions: DeltaGenerator = st.session_state["page-actions"]
    return actions


def _navigation() -> "Page":
    st.set_page_config(page_icon=_ICON, layout="wide")
    st.session_state["navigation"] = True
    pages = [
        st.Page(f"pages/{name}.py", title=title, icon=f":material/{icon}:") for name, (title, icon) in _MENU.items()
    ]
    # Streamlit serves the default page at / only, so it is a redirect, and Data keeps an address of its own.
    home = st.Page(_go_to_data, title="Lotwise", default=True, visibility="hidden")
    shared = st.Page("pages/shared.py", title="Shared plan", visibility="hidden")
    return st.navigation([home, *pages, shared], position="top")


def _go_to_data() -> None:
    st.switch_page("pages/data.py")
