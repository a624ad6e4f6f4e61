"""A table to type and paste in.

Streamlit's own editor turns text into numbers in the browser, where 1,5 becomes 15, and cannot mark an editable cell.
This one sends the text as it is, to be read as a file would be.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Literal

import streamlit as st

from lotwise.cases.edits import Cell, Row
from lotwise.cases.entries import Field, Layout, Refused, pasted, values_of
from lotwise.ui.state import session
from lotwise.ui.text import escape
from lotwise.ui.widgets.binding import widget_value
from lotwise.ui.widgets.fields import Pending, attempt, show_pending

Mark = tuple[Literal["edited", "assumed", "lacking"], str]  # with its tooltip
Change = tuple[str | int, str, Cell]  # a row, or the number of a new one; a column; the value

_SCRIPT, _STYLE = (Path(__file__).with_suffix(suffix).read_text("utf-8") for suffix in (".js", ".css"))
_PADDING, _CHARACTER = 34, 7  # pixels
_NARROWEST, _WIDEST, _WIDEST_PINNED = 6, 40, 22  # characters
_MEASURED_ROWS = 200
_MOST_UNANSWERED = 5


@dataclass
class _Inbox:
    title: str
    case: str
    taken: list[str] = field(default_factory=list)  # the entries of the browser's last message
    pending: list[Pending] = field(default_factory=list)


def grid(
    title: str,
    layout: Layout,
    rows: Mapping[str, Row],
    store: Callable[[Sequence[Change]], None],
    marks: Mapping[tuple[str, str], Mark],
    remove: Callable[[Sequence[str]], None] | None = None,
) -> None:
    """`rows` and `marks` are by a row's id, which must outlast edits. `store` may raise Refused."""
    columns = layout.fields
    key = f"grid-{session().current}-{hash((title, *(column.name for column in columns)))}"
    inbox: _Inbox = session().picks.setdefault(key, _Inbox(title, session().current))

    def enter(entry: Mapping[str, Any], answers: Mapping[str, str]) -> None:
        ids, at = entry["rows"], int(entry["column"])
        if entry["kind"] == "remove" and remove is not None:
            remove(ids)
        elif entry["kind"] == "paste":
            store([(row, column.name, value) for row, column, value in pasted(layout, entry["text"], at, ids, answers)])
        elif entry["kind"] == "clear":
            cleared = [column for column in columns[at : entry["last"] + 1] if column.kind != "label"]
            store([(row, column.name, None) for row in ids for column in cleared])
        else:
            try:
                [value] = values_of([(columns[at], entry["text"])], layout.periods, answers)
            except Refused as refusal:
                raise Refused(f"{ids[0]}, {refusal}" if layout.names else str(refusal)) from None
            store([(ids[0], columns[at].name, value)])

    def take() -> None:
        entries = (widget_value(key).get("outbox") or {}).get("entries", [])
        for entry in (entry for entry in entries if entry["id"] not in inbox.taken):
            place = entry["rows"][:1], entry["column"]
            others = [pending for pending in inbox.pending if pending.place != place][-_MOST_UNANSWERED:]
            inbox.pending[:] = others + attempt(partial(enter, entry), place)
        inbox.taken = [entry["id"] for entry in entries]

    cells = [[column.text_of(row.get(column.name)) for column in columns] for row in rows.values()]
    places = {column.name: place for place, column in enumerate(columns)}
    by_row: dict[str, dict[int, Mark]] = {}
    for (row, name), mark in marks.items():
        if row in rows and name in places:
            by_row.setdefault(row, {})[places[name]] = mark
    data = {"title": title, "ids": list(rows), "cells": cells, "marks": by_row, "canAdd": layout.can_add}
    data |= {"columns": [_look(column, place, cells) for place, column in enumerate(columns)], "taken": inbox.taken}
    with st.container():  # one slot, so that the table keeps its place and its focus
        show_pending(inbox.pending, key)
    mount = st.components.v2.component("lotwise_grid", js=_SCRIPT, css=_STYLE)
    mount(key=key, data=data, on_outbox_change=take)


def warn_of_untaken() -> None:
    """For a page that plans: the planner may have left a table before its question showed."""
    inboxes = [each for each in session().picks.values() if isinstance(each, _Inbox) and each.case == session().current]
    if titles := [escape(inbox.title) for inbox in inboxes if inbox.pending]:
        text = f"**Something that you typed or pasted was not taken**, and is not planned. See {', '.join(titles)}."
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(text, icon=":material/help:")
            st.button("Dismiss", "untaken", on_click=_dismiss, args=(inboxes,), type="tertiary")


def _dismiss(inboxes: Sequence[_Inbox]) -> None:
    for inbox in inboxes:
        inbox.pending.clear()


def _look(column: Field, place: int, cells: Sequence[Sequence[str]]) -> dict[str, Any]:
    longest = max([_NARROWEST, *(len(row[place]) for row in cells[:_MEASURED_ROWS])])
    longest = max(len(column.label) - 2, min(longest, _WIDEST if place else _WIDEST_PINNED))
    look = {"label": column.label, "help": column.help, "kind": column.kind, "choices": column.choices}
    return look | {"width": _PADDING + _CHARACTER * longest}
