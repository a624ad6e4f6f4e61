"""The form that exports a plan's orders in an ERP's import layout."""

from collections.abc import Iterable
from typing import Any

import streamlit as st

from lotwise.domain import Result
from lotwise.erp import SYSTEMS, Export, ExportChoices, ExportError, export
from lotwise.erp.choices import PERIOD_LENGTHS, Remark
from lotwise.erp.dates import length_shown_by
from lotwise.erp.layout import System
from lotwise.inputs import period_starts
from lotwise.ui.text import bullets, escape
from lotwise.ui.widgets.binding import bind_pick, one_of
from lotwise.ui.widgets.downloads import download, file_name
from lotwise.wording.numbers import count

_ORDERS = {"All": None, "Production": "production", "Purchases": "purchase"}
_REMEDIES = {
    "release": "Choose the first day above.",
    "supplier": "Type one above, or give each item its own under Costs and stock on the Data page and plan again.",
    "bom": "Check that column before the import, or fill in ERP BOM under Costs and stock on the Data page.",
    "location": "Type one above.",
}
_FORM_WIDTH = 420
_FIELD_WIDTH = 190


def show_export(result: Result, name: str, key: str) -> None:
    """A button that opens the form. `name` is the case's or the run's."""

    @st.fragment
    def button() -> None:
        box = st.popover("Orders for the ERP", icon=":material/output:", key=f"export-{key}", on_change="rerun")
        if box.open:
            with box, st.container(width=_FORM_WIDTH):
                _form(result, name, key)

    with st.container(width="content"):
        button()


def _form(result: Result, name: str, key: str) -> None:
    def field(label: str, default: object, allowed: Any = lambda _: True) -> dict[str, Any]:
        return {"width": _FIELD_WIDTH, **bind_pick(f"export-{label}", default, allowed, f"export-{key}-{label}")}

    periods, chosen = result.problem.periods, dict[str, Any]()
    with st.container(horizontal=True):
        systems = one_of(SYSTEMS, field("to", "odoo"))
        to = str(st.selectbox("System", format_func=lambda to: SYSTEMS[to].title, **systems))
        system = SYSTEMS[to]
        help = "Later lots can still change, so most planners send only those that they are about to release."
        through = field("through", periods[0], periods.__contains__)
        chosen["through"] = st.selectbox("Released through", help=help, **one_of(periods, through))
        chosen["only"] = _ORDERS[str(st.selectbox("Orders", **one_of(_ORDERS, field("only", next(iter(_ORDERS))))))]
        if period_starts(periods) is None:
            label = f"First day of period {escape(periods[0])}"
            chosen["first_day"] = st.date_input(label, format="YYYY-MM-DD", **field(f"day-{periods[0]}", None))
            if length_shown_by(periods) is None:
                chosen["period_length"] = st.selectbox(
                    "A period is a", **one_of(PERIOD_LENGTHS, field("length", "week"))
                )
        for choice, (label, help) in _questions(result, system).items():
            chosen[choice] = st.text_input(label, help=help, **field(choice, "")).strip()
    chosen["supplier"] = (f"={chosen.get('supplier', '')}",)
    try:
        _offer(export(result, to, ExportChoices(**chosen)), result, name, key)
    except ExportError as error:
        st.warning("\n\n".join(_with_remedies(error.remarks)), title="More is needed", icon=":material/help:")


def _questions(result: Result, system: System) -> dict[str, tuple[str, str]]:
    """The label and help of each field that this system needs and the data does not give."""
    problem = result.problem
    questions = {
        "supplier": ("Supplier, if none is known", "To give each item its own, fill in Costs and stock on Data."),
        "location": ("Warehouse or location", "For the items that have none of their own."),
        "company": ("Company", "Blank: that of the user who imports."),
    }
    is_known = {"supplier": (problem.supplier != "")[problem.is_bought].all()}
    return {name: text for name, text in questions.items() if system.uses(name) and not is_known.get(name)}


def _offer(orders: Export, result: Result, name: str, key: str) -> None:
    if orders.warnings:
        st.warning("\n\n".join(f":small[{line}]" for line in _with_remedies(orders.warnings)))
    if not orders.files:
        st.info(f"No lot is released through {escape(orders.through)}. Choose a later period.")
    for file in orders.files:
        label = f"{escape(file.name)}: {count(len(file.table), 'lot')}"
        with st.container(gap="xxsmall"):
            download(label, file_name(result, file.name, name), file.to_bytes, f"export-{key}-{file.name}")
            if file.destination:
                st.caption(escape(file.destination))
    if orders.notes:
        st.caption(bullets(orders.notes))


def _with_remedies(remarks: Iterable[Remark]) -> list[str]:
    return [escape(f"{remark.text} {_REMEDIES.get(remark.field, remark.remedy)}") for remark in remarks]
