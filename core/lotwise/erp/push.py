"""Pushing a plan's orders as drafts, for any ERP: what to create, what to replace, and what to leave alone.

Every draft carries its id, and old drafts go before new ones come. So a push can be cut off anywhere and run again.
"""

from dataclasses import dataclass, replace

import pandas as pd

from lotwise.domain import Result
from lotwise.erp.choices import ExportChoices, Remark
from lotwise.erp.connector import Connector, Document, ErpError, RemoteOrder
from lotwise.erp.dates import first_days
from lotwise.erp.files import export
from lotwise.erp.orders import Order, orders_of
from lotwise.inputs.messages import some
from lotwise.inputs.values.labels import days_to_label
from lotwise.planning.lot_ids import erp_names, period_named_by

_AT_ONCE = 20  # drafts in one request
_THERE = {"draft": "a draft", "touched": "a draft", "open": "confirmed", "done": "done", "cancelled": "cancelled"}


@dataclass(frozen=True)
class Push:
    """What a push will do."""

    to_delete: list[RemoteOrder]  # untouched drafts of earlier plans
    to_create: list[Document]
    there: list[tuple[Document, RemoteOrder]]  # pushed or imported before
    held_back: list[tuple[Document, RemoteOrder]]  # by a draft for the same item that is not Lotwise's to replace
    through: str
    warnings: list[Remark]
    notes: list[str]

    @property
    def changes_anything(self) -> bool:
        return bool(self.to_delete or self.to_create)

    def table(self) -> pd.DataFrame:
        rows = [
            ("Delete", "", "", "", "", f"{old.number}: {some(old.items)}, of an earlier plan") for old in self.to_delete
        ]
        steps = [("Create", document, "") for document in self.to_create]
        steps += [("Hold back", new, f"confirm or delete {old.number} first") for new, old in self.held_back]
        steps += [("Leave", new, f"{old.number} is {_THERE[old.state]} already") for new, old in self.there]
        rows += [
            (step, lot.item, lot.quantity, lot.release, lot.supplier or "Production", remark)
            for step, document, remark in steps
            for lot in document
        ]
        return pd.DataFrame(rows, columns=["Step", "Item", "Quantity", "Release", "From", "Note"])


def prepare_push(result: Result, system: str, choices: ExportChoices, connector: Connector) -> Push:
    """Reads the ERP, and changes nothing. Raises ExportError or ErpError with all that stands in the way."""
    chosen = export(result, system, choices)
    documents: dict[str, list[Order]] = {}
    for lot in chosen.orders:
        documents.setdefault(lot.order_id, []).append(lot)
    planned = set(erp_names(result.problem))
    remote = [old for old in connector.our_orders() if planned & set(old.items) or old.order_id in documents]
    # Of two orders with one id, such as a done one and its backorder, the one that is still alive is shown.
    same = {old.order_id: old for old in sorted(remote, key=lambda old: old.state != "cancelled")}
    # A push of fewer periods leaves the plan's later drafts alone.
    days = first_days(result.problem.periods, choices, days_to_label(result.problem.notice_records))
    last = len(result.problem.periods) - 1
    own = {lot.order_id for lot in orders_of(result, days, last, choices)}
    others = [old for old in remote if old.order_id not in own and choices.only in (None, old.kind)]
    new = [document for order_id, document in documents.items() if order_id not in same]
    _refuse_if_outdated(result, others, {lot.item for document in new for lot in document}, connector.title)
    # A draft that also has another planner's items is not this plan's to delete.
    others = [replace(o, state="touched") if o.state == "draft" and set(o.items) - planned else o for o in others]
    in_the_way = {item: old for old in others if old.state == "touched" for item in old.items}
    blocked = [next((in_the_way[lot.item] for lot in document if lot.item in in_the_way), None) for document in new]
    to_create: list[Document] = [document for document, old in zip(new, blocked, strict=True) if old is None]
    if obstacles := connector.obstacles(to_create):
        raise ErpError("\n".join(obstacles))
    return Push(
        to_delete=[old for old in others if old.state == "draft"],
        to_create=to_create,
        there=[(document, same[order_id]) for order_id, document in documents.items() if order_id in same],
        held_back=[(document, old) for document, old in zip(new, blocked, strict=True) if old is not None],
        through=chosen.through,
        warnings=[remark for remark in chosen.warnings if not remark.is_about_files],
        notes=chosen.lot_notes,
    )


def carry_out(push: Push, connector: Connector) -> list[str]:
    """Returns the new drafts' numbers."""
    numbers: list[str] = []
    try:
        for old in push.to_delete:
            connector.delete_draft(old)
        for first in range(0, len(push.to_create), _AT_ONCE):
            numbers += connector.create_drafts(push.to_create[first : first + _AT_ONCE])
    except ErpError as error:
        raise ErpError(f"{error}\nThe push is not complete. Run it again: it adds only what is missing.") from error
    return numbers


def _refuse_if_outdated(result: Result, others: list[RemoteOrder], items: set[str], title: str) -> None:
    """An order that was confirmed after the plan's data was read may be for the very needs that it orders."""
    problem = result.problem
    erp_name = dict(zip(problem.items, erp_names(problem), strict=True))
    known = {line.number for line in problem.order_lines} | {line.lot_id for line in problem.order_lines}
    in_doubt = {erp_name[line.item] for line in problem.order_lines if not line.number and line.quantity}
    unknown = [
        old.number
        for old in others
        if old.state == "open" or (old.state == "done" and period_named_by(old.order_id, result.order_key) is not None)
        if known.isdisjoint((old.number, old.order_id)) and items & set(old.items) - in_doubt
    ]
    if unknown:
        raise ErpError(
            f"{title} has confirmed orders that this plan does not know of: {some(unknown)}. Its lots could order the "
            "same again. Pull, and plan again."
        )
