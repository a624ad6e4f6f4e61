"""The side panel of the Data page: choosing, naming and deleting a case, and adding and removing its files."""

import io
import zipfile
from collections import Counter
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import cache, partial
from pathlib import Path

import pandas as pd
import streamlit as st

from lotwise.cases.case import Case
from lotwise.cases.naming import UNNAMED
from lotwise.domain import PreviousPlan, Problem
from lotwise.inputs import TABLES, Upload, load, problem_tables, templates
from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.runs.records import LONGEST_NAME, file_stem
from lotwise.samples import SAMPLES
from lotwise.ui.state import OWN_FILES, case_for_files, delete_case, open_case, restore_case, session
from lotwise.ui.text import escape
from lotwise.ui.widgets.binding import bind, one_of
from lotwise.ui.widgets.downloads import download
from lotwise.wording.numbers import count

_HOURS_A_DAY = 24
_MOST_UNFOLDED = 6


def choose_case() -> None:
    state, labels = session(), _labels()
    # The labels change as cases are named, and the browser knows its choice by its label.
    arguments = bind(f"case-{hash(tuple(labels.items()))}", state.current, lambda key: setattr(state, "current", key))
    st.selectbox("Plan for", format_func=labels.__getitem__, **one_of(labels, arguments))


def manage_case(case: Case) -> None:
    if not case.is_sample and (case.uploads or case.carried):
        help = "Runs and downloads are named after it."
        st.text_input(
            "Name", max_chars=LONGEST_NAME, help=help, **bind(f"name-{session().current}", case.name, case.rename)
        )
    with st.container(horizontal=True, gap="small"):
        if (deleted := session().deleted) is not None:
            st.button(f"Restore {escape(deleted.name)}", icon=":material/undo:", on_click=restore_case, type="tertiary")
        if case.is_sample and session().current in SAMPLES:
            return
        if case.uploads or case.carried:
            st.button("New case", icon=":material/add:", on_click=_open_empty_case, type="tertiary")
        with st.popover("Delete", icon=":material/delete:", type="tertiary", key=f"delete-{session().current}"):
            st.markdown(f"The files, answers and edits of **{escape(case.name)}** go. Its saved runs stay.")
            key = session().current
            st.button("Delete this case", f"sure-{key}", on_click=delete_case, args=(key,), type="primary")
    if (synchroniser := session().synchroniser) is not None and case.uploads and not synchroniser.failures:
        hours = synchroniser.drafts.kept_hours
        span = count(int(hours), "hour") if hours <= 2 * _HOURS_A_DAY else count(int(hours // _HOURS_A_DAY), "day")
        st.caption(f"Saved for you as you work, until {span} after you last open it.")


def _open_empty_case() -> None:
    open_case(Case())


def _labels() -> dict[str, str]:
    """A distinct label for each case, by key: the samples, then the planner's own from the oldest."""
    state = session()
    entries = state.synchroniser.entries if state.synchroniser else {}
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


def upload_box() -> None:
    # A new key empties the box, so that the same file can be dropped again once it is mended.
    picks = session().picks
    key = f"upload-{picks.setdefault('uploads', 0)}"

    help = "CSV, text, Excel, ODS or zip, as your system exports them. A file replaces an earlier one of the same name."
    with st.container(gap="xxsmall"):
        files = st.file_uploader("Your own files", accept_multiple_files=True, key=key, help=help)
        st.caption("A forecast or a sales history is enough. Add the rest as files, or type it in.")
    if files:  # not in a callback, which a click could end half way, and which would not run again
        case = case_for_files()
        with st.spinner("Reading"):
            before = set(case.uploads)
            case.add_files(Upload(file.name, file.getvalue()) for file in files)
            picks["replaced"] = sorted(before - case.uploads.keys())
            picks["uploads"] += 1
        st.rerun()
    if replaced := picks.pop("replaced", None):
        note = f"The new files replace {escape(', '.join(replaced))}. To use both, add them together."
        st.toast(note, icon=":material/swap_horiz:", duration="infinite")


def offer_next_week(case: Case) -> None:
    """Offer a sample's second week of files, if this case follows a plan for its first."""
    if case.previous is None or case.uploads:
        return
    for sample in SAMPLES.values():
        if sample.next_folder and _is_plan_for(case.previous.plan, _first_week(sample.folder)):
            files = [Upload(path.name, path.read_bytes()) for path in sorted(sample.next_folder.glob("*.csv"))]
            st.button("Use the sample's second week", icon=":material/event:", on_click=case.add_files, args=(files,))


@cache
def _first_week(folder: Path) -> Problem:
    return load(folder)


def _is_plan_for(plan: PreviousPlan, problem: Problem) -> bool:
    return plan.periods == problem.periods and set(problem.items) <= set(plan.items)


def list_files(case: Case) -> None:
    if case.is_sample:
        return
    files, kept = len(case.uploads), len(case.carried_tables)
    title = " and ".join([count(files, "file")] * bool(files) + [count(kept, "kept table")] * bool(kept))
    # A long list is folded, or on a phone it would hide the questions below it.
    box = st.expander(title, icon=":material/draft:") if files + kept > _MOST_UNFOLDED else st.container()
    with box, st.container(gap=None):
        for name in case.uploads:
            _list_entry(f":material/draft: {escape(name)}", f"remove-{name}", partial(case.remove_file, name))
        for name in case.carried_tables:
            text = f":gray[:material/history: {TABLES[name].title}, kept]"
            _list_entry(text, f"remove-kept-{name}", partial(case.drop_carried_table, name))


def _list_entry(text: str, key: str, remove: Callable[[], None]) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(f":small[{text}]", width="stretch")
        st.button("Remove", key, on_click=remove, type="tertiary")


def offer_exports(case: Case) -> None:
    with st.container(horizontal=True):
        download("Templates", "templates.zip", lambda: _zipped(templates()), "templates")
        if (problem := case.problem) is not None:
            name = f"{file_stem(case.name, problem.periods[0])}_inputs.zip"
            download("This data", name, lambda: _zipped(problem_tables(problem)), "inputs")


def _zipped(tables: Mapping[str, pd.DataFrame]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, frame in tables.items():
            if len(frame):
                archive.writestr(f"{name}.csv", csv_bytes(frame))
    return buffer.getvalue()
