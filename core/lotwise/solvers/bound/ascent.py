"""Raising the Lagrangian bound: quasi-Newton steps on a smoothed dual that gets sharper stage by stage."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from lotwise.domain import Floats, Plan
from lotwise.evaluation import evaluate
from lotwise.solvers.bound.relaxation import Relaxation, Rows, largest_lots
from lotwise.solvers.clock import Clock
from lotwise.solvers.lots.data import LotData

SOFTNESS = (0.1, 0.04, 0.016, 0.006, 0.002, 0.0006)  # by stage, as shares of an item's cost a period
_CHECK_EVERY = 20


@dataclass(frozen=True)
class Ascent:
    """Where a stage ended, and the proved bounds on its way."""

    stage: int
    prices: Rows
    bounds: tuple[tuple[float, float], ...]  # when, and what
    seconds: float


def ascend(data: LotData, plan: Plan, before: Ascent | None, steps: int, clock: Clock) -> Ascent:
    """The next stage. `plan` is any feasible plan; a good one gives better weights for the risk term."""
    evaluation = evaluate(data.instance, plan)
    side = np.sign(evaluation.scenario_holding_cost - evaluation.holding_cost)
    risk, weight = data.instance.settings.risk, data.probability
    if risk:
        weight = weight * (1 + risk * (side - weight @ side))
    relaxation = Relaxation(data, weight, evaluation.objective)
    stage, start = (0, _first_prices(data)) if before is None else (before.stage + 1, before.prices)
    softness = SOFTNESS[min(stage, len(SOFTNESS) - 1)] * data.period_cost / len(data.rate)
    limit = _price_limits(data).flat()
    is_priced = limit > 0
    scale = _curvature(data, softness).flat()[is_priced] ** -0.5
    bounds: list[tuple[float, float]] = []
    taken = 0

    def prove(prices: Rows) -> None:
        if np.isfinite(bound := relaxation.bound(prices)):
            bounds.append((clock.elapsed(), min(bound, evaluation.objective)))

    def prices_at(point: Floats) -> Rows:
        flat = np.zeros(len(limit))
        flat[is_priced] = np.minimum(np.maximum(point * scale, 0), limit[is_priced])
        return start.like(flat)

    def negated(point: Floats) -> tuple[float, Floats]:
        value, gradient = relaxation.smooth(prices_at(point), softness)
        return -value, -gradient.flat()[is_priced] * scale

    def after_step(point: Floats) -> None:
        nonlocal taken
        taken += 1
        if taken % _CHECK_EVERY == 0:
            prove(prices_at(point))
        if not clock.left():
            raise StopIteration

    if before is None:
        prove(start)
    box = np.column_stack([np.zeros(len(scale)), limit[is_priced] / scale])
    options = {"maxiter": steps, "maxcor": 20, "ftol": 1e-9, "gtol": 0, "maxls": 30}
    point = start.flat()[is_priced] / scale
    prices = prices_at(
        minimize(negated, point, jac=True, method="L-BFGS-B", bounds=box, callback=after_step, options=options).x
    )
    prove(prices)
    return Ascent(stage, prices, tuple(bounds), clock.elapsed())


def _first_prices(data: LotData) -> Rows:
    """Components as good as free to hold, as far as their parents would otherwise gain by using them up."""
    problem = data.problem
    holding = problem.holding_cost
    absorbs = (data.draw_cost * (1 + problem.lead_time) > 0.9 * holding)[problem.bom.parent].any()
    return Rows(
        capacity=np.zeros(problem.capacity.shape),
        lot_size=np.zeros(problem.shape),
        storage=np.zeros(len(problem.periods)),
        component=np.zeros(problem.shape) + (holding * problem.is_component * (1 if absorbs else 0.3))[:, None],
        echelon=np.zeros(problem.shape),
        service=_usual_service_price(data) * ~problem.is_component,
        cover=np.zeros(len(holding)),
    )


def _usual_service_price(data: LotData) -> Floats:
    worth = np.maximum(data.problem.holding_cost, 1e-3 * data.period_cost / len(data.rate) / data.rate)
    return worth * np.where(data.allowance > 0, 5, 50)


def _price_limits(data: LotData) -> Rows:
    """0 for a row that does not exist. Unlimited overtime caps the price of capacity at its cost."""
    problem = data.problem
    components = np.zeros(problem.shape) + np.where(problem.is_component, np.inf, 0)[:, None]
    room = largest_lots(data)
    may_bind = room < 8 * data.rate[:, None]
    return Rows(
        capacity=np.where(np.isinf(problem.overtime_allowed), problem.overtime_cost, np.inf),
        lot_size=may_bind * problem.setup_cost[:, None] / np.maximum(room, 0.1 * data.rate[:, None]),
        storage=np.full(len(problem.periods), 0 if data.instance.settings.storage is None else np.inf),
        component=components,
        echelon=components,
        service=np.where(problem.is_component, 0, 1e4 * _usual_service_price(data)),
        cover=np.full(len(problem.items), np.inf),
    )


def _curvature(data: LotData, softness: float) -> Rows:
    """A rough second derivative for each price, so that the steps are well scaled."""
    problem, rate = data.problem, data.rate
    spread = np.zeros(problem.shape) + (rate**2 / softness)[:, None]
    load = ((2 * rate[:, None] * problem.unit_time + problem.setup_time) ** 2).sum(0) / softness
    return Rows(
        capacity=np.zeros(problem.capacity.shape) + np.where(load > 0, load, 1)[:, None],
        storage=np.full(len(problem.periods), ((data.space * rate) ** 2).sum() / softness or 1),
        lot_size=spread * 4,
        component=spread,
        echelon=spread * 0.01,
        service=spread.sum(1) * 0.003,
        cover=spread[:, 0],
    )
