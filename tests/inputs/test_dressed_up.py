"""A clean case, dressed up at random as an ERP would, gives the same Problem or a question, and never another."""

import csv
import io
import random
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from lotwise.inputs import problem_tables
from tests.inputs.helpers import problem, reading

MONDAY = date(2027, 3, 1)
WEEKS = [MONDAY + timedelta(7 * week) for week in range(4)]
PARTS = {"kg": [("kg", 1), ("g", 1e-3), ("Gram", 1e-3), ("t", 1e3)], "pcs": [("pcs", 1), ("Units", 1), ("Dozens", 12)]}
# The last header of each is one that Lotwise does not know.
HEADERS = {
    "item": ["Item", "Item Code", "Product", "Material", "SKU"],
    "due": ["Due Date", "Delivery Date", "Required By", "Liefertermin"],
    "done": ["Received Qty", "Delivered", "Qty Shipped", "Qty rcvd"],
    "status": ["Status", "State", "Order Status", "Phase"],
    "unit": ["UOM", "Unit", "Unit of Measure", "Measure"],
    "location": ["Warehouse", "Location", "Storage Location", "Halle"],
    "until": ["Valid To", "Ending Date", "EndDate", "Phase out"],
}


def clean_case(rng):
    names = ["Bench", "Frame", "Slat", "Glue"]
    units = dict(zip(names, ["pcs", "pcs", "pcs", "kg"], strict=True))
    links = [("Bench", "Frame"), ("Frame", "Slat"), ("Frame", "Glue"), *[("Bench", "Glue")] * rng.randrange(2)]
    return {
        "items": [{"item": name, "unit": units[name], "opening_stock": 12 * rng.randint(1, 9)} for name in names],
        "bom": [{"parent": p, "component": c, "quantity": 3 * rng.randint(1, 4)} for p, c in links],
        "forecast": [{"item": "Bench", "period": week, "mean": rng.randint(10, 90)} for week in WEEKS],
        "receipts": [{"item": n, "period": rng.choice(WEEKS), "quantity": 12 * rng.randint(1, 5)} for n in names[2:]],
        "customer_orders": [{"item": "Bench", "period": w, "quantity": 12 * rng.randint(1, 5)} for w in WEEKS[:2]],
    }


def as_text(rows, rng=None):
    columns = list(rows[0])
    titles = {
        name: rng.choice(HEADERS[name][: None if rng.random() < 0.3 else -1]) if rng and name in HEADERS else name
        for name in columns
    }
    if rng:
        rng.shuffle(columns)
        rng.shuffle(rows)
    writer = csv.writer(text := io.StringIO())
    writer.writerows([[titles[name] for name in columns], *([row[name] for name in columns] for row in rows)])
    return text.getvalue()


def dressed_up(case, rng):
    own = {row["item"]: row["unit"] for row in case["items"]}

    def counted(item, **amounts):
        unit, size = rng.choice(PARTS[own[item]])
        return {name: f"{amount / size:.12g}" for name, amount in amounts.items()} | {"unit": unit}

    def orders(rows, side):
        found = []
        for row in rows:
            due, done = row["period"] + timedelta(rng.randrange(7)), rng.choice([0, 12, 24])
            line = {"item": row["item"], side: "Smith", "Order Date": date(2027, 1, 18), "due": due, "Unit Price": 2.5}
            open_, closed = rng.choice(["Open", "Confirmed", "Released"]), rng.choice(["Cancelled", "Closed"])
            found.append(line | counted(row["item"], Qty=row["quantity"] + done, done=done) | {"status": open_})
            found.append(line | counted(row["item"], Qty=36, done=0) | {"status": closed})
            found += [line | counted(row["item"], Qty=24, done=24) | {"status": open_}] * rng.randrange(2)
        return found

    stock = []
    for row in case["items"]:
        first = rng.choice([12, row["opening_stock"] / 2, -24])
        amounts = {"Stores": first, "Shop Floor": row["opening_stock"] - first, "Rejected": rng.choice([0, 48])}
        stock += [{"item": row["item"], "location": at} | counted(row["item"], Qty=n) for at, n in amounts.items()]
    bom = []
    for row in case["bom"]:
        line = {"Parent": row["parent"], "Component": row["component"], "Type": "Component"}
        bom.append(line | counted(row["component"], Qty=row["quantity"]) | {"until": rng.choice(["", "9999-12-31"])})
        bom += [line | counted(row["component"], Qty=6) | {"until": "2026-06-30"}] * rng.randrange(2)
    bom += [bom[0] | {"Component": "Sawdust", "Type": "By-product"}] * rng.randrange(2)
    with_total = rng.random() < 0.5  # the item master has the stock again
    master = [
        {"item": row["item"], "Default Unit of Measure": row["unit"]}
        | ({"On hand": row["opening_stock"]} if with_total else {})
        for row in case["items"]
    ]
    tables = {
        "Item master": master, rng.choice(["BOM", "export 1"]): bom, rng.choice(["Stock", "export 2"]): stock,
        rng.choice(["Purchase orders", "Open orders", "export 3"]): orders(case["receipts"], "Supplier"),
        rng.choice(["Sales orders", "Order book", "export 4"]): orders(case["customer_orders"], "Customer"),
    }  # fmt: skip
    return {f"{name}.csv": as_text(rows, rng) for name, rows in tables.items()} | {
        "forecast.csv": as_text(case["forecast"])
    }


def in_name_order(loaded):
    """Shuffled rows change the order of the items, and exports add what only sending orders back needs."""
    only_in_exports = ("supplier", "erp_location", "order_book", "sales_book", "book_delivered")
    tables = problem_tables(replace(loaded, **dict.fromkeys(only_in_exports)))
    return {name: table.sort_values(list(table.columns[:2])).reset_index(drop=True) for name, table in tables.items()}


@pytest.mark.parametrize("seed", range(4))
def test_a_dressed_up_case_is_the_same_problem_or_a_question(seed):
    rng, understood = random.Random(seed), 0
    for _ in range(15):
        case = clean_case(rng)
        found = reading(files := dressed_up(case, rng))
        assert found.problem or found.questions, (found.problems, files)
        if found.problem:
            understood += 1
            clean = in_name_order(problem(**{name: as_text(rows) for name, rows in case.items()}))
            for name, table in in_name_order(found.problem).items():
                numbers = list(table.select_dtypes("number"))
                assert table.drop(columns=numbers).equals(clean[name].drop(columns=numbers)), files
                np.testing.assert_allclose(table[numbers], clean[name][numbers], rtol=1e-9, err_msg=str(files))
    assert understood  # or asking about everything would pass
