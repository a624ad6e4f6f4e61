"""A lamp factory in a live Odoo 19, and the people who work in it. Everything gets a name of its own."""

import secrets
from datetime import timedelta

PARTS = {  # vendor, days of lead time, cost, opening stock
    "Shade": ("Paper mill", 7, 4, 90),
    "Bulb": ("Glass works", 14, 1, 300),
    "Steel": ("Glass works", 7, 2, 240),
    "Ribbon": ("Paper mill", 7, 1, 0),  # nothing needs it
}
PRODUCTS = {  # days of lead time, cost, opening stock, and the BOM
    "Base": (7, 8, 90, {"Steel": 2}),
    "Lamp": (0, 25, 10, {"Base": 1, "Shade": 1, "Bulb": 2}),
}
_RIGHTS = (
    "stock.group_stock_user mrp.group_mrp_user purchase.group_purchase_user sales_team.group_sale_salesman_all_leads"
)
_OPEN = ["confirmed", "progress", "to_close"]


class Plant:
    def __init__(self, odoo, monday):
        self.odoo, self.call, self.code = odoo, odoo.call, f"L{secrets.token_hex(2).upper()}"
        self.warehouse = self._create("stock.warehouse", name=f"Lamps {self.code}", code=self.code)
        self.places = self._read("stock.warehouse", self.warehouse, "lot_stock_id in_type_id manu_type_id")
        self.ids, self.vendors = {}, {}
        for name, (vendor, days, cost, stock) in PARTS.items():
            if vendor not in self.vendors:
                self.vendors[vendor] = self._create("res.partner", name=f"{vendor} {self.code}")
            self._product(name, cost, stock, seller_ids=[[0, 0, {"partner_id": self.vendors[vendor], "delay": days}]])
        self.spare = self._create("mrp.workcenter", name=f"Spare bench {self.code}", time_efficiency=50)
        self.bench = bench = self._create(
            "mrp.workcenter", name=f"Bench {self.code}", time_start=30, alternative_workcenter_ids=[self.spare]
        )
        self.closed_week = monday + timedelta(14)  # of the bench
        resource = self._read("mrp.workcenter", bench, "resource_id")["resource_id"][0]
        self._create(
            "resource.calendar.leaves", name="Repair", resource_id=resource,
            date_from=f"{self.closed_week} 03:00:00", date_to=f"{self.closed_week + timedelta(4)} 20:00:00",
        )  # fmt: skip
        for name, (days, cost, stock, lines) in PRODUCTS.items():
            template = self._read("product.product", self._product(name, cost, stock), "product_tmpl_id")
            self._create(
                "mrp.bom", product_tmpl_id=template["product_tmpl_id"][0], produce_delay=days,
                bom_line_ids=[[0, 0, {"product_id": self.ids[part], "product_qty": n}] for part, n in lines.items()],
                operation_ids=[[0, 0, {"name": "Make", "workcenter_id": bench, "time_cycle_manual": 5}]],
            )  # fmt: skip
        line = {"product_id": self.ids["Lamp"], "product_uom_qty": 15}
        sale = self._create(
            "sale.order", partner_id=self._create("res.partner", name=f"Shop {self.code}"), order_line=[[0, 0, line]],
            warehouse_id=self.warehouse, commitment_date=f"{monday + timedelta(45)} 10:00:00",
        )  # fmt: skip
        self.call("sale.order", "action_confirm", [sale])

    def name(self, item):
        return f"[{self.code}-{item}] {item} {self.code}"

    def key_of_a_planner(self, rights=_RIGHTS):
        """A new user's API key."""
        groups = [self._reference(name) for name in ["base.group_user", *rights.split()]]
        login, password = f"planner-{secrets.token_hex(4)}", secrets.token_hex(12)
        self._create("res.users", name="Planner", login=login, password=password, group_ids=groups, tz="Europe/Berlin")
        user = self.odoo.signed_in_as(login, password)
        wish = user.call("res.users.apikeys.description", "create", {"name": "Lotwise", "duration": "1"})
        check = user.call("res.users.apikeys.description", "make_key", [wish])
        made = user.call("res.users.identitycheck", "run_check", [check["res_id"]], context={"password": password})
        return made["context"]["default_key"]

    def operation_type(self, model):
        return self.places["in_type_id" if model == "purchase.order" else "manu_type_id"][0]

    def orders(self, model, *states):
        """The records' ids, the oldest first."""
        domain = [("picking_type_id.warehouse_id", "=", self.warehouse), ("state", "in", states)]
        return self.call(model, "search", domain, order="id")

    def commitments(self):
        """All that is no longer a draft, with its quantity and dates."""
        made = self.orders("mrp.production", *_OPEN, "done", "cancel")
        bought = [("order_id", "in", self.orders("purchase.order", "purchase"))]
        return (
            self.call("mrp.production", "read", made, ["state", "product_qty", "date_start", "write_date"]),
            self.call("purchase.order.line", "search_read", bought, ["product_qty", "date_planned", "write_date"]),
        )

    def drafts(self):
        """Quantities by item."""
        bought = [("order_id", "in", self.orders("purchase.order", "draft"))]
        lines = self.call("purchase.order.line", "search_read", bought, ["product_id", "product_qty"])
        lines += self.call(
            "mrp.production", "read", self.orders("mrp.production", "draft"), ["product_id", "product_qty"]
        )
        return {item: sum(x["product_qty"] for x in lines if x["product_id"][0] == id) for item, id in self.ids.items()}

    def centres_of_drafts(self, week):
        """Of the work orders of the drafts that start in that week."""
        dates = [
            ("production_id.date_start", ">=", str(week)),
            ("production_id.date_start", "<", str(week + timedelta(6))),
        ]
        domain = [("production_id", "in", self.orders("mrp.production", "draft")), *dates]
        return {x["workcenter_id"][0] for x in self.call("mrp.workorder", "search_read", domain, ["workcenter_id"])}

    def stock(self, field="qty_available"):
        """By item. `virtual_available` is Odoo's own forecast: with all confirmed orders in and out."""
        context = self.odoo.context | {"warehouse_id": self.warehouse}
        found = self.call("product.product", "read", list(self.ids.values()), [field], context=context)
        return {item: record[field] for item, record in zip(self.ids, found, strict=True)}

    def confirm(self, but=()):
        for model, method in (("mrp.production", "action_confirm"), ("purchase.order", "button_confirm")):
            if drafts := [id for id in self.orders(model, "draft") if (model, id) not in but]:
                self.call(model, method, drafts)

    def delete_drafts(self):
        if drafts := self.orders("purchase.order", "draft"):
            self.call("purchase.order", "button_cancel", drafts)
            self.call("purchase.order", "unlink", drafts)
        self.call("mrp.production", "unlink", self.orders("mrp.production", "draft"))

    def awaited(self):
        """The purchase lines with something to come, the earliest first."""
        domain = [("order_id", "in", self.orders("purchase.order", "purchase")), ("move_ids.state", "=", "assigned")]
        return self.call(
            "purchase.order.line",
            "search_read",
            domain,
            ["product_qty", "date_planned", "order_id"],
            order="date_planned,id",
        )

    def buy(self, item, quantity, day):
        line = {"product_id": self.ids[item], "product_qty": quantity, "date_planned": f"{day} 10:00:00"}
        vendor, dock = self.vendors[PARTS[item][0]], self.places["in_type_id"][0]
        order = self._create("purchase.order", partner_id=vendor, picking_type_id=dock, order_line=[[0, 0, line]])
        self.call("purchase.order", "button_confirm", [order])
        return self._read("purchase.order", order, "name")["name"]

    def receive(self, line, share=1.0, closes=False):
        """A share of the line's open quantity. The rest is awaited, unless the buyer `closes` the order."""
        domain = [("purchase_line_id", "=", line), ("state", "=", "assigned")]
        [move] = self.call("stock.move", "search_read", domain, ["product_qty", "picking_id"])
        self.call("stock.move", "write", [move["id"]], {"quantity": round(share * move["product_qty"]), "picked": True})
        picking = [move["picking_id"][0]]
        context = self.odoo.context | {"skip_backorder": True, "picking_ids_not_to_backorder": picking * closes}
        self.call("stock.picking", "button_validate", picking, context=context)

    def work_a_week(self, monday, sold, late=()):
        """Deliveries come, orders are made where they have their components, and customers take their lamps."""
        end = f"{monday + timedelta(6)} 23:00:00"
        for line in self.awaited():
            if line["date_planned"] < end and line["id"] not in late:
                self.receive(line["id"])
        fields = ["product_id", "product_qty", "date_start"]
        for order in sorted(
            self.call("mrp.production", "read", self.orders("mrp.production", *_OPEN), fields),
            key=lambda x: x["product_id"][0],
        ):
            item = next(name for name, id in self.ids.items() if id == order["product_id"][0])
            days, *_, lines = PRODUCTS[item]
            is_due, stock = order["date_start"] < f"{monday + timedelta(6 - days)} 23:00:00", self.stock()
            if is_due and all(stock[part] >= each * order["product_qty"] for part, each in lines.items()):
                context = self.odoo.context | {"skip_consumption": True, "skip_backorder": True}
                self.call("mrp.production", "write", [order["id"]], {"qty_producing": order["product_qty"]})
                self.call("mrp.production", "set_qty_producing", [order["id"]])
                self.call("mrp.production", "button_mark_done", [order["id"]], context=context)
                assert self._read("mrp.production", order["id"], "state")["state"] == "done"
        self._count("Lamp", max(self.stock()["Lamp"] - sold, 0))

    def _product(self, item, cost, stock, **more):
        values = {"name": f"{item} {self.code}", "default_code": f"{self.code}-{item}", "standard_price": cost}
        self.ids[item] = self._create("product.product", is_storable=True, **values, **more)
        self._count(item, stock)
        return self.ids[item]

    def _count(self, item, quantity):
        values = {"product_id": self.ids[item], "location_id": self.places["lot_stock_id"][0]}
        context = self.odoo.context | {"inventory_mode": True}
        self.call("stock.quant", "create", values | {"inventory_quantity_auto_apply": quantity}, context=context)

    def _create(self, model, **values):
        return self.call(model, "create", values)

    def _read(self, model, id, fields):
        return self.call(model, "read", [id], fields.split())[0]

    def _reference(self, name):
        return self.call("ir.model.data", "check_object_reference", *name.split("."))[1]
