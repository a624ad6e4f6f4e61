"""How the files were read: faults, questions and doubts, the planner's answers, and which column is which."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from lotwise.cases.case import Case
from lotwise.inputs import OPTIONS, TABLES, Answer, FoundTable, Option, Question, ReadOptions, profile_bytes
from lotwise.reports.unconfirmed import how_many
from lotwise.runs.records import file_stem
from lotwise.ui.text import bullets, escape
from lotwise.ui.widgets.binding import bind, one_of, widget_value
from lotwise.ui.widgets.display import table
from lotwise.ui.widgets.downloads import download
from lotwise.ui.widgets.editors import label_of, tooltip
from lotwise.wording.numbers import count

_FIRST_PROBLEMS = 8

_MOST_BUTTONS = 5  # more choices than that go into a list
_MOST_DOUBTS = 6  # at a time
_LIKELIEST = 2  # other readings that have a button in view
_FIELD_WIDTH = 200
_FIXED = {option.name for option in OPTIONS if option.choices}

_FEW_TABLES = 10  # the fields of more are drawn only when they are opened, or the page is slow


def show_problems(case: Case) -> None:
    if not (problems := case.reading.problems):
        return
    is_edit = case.files.problem is not None
    title = f"{count(len(problems), 'problem')} to mend " + ("in your edits" if is_edit else "before planning")
    st.error(bullets(problems[:_FIRST_PROBLEMS]), title=title, icon=":material/error:")
    if len(problems) > _FIRST_PROBLEMS:
        with st.expander(f"{len(problems) - _FIRST_PROBLEMS} more"):
            st.markdown(bullets(problems[_FIRST_PROBLEMS:]))


def ask_questions(case: Case) -> None:
    if questions := case.reading.questions:
        st.markdown(f":orange-badge[:material/help: {count(len(questions), 'question')} about your files]")
    for place, question in enumerate(questions):
        with st.container(border=True):
            _ask(case, question, f"question-{case.version}-{place}")


def ask_to_confirm(case: Case) -> None:
    """Each open reading with a button that confirms it, and one for each other reading."""
    if not (doubts := case.reading.unconfirmed):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f":orange-badge[:material/help: {how_many(doubts)}]")
        if len(doubts) > 1:
            st.button("Confirm them all", on_click=case.confirm, args=(doubts,), type="tertiary")
    for place, doubt in enumerate(doubts[:_MOST_DOUBTS]):
        key = f"doubt-{case.version}-{place}"
        with st.container(border=True, gap="xsmall"):
            st.markdown(f"**{escape(doubt.file)}**: {escape(doubt.sentences)}")
            with st.container(horizontal=True, gap="xsmall"):
                st.button("That is right", key, on_click=case.confirm, args=([doubt],), icon=":material/check:")
                _offer(case, doubt.others, key)
    if len(doubts) > _MOST_DOUBTS:
        st.caption(f"{len(doubts) - _MOST_DOUBTS:,} that weigh less follow once these are settled.")


def _offer(case: Case, others: Sequence[Answer], key: str) -> None:
    def take(other: Answer) -> None:
        case.set_options(case.options.answer(other.option, other.value))

    def button(place: int) -> None:
        st.button(escape(f"No: {others[place].label}"), f"{key}-other-{place}", on_click=take, args=(others[place],))

    shown = len(others) if len(others) <= _LIKELIEST + 1 else _LIKELIEST
    for place in range(shown):
        button(place)
    if shown < len(others):
        with st.popover("Something else", key=f"{key}-more"):
            for place in range(shown, len(others)):
                button(place)


def _ask(case: Case, question: Question, key: str) -> None:
    def answer(key: str, prefix: str = "") -> None:
        if value := (widget_value(key) or "").strip():
            case.set_options(case.options.answer(question.option, prefix + value))

    choices, text = question.choices, f"**{escape(question.file)}**: " * bool(question.file) + escape(question.text)
    labels, chosen = dict(zip(choices, _labels(question), strict=True)), partial(answer, key)
    if len(choices) > _MOST_BUTTONS:
        st.selectbox(text, choices, None, labels.__getitem__, key, on_change=chosen)
    elif choices:
        st.radio(text, choices, None, lambda choice: escape(labels[choice]), key, on_change=chosen)
    if question.others:
        with st.container(horizontal=True, gap="xsmall"):
            _offer(case, question.others, key)
    if question.prefix or not choices:
        typed = partial(answer, f"{key}-typed", question.prefix)
        width = _FIELD_WIDTH if choices else "stretch"
        label = "Or your own answer" if choices else text
        st.text_input(label, key=f"{key}-typed", on_change=typed, placeholder="Type it, then Enter", width=width)  # type: ignore[arg-type]


def _labels(question: Question) -> Sequence[str]:
    """The text of each of a question's choices."""
    if question.labels or question.option in _FIXED:
        return question.labels or [label_of(choice) for choice in question.choices]
    parts = [choice.rpartition("=") for choice in question.choices]
    is_about_one_thing = len({subject for subject, _, _ in parts}) == 1 and len(parts) > 1
    return [answer for _, _, answer in parts] if is_about_one_thing else question.choices


