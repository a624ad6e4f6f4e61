"""The round trip with a live Odoo 19 that holds its demo factory. It makes orders, so never give it a real database.

Make the database with `-i mrp,purchase_stock,sale_stock,sale_management --with-demo`.

LOTWISE_TEST_ODOO=http://admin:admin@127.0.0.1:8069/demo pytest tests/erp/test_live_odoo.py
"""

import os
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from lotwise.cli import main
from lotwise.inputs import load
from tests.erp.odoo_client import Odoo

ADDRESS = os.environ.get("LOTWISE_TEST_ODOO")
pytestmark = pytest.mark.skipif(not ADDRESS, reason="It needs a throwaway Odoo's address in LOTWISE_TEST_ODOO.")

MONDAY = date.today() + timedelta(7 - date.today().weekday())
FORECAST = {
    "[FURN_9666] Table": [0, 0, 0, 0, 0, 6, 8, 8],
    "[FURN_7800] Desk Combination": [0, 0, 40, 60, 70, 70, 70, 70],
    "[FURN_8855] Drawer": [0, 0, 0, 50, 60, 60, 60, 60],
}
LISTS = {  # as docs/odoo.md gives them: the fields, the filter, and the filter for confirmed orders
    "mrp.bom": (
        "product_tmpl_id code type product_qty product_uom_id produce_delay "
        "bom_line_ids/product_id bom_line_ids/product_qty bom_line_ids/product_uom_id", [], [],
    ),
    "product.product": (
        "default_code name is_storable standard_price qty_available uom_id seller_ids/partner_id seller_ids/delay",
        [("type", "=", "consu")], [],
    ),
    "purchase.order.line": (
        "order_id state product_id product_qty qty_received product_uom_id date_planned",
        [], [("state", "=", "purchase")],
    ),
    "mrp.production": (
        "name product_id product_qty product_uom_id date_start date_finished state",
        [], [("state", "in", ["confirmed", "progress", "to_close"])],
    ),
    "sale.order": (
        "name date_order commitment_date state order_line/product_id order_line/product_uom_qty "
        "order_line/qty_delivered order_line/product_uom_id", [], [("state", "=", "sale")],
    ),
}  # fmt: skip
NOT_IMPORT_COMPATIBLE = ("state", "date_finished")
ORDERS = {  # the file, and how to confirm and cancel
    "mrp.production": ("manufacturing-orders", "action_confirm", "action_cancel"),
    "purchase.order": ("purchase-orders", "button_confirm", "button_cancel"),
}


@pytest.fixture
def odoo():
    odoo = Odoo(ADDRESS)
    odoo.earlier = {model: odoo.call(model, "search", []) for model in ORDERS}
    # Odoo's import cannot find a variant that has no reference, and the export says so.
    variants = [("default_code", "=", False), ("product_template_attribute_value_ids", "!=", False)]
    for product in (unnamed := odoo.call("product.product", "search", variants)):
        odoo.call("product.product", "write", [product], {"default_code": f"VARIANT_{product}"})
    yield odoo
    odoo.call("product.product", "write", unnamed, {"default_code": False})
    for model, (_, _, cancel) in ORDERS.items():
        if made := ours(odoo, model):
            odoo.call(model, cancel, made)
            odoo.call(model, "unlink", made)


def ours(odoo, model):
    return odoo.call(model, "search", [("origin", "like", "Lotwise"), ("id", "not in", odoo.earlier[model])])


def plan_from(odoo, folder, kind):
    """The plan's lots, by item and the day of release."""
    (folder / "in").mkdir(parents=True)
    for model, (fields, domain, confirmed) in LISTS.items():
        wanted = [field for field in fields.split() if kind != "csv" or field not in NOT_IMPORT_COMPATIBLE]
        name, content = odoo.export(model, wanted, domain + confirmed * (kind == "csv"), kind)
        (folder / "in" / name).write_bytes(content)
    rows = [(item, MONDAY + timedelta(7 * t), mean) for item, means in FORECAST.items() for t, mean in enumerate(means)]
    pd.DataFrame(rows, columns=["item", "period", "mean"]).to_csv(folder / "in" / "forecast.csv", index=False)
    options = ["--cv", "0", "--service-level", "1", "--whole-units", "--when-short", "best-effort", "--quiet"]
    options += ["--time-limit", "15"]
    assert main(["solve", str(folder / "in"), "--out", str(folder / "plan"), *options]) == 0
    plan = pd.read_csv(folder / "plan" / "plan.csv").query("lot > 0")
    plan = plan[~plan["item"].str.endswith("(own demand)")]  # taken from stock, not ordered
    return {(row.item, date.fromisoformat(row.period)): row.lot for row in plan.itertuples()}


def lots_in(odoo):
    """What Odoo holds of our orders: quantities by item and day of release, and each purchase's days to arrive."""

    def day(time):
        return datetime.fromisoformat(time).replace(tzinfo=UTC).astimezone(ZoneInfo(odoo.context["tz"] or "UTC")).date()

    lots, days = Counter(), set()
    for order in odoo.call(
        "mrp.production", "read", ours(odoo, "mrp.production"), ["product_id", "product_qty", "date_start"]
    ):
        lots[order["product_id"][1], day(order["date_start"])] += order["product_qty"]
    of_ours, fields = (
        [("order_id", "in", ours(odoo, "purchase.order"))],
        ["product_id", "product_uom_qty", "date_order", "date_planned"],
    )
    for line in odoo.call("purchase.order.line", "search_read", of_ours, fields):
        lots[line["product_id"][1], day(line["date_order"])] += line["product_uom_qty"]
        days.add((line["product_id"][1], (day(line["date_planned"]) - day(line["date_order"])).days))
    return dict(lots), days


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
def test_orders_arrive_as_planned_and_the_next_plan_does_not_order_them_again(odoo, tmp_path, kind):
    planned = plan_from(odoo, tmp_path / "first", kind)
    out = tmp_path / "orders"
    assert (
        main(["export", str(tmp_path / "first/plan"), "--to", "odoo", "--out", str(out), "--supplier", "Ready Mat"])
        == 0
    )

    def import_all():
        return {
            model: [odoo.load(model, path) for path in sorted(out.glob(f"{file}*"))]
            for model, (file, *_) in ORDERS.items()
        }

    records = import_all()
    assert all(records.values())
    lots, days_to_arrive = lots_in(odoo)
    assert lots == planned
    problem = load(tmp_path / "first/plan/inputs")
    assert problem.lead_time[problem.is_bought].any()
    assert days_to_arrive == {(item, 7 * problem.lead_time[problem.items.index(item)]) for item, _ in days_to_arrive}

    assert import_all() == records
    assert lots_in(odoo)[0] == planned

    for model, (_, confirm, _) in ORDERS.items():
        odoo.call(model, confirm, ours(odoo, model))
    assert plan_from(odoo, tmp_path / "second", kind) == {}
