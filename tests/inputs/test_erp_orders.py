"""Orders, demand and sales as ERPs list them."""
# ruff: noqa: E501  (an export's rows are easier to read unbroken)

import numpy as np
import pytest

from tests.inputs.helpers import WEEKS, asked, by_item, demand, problem, reading, refused, said

BOM = "parent,component,quantity\nA,B,2\n"
IN_UNITS = "item,unit\nA,Units\n"


def beside_forecast(name, text, options=None, **tables):
    return problem({name: text}, options, forecast=WEEKS, **tables)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("x.csv", "Date,Required By,Purchase Order,Item Code,Qty,Received Qty\n2027-01-04,2027-03-09,PO-1,A,9,2\n"),
        ("Purchase Order.csv", "ID,Supplier,Status,Date,Item Code (Items),Quantity (Items),Required By (Items)\n"
         "P1,X,Completed,2027-01-04,A,1,2027-03-01\n,,,,A,1,2027-03-01\nP2,X,To Receive and Bill,2027-01-04,A,3,2027-03-08\n"
         ",,,,A,4,2027-03-09\n"),
        ("Purchase Lines.csv", "Document Type,Document No.,Buy-from Vendor No.,Type,No.,Location Code,Quantity,"
         "Unit of Measure Code,Expected Receipt Date,Outstanding Quantity\nOrder,1,V,Item,A,MAIN,9,PCS,2027-03-08,7\n"
         "Quote,2,V,Item,A,MAIN,9,PCS,2027-03-08,9\nReturn Order,3,V,Item,A,MAIN,9,PCS,2027-03-08,9\n"
         "Order,1,V,G/L Account,8410,,1,,2027-03-08,1\n"),
        ("ME2M.csv", "Purchasing Document;Item;Material;Delivery date;Order Quantity;Still to be delivered (qty);"
         "Deletion indicator;Net price\n45001;10;A;08.03.2027;9;7;;2,50\n45001;20;A;08.03.2027;9;9;L;2,50\n"),
        ("purchase order.csv", "reference,item,location,supplier,quantity,ordering date,receipt date,status\n"
         "1,A,plant,X,7,2027-02-01 00:00:00,2027-03-08 00:00:00,confirmed\n2,A,plant,X,5,2027-02-01,2027-03-08,proposed\n"),
        ("PurchaseOrderDetail.csv", "PurchaseOrderID,DueDate,OrderQty,ProductID,ReceivedQty\n1,2027-03-08,9,A,2\n"
         "2,2027-03-08,9,A,11\n"),
        ("Bestellungen.csv", "Artikel;Liefertermin;Menge;Geliefert;Status\nA;08.03.2027;9;2;offen\nA;08.03.2027;5;0;storniert\n"),
        ("open orders.csv", "item,due,qty,Cancelled\nA,2027-03-08,7,No\nA,2027-03-08,5,Yes\n"),
        ("receipts.csv", "item,period,quantity,Customer,Active,Note\nA,2027-03-08,7,Smith,Yes,done\n"),
        ("open orders.csv", "item,due,qty,Buyer,Unit price,Line\nA,2027-03-08,7,Ann,2.5,1\n"),
    ],
)  # fmt: skip
def test_open_orders(name, text):
    loaded = beside_forecast(name, text)
    assert loaded.receipts.tolist() == [[0, 7, 0]] and not loaded.customer_orders.any()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("x.csv", "Date,Sales Order,Item Code,Qty,Delivered Qty,Qty to Deliver,Delivery Date\n"
         "2027-01-04,SAL-1,A,9,2,7,2027-03-08\n"),
        ("demand.csv", "name,item,location,customer,quantity,due,status\nd1,A,shop,X,7,2027-03-08 00:00:00,open\n"
         "d2,A,shop,X,5,2027-03-08 00:00:00,closed\nd3,A,shop,X,5,2027-03-08 00:00:00,quote\n"),
        ("open orders.csv", "Customer,Item,Due date,Qty\nX,A,2027-03-08,7\n"),
        ("orders.csv", "Ref,Item,Due date,Qty\nSO-17,A,2027-03-08,7\n"),
        ("Sales Lines.csv", "Document Type,Document No.,Sell-to Customer No.,Type,No.,Quantity,Shipment Date,"
         "Outstanding Quantity\nOrder,1,C,Item,A,9,2027-03-08,7\nQuote,2,C,Item,A,9,2027-03-08,9\n"),
        ("sales orders.csv", "item,due,qty\nA,2027-03-08,12\nA,2027-03-10,-5\n"),
        ("sale.order.csv", "Order Reference,Delivery Date,Status,Order Lines/Product,Order Lines/Quantity,Order Lines/Unit\n"
         "S1,2027-03-08,Quotation,A,1,Units\n,,,A,1,Units\nS2,2027-03-08,Sales Order,Fitting,2,Hours\n,,,,0,\n,,,A,7,Units\n"),
    ],
)  # fmt: skip
def test_customer_orders_are_never_supply(name, text):
    loaded = beside_forecast(name, text)
    assert loaded.customer_orders.tolist() == [[0, 7, 0]] and not loaded.receipts.any()


