"""Choosing the data: samples, uploads, and all that reading them needs to know."""

import io
import zipfile
from collections.abc import Mapping

import pandas as pd
import streamlit as st

from lotwise.inputs import Upload, problem_tables, templates
from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.reports.words import count
from lotwise.samples import SAMPLES
from lotwise.ui.case import Case
from lotwise.ui.state import OWN_FILES, current_case, mirror, session
from lotwise.ui.text import bullets, plain
from lotwise.ui.widgets import download

_FIRST_PROBLEMS = 8


def choose_case() -> None:
    state = session()
    labels = {key: f"Sample: {sample.title}" for key, sample in SAMPLES.items()} | {OWN_FILES: "My files"}
    saved = [key for key in state.cases if key not in labels]
    labels |= {key: f"{state.cases[key].name} ({place})" for place, key in enumerate(saved, 1)}
    arguments = mirror("case", state.current, lambda key: setattr(state, "current", key))
    st.selectbox("Plan for", list(labels), format_func=labels.__getitem__, **arguments)


def upload_box() -> None:
    # A new key empties the box, so that the same file can be dropped again once it is mended.
    picks = session().picks
    key = f"upload-{picks.setdefault('uploads', 0)}"

    def take() -> None:
        if files := st.session_state[key]:
            if current_case().is_sample:
                session().current = OWN_FILES
            current_case().add_files(Upload(file.name, file.getvalue()) for file in files)
            picks["uploads"] += 1

    help = "CSV, text, Excel or zip, as your system exports them. A file replaces an earlier one of the same name."
    with st.container(gap="xxsmall"):
        st.file_uploader("Your own files", accept_multiple_files=True, key=key, on_change=take, help=help)
        st.caption("A BOM and a forecast are enough. Add costs, stock and capacity as files, or type them in.")


def list_files(case: Case) -> None:
    if case.is_sample:
        return
    with st.container(gap=None):
        for place, name in enumerate(case.uploads):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f":material/draft: {plain(name)}", width="stretch")
                st.button("Remove", f"remove-{place}", on_click=case.remove_file, args=(name,), type="tertiary")


def offer_exports(case: Case) -> None:
    with st.container(horizontal=True):
        download("Templates", "templates.zip", lambda: _zipped(templates()), "templates")
        if (problem := case.problem) is not None:
            download("This data", "inputs.zip", lambda: _zipped(problem_tables(problem)), "inputs")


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
