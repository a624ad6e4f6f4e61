"""Routes, families and closed days, as files state them."""

import numpy as np
import pytest

from lotwise.inputs import problem_tables, read_tables, templates
from tests.inputs.helpers import WEEKS, asked, bare, problem, reading, refused, workbook

RESOURCES = "resource,capacity\nPress 1,40\nPress 2,40\nPacking,80\n"
ROUTING = (
    "item,route,resource,unit_time,setup_time,run_cost\nA,new,Press 1,1,2,0\nA,old,Press 2,2,3,0.5\nA,,Packing,0.1,0,\n"
)
PLANT = {"forecast": WEEKS, "resources": RESOURCES, "routing": ROUTING}


def times(loaded):
    """By item and route: the time for a unit on each resource that it visits."""
    routes = loaded.routes
    names = [(item, name) for j, item in enumerate(loaded.items) for name in loaded.routes_of(j) or ("",)]
    return {
        name: {loaded.resources[r]: round(routes.unit_time[route, r], 4) for r in np.flatnonzero(routes.visits[route])}
        for route, name in enumerate(names)
        if routes.visits[route].any()
    }


def test_a_row_without_a_route_is_a_step_of_every_route_and_the_tables_read_back():
    loaded = problem(
        **PLANT,
        items="item,family\nA,Red\n",
        families="family,resource,setup_time,setup_cost\nred,press 1,4,30\n",
        calendar="from,to,resource\n2027-03-08,2027-03-09,Press 2\n2027-03-19,,\n",
        firm="item,period,lot,route\nA,2027-03-08,5,new\nA,2027-03-08,7,OLD\n",
    )
    assert times(loaded) == {("A", "new"): {"Press 1": 1, "Packing": 0.1}, ("A", "old"): {"Press 2": 2, "Packing": 0.1}}
    assert loaded.open_capacity.tolist() == [[40, 40, 32], [40, 24, 32], [80, 80, 64]]
    assert (loaded.routes.shared.route.tolist(), loaded.firm_lot[0, 1]) == ([0], 12)
    assert bare(read_tables(problem_tables(loaded)).require()) == bare(loaded)


def test_a_supplier_is_the_family_of_an_item_that_has_none():
    items = "item,supplier,family\nA,Acme,\nB,Acme,Own\n"
    found = reading(
        forecast=WEEKS, items=items, bom="parent,component,quantity\nA,B,1\n", families="family,setup_cost\nACME,9\n"
    )
    assert found.problem.routes.shared.route.tolist() == [0]
    assert "families_without_items" not in {notice.kind for notice in found.notice_records}


def test_the_templates_show_an_order_cost_and_a_holiday():
    loaded = read_tables(templates()).require()
    assert len(loaded.routes.shared) == 1 and loaded.open_share.min() == 0.8


@pytest.mark.parametrize(
    ("table", "text", "column", "value"),
    [
        ("routing", ROUTING + "A,third,Press 3,1,0,0\n", "resource", "Press 3"),
        ("firm", "item,period,lot,route\nA,2027-03-01,1,new\nA,2027-03-08,5,newer\n", "route", "newer"),
        ("families", "family,resource,setup_time\nRed,Press 1,1\nBlue,,4\n", "setup_time", "4"),
        ("families", "family,resource,setup_time\nRed,Press 1,1\nBlue,Lathe,4\n", "resource", "Lathe"),
        ("families", "family,setup_cost\nRed,1\nRed,2\n", "family", "Red"),
        ("calendar", "from\n2027-03-08\n2027-02-30\n", "from", "2027-02-30"),
        ("calendar", "from,to\n2027-03-01,\n2027-03-08,soon\n", "to", "soon"),
        ("calendar", "from,to\n2027-03-01,\n2027-03-08,2027-03-05\n", "to", "2027-03-05"),
        ("calendar", "from,resource\n2027-03-01,\n2027-03-08,Lathe\n", "resource", "Lathe"),
    ],
)
def test_a_fault_names_its_row(table, text, column, value):
    [fault] = reading(**PLANT | {table: text}).problems
    assert (fault.file, fault.row, fault.column) == (f"{table}.csv", text.count("\n"), column) and value in str(fault)


