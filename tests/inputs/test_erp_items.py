"""Stock, item masters and work centres as ERPs list them."""
# ruff: noqa: E501  (an export's rows are easier to read unbroken)

import pytest

from tests.inputs.helpers import WEEKS, asked, by_item, lines, problem, reading, said

BOM = "parent,component,quantity\nA,B,2\n"


def stock_of(files, options=None):
    return by_item(problem(files, options, forecast=WEEKS), "opening_stock")["A"]


@pytest.mark.parametrize(
    "files",
    [
        {"report.csv": "Item,Opening Stock,Receipts,Issues,Closing Stock\nA,80,10,60,30\n"},
        {"stock.csv": "Item,Month,Opening Stock,Receipts,Issues,Balance\nA,2027-02,45,0,15,30\nA,2027-01,80,5,40,45\n"},
        {"stock.csv": "Item,Qty (g)\nA,30000\n", "items.csv": "item,uom\nA,kg\n"},
        {"x.csv": "item,location,onhand\nA,north,15\nA,south,15\n"},
        {"stock.csv": "item,warehouse,qty\nA,Stores,20\n,Floor,10\nA,Rejected Goods - X,99\n"},
        {"stock.csv": "item,warehouse,qty\nA,Stores,20\nA,Floor,10\nA,,30\n"},
        {"stock.csv": "item,batch,qty,expiry date\nA,1,30,2028-01-01\nA,2,99,2027-01-01\n"},
        {"stock.csv": "item,on hand,rejected qty\nA,35,5\n"},
        {"stock.csv": "item,lot,qty,uom\nA,1,1,Dozen\nA,2,18,pcs\n", "items.csv": "item,uom\nA,each\n"},
        {"MB52.csv": "Material,Plant,Storage Location,Unrestricted,Blocked,Quality Inspection\nA,1,01,10,7,7\nA,1,02,20,0,0\n"},
        {"stock.quant.csv": "Product,Location,Quantity\nA,WH/Stock,30\nA,Partners/Vendors,-50\nA,Partners/Customers,20\n"},
        {"stock.csv": "item,qty,status\nA,30,OK\nA,9,Damaged\n", "items.csv": "item,on hand\nA,39\n"},
        {"stock a.csv": "item,warehouse,qty\nA,North,15\n", "stock b.csv": "item,warehouse,qty\nA,South,15\n"},
        {"Bin.csv": "Item Code,Warehouse,Actual Qty,Reserved Qty,Ordered Qty,Projected Qty\nA,Stores,30,5,9,34\n",
         "Item.csv": "Item Code,Opening Stock\nA,0\n"},
        {"items.csv": "item,on hand,status\nA,30,Blocked\n"},
        {"actual stock.csv": "item,qty\nA,30\n", "items.csv": "item,min_lot\nA,0\n"},
        {"stock.csv": "item,lot,receipt date,qty\nA,1,2027-01-04,10\nA,2,2027-01-11,20\n"},
    ],
)  # fmt: skip
def test_stock(files):
    assert stock_of(files) == 30


@pytest.mark.parametrize(
    ("files", "answers"),
    [
        ({"stock north.csv": "item,qty\nA,20\n", "stock south.csv": "item,qty\nA,10\n"}, [30, 20]),
        ({"stock.csv": "item,bin,qty\nA,1,20\n", "items.csv": "item,on hand\nA,30\n"}, [20, 30]),
        ({"stock.csv": "item,Halle,qty\nA,X,15\nA,Y,15\n"}, [30, 15]),
        ({"stock.csv": "item,warehouse,qty\nA,Stores,20\nA,Quality Control,10\n"}, [30, 20]),
        ({"stock.csv": "item,qty,status\nA,20,OK\nA,10,Attention needed\n"}, [30, 20]),
        ({"items.csv": "item,opening stock,closing stock\nA,20,30\n"}, [30, 20, 20]),
        ({"stock.csv": "item,qty\nA,15\nA,15\n"}, [30, 15]),
        ({"stock.csv": "item,opening stock,at the end\nA,80,30\n"}, [30, 80]),
        ({"stock.csv": "item,warehouse,date,qty\nA,X,2027-02-01,20\nA,X,2027-02-08,10\n"}, [10, 30]),
        ({"items.csv": "item,min_lot,free stock\nA,0,30\n"}, [30, 0]),
    ],
)
def test_stock_that_could_be_read_two_ways_is_asked_about(files, answers):
    question = asked(files, forecast=WEEKS)
    assert [stock_of(files, {question.option: choice}) for choice in question.choices] == answers


def test_a_column_for_each_warehouse_adds_up_when_told():
    files = {"stock.csv": "item,North,South\nA,20,10\n"}
    questions = reading(files, forecast=WEEKS).questions
    assert asked(files, {"column": questions[0].choices[0]}, forecast=WEEKS) == questions[1]
    assert stock_of(files, {"column": [question.choices[0] for question in questions]}) == 30


def test_a_code_with_its_name_is_asked_about():
    tables = {"stock": "item,qty\nA,1\nB - Bolt,5\n", "bom": BOM, "forecast": WEEKS}
    loaded = [problem(None, {"same_item": choice}, **tables) for choice in asked(**tables).choices]
    assert [by_item(one, "opening_stock")["B"] for one in loaded] == [5, 0]


