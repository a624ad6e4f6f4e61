"""The order of the bound's work, which can stop at any step and go on in another process."""

import logging
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize

from lotwise.domain import Floats, Instance, Plan
from lotwise.evaluation import evaluate
from lotwise.solvers.bound.lagrangian import Lagrangian
from lotwise.solvers.bound.lead_time_demand import items_with_independent_errors
from lotwise.solvers.bound.progress import BoundProgress
from lotwise.solvers.clock import Clock

_log = logging.getLogger(__name__)

# Each is (for the forecast, softness). Soft stages move far, and sharp ones come close.
_STAGES = (
    (False, 2.0), (False, 0.5), (False, 0.15),
    (True, 0.5), (True, 0.15), (True, 0.04), (True, 0.01),
    (False, 0.04), (False, 0.01), (False, 0.002),
)  # fmt: skip
# A large case may not get through them all, so its forecast comes sooner.
_LARGE_STAGES = (
    (False, 2.0), (True, 0.5), (True, 0.15), (True, 0.04),
    (False, 0.5), (False, 0.15), (False, 0.04), (True, 0.01), (False, 0.01), (False, 0.002),
)  # fmt: skip
_LARGE = 5000  # items × periods
_HUGE = 200_000  # from here the tables are built again for each turn: their copies on the way would take gigabytes
_LARGE_MEMORY = 4  # of L-BFGS, in steps; with more, it takes as long as the items do
_SHARP = 0.04  # stages up to this softness get twice the steps
_STEPS = (40, 600)  # the fewest and the most that a stage may be held to
_CELLS_A_STEP = 4  # items × periods over this, squared, are steps enough for a tiny case
_WORK = 1_000_000  # items × periods × steps: what a large one can afford in a stage
_CHECK_EVERY = 25  # steps
_STALLED = 0.001  # of the softness, over all items and periods: a smaller gain between checks ends a stage
_OPTIONS = {"maxcor": 10, "ftol": 0, "gtol": 0, "maxls": 30}


@dataclass(frozen=True)
class _State:
    stages: tuple[tuple[bool, float], ...]  # those to come
    steps_left: int = 0  # in the first of them, if it was interrupted
    lagrangian: Lagrangian | None = None  # for the first of them
    multipliers: dict[bool, Floats] = field(default_factory=dict)


def take_turn(instance: Instance, plan: Plan, before: BoundProgress | None, clock: Clock) -> BoundProgress:
    on_forecast = items_with_independent_errors(instance)
    cells = instance.problem.mean.size
    stages = tuple(
        stage for stage in (_LARGE_STAGES if cells >= _LARGE else _STAGES) if on_forecast.any() or not stage[0]
    )
    state = _State(stages) if before is None else before.state
    forecast_bound = None if before is None else before.forecast_bound
    bounds: list[tuple[float, float]] = []
    weight = _risk_weights(instance, plan)
    lagrangian = state.lagrangian if weight is None else None  # a better plan gives better weights
    while state.stages:
        (for_forecast, smoothing), *later = state.stages
        lagrangian = lagrangian or Lagrangian(instance, on_forecast & for_forecast, weight)
        multipliers = state.multipliers.get(for_forecast)
        if multipliers is None:
            multipliers = lagrangian.first_multipliers(like=state.multipliers.get(False))
        affordable = _WORK / cells * (2 if smoothing <= _SHARP or cells < _LARGE else 1)
        steps = int(np.clip(min((cells / _CELLS_A_STEP) ** 2, affordable), *_STEPS))
        result = _run_stage(lagrangian, multipliers, smoothing, state.steps_left or steps, clock)
        best = max(bound for _, bound in result.bounds)
        _log.info("Bound for the %s at softness %g: %.2f", "forecast" if for_forecast else "scenarios", smoothing, best)
        if for_forecast:
            forecast_bound = max(best, forecast_bound or 0.0)
        else:
            bounds += result.bounds
        stages = state.stages if result.steps_left else tuple(later)
        state = _State(stages, result.steps_left, None, state.multipliers | {for_forecast: result.multipliers})
        if not stages or stages[0][0] != for_forecast:
            lagrangian = None
        if not clock.left():
            break
    if cells >= _HUGE:
        lagrangian = None
    return BoundProgress(
        tuple(bounds), forecast_bound, clock.elapsed(), not state.stages, replace(state, lagrangian=lagrangian)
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


@dataclass(frozen=True)
class _StageResult:
    multipliers: Floats
    bounds: tuple[tuple[float, float], ...]  # when on the clock, and what was proved
    steps_left: int  # none, unless the clock stopped it


def _run_stage(lagrangian: Lagrangian, multipliers: Floats, smoothing: float, steps: int, clock: Clock) -> _StageResult:
    """`softness` is a share of an item's cost a period."""
    cost, periods = lagrangian.model.period_cost, len(lagrangian.model.problem.periods)
    # Halfway between its own cost and the average: a cheap item that is too sharp slows down all that it shares.
    by_item = smoothing * np.sqrt(cost * cost.mean())
    curvature, is_relaxed = lagrangian.curvature(by_item), lagrangian.highest_multipliers > 0
    scale, highest = curvature[is_relaxed] ** -0.5, lagrangian.highest_multipliers[is_relaxed]
    bounds: list[tuple[float, float]] = []
    taken, checked, is_interrupted = 0, lagrangian.smooth(multipliers, by_item, curvature)[0], False

    def multipliers_at(point: Floats) -> Floats:
        full = np.zeros(len(multipliers))
        full[is_relaxed] = np.clip(point * scale, 0, highest)
        return full

    def prove(point: Floats) -> None:
        bound = lagrangian.bound(multipliers_at(point))
        bounds.append((clock.elapsed(), bound))

    def negated(point: Floats) -> tuple[float, Floats]:
        value, gradient = lagrangian.smooth(multipliers_at(point), by_item, curvature)
        return -value, -gradient[is_relaxed] * scale

    def after_step(intermediate_result: OptimizeResult) -> None:  # SciPy goes by this name
        nonlocal taken, checked, is_interrupted
        taken, is_interrupted = taken + 1, not clock.left()
        if is_interrupted:
            raise StopIteration
        if taken % _CHECK_EVERY == 0:
            gain, checked = -intermediate_result.fun - checked, -intermediate_result.fun
            if gain < _STALLED * by_item.sum() * periods:
                raise StopIteration
            prove(intermediate_result.x)

    point, box, options = multipliers[is_relaxed] / scale, Bounds(0, highest / scale), _OPTIONS | {"maxiter": steps}
    if lagrangian.model.problem.mean.size >= _LARGE:
        options["maxcor"] = _LARGE_MEMORY
    if clock.left() or lagrangian.model.problem.mean.size < _LARGE:  # one step of a large case takes seconds
        found = minimize(negated, point, jac=True, method="L-BFGS-B", bounds=box, callback=after_step, options=options)
        point = found.x
    else:
        is_interrupted = True
    prove(point)
    return _StageResult(multipliers_at(point), tuple(bounds), (steps - taken) * is_interrupted)
