"""What each system means by its columns, where that is not what they seem to say."""

from dataclasses import replace

import numpy as np
import pytest

from lotwise.domain import Plan, Result, Scenarios, Settings
from lotwise.erp import export
from tests.inputs.helpers import WEEKS, by_item, lines, problem, reading, workbook

BOM = "parent,component,quantity\nA,B,2\n"
ERPNEXT_BOM = "ID,Item,Quantity,Is Default,% Process Loss,Item Code (Items),Qty (Items)\nBOM-A-1,A,10,1,20,B,40\n"
WORK_ORDERS = (
    "ID,Status,Item To Manufacture,Qty To Manufacture,Manufactured Qty,Planned Start Date,Planned End Date,"
    "Expected Delivery Date\n"
)


def first_lot_exported(loaded, system, lot):
    lots = np.zeros(loaded.shape)
    lots[loaded.items.index("A"), 1] = lot
    plan, scenarios = Plan(lots > 0, lots, 0 * lots, 0 * lots), Scenarios.equally_likely(loaded.mean[None])
    result = Result(
        problem=loaded,
        settings=Settings(),
        scenarios=scenarios,
        status="feasible",
        method="exact",
        seconds=0,
        plan=plan,
    )
    return export(result, system).files[0].table.iloc[0]


@pytest.mark.parametrize("header", ["Week ending", "W/E"])
def test_orders_start_on_the_first_day_of_a_week_that_is_named_by_its_last(header):
    loaded = problem(forecast=f"Item,{header},Qty\nA,2027-03-07,5\nA,2027-03-14,5\n", options={"column": "W/E=period"})
    assert first_lot_exported(loaded, "erpnext", 5)["Planned Start Date"] == "2027-03-08 08:00:00"


def test_weeks_that_are_dated_by_a_sunday_are_in_doubt_where_orders_fall_into_them():
    files = {"forecast.csv": "Item,Week,Qty\nA,2027-03-07,5\nA,2027-03-14,5\n"}
    files["receipts.csv"] = "item,period,quantity\nA,2027-03-09,4\n"
    [doubt] = reading(files).unconfirmed
    assert problem(files).receipts.tolist() == [[4, 0]]
    assert problem(files, dict([doubt.others[0][:2]])).receipts.tolist() == [[0, 4]]


def test_an_odoo_purchase_that_was_closed_short_brings_no_more():
    header = "Order Reference,Product,Quantity,Received Qty,Expected Arrival"
    name, line = "Purchase Order Line (purchase.order.line).csv", "P1,A,80,55,2026-12-01 10:00:00"
    closed = reading({name: f"{header},Order Reference/Receipt Status\n{line},Fully Received\n"}, forecast=WEEKS)
    assert not closed.problem.receipts.any() and not closed.unconfirmed
    [doubt] = reading({name: f"{header}\n{line}\n"}, forecast=WEEKS).unconfirmed
    assert "Receipt Status" in doubt.text


def test_a_part_whose_stock_odoo_does_not_track_is_in_doubt():
    products = "Internal Reference,Track Inventory,Quantity On Hand\nA,True,3\nB,False,0\nUnneeded,False,0\n"
    [doubt] = reading({"product.product.csv": products}, bom=BOM, forecast=WEEKS).unconfirmed
    assert doubt.subject == "Track Inventory" and "of 'B'. It is unknown" in doubt.text


@pytest.mark.parametrize(("unit", "minutes", "doubts"), [("Unit", 0.6, 0), ("Unit of Measure", 6, 0), ("Note", 0.6, 1)])
def test_odoos_operation_times_are_for_the_batch_from_version_19(unit, minutes, doubts):
    bom = f"Product,Quantity,{unit},BoM Lines/Component,BoM Lines/Quantity,Operations/Work Center,Operations/Duration\n"
    files = {"mrp.bom.csv": bom + "A,10,Units,B,40,Press,6\n", "resources.csv": "resource,hours\nPress,40\n"}
    found = reading(files, forecast=WEEKS)
    assert found.problem.unit_time.sum() == pytest.approx(minutes / 60) and len(found.unconfirmed) == doubts


