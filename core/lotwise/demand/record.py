"""The service that customers have had so far, and how it corrects the next plan."""

from dataclasses import replace

import numpy as np

from lotwise.domain import Floats, Problem

_MEMORY = 52  # periods
_OWN_PACE = 40  # periods over which an item makes up its own surplus of service; quicker would chase noise
_SHARED_PACE = 8  # and over which many items make up the surplus that they share
_CROWD = 8  # other items at which half of that pace is reached
_HOPELESS = 60  # periods' worth of allowance: an item that owes more than this pulls the others no further
_MOST = 3.0  # times the backlog allowance, or that fraction of it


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
