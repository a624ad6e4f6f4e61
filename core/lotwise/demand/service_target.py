"""The adjusted service target of one plan."""

from dataclasses import replace

import numpy as np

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

_MEMORY = 52  # periods
_OWN_PACE = 40  # periods over which an item makes up its own surplus of service; quicker would chase noise
_SHARED_PACE = 8  # and over which many items make up the surplus that they share
_CROWD = 8  # other items at which half of that pace is reached
_HOPELESS = 60  # periods' worth of allowance: an item that owes more than this pulls the others no further
_MOST = 3.0  # times the backlog allowance, or that fraction of it


def with_adjusted_targets(problem: Problem, settings: Settings) -> Problem:
    """`problem` is preprocessed but for this. A second call changes nothing."""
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


def with_backlog_recorded(problem: Problem) -> Problem:
    """The history gains the previous plan's record of backlog, and the opening backlog as its last period's."""
    if (history := problem.history) is None or not history.periods or problem.netting or problem.own_demand_items:
        return problem
    known = np.full(history.backlog.shape, np.nan)
    if problem.previous is not None and (earlier := problem.previous.history) is not None:
        rows, old_rows = _shared(history.items, earlier.items)
        columns, old_columns = _shared(history.periods, earlier.periods)
        known[np.ix_(rows, columns)] = earlier.backlog[np.ix_(old_rows, old_columns)]
    rows, places = _shared(history.items, problem.items)
    known[rows, -1] = np.maximum(-problem.opening_stock[places], 0)
    backlog = np.where(np.isnan(history.backlog), known, history.backlog)
    return replace(problem, history=replace(history, backlog=backlog))


def correction(problem: Problem, target: Floats) -> Floats:
    """[item]: the factor on the backlog allowance, above 1 where customers have had more than the `target` so far.

    A record without any backlog changes nothing: that plant may not book what it owes as stock below zero.
    """
    history, factor = problem.history, np.ones(len(problem.items))
    if history is None or not (history.backlog > 0).any():
        return factor
    rows, places = _shared(history.items, _as_sold(problem))
    backlog, demand = history.backlog[rows, -_MEMORY:], history.demand[rows, -_MEMORY:]
    is_known = ~np.isnan(backlog + demand)
    periods = is_known.sum(1)
    allowed = (1 - target[places]) * np.where(is_known, demand, 0).sum(1) / np.maximum(periods, 1)
    counts = allowed > 0
    if not counts.any():
        return factor
    spent = np.where(is_known, backlog, 0).sum(1)[counts] / allowed[counts]
    surplus = np.maximum(periods[counts] - spent, -_HOPELESS)  # in periods' worth of allowance
    others = len(surplus) - 1
    push = np.full(len(factor), surplus.mean() / _SHARED_PACE * others / (others + _CROWD))
    push[places[counts]] += surplus / _OWN_PACE
    return np.exp(push.clip(-np.log(_MOST), np.log(_MOST)))


def _as_sold(problem: Problem) -> tuple[str, ...]:
    """The history's name for each item: an internal item for a component's own demand goes by the component's."""
    names = list(problem.items)
    for parent, component, _ in problem.bom.links():
        if problem.is_own_demand[parent]:
            names[parent], names[component] = names[component], names[parent]
    return tuple(names)


def _shared(left: tuple[str, ...], right: tuple[str, ...]) -> np.ndarray:
    """[2, label]: the places in each of the labels that both hold."""
    place = {label: k for k, label in enumerate(right)}
    return np.array([(k, place[label]) for k, label in enumerate(left) if label in place], int).reshape(-1, 2).T
