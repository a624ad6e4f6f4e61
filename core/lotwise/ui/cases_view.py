"""Choosing, naming and deleting cases."""

from collections import Counter
from datetime import datetime

import streamlit as st

from lotwise.samples import SAMPLES
from lotwise.ui.case import Case
from lotwise.ui.naming import UNNAMED
from lotwise.ui.state import OWN_FILES, delete_case, mirror, open_case, session
from lotwise.ui.text import count, plain

_HOURS_A_DAY = 24


def choose_case() -> None:
    state, labels = session(), _labels()
    # The labels change as cases are named, and the browser knows its choice by its label.
    arguments = mirror(f"case-{hash(tuple(labels.items()))}", state.current, lambda key: setattr(state, "current", key))
    st.selectbox("Plan for", list(labels), format_func=labels.__getitem__, **arguments)


def manage_case(case: Case) -> None:
    if not case.is_sample and (case.uploads or case.kept):
        help = "Runs and downloads are named after it."
        st.text_input("Name", max_chars=120, help=help, **mirror(f"name-{session().current}", case.name, case.rename))
    with st.container(horizontal=True, gap="small"):
        if case.edits:
            help = f"Go back to the files: {count(len(case.edits), 'edit')} would go."
            st.button("Undo my edits", help=help, icon=":material/undo:", on_click=case.drop_edits, type="tertiary")
        if case.is_sample and session().current in SAMPLES:
            return
        if case.uploads or case.kept:
            st.button("New case", icon=":material/add:", on_click=_open_empty_case, type="tertiary")
        with st.popover("Delete", icon=":material/delete:", type="tertiary", key=f"delete-{session().current}"):
            st.markdown(f"The files, answers and edits of **{plain(case.name)}** go. Its saved runs stay.")
            st.button("Delete this case", on_click=delete_case, type="primary")
    if (keeper := session().keeper) is not None and case.uploads and not keeper.failures:
        hours = keeper.drafts.kept_hours
        span = count(int(hours), "hour") if hours <= 2 * _HOURS_A_DAY else count(int(hours // _HOURS_A_DAY), "day")
        st.caption(f"Saved for you as you work, until {span} after you last open it.")


def _open_empty_case() -> None:
    open_case(Case())


def _labels() -> dict[str, str]:
    state = session()
    entries = state.keeper.entries if state.keeper else {}
    own = {OWN_FILES: UNNAMED} | {key: entry.name for key, entry in entries.items()}
    own = {key: name for key, name in (own | {k: c.name for k, c in state.cases.items()}).items() if key not in SAMPLES}
    shared, seen = Counter(own.values()), Counter[str]()
    labels = {key: f"Sample: {sample.title}" for key, sample in SAMPLES.items()}
    for key in sorted(own, key=lambda key: entries[key].created if key in entries else float("inf")):
        label = own[key]
        if shared[label] > 1 and key in entries:
            label += f", {datetime.fromtimestamp(entries[key].created):%d %b %H:%M}"
        seen[label] += 1
        labels[key] = label + f" ({seen[label]})" * (seen[label] > 1)
    return labels
