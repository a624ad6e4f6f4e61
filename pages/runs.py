"""Saved runs: the queue, and everything that was solved before."""

from functools import partial

import streamlit as st

from lotwise.runs import Group, Run, RunsError
from lotwise.runs.exchange import SUFFIX, export_run, import_run
from lotwise.runs.records import LONGEST_NAME, file_stem
from lotwise.ui import state
from lotwise.ui.access import require_access
from lotwise.ui.jobs import BUSY_POLL_SECONDS
from lotwise.ui.navigation import go_to
from lotwise.ui.shell import open_page
from lotwise.ui.text import amount, escape, percent
from lotwise.ui.widgets.downloads import download
from lotwise.ui.widgets.saved import NOUNS, list_deleted, offer_deletion, offer_undo, when
from lotwise.ui.widgets.sharing import share_button
from lotwise.wording.numbers import count

PAGE_SIZE = 10
PAGES = {"backtest": "backtest", "task": "study"}  # each keeps the run that it shows under its own name
NEXT_HELP = "Takes your new files, keeps the other tables and the settings, and lists what changes against this plan."
# On a phone the buttons then go below the name, and do not squeeze it.
STYLE = '<style>:has(> [class*="st-key-about_"]) { min-width: min(100%, 20rem); }</style>'
BADGES = {
    "queued": ":gray-badge[Waiting]",
    "running": ":blue-badge[Solving]",
    "finished": ":gray-badge[Finished]",
    "stopped": ":orange-badge[Stopped]",
    "interrupted": ":orange-badge[Interrupted]",
    "failed": ":red-badge[Failed]",
}
ENDINGS = {
    "kept": ":green-badge[Promise kept]",
    "unconfirmed": ":orange-badge[Reading unconfirmed]",
    "not_sure": ":orange-badge[Not sure yet]",
    "cut_short": ":orange-badge[Search cut short]",
    "best_effort": ":red-badge[Best effort]",
    "missed": ":red-badge[Promise missed]",
    "no_plan": ":red-badge[No plan found]",
    "infeasible": ":red-badge[No plan is possible]",
}

visitor = open_page("Saved runs", "Every solve is saved with its inputs, and goes on if you close the tab.")
workspace = visitor.workspace
st.html(STYLE)


def badge_of(run: Run) -> str:
    if run.kind in PAGES:
        return f":violet-badge[{NOUNS[run.kind].capitalize()}] {BADGES[run.state]}"
    ending = workspace.ending(run) if run.state == "finished" else None
    return ENDINGS[ending] if ending else BADGES[run.state]


def describe(run: Run) -> str:
    facts, summary = [when(run.created)], run.summary
    if run.queue_position:
        facts.append(f"number {run.queue_position} in the queue")
    if run.stage:
        facts.append(escape(run.stage))
    if "strategy" in summary:
        facts.append(f"{count(summary['items'], 'item')}, {count(summary['periods'], 'period')}")
        facts.append(f"{summary['strategy']}, service level {percent(summary['service_level'])}")
    if run.has_plan:
        facts.append(f"cost {amount(summary.get('cost', summary['objective']))}")
    if summary.get("status") == "best_effort" and run.state != "finished":
        facts.append("best effort")
    return " · ".join(facts)


def show_entry(entry: Run | Group, badge: str, facts: str) -> None:
    with st.container(border=True, horizontal=True, vertical_alignment="center", key=f"entry_{entry.id}"):
        with st.container(gap=None, key=f"about_{entry.id}"):
            st.markdown(f"**{escape(entry.name)}** &nbsp; {badge}")
            st.caption(facts + (f"  \n{escape(entry.message)}" if isinstance(entry, Run) and entry.message else ""))
        if entry.is_active and st.button("Stop", key=f"stop_{entry.id}", help="Keeps the best plan so far."):
            workspace.stop(entry.id)
            st.rerun()
        if st.button("Open", key=f"open_{entry.id}", type="primary"):
            open_entry(entry)
        can_go_on = isinstance(entry, Run) and entry.has_plan and not entry.is_active
        if can_go_on and st.button("Plan next period", key=f"next_{entry.id}", help=NEXT_HELP):
            state.plan_next_period(entry.id)
            go_to("data")
        if entry.kind not in PAGES:
            share_button(visitor, entry.id)
        with st.popover("More", key=f"more_{entry.id}"), st.container(width=340):
            show_more(entry)


