"""The lean simulation of a large plant, against a plain one in loops."""

import numpy as np
import pytest

from lotwise.domain import Scenarios
from lotwise.evaluation import Simulator, expected_stock, simulate
from lotwise.runs.codec import decode, encode
from lotwise.solvers.lots.construction import level_by_level
from lotwise.solvers.lots.data import LotData
from tests.solvers.plants import factory, factory_instance


def in_loops(problem, plan, demand):
    """One path with lag 0: the stock [item, period], and how often each component was short."""
    links, (count, periods) = problem.bom.links(), problem.shape
    released, stock, short = np.zeros((count, periods)), np.zeros((count, periods)), np.zeros(count)
    now, behind = problem.opening_stock.copy(), np.zeros(count)
    for t in range(periods):
        behind += demand[:, t] - problem.mean[:, t]
        released[:, t] = plan.lot[:, t] + np.clip(behind, -plan.max_reduction[:, t], plan.max_extension[:, t])
        for j in sorted(range(count), key=lambda j: -problem.levels[j]):
            now[j] += released[j, t - problem.lead_time[j]] if t >= problem.lead_time[j] else 0
            users = [(parent, each) for parent, part, each in links if part == j]
            if (wanted := sum(each * released[parent, t] for parent, each in users)) > max(now[j], 0) + 5e-4:
                short[j] += 1
                released[[parent for parent, _ in users], t] *= max(now[j], 0) / wanted
        for parent, part, each in links:
            now[part] -= each * released[parent, t]
        now -= demand[:, t]
        behind -= released[:, t] - plan.lot[:, t]
        stock[:, t] = now
    return stock, short


@pytest.fixture(scope="module", params=[1, 2])
def flexing(request):
    """Extensions that no component is stocked for, so that many run short at once."""
    instance = factory_instance(factory(160, 10, seed=request.param), scenarios=9)
    plan = level_by_level(LotData(instance))
    limits = 0.3 * plan.lot * instance.is_flexible[:, None]
    return instance, plan.with_changes(max_extension=limits, max_reduction=limits)


def test_lots_are_cut_as_if_the_components_took_turns(flexing):
    instance, plan = flexing
    problem, simulator = instance.problem, Simulator(instance.problem, plan, 0)
    demand, finished = instance.scenarios.demand, simulator.finished
    stock, short = map(np.array, zip(*(in_loops(problem, plan, path) for path in demand), strict=True))
    assert short.sum() > 100
    for _ in range(2):  # the second time it no longer looks for paths without a cut
        outcome = simulator.outcome(demand[:, finished])
        assert outcome.net_stock == pytest.approx(stock[:, finished], abs=1e-6)
        assert outcome.short_periods == pytest.approx(short)
        held = stock.clip(min=0).sum(2) @ (problem.holding_cost * problem.is_component)
        assert outcome.component_holding == pytest.approx(held)
    assert simulate(problem, plan, demand, 0, cut_lots=True).net_stock == pytest.approx(stock, abs=1e-6)


def test_expected_stock_is_the_mean_of_every_item_in_every_scenario(flexing):
    instance, plan = flexing
    net = simulate(instance.problem, plan, instance.scenarios.demand, 1).net_stock
    on_hand, backlog = expected_stock(instance.problem, plan, instance.scenarios, 1)
    assert on_hand == pytest.approx(net.clip(min=0).mean(0), abs=1e-6)
    assert backlog == pytest.approx((-net).clip(min=0).mean(0), abs=1e-6)


def test_scenarios_hold_only_items_with_demand_and_still_show_all():
    demand = np.random.default_rng(1).random((3, 5, 4)) * np.array([0, 1, 0, 0, 1])[:, None]
    scenarios = Scenarios.equally_likely(demand)
    assert scenarios.paths.shape == (3, 2, 4)
    assert np.array_equal(scenarios.demand, demand)
    assert np.array_equal(scenarios.demand_of(2), demand[:, 2])
    assert np.array_equal(scenarios.take(np.array([3, 4])).demand, demand[:, 3:])
    assert scenarios.mean == pytest.approx(demand.mean(0))
    assert decode(Scenarios, encode(scenarios)) == scenarios