def test_odoos_boms_are_read_by_their_shape_in_a_language_that_is_not_known():
    bom = "Produkt,Odnośnik,Ilość,Pozycje/Składnik,Pozycje/Ilość\nA,,2,B,8\n,,,C,2\n"
    found = reading({"Zestawienie (mrp.bom).csv": bom}, forecast=WEEKS)
    assert lines(found.problem) == {("A", "B"): 4, ("A", "C"): 1} and len(found.unconfirmed) == 1


@pytest.mark.parametrize("dates", [",2027-03-08,", "2027-03-08,,2027-03-01"], ids=["no start", "after the due date"])
def test_an_erpnext_order_in_process_still_takes_its_components(dates):
    loaded = problem({"Work Order.csv": f"{WORK_ORDERS}WO-1,In Process,A,10,0,{dates}\n"}, bom=BOM, forecast=WEEKS)
    assert by_item(loaded, "committed_use")["B"] == [0, 20, 0] and by_item(loaded, "arrivals")["A"] == [0, 10, 0]


def test_an_erpnext_work_order_includes_the_process_loss_both_ways():
    files = {
        "BOM.csv": ERPNEXT_BOM,
        "Work Order.csv": f"{WORK_ORDERS}WO-1,In Process,A,100,30,2027-03-01,2027-03-08,\n",
    }
    loaded = problem(files, forecast=WEEKS)
    assert loaded.arrivals.sum() == 50
    assert [first_lot_exported(loaded, "erpnext", lot)["Qty To Manufacture"] for lot in (80, 7)] == ["100", "9"]
    assert first_lot_exported(replace(loaded, erp_loss=None), "erpnext", 80)["Qty To Manufacture"] == "80"


def test_saps_price_is_for_its_price_unit():
    master = "Material,MRP Type,Standard price,Price unit\nA,PD,2000,1000\n"
    assert by_item(problem({"MARC.csv": master}, forecast=WEEKS), "unit_cost") == {"A": 2}


def test_a_date_formula_to_the_months_end_is_taken_at_its_longest_and_is_in_doubt():
    found = reading(forecast=WEEKS, items="No.,Replenishment System,Lead Time Calculation\nA,Purchase,CM+10D\n")
    assert found.problem.lead_time.tolist() == [6] and [d.subject for d in found.unconfirmed] == [
        "Lead Time Calculation"
    ]


def frepple(supplier_priority):
    sheets = {
        "item": [["Name", "Owner"], ["All", ""], ["A", "All"], ["B", "All"], ["C", "All"]],
        "location": [["Name", "Owner"], ["factory", ""]],
        "item supplier": [
            ["Item", "Supplier", "Lead Time", "Size Minimum", "Priority"], ["A", "Acme", 14, 50, supplier_priority]
        ],
        "operation": [
            ["Name", "Type", "Item", "Owner", "Priority", "Duration"],
            ["Any", "alternate", "A", "", 1, ""], ["Slow", "fixed_time", "", "Any", 2, "21 d"],
            ["Usual", "routing", "", "Any", 1, ""], ["Cut", "fixed_time", "", "Usual", 1, "4 d"],
            ["Glue", "fixed_time", "", "Usual", 2, "2 d 12:00:00"],
        ],
        "operation material": [
            ["Operation", "Item", "Quantity"], ["Slow", "B", -9], ["Cut", "B", -2], ["Glue", "C", -1]
        ],
        "resource": [["Name", "Maximum"], ["saw", 1]],
    }  # fmt: skip
    book = {name: [[*rows[0], "Source", "Last Modified"], *rows[1:]] for name, rows in sheets.items()}
    return reading({"frepple.xlsx": workbook(book)}, forecast=WEEKS)


def test_frepples_groups_steps_and_priorities():
    made, bought = frepple(2), frepple(0.5).problem
    assert made.problem.items == ("A", "B", "C") and lines(made.problem) == {("A", "B"): 2, ("A", "C"): 1}
    assert (made.problem.lead_time[0], made.problem.min_lot[0]) == (1, 0)
    assert [doubt.file for doubt in made.unconfirmed] == ["frepple.xlsx[resource]"]
    assert (lines(bought), bought.lead_time[0], bought.min_lot[0]) == ({}, 2, 50)
