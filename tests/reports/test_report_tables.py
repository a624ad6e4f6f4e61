from dataclasses import replace

import numpy as np
import pytest

import lotwise
from lotwise.domain import Plan, Settings
from lotwise.evaluation import simulate
from lotwise.reports import tables
from lotwise.reports.expected_load import expected_load
from lotwise.reports.item_simulation import item_paths, quantiles
from lotwise.reports.labels import cell_text
from tests.builders import make_instance, make_problem, random_instance
from tests.reports.worked_example import result_of, worked_result


def random_result(seed):
    instance, rng = random_instance(seed, periods=6), np.random.default_rng(seed)
    shape = instance.problem.shape
    setup = (rng.random(shape) < 0.7) & instance.problem.can_release
    extension, reduction = rng.uniform(0, 9, (2, *shape)) * setup * instance.is_flexible[:, None]
    return result_of(instance, Plan(setup, rng.uniform(10, 90, shape) * setup, extension, reduction))


def test_orders_are_due_after_their_lead_time():
    result = worked_result()
    assert tables.orders(result).to_numpy().tolist() == [
        ["W1", "W1", "Bike", "Finished", 20, 18, 23, "Production", "", ""],
        ["W2", "W3", "Frame", "Component", 30, 30, 30, "Purchase", "", ""],
        ["W3", "W3", "Bike", "Finished", 10, 6, 15, "Production", "", ""],
    ]
    assert list(tables.release_now(result)["Item"]) == ["Bike"]
    assert list(tables.orders(result, ["Frame"])["Release"]) == ["W2"]


def test_grid_matches_the_worked_example():
    bike, frame = (tables.mrp_grid(worked_result(), item, 0) for item in ("Bike", "Frame"))
    assert list(bike.loc["+ Adjustment"]) == [3, 0, 1]
    assert list(bike.loc["= Closing stock"]) == [9, -1, 0]
    assert list(frame.loc["+ Lots arriving"]) == [0, 0, 30]
    assert list(frame.loc["= Closing stock"]) == [4, 9, 17]
    assert list(tables.mrp_grid(worked_result(), "Bike").loc["= Closing stock"]) == [10, 0, 0]


@pytest.mark.parametrize("seed", range(12))
def test_item_paths_and_rounded_grids_agree_with_the_simulator(seed):
    result = random_result(seed)
    run = simulate(result.problem, result.plan, result.scenarios.demand, result.settings.lag)
    for row, item in enumerate(result.problem.items):
        assert item_paths(result, row).net_stock == pytest.approx(run.net_stock[:, row])
        grid = tables.mrp_grid(result, item, 1, decimals=0).to_numpy()
        opening, receipts, arriving, taken, closing = grid[:5]
        assert (grid == grid.round()).all()
        assert (opening + receipts + arriving - taken == closing).all()
        assert (opening[1:] == closing[:-1]).all()
        assert closing == pytest.approx(run.net_stock[1, row], abs=2.5)


def test_inventory_and_adjustments_are_weighted_by_probability():
    result = worked_result()
    bike = tables.inventory(result, ["Bike"])
    assert list(bike["Expected stock"]) == [11.25, 1.5, 0]
    assert list(bike["Probability of backlog"]) == [0, 0.25, 0]
    assert list(bike["Net stock, median"]) == [12, 2, 0]
    changes = tables.adjustments(result)
    assert list(changes["Period"]) == ["W1", "W3"]
    assert list(changes["Expected extension"]) == [0.75, 3.25]
    assert list(changes["Probability of reduction"]) == [0.75, 0]
    assert tables.notable_scenarios(result, "Bike") == {"Low demand": 1, "Typical demand": 1, "High demand": 0}


def test_quantiles_equal_numpys_weighted_ones():
    rng = np.random.default_rng(0)
    values, weights, levels = rng.normal(size=(40, 5)), rng.dirichlet(np.ones(40)), (0.05, 0.5, 0.95)
    expected = np.quantile(values, levels, axis=0, weights=weights, method="inverted_cdf")
    assert quantiles(values, weights, levels) == pytest.approx(expected)


