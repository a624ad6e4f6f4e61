"""Four Mondays with a live Odoo 19, by the connector and by files. It makes a plant, so give it a throwaway database.

    python -m tests.erp.four_mondays http://admin:admin@127.0.0.1:8069/DATABASE [--record]

The database needs `-i mrp,purchase_stock,sale_stock,sale_management`. In between, orders are confirmed, changed, partly
received, closed short and cancelled. With --record, on a new database without demo data, the connector's requests and
Odoo's replies are saved for the tests.
"""

import argparse
import io
import os
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from lotwise.cli import main
from tests.erp.odoo_client import Odoo
from tests.erp.plant import PRODUCTS, Plant
from tests.erp.recorded_odoo import Recorder

SALES = [30, 40, 35, 45, 30, 50, 40, 35, 45, 30, 40]  # lamps a week
WEEKS = 8
SETUP_COSTS = {"Lamp": 7.3, "Base": 4.1, "Shade": 2.3, "Bulb": 1.7, "Steel": 3.1}
SETTINGS = "--strategy static --method exact --cv 0 --service-level 1 --whole-units --when-short best-effort --quiet"
EXPORTS = {  # as docs/odoo.md gives them: the fields, and the path to the product
    "mrp.bom": (
        "product_tmpl_id code type product_qty product_uom_id produce_delay "
        "bom_line_ids/product_id bom_line_ids/product_qty bom_line_ids/product_uom_id", "product_tmpl_id.",
    ),
    "product.product": (
        "default_code name is_storable standard_price qty_available uom_id seller_ids/partner_id seller_ids/delay", "",
    ),
    "purchase.order.line": (
        "order_id order_id/origin order_id/receipt_status state product_id product_qty qty_received product_uom_id "
        "date_planned", "product_id.",
    ),
    "mrp.production": (
        "name origin product_id product_qty product_uom_id date_start date_finished state", "product_id.",
    ),
    "sale.order": (
        "name date_order commitment_date state delivery_status order_line/product_id order_line/product_uom_qty "
        "order_line/qty_delivered order_line/product_uom_id", "order_line.product_id.",
    ),
}  # fmt: skip


def lotwise(*arguments, status=0):
    out = io.StringIO()
    with redirect_stdout(out), redirect_stderr(out):
        assert main([str(each) for each in arguments]) == status, out.getvalue()
    return out.getvalue()


def own_files(code, monday, week):
    """What Odoo does not have: the forecast, and the cost of a setup."""
    forecast = [(f"{code}-Lamp", monday + timedelta(7 * t), SALES[week + t]) for t in range(WEEKS)]
    return {
        "forecast.csv": pd.DataFrame(forecast, columns=["item", "period", "mean"]).to_csv(index=False),
        "costs.csv": "item,setup_cost\n" + "".join(f"{code}-{item},{cost}\n" for item, cost in SETUP_COSTS.items()),
    }


def plan(code, monday, week):
    for name, text in own_files(code, monday, week).items():
        Path("data", name).write_text(text)
    previous = ["--previous", "plan", "--freeze", "1"] * bool(week)
    lotwise("solve", "data", "--out", "plan", *SETTINGS.split(), *previous)


class ByConnector:
    def __init__(self, plant, recorder):
        os.environ["LOTWISE_ODOO_KEY"] = plant.key_of_a_planner()
        self.plant, self.recorder = plant, recorder
        self.where = ["--url", plant.odoo.url, "--database", plant.odoo.database]

    def fetch(self, week):
        with self.recorder.step(f"pull {week}"):
            lotwise("pull", "odoo", *self.where, "--warehouse", self.plant.code, "--out", "data")

    def send(self, week, through):
        push = ["push", "plan", "--to", "odoo", *self.where, "--through", through]
        before = self.plant.drafts()
        lotwise(*push, "--dry-run")
        assert self.plant.drafts() == before
        with self.recorder.step(f"cut push {week}", cut_after="create"):
            assert "Run it again" in lotwise(*push, status=2)
        with self.recorder.step(f"push {week}"):
            lotwise(*push)
        with self.recorder.step(f"push again {week}"):
            assert "Nothing was changed" in lotwise(*push)
        if through == str(self.plant.closed_week):
            assert self.plant.centres_of_drafts(self.plant.closed_week) == {self.plant.spare}


