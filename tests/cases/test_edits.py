import numpy as np
import pytest

import lotwise
from lotwise.cases.case import Case
from lotwise.cases.edits import records
from lotwise.domain import Settings
from lotwise.inputs import TABLES, Upload, problem_tables
from lotwise.runs import Request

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
    typed = given.assign(overtime_cost=[2, np.nan], overtime_limit=5.0)
    case.edits.set_table("resources", records(given), records(typed))
    case.apply_edits()
    assert lacking_a_cost() == ["Drill"]


def test_a_faulty_edit_blocks_planning_and_can_be_undone():
    case = make_case()
    before = case.problem
    case.edits.set_rows("routing", ("Table", "Saw"), [{"item": "Table", "resource": "Saw", "unit_time": -1.0}])
    case.apply_edits()
    assert case.problem is None
    assert case.reading.problems
    case.undo([("routing", ("Table", "Saw"))])
    assert case.problem == before


def orders(*quantities):
    rows = "".join(f"Table,{t + 1},{quantity}\n" for t, quantity in enumerate(quantities))
    return [Upload("customer_orders.csv", f"item,period,quantity\n{rows}".encode())]


def test_a_new_file_brings_every_row_that_was_not_typed_over():
    case = make_case()
    case.add_files(orders(1, 2, 3))
    first, _, third = given = records(problem_tables(case.problem)["customer_orders"])
    case.edits.set_table("customer_orders", given, [first | {"quantity": 9.0}, third])
    case.add_files(orders(1, 2, 7, 8))
    assert case.problem.customer_orders.sum(0).tolist() == [9, 0, 7, 8]


def type_forecast(case, mean):
    case.edits.set_rows("forecast", ("Table", "2"), [{"item": "Table", "period": "2", "mean": mean, "std": 6.0}])
    case.apply_edits()


@pytest.mark.parametrize(
    ("place", "typed", "file", "value", "theirs"),
    [
        (("forecast", ("Table", "2")), {"item": "Table", "period": "2", "mean": 115.0, "std": 6.0},
         Upload("forecast.csv", FORECAST.replace(",30,", ",210,").encode()), lambda p: p.mean.max(), 210),
        (("bom", ("Table", "Leg")), {"parent": "Table", "component": "Leg", "quantity": 115.0},
         Upload("bom.csv", BOM.replace("4", "3").encode()), lambda p: p.bom.quantity[0], 3),
        (("items", ("Leg", "opening_stock")), {"opening_stock": 115.0},
         Upload("stock.csv", b"item,on hand\nLeg,8\n"), lambda p: p.opening_stock.sum(), 8),
        (("items", ("Leg", "setup_cost")), {"setup_cost": 115.0},
         Upload("items.csv", b"item,setup_cost\nLeg,101\n"), lambda p: p.setup_cost.max(), 101),
    ],
)  # fmt: skip
@pytest.mark.parametrize("keeps", [True, False])
def test_where_a_newer_file_differs_nothing_is_planned_until_the_planner_chooses(
    place, typed, file, value, theirs, keeps
):
    case = make_case()
    case.edits.set_rows(*place, [typed])
    case.add_files([file])
    assert case.problem is None and [edit.place for edit in case.disputes] == [place]
    (case.insist if keeps else case.undo)([place])
    case.add_files([file])
    assert value(case.problem) == (115 if keeps else theirs)


def test_a_newer_file_brings_the_cells_of_a_row_that_were_not_typed():
    case = make_case()
    type_forecast(case, 115.0)
    case.add_files([Upload("forecast.csv", FORECAST.replace(",30,6", ",30,9").encode())])
    assert (case.problem.mean[0, 1], case.problem.std[0, 1], len(case.differences)) == (115, 9, 1)


def test_an_edit_does_not_bring_back_an_item_that_the_files_no_longer_have():
    case = make_case()
    case.add_files([Upload("forecast.csv", (FORECAST + "Stool,1,5,1\n").encode())])
    case.firm("Stool", "2", 7)
    case.add_files([Upload("forecast.csv", FORECAST.encode())])
    assert case.problem is None and case.disputes[0].lost_items == ("Stool",)


def test_typing_the_files_own_figure_again_is_no_edit():
    case = make_case()
    type_forecast(case, 115.0)
    type_forecast(case, 30.0)
    assert not case.edits


def test_edits_go_through_a_second_week_once_each():
    case = make_case()
    type_forecast(case, 115.0)
    case.edits.set_rows(
        "bom", ("Table", "Leg"), [{"parent": "Table", "component": "Leg", "quantity": 4.0, "scrap": 0.25}]
    )
    case.firm("Table", "1", 60)
    request = Request(case.problem, Settings(strategy="static", method="exact", scenarios=2, calibrate=False))
    week = Case.for_next_period("", "Week 1", request, lotwise.solve(request.problem, request.settings), case)
    assert (week.problem.mean[0, 0], week.problem.bom.quantity[0], week.differences) == (115, 5, [])
    assert week.edits_in_force().table("bom", week.given)["quantity"].tolist() == [5]

    later = FORECAST.replace("Table,1,20,4\n", "")
    week.add_files([Upload("bom.csv", BOM.encode()), Upload("forecast.csv", later.encode())])
    assert (week.problem.mean[0, 0], week.problem.bom.quantity[0], len(week.differences)) == (115, 5, 2)
    week.add_files([Upload("forecast.csv", later.replace(",30,", ",31,").encode())])
    assert [edit.place for edit in week.disputes] == [("forecast", ("Table", "2"))]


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


def test_an_added_item_takes_typed_costs_and_raises_no_question_next_week():
    case = make_case()
    case.add_item("Stool")
    case.edits.set_rows("items", ("Stool", "setup_cost"), [{"setup_cost": 5.0}])
    case.edits.set_rows("forecast", ("Stool", "3"), [{"item": "Stool", "period": "3", "mean": 9.0}])
    case.apply_edits()
    assert setup_cost(case, "Stool") == 5
    request = Request(case.problem, Settings(strategy="static", method="exact", scenarios=2, calibrate=False))
    week = Case.for_next_period("", "Week 1", request, lotwise.solve(request.problem, request.settings), case)
    assert not week.differences
    week.add_files([Upload("forecast.csv", FORECAST.replace("Table,1,20,4\n", "").encode())])
    assert (setup_cost(week, "Stool"), week.problem.mean[week.problem.items.index("Stool")].sum()) == (5, 9)
