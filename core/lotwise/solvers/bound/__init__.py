"""The hybrid's lower bounds. docs/bounds.md has the arguments.

Each function imports what it needs, since the process that hands out tasks does without Numba and SciPy.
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
