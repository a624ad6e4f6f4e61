"""The adjusted service target: the level that one plan must reach in a rolling horizon (`--promise replanned`).

A plan that is made again every period is followed only for its first, so its own γ is not what customers get. Its
target, `Problem.aim`, differs from the promised level in two ways. Backlog that no lot can prevent any more is left
out, since paying for it with the rest of the horizon would buy stock that nobody needs. And the service delivered so
far corrects it, as the integral term of a controller does.
"""

from dataclasses import replace

import numpy as np

from lotwise.demand.sampling import demand_blocks
from lotwise.domain import Bools, Floats, Problem, Settings, delayed
from lotwise.domain.lot_rules import lot_rules
from lotwise.domain.notices import ADJUSTED_TARGET, UNPREVENTABLE_WAIT, Notice, notice, without_kind
from lotwise.wording.numbers import service_level

# A plan puts more than their share of its backlog into its last periods, which are replanned before they come. With a
# factor of 1, customers get more service than promised and the plant pays for it. This one was fitted to steady demand
# (`python benchmarks/history.py promise`); on other demand the feedback below makes up the difference.
_ROLLING_HORIZON_FACTOR = 1.3  # on the backlog allowance

# The feedback from delivered service, tuned on backtests.
_FEEDBACK_WINDOW = 52  # periods of recorded backlog: a year of weeks, so that one season does not decide
_OWN_RECOVERY = 40  # periods over which an item makes up its own surplus of service; fewer would chase noise
_SHARED_RECOVERY = 8  # and over which the items make up their mean surplus, which is far less noisy
_HALF_WEIGHT_ITEMS = 8  # other items at which that mean gets half of its weight
_LARGEST_DEFICIT = 60  # periods' worth of allowance, so that one hopeless item does not tighten all the others
_LARGEST_CORRECTION = 3.0  # times the allowance, or that fraction of it: a limit against wind-up

_STREAM = 0xA13  # keeps these draws apart from the planning sample
_SAMPLE_CELLS = 4_000_000  # draws × items × periods, to estimate the backlog that cannot be prevented
_DRAWS = (256, 4096)  # the fewest and the most


def with_adjusted_targets(problem: Problem, settings: Settings) -> Problem:
    """The last step of preprocessing: sets `aim`, with its notices. A second call changes nothing."""
    notices = without_kind(problem.notice_records, ADJUSTED_TARGET, UNPREVENTABLE_WAIT)
    demand = problem.mean.sum(1)
    if settings.promise == "plan" or not demand.any():
        return problem if problem.aim is None else replace(problem, aim=None, notices=notices)
    promised = replace(problem, aim=None).service_targets(settings.service_level)
    supply = _largest_cumulative_supply(problem, settings)
    lot_can_arrive = supply > (problem.opening_stock[:, None] + problem.inflow.cumsum(1))
    reachable_demand = (problem.mean * lot_can_arrive).sum(1)
    allowance = (1 - promised) * _ROLLING_HORIZON_FACTOR * feedback_factor(problem, promised) * reachable_demand
    unpreventable = _expected_backlog(problem, settings, supply)
    # Where no lot can change anything, drawing other paths must not turn a plan into a miss.
    allowance = np.where(lot_can_arrive.any(1), allowance, (1 - promised) * demand)
    adjusted = 1 - (allowance + unpreventable) / np.where(demand > 0, demand, np.nan)
    is_late = unpreventable > (1 - promised) * demand
    return replace(problem, aim=adjusted, notices=(*notices, *_notices(problem, adjusted, is_late)))


def _largest_cumulative_supply(problem: Problem, settings: Settings) -> Floats:
    """[item, period]: all that can have arrived by then, given lead times and fixed lots, but unlimited capacity."""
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


