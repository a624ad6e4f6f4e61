"""BOMs as ERPs list them."""
# ruff: noqa: E501  (an export's rows are easier to read unbroken)

import pytest

from tests.inputs.helpers import FORECAST, WEEKS, asked, by_item, demand, lines, problem, reading, refused

ODOO = "Product,Quantity,BoM Type,BoM Lines/Component,BoM Lines/Quantity"
ADVENTURE = (
    "BillOfMaterialsID,ProductAssemblyID,ComponentID,StartDate,EndDate,UnitMeasureCode,BOMLevel,PerAssemblyQty\n"
    "1,NULL,A,2010-05-26 00:00:00.000,NULL,EA,0,1.00\n2,,Z,2010-05-26 00:00:00.000,,EA,0,1.00\n"
    "3,A,B,2010-03-04 00:00:00.000,2010-05-03 00:00:00.000,EA,1,9.00\n4,A,B,2010-05-04 00:00:00.000,NULL,EA,1,2.00\n"
)


@pytest.mark.parametrize(
    "files",
    [
        {"bom.csv": "parent,component,qty,valid from\nA,B,2,\nA,C,1,2028-01-01\n"},
        {"bom.csv": "parent,component,qty,valid from,valid to\nA,B,2,01/02/2020,31/12/9999\nA,C,1,,02/03/2021\n"},
        {"bom.csv": "parent,component,qty,Alt. group,Usage %\nA,B,2,1,100\nA,C,2,1,0\n"},
        {"bom.csv": "parent,component,qty,Alternative,Usage probability\nA,B,2,1,100\nA,C,2,1,0\n"},
        {"bom.csv": "parent,component,qty,Yield %\nA,B,1.6,80\n"},
        {"bom.csv": "parent,component,qty,Frozen qty,Optional\nA,B,2,0,False\n"},
        {"bom.csv": "parent,component,qty,type\nA,P,2,Phantom\nP,B,1,Item\nA,Assembly,3,Labour\n"},
        {"bom.csv": "level,part,qty per,valid to\n0,A,1,\n1,C,1,2020-01-01\n2,D,1,\n1,B,2,\n"},
        {"CS12.csv": "Explosion level,Component number,Comp. Qty (CUn)\n.1,B,2\n.1,C,0.5-\n"},
        {"bom.csv": "parent,component,qty\nA,P,1\nP,B,2\n", "items.csv": "item,Item Type,min_lot\nP,Phantom,0\nA,Stock,0\n"},
        {"BillOfMaterials.csv": ADVENTURE},
        {"bom.csv": "Product,Quantity,Unit,BoM Lines/Component,BoM Lines/Quantity\nA,1,Dozens,B,24\n",
         "items.csv": "item,uom\nA,Units\n"},
        {"bom headers.csv": "BOM No,Item,Quantity,Status\nB1,A,5,Active\nB2,A,1,Obsolete\n",
         "bom lines.csv": "BOM No,Item,Quantity\nB1,B,10\nB2,C,1\n"},
        {"BOM.csv": "ID,Item,Quantity,Is Default\nBOM-A-1,A,1,0\nBOM-A-2,A,5,1\n",
         "BOM Item.csv": "Parent,Item Code,Qty\nBOM-A-1,C,1\nBOM-A-2,B,10\n"},
        {"mrp.bom.csv": "id,product_tmpl_id,product_qty\n7,A,5\n", "mrp.bom.line.csv": "bom_id,product_id,product_qty\n7,B,10\n"},
        {"Production BOM Header.csv": "No.,Description,Status\nP1,Lamp,Certified\n", "items.csv": "No.,Production BOM No.\nA,P1\n",
         "Production BOM Line.csv": "Production BOM No.,Type,No.,Quantity per\nP1,Item,B,2\n"},
        {"operationmaterial.csv": "operation,item,quantity,type\nMake A,B,-10,start\nMake A,A,5,end\n"},
        {"operation.csv": "name,item,location,duration\nMake A,A,plant,0\n",
         "operationmaterial.csv": "operation,item,quantity,type\nMake A,B,-2,start\n"},
    ],
)  # fmt: skip
def test_each_of_these_takes_two(files):
    assert lines(problem(files, forecast=WEEKS)) == {("A", "B"): 2}


