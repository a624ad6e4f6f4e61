"""A lot that has become an order is no longer a lot."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lotwise
from lotwise.domain import Plan, Settings
from lotwise.erp import export
from lotwise.inputs import problem_tables, read_tables
from lotwise.planning.preprocessing import preprocess
from lotwise.planning.previous_plan import as_previous
from lotwise.reports.reopen import reopen
from tests.builders import CERTAIN, make_problem

COLUMNS = ["order", "period", "quantity", "lot_id", "status", "received"]


def lamps(first, demand, orders=(), firm=(), **item):
    """Orders are tuples of the first few COLUMNS."""
    frames = {
        "forecast": pd.DataFrame({"item": "Lamp", "period": range(first, first + len(demand)), "mean": demand}),
        "items": pd.DataFrame([{"item": "Lamp", "setup_cost": 80, "holding_cost": 1} | item]),
        "receipts": pd.DataFrame([dict(zip(COLUMNS, order, strict=False)) for order in orders]).assign(item="Lamp"),
        "firm": pd.DataFrame(list(firm), columns=["period", "lot"]).assign(item="Lamp"),
    }
    return lotwise.load({name: frame for name, frame in frames.items() if len(frame)})


@pytest.fixture(scope="module")
def first_week():
    result = lotwise.solve(lamps(1, [50] * 6), CERTAIN)
    assert result.plan.lot.tolist() == [[100, 0, 100, 0, 100, 0]]
    return result


def left_of(result, orders, held=(), lead_time=0):
    """The lots of periods 2 to 6, after netting with `orders`. The plan knew of those `held`."""
    before = replace(result, problem=lamps(1, [50] * 6, held, lead_time=lead_time))
    problem = preprocess(replace(lamps(2, [50] * 5, orders), previous=as_previous(before)), CERTAIN)
    assert preprocess(problem, CERTAIN) == problem
    return problem.previous.matched(problem.items, problem.periods)[0].lot[0].tolist()


@pytest.mark.parametrize(
    ("orders", "held", "left"),
    [
        ([("A", 3, 100)], [], [0, 0, 0, 100, 0]),
        ([("A", 4, 60)], [], [0, 40, 0, 100, 0]),  # the earlier of two
        ([("A", 5, 130)], [], [0, 70, 0, 0, 0]),
        ([("A", 1, 100)], [], [0, 100, 0, 100, 0]),  # overdue: it is last week's lot
        ([("A", 2, 100)], [], [0, 0, 0, 100, 0]),  # not overdue, so it is not
        ([("A", 3, 100, "", "Done")], [], [0, 0, 0, 100, 0]),
        ([("A", 3, 100, "", "Open", 70)], [], [0, 0, 0, 100, 0]),
        ([("A", 3, 100, "", "Closed", 70)], [], [0, 30, 0, 100, 0]),
        ([("A", 3, 100, "", "Cancelled")], [], [0, 100, 0, 100, 0]),
        ([("A", 3, 100, "", "Draft")], [], [0, 100, 0, 100, 0]),
        ([("A", -3, 500, "", "Done")], [], [0, 100, 0, 100, 0]),  # older than the plan
        ([("A", 9, 100)], [], [0, 100, 0, 0, 0]),  # put off until after the plan
        ([("A", 5, 45)], [("A", 3, 30)], [0, 100, 0, 100, 0]),
        ([("A", 3, 30)], [("A", 9, 30)], [0, 100, 0, 100, 0]),
        ([("B", 3, 30)], [("A", 3, 30)], [0, 70, 0, 100, 0]),
        ([("A", 3, 30), ("B", 3, 100)], [("", 3, 30)], [0, 0, 0, 100, 0]),
        ([("", 3, 130)], [("", 3, 30)], [0, 0, 0, 100, 0]),
        ([("", 4, 30)], [("", 3, 30)], [0, 100, 0, 100, 0]),  # moved
        ([("", 3, 100)], [("", 1, 100)], [0, 0, 0, 100, 0]),  # that one has come
    ],
)
def test_new_orders_are_set_against_the_nearest_lots(first_week, orders, held, left):
    assert left_of(first_week, orders, held) == left


def test_a_lot_that_was_released_last_week_takes_its_own_order(first_week):
    assert left_of(first_week, [("A", 3, 100)], lead_time=2) == [0, 100, 0, 100, 0]


def test_an_order_with_a_lots_id_is_that_lot_whatever_its_size_and_date(first_week):
    _, _, last = (order.id for order in export(first_week, "csv").orders)
    assert left_of(first_week, [("A", 2, 20, last)]) == [0, 100, 0, 0, 0]
    assert left_of(first_week, [("A", 2, 250, f"__import__.{last}")]) == [0, 100, 0, 0, 0]


def test_orders_with_the_ids_of_a_release_are_recognised():
    folder = Path(__file__).parents[1] / "release_2"
    before, sent = reopen(folder / "output"), pd.read_csv(folder / "orders/csv/production-orders.csv").iloc[-1]
    tables = problem_tables(before.problem)
    order = {"item": sent["item"], "period": before.problem.periods[0], "quantity": 1.0, "lot_id": sent["id"]}
    tables["receipts"] = pd.concat([tables["receipts"], pd.DataFrame([order])])
    problem = replace(read_tables(tables).require(), previous=lotwise.read_previous(folder / "output"))
    ordered = preprocess(problem, before.settings).previous.ordered
    place = [before.problem.items.index(sent["item"]), before.problem.periods.index(sent["release_period"])]
    assert np.argwhere(ordered).tolist() == [place]


@pytest.mark.parametrize("freeze", [0, 2])
@pytest.mark.parametrize("method", ["exact", "hybrid", "lagrange-benders"])
def test_the_rest_of_a_lot_is_exempt_from_minimum_and_multiple(method, freeze):
    rules = {"min_lot": 100, "lot_multiple": 25}
    before = lotwise.solve(lamps(1, [50] * 4, **rules), CERTAIN)
    settings = replace(CERTAIN, method=method, freeze=freeze, iterations=1, time_limit=5)
    result = lotwise.solve(lamps(2, [50] * 3, [("A", 3, 60)], opening_stock=50, **rules), settings, previous=before)
    assert result.plan.lot.tolist() == [[0, 40, 0]]


def test_limits_shrink_with_the_lot(first_week):
    lot = first_week.plan.lot
    flexing = replace(first_week, plan=Plan(lot > 0, lot, lot / 5, lot / 10))
    problem = preprocess(replace(lamps(2, [50] * 5, [("A", 3, 75)]), previous=as_previous(flexing)), CERTAIN)
    plan = problem.previous.matched(problem.items, problem.periods)[0]
    assert (plan.lot[0, 1], plan.max_extension[0, 1], plan.max_reduction[0, 1]) == (25, 5, 2.5)


def test_a_firm_lot_that_has_become_an_order_is_not_made_again_in_any_later_week(tmp_path):
    firm, orders = [(4, 120)], [("A", 4, 120)]
    lotwise.save(lotwise.solve(lamps(1, [0, 0, 0, 120], firm=firm), CERTAIN), tmp_path)
    for week in (2, 3, 4):
        problem = lamps(week, [0] * (4 - week) + [120], orders, firm)
        result = lotwise.solve(problem, replace(CERTAIN, freeze=1), previous=lotwise.read_previous(tmp_path))
        assert not result.plan.lot.any()
        lotwise.save(result, tmp_path)
        assert not reopen(tmp_path).evaluation.violations


def test_a_new_firm_lot_beside_an_order_stands(first_week):
    problem = lamps(2, [50] * 5, [("A", 3, 100)], [(3, 30)], opening_stock=50)
    assert lotwise.solve(problem, CERTAIN, previous=first_week).plan.lot[0, 1] == 30


def small_plant(rng):
    mean = np.zeros((3, 5))
    mean[:2] = rng.integers(0, 6, (2, 5)) * 10
    return make_problem(
        mean, bom=[(0, 2, 2), (1, 2, 1)], setup_cost=rng.uniform(20, 150, 3),
        holding_cost=rng.uniform([1, 1, 0.1], [2, 2, 0.4]),
        lead_time=[0, rng.integers(2), 1], opening_stock=[20, 50, 250], min_lot=rng.choice([0, 0, 45], 3),
        lot_multiple=rng.choice([0, 0, 20], 3), capacity=160, unit_time=[[1], [1], [0]], setup_time=[[10], [5], [0]],
    )  # fmt: skip


def with_orders(result, share, rng):
    """The same data, with `share[item, period]` of each lot on order. Some orders have numbers, and some ids."""
    problem, kind = result.problem, rng.integers(3)
    ids = {(order.item, order.release_period): order.id for order in export(result, "csv").orders}
    rows = [
        {
            "item": problem.items[j], "period": problem.periods[t + problem.lead_time[j]],
            "quantity": share[j, t] * result.plan.lot[j, t],
            "start": None if problem.is_bought[j] else problem.periods[t],
            "order": f"{j}-{t}" if kind else None,
            "lot_id": ids[problem.items[j], problem.periods[t]] if kind == 2 and share[j, t] == 1 else None,
        }
        for j, t in np.argwhere(share * result.plan.lot > 0)
    ]  # fmt: skip
    return read_tables(problem_tables(problem) | {"receipts": pd.DataFrame(rows)}).require()


@pytest.mark.parametrize("seed", range(10))
def test_orders_plus_lots_stay_what_they_were(seed):
    rng = np.random.default_rng(seed)
    before = lotwise.solve(small_plant(rng), CERTAIN)
    assert before.status == "optimal"
    is_ordered = rng.random(before.plan.lot.shape) < 0.6
    settings = replace(CERTAIN, freeze=int(rng.integers(6)), calm=float(rng.choice([0, 0.05])))
    result = lotwise.solve(with_orders(before, 1.0 * is_ordered, rng), settings, previous=before)
    assert result.plan.lot + before.plan.lot * is_ordered == pytest.approx(before.plan.lot)
    tables = lotwise.tables(result)
    assert tables["changes"].empty
    assert not tables.get("order_actions", pd.DataFrame({"action": []}))["action"].isin(["cancel", "reduce"]).any()


@pytest.mark.parametrize("seed", range(3))
def test_flexing_and_partly_ordered_lots_are_not_ordered_twice(seed):
    rng = np.random.default_rng(seed)
    plant = replace(small_plant(rng), setup_time=np.zeros((3, 1)))  # a lot in two parts has two setups
    mean = plant.mean + np.array([[30], [0], [0]])
    plant = replace(plant, setup_cost=plant.setup_cost / 5, min_lot=plant.min_lot * [0, 1, 1])
    plant = replace(
        plant, mean=mean, std=mean / 4, capacity=plant.capacity * 2, lot_multiple=plant.lot_multiple * [0, 1, 1]
    )
    settings = Settings(method="hybrid", iterations=1, workers=1, scenarios=128, service_level=0.9, calibrate=False)
    before = lotwise.solve(plant, settings)
    assert before.plan.max_extension[0].any()
    share = rng.choice([0, 0.4, 1], before.plan.lot.shape)
    settings = replace(settings, freeze=5, when_short="best-effort")
    plan = lotwise.solve(with_orders(before, share, rng), settings, previous=before).plan
    most = (1 - share) * (before.plan.lot + before.plan.max_extension) + (
        before.plan.lot == 0
    ) * before.plan.max_extension
    assert (plan.lot + plan.max_extension <= most + 1e-6).all()
