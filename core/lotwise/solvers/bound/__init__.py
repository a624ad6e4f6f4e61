"""The hybrid's lower bounds. docs/bounds.md says which problem each holds for.

Each function imports what it needs, since the process that hands out tasks does without Numba and SciPy.

Why each step leaves a bound:
- A grid of levels holds every kink of the backlog, or costs each cell from below. It has a top, so multipliers are
  first moved until production without end gains nothing.
- The least that a firm or frozen lot may be counts as an open order, with its setup paid.
- The cost of change is part of a setup's cost, and a setup may be empty.
- Minimum lots, multiples and whole units are dropped. So is the risk term under static-dynamic; under static it has
  fixed scenario weights that never overstate it.
- All that is lost is at least what supply lags behind in any one period, and so in their mean. An item that loses sales
  has no bound for the forecast.
- On the scenarios, an item that flexes has at least the backlog of mean production against mean demand (Jensen).
- On the forecast, that holds only for demand that was known when its last lot was released. So the programme tracks the
  age of the last setup, up to 12 periods, and merges each window's outcomes into their means, which can only understate
  backlog. Lots are taken as the rule releases them, with no component short on average.

L-BFGS finds the multipliers on a soft minimum that gets sharper in stages, and each bound is taken with a sharp one.
The stages count steps and not seconds, so a bound that has time to finish repeats exactly.
"""

from lotwise.domain import Instance, Plan
from lotwise.solvers.bound.progress import BoundProgress
from lotwise.solvers.clock import Clock

__all__ = ["FORECAST_SCOPE", "BoundProgress", "compile_bound", "is_bound_compiled", "raise_bound"]

FORECAST_SCOPE = (
    "This bound is for the forecast: it takes the demand for adjustable items from the forecast's own distribution, "
    "and all else from the planning scenarios. No static-dynamic plan that keeps the service levels on both costs less "
    "on average."
)


def raise_bound(instance: Instance, plan: Plan, before: BoundProgress | None, clock: Clock) -> BoundProgress:
    """One more turn, until the clock ends or nothing is left to gain. `plan` is any feasible plan."""
    from lotwise.solvers.bound.ascent import take_turn

    return take_turn(instance, plan, before, clock)


def is_bound_compiled() -> bool:
    """The other kernel compiles in about a second, and only some cases need it."""
    from lotwise.solvers.bound.subproblem import soft_minima
    from lotwise.solvers.compiled import is_cached

    return is_cached(soft_minima)


def compile_bound(instance: Instance, plan: Plan) -> None:
    """Fill Numba's cache, given a toy case."""
    from lotwise.solvers.bound.lead_time_demand import LeadTimeDemand

    raise_bound(instance, plan, None, Clock(0))
    LeadTimeDemand(instance, 0).windows(1.0)
