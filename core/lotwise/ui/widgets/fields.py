"""Number fields that read as files do, and the questions and refusals that an entry can lead to.

A browser's own number field drops the comma of 1,5 and passes on 15, so these are text fields.
"""

import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from lotwise.cases.entries import Field, Refused, Unclear, value_of
from lotwise.ui.state import session
from lotwise.ui.text import escape
from lotwise.ui.widgets.binding import bind

Enter = Callable[[Mapping[str, str]], None]
"""Reads an entry with the answers so far, and stores it."""


@dataclass(frozen=True)
class Pending:
    """An entry that was not taken."""

    enter: Enter
    place: object  # a later entry there replaces it
    answers: Mapping[str, str]
    reason: Refused | Unclear
    id: str = field(default_factory=lambda: secrets.token_hex(4))


def attempt(enter: Enter, place: object = None, answers: Mapping[str, str] | None = None) -> list[Pending]:
    """Empty if the entry was taken."""
    try:
        enter(answers or {})
    except (Refused, Unclear) as reason:
        return [Pending(enter, place, answers or {}, reason)]
    return []


def show_pending(waiting: list[Pending], key: str) -> None:
    """Ask the open questions and give the refusals. An entry leaves `waiting` once it is settled."""

    def settle(pending: Pending, choice: str | None) -> None:
        if pending in waiting:
            waiting.remove(pending)
            if choice and isinstance(pending.reason, Unclear):
                waiting.extend(attempt(pending.enter, pending.place, {**pending.answers, pending.reason.topic: choice}))

    for pending in waiting:
        reason, own = pending.reason, f"{key}-{pending.id}"
        box, choices = st.container(gap="xsmall"), reason.choices if isinstance(reason, Unclear) else {}
        if choices:
            box.warning(f"**Not taken yet.** {escape(reason)}", icon=":material/help:")
        else:
            box.error(f"**Not taken.** {escape(reason)}", icon=":material/error:")
        with box.container(horizontal=True, gap="xsmall"):
            for choice, label in choices.items():
                st.button(escape(label), f"{own}-{choice}", on_click=settle, args=(pending, choice))
            st.button("Dismiss", own, on_click=settle, args=(pending, None), type="tertiary")


def number_field(spec: Field, value: float | None, store: Callable[[Any], object], key: str, **look: Any) -> bool:
    """A field that shows `value`, and hands `store` a new one. False while an entry was not taken."""
    waiting = pending_of(key)

    def take(text: str) -> None:
        def enter(answers: Mapping[str, str]) -> None:
            if (number := value_of(spec, text, answers)) is None and spec.is_required:
                raise Refused(f"{spec.label} cannot be blank.")
            store(int(number) if spec.is_whole and number is not None else number)

        waiting[:] = attempt(enter)

    arguments = bind(key, spec.text_of(value), take)
    st.text_input(spec.label, help=spec.help or None, autocomplete="off", **arguments, **look)
    show_pending(waiting, key)
    return not waiting


def picked_number(spec: Field, default: float, **look: Any) -> float | None:
    """A field whose value outlives a page switch, under its name. None while an entry was not taken."""
    picks = session().picks
    value = picks[spec.name] if spec.least <= picks.get(spec.name, -1) <= spec.most else default
    return value if number_field(spec, value, lambda new: picks.update({spec.name: new}), spec.name, **look) else None


def pending_of(key: str) -> list[Pending]:
    waiting: list[Pending] = session().picks.setdefault(f"pending-{session().current}-{key}", [])
    return waiting