@pytest.mark.parametrize(
    ("header", "cell", "item"),
    [("Purchase Lead Time", "10", "B"), ("DaysToManufacture", "10", "A"), ("Lead time (seconds)", "864000", "B"),
     ("leadtime", "864000", "B"), ("lead time", "10 00:00:00", "B"), ("Lead time (hours)", "240", "A"),
     ("Planned Deliv. Time", "10", "B"), ("Lead Time in days", "10", "B")],
)  # fmt: skip
def test_lead_times(header, cell, item):
    loaded = problem(items=f"item,{header}\n{item},{cell}\n", bom=BOM, forecast=WEEKS)
    assert by_item(loaded, "lead_time")[item] == 2


def test_an_item_master_gives_costs_sources_and_suppliers():
    master = (
        "Internal Reference,Name,Cost,Unit,Vendors/Vendor,Vendors/Lead Time,Safety Stock\n"
        "F1,A,1461,Units,Other,30,5\nR1,B,0,kg,Acme,10,\n,,,,Slow,40,\n"
    )
    bom = "Product,Reference,Quantity,Manufacturing Lead Time,BoM Lines/Component,BoM Lines/Quantity\nA,Main,1,3,B,2\n"
    loaded = problem(products=master, bom=bom, forecast=WEEKS)
    assert loaded.items == ("A", "B") and loaded.erp_name.tolist() == ["F1", "R1"]
    assert loaded.lead_time.tolist() == [1, 2] and loaded.holding_cost[0] == pytest.approx(7)
    assert loaded.is_bought.tolist() == [False, True] and loaded.supplier[1] == "Acme"
    assert (loaded.unit.tolist(), loaded.erp_bom.tolist()) == (["Units", "kg"], ["Main", ""])
    assert "the service level takes its place" in said(loaded)


def test_what_an_erp_buys_needs_no_components():
    loaded = problem(items="No.,Replenishment System\nA,Purchase\nB,Purchase\n", bom=BOM, forecast=WEEKS)
    assert lines(loaded) == {} and loaded.is_bought.all()
    assert lines(problem(items="item,source\nA,buy\n", bom=BOM, forecast=WEEKS)) == {("A", "B"): 2}
    assert problem(items="item,Source\nA,China\n", forecast=WEEKS).source.tolist() == [""]


def test_a_name_that_two_codes_share_is_asked_about():
    tables = {"products": "Internal Reference,Name,On hand\nF1,A,1\nF2,A,2\n", "forecast": WEEKS}
    question = reading(**tables).questions[0]
    assert question.choices == ("A=F1", "A=F2")
    assert by_item(problem(None, {"same_item": "A=F2"}, **tables), "mean")["F2"] == [10, 20, 30]


def test_a_name_that_stands_in_for_a_code_is_checked():
    (fault,) = reading(products="Internal Reference,Name,On hand\nA,#REF!,1\n,#REF!,2\n", forecast=WEEKS).problems
    assert (fault.row, fault.column) == (3, "Name")


def test_a_material_is_not_another_name():
    assert problem(items="item,material,min_lot\nA,B,5\n", bom=BOM, forecast=WEEKS).items == ("A", "B")


def test_capacity_comes_from_work_centres_and_operations():
    files = {
        "mrp.bom.csv": "Product,Reference,Quantity,BoM Lines/Component,BoM Lines/Quantity\nA,ONE,1,B,1\nA,TWO,2,B,2\n",
        "mrp.workcenter.csv": "Work Center,Working Hours,Time Efficiency,Setup Time,Cleanup Time\n"
        "Saw,Standard 40 hours/week,50,20,10\nIdle,Nights,100,0,0\n",
        "mrp.routing.workcenter.csv": "Operation,Bill of Material,Work Center,Manual Duration\n"
        "Cut,TWO: A,Saw,30\nTrim,TWO: A,Saw,15\n",
        "forecast.csv": WEEKS,
    }
    answers = {question.option: question.choices[-1] for question in reading(files).questions}
    assert answers == {"bom_version": "A=TWO", "hours": "Standard 40 hours/week=40"}
    loaded = problem(files, answers)
    assert loaded.resources == ("Saw",) and loaded.capacity.tolist() == [[40, 40, 40]]
    assert (loaded.unit_time[0, 0], loaded.setup_time[0, 0]) == pytest.approx((0.75, 1))
    assert not problem(files, answers | {"bom_version": "A=ONE"}).unit_time.any()


def test_items_share_a_routing_by_its_number():
    loaded = problem(
        items="No.,Routing No.\nA,R1\n",
        routing="Routing No.,Operation No.,Type,No.,Setup Time,Run Time,Run Time Unit of Meas. Code,"
        "Setup Time Unit of Meas. Code\nR1,10,Work Center,100,1,30,MINUTES,HOURS\n",
        resources="resource,hours per week\n100,40\n",
        forecast=WEEKS,
    )
    assert (loaded.unit_time.item(), loaded.setup_time.item()) == (0.5, 1)
