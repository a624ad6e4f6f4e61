from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lotwise
from lotwise.domain import Settings
from lotwise.evaluation.out_of_sample import measure
from lotwise.reports import figures, tables
from tests.builders import CERTAIN

BEST_EFFORT = replace(CERTAIN, when_short="best-effort")


def planned(demand, orders, settings=BEST_EFFORT, more=None, **item):
    frames = {
        "forecast": pd.DataFrame({"item": "Lamp", "period": range(1, len(demand) + 1), "mean": demand}),
        "items": pd.DataFrame([{"item": "Lamp", "setup_cost": 10, "holding_cost": 1} | item]),
        "receipts": pd.DataFrame(
            [
                {"item": "Lamp"} | dict(zip(["order", "period", "quantity", "start", "item"], x, strict=False))
                for x in orders
            ]
        ),
    }
    return lotwise.solve(lotwise.load(frames | {k: pd.DataFrame(v) for k, v in (more or {}).items()}), settings)


def advice(result):
    return sorted(map(tuple, tables.order_actions(result)[["order", "action", "needed", "quantity"]].to_numpy()))


@pytest.mark.parametrize(
    ("orders", "item", "expected"),
    [
        ([("A", 2, 40)], {}, []),
        ([("A", 4, 40)], {}, [("A", "expedite", "2", 40)]),
        ([("A", 9, 500)], {}, [("A", "expedite", "2", 120)]),
        ([("A", 2, 120), ("B", 9, 500)], {}, []),  # it may be for what comes after the plan
        ([("A", 0, 40)], {}, [("A", "defer", "2", 40)]),
        ([("B", 2, 80), ("A", 1, 50)], {"opening_stock": 0}, []),
        ([("A", 2, 200)], {}, [("A", "reduce", "2", 120)]),
        (
            [("A", 1, 200), ("B", 3, 5)],
            {},
            [("A", "defer", "2", 120), ("A", "reduce", "2", 120), ("B", "cancel", "", 0)],
        ),
        ([("A", 2, 200)], {"min_lot": 130, "lot_multiple": 25}, [("A", "reduce", "2", 150)]),
        ([("A", 2, 200)], {"min_lot": 200}, []),
        ([("A", 2, 120), ("B", 3, 30)], {"closing_target": 30}, [("B", "defer", "4", 30)]),
    ],
)
def test_stock_and_then_orders_are_set_against_the_needs(orders, item, expected):
    assert advice(planned([40] * 4, orders, **{"opening_stock": 40} | item)) == expected


def test_an_order_is_deferred_only_as_far_as_there_is_room():
    def deferred_to(capacity):
        more = {
            "routing": {"item": ["Lamp"], "resource": "Bench", "unit_time": 1},
            "resources": {"resource": "Bench", "period": [1, 2, 3, 4], "capacity": capacity},
        }
        return [needed for _, _, needed, _ in advice(planned([0, 0, 0, 40], [("A", 1, 40, 1)], more=more))]

    assert [deferred_to(hours) for hours in ([40] * 4, [40, 40, 40, 39], [40, 0, 0, 0])] == [["4"], ["3"], []]


def test_a_components_needs_are_its_parents_lots_and_unstarted_orders():
    more = {"bom": {"parent": ["Lamp"], "component": "Shade", "quantity": 2}}
    orders = [("MO", 2, 40, 2), ("P1", 1, 80, None, "Shade"), ("P2", 1, 90, None, "Shade")]
    expected = [("P1", "defer", "2", 80), ("P2", "defer", "4", 60), ("P2", "reduce", "4", 60)]
    assert advice(planned([0, 40, 0, 30], orders, more=more)) == expected


@pytest.mark.parametrize("seed", range(4))
def test_following_the_advice_keeps_the_service_level_on_unseen_demand(seed):
    rng = np.random.default_rng(seed)
    settings = Settings(method="hybrid", iterations=1, workers=1, cv=0.3, seed=seed, service_level=0.97)
    orders = [(f"P{k}", int(rng.integers(1, 5)), int(rng.integers(60, 140))) for k in range(5)]
    result = planned([50] * 6, orders, settings, opening_stock=80)
    followed = {number: [period - 1, quantity] for number, period, quantity in orders}
    for number, action, needed, quantity in advice(result):
        followed[number] = [int(needed) - 1 if action == "defer" else followed[number][0], quantity]
    receipts = np.zeros((1, 6))
    for period, quantity in followed.values():
        receipts[0, period] += quantity
    assert 300 - 80 < receipts.sum() < sum(order[2] for order in orders)  # safety stock stays, and the rest goes
    delivered = measure(replace(result.problem, receipts=receipts), settings, result.plan, draws=4000, seed=1)
    assert delivered.service_level[0] > 0.965


def test_order_numbers_are_in_the_work_list_the_grid_and_the_chart():
    result = planned([40] * 4, [("=P<b>9", 4, 120)], opening_stock=40, source="buy", supplier="Mill")
    [line] = tables.work_list(result).to_dict("records")
    assert (line["Act by"], line["Order"], line["Supplier"]) == ("1", "=P<b>9", "Mill")
    assert line["What to do"] == "Expedite order =P<b>9 of 120 from period 4 to period 2."
    assert "new lots of 80" in line["Why"]
    assert tables.mrp_grid(result, "Lamp").loc["+ Order =P<b>9"].tolist() == [0, 0, 0, 120]
    assert figures.stock(result, "Lamp").data[-1].hovertext == ("=P&lt;b&gt;9 120",)


def test_the_overview_values_stock_and_purchases_and_names_the_late_customer_orders():
    sold = {"order": ["S1", "S2", "S3"], "item": "Lamp", "period": [1, 2, 2], "quantity": [10, 15, 25]}
    item = {"opening_stock": 30, "lead_time": 2, "source": "buy", "unit_cost": 3}
    result = planned([10, 40, 50], [("A", 3, 45)], more={"customer_orders": sold}, **item)
    assert tables.overview(result).drop(columns="Period").to_dict("list") == {
        "Finished stock": [60, 0, 0], "Component stock": [0, 0, 0],
        "On order": [0, 0, 135], "New purchases": [0, 0, 75],
    }  # fmt: skip
    assert tables.late_customer_orders(result).to_numpy().tolist() == [["S3", "Lamp", "2", 25, 20, "3"]]
    assert "Late: S3." in " ".join(tables.exceptions(result)["What happens"])
