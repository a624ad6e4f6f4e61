from dataclasses import replace

import numpy as np
import pytest

import lotwise
from lotwise.runs.links import create_link
from lotwise.samples import SAMPLES
from tests.ui.driver import BOM, FORECAST, Planner

ITEMS = "item,setup_cost,holding_cost\nTable,100,2\nLeg,50,0.01\n"
ROUTING = "item,resource,unit_time\nTable,Bench,1\n"
# Certain demand needs no test on unseen demand, which is most of a small solve.
CERTAIN = "item,period,mean,std\nTable,1,40,0\nTable,2,30,0\nTable,3,25,0\nTable,4,20,0\n"
QUICK = {"method": "exact", "strategy": "static", "iterations": None}


def with_bench(capacity, forecast=CERTAIN):
    resources = f"resource,capacity\nBench,{capacity}\n"
    return Planner().upload(bom=BOM, forecast=forecast, items=ITEMS, routing=ROUTING, resources=resources)


@pytest.fixture(scope="module")
def planned():
    return with_bench(60, FORECAST).plan(
        service_level=0.99, method="exact", scenarios=4, calibrate=False, gap=0.0, time_limit=60.0
    )


def test_the_tiny_sample_shows_its_known_optimum_and_is_marked_once_it_is_outdated():
    planner = Planner().set("selectbox", "Plan for", "tiny").plan(iterations=None)
    assert planner.metric("Expected cost") == "380"
    assert "Out of date" not in planner.text
    assert "older settings" in planner.type("Service level", 90.0).text
    assert "Out of date" not in planner.type("Service level", 100.0).text
    planner.case.edits.item_cells["Leg", "setup_cost"] = 60
    planner.case.apply_edits()
    assert "older data" in planner.open("results").text


def test_a_new_session_reopens_the_latest_run_with_its_data_and_settings():
    cost = with_bench(90).plan(service_level=0.9, **QUICK).metric("Expected cost")
    later = Planner().open("plan").click("Reopen the latest run")
    assert later.metric("Expected cost") == cost
    assert later.widget("text_input", "Service level").value == "90"
    assert later.case.problem.capacity.tolist() == [[90] * 4]
    assert "Out of date" not in later.text


def test_reopening_opens_the_run_that_the_button_named_although_a_later_one_has_come():
    first = with_bench(91).plan(**QUICK)
    later = Planner().open("plan")
    named = first.case.jobs["plan"].id
    first.plan(service_level=0.8, **QUICK)
    assert later.click("Reopen the latest run").case.jobs["plan"].id == named


def test_whole_units_are_offered_for_data_in_pieces():
    planner = with_bench(92).plan(**QUICK)
    assert (planner.table("Planned lot")["Planned lot"] % 1 > 0.01).any()
    assert not (planner.click("Plan in whole units").wait().result.plan.lot % 1).any()


def test_the_solver_page_says_that_a_run_is_queued():
    planner, workspace = with_bench(93), Planner().workspace
    slow = replace(SAMPLES["bicycles"].settings, method="exact", time_limit=300.0)
    problem = lotwise.load(SAMPLES["bicycles"].folder)
    ahead = [workspace.submit(problem, slow, "Ahead") for _ in range(workspace.queue.config.cores)]
    try:
        assert "in the queue" in planner.start_plan().open("solver").text
    finally:
        for run_id in (planner.case.jobs["plan"].id, *ahead):
            workspace.delete(run_id)


def test_without_a_plan_the_reason_shows_and_one_click_plans_at_the_reachable_level():
    planner = with_bench(30).plan(service_level=0.99, **QUICK)
    assert "No plan" in planner.text
    assert "Bench" in planner.text
    planner.click("Plan at the reachable").wait()
    assert planner.case.settings.service_level < 0.99
    assert planner.metric("Expected cost")


@pytest.mark.parametrize("tab", ["Lots", "Calendar", "Structure", "Adjustments", "Inventory", "Capacity", "Service"])
def test_each_results_tab_has_charts(planned, tab):
    assert planned.open("results", tab).charts


@pytest.mark.parametrize("item", ["Table", "Leg"])
def test_the_grid_adds_up(planned, item):
    planned.open("results", "MRP grid").set("selectbox", "Item", item).set("selectbox", "Scenario", "High demand")
    opening, orders, arriving, taken, closing = planned.table("1").to_numpy()[:5]
    assert taken.sum() > 0
    np.testing.assert_allclose(opening + orders + arriving - taken, closing, atol=1e-9)
    np.testing.assert_allclose(opening[1:], closing[:-1], atol=1e-9)
    assert planned.open("plan").open("results", "Inventory").widget("selectbox", "Item").value == item


def test_the_search_and_the_filters_hold_for_every_tab(planned):
    assert set(planned.open("results", "Orders").table("Due")["Item"]) == {"Table", "Leg"}
    assert set(planned.set("text_input", "Search items", "LE g").table("Due")["Item"]) == {"Leg"}
    assert planned.open("results", "Lots").widget("selectbox", "Item").options == ["Leg"]
    assert "No item passes" in planned.set("selectbox", "Filter by resource", "Bench").text
    assert planned.set("text_input", "Search items", "").widget("selectbox", "Item").options == ["Table"]
    assert len(planned.click("Show all").widget("selectbox", "Item").options) == 2


def test_a_components_lot_shows_the_parents_lots_that_it_is_for(planned):
    planned.open("results", "Lots").set("selectbox", "Item", "Leg")
    uses, legs = planned.table("Serves"), planned.result.plan.lot[planned.result.problem.items.index("Leg")]
    assert "Table" in set(uses["Item"])
    assert uses["Units of this lot"].sum() == pytest.approx(legs[legs > 0][0], abs=0.01)


