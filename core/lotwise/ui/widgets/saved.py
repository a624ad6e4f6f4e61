"""Saved runs, comparisons, backtests and studies: telling them apart, deleting them and restoring them."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import streamlit as st

from lotwise.runs import Group, Run
from lotwise.runs.deletion import RESTORABLE_HOURS
from lotwise.runs.links import links_of
from lotwise.runs.records import Deleted
from lotwise.ui.access import Visitor
from lotwise.ui.state import session
from lotwise.ui.text import escape
from lotwise.ui.widgets.binding import bind_pick, one_of
from lotwise.wording.numbers import count

NOUNS = {
    "plan": "plan",
    "member": "plan",
    "comparison": "comparison",
    "curve": "cost curve",
    "backtest": "backtest",
    "task": "study",
}
_JUST_DELETED = "just-deleted"


def when(moment: float) -> str:
    local = datetime.fromtimestamp(moment, UTC) - timedelta(minutes=st.context.timezone_offset or 0)
    return f"{local.day} {local:%b %Y, %H:%M:%S}"


def labels_of(entries: Sequence[Run | Group | Deleted]) -> dict[str, str]:
    """A distinct label for each id: a browser knows a list's choice only by its label."""
    labels = {entry.id: f"{entry.name} · {when(entry.created)}" for entry in entries}
    shared = Counter(labels.values())
    return {id_: label + f" · {id_[:4]}" * (shared[label] > 1) for id_, label in labels.items()}


def choose_run(label: str, runs: Sequence[Run], name: str) -> Run:
    """A list that opens on the first of `runs`. Its choice is kept under `name`."""
    labels = labels_of(runs)
    arguments = bind_pick(name, runs[0].id, labels.__contains__, f"{name}-{hash(tuple(labels.items()))}")
    chosen = st.selectbox(label, format_func=labels.__getitem__, **one_of(labels, arguments))
    return next(run for run in runs if run.id == chosen)


def offer_deletion(visitor: Visitor, entry: Run | Group) -> None:
    """The confirmation, for a popover that has the entry's id in its key: a second click then finds it gone."""
    links = sum(link.target == entry.id for link in links_of(visitor.workspace))
    what = f"The {NOUNS[entry.kind]} **{escape(entry.name)}** of {when(entry.created)}"
    what += f" and its {count(links, 'link')} go." if links else " goes."
    what += " Comparisons that show it keep it." * (entry.kind == "plan")
    what += " Plans that you saved or took from it stay." * isinstance(entry, Group)
    st.caption(f"{what} You can restore it under Saved runs{_how_long(visitor)}.")
    if st.button(f"Delete this {NOUNS[entry.kind]}", f"delete_{entry.id}", icon=":material/delete:", width="stretch"):
        picks = session().picks
        visitor.workspace.delete(entry.id)
        picks[_JUST_DELETED] = entry.id
        st.rerun()


def delete_button(visitor: Visitor, run: Run) -> None:
    with st.popover("Delete", icon=":material/delete:", key=f"deleting_{run.id}"), st.container(width=340):
        offer_deletion(visitor, run)


def offer_undo(visitor: Visitor, *kinds: str) -> None:
    """For what this tab has just deleted."""
    with st.container():  # always there, so that what follows keeps its place
        target = session().picks.get(_JUST_DELETED)
        for entry in visitor.workspace.deleted() if target else ():
            if entry.id == target and entry.kind in kinds:
                with st.container(horizontal=True, vertical_alignment="center"):
                    st.info(f"Deleted the {NOUNS[entry.kind]} **{escape(entry.name)}**.", icon=":material/delete:")
                    if st.button("Undo", f"undo_{entry.id}", icon=":material/undo:"):
                        visitor.workspace.restore(entry.id)
                        st.rerun()


def list_deleted(visitor: Visitor) -> None:
    if not (deleted := visitor.workspace.deleted()):
        return
    with st.expander("Recently deleted", icon=":material/delete:"):
        st.caption(f"Each can be restored with its links{_how_long(visitor)}.")
        for entry, label in zip(deleted, labels_of(deleted).values(), strict=True):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f"{NOUNS[entry.kind].capitalize()}: {escape(label)}", width="stretch")
                if st.button("Restore", f"restore_{entry.id}"):
                    visitor.workspace.restore(entry.id)
                    st.rerun()
                with st.popover("Erase now", type="tertiary", key=f"erasing_{entry.id}"):
                    if st.button(f"Erase {escape(entry.name)} for good", f"erase_{entry.id}"):
                        visitor.workspace.erase(entry.id)
                        st.rerun()


def _how_long(visitor: Visitor) -> str:
    return (
        f" for {RESTORABLE_HOURS} hours" if visitor.workspace.quota.expiry_hours is None else " until you delete more"
    )
