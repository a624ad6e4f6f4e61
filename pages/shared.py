"""What a link opens: a run or a comparison, to read and to download."""

import streamlit as st

from lotwise.analysis.curves import varied_in
from lotwise.runs import NotFound
from lotwise.runs.links import find_link, open_link
from lotwise.ui.access import require_link
from lotwise.ui.groups import version_of
from lotwise.ui.shell import ensure_navigation
from lotwise.ui.text import escape
from lotwise.ui.views.comparison import show_comparison, show_curve
from lotwise.ui.views.result_tabs import show_result
from lotwise.ui.widgets.result_view import ResultView

ensure_navigation()
queue, link = require_link()
shared = open_link(queue, link)


@st.fragment(run_every=3)
def watch(token: str, states: list[str]) -> None:
    """An open tab empties when its link is revoked or its reader signs out, and fills when a solve ends."""
    current = find_link(queue, token)
    try:
        is_same = current is not None and [run.state for run in open_link(queue, current).runs.values()] == states
    except NotFound:
        is_same = False
    if not is_same:
        st.rerun()
    require_link()


with st.container(horizontal=True, vertical_alignment="bottom"):
    st.title(escape(shared.name), anchor=False, width="content")
    st.caption("Shared with you, to read and download.")
for label, run in shared.runs.items():
    if note := "Still being solved. This page will show it when it ends." if run.is_active else run.message:
        st.info(escape(f"{run.name}: {note}" if shared.kind else note))
    elif label not in shared.results:
        st.info("This run has no result.")

if shared.results:
    version = version_of({label: run for label, run in shared.runs.items() if label in shared.results})
    if shared.kind == "curve":
        parameter = varied_in(result.settings for result in shared.results.values())
        show_curve(parameter, shared.results, shared.name, version)
    elif shared.kind == "comparison":
        show_comparison(shared.results, shared.name, version, "shared")
    else:
        show_result(ResultView(shared.results[shared.name], shared.name, "shared"))
watch(link.token, [run.state for run in shared.runs.values()])