def test_orders_that_could_be_either_sides_are_asked_about():
    question = asked(orders="item,due,qty\nA,2027-03-08,7\n", forecast=WEEKS)
    assert question.choices == tuple(f"orders.csv={x}" for x in ("customer_orders", "receipts", "history", "skip"))
    assert beside_forecast("orders.csv", "item,due,qty\nB,2027-03-08,7\n", bom=BOM).receipts.sum() == 7


@pytest.mark.parametrize(
    ("header", "cells", "meaning", "left"),
    [("Qty rcvd", ("2", "0"), "delivered", 12), ("Bereits da", ("2", "0"), "delivered", 12),
     ("Fully received", ("Yes", ""), "excluded", 5), ("Phase", ("Cancelled", "Open"), "status", 5),
     ("On hold", ("X", ""), "excluded", 5), ("Pack size", ("10", "1"), "factor", 95)],
)  # fmt: skip
def test_a_column_that_could_change_an_order_is_asked_about(header, cells, meaning, left):
    tables = {
        "forecast": WEEKS,
        "receipts": "item,due,qty,{}\nA,2027-03-08,9,{}\nA,2027-03-08,5,{}\n".format(header, *cells),
    }
    question, answer = asked(**tables), f"receipts.csv:{header}={meaning}"
    assert answer in question.choices and len(question.labels) == len(question.choices)
    assert problem(None, {"column": answer}, **tables).receipts.sum() == left
    assert problem(None, {"column": question.choices[-1]}, **tables).receipts.sum() == 14


def test_an_unknown_status_is_asked_about():
    tables = {"forecast": WEEKS, "receipts": "item,due,qty,status\nA,2027-03-08,9,On Hold\n"}
    use, skip = asked(**tables).choices
    assert [problem(None, {"value": answer}, **tables).receipts.sum() for answer in (use, skip)] == [9, 0]


def test_production_orders_take_their_components_until_they_have_started():
    orders = (
        "Work Order,Item,Qty,Produced Qty,Start Date,End Date,Status\nW1,A,9,0,2027-03-01,2027-03-08,Not Started\n"
        "W2,A,5,2,2027-02-01,2027-03-01,In Progress\nW3,A,4,0,2027-03-08,,Released\n"
    )
    loaded = beside_forecast("work orders.csv", orders, bom=BOM, items="item,lead_time\nA,1\n")
    assert loaded.receipts[0].tolist() == [3, 0, 0] and loaded.arrivals[0].tolist() == [3, 9, 4]
    assert loaded.committed_use[1].tolist() == [18, 8, 0]


