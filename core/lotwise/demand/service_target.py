"""What one plan answers for in a rolling horizon (`--promise replanned`): its exposure and its adjusted service target.

A plan that is made again every period is followed only for its first. So it needs safety stock only for the errors
until the next plan's lot can arrive, `Problem.exposure`. And its own level is not what customers get. Its target,
`Problem.aim`, differs from the promised level in two ways. Backlog that no lot can prevent any more is left out, since
paying for it with the rest of the horizon would buy stock that nobody needs. And the service delivered so far corrects
it, as the integral term of a controller does.

Service above or below the target is made up over about 8 periods as far as many items share it, and over 40 as far as
it is one item's own, or more for an erratic one.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from lotwise.demand.sampling import demand_blocks
from lotwise.domain import Bools, Floats, Ints, Problem, Settings, delayed
from lotwise.domain.lot_rules import lot_rules
from lotwise.domain.notices import ADJUSTED_TARGET, EXPOSURE, UNPREVENTABLE_WAIT, Notice, notice, without_kind
from lotwise.domain.shortage import missed_in
from lotwise.wording.numbers import service_level

# The feedback from delivered service, tuned on backtests.
_FEEDBACK_WINDOW = 52  # periods of recorded backlog: a year of weeks, so that one season does not decide
_OWN_RECOVERY = 40  # periods over which an item makes up its own surplus of service; fewer would chase noise
_SHARED_RECOVERY = 8  # and over which the items make up their mean surplus, which is far less noisy
_HALF_WEIGHT_ITEMS = 8  # other items at which that mean gets half of its weight
_HALF_TRUST_CV = 0.7  # the forecast error, as a share, at which an item's record counts half
_LARGEST_DEFICIT = 60  # periods' worth of allowance, so that one hopeless item does not tighten all the others
_LARGEST_CORRECTION = 3.0  # times the allowance, or that fraction of it: a limit against wind-up

_ROUNDING = 5e-4  # units
_STREAM = 0xA13  # keeps these draws apart from the planning sample
_SAMPLE_CELLS = 4_000_000  # draws × items × periods, to estimate the backlog that cannot be prevented
_DRAWS = (256, 4096)  # the fewest and the most


def with_adjusted_targets(problem: Problem, settings: Settings) -> Problem:
    """The last step of preprocessing: sets `exposure` and `aim`, with their notices."""
    notices = without_kind(problem.notice_records, ADJUSTED_TARGET, UNPREVENTABLE_WAIT, EXPOSURE)
    demand = problem.mean.sum(1)
    if settings.promise == "plan" or not demand.any():
        return problem if notices == problem.notice_records else replace(problem, notices=notices)
    problem = replace(problem, aim=None, exposure=_exposure(problem, settings))
    promised = problem.service_targets(settings.service_level)
    supply = _largest_cumulative_supply(problem, settings)
    lot_can_arrive = supply > (problem.opening_stock[:, None] + problem.inflow.cumsum(1))
    allowance = (1 - promised) * feedback_factor(problem, promised) * (problem.mean * lot_can_arrive).sum(1)
    unpreventable = (
        unpreventable_shortage(problem, settings)[1] if problem.has_level[problem.sold].any() else 0 * demand
    )
    # Where no lot can change anything, drawing other paths must not turn a plan into a miss.
    allowance = np.where(lot_can_arrive.any(1), allowance, (1 - promised) * demand)
    adjusted = 1 - (allowance + unpreventable) / np.where(demand > 0, demand, np.nan)
    is_late = unpreventable > (1 - promised) * demand
    notices += (*_about_exposure(problem, settings), *_about_targets(problem, adjusted, is_late))
    return replace(problem, aim=adjusted, notices=notices)


def _exposure(problem: Problem, settings: Settings) -> Ints | None:
    """[item]: the periods until a lot that the next plan decides on can arrive, its components bought or made first.

    An item that is set up in every period, and whose lots follow that period's demand, keeps all its errors: its
    limits are what makes them up. The planner's own scenarios are used as they are.
    """
    if problem.scenarios is not None:
        return None
    bom, periods, chain = problem.bom, len(problem.periods), problem.lead_time.copy()
    for _ in range(problem.levels.max()):
        np.maximum.at(chain, bom.parent, problem.lead_time[bom.parent] + chain[bom.component])
    follows = (problem.setup_cost <= problem.holding_cost * problem.mean.mean(1)) & (problem.lot_multiple == 0)
    follows &= ~problem.is_own_demand & (settings.strategy == "static-dynamic" and not settings.lag)
    return np.where(follows, periods, np.minimum(settings.freeze + chain + 1, periods))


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


def unpreventable_shortage(problem: Problem, settings: Settings) -> tuple[Floats, Floats]:
    """[item]: the backlog that the largest supply leaves, and what it misses in the item's own measure."""
    supply, sold = _largest_cumulative_supply(problem, settings), problem.sold
    if not np.isfinite(supply[problem.mean.any(1)]).any():
        return np.zeros(len(supply)), np.zeros(len(supply))
    reach = np.flatnonzero(np.isfinite(supply).any(0))[-1] + 1
    if (given := problem.scenarios) is not None:
        weighted: Iterable[tuple[Floats, Floats]] = [(given.demand_of(sold), given.probability)]
    else:
        draws = int(np.clip(_SAMPLE_CELLS // problem.mean.size, *_DRAWS))
        blocks = demand_blocks(problem, settings, draws, (_STREAM, settings.seed))
        weighted = ((block, np.full(len(block), 1 / draws)) for block in blocks)
    backlog, missed = np.zeros((2, len(supply)))
    for demand, probability in weighted:
        short = (-problem.with_losses(sold, supply[sold] - demand.cumsum(2), demand)[..., :reach]).clip(min=0)
        backlog[sold] += probability @ short.sum(2)
        usual = problem.mean[sold].mean(1)
        missed[sold] += probability @ missed_in(problem.measure[sold], short, demand[..., :reach], usual).sum(2)
    return backlog, missed


def _about_exposure(problem: Problem, settings: Settings) -> Iterator[Notice]:
    if problem.exposure is None:
        return
    periods = problem.exposure[(problem.std * problem.mean).any(1) & (problem.exposure < len(problem.periods))]
    if len(periods):
        low, high = int(periods.min()), int(periods.max())
        wording = (
            f"Safety stock is for the forecast errors of the next {'{low}' if low == high else '{low} to {high}'} "
            f"period{'s' * (high > 1)}, until a lot of the next plan can arrive. Later demand is taken as forecast, so "
            "do not follow this plan for longer without making it again."
        )
        wording += " The next plan takes the place of limits on those lots." * (settings.strategy == "static-dynamic")
        yield notice(EXPOSURE, wording, low=low, high=high)


def _about_targets(problem: Problem, adjusted: Floats, is_late: Bools) -> tuple[Notice, ...]:
    if np.isnan(adjusted).all():
        return ()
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
    usual = np.where(is_known, demand, 0).sum(1) / np.maximum(periods, 1)
    backlog = missed_in(problem.measure[places], backlog, demand.clip(min=0), usual)
    allowed = (1 - target[places]) * usual
    counts = (allowed > 0) & (~problem.is_lost[places] | (backlog > 0).any(1))  # stock shows no sale that was lost
    if not counts.any():
        return factor
    spent = np.where(is_known, backlog, 0).sum(1)[counts] / allowed[counts]
    surplus = np.maximum(periods[counts] - spent, -_LARGEST_DEFICIT)  # in periods' worth of allowance
    # An erratic item's few large shortages say little of itself, and stock that is bought for them stays long.
    stated = problem.netting or problem
    noise = np.nansum(stated.std**2, 1) / np.maximum((stated.mean**2).sum(1), _ROUNDING**2)
    trust = 1 / (1 + noise[places[counts]] / _HALF_TRUST_CV**2)
    others = len(surplus) - 1
    log_factor = np.full(len(factor), surplus.mean() / _SHARED_RECOVERY * others / (others + _HALF_WEIGHT_ITEMS))
    log_factor[places[counts]] += trust * surplus / _OWN_RECOVERY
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
