"""Evaluates a plan on the planning scenarios. No plan is shown that has not passed here."""

import numpy as np

from lotwise.domain import Evaluation, Instance, Plan
from lotwise.evaluation import measures
from lotwise.evaluation.constraints import Measured, violations
from lotwise.evaluation.simulation import opening_stock_of, scenario_blocks, simulate, stock_before_demand


def evaluate(instance: Instance, plan: Plan) -> Evaluation:
    """The plan's cost, service and load, and the constraints that it violates."""
    problem, scenarios, settings = instance.problem, instance.scenarios, instance.settings
    holding, figures = np.zeros(len(scenarios)), np.zeros((4, len(problem.items)))
    lowest, highest = np.full(problem.shape, np.inf), np.zeros(problem.shape)
    for block in scenario_blocks(problem, len(scenarios)):
        demand = scenarios.demand[block]
        net = simulate(problem, plan, demand, settings.lag).net_stock
        holding[block] = measures.holding_cost(problem, net)
        figures += scenarios.probability[block] @ measures.service_figures(net, demand)
        lowest, highest = np.minimum(lowest, net.min(0)), np.maximum(highest, net.max(0))

    backlog, late, demanded, clear = figures
    load = measures.machine_load(problem, plan)
    fullest = stock_before_demand(problem, opening_stock_of(problem, plan), plan.lot, plan.lot - plan.max_reduction)
    storage = (problem.volume * problem.is_component) @ fullest + (problem.volume * problem.is_own_demand) @ highest
    expected_holding = float(scenarios.probability @ holding)
    return Evaluation(
        setup_cost=measures.setup_cost(problem, plan),
        overtime_cost=measures.overtime_cost(problem, load),
        holding_cost=expected_holding,
        risk_cost=float(settings.risk * scenarios.probability @ abs(holding - expected_holding)),
        change_cost=measures.change_cost(instance, plan),
        scenario_holding_cost=holding,
        backlog=backlog,
        service_level=measures.share_served(backlog, problem.mean.sum(1)),
        fill_rate=measures.share_served(late, demanded),
        no_backlog_share=np.where(demanded > 0, clear, np.nan),
        load=load,
        overtime=measures.overtime(problem, load),
        storage_used=storage,
        violations=violations(instance, plan, Measured(load, storage, lowest, backlog)),
    )