def test_an_order_with_no_due_date_arrives_a_lead_time_after_it_was_placed():
    orders = "item,order date,qty\nA,2027-01-04,1\nA,2027-02-22,2\nA,2027-03-01,4\n"
    assert beside_forecast("purchase orders.csv", orders, items="item,lead_time\nA,2\n").receipts.tolist() == [
        [1, 2, 4]
    ]


def test_a_production_order_may_name_only_its_operation():
    orders = "reference,operation,quantity,start date,end date,status\n1,Make A,5,2027-03-01,2027-03-08,confirmed\n"
    flows = "operation,item,quantity\nMake A,A,1\nMake A,B,-2\n"
    assert beside_forecast("manufacturing order.csv", orders, operationmaterial=flows).inflow.tolist() == [
        [0, 5, 0],
        [-10, 0, 0],
    ]
    assert "No table says what 'Make A' makes" in refused({"manufacturing order.csv": orders}, forecast=WEEKS)


@pytest.mark.parametrize(("unit", "pieces"), [("Dozens", 24), ("Box of 50", 100), ("pcs", 2), ("Pair", 4)])
def test_orders_and_forecasts_are_converted_to_the_items_unit(unit, pieces):
    rows = f"item,period,qty,uom\nA,2027-03-01,2,{unit}\n"
    assert beside_forecast("receipts.csv", rows, items=IN_UNITS).receipts.sum() == pieces
    assert demand(problem(forecast=rows, items=IN_UNITS)) == {"A": [pieces]}


@pytest.mark.parametrize(
    "items",
    ["Item Code,Default Unit of Measure,UOM (UOMs),Conversion Factor (UOMs)\nA,Nos,Nos,1\n,,Box,200\n",
     "Item No.,Code,Qty. per Unit of Measure\nA,PCS,1\nA,BOX,200\n", "item,unit,units per box\nA,pcs,200\n"],
)  # fmt: skip
def test_a_packs_size_comes_from_the_item_master(items):
    assert beside_forecast("receipts.csv", "item,due,qty,uom\nA,2027-03-01,3,Box\n", items=items).receipts.sum() == 600


def test_a_pack_of_unknown_size_is_asked_about():
    tables = {"forecast": WEEKS, "receipts": "item,due,qty,uom\nA,2027-03-01,3,Box\n"}
    assert problem(None, {"unit": asked(**tables).prefix + "200"}, **tables).receipts.sum() == 600


@pytest.mark.parametrize(
    "text",
    ["item,period,qty\nA,2027-03-01,40\nA,2027-03-01,-5\nA,2027-03-08,9\n", "item,due,quantity\nA,2027-03-01,35\nA,2027-03-08,9\n",
     "Product,Date From,Date To,Quantity\nA,2027-03-01,2027-03-07,35\nA,2027-03-08,2027-03-14,9\n",
     "item,date,qty,returns\nA,2027-03-01,40,5\nA,2027-03-08,9,0\n", "item,date,qty\nA,2027-03-01,40\nA,2027-03-03,-5\nA,2027-03-08,9\n",
     "item,date,qty,type\nA,2027-03-01,40,Sale\nA,2027-03-01,5,Return\nA,2027-03-08,9,Sale\n"],
)  # fmt: skip
def test_demand(text):
    loaded = problem(demand=text)
    assert demand(loaded) == {"A": [35, 9]} and loaded.periods == ("2027-03-01", "2027-03-08")


def test_a_range_of_several_periods_is_spread():
    text = "item,date from,date to,qty\nA,2027-03-01,2027-03-07,5\nA,2027-03-08,2027-03-28,30\n"
    assert demand(problem(forecast=text)) == {"A": [5, 10, 10, 10]}


def test_a_data_row_is_never_the_header():
    assert "no column for 'period'" in refused(demand="item,wann,quantity\nA,2027-03-01,2027\nA,2027-03-08,9\n")


