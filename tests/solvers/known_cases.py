"""Cases whose optima were proved by a MIP that shares no code with ours."""

from pathlib import Path

from lotwise import load
from lotwise.solvers.monitor import Monitor
from tests.builders import make_instance

# Three levels, with lead times, setup times, overtime, lot rules, open orders and an item's own service level.
FEATURES = {
    "features-1": ({"risk": 0.5, "lag": 1}, {"static": 1171.0810, "static-dynamic": 1110.6421}),
    "features-5": ({"risk": 0.3, "lag": 0}, {"static": 1224.5098, "static-dynamic": 1069.1338}),
    "features-8": ({"risk": 0.0, "lag": 1}, {"static": 1294.8160, "static-dynamic": 1173.9423}),
}


def features_case(name, strategy, **settings):
    """The instance and its optimum."""
    options, optima = FEATURES[name]
    problem = load(Path(__file__).parent / "cases" / name)
    instance = make_instance(problem, strategy=strategy, service_level=0.93, storage=520, **options, **settings)
    return instance, optima[strategy]


def solved(method, instance, seconds=120, start=None):
    monitor = Monitor(instance, seconds)
    assert start is None or monitor.offer(start)
    method.run(instance, monitor)
    return monitor
