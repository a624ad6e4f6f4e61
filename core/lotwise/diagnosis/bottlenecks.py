"""Where a problem is tightest, for when no plan was found and none is proved impossible."""

import numpy as np

from lotwise.diagnosis.limits import bottleneck
from lotwise.diagnosis.relaxation import Relaxation
from lotwise.domain import Instance
from lotwise.wording.numbers import amount
from lotwise.wording.sentences import in_periods, listed

_TIGHT = 0.5  # a limit that is used less than this is no suspect


def likely_bottlenecks(instance: Instance, deadline: float) -> tuple[str, ...]:
    problem, settings = instance.problem, instance.settings
    reasons = _tightest_limits(instance, deadline)
    if (ruled := np.flatnonzero((problem.min_lot > 0) | (problem.lot_multiple > 0))).size and (
        problem.resources or settings.storage is not None
    ):
        reasons.append(
            f"The minimum lots or lot multiples of {listed(problem.items[j] for j in ruled)} may be in the way, "
            "though that is not proved: try smaller ones."
        )
    if (promised := np.flatnonzero(np.isfinite(instance.lot_rules.largest).any(1))).size:
        reasons.append(
            f"The firm lots or frozen periods of {listed(problem.items[j] for j in promised)} may be in the way, "
            "though that is not proved: try fewer of them."
        )
    return (
        *reasons,
        "It is not proved that no plan exists: a longer time limit or a lower service level may give one.",
    )


def _tightest_limits(instance: Instance, deadline: float) -> list[str]:
    """Shrinks all limits by the same share for as long as the relaxation has a solution, and sees which stop it."""
    problem, storage = instance.problem, instance.settings.storage
    model = Relaxation(instance)
    lp, shrink = model.program, np.where(np.isfinite(model.available), np.maximum(model.available, 0), 0)
    spare, used = lp.columns(2)
    whole = lp.rows((), 1.0, 1.0)
    lp.add(whole, np.array([spare, used]))
    lp.add(model.capacity_rows, spare, shrink)
    lp.add(model.storage_rows, spare, storage or 0.0)
    solution = lp.minimise([(used, 1.0)], deadline)
    if solution.value is None:
        return _busiest_resource(model)
    if solution.value < _TIGHT:
        return []
    share = f"{amount(100 * solution.value, down=True)}%"
    reasons = [
        f"{problem.resources[resource]} is a likely bottleneck, though that is not proved: it is tightest "
        f"{bottleneck(model, solution, resource)}, at about {share} of its capacity even with perfectly even lots. "
        f"Try more capacity or overtime{', or shorter setups' if problem.setup_time[:, resource].any() else ''}."
        for resource in np.flatnonzero((solution.is_binding[model.capacity_rows] & (shrink > 0)).any(1))[:4]
    ]
    if len(periods := np.flatnonzero(solution.is_binding[model.storage_rows])):
        reasons.append(
            f"The storage limit is a likely bottleneck, though that is not proved: it is tightest in "
            f"{in_periods(problem.periods, periods)}, about {share} full even with perfectly even lots. Try more space."
        )
    return reasons


def _busiest_resource(model: Relaxation) -> list[str]:
    problem = model.problem
    available = model.available.mean(1)
    share = model.unit @ problem.unit_time / np.where(available > 0, available, np.inf)
    return [
        f"{problem.resources[resource]} is a likely bottleneck, though that is not proved: average demand takes "
        f"{100 * share[resource]:.0f}% of its capacity before setups and safety stock. Try more capacity or overtime."
        for resource in np.argsort(-share)[:2]
        if share[resource] >= _TIGHT
    ]
