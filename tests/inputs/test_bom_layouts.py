import pytest

from tests.inputs.helpers import FORECAST, by_item, lines, problem, reading, refused, said

CART = {("A", "AXLE"): 2, ("AXLE", "WHEEL"): 2, ("A", "TRAY"): 1}
CENTRAL = (
    "Production BOM No.,Version Code,Type,No.,Description,Quantity per,Scrap %\n"
    "A,,Item,B,Bolt,2,0\nA,,,,Tighten well,0,0\nA,V2,Item,B,Bolt,3,10\n"
)


def test_business_central_versions_are_asked_for():
    found = reading(bom=CENTRAL, forecast=FORECAST)
    assert [(q.option, q.choices) for q in found.questions] == [("bom_version", ("A=base", "A=V2"))]
    for answer, quantity in (("A=base", 2), ("a=v2", 3.3), ("V2", 3.3)):
        assert lines(problem(None, {"bom_version": answer}, bom=CENTRAL, forecast=FORECAST)) == {("A", "B"): quantity}


def test_business_central_items_name_their_bom():
    loaded = problem(
        bom="Production BOM No.,Type,No.,Quantity per\nPB-1,Item,B,2\n",
        items="No.,Description,Production BOM No.,Lead Time Calculation,Inventory\nA,Lamp,PB-1,2W,5\nB,Bolt,,3D,0\n",
        forecast="Item No.,Forecast Date,Forecast Quantity\nA,2027-01-04,5\nA,2027-01-04,6\nA,2027-01-11,7\n",
    )
    assert lines(loaded) == {("A", "B"): 2}
    assert by_item(loaded, "lead_time") == {"A": 2, "B": 1}
    assert loaded.mean[0].tolist() == [11, 7]


def test_the_default_version_is_used():
    bom = "ID,Item,Is Active,Is Default,Quantity,Item Code (Items),Qty (Items)\n"
    bom += "BOM-1,A,1,0,1,B,1\n,,,,,C,1\nBOM-2,A,1,1,2,B,6\nBOM-3,A,0,0,1,D,1\n,,,,,E,1\n"
    assert lines(problem(bom=bom, forecast=FORECAST)) == {("A", "B"): 3}


def test_a_second_odoo_bom_for_one_product_is_a_version():
    bom = "product_tmpl_id,product_qty,type,bom_line_ids/product_id,bom_line_ids/product_qty\n"
    bom += "A,2,normal,B,4\n,,,C,1\nA,1,normal,D,1\n"
    assert "version" in refused(bom=bom, forecast=FORECAST)
    chosen = problem(None, {"bom_version": "A=row 2"}, bom=bom, forecast=FORECAST)
    assert lines(chosen) == {("A", "B"): 2, ("A", "C"): 0.5}


def test_odoo_code_and_name_are_one_item_and_its_capacity_is_not_hours():
    loaded = problem(
        {
            "mrp.bom.csv": "Product,Quantity,BoM Lines/Component,BoM Lines/Quantity\n[M1] Desk,1,[P7] Leg,4\n",
            "product.template.csv": "Internal Reference,Name,Quantity On Hand\nP7,Leg,9\n",
            "mrp.workcenter.csv": "Work Center,Capacity,Time Efficiency\nSaw,1,100\n",
        },
        forecast="item,period,mean\nDesk,1,5\nM1,2,6\n",
    )
    assert by_item(loaded, "opening_stock") == {"[P7] Leg": 9, "[M1] Desk": 0}
    assert by_item(loaded, "mean")["[M1] Desk"] == [5, 6]
    assert loaded.resources == () and "not hours" in said(loaded)


def test_a_name_that_two_odoo_products_share_is_refused():
    assert "could be" in refused(bom="parent,component,qty\n[1] A,B,1\n[2] A,B,2\n", forecast=FORECAST)


def test_erpnext_preamble():
    bom = (
        "Data Import Template\nTable:,BOM\n\nNotes:\nPlease do not change the template headings.\n"
        "DocType:,BOM,,,~,BOM Item,items,,~,BOM Explosion Item,exploded_items\n"
        "Column Labels:,ID,Item,Quantity,,ID,Item Code,Qty,,Item Code,Qty\n"
        "Column Name:,name,item,quantity,~,name,item_code,qty,~,item_code,qty\n"
        "Mandatory:,Yes,Yes,Yes,,Yes,Yes,Yes,,No,No\nType:,Data,Link,Float,,Data,Link,Float,,Link,Float\nInfo:\n"
        'Start entering data below this line\n,"""BOM-A-1""",A,2,,x1,B,8,,Z,1\n,,,,,x2,C,2,,Y,1\n,,,,,,,,,X,1\n'
    )
    assert lines(problem(BOM=bom, forecast=FORECAST)) == {("A", "B"): 4, ("A", "C"): 1}


@pytest.mark.parametrize(
    "levels", [("0", "1", "2", "1"), ("0", ".1", "..2", ".1"), ("0", "0.1", "..2", "0.1"), ("1", "2", "3", "2"),
               ("1", "1.1", "1.1.1", "1.2"), ("L0", "L1", "L2", "L1")],
)  # fmt: skip
def test_level_spellings(levels):
    bom = "Level,Part Number,Quantity\n{},A,1\n{},AXLE,2\n{},WHEEL,4\n{},TRAY,1\n".format(*levels)
    assert lines(problem(None, {"bom_quantities": "cumulative"}, bom=bom, forecast=FORECAST)) == CART


