"""The largest lot that fits, for every proof that needs it."""

import numpy as np

from lotwise.domain import Floats, Problem


def available_time(problem: Problem) -> Floats:
    """[resource, period]: what new lots can have, overtime included."""
    return problem.free_capacity + problem.overtime_allowed


def lot_room(problem: Problem, available: Floats | None = None) -> Floats:
    """[item, period]: what its resources could make of it if they made nothing else; inf if it needs no time."""
    available = available_time(problem) if available is None else available
    room = np.full(problem.shape, np.inf)
    for item, resource in np.argwhere(problem.unit_time > 0):
        left = np.maximum(available[resource] - problem.setup_time[item, resource], 0)
        room[item] = np.minimum(room[item], left / problem.unit_time[item, resource])
    return room
