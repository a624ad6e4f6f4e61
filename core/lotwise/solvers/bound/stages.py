"""The order of the bound's work, which can stop at any step and go on in another process."""

import logging
from dataclasses import dataclass, field, replace

import numpy as np

from lotwise.domain import Floats, Instance, Plan
from lotwise.evaluation import evaluate
from lotwise.solvers.bound.ascent import ascend
from lotwise.solvers.bound.proof import Proof
from lotwise.solvers.bound.relaxation import Relaxation
from lotwise.solvers.bound.unforeseen import blind_items
from lotwise.solvers.clock import Clock

_log = logging.getLogger(__name__)

# Each is (for the forecast, softness). Soft stages move far, and sharp ones come close.
_STAGES = (
    (False, 2.0), (False, 0.5), (False, 0.15),
    (True, 0.5), (True, 0.15), (True, 0.04), (True, 0.01),
    (False, 0.04), (False, 0.01), (False, 0.002),
)  # fmt: skip
_STEPS = (30, 600)  # the fewest and the most that a stage may be held to
_CELLS_A_STEP = 4  # items × periods over this, squared, are steps enough for a tiny case
_WORK = 2_000_000  # items × periods × steps: what a large one can afford in a stage


@dataclass(frozen=True)
class _Place:
    stages: tuple[tuple[bool, float], ...]  # those to come
    steps_left: int = 0  # in the first of them, if it was interrupted
    relaxation: Relaxation | None = None  # for the first of them
    prices: dict[bool, Floats] = field(default_factory=dict)


def take_turn(instance: Instance, plan: Plan, before: Proof | None, clock: Clock) -> Proof:
    is_blind = blind_items(instance)
    place = _Place(tuple(s for s in _STAGES if is_blind.any() or not s[0])) if before is None else before.state
    forecast_bound = None if before is None else before.forecast_bound
    bounds: list[tuple[float, float]] = []
    cells = instance.problem.mean.size
    steps = int(np.clip(min((cells / _CELLS_A_STEP) ** 2, _WORK / cells), *_STEPS))
    weight = _risk_weights(instance, plan)
    relaxation = place.relaxation if weight is None else None  # a better plan gives better weights
    while place.stages:
        (for_forecast, softness), *later = place.stages
        relaxation = relaxation or Relaxation(instance, is_blind & for_forecast, weight)
        prices = place.prices.get(for_forecast)
        if prices is None:
            prices = relaxation.first_prices(like=place.prices.get(False))
        ascent = ascend(relaxation, prices, softness, place.steps_left or steps, clock)
        best = max(bound for _, bound in ascent.bounds)
        _log.info("Bound for the %s at softness %g: %.2f", "forecast" if for_forecast else "scenarios", softness, best)
        if for_forecast:
            forecast_bound = max(best, forecast_bound or 0.0)
        else:
            bounds += ascent.bounds
        stages = place.stages if ascent.steps_left else tuple(later)
        place = _Place(stages, ascent.steps_left, None, place.prices | {for_forecast: ascent.prices})
        if not stages or stages[0][0] != for_forecast:
            relaxation = None
        if not clock.left():
            break
    return Proof(
        tuple(bounds), forecast_bound, clock.elapsed(), not place.stages, replace(place, relaxation=relaxation)
    )


def _risk_weights(instance: Instance, plan: Plan) -> Floats | None:
    """Scenario weights under which expected holding equals the robust cost of `plan`, and is below any other's.

    None where the risk term is dropped: the mean level of a lot that flexes says nothing about its scenarios.
    """
    risk, probability = instance.settings.risk, instance.scenarios.probability
    if not risk or instance.is_flexible.any():
        return None
    evaluation = evaluate(instance, plan)
    side = np.sign(evaluation.scenario_holding_cost - evaluation.holding_cost)
    return probability * (1 + risk * (side - probability @ side))
