"""A result small enough to work out on paper.

scenario  p     demand      Δ           A          bikes' net stock   frames' stock
early     0.25  14 10 10    4  4  4     3  0  1    9 -1  0            4  9 17
late      0.75   6 10 16   -4 -4  2    -2  0  4   12  2  0           14 19 21
"""

from dataclasses import replace

import numpy as np

from lotwise.domain import Plan, Result, TracePoint
from lotwise.evaluation import evaluate
from lotwise.evaluation.out_of_sample import measure
from tests.builders import make_instance, make_problem

TRACE = (
    TracePoint("lagrangian", 1, 0.1, 100, None),
    TracePoint("benders", 1, 0.2, 900, 950, "item <b>1</b>"),
    TracePoint("benders", 2, 0.3, 940, 945, "item <b>1</b>"),
    TracePoint("lagrangian", 2, 0.4, 200, 400),
    TracePoint("lagrangian", 3, 0.5, 150, 320),
)


def result_of(instance, plan, **more):
    return Result(
        problem=instance.problem,
        settings=instance.settings,
        scenarios=instance.scenarios,
        status="feasible",
        method="hybrid",
        seconds=1.0,
        plan=plan,
        evaluation=evaluate(instance, plan),
        **more,
    )


def worked_result(items=("Bike", "Frame"), periods=("W1", "W2", "W3"), resource="Line", **settings):
    problem = make_problem(
        [[10, 10, 10], [0, 0, 0]],
        bom=[(0, 1, 2)],
        demand=[[[14, 10, 10], [0, 0, 0]], [[6, 10, 16], [0, 0, 0]]],
        probability=[0.25, 0.75],
        std=[[3], [0]],
        items=items,
        periods=periods,
        resources=(resource,),
        setup_cost=[100, 40],
        holding_cost=[1, 0.5],
        opening_stock=[0, 50],
        lead_time=[0, 1],
        receipts=[[0, 0, 0], [0, 5, 0]],
        unit_time=[[1], [0]],
        setup_time=[[2], [0]],
        capacity=[22, 22, 17],
        overtime_cost=4,
    )
    instance = make_instance(problem, **{"service_level": 0.99, "storage": 100.0} | settings)
    lot = np.array([[20.0, 0, 10], [0, 30, 0]])
    plan = Plan(lot > 0, lot, np.array([[3.0, 0, 5], [0, 0, 0]]), np.array([[2.0, 0, 4], [0, 0, 0]]))
    delivered = measure(problem, instance.settings, plan, draws=500, seed=1)
    return result_of(instance, plan, lower_bound=200.0, trace=TRACE, delivered=delivered, notices=("A notice.",))


def without_plan(result, **more):
    return replace(result, plan=None, evaluation=None, delivered=None, lower_bound=None, status="infeasible", **more)