def test_load_and_costs_add_up():
    result = worked_result()
    load = tables.load(result)
    assert list(load["Setups"] + load["Planned lots"] + load["Reserve for extensions"]) == [25, 0, 17]
    assert list(load["Overtime"]) == [3, 0, 0]
    assert list(tables.costs(result)["Cost"]) == [240, 12.75 + 24, 12]


def test_rough_load_nets_stock_and_shifts_by_lead_time():
    problem = make_problem(
        [[10, 10, 10], [0, 0, 0]], bom=[(0, 1, 2)], opening_stock=[15, 0], lead_time=[0, 1], capacity=20
    )
    assert list(tables.rough_load(problem)["Load"]) == [0 + 10, 5 + 20, 10 + 0]


def test_exceptions_rank_a_broken_promise_above_overtime_above_a_reserved_machine():
    found = tables.exceptions(worked_result())
    kinds = list(found["Exception"])
    assert kinds.index("Promise not kept") < kinds.index("Overtime") < kinds.index("Reserved")
    assert found.set_index("Exception").loc[["Overtime", "Reserved"], "When"].tolist() == ["Period W1", "Period W3"]
    assert list(tables.service(worked_result())["Promise kept"]) == ["no"]


def test_the_expected_load_is_the_mean_of_what_each_scenario_releases():
    result = worked_result()
    problem, scenarios = result.problem, result.scenarios
    released = np.stack([item_paths(result, j).released for j in range(len(problem.items))], axis=1)
    loads = [problem.setup_load(result.plan.setup) + problem.operations.run_load(lots) for lots in released]
    np.testing.assert_allclose(expected_load(result), np.tensordot(scenarios.probability, loads, 1))
    assert (expected_load(result) < result.evaluation.load).any()


@pytest.mark.parametrize(("lots", "warned"), [([10, 10, 10, 0], []), ([0, 20, 10, 0], ["Period 1"])])
def test_backlog_that_only_the_end_of_the_horizon_brings_raises_no_alarm(lots, warned):
    problem, settings = make_problem([[10, 10, 10, 10]]), Settings(service_level=0.5, strategy="static")
    result = lotwise.solve(replace(problem, firm_lot=np.array([[*lots[:3], 10.0]])), settings)
    result = replace(result, plan=Plan.static(np.array([lots], float)))
    found = tables.exceptions(result)
    assert found.loc[found["Exception"] == "Backlog likely", "When"].tolist() == warned


def test_a_sound_plan_has_no_exceptions():
    assert tables.exceptions(result_of(make_instance(make_problem([5, 5])), Plan.static(np.array([[10.0, 0]])))).empty


def test_backlog_inside_the_lead_time_asks_to_expedite():
    instance = make_instance(make_problem([5, 5], lead_time=1), service_level=0.5)
    [finding] = tables.exceptions(result_of(instance, Plan.static(np.array([[10.0, 0]])))).to_dict("records")
    assert (finding["Exception"], finding["When"]) == ("Backlog likely", "Period 1")
    assert "expedite" in finding["What to do"]


def test_scenario_detail_is_bounded():
    instance = make_instance(make_problem(np.ones((1, 50)), demand=np.ones((1200, 1, 50))))
    assert len(tables.scenario_detail(result_of(instance, Plan.static(np.ones((1, 50)))))) == 50_000


def test_settings_keep_the_schedulers_address_private():
    result = worked_result()
    table = tables.settings(replace(result, settings=replace(result.settings, scheduler="tcp://127.0.0.1:8786")))
    assert "8786" not in table.to_csv()
    assert dict(table.to_numpy())["Service level"] == "0.99"


@pytest.mark.parametrize(
    ("column", "value", "text"),
    [
        ("Load", 0.000019, "1.9e-05"),
        ("Cost", 12345.6, "12,346"),
        ("Cost", 100.0, "100"),
        ("Fill rate", 0.951, "95.10%"),
    ],
)
def test_cells_are_written_by_their_heading(column, value, text):
    assert cell_text(column, value) == text