class ByFiles:
    def __init__(self, plant, has_ids):
        self.plant, self.odoo, self.has_ids = plant, plant.odoo, has_ids

    def fetch(self, week):
        Path("data").mkdir(exist_ok=True)
        for model, (fields, path) in EXPORTS.items():
            domain = [(f"{path}default_code", "=like", f"{self.plant.code}-%")]
            if self.odoo.call(model, "search_count", domain):
                wanted = [field for field in fields.split() if self.has_ids or "origin" not in field]
                name, content = self.odoo.export(model, wanted, domain)
                Path("data", name).write_bytes(content)

    def send(self, week, through):
        self.plant.delete_drafts()  # as the docs say to
        lotwise("export", "plan", "--to", "odoo", "--out", "orders", "--through", through)
        for model, file in (("mrp.production", "manufacturing-orders"), ("purchase.order", "purchase-orders")):
            for path in sorted(Path("orders").glob(f"{file}*")):
                drafts = self.odoo.load(model, path)  # into the first warehouse
                self.odoo.call(model, "write", drafts, {"picking_type_id": self.plant.operation_type(model)})


def left_at_the_end(plant, week, through):
    """By Odoo's own forecast: stock, confirmed orders and drafts, with the plan's later lots, less all needs."""
    lots = pd.read_csv("plan/plan.csv").query("period > @through")
    later = {item: lots["lot"][lots["item"].str.contains(f"{plant.code}-{item}")].sum() for item in plant.ids}
    drafts, left = plant.drafts(), plant.stock("virtual_available")
    for item in plant.ids:
        left[item] += drafts[item] + later[item]
    for item, (*_, lines) in PRODUCTS.items():
        for part, each in lines.items():
            left[part] -= each * (drafts[item] + later[item])
    left["Lamp"] -= sum(SALES[week : week + WEEKS]) - 15  # the customer's order is part of the forecast
    return left


def advice():
    path = Path("plan/order_actions.csv")
    return pd.read_csv(path, dtype=str).to_dict("records") if path.exists() else []


def run(plant, way, first):
    unneeded = late = None
    for week in range(4):
        monday = first + timedelta(7 * week)
        os.environ["LOTWISE_TODAY"], through = str(monday), str(monday + timedelta(7))
        way.fetch(week)
        plan(plant.code, monday, week)
        confirmed = plant.commitments()
        way.send(week, through)
        assert plant.commitments() == confirmed, "a confirmed order was changed"
        left = left_at_the_end(plant, week, through)
        assert left == dict.fromkeys(left, 0) | {"Ribbon": 25 * bool(unneeded)}, f"too much or too little: {left}"
        taken_away = [(line["order"], line["action"]) for line in advice() if line["action"] in ("cancel", "reduce")]
        assert taken_away == [(unneeded, "cancel")] * bool(unneeded), taken_away
        print(f"{monday}: drafts {plant.drafts()}, advice {[(x['order'], x['action']) for x in advice()]}")

        # The buyer and the foreman.
        drafts = [("mrp.production", id) for id in plant.orders("mrp.production", "draft")]
        plant.confirm(but=drafts[-1:] * (week == 1))
        lines, skipped = plant.awaited(), []
        if week == 0:
            late = str(date.fromisoformat(lines[-1]["date_planned"][:10]) + timedelta(7))
            change = {"product_qty": lines[-1]["product_qty"] - 10, "date_planned": f"{late} 10:00:00"}
            plant.call("purchase.order.line", "write", [lines[-1]["id"]], change)
        elif week == 1:
            plant.receive(lines[0]["id"], 0.5)
            skipped, unneeded = [lines[0]["id"]], plant.buy("Ribbon", 25, monday + timedelta(30))
        elif week == 2:
            plant.receive(lines[0]["id"], 0.5, closes=True)
            plant.call("mrp.production", "action_cancel", plant.orders("mrp.production", "confirmed")[-1:])
        plant.work_a_week(monday, SALES[week], skipped)


def four_mondays(address, way, recorder=None):
    first = date.today() + timedelta(7 - date.today().weekday())
    plant, recorder = Plant(Odoo(address), first), recorder or Recorder()
    recorder.facts = {"code": plant.code, "monday": str(first), "database": plant.odoo.database}
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        run(plant, ByConnector(plant, recorder) if way == "connector" else ByFiles(plant, way == "files"), first)


WAYS = ("connector", "files", "files without ids")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("address")
    parser.add_argument("--record", action="store_true")
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=WAYS)
    arguments = parser.parse_args()
    for chosen in arguments.ways:
        print(f"By {chosen}:")
        four_mondays(arguments.address, chosen, kept := Recorder())
        if arguments.record and chosen == "connector":
            kept.save()
