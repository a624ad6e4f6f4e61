"""The buttons that pull from an ERP and push to it.

The operator sets the address. Only on a dashboard that answers its own machine alone may the visitor type one. A key
that is typed lives in this browser session's memory, and in no case, draft or run.
"""

from dataclasses import dataclass, field, replace

import streamlit as st

from lotwise.cases.case import Case
from lotwise.domain import Result
from lotwise.erp import ExportChoices, ExportError
from lotwise.erp.connector import CONNECTORS, Access, ChoiceNeeded, Connector, ErpError, connect, file_names
from lotwise.erp.push import Push, carry_out, prepare_push
from lotwise.inputs import Upload, period_starts
from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.inputs.values.labels import days_to_label, period_of_today
from lotwise.ui import plans
from lotwise.ui.access import Visitor, require_access, server_settings
from lotwise.ui.navigation import go_to
from lotwise.ui.state import case_for_files, current_case, plan_next_period
from lotwise.ui.text import bullets, escape
from lotwise.ui.widgets.display import table
from lotwise.wording.numbers import count


@dataclass
class _Link:
    """What is known so far about the way to one ERP."""

    system: str
    access: Access
    to_type: tuple[str, ...]  # the fields of `access` that the visitor gives
    trouble: ErpError | None = field(default=None, repr=False)

    @property
    def title(self) -> str:
        return CONNECTORS[self.system]

    @property
    def is_complete(self) -> bool:
        return all(getattr(self.access, name) for name in ("url", "database", "key"))


def offer_pull(visitor: Visitor, *, even_if_unset: bool = False) -> None:
    for link in _links(visitor):
        help = "Reads stock, orders and BOMs. After a plan for an earlier period, it goes on from that plan."
        is_shown = even_if_unset or bool(link.access.url)
        if is_shown and st.button(f"Pull from {link.title}", icon=":material/download:", help=help):
            link.trouble = None
            if link.is_complete:
                _pull(link)
            st.dialog(f"Pull from {link.title}")(_ask_and_pull)(link)


def offer_push(visitor: Visitor, result: Result) -> None:
    for link in _links(visitor):
        if link.access.url and st.button(f"Push to {link.title}", icon=":material/upload:"):
            link.trouble = None
            st.session_state.pop("push-shown", None)
            st.dialog(f"Push to {link.title}", width="large")(_show_and_push)(link, result)


def _links(visitor: Visitor) -> list[_Link]:
    settings, links = server_settings(), st.session_state.setdefault("erp-links", {})
    for system in CONNECTORS.keys() - links.keys():
        names = ("url", "database", "key", "company", "warehouse")
        given = {name: str(settings.get(f"LOTWISE_{system}_{name}".upper()) or "").strip() for name in names}
        if given["url"] and given["database"]:
            given["key"] *= visitor.policy.mode != "public"  # or anyone could read the ERP
            to_type: tuple[str, ...] = () if given["key"] else ("key",)
        elif visitor.policy.mode == "local":
            given, to_type = dict.fromkeys(names, ""), names[:3]  # the operator's key is for the operator's address
        else:
            continue
        links[system] = _Link(system, Access(*given.values()), to_type)  # type: ignore[arg-type]
    return list(links.values())


def _ask(link: _Link, action: str) -> bool:
    """Draws the trouble, and fields for what is lacking. True once they have been filled in."""
    choice = link.trouble if isinstance(link.trouble, ChoiceNeeded) else None
    if link.trouble is not None and choice is None:
        st.error(escape(link.trouble).replace("\n", "\n\n"), icon=":material/error:")
    typed: dict[str, str] = {}
    with st.form("erp-access", border=False):
        if choice is not None:
            typed[choice.option] = st.selectbox(f"{escape(choice.text)} Which is this plan for?", choice.choices)
        elif "url" in link.to_type:
            typed["url"] = st.text_input("Address", link.access.url, placeholder="https://erp.example.com").strip()
            typed["database"] = st.text_input("Database", link.access.database).strip()
        if "key" in link.to_type and choice is None:
            help = "It is kept until you close this tab, and is saved nowhere."
            typed["key"] = st.text_input("API key", type="password", help=help, autocomplete="off").strip()
        if not st.form_submit_button(action if typed else "Try again", type="primary"):
            return False
    link.access, link.trouble = replace(link.access, **typed), None  # type: ignore[arg-type]
    return True


