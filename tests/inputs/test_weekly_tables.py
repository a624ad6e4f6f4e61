"""Customer orders, firm lots, orders that have not started, backlog and history."""

import numpy as np
import pytest

from lotwise.inputs import ReadOptions, Upload, load, read, write_tables
from tests.inputs.helpers import bare, by_item, problem, refused, said

FORECAST = "item,period,mean\nA,2027-W02,10\nA,2027-W03,20\nA,2027-W04,30\n"
BOM = "parent,component,quantity\nA,B,2\n"
EVERYTHING = {
    "forecast": FORECAST,
    "bom": BOM,
    "items": "item,opening_stock,closing_target,source,supplier\nA,-5,7,Make,\nB,-3,,buy,Acme\n",
    "customer_orders": "item,period,quantity\nA,2026-W50,4\nA,2027-W02,1\nA,2027-W04,2\nA,2027-W09,99\n",
    "receipts": "item,period,quantity,start\nB,2027-W03,8,\nA,2027-W03,5,2026-W52\nA,2027-W08,6,2027-W04\n",
    "firm": "item,period,lot\nA,2027-W02,0\nB,2027-W03,50\n",
    "history": "item,period,demand,forecast\nA,2026-W51,9,8\nA,2026-W52,-1,\nC,2026-W52,4,\n",
}


def test_every_weekly_table_is_read():
    loaded = problem(**EVERYTHING)
    assert loaded.items == ("A", "B", "C")
    assert loaded.customer_orders[0].tolist() == [5, 0, 2]
    assert by_item(loaded, "opening_stock") == {"A": -5, "B": 0, "C": 0} and "booking error" in said(loaded)
    assert loaded.closing_target.tolist() == [7, 0, 0]
    assert (loaded.source.tolist(), loaded.supplier.tolist()) == (["make", "buy", ""], ["", "Acme", ""])
    assert np.nan_to_num(loaded.firm_lot, nan=-1)[:2].tolist() == [[0, -1, -1], [-1, 50, -1]]
    orders = loaded.unstarted
    assert (orders.start.tolist(), orders.due.tolist(), orders.quantity.tolist()) == ([0, 2], [1, 3], [5, 6])
    assert loaded.receipts.sum(1).tolist() == [0, 8, 0]
    assert loaded.history.periods == ("2026-W51", "2026-W52", "2026-W53", "2027-W01")
    assert np.nan_to_num(loaded.history.demand, nan=99).tolist() == [[9, -1, 99, 99], [99, 4, 99, 99]]
    assert loaded.history.needs_forecast.tolist() == [False, True] and np.isnan(loaded.std[2]).all()


@pytest.mark.parametrize("without", [(), ("forecast",), ("forecast", "history", "firm")])
def test_weekly_tables_load_again_unchanged(without, tmp_path):
    tables = {name: text for name, text in EVERYTHING.items() if name not in without}
    loaded = problem(**tables)
    write_tables(loaded, tmp_path)
    assert bare(load(tmp_path)) == bare(loaded)


def test_customer_orders_are_enough():
    orders = "item,period,quantity\nA,3,5\nA,5,7\n"
    assert problem(customer_orders=orders).customer_orders.tolist() == [[5, 0, 7]]
    assert problem(customer_orders=orders, options={"first_period": "1"}).periods == ("1", "2", "3", "4", "5")
    assert problem(customer_orders=orders, options={"first_period": "4"}).customer_orders.tolist() == [[5, 7]]


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("Z,2027-W02,5", "'Z' is not an item"),
        ("A,2027-W09,5", "'2027-W09' is not one of the plan's periods"),
        ("A,2027-W04,5", "arrives after the last period"),
        ("A,2027-W03,5", "already has a firm lot"),
        ("A,2027-W02,", "The lot is missing"),
    ],
)
def test_a_bad_firm_lot_names_its_row(row, fault):
    text = refused(forecast=FORECAST, items="item,lead_time\nA,1\n", firm=f"item,period,lot\nA,2027-W03,1\n{row}\n")
    assert text.startswith("firm.csv, row 3") and fault in text


def test_an_order_cannot_start_after_it_is_due():
    assert "row 2" in refused(forecast=FORECAST, receipts="item,period,quantity,start\nA,2027-W02,5,2027-W03\n")


@pytest.mark.parametrize(
    ("past", "planned"),
    [
        ("1,2,3", ("4", "5")),
        ("2026-10,2026-11,2026-12", ("2027-01", "2027-02")),
        ("Oct 2026,Nov 2026,Dec 2026", ("Jan 2027", "Feb 2027")),
        ("2026-12-07,2026-12-14,2026-12-21", ("2026-12-28", "2027-01-04")),
        ("2026-W50,2026-W51,2026-W52", ("2026-W53", "2027-W01")),
    ],
)
def test_the_plan_continues_the_history(past, planned):
    loaded = problem(history=f"item,{past}\nA,4,0,6\n", options={"horizon": 2})
    assert loaded.periods == planned and loaded.history.periods == tuple(past.split(","))
    assert loaded.history.demand.tolist() == [[4, 0, 6]] and not loaded.mean.any()


def test_a_replay_places_orders_and_capacity_in_the_history():
    files = {
        "history.csv": b"item,1,2,3\nA,4,0,6\n",
        "receipts.csv": b"item,period,quantity\nA,2,5\n",
        "resources.csv": b"resource,period,capacity\nPress,,40\nPress,3,8\n",
    }
    uploads = [Upload(*file) for file in files.items()]
    loaded = read(uploads, ReadOptions(first_period="2"), replay=True).require()
    assert len(loaded.periods) == 15 and loaded.history.periods == ("1", "2", "3")
    assert loaded.receipts[0, :2].tolist() == [5, 0] and loaded.capacity[0, :3].tolist() == [40, 8, 40]
    assert "--start is '4'" in str(read(uploads, ReadOptions(first_period="4"), replay=True).problems[0])