def test_one_walks_from_an_item_to_its_neighbour_past_the_filters(planned):
    planned.open("results", "Structure").set("text_input", "Search items", "Table")
    planned.set("selectbox", "Go to a parent", "Leg")
    assert planned.widget("selectbox", "Item").value == "Leg"
    assert planned.widget("text_input", "Search items").value == ""


def test_the_solver_page_shows_the_plans_own_figures(planned):
    cost = planned.open("plan").metric("Expected cost")
    assert planned.open("solver").metric("Best plan") == cost
    assert planned.charts
    assert planned.set("button_group", "Along", "Iteration").charts


def test_higher_demand_lowers_the_service(planned):
    planned.open("stress", "Stress test").set("slider", "Demand against", 30).click("Run the stress test").wait()
    service = planned.table("Lowest service").set_index("Demand")["Lowest service"]
    assert service["Demand 30% higher"] < service["As forecast"] - 1
    assert planned.open("stress", "Replay").charts


def test_actual_demand_moves_the_lot_by_the_rule(planned):
    first = planned.open("results", "Orders").table("Due").query("Item == 'Table'").iloc[-1]
    planned.open("stress", "Release lots").set("selectbox", "Period to release", first["Release"])
    assert first["Largest lot"] > first["Planned lot"] + 0.1
    for demand, expected in ((20, "Planned lot"), (500, "Largest lot")):
        planned.case.actual_demand["Table", "1"] = demand
        lot = planned.run().table("Lot to release").set_index("Item").loc["Table"]
        assert lot["Planned lot"] + lot["Adjustment"] == pytest.approx(first[expected])
        cut = lot.get("Cut for lack of components", 0)
        assert lot["Lot to release"] == pytest.approx(first[expected] - cut)


def test_the_opening_backlog_is_not_part_of_the_actual_demand():
    planner = Planner().upload(forecast=CERTAIN, items="item,opening_stock\nTable,-7\n").plan(**QUICK)
    assert planner.open("stress", "Release lots").grids[0]["cells"] == [["Table", "40"]]


def test_saved_runs_are_compared_without_solving_again():
    planner = with_bench(80).plan(service_level=0.9, **QUICK).plan(service_level=0.98, **QUICK).open("compare")
    saved = planner.widget("multiselect", "Saved runs")
    saved.set_value([run.id for run in planner.workspace.runs()[:2]])
    plans = planner.run().click("Add to the comparison").wait().table("Saving")
    assert [name.partition(" from ")[2] for name in plans["Plan"]] == [
        f"period 1, static, {level}%" for level in (98, 90)
    ]
    assert plans["Lowest service"][0] > plans["Lowest service"][1]


def test_the_cost_curve_rises_with_the_service_level():
    planner = with_bench(100).choose(**QUICK).open("compare", "Cost of service")
    costs = planner.set("button_group", "Service levels", [0.8, 0.99]).click("Draw the curve").wait().table("Cost")
    assert costs["Cost"][0] < costs["Cost"][1]


def test_a_curve_with_levels_that_have_no_plan_offers_best_effort():
    planner = with_bench(30).choose(**QUICK).open("compare", "Cost of service")
    planner.set("button_group", "Service levels", [0.7, 0.99]).click("Draw the curve").wait()
    assert planner.table("Cost")["Cost"].isna().tolist() == [False, True]
    [curve] = [
        group for group in planner.workspace.groups("curve") if group.id == planner.case.jobs["service_level"].id
    ]
    planner = Planner().open("runs")  # another session, whose own choice of levels is the default
    planner.app.button(key=f"open_{curve.id}").click()
    planner.run().open("compare", "Cost of service").wait().set("button_group", "Service levels", [0.8, 0.9, 0.95])
    points = planner.click("Use best effort").wait().table("Cost")
    assert list(planner.workspace.group(planner.case.jobs["service_level"].id).members) == ["70%", "99%"]
    assert points["Cost"].notna().all() and points["Outcome"][0] == "Promise kept" != points["Outcome"][1]
    assert not planner.app.success


def test_a_sweep_with_other_levels_is_another_study():
    planner = with_bench(70).choose(**QUICK).open("study").type("Seconds", 30.0)
    planner.set("button_group", "Service levels", [0.9]).set("button_group", "Capacity", [1.0])
    [cost] = planner.click("Run the study").wait().table("Static cost")["Static cost"]
    planner.set("button_group", "Capacity", [1.0, 1.5]).click("Run the study").wait()
    assert planner.table("Static cost")["Static cost"].tolist()[:1] == [cost]
    assert len(planner.table("Static cost")) == 2
    wider, first = planner.workspace.runs("task")
    assert "150%" in wider.name and "150%" not in first.name
    planner.open("runs").app.button(key=f"open_{first.id}").click()
    assert planner.run().table("Static cost")["Static cost"].tolist() == [cost]


def test_a_plan_taken_from_a_curve_outlives_it_and_a_link_shows_the_curve():
    planner = with_bench(101).choose(**QUICK).open("compare", "Cost of service")
    planner.set("button_group", "Service levels", [0.8, 0.99]).click("Draw the curve").wait()
    curve, points = planner.case.jobs["service_level"].id, planner.table("Cost")
    visitor = Planner()
    visitor.app.query_params["link"] = create_link(planner.workspace, curve).token
    assert visitor.open("shared").wait().table("Cost").equals(points)

    cost = planner.click("99%").metric("Expected cost")
    planner.open("runs").app.button(key=f"delete_{curve}").click()
    assert planner.run().open("plan").metric("Expected cost") == cost
    assert planner.workspace.runs()[0].name.endswith("static, 99%")
    assert planner.open("runs").click("Undo").open("compare", "Cost of service").wait().table("Cost").equals(points)