def show_answers(case: Case) -> None:
    """List the answers, each with a button to take it back, and a field for every reading option."""
    given = [(option, value) for option in OPTIONS for value in _values(case.options, option)]
    is_at_fault = any(not fault.file for fault in case.files.problems)  # a faulty answer is in no file
    if given:
        with st.expander(f"Your {count(len(given), 'answer')}", is_at_fault, icon=":material/checklist:"):
            _list_answers(case, given)
    options = st.expander("How to read the files: periods to plan, dates, units", icon=":material/tune:")
    with options, st.container(horizontal=True):
        for option in OPTIONS:
            _option_field(case, option)


def _values(options: ReadOptions, option: Option) -> tuple[str, ...]:
    value = getattr(options, option.name)
    return tuple(dict.fromkeys(value)) if option.repeatable else (value,) * (value is not None)


def _set(case: Case, option: Option, value: object) -> None:
    case.set_options(replace(case.options, **{option.name: value}))  # type: ignore[arg-type]


def _list_answers(case: Case, given: list[tuple[Option, str]]) -> None:
    with st.container(gap=None):
        for option, value in given:
            rest = tuple(other for other in _values(case.options, option) if other != value) or None
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f"{label_of(option.name)}: **{escape(value)}**", width="stretch")
                key = f"forget-{option.name}-{value}"
                st.button("Forget", key, on_click=_set, args=(case, option, rest), type="tertiary")
    with st.container(horizontal=True):
        help = "Add it to next week's files, here or on the command line, and these questions are not asked again."
        name, options = f"{file_stem(case.name)}.lotwise-profile.json", case.options
        download("Save as a profile", name, lambda: profile_bytes(options), "profile", help=help)
        st.button("Forget my answers and mappings", on_click=case.set_options, args=(ReadOptions(),), type="tertiary")


def _option_field(case: Case, option: Option) -> None:
    label, help = label_of(option.name), escape(f"{option.help[0].upper()}{option.help[1:]}.")
    if option.repeatable:
        key = f"option-{option.name}-{case.version}"

        def add() -> None:
            if value := widget_value(key).strip():
                case.set_options(case.options.answer(option.name, value))

        st.text_input(label, key=key, on_change=add, help=help, placeholder=option.metavar, width=_FIELD_WIDTH)
        return
    arguments = bind(f"option-{option.name}", getattr(case.options, option.name), partial(_set, case, option))
    arguments |= {"help": help, "width": _FIELD_WIDTH, "placeholder": "Automatic"}
    if option.choices:
        st.selectbox(label, format_func=label_of, **one_of(option.choices, arguments, may_be_blank=True))
    else:
        st.text_input(label, **arguments)


def show_tables(case: Case) -> None:
    """Each file or sheet with its column mapping, open where it needs an answer."""
    unmapped = case.files.unmapped
    for place, found in sorted(enumerate(case.files.tables), key=lambda entry: entry[1] not in unmapped):
        is_skipped = f"{found.name}=skip" in case.options.table
        needs_help = found in unmapped and not is_skipped and (found.role is not None or case.problem is None)
        role = TABLES[found.role].title if found.role in TABLES else "left out" if is_skipped else "not recognised"
        label = " · ".join(
            filter(
                None,
                [
                    f"**{escape(found.name)}**",
                    role,
                    escape(found.system),
                    escape(found.layout),
                    count(found.rows, "row"),
                ],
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
        case.set_options(replace(case.options, table=answers, column=columns))

    def set_column(column: str, header: str | None) -> None:
        options = case.options
        for old in [old for old, meaning in found.columns.items() if meaning == column]:
            options = options.answer("column", f"{found.name}:{old}=ignore")
        case.set_options(options if header is None else options.answer("column", f"{found.name}:{header}={column}"))

    roles = {name: spec.title for name, spec in TABLES.items()} | {"skip": "Nothing: leave it out"}
    role = "skip" if f"{found.name}=skip" in case.options.table else found.role
    with st.container(horizontal=True):
        arguments = one_of(roles, bind(f"{key}-role", role, set_role), may_be_blank=True)
        st.selectbox("This table holds", format_func=roles.__getitem__, width=200, **arguments)
        headers = [header for header in dict.fromkeys(found.headers) if header]
        used = {column: header for header, column in found.columns.items() if header in headers}
        for column in TABLES[role].columns if role in TABLES else ():
            if column.canonical or column.name in used:
                bound = bind(f"{key}-{column.name}", used.get(column.name), partial(set_column, column.name))
                st.selectbox(
                    label_of(column.name) + " :red[(needed)]" * (column.name in found.missing),
                    help=tooltip(column), placeholder="No column", width=170,
                    **one_of(headers, bound, may_be_blank=True),
                )  # fmt: skip
    if found.preview:
        preview = pd.DataFrame(found.preview, columns=list(found.headers))
        table(preview.loc[:, ~preview.columns.duplicated()], most_rows=5)
