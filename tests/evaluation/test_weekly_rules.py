from dataclasses import replace

import numpy as np
import pytest

from lotwise.domain import Plan, PreviousPlan
from lotwise.domain.open_orders import UnstartedOrders
from lotwise.evaluation import evaluate
from tests.builders import make_instance, make_problem

NAN = np.nan
PLAN = Plan.static(np.array([[10.0, 10], [10, 10]]))
ORDER = UnstartedOrders(*(np.array([value]) for value in (0, 0, 1, 5.0, 0)))


def previous(lots, flex=0.0):
    lot = np.array([lots], dtype=float)
    return PreviousPlan(("item 0",), ("1", "2"), Plan(lot > 0, lot, flex * (lot > 0), flex * (lot > 0)))


def evaluated(fields, settings, plan=PLAN):
    return evaluate(make_instance(make_problem([[10, 10], [0, 0]], bom=[(0, 1, 1)], **fields), **settings), plan)


@pytest.mark.parametrize(
    ("rules", "fields", "settings"),
    [
        (["cover"], {"closing_target": [1, 0]}, {}),
        (["cover", "service"], {"opening_stock": [-5, 0]}, {}),
        (["cover", "service"], {"customer_orders": [[15, 0], [0, 0]]}, {}),
        ([], {"customer_orders": [[0, 15], [0, 0]]}, {"consume_back": 1}),
        (["cover", "components"], {"unstarted": ORDER}, {}),
        (["capacity"], {"unstarted": ORDER, "opening_stock": [0, 5], "capacity": 24}, {}),
        (["firm lots"], {"firm_lot": [[11, NAN], [NAN, NAN]]}, {}),
        (["firm lots"], {"firm_lot": [[NAN, 0], [NAN, NAN]]}, {}),
        ([], {"firm_lot": [[10, 10], [NAN, NAN]], "min_lot": [50, 0], "lot_multiple": [7, 0]}, {}),
        (["frozen periods"], {"previous": previous([13, 0], 2)}, {"freeze": 1}),
        (["frozen periods"], {"previous": previous([7, 0], 2)}, {"freeze": 1}),
        (["frozen periods"], {"previous": previous([11, 0], 2)}, {"freeze": 2}),
        ([], {"previous": previous([11, 0], 2)}, {"freeze": 1}),
    ],
    ids=str,
)
def test_each_weekly_rule_is_checked(rules, fields, settings):
    assert [violation.rule for violation in evaluated(fields, settings).violations] == rules


def test_a_firm_lot_does_not_flex():
    flexing = replace(PLAN, max_extension=np.array([[1.0, 0], [0, 0]]))
    assert [v.rule for v in evaluated({"firm_lot": [[10, NAN], [NAN, NAN]]}, {}, flexing).violations] == ["firm lots"]


def test_each_added_or_dropped_setup_costs_its_share():
    plan = Plan.static(np.array([[20.0, 0], [20, 0]]))
    evaluation = evaluated({"previous": previous([0, 20]), "setup_cost": [8, 100]}, {"change_cost": 0.5}, plan)
    assert (evaluation.change_cost, evaluation.objective) == (8, 108 + 10 + 8)
