"""Orders keep their numbers, and what the plan does not count on is kept beside them."""

import random
from dataclasses import replace

import numpy as np
import pytest

from lotwise.domain.order_book import Line
from lotwise.inputs import Upload, load, write_tables

FORECAST = "item,period,mean\n" + "".join(f"Lamp,2027-03-{day:02},10\n" for day in (1, 8, 15))


def loaded(**files):
    return load(*(Upload(f"{name}.csv", text.encode()) for name, text in ({"forecast": FORECAST} | files).items()))


def test_a_purchase_that_odoo_closed_short_is_not_awaited():
    lines = (
        "Order Reference,Order Reference/Source,Order Reference/Receipt Status,"
        "Status,Product,Quantity,Received Qty,Expected Arrival\n"
        "P1,,Partially Received,Purchase Order,Lamp,100,60,2027-03-09 10:00:00\n"
        "P2,Lotwise lotwise_po_1a_0_2b,Fully Received,Purchase Order,Lamp,100,60,2027-02-23 10:00:00\n"
    )
    problem = loaded(**{"Purchase Order Line (purchase.order.line)": lines})
    assert problem.receipts.tolist() == [[0, 40, 0]]
    assert problem.order_lines == (
        Line("Lamp", 1, 40, "P1", received=60),
        Line("Lamp", -1, 0, "P2", -1, 60, "lotwise_po_1a_0_2b"),
    )


def test_nothing_is_asked_about_a_closed_order():
    lines = "order,item,period,quantity,unit,status\nA,Lamp,someday,5,,Done\n"
    lines += "B,Lamp,2027-03-01,5,Crate,Done\nC,Lamp,2027-03-01,5,,Open\n"
    assert [line.number for line in loaded(receipts=lines).order_lines] == ["C"]


def test_a_program_that_changes_the_arrays_overrules_the_lines():
    problem = loaded(receipts="order,item,period,quantity\nA,Lamp,2027-03-01,5\nB,Lamp,2027-03-08,7\n")
    changed = replace(problem, receipts=np.array([[5.0, 9, 0]]))
    assert changed.order_lines == (Line("Lamp", 0, 5, "A"), Line("Lamp", 1, 9))


@pytest.mark.parametrize("seed", range(12))
def test_the_lines_load_again_unchanged(seed, tmp_path):
    rng, rows, sales = random.Random(seed), [], []
    for _ in range(rng.randint(1, 8)):
        due = np.datetime64("2027-03-01") + rng.randint(-20, 45)
        number, start = rng.choice(["", "00123", "=A1", "Total", "P 7"]), rng.choice(["", "", due - rng.randint(0, 20)])
        status, received = rng.choice(["Open", "Open", "Done"]), rng.choice([0, 0, 3, 50])
        rows.append(f"Lamp,{number},{due},{start},{rng.uniform(5, 40)},{received},{status}\n")
        sales.append(f"Lamp,{number},{due},{rng.randint(1, 9)}\n")
    problem = loaded(
        receipts="item,order,period,start,quantity,received,status\n" + "".join(rows),
        customer_orders="item,order,period,quantity\n" + "".join(sales),
    )
    write_tables(problem, tmp_path)
    assert replace(load(tmp_path), notices=()) == replace(problem, notices=())
