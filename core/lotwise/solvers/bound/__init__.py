"""The hybrid's lower bounds. docs/bounds.md has the arguments."""

from lotwise.domain import Instance, Plan
from lotwise.solvers.bound.proof import Proof
from lotwise.solvers.clock import Clock

__all__ = ["Proof", "compile_bound", "is_bound_compiled", "raise_bound"]


def raise_bound(instance: Instance, plan: Plan, before: Proof | None, clock: Clock) -> Proof:
    """One more turn. `plan` is any feasible plan."""
    from lotwise.solvers.bound.ascent import ascend  # the process that hands out tasks does without Numba
    from lotwise.solvers.lots.data import LotData

    ascent = ascend(LotData(instance), plan, before and before.state, 100, clock)
    return Proof(ascent.bounds, None, ascent.seconds, ascent.stage >= 4, ascent)


def is_bound_compiled() -> bool:
    from lotwise.solvers.bound.programme import soft_minimum
    from lotwise.solvers.compiled import is_cached

    return is_cached(soft_minimum)


def compile_bound(instance: Instance, plan: Plan) -> None:
    """Fill Numba's cache, given a toy case."""
    raise_bound(instance, plan, None, Clock(float("inf")))
