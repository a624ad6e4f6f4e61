"""The level that one plan must reach, so that customers get the promised one when a plan is made every period.

Two things set it apart from the promise. Backlog that no lot can prevent any more is left out: paying for it with the
rest of the horizon would buy stock that nobody needs. And the service delivered so far corrects it.
"""

from dataclasses import replace

import numpy as np

from lotwise.demand.record import correction
from lotwise.demand.sampling import demand_blocks
from lotwise.domain import Floats, Problem, Settings, delayed
from lotwise.domain.lot_rules import lot_rules
from lotwise.wording.numbers import service_level

# A plan spends more than its share of backlog in its last periods, which never come, and each new plan mends the
# one before. docs/history.md has the measurement, on steady demand.
_NEVER_SPENT = 1.3
_STREAM = 0xA13
_CELLS = 4_000_000  # drawn to measure the backlog that cannot be prevented
_DRAWS = (256, 4096)
_NOTICE = "The service level is promised over time, for a plan that is made again every period."
_TOO_LATE = "will wait longer than promised before any new lot can arrive."


def with_aim(problem: Problem, settings: Settings) -> Problem:
    """`problem` is posed but for this. A second call changes nothing."""
    notices = tuple(text for text in problem.notices if not (text.startswith(_NOTICE) or text.endswith(_TOO_LATE)))
    demand = problem.mean.sum(1)
    if settings.promise == "plan" or not demand.any():
        return problem if problem.aim is None else replace(problem, aim=None, notices=notices)
    target = replace(problem, aim=None).service_targets(settings.service_level)
    supply = _most_supply(problem, settings)
    is_open = supply > (problem.opening_stock[:, None] + problem.inflow.cumsum(1))
    allowance = (1 - target) * _NEVER_SPENT * correction(problem, target) * (problem.mean * is_open).sum(1)
    lost = _backlog(problem, settings, supply)
    # Where no lot can change anything, drawing other paths must not turn a plan into a miss.
    allowance = np.where(is_open.any(1), allowance, (1 - target) * demand)
    aim = 1 - (allowance + lost) / np.where(demand > 0, demand, np.nan)
    return replace(problem, aim=aim, notices=(*notices, *_notices(problem, aim, lost > (1 - target) * demand)))


def unpreventable_wait(problem: Problem) -> str:
    """Whose promise is lost whatever this plan does, though its aim excuses that. Blank if nobody's is."""
    return next((notice for notice in problem.notices if notice.endswith(_TOO_LATE)), "")


def _most_supply(problem: Problem, settings: Settings) -> Floats:
    """[item, period]: all that can have come in by then, for lead times and fixed lots. Capacity is no excuse."""
    rules, bom = lot_rules(problem, settings), problem.bom
    given = problem.opening_stock[:, None] + problem.inflow.cumsum(1)
    if settings.opening_stock == "chosen":
        return np.full(problem.shape, np.inf)
    allowed = np.where(rules.may_set_up, rules.largest, 0).cumsum(1)
    supply, is_used = given + delayed(allowed, problem.lead_time), bom.quantity > 0
    for _ in range(problem.levels.max()):
        released = allowed.copy()
        parts = np.maximum(supply[bom.component[is_used]], 0) / bom.quantity[is_used, None]
        np.minimum.at(released, bom.parent[is_used], parts)
        supply = given + delayed(released, problem.lead_time)
    return supply


def _backlog(problem: Problem, settings: Settings, supply: Floats) -> Floats:
    """[item]: expected, and summed over the periods."""
    if not np.isfinite(supply[problem.mean.any(1)]).any():
        return np.zeros(len(supply))
    if (given := problem.scenarios) is not None:
        return given.probability @ np.maximum(given.demand.cumsum(2) - supply, 0).sum(2)
    draws = int(np.clip(_CELLS // problem.mean.size, *_DRAWS))
    reach = np.flatnonzero(np.isfinite(supply).any(0))[-1] + 1
    blocks = demand_blocks(problem, settings, draws, (_STREAM, settings.seed))
    waiting = [np.maximum(block[..., :reach].cumsum(2) - supply[:, :reach], 0).sum((0, 2)) for block in blocks]
    return np.sum(waiting, axis=0) / draws


def _notices(problem: Problem, aim: Floats, is_late: Floats) -> tuple[str, ...]:
    low, high = (service_level(float(end)) for end in (np.nanmin(aim), np.nanmax(aim)))
    text = (
        f"{_NOTICE} To that end this one plan aims at {low if low == high else f'{low} to {high}'}, "
        "and its targets are shown so."
    )
    if not is_late.any():
        return (text,)
    worst = problem.items[int(np.where(is_late, aim, np.inf).argmin())]
    others = f" and {is_late.sum() - 1:,} more" if is_late.sum() > 1 else ""
    return text, f"Customers of '{worst}'{others} {_TOO_LATE}"
