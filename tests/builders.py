"""Small problems for tests."""

from datetime import date

import numpy as np

from lotwise.domain import Bom, Instance, Problem, Scenarios, Settings
from lotwise.domain.arrays import texts
from lotwise.domain.shop_floor import Calendar, Families, RouteSteps
from lotwise.planning.preprocessing import preprocess

CERTAIN = Settings(strategy="static", method="exact", service_level=1, cv=0, workers=1)


def make_problem(mean, *, bom=(), demand=None, probability=None, **fields):
    """`mean` is [item, period] and `bom` lists (parent, component, quantity). Other fields are broadcast."""
    mean = np.atleast_2d(np.array(mean, dtype=float))
    items, periods = mean.shape
    resources = len(fields.get("resources", ("machine",) if "capacity" in fields else ()))
    groups = [
        ((items,), {"setup_cost": 0, "holding_cost": 1, "opening_stock": 0, "lead_time": 0, "min_lot": 0,
                    "lot_multiple": 0, "service_level": np.nan, "volume": 1, "closing_target": 0}),
        ((items, resources), {"unit_time": 1, "setup_time": 0}),
        ((resources, periods), {"capacity": 0, "overtime_cost": np.nan, "overtime_limit": np.inf}),
        ((items, periods), {"receipts": 0, "std": 0, "customer_orders": 0, "firm_lot": np.nan}),
    ]  # fmt: skip
    arrays = {
        name: np.broadcast_to(fields.pop(name, default), shape).astype(int if name == "lead_time" else float)
        for shape, defaults in groups
        for name, default in defaults.items()
    }
    scenarios = None
    if demand is not None:
        scenarios = Scenarios.equally_likely(np.array(demand, dtype=float).reshape(-1, items, periods))
        if probability is not None:
            scenarios = Scenarios(scenarios.names, np.array(probability), scenarios.demand)
    labels = {
        "items": tuple(f"item {j}" for j in range(items)),
        "periods": tuple(str(t + 1) for t in range(periods)),
        "resources": ("machine",)[:resources],
    }
    return Problem(bom=Bom.of(list(bom)), mean=mean, scenarios=scenarios, **arrays, **labels | fields)


def route_steps(*rows):
    """Each row is the item, the route, the resource, the unit time, the setup time and the running cost."""
    item, route, resource, *figures = zip(*rows, strict=True)
    return RouteSteps(np.array(item), texts(route), np.array(resource), *np.array(figures, dtype=float))


def family_setups(*rows):
    """Each row is the family, the resource or -1, the setup time and the setup cost."""
    family, resource, *figures = zip(*rows, strict=True)
    return Families(texts(family), np.array(resource), *np.array(figures, dtype=float))


def closed(periods, first_day, last_day, resource=""):
    """A calendar of weeks, with days counted from the first Monday."""
    monday = date(2027, 3, 1).toordinal()
    starts = monday + 7 * np.arange(periods + 1)
    return Calendar(np.array([monday + first_day]), np.array([monday + last_day]), texts([resource]), starts)


def make_instance(problem, **settings):
    """With no scenarios, demand is the forecast."""
    settings = Settings(**settings)
    problem = preprocess(problem, settings)
    return Instance(problem, settings, problem.scenarios or Scenarios.equally_likely(problem.mean[None]))


def random_instance(seed, *, periods=4, scenarios=3, **settings):
    """Three levels and, by chance, every feature of the model. Most seeds have a plan."""
    rng = np.random.default_rng(seed)

    def sometimes(values, chance=0.3):
        return np.array(values) * (rng.random(len(values)) < chance)

    mean = np.zeros((4, periods))
    mean[:2] = rng.integers(10, 50, (2, periods))
    mean[2] = rng.integers(2, 8, periods) * (rng.random() < 0.3)
    receipts = np.zeros((4, periods))
    receipts[rng.integers(4), rng.integers(periods)] = 20
    problem = make_problem(
        mean,
        bom=[(0, 2, 1), (1, 2, 1), (2, 3, 2), (0, 3, 1)],
        demand=np.round(mean * rng.uniform(0.5, 1.5, (scenarios, 4, periods))),
        probability=rng.dirichlet(np.full(scenarios, 5)),
        setup_cost=rng.integers(10, 120, 4),
        holding_cost=rng.uniform([1, 1, 0.1, 0.02], [2, 2, 1.2, 0.3]),
        opening_stock=rng.integers([20, 40, 50, 100], [60, 80, 100, 250]),
        lead_time=sometimes([0, 1, 1, 1]),
        min_lot=sometimes([30, 20, 40, 0]),
        lot_multiple=sometimes([0, 10, 0, 50]),
        service_level=[np.nan, rng.choice([np.nan, 0.98]), np.nan, np.nan],
        volume=[1, 1, 2, 0.5],
        resources=("assembly", "welding"),
        unit_time=[[1, 0.1], [0.8, 0], [0, 0.5], [0, 0]],
        setup_time=[[10, 0], [5, 0], [0, 15], [0, 0]],
        capacity=rng.integers(70, 130, (2, periods)),
        overtime_cost=[[3], [np.nan]],
        overtime_limit=40,
        receipts=receipts,
    )
    drawn = {
        "service_level": float(rng.choice([0.85, 0.93])),
        "risk": float(rng.choice([0, 0.3, 0.5])),
        "lag": int(rng.integers(2)),
        "storage": [None, 400.0][rng.integers(2)],
        "opening_stock": "chosen" if rng.random() < 0.2 else "given",
    }
    return make_instance(problem, **drawn | settings)
