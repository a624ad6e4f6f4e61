"""A case's files: adding and removing them, and what is wrong with them."""

import io
import zipfile
from collections.abc import Callable, Mapping
from functools import partial

import pandas as pd
import streamlit as st

from lotwise.inputs import TABLES, Upload, problem_tables, templates
from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.runs.names import file_stem
from lotwise.samples import SAMPLES
from lotwise.ui.case import Case
from lotwise.ui.downloads import download
from lotwise.ui.state import OWN_FILES, case_of, current_case, open_case, session
from lotwise.ui.text import bullets, count, plain

_FIRST_PROBLEMS = 8
_MOST_UNFOLDED = 6


def upload_box() -> None:
    # A new key empties the box, so that the same file can be dropped again once it is mended.
    picks = session().picks
    key = f"upload-{picks.setdefault('uploads', 0)}"

    def take() -> None:
        if files := st.session_state[key]:
            case = _case_for_files()
            before = set(case.uploads)
            case.add_files(Upload(file.name, file.getvalue()) for file in files)
            picks["replaced"] = sorted(before - case.uploads.keys())
            picks["uploads"] += 1

    help = "CSV, text, Excel, ODS or zip, as your system exports them. A file replaces an earlier one of the same name."
    with st.container(gap="xxsmall"):
        st.file_uploader("Your own files", accept_multiple_files=True, key=key, on_change=take, help=help)
        st.caption("A forecast or a sales history is enough. Add the rest as files, or type it in.")
    if replaced := picks.pop("replaced", None):
        note = f"The new files replace {plain(', '.join(replaced))}. To use both, add them together."
        st.toast(note, icon=":material/swap_horiz:", duration="infinite")


def _case_for_files() -> Case:
    """Files never go into a sample, nor into a case that is not on show."""
    if not current_case().is_sample:
        return current_case()
    if case_of(OWN_FILES).uploads:
        return open_case(Case())
    session().current = OWN_FILES
    return current_case()


def offer_next_week(case: Case) -> None:
    """After a plan for a sample that has a second week."""
    for sample in SAMPLES.values():
        if sample.next_folder and case.previous and case.name == sample.title and not case.uploads:
            files = [Upload(path.name, path.read_bytes()) for path in sorted(sample.next_folder.glob("*.csv"))]
            st.button("Use the sample's second week", icon=":material/event:", on_click=case.add_files, args=(files,))


def list_files(case: Case) -> None:
    if case.is_sample:
        return
    files, kept = len(case.uploads), len(case.kept_in_use)
    title = " and ".join([count(files, "file")] * bool(files) + [count(kept, "kept table")] * bool(kept))
    # A long list is folded, or on a phone it would hide the questions below it.
    box = st.expander(title, icon=":material/draft:") if files + kept > _MOST_UNFOLDED else st.container()
    with box, st.container(gap=None):
        for place, name in enumerate(case.uploads):
            _list_entry(f":material/draft: {plain(name)}", f"remove-{place}", partial(case.remove_file, name))
        for name in case.kept_in_use:
            text = f":gray[:material/history: {TABLES[name].title}, kept]"
            _list_entry(text, f"remove-kept-{name}", partial(case.drop_kept, name))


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


def show_problems(case: Case) -> None:
    if not (problems := case.reading.problems):
        return
    is_edit = case.files.problem is not None
    title = f"{count(len(problems), 'problem')} to mend " + ("in your edits" if is_edit else "before planning")
    st.error(bullets(problems[:_FIRST_PROBLEMS]), title=title, icon=":material/error:")
    if len(problems) > _FIRST_PROBLEMS:
        with st.expander(f"{len(problems) - _FIRST_PROBLEMS} more"):
            st.markdown(bullets(problems[_FIRST_PROBLEMS:]))


def _zipped(tables: Mapping[str, pd.DataFrame]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, frame in tables.items():
            if len(frame):
                archive.writestr(f"{name}.csv", csv_bytes(frame))
    return buffer.getvalue()
