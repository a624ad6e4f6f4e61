import numpy as np
import pandas as pd
import pytest

from lotwise.cases.case import Case
from lotwise.inputs import TABLES, Upload, problem_tables

BOM = "parent,component,quantity\nTable,Leg,4\n"
FORECAST = "item,period,mean,std\nTable,1,20,4\nTable,2,30,6\nTable,3,25,5\nTable,4,40,8\n"


def make_case():
    case = Case("test")
    case.add_files([Upload("bom.csv", BOM.encode()), Upload("forecast.csv", FORECAST.encode())])
    return case


def setup_cost(case, item):
    return case.problem.setup_cost[case.problem.items.index(item)]


def test_a_typed_value_is_no_longer_assumed_and_outlives_a_new_forecast():
    case = make_case()
    case.edits.item_cells["Leg", "setup_cost"] = 77
    case.add_files([Upload("forecast.csv", FORECAST.replace(",20,", ",21,").encode())])
    assert setup_cost(case, "Leg") == 77
    assert case.problem.mean.sum() == 116
    assert case.reading.assumed["setup_cost"] == ("Table",)


def test_notices_about_assumed_values_go_once_all_are_typed_and_others_stay():
    case = make_case()
    case.add_files([Upload("forecast.csv", (FORECAST + "Table,4,1,0\n").encode())])
    about_the_file = [notice for notice in case.reading.notices if "forecast.csv" in notice]
    assert about_the_file
    assert any("cost" in notice for notice in case.reading.notices)
    for item in ("Table", "Leg"):
        case.edits.item_cells |= {(item, "setup_cost"): 5, (item, "holding_cost"): 1}
    case.apply_edits()
    assert not any("cost" in notice for notice in case.problem.notices)
    assert set(about_the_file) <= set(case.problem.notices)


def test_an_edit_that_settles_one_notice_leaves_another_of_its_kind():
    case = make_case()
    resources = b"resource,capacity,overtime_limit\nSaw,50,5\nDrill,50,5\n"
    routing = b"item,resource,unit_time\nTable,Saw,1\nLeg,Drill,0.1\n"
    case.add_files([Upload("resources.csv", resources), Upload("routing.csv", routing)])

    def lacking_a_cost():
        return [n.data["resource"] for n in case.problem.notice_records if n.kind == "overtime_without_cost"]

    assert lacking_a_cost() == ["Saw", "Drill"]
    given = problem_tables(case.problem)["resources"]
    case.edits.set_table("resources", given, given.assign(overtime_cost=[2, np.nan], overtime_limit=5.0))
    case.apply_edits()
    assert lacking_a_cost() == ["Drill"]


def test_a_faulty_edit_blocks_planning_and_can_be_undone():
    case = make_case()
    before = case.problem
    case.edits.set_rows("routing", ("Table", "Saw"), [{"item": "Table", "resource": "Saw", "unit_time": -1.0}])
    case.apply_edits()
    assert case.problem is None
    assert case.reading.problems
    case.drop_edits()
    assert case.problem == before


def test_an_editors_changes_are_applied_to_the_rows_it_started_with():
    table = pd.DataFrame({"resource": ["Saw", "Drill"], "capacity": [1.0, 2.0]})
    changes = {"edited_rows": {1: {"capacity": 5}}, "deleted_rows": [0], "added_rows": [{"resource": "Lathe"}, {}]}
    expected = pd.DataFrame({"resource": ["Drill", "Lathe"], "capacity": [5, np.nan]})
    pd.testing.assert_frame_equal(changed_table(table, changes), expected)


def test_a_new_file_brings_every_row_that_was_not_typed_over():
    def orders(*quantities):
        rows = "".join(f"Table,{t + 1},{quantity}\n" for t, quantity in enumerate(quantities))
        return [Upload("customer_orders.csv", f"item,period,quantity\n{rows}".encode())]

    case = make_case()
    case.add_files(orders(1, 2, 3))
    given = problem_tables(case.problem)["customer_orders"]
    changes = {"edited_rows": {0: {"quantity": 9}}, "deleted_rows": [1], "added_rows": []}
    case.edits.set_table("customer_orders", given, changed_table(given, changes))
    case.add_files(orders(5, 6, 7, 8))
    assert case.problem.customer_orders.sum(0).tolist() == [9, 0, 7, 8]


def test_a_typed_stock_is_declared_and_gives_way_to_a_new_stock_list():
    case = make_case()
    case.edits.item_cells |= {("Leg", "opening_stock"): 5, ("Leg", "setup_cost"): 77}
    case.add_files([Upload("forecast.csv", FORECAST.encode())])
    assert case.problem.opening_stock.sum() == 5
    assert "2 cells of the items" in case.problem.notices[-1]
    case.add_files([Upload("stock.csv", b"item,on hand\nLeg,8\n")])
    assert (case.problem.opening_stock.sum(), setup_cost(case, "Leg")) == (8, 77)


def test_a_typed_bom_line_is_not_doubled_once_the_file_has_it_too():
    case = make_case()
    case.edits.set_rows("bom", ("Table", "Top"), [{"parent": "Table", "component": "Top", "quantity": 1.0}])
    case.add_files([Upload("bom.csv", (BOM + "Table,Top,1\n").encode())])
    assert sorted(case.problem.bom.quantity) == [1, 4]


def test_an_edit_for_a_period_that_has_passed_does_not_bring_it_back():
    case = make_case()
    case.edits.set_rows("forecast", ("Table", "1"), [{"item": "Table", "period": "1", "mean": 99.0}])
    case.add_files([Upload("forecast.csv", FORECAST.replace("Table,1,20,4\n", "").encode())])
    assert case.problem.periods == ("2", "3", "4")
    assert "1 edit for periods that are no longer planned" in case.problem.notices[-1]


@pytest.mark.parametrize("column", TABLES["items"].canonical[1:], ids=lambda column: column.name)
def test_every_column_of_the_items_can_be_typed(column):
    case = make_case()
    value = 1.0 if column.kind == "number" else (*column.choices, "typed")[0]
    case.edits.item_cells["Leg", column.name] = value
    case.apply_edits()
    assert getattr(case.problem, column.name)[case.problem.items.index("Leg")] == value


def test_a_sale_that_is_marked_as_a_one_off_stays_marked_in_a_newer_history():
    def history(periods):
        rows = "".join(f"Table,{t},{900 if t == 5 else 10}\n" for t in range(1, periods + 1))
        return [Upload("history.csv", f"item,period,demand\n{rows}".encode())]

    case = Case("test")
    case.add_files(history(12))
    case.edits.one_offs["Table", "5"] = True
    case.add_files(history(13))
    assert np.nanmax(case.problem.history.usual_demand) == 10 and case.problem.history.demand.max() == 900
    case.edits.one_offs["Table", "5"] = False
    case.apply_edits()
    assert np.nanmax(case.problem.history.usual_demand) == 900
