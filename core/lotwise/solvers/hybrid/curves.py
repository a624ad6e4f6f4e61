"""Expected backlog as a function of a level, tabulated so that a move costs the same for any number of scenarios."""

import numpy as np

from lotwise.domain import Floats, Plan
from lotwise.solvers.hybrid.tuning import CURVE_NODES, OLDEST_CURVE
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.pattern import lenders


def backlog_curves(data: LotData, plan: Plan, adjusted: Floats) -> Floats:
    """[finished item, period, slot, node]. Nodes 0 and 1 hold the grid's start and its density; values follow.

    Slot 0 is for a level that nothing adjusts. Slot k is for a setup k − 1 periods older than the stock it serves,
    supposing that the nearest real setup moved there with its limits. `adjusted` is [finished item, period, scenario].
    """
    periods = plan.lot.shape[1]
    adjusts = (plan.max_extension + plan.max_reduction).sum(1) > 0
    slots = min(OLDEST_CURVE, periods) + 1 if adjusts.any() else 1
    curves = np.empty((len(data.finished), periods, slots, CURVE_NODES + 2), dtype=np.float32)
    nearest = lenders(plan)
    for row, j in enumerate(data.finished):
        curves[row] = _tabulate(data.need[row], data.probability)[:, None]
        if adjusts[j]:
            near = nearest[j]
            before = adjusted[row, near - 1] * (near > 0)[:, None]
            most, least = before + plan.max_extension[j, near, None], before - plan.max_reduction[j, near, None]
            supposed = np.clip(data.delta[row], least, most)
            supposed -= (supposed @ data.probability)[:, None]  # the search's levels are mean production
            for age in range(slots - 1):
                wait = age + data.problem.lead_time[j]
                if wait < periods:
                    need = data.need[row, wait:] - supposed[: periods - wait]
                    curves[row, wait:, age + 1] = _tabulate(need, data.probability)
    return curves


def _tabulate(need: Floats, probability: Floats) -> Floats:
    low = need.min(1, keepdims=True)
    width = np.maximum((need.max(1, keepdims=True) - low) / (CURVE_NODES - 1), 1e-9)
    place = (need - low) / width
    cell = (np.minimum(place.astype(int), CURVE_NODES - 1) + CURVE_NODES * np.arange(len(need))[:, None]).ravel()

    def from_the_top(weights: Floats) -> Floats:
        sums = np.bincount(cell, weights.ravel(), len(need) * CURVE_NODES).reshape(-1, CURVE_NODES)
        return sums[:, ::-1].cumsum(1)[:, ::-1]

    mass, moment = from_the_top(np.broadcast_to(probability, need.shape)), from_the_top(place * probability)
    return np.hstack([low, 1 / width, (moment - np.arange(CURVE_NODES) * mass) * width])
