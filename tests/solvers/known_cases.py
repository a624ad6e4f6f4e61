"""Cases whose optima were proved by a MIP that shares no code with ours."""

from pathlib import Path

import numpy as np

from lotwise import load
from lotwise.solvers.monitor import Monitor
from tests.builders import make_instance, make_problem

# Three levels, with lead times, setup times, overtime, lot rules, open orders and an item's own service level.
FEATURES = {
    "features-1": ({"risk": 0.5, "lag": 1}, {"static": 1171.0810, "static-dynamic": 1110.6421}),
    "features-5": ({"risk": 0.3, "lag": 0}, {"static": 1224.5098, "static-dynamic": 1069.1338}),
    "features-8": ({"risk": 0.0, "lag": 1}, {"static": 1294.8160, "static-dynamic": 1173.9423}),
}
# The same, with a product whose sales are lost, one whose customers wait, and a cost on each shortage.
SHORTAGES = {
    "shortage-2": ({"risk": 0.3, "lag": 1}, {"static": 1075.4958, "static-dynamic": 1066.1910}),
    "shortage-3": ({"risk": 0.5, "lag": 1}, {"static": 960.2569, "static-dynamic": 909.2692}),
}
# With alternative routes, family setups and a supplier's order cost.
ROUTES = {
    "routes-1": ({"risk": 0.5, "lag": 1}, {"static": 956.3885, "static-dynamic": 900.8800}),
    "routes-3": ({"risk": 0.5, "lag": 1}, {"static": 888.7765, "static-dynamic": 758.9202}),
}


def features_case(name, strategy, **settings):
    """The instance and its optimum."""
    options, optima = (FEATURES | SHORTAGES | ROUTES)[name]
    problem = load(Path(__file__).parent / "cases" / name)
    instance = make_instance(problem, strategy=strategy, service_level=0.93, storage=520, **options, **settings)
    return instance, optima[strategy]


def serial_case():
    """Dellaert and Jeunet, International Journal of Production Research 38(5), 2000."""
    mean = np.zeros((5, 12))
    mean[0] = [230, 180, 10, 20, 70, 40, 0, 15, 10, 250, 10, 270]
    problem = make_problem(
        mean,
        bom=[(j, j + 1, 1) for j in range(4)],
        setup_cost=[1.28, 3.2, 8, 20, 50],
        holding_cost=[0.8, 0.4, 0.2, 0.1, 0.05],
    )
    return make_instance(problem, service_level=1), 377.68


def solved(method, instance, seconds=120, start=None):
    monitor = Monitor(instance, seconds)
    assert start is None or monitor.offer(start)
    method.run(instance, monitor)
    return monitor
