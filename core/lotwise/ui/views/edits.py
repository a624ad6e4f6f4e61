"""The planner's edits beside the files: their list, undoing them, and the questions that a newer file raises."""

from collections.abc import Sequence
from itertools import chain

import streamlit as st

from lotwise.cases.case import Case
from lotwise.cases.edits import ITEM_CELLS, ONE_OFFS, Edits, Place, Row, key_columns
from lotwise.cases.review import Edit, differing
from lotwise.cases.rivals import Rivals, files_of
from lotwise.inputs import TABLES
from lotwise.ui.state import session
from lotwise.ui.text import escape
from lotwise.ui.widgets.editors import BOOKKEEPING, field_of, label_of
from lotwise.ui.widgets.selection import one_page
from lotwise.wording.numbers import count

_ON_A_PAGE = 6


def ask_about_rivals(case: Case) -> None:
    """Whether each new file replaces the older one of its kind."""
    # All that two uploads have in common is one question.
    by_files: dict[tuple[str | None, ...], list[Rivals]] = {}
    files = files_of(chain(*case.rivals), case.uploads) if case.rivals else {}
    for tables in case.rivals:
        by_files.setdefault(tuple(map(files.get, tables)), []).append(tables)
    for (newer, older), pair in by_files.items():
        key = f"rival-{hash((newer, older))}"
        with st.container(border=True, gap="xsmall"):
            st.markdown(f"**{escape(newer)}** holds the same kind of data as **{escape(older)}**. Which is to be used?")
            with st.container(horizontal=True, gap="xsmall"):
                for label, replaces in (("Use the new file", True), ("Use both", False)):
                    st.button(
                        label, f"{key}-{replaces}", type="primary" if replaces else "secondary",
                        on_click=case.settle_rivals, args=(pair,), kwargs={"replaces": replaces},
                    )  # fmt: skip
    if len(by_files) > 1:
        st.button("Use all the new files", on_click=case.settle_rivals, args=(case.rivals,), kwargs={"replaces": True})


def ask_about_disputes(case: Case) -> None:
    if case.rivals or not (disputes := case.disputes):
        return
    with st.container(border=True, gap="xsmall"):
        st.markdown(
            f":orange-badge[:material/help: The files have changed under {count(len(disputes), 'edit')} of yours]"
        )
        for edit in one_page(disputes, _ON_A_PAGE, "edit", "disputes"):
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                st.markdown(_line(edit), width="stretch")
                _offer_both(case, [edit.place], "Use the file", "Keep mine")
        if len(disputes) > 1:
            with st.container(horizontal=True, gap="xsmall"):
                _offer_both(case, [edit.place for edit in disputes], "Use the files for all", "Keep all of mine")


def _offer_both(case: Case, places: Sequence[Place], theirs: str, mine: str) -> None:
    key = f"dispute-{hash(tuple(places))}"
    st.button(theirs, f"{key}-files", on_click=_undo, args=(case, places, _undone()))
    st.button(mine, f"{key}-mine", on_click=case.insist, args=(places,))


def list_edits(case: Case) -> None:
    lines = {edit.place: edit for edit in case.differences}
    places = [*lines, *((ONE_OFFS, key) for key in case.edits.one_offs)]
    undone = _undone()
    if places:
        st.caption(f"{count(len(places), 'edit')} in place of what the files say. Their cells are marked ✎.")
        with st.expander("Your edits", icon=":material/edit:"), st.container(gap="xxsmall"):
            for place in one_page(places, _ON_A_PAGE, "edit", "edits"):
                with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                    st.markdown(_line(lines[place]) if place in lines else _one_off(case, place), width="stretch")
                    st.button(
                        "Undo", f"undo-{hash(place)}", on_click=_undo, args=(case, [place], undone), type="tertiary"
                    )
            if len(places) > 1:
                label, key = f"Undo all {len(places):,}", f"undo-all-{hash(tuple(places))}"
                st.button(label, key, on_click=_undo, args=(case, places, undone), icon=":material/undo:")
    if undone:
        label = f"Bring back {count(len(undone[-1]), 'undone edit')}"
        st.button(
            label, f"redo-{len(undone)}", on_click=_redo, args=(case, undone), icon=":material/redo:", type="tertiary"
        )


def _undone() -> list[Edits]:
    undone: list[Edits] = session().picks.setdefault(f"undone-{session().current}", [])
    return undone


def _undo(case: Case, places: Sequence[Place], undone: list[Edits]) -> None:
    typed, chosen = case.edits.typed(), set(places)
    taken = case.edits.only(place for place in places if place in typed)
    taken.one_offs = {key: is_one for key, is_one in taken.one_offs.items() if (ONE_OFFS, key) in chosen}
    if taken:
        undone.append(taken)
        case.undo(places)


def _redo(case: Case, undone: list[Edits]) -> None:
    if undone:
        case.redo(undone.pop())


def _one_off(case: Case, place: Place) -> str:
    item, period = map(str, place[1])
    choice = "a one-off" if case.edits.one_offs[item, period] else "no one-off"
    return f"**{escape(item)}, {escape(period)}**: the sale is {choice}."


def _line(edit: Edit) -> str:
    name, key = edit.place
    subject = ", ".join(filter(None, key[:1] if name == ITEM_CELLS else key))
    files = f"no longer have {', '.join(edit.lost_items)}" if edit.lost_items else "have no such row"
    if len(edit.typed) == len(edit.files.rows) == 1:
        columns = differing(edit.typed[0], edit.files.rows[0])
    else:
        columns = [
            c for row in (*edit.typed, *edit.files.rows) for c in differing(row, {}) if c not in key_columns(name)
        ]
    if edit.files.rows and not edit.lost_items:
        files = f"say {_values(name, edit.files.rows, columns)}"
    typed = f"you typed {_values(name, edit.typed, columns)}" if edit.typed else "you deleted it"
    return f"{TABLES[name].title} · **{escape(subject)}**: {escape(f'{typed}; the files {files}.')}"


def _values(table: str, rows: Sequence[Row], names: Sequence[str]) -> str:
    fields = [field_of(TABLES[table][name]) for name in dict.fromkeys(names) if name not in BOOKKEEPING]

    def words(row: Row) -> str:
        cells = ((label_of(each.name).lower(), each.text_of(row.get(each.name)), each.is_share) for each in fields)
        return ", ".join(
            f"{label} {text}{'%' * is_share}" if text else f"no {label}" for label, text, is_share in cells
        )

    return " and ".join(words(row) or "this row" for row in rows)
