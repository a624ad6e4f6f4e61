"""One stage of raising the Lagrangian bound: quasi-Newton steps on the dual, smoothed to a given softness."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize

from lotwise.domain import Floats
from lotwise.solvers.bound.relaxation import Relaxation
from lotwise.solvers.clock import Clock

_CHECK_EVERY = 25  # steps
_STALLED = 0.001  # of the softness, over all items and periods: a smaller gain between checks ends a stage
_OPTIONS = {"maxcor": 10, "ftol": 0, "gtol": 0, "maxls": 30}


@dataclass(frozen=True)
class Ascent:
    prices: Floats
    bounds: tuple[tuple[float, float], ...]  # when on the clock, and what was proved
    steps_left: int  # none, unless the clock stopped it


def ascend(relaxation: Relaxation, prices: Floats, softness: float, steps: int, clock: Clock) -> Ascent:
    """`softness` is a share of an item's cost a period."""
    cost, periods = relaxation.model.period_cost, len(relaxation.model.problem.periods)
    # Halfway between its own cost and the average: a cheap item that is too sharp slows down all that it shares.
    by_item = softness * np.sqrt(cost * cost.mean())
    curvature, is_priced = relaxation.curvature(by_item), relaxation.highest_prices > 0
    scale, highest = curvature[is_priced] ** -0.5, relaxation.highest_prices[is_priced]
    bounds: list[tuple[float, float]] = []
    taken, checked, is_interrupted = 0, relaxation.smooth(prices, by_item, curvature)[0], False

    def prices_at(point: Floats) -> Floats:
        full = np.zeros(len(prices))
        full[is_priced] = np.clip(point * scale, 0, highest)
        return full

    def prove(point: Floats) -> None:
        bound = relaxation.bound(prices_at(point))
        bounds.append((clock.elapsed(), bound))

    def negated(point: Floats) -> tuple[float, Floats]:
        value, gradient = relaxation.smooth(prices_at(point), by_item, curvature)
        return -value, -gradient[is_priced] * scale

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

    point, box, options = prices[is_priced] / scale, Bounds(0, highest / scale), _OPTIONS | {"maxiter": steps}
    point = minimize(negated, point, jac=True, method="L-BFGS-B", bounds=box, callback=after_step, options=options).x
    prove(point)
    return Ascent(prices_at(point), tuple(bounds), (steps - taken) * is_interrupted)