def _expected_backlog(problem: Problem, settings: Settings, supply: Floats) -> Floats:
    """[item]: the backlog that the cumulative `supply` leaves, summed over the periods."""
    if not np.isfinite(supply[problem.mean.any(1)]).any():
        return np.zeros(len(supply))
    if (given := problem.scenarios) is not None:
        return given.probability @ np.maximum(given.demand.cumsum(2) - supply, 0).sum(2)
    draws = int(np.clip(_SAMPLE_CELLS // problem.mean.size, *_DRAWS))
    reach = np.flatnonzero(np.isfinite(supply).any(0))[-1] + 1
    blocks = demand_blocks(problem, settings, draws, (_STREAM, settings.seed))
    waiting, sold = np.zeros(len(supply)), problem.sold
    for block in blocks:
        waiting[sold] += np.maximum(block[..., :reach].cumsum(2) - supply[sold, :reach], 0).sum((0, 2))
    return waiting / draws


def _notices(problem: Problem, adjusted: Floats, is_late: Bools) -> tuple[Notice, ...]:
    low, high = (service_level(float(end)) for end in (np.nanmin(adjusted), np.nanmax(adjusted)))
    targets = notice(
        ADJUSTED_TARGET,
        "The service level is promised over time, for a plan that is made again every period. "
        f"To that end this one plan aims at {'{low}' if low == high else '{low} to {high}'}, "
        "and its targets are shown so.",
        low=low,
        high=high,
    )
    if not is_late.any():
        return (targets,)
    late = [problem.items[j] for j in np.flatnonzero(is_late)[np.argsort(adjusted[is_late], kind="stable")]]
    who = "'{items[0]}'" + " and {others:,} more" * (len(late) > 1)
    wording = f"Customers of {who} will wait longer than promised before any new lot can arrive."
    return targets, notice(UNPREVENTABLE_WAIT, wording, items=late, others=len(late) - 1)


def with_backlog_recorded(problem: Problem) -> Problem:
    """Adds to the history the previous plan's record of backlog, and the opening backlog as its last period's."""
    if (history := problem.history) is None or not history.periods or problem.netting or problem.own_demand_items:
        return problem
    known = np.full(history.backlog.shape, np.nan)
    if problem.previous is not None and (earlier := problem.previous.history) is not None:
        rows, old_rows = _common_labels(history.items, earlier.items)
        columns, old_columns = _common_labels(history.periods, earlier.periods)
        known[np.ix_(rows, columns)] = earlier.backlog[np.ix_(old_rows, old_columns)]
    rows, places = _common_labels(history.items, problem.items)
    known[rows, -1] = np.maximum(-problem.opening_stock[places], 0)
    backlog = np.where(np.isnan(history.backlog), known, history.backlog)
    return replace(problem, history=replace(history, backlog=backlog))


def feedback_factor(problem: Problem, target: Floats) -> Floats:
    """[item]: the factor on the backlog allowance, above 1 where customers have had more than the `target` so far.

    A record without any backlog changes nothing: that plant may not book what it owes as stock below zero.
    """
    history, factor = problem.history, np.ones(len(problem.items))
    if history is None or not (history.backlog > 0).any():
        return factor
    rows, places = _common_labels(history.items, _names_in_history(problem))
    backlog, demand = history.backlog[rows, -_FEEDBACK_WINDOW:], history.demand[rows, -_FEEDBACK_WINDOW:]
    is_known = ~np.isnan(backlog + demand)
    periods = is_known.sum(1)
    allowed = (1 - target[places]) * np.where(is_known, demand, 0).sum(1) / np.maximum(periods, 1)
    counts = allowed > 0
    if not counts.any():
        return factor
    spent = np.where(is_known, backlog, 0).sum(1)[counts] / allowed[counts]
    surplus = np.maximum(periods[counts] - spent, -_LARGEST_DEFICIT)  # in periods' worth of allowance
    others = len(surplus) - 1
    log_factor = np.full(len(factor), surplus.mean() / _SHARED_RECOVERY * others / (others + _HALF_WEIGHT_ITEMS))
    log_factor[places[counts]] += surplus / _OWN_RECOVERY
    return np.exp(log_factor.clip(-np.log(_LARGEST_CORRECTION), np.log(_LARGEST_CORRECTION)))


def _names_in_history(problem: Problem) -> tuple[str, ...]:
    """The history's name for each item: an internal item for a component's own demand goes by the component's."""
    names = list(problem.items)
    for parent, component, _ in problem.bom.links():
        if problem.is_own_demand[parent]:
            names[parent], names[component] = names[component], names[parent]
    return tuple(names)


def _common_labels(left: tuple[str, ...], right: tuple[str, ...]) -> np.ndarray:
    """[2, label]: the positions, in each, of the labels that both hold."""
    place = {label: k for k, label in enumerate(right)}
    return np.array([(k, place[label]) for k, label in enumerate(left) if label in place], int).reshape(-1, 2).T
