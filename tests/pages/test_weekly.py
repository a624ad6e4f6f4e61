"""The weekly loop on the pages: the next period, lots overruled by hand, best effort, and searching on."""

import numpy as np
import pytest

import lotwise
from lotwise.cases.carry_forward import CarriedForwardInputs
from lotwise.cases.case import Case, PreviousRun
from lotwise.domain import Plan, PreviousPlan
from lotwise.samples import SAMPLES
from tests.ui.driver import BOM, Planner

CERTAIN = {"strategy": "static", "service_level": 1.0, "method": "exact", "iterations": None}
ITEMS = "item,setup_cost,holding_cost\nTable,100,2\nLeg,50,0.25\n"


def forecast(first, *demand):
    return "item,period,mean,std\n" + "".join(f"Table,{t},{mean},0\n" for t, mean in enumerate(demand, first))


def lots(planner, item="Table"):
    result = planner.result
    return result.plan.lot[result.problem.items.index(item)].round(3).tolist()


@pytest.fixture
def planned():
    planner = Planner().upload(bom=BOM, forecast=forecast(1, 20, 30, 40, 10), items=ITEMS).plan(**CERTAIN)
    assert lots(planner) == [50, 0, 50, 0]
    return planner


def test_the_next_period_keeps_what_is_not_replaced_and_lists_the_changes(planned):
    planned.click("Plan next period").upload(forecast=forecast(2, 30, 45, 10, 5)).open("plan")
    assert "Stock is projected" in planned.text
    planned.click("Make the plan").wait()
    assert planned.case.problem.opening_stock[planned.case.problem.items.index("Table")] == 30
    assert lots(planned) == [0, 60, 0, 0]
    actions = planned.table("What to do").set_index("Item")["What to do"]
    assert actions["Table"] == "Raise the lot in period 3 from 50 to 60."
    assert "from period 2" in planned.workspace.runs()[0].name

    planned.type("Frozen periods", 2).click("Make the plan").wait()
    assert lots(planned)[:2] == [0, 50]
    grid = planned.open("results", "MRP grid").table("3 frozen")
    assert list(grid.columns) == ["2 frozen", "3 frozen", "4", "5"]
    assert planned.open("plan").click("Plan afresh").case.settings.freeze == 0


def test_a_frozen_lot_that_no_longer_fits_is_cut_and_named_and_the_freeze_is_one_click_away():
    bench = {"routing": "item,resource,unit_time\nTable,Bench,1\n", "resources": "resource,capacity\nBench,60\n"}
    planner = Planner().upload(forecast=forecast(1, 20, 30, 40, 10), items=ITEMS.split("Leg")[0], **bench)
    assert lots(planner.plan(**CERTAIN)) == [50, 0, 50, 0]
    planner.click("Plan next period").upload(resources="resource,capacity\nBench,35\n").open("plan")
    planner.type("Frozen periods", 2).click("Make the plan").wait()
    assert lots(planner)[:2] == [0, 35]
    assert (
        planner.text.count("The frozen lot of at least 50 in period 3 is cut to 35: there is too little time on Bench")
        == 1
    )
    assert planner.text.count("are frozen") == 1 and "Search on" not in planner.text
    assert planner.click("Plan again without the freeze").wait().result.status != "best_effort"


def overrule(planner, period, action):
    planner.open("results", "Lots").set("selectbox", "Item", "Table").set("selectbox", "Lot released in", period)
    return planner.set("button_group", "Action", action)


def test_the_rest_is_replanned_around_a_firm_a_moved_and_a_forbidden_lot(planned):
    overrule(planned, "1", "Firm").type("Units", 55.0).click("Firm and replan").wait()
    assert lots(planned) == [55, 0, 45, 0]
    assert "Raise the lot in period 1 from 50 to 55." in list(planned.table("What to do")["What to do"])

    overrule(planned, "3", "Move").set("selectbox", "To", "2").click("Move and replan").wait()
    assert lots(planned) == [55, 45, 0, 0]
    changes = planned.open("results", "Work list").set("button_group", "Show only", ["Earlier"]).table("Action")
    assert set(changes["Action"]) == {"Earlier"} and "Table" in set(changes["Item"])
    assert "3 forbidden" in planned.open("results", "MRP grid").table("1 firm").columns

    overrule(planned, "1", "Forbid").click("Forbid, replan later")
    assert "Out of date" in planned.text
    assert "No plan" in planned.click("Plan again").wait().text
    planned.app.button(key="free-Table-1").click()
    assert np.isfinite(planned.run().case.problem.firm_lot).sum() == 2


def test_best_effort_is_one_click_away_and_never_green():
    planner = Planner().upload(
        forecast=forecast(1, 20, 30, 40, 10),
        routing="item,resource,unit_time\nTable,Bench,1\n",
        resources="resource,capacity\nBench,15\n",
    )
    assert planner.plan(**CERTAIN).widget("button", "Make a best-effort plan")
    planner.open("results").click("Make a best-effort plan").wait()
    assert lots(planner) == [15] * 4
    assert planner.text.count("too little time on Bench") == 1
    assert planner.widget("button", "Change the capacity")
    for other in ("plan", "results", "stress", "solver"):
        assert "Best effort" in planner.open(other).app.error[0].proto.title + planner.app.error[0].value
        assert not planner.app.success
    planner.open("results", "Exceptions").click("Open")
    assert planner.widget("selectbox", "Lot released in").options[0] == "period 1 · 15 units"


def test_a_search_that_never_began_says_so_first_and_goes_on_from_its_plan():
    planner = Planner().choose(time_limit=0.001, method="hybrid", iterations=None).open("results")
    planner.start_plan().open("results").wait()
    assert planner.result.search_ending in ("not_started", "cut_short")
    assert "search" in planner.app.warning[0].value and not planner.app.success
    first = planner.result.plan
    planner.click("Search on from this plan").wait()
    request = planner.workspace.request(planner.case.jobs["plan"].id)
    assert request.start.plan == first
    assert request.settings.time_limit > 0.001


@pytest.mark.parametrize(("sample", "is_offered"), [("bicycles", True), ("tiny", False)])
def test_the_second_week_is_offered_after_a_plan_for_the_first_whatever_the_case_is_called(sample, is_offered):
    problem, planner = lotwise.load(SAMPLES[sample].folder), Planner()
    plan = PreviousPlan(problem.items, problem.periods, Plan.static(np.zeros_like(problem.mean)))
    name = "Renamed" if is_offered else SAMPLES["bicycles"].title
    case = Case(name, is_named=True, previous=PreviousRun("", "Week 1", plan))
    case.carried = CarriedForwardInputs(problem, case.settings, plan)
    case.read()
    planner.session.cases["next"], planner.session.current = case, "next"
    assert any("second week" in button.label for button in planner.open("data").app.button) == is_offered
