"""Best effort in the exact model, by lexicographic optimisation.

It minimises cuts to firm and frozen lots, then service shortfall, then missing cover, then cost. Each objective is
held at its best while the next is minimised.
"""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lotwise.domain import Bools, Floats, Instance, Plan
from lotwise.domain.instance import LEAST_CUT, Concessions
from lotwise.evaluation import evaluate
from lotwise.evaluation.constraints import TOLERANCE, covered
from lotwise.lp import Solver
from lotwise.solvers.clock import Clock
from lotwise.solvers.exact.definitions import WHOLE_MODEL
from lotwise.solvers.exact.model import Model, completed

_log = logging.getLogger(__name__)

_CUT_PENALTY = 1e-3  # units: a fixed charge for each cut lot, so that none is freed from its rules without need
_GAP = 1e-7
_LEAST_POLISH = 1.0  # seconds, even past the time limit


def least_concessions(instance: Instance, seconds: float) -> tuple[Concessions, Plan] | None:
    """What must be conceded at least, and the cheapest plan that concedes no more; the best found, if time runs out.

    None if not even the physical limits can be kept, or if no plan was found in time.
    """
    clock, instance = Clock(seconds), instance.with_all_promises()
    model = Model(instance, families=WHOLE_MODEL, is_soft=True)
    program, values = model.program, None
    objectives = [(name, cost) for name, cost in _objectives(model) if cost.any() or name == "cost"]
    for done, (name, cost) in enumerate(objectives):
        cost = cost / (abs(cost).max() or 1)
        program = replace(program, cost=cost, offset=0.0)
        solver = Solver(program, mip_rel_gap=_GAP, mip_abs_gap=_GAP)
        if values is not None:
            solver.start_from(values)
        solution = solver.solve(clock.left() / min(2, len(objectives) - done))
        _log.info("Best effort, least %s: %s", name, solution.outcome)
        found = completed(program, solution.values, max(clock.left(), _LEAST_POLISH)) if solution else None
        values = values if found is None else found
        if values is None:
            return None
        program = program.with_limit(cost, float(cost @ values))
    assert values is not None
    plan = model.plan_from(values)
    concessions = _conceded_by(instance, plan, model.read("is_cut", values) > 0.5)
    for broken in evaluate(replace(instance, concessions=concessions), plan).violations[:1]:
        _log.error("The exact best-effort plan is broken: %s", broken)
        return None
    return concessions, plan


def _objectives(model: Model) -> Iterator[tuple[str, Floats]]:
    problem = model.instance.problem
    each, demand = np.ones(problem.shape), problem.mean.sum(1)
    yield "cuts", model.cost_of("cut", each) + model.cost_of("is_cut", _CUT_PENALTY * each)
    yield "shortfall", model.cost_of("excess_backlog", 1 / np.where(demand > 0, demand, _CUT_PENALTY))
    yield "lack of cover", model.cost_of("cover_lack", each[:, 0])
    yield "cost", model.program.cost


def _conceded_by(instance: Instance, plan: Plan, is_cut: Bools) -> Concessions:
    """What the plan gives up, leaving out what is well within the evaluator's tolerance."""

    def excess(small: Floats, large: Floats) -> Floats:
        return np.where(small - large > TOLERANCE * (100 + abs(small)) / 2, small - large, 0)

    demand = instance.problem.mean.sum(1)
    backlog = evaluate(instance, plan).backlog * ~instance.problem.is_component
    return Concessions(
        lot_cut=np.maximum(instance.lot_rules.smallest - plan.lot, LEAST_CUT) * is_cut,
        shortfall=excess(backlog, instance.backlog_allowance) / np.where(demand > 0, demand, np.inf),
        cover_lack=excess(instance.to_cover, covered(instance, plan)),
        storage_excess=None if instance.concessions is None else instance.concessions.storage_excess,
    )