@pytest.mark.parametrize(("wheels", "reading_"), [((2, 2), "per-parent"), ((4, 6), "cumulative")])
def test_a_repeated_subtree_counts_once_and_shows_how_quantities_are_meant(wheels, reading_):
    bom = "Level,Part Number,Quantity\n0,A,1\n1,AXLE,2\n2,WHEEL,{}\n1,TRAY,1\n2,AXLE,3\n3,WHEEL,{}\n".format(*wheels)
    loaded = problem(bom=bom, forecast=FORECAST)
    assert lines(loaded) == CART | {("TRAY", "AXLE"): 3}
    assert reading_ in said(loaded)


def test_a_missing_root_is_found_or_asked_for():
    bom = "Explosion level,Component number,Comp. Qty (CUn)\n.1,AXLE,1\n..2,WHEEL,2\n.1,TRAY,1\n"
    right, two = CART | {("A", "AXLE"): 1}, FORECAST + "Z,1,5\n"
    assert lines(problem(bom=bom, forecast=FORECAST)) == right
    assert lines(problem(bom="Material,A\n\n" + bom, forecast=two)) == right
    assert reading(bom=bom, forecast=two).questions[0].choices == ("bom.csv=A", "bom.csv=Z")
    assert lines(problem(None, {"bom_root": "bom.csv=A"}, bom=bom, forecast=two)) == right


@pytest.mark.parametrize(
    "bom", ["Level,Item No.,Part Number,Qty\n0,1,A,1\n1,2,B,2\n", "Material,Item,Component,Qty\nA,0010,B,2\n"]
)
def test_a_line_number_is_not_an_item(bom):
    assert lines(problem(bom=bom, forecast=FORECAST)) == {("A", "B"): 2}


def test_inventree():
    bom = (
        "level,bom_id,parent_part_ipn,part_ipn,part_name,quantity,overage,Total Quantity\n"
        "1,7,A,AXLE,Axle,2,,2\n2,9,AXLE,WHEEL,Wheel,2,5%,4\n1,8,A,TRAY,Tray,1,3,1\n"
        "2,4,TRAY,AXLE,Axle,1,,1\n3,9,AXLE,WHEEL,Wheel,2,5%,2\n"
    )
    assert lines(problem(bom=bom, forecast=FORECAST)) == CART | {("AXLE", "WHEEL"): 2.1, ("TRAY", "AXLE"): 1}


def test_a_total_quantity_is_cumulative():
    bom = "Level,Part,Total Quantity\n0,A,1\n1,AXLE,2\n2,WHEEL,4\n1,TRAY,1\n"
    assert lines(problem(bom=bom, forecast=FORECAST)) == CART


def test_a_list_sorted_by_level_is_read_by_its_parent_column():
    bom = "Level,Parent,Component,Qty\n1,A,AXLE,2\n1,A,TRAY,1\n2,AXLE,WHEEL,2\n"
    assert lines(problem(bom=bom, forecast=FORECAST)) == CART


def test_files_that_share_a_sub_assembly_do_not_add_up():
    head = "parent,component,quantity\n"
    loaded = problem(bom_a=head + "A,S,1\nS,C,2\n", bom_b=head + "B,S,1\nS,C,2\n", forecast=FORECAST)
    assert lines(loaded)["S", "C"] == 2


def test_scrap_is_a_share_or_a_percentage():
    def quantity(header, cell, **options):
        bom = f"parent,component,quantity,per,{header}\nA,B,20,2,{cell}\n"
        return lines(problem(None, options, bom=bom, forecast=FORECAST))["A", "B"]

    assert quantity("scrap", "0.05") == quantity("scrap", "5%") == quantity("Scrap (%)", "5") == 10.5
    assert quantity("scrap", "5", scrap_unit="percent") == quantity("Scrap %", "5 %") == 10.5
    assert quantity("Scrap %", "0.5") == 10.05
    assert "--scrap-unit" in refused(bom="parent,component,quantity,scrap\nA,B,1,5\n", forecast=FORECAST)


@pytest.mark.parametrize(
    ("bom", "words"),
    [
        ("parent,component,quantity\nA,A,1\n", "'A' needs 'A'"),
        ("parent,component,quantity\nA,B,1\nB,C,1\nC,D,1\nD,B,1\n", "'C' needs 'D'"),
        ("parent,component,quantity\nA,B,\n", "row 2, column 'quantity': The quantity is missing"),
        ("parent,component,quantity\nA,,2\n", "The component is missing"),
        ("parent,component,quantity\n,B,2\n", "The parent is missing"),
        ("parent,component,quantity,per\nA,B,2,0\n", "'0' is zero"),
        ("parent,component,quantity,uom\nA,B,2,kg\nA,B,5,m\n", "How many 'kg' are in one 'm'"),
        ("parent,component,quantity,valid from\nA,B,2,2020-01-01\nA,B,3,2021-01-01\n", "another version"),
        ("level,part,quantity\n0,A,1\n2,B,1\n", "row 3, column 'level'"),
        ("level,part,quantity\n0,A,1\ntwo,B,1\n", "'two' is not a level"),
        ("parent,component\nA,B\n", "no column for 'quantity'"),
        ("", "empty"),
    ],
)
def test_faults(bom, words):
    assert words in refused(bom=bom, forecast=FORECAST)
