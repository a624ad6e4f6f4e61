"""What the files leave open, and the planner's answers to it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from lotwise.inputs import OPTIONS, Option, Question, ReadOptions, profile_bytes
from lotwise.runs.names import file_stem
from lotwise.ui.case import Case
from lotwise.ui.columns import label_of
from lotwise.ui.downloads import download
from lotwise.ui.state import mirror
from lotwise.ui.text import count, plain

_MOST_BUTTONS = 5  # more choices than that go into a list
_FIELD_WIDTH = 200
_FIXED = {option.name for option in OPTIONS if option.choices}


def ask_questions(case: Case) -> None:
    if questions := case.reading.questions:
        st.markdown(f":orange-badge[:material/help: {count(len(questions), 'question')} about your files]")
    for place, question in enumerate(questions):
        with st.container(border=True):
            _ask(case, question, f"question-{case.version}-{place}")


def _ask(case: Case, question: Question, key: str) -> None:
    def answer(key: str, prefix: str = "") -> None:
        if value := (st.session_state[key] or "").strip():
            case.choose(case.options.answer(question.option, prefix + value))

    choices, text = question.choices, f"**{plain(question.file)}**: " * bool(question.file) + plain(question.text)
    labels, chosen = dict(zip(choices, _labels(question), strict=True)), partial(answer, key)
    if len(choices) > _MOST_BUTTONS:
        st.selectbox(text, choices, None, labels.__getitem__, key, on_change=chosen)
    elif choices:
        st.radio(text, choices, None, lambda choice: plain(labels[choice]), key, on_change=chosen)
    if question.prefix or not choices:
        typed = partial(answer, f"{key}-typed", question.prefix)
        width = _FIELD_WIDTH if choices else "stretch"
        label = "Or your own answer" if choices else text
        st.text_input(label, key=f"{key}-typed", on_change=typed, placeholder="Type it, then Enter", width=width)  # type: ignore[arg-type]


def _labels(question: Question) -> Sequence[str]:
    if question.labels or question.option in _FIXED:
        return question.labels or [label_of(choice) for choice in question.choices]
    parts = [choice.rpartition("=") for choice in question.choices]
    is_about_one_thing = len({subject for subject, _, _ in parts}) == 1 and len(parts) > 1
    return [answer for _, _, answer in parts] if is_about_one_thing else question.choices


def show_answers(case: Case) -> None:
    """Every answer can be taken back, and every reading option given without a question."""
    given = [(option, value) for option in OPTIONS for value in _values(case.options, option)]
    is_at_fault = any(str(fault).startswith("--") for fault in case.files.problems)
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
    case.choose(replace(case.options, **{option.name: value}))  # type: ignore[arg-type]


def _list_answers(case: Case, given: list[tuple[Option, str]]) -> None:
    with st.container(gap=None):
        for place, (option, value) in enumerate(given):
            rest = tuple(other for other in _values(case.options, option) if other != value) or None
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f"{label_of(option.name)}: **{plain(value)}**", width="stretch")
                st.button("Forget", f"forget-{place}", on_click=_set, args=(case, option, rest), type="tertiary")
    with st.container(horizontal=True):
        help = "Add it to next week's files, here or on the command line, and these questions are not asked again."
        name, options = f"{file_stem(case.name)}.lotwise-profile.json", case.options
        download("Save as a profile", name, lambda: profile_bytes(options), "profile", help=help)
        st.button("Forget my answers and mappings", on_click=case.choose, args=(ReadOptions(),), type="tertiary")


def _option_field(case: Case, option: Option) -> None:
    label, help = label_of(option.name), plain(f"{option.help[0].upper()}{option.help[1:]}.")
    if option.repeatable:
        key = f"option-{option.name}-{case.version}"

        def add() -> None:
            if value := st.session_state[key].strip():
                case.choose(case.options.answer(option.name, value))

        st.text_input(label, key=key, on_change=add, help=help, placeholder=option.metavar, width=_FIELD_WIDTH)
        return
    arguments = mirror(f"option-{option.name}", getattr(case.options, option.name), partial(_set, case, option))
    arguments |= {"help": help, "width": _FIELD_WIDTH, "placeholder": "Automatic"}
    if option.choices:
        st.selectbox(label, option.choices, None, label_of, **arguments)
    else:
        st.text_input(label, None, **arguments)
