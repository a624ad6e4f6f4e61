"""What was made of the files, and the planner's say in which table and column is which."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from lotwise.inputs import TABLES, FoundTable
from lotwise.ui.case import Case
from lotwise.ui.columns import label_of, tooltip
from lotwise.ui.questions_view import show_answers
from lotwise.ui.state import mirror
from lotwise.ui.text import plain
from lotwise.ui.widgets import table
from lotwise.wording.numbers import count

_FEW_TABLES = 8  # the fields of more are drawn only when they are opened, or the page is slow


def show_tables(case: Case) -> None:
    """Each file or sheet with its column mapping, open where it needs an answer."""
    unmapped = case.files.unmapped
    for place, found in sorted(enumerate(case.files.tables), key=lambda entry: entry[1] not in unmapped):
        is_skipped = f"{found.name}=skip" in case.options.table
        needs_help = found in unmapped and not is_skipped
        role = TABLES[found.role].title if found.role in TABLES else "left out" if is_skipped else "not recognised"
        label = " · ".join(
            filter(
                None,
                [f"**{plain(found.name)}**", role, plain(found.system), plain(found.layout), count(found.rows, "row")],
            )
        )
        is_faulty = any(fault.file == found.name for fault in case.files.problems)
        icon = "help" if needs_help else "error" if is_faulty else "block" if is_skipped else "check"
        on_demand: dict[str, Any] = {"on_change": "rerun"} if len(case.files.tables) > _FEW_TABLES else {}
        with (box := st.expander(label, needs_help, icon=f":material/{icon}:", **on_demand)):
            if box.open is not False:
                _mapping(case, found, f"mapping-{place}")
    show_answers(case)


def _mapping(case: Case, found: FoundTable, key: str) -> None:
    def set_role(role: str | None) -> None:
        others = tuple(answer for answer in case.options.table if answer.rpartition("=")[0] != found.name)
        columns = tuple(answer for answer in case.options.column if not answer.startswith(f"{found.name}:"))
        answers = (*others, f"{found.name}={role}") if role else others
        case.choose(replace(case.options, table=answers, column=columns))

    def set_column(column: str, header: str | None) -> None:
        options = case.options
        for old in [old for old, meaning in found.columns.items() if meaning == column]:
            options = options.answer("column", f"{found.name}:{old}=ignore")
        case.choose(options if header is None else options.answer("column", f"{found.name}:{header}={column}"))

    roles = {name: spec.title for name, spec in TABLES.items()} | {"skip": "Nothing: leave it out"}
    role = "skip" if f"{found.name}=skip" in case.options.table else found.role
    with st.container(horizontal=True):
        arguments = mirror(f"{key}-role", role, set_role)
        st.selectbox("This table holds", list(roles), None, roles.__getitem__, width=200, **arguments)
        headers = [header for header in dict.fromkeys(found.headers) if header]
        used = {column: header for header, column in found.columns.items() if header in headers}
        for column in TABLES[role].columns if role in TABLES else ():
            if column.canonical or column.name in used:
                st.selectbox(
                    label_of(column.name) + " :red[(needed)]" * (column.name in found.missing),
                    headers, None, help=tooltip(column), placeholder="No column", width=170,
                    **mirror(f"{key}-{column.name}", used.get(column.name), partial(set_column, column.name)),
                )  # fmt: skip
    if found.preview:
        preview = pd.DataFrame(found.preview, columns=list(found.headers))
        table(preview.loc[:, ~preview.columns.duplicated()], most_rows=5)
