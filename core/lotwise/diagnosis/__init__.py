"""Why there is no plan: proofs where there are any, and otherwise the likeliest bottlenecks."""

import time

from lotwise.diagnosis.commitments import has_commitments, impossible_lots
from lotwise.diagnosis.feasibility_lp import LARGE, NEGLIGIBLE, FeasibilityLp
from lotwise.diagnosis.lead_times import lead_time_reasons
from lotwise.diagnosis.limits import likely_bottlenecks, limit_reasons
from lotwise.diagnosis.rough_cut import rough_cut_reasons
from lotwise.domain import Instance

__all__ = ["explain_no_plan", "highest_possible_service_level", "prove_no_plan"]


def prove_no_plan(instance: Instance, seconds: float) -> tuple[str, ...]:
    """Reasons, each with a remedy, if it is proved that no plan meets the planning scenarios. Else empty."""
    deadline = time.monotonic() + seconds
    if reasons := impossible_lots(instance) + lead_time_reasons(instance):
        return reasons
    rough = rough_cut_reasons(instance)
    if rough and instance.problem.mean.size > LARGE and not has_commitments(instance):
        return rough
    return limit_reasons(instance, deadline) or rough


def explain_no_plan(instance: Instance, seconds: float) -> tuple[str, ...]:
    """The likeliest bottlenecks, each worded as not proved."""
    return likely_bottlenecks(instance, time.monotonic() + seconds)


def highest_possible_service_level(instance: Instance, seconds: float) -> float | None:
    """No plan exists with `settings.service_level` above this; items with a level of their own keep it.

    None if it is proved that not even 0 is possible. If time runs out, the limit is 1.
    """
    deadline = time.monotonic() + seconds
    model = FeasibilityLp(instance, common_service=True)
    solution = model.program.minimise([(model.common_shortfall, 1.0)], deadline)
    if solution.is_infeasible:
        return None
    if solution.value is None:
        return 1.0
    return None if solution.value > 1 + NEGLIGIBLE else min(1.0, max(0.0, 1 - solution.value + 1e-6))
