"""Odoo's lists as its Export dialog would give them, so that they go through the same reader.

The API knows what an export leaves open: units are converted, variants get their own BOM lines, an order that was
closed short has nothing left, and work centres have their hours.
"""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import pandas as pd

from lotwise.erp.odoo.client import Record
from lotwise.erp.odoo.site import Site
from lotwise.inputs.meaning.documents import lot_id_in, route_in
from lotwise.inputs.values.calendar import today

Row = tuple[Any, ...]

_RECEIVED_DAYS = 120  # for which finished orders are read: they show which lots of the previous plan were ordered
_ON_VARIANTS = "bom_product_template_attribute_value_ids"
_BOM_TYPES = {"normal": "Manufacture this product", "phantom": "Kit", "subcontract": "Subcontracting"}
_PENDING = ["state", "not in", ["done", "cancel", "draft"]]
_HEADERS = {  # by Odoo's name for the list
    "Product Variant (product.product)": "Product, Cost, Unit, Vendors/Vendor, Vendors/Lead Time, Vendors/Quantity, "
    "erp_location, Track Inventory",
    "Quants (stock.quant)": "Product, Location, Quantity, Unit",
    "Purchase Order Line (purchase.order.line)": "Order Reference, Product, Quantity, Received Qty, "
    "Remaining Quantity, Unit, Expected Arrival, Vendor, lot_id",
    "Manufacturing Order (mrp.production)": "Reference, Product, Quantity To Produce, Unit, Start, End, State, lot_id, "
    "route",
    "Sales Order Line (sale.order.line)": "Order Reference, Product, Quantity, Delivery Quantity, Unit, Order Date, "
    "Delivery Date",
    "Bill of Material (mrp.bom)": "Product, Reference, BoM Type, Quantity, Unit, Manufacturing Lead Time, "
    "BoM Lines/Component, BoM Lines/Quantity, BoM Lines/Unit",
    "Work Center Usage (mrp.routing.workcenter)": "Operation, Bill of Material, Work Center, Manual Duration",
    "Work Center (mrp.workcenter)": "Work Center, Working Hours, Calendar Hours, Time Efficiency, Setup Time, "
    "Cleanup Time, Alternative Workcenters",
    "Time Off (resource.calendar.leaves)": "Reason, Start Date, End Date, Resource, Working Hours",
}
FILES = tuple(f"{name}.csv" for name in _HEADERS)


def read_lists(site: Site) -> dict[str, pd.DataFrame]:
    """By file name. Lists of stock and orders are there even if they are empty, since that is a fact too."""
    facts = [list(read(site)) for read in (_products, _stock, _purchases, _production, _sales)]
    boms = _boms(site)
    operations = list(_operations(site, boms))
    optional = [list(_bom_lines(site, boms)), operations, list(_work_centres(site)) if operations else []]
    optional.append(list(_closed_days(site)))
    lists = zip(FILES, _HEADERS.values(), [*facts, *(rows or None for rows in optional)], strict=True)
    return {
        name: pd.DataFrame(rows, columns=headers.split(", "), dtype=object)
        for name, headers, rows in lists
        if rows is not None
    }


def _products(site: Site) -> Iterator[Row]:
    fields = "partner_id product_tmpl_id product_id product_uom_id delay min_qty sequence"
    current = ["|", ["date_end", "=", False], ["date_end", ">=", today().isoformat()]]
    vendor: dict[int, Record] = {}
    offers = site.client.optional_records("product.supplierinfo", fields, current)
    for offer in sorted(offers, key=lambda offer: (offer["sequence"], offer["id"])):
        for product in site.variants_for(offer):
            first = vendor.setdefault(product["id"], offer)
            if offer["partner_id"] == first["partner_id"] and offer["min_qty"] < first["min_qty"]:
                vendor[product["id"]] = offer  # the other was a price for larger quantities
    for product in (product for product in site.products.values() if product["active"]):
        terms: Row = ("", "", "")
        if (chosen := vendor.get(product["id"])) is not None:
            least = site.in_own_unit(chosen["min_qty"], chosen["product_uom_id"], product)
            terms = (chosen["partner_id"][1], chosen["delay"], least)
        facts = product["name"], product["standard_price"], product["uom_id"][1]
        yield *facts, *terms, site.warehouse["code"], "yes" if product["is_storable"] else "no"


def _stock(site: Site) -> Iterator[Row]:
    inside = [["location_id.usage", "=", "internal"], site.in_warehouse("location_id"), ["quantity", "!=", 0]]
    totals: dict[tuple[int, str], float] = {}
    for quant in site.client.records("stock.quant", "product_id location_id quantity", inside):
        key = quant["product_id"][0], quant["location_id"][1]
        totals[key] = totals.get(key, 0.0) + quant["quantity"]
    for (number, location), quantity in totals.items():
        if (product := site.products.get(number)) is not None:
            yield product["name"], location, quantity, product["uom_id"][1]


