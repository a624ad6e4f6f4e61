"""What was made of the files, and the planner's say in it: questions, column mapping, reading options."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from lotwise.inputs import OPTIONS, TABLES, FoundTable, ReadOptions
from lotwise.ui.case import Case
from lotwise.ui.columns import label_of, tooltip
from lotwise.ui.state import mirror
from lotwise.ui.text import bullets, plain
from lotwise.ui.widgets import table
from lotwise.wording.numbers import count


def ask_questions(case: Case) -> None:
    fixed = {option.name for option in OPTIONS if option.choices}
    for place, question in enumerate(case.reading.questions):
        key = f"question-{case.version}-{place}"
        answer = partial(_answer, case, question.option, key)
        label = f"**{plain(question.file)}**: " * bool(question.file) + plain(question.text)
        with st.container(border=True):
            st.markdown(":orange-badge[:material/help: A question about your files]")
            if question.option in fixed:
                st.radio(label, question.choices, None, label_of, key, on_change=answer, horizontal=True)
            elif question.choices:
                st.selectbox(label, question.choices, None, key=key, on_change=answer)
            else:
                st.text_input(label, key=key, on_change=answer)


def _answer(case: Case, option: str, key: str) -> None:
    if value := st.session_state[key]:
        case.choose(case.options.answer(option, value))


def show_tables(case: Case) -> None:
    """Each file or sheet with its column mapping, open where it needs an answer."""
    unmapped = case.files.unmapped
    for place, found in sorted(enumerate(case.files.tables), key=lambda entry: entry[1] not in unmapped):
        is_skipped = f"{found.name}=skip" in case.options.table
        needs_help = found in unmapped and not is_skipped
        role = TABLES[found.role].title if found.role in TABLES else "left out" if is_skipped else "not recognised"
        label = " · ".join(
            filter(None, [f"**{plain(found.name)}**", role, plain(found.layout), count(found.rows, "row")])
        )
        is_faulty = any(fault.file == found.name for fault in case.files.problems)
        icon = "help" if needs_help else "error" if is_faulty else "block" if is_skipped else "check"
        with st.expander(label, needs_help, icon=f":material/{icon}:"):
            _mapping(case, found, f"mapping-{place}")
    _reading_options(case)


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


def _reading_options(case: Case) -> None:
    def store(name: str, value: str | None) -> None:
        case.choose(replace(case.options, **{name: value}))  # type: ignore[arg-type]

    with st.expander("How to read the files: periods to plan, dates, decimals", icon=":material/tune:"):
        with st.container(horizontal=True):
            for option in (option for option in OPTIONS if not option.repeatable):
                value = getattr(case.options, option.name)
                arguments = mirror(f"option-{option.name}", value, partial(store, option.name))
                arguments |= {"help": plain(option.help[0].upper() + option.help[1:] + "."), "width": 200}
                if option.choices:
                    st.selectbox(
                        label_of(option.name), option.choices, None, label_of, placeholder="Automatic", **arguments
                    )
                else:
                    st.text_input(label_of(option.name), None, placeholder="Automatic", **arguments)
        if answers := [*case.options.bom_version, *case.options.bom_root, *case.options.forecast_item]:
            st.markdown("Your other answers:\n" + bullets(answers))
        if case.options != ReadOptions():
            st.button("Forget my answers and mappings", on_click=case.choose, args=(ReadOptions(),))