def test_a_matrix_asks_what_its_figures_are_and_whether_its_machines_are_alternatives():
    files = {"machines.csv": "Item,Press 1,Press 2\nA,50,20\nB,,10\n"}
    tables = {
        "forecast": WEEKS + "B,2027-03-01,5\n",
        "resources": "resource,capacity (hours)\nPress 1,40\nPress 2,40\n",
    }
    assert {question.option for question in reading(files, **tables).questions} == {"matrix_unit", "machines"}
    by_speed = problem(files, {"matrix_unit": "per-hour", "machines": "alternatives"}, **tables)
    assert times(by_speed) == {
        ("A", "Press 1"): {"Press 1": 0.02}, ("A", "Press 2"): {"Press 2": 0.05}, ("B", "Press 2"): {"Press 2": 0.1},
    }  # fmt: skip
    in_steps = problem(files, {"matrix_unit": "minutes", "machines": "steps"}, **tables)
    assert times(in_steps)["A", ""] == {"Press 1": 0.8333, "Press 2": 0.3333}


def test_a_matrix_that_states_its_unit_asks_only_about_its_machines():
    book = workbook({"Speeds": [["Output in kg/h"], ["Item", "Press 1", "Press 2"], ["A", 50, 20]]})
    assert asked({"plant.xlsx": book}, forecast=WEEKS, resources=RESOURCES).option == "machines"


def test_numbered_routes_stay_steps_until_they_are_said_to_be_alternatives():
    tables = PLANT | {"routing": "item,route,resource,unit_time\nA,10,Press 1,1\nA,20,Press 2,2\n"}
    found = reading(**tables)
    assert times(found.problem) == {("A", ""): {"Press 1": 1, "Press 2": 2}}
    [other] = found.unconfirmed[0].others
    assert list(times(problem(None, {other.option: other.value}, **tables))) == [("A", "10"), ("A", "20")]


def test_a_calendar_of_capacities_keeps_its_meaning_and_is_unconfirmed():
    found = reading(forecast=WEEKS, routing=ROUTING, calendar=RESOURCES)
    assert found.problem.calendar is None and found.problem.capacity[:, 0].tolist() == [40, 40, 80]
    assert [doubt.file for doubt in found.unconfirmed] == ["calendar.csv"]


def test_a_route_on_an_order_that_its_item_lacks_is_unconfirmed():
    found = reading(**PLANT, receipts="item,period,quantity,route\nA,2027-03-08,5,By sea\n")
    assert found.problem.inflow.sum() == 5 and [doubt.file for doubt in found.unconfirmed] == ["receipts.csv"]


@pytest.mark.parametrize(
    ("name", "text", "options", "shares"),
    [
        ("Holidays.csv", "Date,Holiday\n08.03.2027,Fair\n19.03.2027,Fair\n", {}, [1, 0.8, 0.8]),
        ("Holidays.csv", "Date,Holiday\n2027-03-13,A Saturday\n", {}, [1, 1, 1]),
        ("Holidays.csv", "Date,Holiday\n2027-03-13,A Saturday\n", {"working_days": "mon-sat"}, [1, 5 / 6, 1]),
        ("shutdown.csv", "Start,End\n2027-03-04,2027-03-12\n", {}, [0.6, 0, 1]),
        ("calendar.csv", "from\n2027-W11\n", {}, [1, 1, 0]),
    ],
)
def test_closed_days_take_their_share_of_the_working_days(name, text, options, shares):
    assert problem({name: text}, options, **PLANT).open_share[0] == pytest.approx(shares)


def test_closed_days_without_dated_periods_are_in_doubt():
    found = reading(forecast="item,period,mean\nA,1,10\n", calendar="from\n2027-03-08\n")
    assert found.problem.calendar is None and [doubt.file for doubt in found.unconfirmed] == ["calendar.csv"]


