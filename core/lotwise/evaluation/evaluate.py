"""Evaluates a plan on the planning scenarios. No plan is shown that has not passed here."""

import numpy as np

from lotwise.domain import Evaluation, Instance, Plan
from lotwise.evaluation import measures
from lotwise.evaluation.constraints import Measured, violations
from lotwise.evaluation.shop_floor import floor_use
from lotwise.evaluation.simulation import Simulator, opening_stock_of, scenario_blocks, stock_before_demand


def evaluate(instance: Instance, plan: Plan) -> Evaluation:
    """The plan's cost, service and load, and the constraints that it violates."""
    problem, scenarios, settings = instance.problem, instance.scenarios, instance.settings
    simulator = Simulator(problem, plan, settings.lag)
    finished, varying = simulator.finished, simulator.varying
    if problem.is_component[scenarios.rows].any():
        raise ValueError("A component has demand of its own, so the problem has not been through `preprocess`.")
    holding, figures = np.full(len(scenarios), simulator.steady_holding), np.zeros((4, len(problem.items)))
    lowest, highest = simulator.planned.copy(), np.zeros(problem.shape)
    lowest[varying], own = np.inf, problem.is_own_demand[finished]
    for block in scenario_blocks(problem, len(scenarios)):
        demand = scenarios.demand_of(finished, block)
        net, parts = simulator.stocks(demand)
        holding[block] += measures.holding_cost(problem, net, finished) + measures.holding_cost(problem, parts, varying)
        figures[:, finished] += scenarios.probability[block] @ measures.service_figures(net, demand)
        lowest[varying] = np.minimum(lowest[varying], parts.min(0))
        highest[finished[own]] = np.maximum(highest[finished[own]], net[:, own].max(0))

    backlog, late, demanded, clear = figures
    load, setup_cost, run_cost = floor_use(problem, plan)
    fullest = stock_before_demand(problem, opening_stock_of(problem, plan), plan.lot, plan.lot - plan.max_reduction)
    storage = (problem.volume * problem.is_component) @ fullest + (problem.volume * problem.is_own_demand) @ highest
    expected_holding = float(scenarios.probability @ holding)
    return Evaluation(
        setup_cost=setup_cost,
        run_cost=run_cost,
        overtime_cost=measures.overtime_cost(problem, load),
        holding_cost=expected_holding,
        risk_cost=float(settings.risk * scenarios.probability @ abs(holding - expected_holding)),
        change_cost=measures.change_cost(instance, plan),
        shortage_cost=float(problem.shortage_price @ backlog),
        repeat_cost=float((problem.shortage_weight - problem.shortage_price) @ backlog),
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