@pytest.mark.parametrize(
    ("name", "text"),
    [("x.csv", "item,period,qty\nA,2027-03-08,5\n"), ("Lager.csv", "Teil,Anz\nA,5\n"), ("list.csv", "Ware,Zahl\nA,5\n"),
     ("stock.csv", "item,qty\nF100,5\n"), ("receipts.csv", "item,due,qty\nF100,2027-03-08,5\n"),
     ("sales orders.csv", "item,due,qty\nF100,2027-03-08,5\n"), ("purchase orders.csv", "id,item,due,qty\nlotwise_po_1,A,2027-03-08,5\n"),
     ("stock ledger.csv", "item,qty\nA,5\nA,-2\n")],
)  # fmt: skip
def test_a_table_that_cannot_be_used_is_asked_about(name, text):
    question = asked({name: text}, forecast=WEEKS)
    assert question.option == "table" and question.choices[-1] == f"{name}=skip"
    assert beside_forecast(name, text, {"table": question.choices[-1]}).items == ("A",)


@pytest.mark.parametrize(
    ("name", "text"),
    [("stock backup.csv", "Teil,Anz\nA,5\n"), ("prices.csv", "item,price\nA,5\n"), ("notes.csv", "Ware,Zahl\nA,5\n"),
     ("price history.csv", "item,date,value\nA,2027-01-04,5\n"), ("suppliers.csv", "Name,City,Phone\nX,Ulm,123\n")],
)  # fmt: skip
def test_a_harmless_table_is_skipped_with_a_notice(name, text):
    loaded = beside_forecast(name, text)
    assert loaded.items == ("A",) and loaded.history is None and f"{name}: skipped" in said(loaded)


SALES = [
    ("2027-01-06", 99),
    ("2027-01-11", 40),
    ("2027-01-15", -5),
    ("2027-01-26", 7),
    ("2027-01-28", 1),
    ("2027-02-02", 99),
]


@pytest.mark.parametrize(
    ("header", "row"),
    [("Item Code,Quantity,Transaction Date", "A,{1},{0}"),
     ("Order Date,Product Variant,Qty Ordered,Qty Delivered", "{0} 10:00:00,A,{1},0")],
)  # fmt: skip
def test_sales_lines_are_grouped_into_whole_periods(header, row):
    loaded = problem(export="\n".join([header, *(row.format(*sale) for sale in SALES)]))
    assert loaded.history.periods == ("2027-01-11", "2027-01-18", "2027-01-25") and loaded.periods[0] == "2027-02-01"
    assert loaded.history.demand.tolist() == [[35, 0, 8]] and loaded.history.period_days == 7
    assert all(words in said(loaded) for words in ("not complete", "part of a period", "grouped", "no sales"))


def test_sales_lines_follow_the_forecasts_periods():
    lines = "item,date,qty,status\nA,2027-02-15,4,Paid\nA,2027-02-19,5,Paid\nA,2027-02-22,9,Cancelled\nA,2027-02-26,2,Paid\n"
    history = beside_forecast("sales history.csv", lines).history
    assert history.periods == ("2027-02-15", "2027-02-22") and history.demand.tolist() == [[9, 2]]


@pytest.mark.parametrize("periods", ["2026-11,2026-12,2027-01", "2026-11-01,2026-12-01,2027-01-01", "1,2,3"])
def test_a_history_in_longer_periods_is_not_used(periods):
    loaded = beside_forecast("history.csv", f"item,{periods}\nA,4,5,6\nZ,1,1,1\n")
    assert loaded.history is None and loaded.items == ("A",) and "of another kind" in said(loaded)


def test_a_period_that_a_full_history_lacks_is_not_zero():
    rows = "".join(f"{item},{period},5\n" for item in "AB" for period in (1, 2, 4))
    assert np.isnan(problem(history="item,period,demand\n" + rows).history.demand[:, 2]).all()
    assert by_item(reading(history="item,1,2,3\nA,,4,\nB,1,,2\n").problem.history, "demand")["B"] == [1, 0, 2]