def open_entry(entry: Run | Group) -> None:
    if entry.kind in PAGES:
        state.session().picks[PAGES[entry.kind]] = entry.id
        go_to(PAGES[entry.kind])
    if isinstance(entry, Run):
        state.open_run(entry.id)
        go_to("plan")
    state.open_comparison(entry.id)
    go_to("compare")


def show_more(entry: Run | Group) -> None:
    with st.form(f"rename_{entry.id}", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input("Name", entry.name, max_chars=LONGEST_NAME)
        if st.form_submit_button("Rename"):
            workspace.rename(entry.id, name)
            st.rerun()
    if isinstance(entry, Run) and entry.kind == "plan":
        if st.button("Run again", key=f"again_{entry.id}", icon=":material/replay:", width="stretch"):
            workspace.run_again(entry.id)
            st.rerun()
        download(
            "Export as one file",
            f"{file_stem(entry.name, entry.summary.get('first_period', ''))}.{SUFFIX}",
            partial(export_run, workspace, entry.id),
            f"export_{entry.id}",
            disabled=entry.is_active or not entry.summary,
            width="stretch",
        )
    offer_deletion(visitor, entry)


def show_import() -> None:
    imports = st.session_state.setdefault("imports", 0)  # a new key empties the uploader
    upload = st.file_uploader("A run that was exported from Lotwise", type=SUFFIX, key=f"import_{imports}")
    if upload is not None:
        try:
            import_run(workspace, upload.getvalue())
        except RunsError as error:
            st.error(escape(error), title="Nothing was imported")
        else:
            st.session_state["imports"] += 1
            st.rerun()


def entries() -> list[Run | Group]:
    runs = [*workspace.runs(), *workspace.runs("backtest"), *workspace.runs("task")]
    everything: list[Run | Group] = [*runs, *workspace.groups(), *workspace.groups("curve")]
    return sorted(everything, key=lambda entry: -entry.created)


def show_list(search: str, was_active: bool) -> None:
    require_access()
    everything = entries()
    if was_active != any(entry.is_active for entry in everything):
        st.rerun()
    found = [entry for entry in everything if search.casefold() in entry.name.casefold()]
    if not found:
        st.info("No name matches." if everything else "No saved runs yet. Make a plan, or import a run.")
    shown = st.session_state.setdefault("runs_shown", PAGE_SIZE)
    for entry in found[:shown]:
        try:
            if isinstance(entry, Run):
                show_entry(entry, badge_of(entry), describe(entry))
            else:
                ended = sum(not run.is_active for run in entry.members.values())
                kind = ":violet-badge[Comparison]" if entry.kind == "comparison" else ":violet-badge[Cost curve]"
                facts = f"{when(entry.created)} · {ended} of {count(len(entry.members), 'run')} ended"
                show_entry(entry, f"{kind} {BADGES['running'] * entry.is_active}", facts)
        except RunsError as error:
            st.toast(escape(error), icon=":material/error:", duration="long")
    if len(found) > shown and st.button(f"Show older runs ({len(found) - shown})"):
        st.session_state["runs_shown"] += 2 * PAGE_SIZE
        st.rerun()


with st.container(horizontal=True):
    query = st.text_input(
        "Search", placeholder="Search by name", label_visibility="collapsed", icon=":material/search:"
    )
    with st.popover("Import a run", icon=":material/upload:"), st.container(width=440):
        show_import()

offer_undo(visitor, *NOUNS)
is_active = any(entry.is_active for entry in entries())
st.fragment(show_list, run_every=BUSY_POLL_SECONDS if is_active else None)(query, is_active)
list_deleted(visitor)