def bom_reference(bom: Record, is_first: bool) -> str:
    """A product's further BOMs need a name to be chosen by."""
    return bom["code"] or ("" if is_first else f"BoM {bom['id']}")


def boms_by_product(site: Site) -> dict[int, list[Record]]:
    """In the order in which Odoo picks them."""
    fields = "product_tmpl_id product_id code type product_qty product_uom_id produce_delay sequence"
    found: dict[int, list[Record]] = {}
    boms = site.client.optional_records("mrp.bom", fields)
    for bom in sorted(boms, key=lambda bom: (bom["sequence"], not bom["product_id"], bom["id"])):
        for product in site.variants_for(bom):
            found.setdefault(product["id"], []).append(bom)
    return found


def _boms(site: Site) -> list[tuple[Record, Record, str]]:
    """Each product with each of its BOMs, and that BOM's reference."""
    by_product = boms_by_product(site).items()
    return [(site.products[p], bom, bom_reference(bom, not k)) for p, boms in by_product for k, bom in enumerate(boms)]


class _ByBom:
    """The lines or operations of BOMs."""

    def __init__(self, site: Site, model: str, fields: str) -> None:
        records = site.client.optional_records(model, f"bom_id {_ON_VARIANTS} {fields}")
        self._records: dict[int, list[Record]] = {}
        for record in records:
            self._records.setdefault(record["bom_id"][0], []).append(record)
        values = sorted({value for record in records for value in record[_ON_VARIANTS]})
        found = (
            site.client.records("product.template.attribute.value", "attribute_id", [["id", "in", values]])
            if values
            else []
        )
        self._attribute = {value["id"]: value["attribute_id"][0] for value in found}

    def of(self, bom: Record, product: Record) -> Iterator[Record]:
        """A variant must have one of the named values of each attribute."""
        has = set(product["product_template_attribute_value_ids"])
        for record in self._records.get(bom["id"], ()):
            named = {self._attribute.get(value) for value in record[_ON_VARIANTS]}
            if named == {self._attribute.get(value) for value in has.intersection(record[_ON_VARIANTS])}:
                yield record


def _bom_lines(site: Site, boms: list[tuple[Record, Record, str]]) -> Iterator[Row]:
    lines = _ByBom(site, "mrp.bom.line", "product_id product_qty product_uom_id")
    for product, bom, reference in boms:
        batch = site.in_own_unit(bom["product_qty"], bom["product_uom_id"], product)
        kind = _BOM_TYPES.get(bom["type"], bom["type"])
        head: Row = (product["name"], reference, kind, batch, product["uom_id"][1], bom["produce_delay"])
        for line in lines.of(bom, product):
            if (part := site.products.get(line["product_id"][0])) is not None:  # or it is a service
                quantity = site.in_own_unit(line["product_qty"], line["product_uom_id"], part)
                yield *head, part["name"], quantity, part["uom_id"][1]
                head = ("",) * len(head)


def _operations(site: Site, boms: list[tuple[Record, Record, str]]) -> Iterator[Row]:
    operations = _ByBom(site, "mrp.routing.workcenter", "name workcenter_id time_cycle_manual")
    for product, bom, reference in boms:
        for operation in operations.of(bom, product):
            name = f"{reference}: {product['name']}" if reference else product["name"]
            yield operation["name"], name, operation["workcenter_id"][1], operation["time_cycle_manual"]


def _work_centres(site: Site) -> Iterator[Row]:
    hours = {each["id"]: each["hours_per_week"] for each in site.client.records("resource.calendar", "hours_per_week")}
    fields = "display_name resource_calendar_id time_efficiency time_start time_stop alternative_workcenter_ids"
    centres = {centre["id"]: centre for centre in site.client.records("mrp.workcenter", fields)}
    for centre in centres.values():
        number, calendar = centre["resource_calendar_id"] or (0, "")
        times = (centre[name] for name in ("time_efficiency", "time_start", "time_stop"))
        alternatives = [centres[k]["display_name"] for k in centre["alternative_workcenter_ids"] if k in centres]
        first, *others = alternatives or [""]
        yield centre["display_name"], calendar, hours.get(number) or "", *times, first
        yield from (("",) * 6 + (name,) for name in others)


