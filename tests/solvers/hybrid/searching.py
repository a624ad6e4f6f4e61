from dataclasses import replace

from lotwise.generator import generate_case
from lotwise.solvers import hybrid
from lotwise.solvers.monitor import Monitor
from tests.builders import make_instance


def searched(instance, iterations, workers=1, *, start=None, needs_bound=False):
    """Under an iteration budget the exact model takes no part, so it stays an independent answer."""
    instance = replace(instance, settings=replace(instance.settings, iterations=iterations, workers=workers))
    monitor = Monitor(instance, 300)
    monitor.needs_bound = needs_bound
    assert start is None or monitor.offer(start)
    hybrid.run(instance, monitor)
    return monitor


def generated(items, periods, scenarios=5, **settings):
    problem, storage = generate_case(items, periods, scenarios=scenarios)
    return make_instance(problem, **{"storage": storage} | settings)