def _ask_and_pull(link: _Link) -> None:
    if _ask(link, "Pull"):
        _pull(link)
        st.rerun(scope="fragment")


def _pull(link: _Link) -> None:
    """Goes on to the next page, or returns with the trouble in `link`."""
    visitor = require_access()
    try:
        with st.spinner(f"Reading {link.title}"):
            lists = connect(link.system, link.access, _locations(current_case())).pull()
    except ErpError as error:
        link.trouble = error
        return
    case, run = current_case(), plans.current_run(visitor, current_case())
    if run is not None and run.has_plan and not run.is_active and not case.is_sample:
        periods = case.jobs["plan"].request.problem.periods
        if period_of_today(periods, days_to_label(case.reading.notice_records)) not in (None, periods[0]):
            plan_next_period(run.id)
    case = case_for_files()
    case.uploads = {name: file for name, file in case.uploads.items() if name not in file_names(link.system)}
    case.add_files(Upload(name, csv_bytes(rows)) for name, rows in lists.items())
    case.start_today()
    go_to("plan" if case.problem else "data")


def _locations(case: Case) -> list[str]:
    return [] if case.problem is None else case.problem.erp_location.tolist()


def _show_and_push(link: _Link, result: Result) -> None:
    require_access()
    periods = result.problem.periods
    if period_starts(periods) is None:
        st.info("These periods have no dates. Label them with dates or weeks, or export the orders as files.")
        return
    if link.trouble is not None or not link.is_complete:
        if _ask(link, "Go on"):
            st.rerun(scope="fragment")
        return
    with st.container(horizontal=True):
        help = "Later lots can still change, so most planners send only those that they are about to release."
        through = st.selectbox("Released through", periods, help=help, width=200)
        is_known = (result.problem.supplier != "")[result.problem.is_bought].all()
        supplier = "" if is_known else st.text_input("Supplier, if none is known", width=200).strip()
    choices = ExportChoices(through=through, supplier=(f"={supplier}",))
    try:
        with st.spinner(f"Reading {link.title}"):
            connector = connect(link.system, link.access, result.problem.erp_location.tolist())
            push = prepare_push(result, link.system, choices, connector)
        _confirm(push, connector)
    except ExportError as error:
        st.warning("\n\n".join(escape(remark.text) for remark in error.remarks), title="More is needed")
    except ErpError as error:
        link.trouble = error
        st.rerun(scope="fragment")


def _confirm(push: Push, connector: Connector) -> None:
    """Carries out only what the planner has seen: the ERP may have changed since it was drawn."""
    was_shown, st.session_state["push-shown"] = st.session_state.get("push-shown"), push
    if st.session_state.get("push-now") and push == was_shown:
        with st.spinner("Pushing"):
            numbers = carry_out(push, connector)
        made = f"**{count(len(numbers), 'draft')} made**" + f" ({escape(', '.join(numbers))})" * bool(numbers)
        st.success(f"{made}, and {len(push.to_delete):,} deleted. Confirm them in {connector.title}.")
        return
    if st.session_state.get("push-now"):
        st.warning(f"{connector.title} has changed meanwhile, so nothing was pushed. This is what would happen now.")
    for remark in push.warnings:
        st.warning(escape(remark.text))
    st.markdown(f"In **{escape(connector.place)}**. Only drafts are made, and only Lotwise's own are deleted.")
    if len(steps := push.table()):
        table(steps.loc[:, (steps != "").any()], as_given=True)
    if push.notes:
        st.caption(bullets(push.notes))
    if push.changes_anything:
        label = f"Make {count(len(push.to_create), 'draft')}" + f", delete {len(push.to_delete):,}" * bool(
            push.to_delete
        )
        st.button(label, "push-now", type="primary")
    else:
        st.info(f"There is nothing to push through {escape(push.through)}.")