def test_odoos_alternative_work_centres_and_time_off():
    files = {
        "mrp.bom.csv": "Product,Quantity,BoM Lines/Component,BoM Lines/Quantity\nA,1,B,1\n",
        "mrp.workcenter.csv": "Work Center,Working Hours,Time Efficiency,Alternative Workcenters\n"
        "Saw,Days,100,Old saw\n,,,Laser\nOld saw,Days,50,\nLaser,Nights,200,\n",
        "mrp.routing.workcenter.csv": "Operation,Bill of Material,Work Center,Manual Duration\nCut,A,Saw,30\n",
        "Time Off (resource.calendar.leaves).csv": "Reason,Start Date,End Date,Resource,Working Hours\n"
        "Fair,2027-03-08 00:00:00,2027-03-08 23:59:59,,Days\nRepair,2027-03-15 00:00:00,2027-03-16 23:59:59,Laser,\n"
        "Leave,2027-03-01 00:00:00,2027-03-05 23:59:59,An employee,Days\n",
    }
    loaded = problem(files, {"hours": "40"}, forecast=WEEKS)
    assert times(loaded) == {
        ("A", "Saw"): {"Saw": 0.5},
        ("A", "Old saw"): {"Old saw": 1},
        ("A", "Laser"): {"Laser": 0.25},
    }
    assert loaded.open_capacity.tolist() == [[40, 32, 40], [40, 32, 40], [40, 40, 24]]


def frepple(**changes):
    sheets = {
        "operation": [
            ["Name", "Type", "Item", "Owner", "Priority", "Duration", "Duration Per Unit"],
            ["Any", "alternate", "A", "", 1, "", ""], ["Usual", "routing", "", "Any", 1, "", ""],
            ["Cut", "time_per", "", "Usual", 1, "01:00:00", "00:30:00"],
            ["Glue", "time_per", "", "Usual", 2, "", "00:06:00"],
            ["By hand", "time_per", "", "Any", 2, "", "02:00:00"],
            ["From kits", "time_per", "", "Any", 3, "", "00:01:00"],
            ["Never", "time_per", "", "Any", 0, "", "00:01:00"],
        ],
        "operation material": [
            ["Operation", "Item", "Quantity"], ["Cut", "B", -2], ["By hand", "B", -2], ["From kits", "B", -1],
            ["Never", "B", -2],
        ],
        "operation resource": [
            ["Operation", "Resource", "Quantity", "Name", "Priority"], ["Cut", "saw", 1, "cutter", 1],
            ["Cut", "laser", 0.5, "cutter", 2], ["Glue", "crew", 2, "", 1], ["Glue", "yard", 1, "", 1],
            ["By hand", "crew", 1, "", 1], ["From kits", "crew", 1, "", 1], ["Never", "saw", 1, "", 1],
        ],
        "resource": [
            ["Name", "Owner", "Type", "Maximum", "Available"], ["saw", "", "default", 2, "Days"],
            ["laser", "", "default", 1, ""], ["crew", "", "default", 1, ""], ["early", "crew", "default", 1, "Days"],
            ["late", "crew", "default", 3, "Days"], ["yard", "", "infinite", 1, ""],
        ],
        "calendar bucket": [
            ["Calendar", "Start Date", "End Date", "Value", "Priority", "Saturday", "Sunday", "Start Time", "End Time"],
            ["Days", "2020-01-01", "2030-01-01", 1, 9, "False", "False", "08:00:00", "16:00:00"],
            ["Days", "2027-03-08 12:00:00", "2027-03-10", 0, 1, "True", "True", "00:00:00", "23:59:59"],
        ],
    } | changes  # fmt: skip
    book = {name: [[*rows[0], "Source", "Last Modified"], *rows[1:]] for name, rows in sheets.items()}
    return {"frepple.xlsx": workbook(book)}


def test_frepples_alternates_pools_and_calendars():
    found = reading(frepple(), forecast=WEEKS)
    assert times(found.require()) == {
        ("A", "Usual @ saw"): {"saw": 0.5, "crew": 0.2},
        ("A", "Usual @ laser"): {"crew": 0.2, "laser": 0.25},
        ("A", "By hand"): {"crew": 2},
    }
    hours = dict(zip(found.problem.resources, found.problem.capacity.tolist(), strict=True))
    assert hours == {"saw": [80, 56, 80], "crew": [160, 112, 160], "laser": [168] * 3}
    assert found.problem.routes.setup_time.sum(1)[:3].tolist() == pytest.approx([1, 0.5, 0], abs=1e-4)
    assert not found.unconfirmed


def test_a_fault_in_frepples_capacity_names_its_row():
    loads = [["Operation", "Resource", "Quantity"], ["Cut", "saw", "one"], ["Glue", "press", 1]]
    text = refused(frepple(**{"operation resource": loads}), forecast=WEEKS)
    assert all(part in text for part in ("row 2", "'one' is not a number", "row 3", "'press' is not a resource"))