def test_with_counted_periods_todays_lines_apply():
    assert lines(problem(bom=ADVENTURE, forecast=FORECAST)) == {("A", "B"): 2}


def test_a_component_that_is_replaced_within_the_plan_is_asked_about():
    tables = {
        "bom": "parent,component,qty,valid from,valid to\nA,B,1,,2027-03-07\nA,C,1,2027-03-08,\n",
        "forecast": WEEKS,
    }
    days = asked(**tables).choices
    assert days == ("2027-03-01", "2027-03-08")
    assert [lines(problem(None, {"bom_date": day}, **tables)) for day in days] == [{("A", "B"): 1}, {("A", "C"): 1}]


@pytest.mark.parametrize("header", ["Frozen qty", "Setup quantity", "Fixed Qty", "Optional"])
def test_a_quantity_for_each_lot_is_never_taken_for_each_unit(header):
    tables = {"bom": f"parent,component,qty,{header}\nA,B,2,0\nA,C,5,1\n", "forecast": WEEKS}
    assert lines(problem(None, {"column": asked(**tables).choices[0]}, **tables)) == {("A", "B"): 2}


def test_a_column_of_unknown_name_that_says_constant_is_asked_about():
    assert "'Basis'" in asked(bom="parent,component,qty,Basis\nA,B,2,Variable\nA,C,5,Constant\n", forecast=WEEKS).text


def test_an_attrition_below_one_may_be_a_percentage():
    tables = {"bom": "parent,component,qty,Attrition\nA,B,200,0.5\n", "forecast": WEEKS}
    assert asked(**tables).option == "scrap_unit"
    assert lines(problem(None, {"scrap_unit": "percent"}, **tables)) == {("A", "B"): 201}


def test_a_yield_may_be_a_batch():
    tables = {"bom": "parent,component,qty,Yield\nA,B,48,24\n", "forecast": WEEKS}
    assert [lines(problem(None, {"column": c}, **tables))["A", "B"] for c in asked(**tables).choices] == [200, 2, 48]


def test_lines_without_their_heads_are_asked_about():
    assert "heads" in refused({"bom lines.csv": "BOM No,Item,Quantity\nB1,B,10\n"}, items="item\nA\n", forecast=WEEKS)


def test_a_kit_that_is_sold_is_planned_as_its_components():
    loaded = problem(bom=f"{ODOO}\nA,1,Kit,B,2\n,,,C,1\n", stock="item,qty\nA,4\nB,8\n", forecast=WEEKS)
    assert demand(loaded) == {"B": [20, 40, 60], "C": [10, 20, 30]}
    assert by_item(loaded, "opening_stock") == {"B": 8, "C": 0}


def test_a_phantoms_own_stock_counts_as_its_components():
    loaded = problem(
        bom="parent,component,qty,phantom\nA,P,1,X\nP,B,2,\n", stock="item,qty\nP,4\nB,1\n", forecast=WEEKS
    )
    assert by_item(loaded, "opening_stock") == {"A": 0, "B": 9}


def test_variants_take_their_own_lines():
    bom = f"{ODOO},BoM Lines/Apply on Variants\nA,1,,Oak,1,Wood: Oak\n,,,Pine,1,Wood: Pine\n,,,Foot,4,\n"
    each = "item,period,mean\n[A1] A (Oak),1,5\nA (Pine),1,5\n"
    assert lines(problem(bom=bom, forecast=each)) == {
        ("[A1] A (Oak)", "Oak"): 1, ("[A1] A (Oak)", "Foot"): 4, ("A (Pine)", "Pine"): 1, ("A (Pine)", "Foot"): 4,
    }  # fmt: skip
    chosen = [problem(None, {"variant": c}, bom=bom, forecast=WEEKS) for c in asked(bom=bom, forecast=WEEKS).choices]
    assert [loaded.items[1:] for loaded in chosen] == [("Oak", "Foot"), ("Pine", "Foot"), ("Foot",)]


def test_nothing_is_asked_about_what_the_plan_does_not_need():
    bom = "parent,component,qty,version,valid to,uom\nA,B,2,,,\nZ,C,1,1,2027-03-08,kg\nZ,C,2,2,,Box\n"
    assert not reading(bom=bom, forecast=WEEKS).questions
