"""Lotwise's orders in Odoo. Their Source holds the id, and a checksum that shows whether anyone has edited them."""

import hashlib
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from lotwise.erp.choices import Kind
from lotwise.erp.connector import Document, ErpError, RemoteOrder, State
from lotwise.erp.odoo.client import Record
from lotwise.erp.odoo.lists import bom_reference, boms_by_product
from lotwise.erp.odoo.site import Site
from lotwise.erp.orders import Order
from lotwise.inputs.meaning.documents import lot_id_in
from lotwise.inputs.messages import quoted, some

_MODELS: dict[Kind, str] = {"production": "mrp.production", "purchase": "purchase.order"}
_UNFINISHED = " (unfinished)"  # in a draft's Source until its work centres are set, in case the push is cut off
_HOUR = "08:00:00"
_STATES: dict[str, State] = {
    "draft": "draft", "sent": "touched", "to approve": "touched", "done": "done", "cancel": "cancelled",
}  # fmt: skip


class Drafts:
    def __init__(self, site: Site) -> None:
        self.site, self._client = site, site.client
        self._partners: dict[str, list[int]] = {}

    def our_orders(self) -> list[RemoteOrder]:
        return [*self._production_orders([]), *self._purchases([])]

    def obstacles(self, documents: Sequence[Document]) -> list[str]:
        lots = [lot for document in documents for lot in document]
        lacking = {
            "Odoo has no product, or several, called {}. Pull the data, or give them a unique Internal Reference.":
                [lot.item for lot in lots if self._product(lot) is None],
            "Odoo has no contact, or several, called {}. Give the items their vendor as Odoo names it.":
                [lot.supplier for lot in lots if lot.kind == "purchase" and len(self._partner(lot)) != 1],
            "Odoo counts {} in another unit than the plan does. Pull the data, and plan again.":
                [lot.item for lot in lots if (it := self._product(lot)) and lot.unit not in ("", it["uom_id"][1])],
        }  # fmt: skip
        return [text.format(some(dict.fromkeys(names))) for text, names in lacking.items() if names]

    def create_drafts(self, documents: Sequence[Document]) -> list[str]:
        numbers = []
        for kind, model in _MODELS.items():
            values = self._production_values if kind == "production" else self._purchase_values
            if drafts := [values(document) for document in documents if document[0].kind == kind]:
                records = self._client.call(model, "create", vals_list=drafts)
                lots = [document[0] for document in documents if document[0].kind == kind]
                self._set_work_centres({record: lot for record, lot in zip(records, lots, strict=True) if lot.route})
                for record, lot, draft in zip(records, lots, drafts, strict=True):
                    if lot.route and kind == "production":
                        origin = "".join(draft["origin"].rsplit(_UNFINISHED, 1))
                        self._client.call(model, "write", ids=[record], vals={"origin": origin})
                numbers += [each["name"] for each in self._client.records(model, "name", [["id", "in", records]])]
        return numbers

    def _set_work_centres(self, routed: dict[int, Order]) -> None:
        """A work order whose centre is not on the lot's route moves to the alternative that is."""
        if not any(lot.kind == "production" for lot in routed.values()):
            return
        centres = {
            x["id"]: x for x in self._client.records("mrp.workcenter", "display_name alternative_workcenter_ids")
        }
        domain = [["production_id", "in", list(routed)]]
        for order in self._client.records("mrp.workorder", "production_id workcenter_id", domain):
            usual, wanted = centres[order["workcenter_id"][0]], routed[order["production_id"][0]].resources
            others = [k for k in usual["alternative_workcenter_ids"] if centres[k]["display_name"] in wanted]
            if others and usual["display_name"] not in wanted:
                self._client.call("mrp.workorder", "write", ids=[order["id"]], vals={"workcenter_id": others[0]})

    def delete_draft(self, order: RemoteOrder) -> None:
        # Odoo would cancel and delete a confirmed order just as well, so its state is read again at the last moment.
        read = self._production_orders if order.kind == "production" else self._purchases
        if not (now := read([["id", "=", order.record]])):
            return
        if now[0].state != "draft":
            raise ErpError(f"{quoted(order.number)} has been changed in Odoo meanwhile, so it stays.")
        if order.kind == "purchase":
            self._client.call(_MODELS[order.kind], "button_cancel", ids=[order.record])
        self._client.call(_MODELS[order.kind], "unlink", ids=[order.record])

    def _ours(self, kind: Kind, fields: str, domain: list[Any]) -> list[Record]:
        domain = [["origin", "=like", "Lotwise lotwise_%"], self.site.in_warehouse("picking_type_id"), *domain]
        return self._client.optional_records(_MODELS[kind], f"name origin state {fields}", domain)

    def _production_orders(self, domain: list[Any]) -> list[RemoteOrder]:
        orders = self._ours("production", "product_id product_qty date_start", domain)
        return [self._remote("production", order, [order], "date_start") for order in orders]

    def _purchases(self, domain: list[Any]) -> list[RemoteOrder]:
        orders, lines = self._ours("purchase", "receipt_status", domain), dict[int, list[Record]]()
        fields, of_these = "order_id product_id product_qty qty_received date_planned", [each["id"] for each in orders]
        for line in (
            self._client.records("purchase.order.line", fields, [["order_id", "in", of_these]]) if orders else ()
        ):
            lines.setdefault(line["order_id"][0], []).append(line)
        return [self._remote("purchase", order, lines.get(order["id"], []), "date_planned") for order in orders]

    def _remote(self, kind: Kind, order: Record, lines: list[Record], date: str) -> RemoteOrder:
        state: State = _STATES.get(order["state"], "open")
        if state == "open" and order.get("receipt_status", "pending") in ("full", False):  # False: all are cancelled
            state = "done"
        content = [(line["product_id"] and line["product_id"][0], line["product_qty"], line[date]) for line in lines]
        if state == "draft" and not order["origin"].endswith(_checksum(content)):
            state = "touched"
        coming = [
            x for x in lines if x["product_id"] and (state != "open" or x.get("qty_received", 0) < x["product_qty"])
        ]
        products = [self.site.products.get(line["product_id"][0], {"name": line["product_id"][1]}) for line in coming]
        names = tuple(dict.fromkeys(product["name"] for product in products))
        is_unfinished = state == "draft" and order["origin"].endswith(_UNFINISHED + _checksum(content))
        order_id = lot_id_in(order["origin"]) + _UNFINISHED * is_unfinished  # no plan has that id, so it is replaced
        return RemoteOrder(kind, order["id"], order["name"], order_id, state, names)

    def _line_values(self, lot: Order, **days: str) -> dict[str, Any]:
        product = self._product(lot)
        assert product is not None, "`obstacles` has said so"
        unit = self.site.units[product["uom_id"][0]]
        quantity = max(round(float(lot.quantity) / unit["rounding"]), 1) * unit["rounding"]  # as Odoo will keep it
        times = {name: self.site.utc(f"{day} {_HOUR}") for name, day in days.items()}
        return {"product_id": product["id"], "product_qty": round(quantity, 9), "product_uom_id": unit["id"], **times}

    def _production_values(self, document: Document) -> dict[str, Any]:
        [lot] = document
        values = self._line_values(lot, date_start=lot.release)
        boms = self._boms.get(values["product_id"], [])
        if named := [bom["id"] for k, bom in enumerate(boms) if lot.bom and bom_reference(bom, not k) == lot.bom]:
            values["bom_id"] = named[0]
        checksum = _checksum([(values["product_id"], values["product_qty"], values["date_start"])])
        origin = lot.note + _UNFINISHED * bool(lot.route) + checksum
        return values | {"origin": origin, "company_id": self.site.company, "picking_type_id": self._manufacturing}

    def _purchase_values(self, document: Document) -> dict[str, Any]:
        first = document[0]
        lines = [self._line_values(lot, date_planned=lot.due) for lot in document]
        checksum = _checksum((line["product_id"], line["product_qty"], line["date_planned"]) for line in lines)
        return {
            "partner_id": self._partner(first)[0],
            "date_order": self.site.utc(f"{first.release} {_HOUR}"),
            "origin": f"Lotwise {first.order_id}{checksum}",
            "company_id": self.site.company,
            "picking_type_id": self.site.warehouse["in_type_id"][0],
            "order_line": [[0, 0, line] for line in lines],
        }

    @cached_property
    def _by_name(self) -> dict[str, list[Record]]:
        found: dict[str, list[Record]] = {}
        for product in (product for product in self.site.products.values() if product["active"]):
            code = product["default_code"] or ""
            for name in {
                product["name"],
                product["display_name"],
                code,
                product["display_name"].removeprefix(f"[{code}] "),
            }:
                found.setdefault(name.casefold(), []).append(product)
        return found

    def _product(self, lot: Order) -> Record | None:
        found = self._by_name.get(lot.item.casefold(), [])
        return found[0] if len(found) == 1 else None

    def _partner(self, lot: Order) -> list[int]:
        if lot.supplier not in self._partners:
            vendors = self._client.records(
                "product.supplierinfo", "partner_id", [["partner_id.complete_name", "=", lot.supplier]]
            )
            found = sorted({vendor["partner_id"][0] for vendor in vendors})
            named = [["complete_name", "=", lot.supplier]]
            self._partners[lot.supplier] = found or [
                x["id"] for x in self._client.records("res.partner", "name", named)
            ]
        return self._partners[lot.supplier]

    @cached_property
    def _boms(self) -> dict[int, list[Record]]:
        return boms_by_product(self.site)

    @cached_property
    def _manufacturing(self) -> int:
        """The warehouse's operation type, which decides where an order takes from and delivers to."""
        [warehouse] = self._client.records("stock.warehouse", "manu_type_id", [["id", "=", self.site.warehouse["id"]]])
        return int(warehouse["manu_type_id"][0])


def _checksum(lines: Iterable[tuple[Any, float, Any]]) -> str:
    content = sorted(f"{product} {quantity:.6f} {time}" for product, quantity, time in lines)
    return f" #{hashlib.sha256(repr(content).encode()).hexdigest()[:6]}"
