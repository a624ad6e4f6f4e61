"""Carried-forward tables a period later, against figures worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

import lotwise
from lotwise.cases.carry_forward import CarriedForwardInputs, roll_forward, roll_notices
from lotwise.domain import Plan, PreviousPlan, Settings
from lotwise.inputs import ReadOptions, Upload, read_tables

TABLES = {
    "bom": "parent,component,quantity\nTable,Leg,4\n",
    "forecast": "item,period,mean,std\nTable,1,20,0\nTable,2,30,0\nTable,3,25,0\nTable,4,40,0\n",
    "items": "item,opening_stock,lead_time\nTable,5,0\nLeg,400,2\n",
    "routing": "item,resource,unit_time\nTable,Bench,1\n",
    "resources": "resource,period,capacity\nBench,,60\nBench,1,10\nBench,4,45\n",
    "receipts": "item,period,quantity,start\nLeg,1,8,\nLeg,2,16,\nTable,2,3,1\nTable,4,6,3\n",
    "customer_orders": "item,period,quantity\nTable,1,26\nTable,3,9\n",
    "firm": "item,period,lot\nTable,1,10\nTable,3,50\n",
}
LOTS = {"Table": [10, 40, 50, 0], "Leg": [100, 70, 0, 0]}


@pytest.fixture(scope="module")
def last_run():
    problem = lotwise.load(*(Upload(f"{name}.csv", text.encode()) for name, text in TABLES.items()))
    plan = Plan.static(np.array([LOTS[item] for item in problem.items], dtype=float))
    return problem, PreviousPlan(problem.items, problem.periods, plan)


def by_item(problem, values):
    return dict(zip(problem.items, values.tolist(), strict=True))


def test_the_period_that_has_passed_went_to_plan(last_run):
    now = read_tables(roll_forward(*last_run, ("2", "3", "4"))).require()
    assert by_item(now, now.opening_stock) == {"Table": 5 + 10 - 26, "Leg": 400 + 8 - 4 * (10 + 3)}
    assert by_item(now, now.receipts) == {"Table": [3, 0, 0], "Leg": [16, 100, 0]}
    assert (now.unstarted.start.tolist(), now.unstarted.quantity.tolist()) == ([1], [6])
    assert by_item(now, now.customer_orders)["Table"] == [0, 9, 0]
    assert np.nansum(now.firm_lot) == now.firm_lot[now.items.index("Table"), 1] == 50


def test_lots_that_have_arrived_meanwhile_are_stock_and_no_longer_on_order(last_run):
    now = read_tables(roll_forward(*last_run, ("4",))).require()
    assert by_item(now, now.opening_stock)["Leg"] == 400 + 8 + 16 + 100 - 4 * (100 + 3 + 6)
    assert by_item(now, now.receipts) == {"Table": [6], "Leg": [70]}


def test_a_new_period_gets_the_usual_capacity(last_run):
    assert roll_forward(*last_run, ("3", "4", "5"))["resources"]["capacity"].tolist() == [60, 45, 60]


def test_the_same_horizon_changes_nothing(last_run):
    problem, previous = last_run
    again = read_tables(roll_forward(problem, previous, problem.periods)).require()
    np.testing.assert_array_equal(again.opening_stock, problem.opening_stock)
    np.testing.assert_array_equal(again.inflow, problem.inflow)
    assert roll_notices(["receipts", "stock"], ()) == []


def test_a_result_is_rolled_forward_without_a_case_or_a_server():
    problem = lotwise.load(*(Upload(f"{name}.csv", TABLES[name].encode()) for name in ("bom", "forecast", "items")))
    settings = Settings(strategy="static", service_level=1, iterations=1, workers=1)
    result = lotwise.solve(problem, settings)
    carried = CarriedForwardInputs.after_plan(problem, settings, result)

    reading, _ = carried.read_with([], ReadOptions())
    now, first_lot = reading.require(), by_item(result.problem, result.plan.lot[:, 0])["Table"]
    assert now.periods == ("2", "3", "4")
    assert by_item(now, now.opening_stock)["Table"] == pytest.approx(5 + first_lot - 20)
    assert {"carried_stock", "carried_forecast"} <= {each.kind for each in now.notice_records}

    counted, _ = carried.read_with([Upload("stock.csv", b"item,on hand\nTable,4\n")], ReadOptions())
    assert "carried_stock" not in {each.kind for each in counted.require().notice_records}
    with pytest.raises(ValueError, match="no plan"):
        CarriedForwardInputs.after_plan(problem, settings, replace(result, plan=None))