def _closed_days(site: Site) -> Iterator[Row]:
    """Public holidays, and work centres' own time off. Work orders book their time in the same list."""
    centres = {
        x["resource_id"][0]: x for x in site.client.optional_records("mrp.workcenter", "display_name resource_id")
    }
    whose = ["|", ["resource_id", "=", False], ["resource_id", "in", list(centres)]]
    ours = [["time_type", "=", "leave"], ["date_to", ">=", _recently()], ["company_id", "in", [False, site.company]]]
    fields = "name date_from date_to resource_id calendar_id"
    for leave in site.client.optional_records("resource.calendar.leaves", fields, ours + whose):
        centre = centres[leave["resource_id"][0]]["display_name"] if leave["resource_id"] else ""
        days = (site.local_time(leave[name]) for name in ("date_from", "date_to"))
        yield leave["name"] or "", *days, centre, leave["calendar_id"][1] if leave["calendar_id"] else ""


def _recently() -> str:
    return (today() - timedelta(_RECEIVED_DAYS)).isoformat()


def _purchases(site: Site) -> Iterator[Row]:
    """What is still due is what the receipts await: a purchase that was closed short has none left."""
    confirmed = [["state", "=", "purchase"], site.in_warehouse("order_id.picking_type_id")]
    wanted = ["|", ["date_planned", ">=", _recently()], ["move_ids", "any", [_PENDING]]]
    fields = "order_id partner_id product_id product_qty qty_received product_uom_id date_planned"
    lines = site.client.optional_records("purchase.order.line", fields, confirmed + wanted)
    if not lines:
        return
    awaited: dict[int, list[Record]] = {}
    inbound = [_PENDING, ["purchase_line_id", "!=", False], ["location_id.usage", "!=", "internal"]]
    for move in site.client.records("stock.move", "purchase_line_id product_id product_qty", inbound):
        awaited.setdefault(move["purchase_line_id"][0], []).append(move)
    numbers = sorted({line["order_id"][0] for line in lines})
    orders = {
        each["id"]: each for each in site.client.records("purchase.order", "name origin", [["id", "in", numbers]])
    }
    for line in lines:
        if line["product_id"] and (product := site.products.get(line["product_id"][0])) is not None:
            size, received = (
                site.in_own_unit(line[x], line["product_uom_id"], product) for x in ("product_qty", "qty_received")
            )
            moves, order = awaited.get(line["id"], []), orders[line["order_id"][0]]
            is_kit = any(move["product_id"][0] != product["id"] for move in moves)
            left = max(size - received, 0) if is_kit else sum(move["product_qty"] for move in moves)
            yield (
                order["name"], product["name"], size, received, left, product["uom_id"][1],
                site.day(line["date_planned"]), line["partner_id"][1], lot_id_in(order["origin"] or ""),
            )  # fmt: skip


def _production(site: Site) -> Iterator[Row]:
    fields = "name origin state product_id product_qty qty_produced product_uom_id date_start date_finished"
    wanted = [
        "|",
        ["state", "in", ["confirmed", "progress", "to_close"]],
        "&",
        ["state", "=", "done"],
        ["date_finished", ">=", _recently()],
    ]
    for order in site.client.optional_records(
        "mrp.production", fields, [site.in_warehouse("picking_type_id"), *wanted]
    ):
        if (product := site.products.get(order["product_id"][0])) is not None:
            is_done = order["state"] == "done"
            quantity = site.in_own_unit(
                order["qty_produced" if is_done else "product_qty"], order["product_uom_id"], product
            )
            yield (
                order["name"], product["name"], quantity, product["uom_id"][1], site.day(order["date_start"]),
                site.day(order["date_finished"]), "Done" if is_done else "Confirmed", lot_id_in(order["origin"] or ""),
                route_in(order["origin"] or ""),
            )  # fmt: skip


def _sales(site: Site) -> Iterator[Row]:
    """Lines with a delivery that is pending."""
    fields = "order_id product_id product_uom_qty qty_delivered product_uom_id"
    wanted = [["state", "=", "sale"], site.in_warehouse("order_id"), ["move_ids", "any", [_PENDING]]]
    lines = site.client.optional_records("sale.order.line", fields, wanted)
    numbers = [["id", "in", sorted({line["order_id"][0] for line in lines})]]
    orders = (
        {x["id"]: x for x in site.client.records("sale.order", "name date_order commitment_date", numbers)}
        if lines
        else {}
    )
    for line in lines:
        if line["product_id"] and (product := site.products.get(line["product_id"][0])) is not None:
            order = orders[line["order_id"][0]]
            quantities = (
                site.in_own_unit(line[x], line["product_uom_id"], product) for x in ("product_uom_qty", "qty_delivered")
            )
            days = (site.day(order[name]) for name in ("date_order", "commitment_date"))
            yield order["name"], product["name"], *quantities, product["uom_id"][1], *days
