"""A small run that uses every weekly table, and has no plan but a best effort."""

from dataclasses import replace

import numpy as np

from lotwise.domain import Plan, PreviousPlan, Settings
from lotwise.domain.history import History
from lotwise.domain.open_orders import UnstartedOrders
from lotwise.runs import Request
from tests.builders import make_problem

ITEMS, PERIODS = ("Lamp", "Pump", "Shade"), ("2027-W01", "2027-W02", "2027-W03", "2027-W04")


def weekly_request(**settings):
    """Lamps are forecast from their history, no pump can arrive in time, and shades are also sold as spares."""
    past = np.random.default_rng(0).poisson(20, (1, 30)).astype(float)
    firm = np.full((3, 4), np.nan)
    firm[0, 2] = 35
    old = PreviousPlan(("Lamp", "Gone"), PERIODS[:3], Plan.static(np.array([[70.0, 0, 30], [5, 0, 0]])))
    problem = make_problem(
        [[0, 0, 0, 0], [30, 40, 40, 40], [2, 2, 2, 2]],
        items=ITEMS,
        periods=PERIODS,
        bom=[(0, 2, 2)],
        std=np.nan,
        setup_cost=40,
        lead_time=[0, 2, 0],
        opening_stock=[-5, 0, 30],
        closing_target=[10, 0, 0],
        capacity=400,
        customer_orders=[[30, 5, 0, 0], [0, 0, 0, 0], [1, 0, 0, 0]],
        firm_lot=firm,
        supplier=["", "Pumps & Co", ""],
        unstarted=UnstartedOrders(*map(np.array, ([0], [0], [1], [10.0], [0]))),
        history=History(("Lamp",), tuple(f"2026-W{w}" for w in range(24, 54)), past, past * np.nan, np.array([True])),
        previous=old,
    )
    chosen = Settings(
        strategy="static", method="hybrid", scenarios=20, iterations=1, workers=1, time_limit=300, consume_forward=1,
        freeze=1, when_short="best-effort",
    )  # fmt: skip
    return Request(problem, replace(chosen, **settings), start=old)
