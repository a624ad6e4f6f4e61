"""The limits on each lot that follow from lead times, minimum lots, multiples, firm lots and the previous plan.

The limit that follows from capacity is `Problem.max_lot_by_capacity`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Bools, Floats, read_only
from lotwise.domain.problem import Problem
from lotwise.domain.settings import Settings

_ROUNDING = 1e-6  # units


@dataclass(frozen=True, eq=False)
class LotRules(ArrayRecord):
    """Arrays are [item, period]. A setup that must be and may not be, such as a firm lot too late, has no plan."""

    must_set_up: Bools
    may_set_up: Bools
    smallest: Floats  # Q − R ≥ smallest × X
    largest: Floats  # Q + E ≤ largest, inf for no limit
    min_lot: Floats  # the item's minimum lot; 0 for a firm lot, and no more than the rest of a partly ordered one
    step: Floats  # Q is a multiple of this; 0 for any amount, and for a firm lot
    is_odd: Bools  # the rest of a partly ordered lot is off the item's multiple, so that does not apply
    is_firm: Bools  # smallest = largest, and no multiple or whole unit applies
    is_frozen: Bools  # and not firm
    was_set_up: Bools  # X′
    change_price: Floats  # κ v, for X ≠ X′
    setup_price: Floats  # what X = 1 adds to the objective, the cost of change included; below zero if κ > 1
    dropping_all: float  # the objective's constant: the cost of change of a plan without any setup

    @cached_property
    def promised(self) -> Floats:
        """The least that a firm or frozen lot must be; 0 where no setup is required."""
        return read_only(self.smallest * self.must_set_up)

    @cached_property
    def stays_if_empty(self) -> Bools:
        """The setup is kept even without a lot: it is required, or dropping it costs more than it saves."""
        return read_only(self.must_set_up | (self.setup_price < 0))


def lot_rules(problem: Problem, settings: Settings, lot_cut: Floats | None = None) -> LotRules:
    """The limits for a problem. `lot_cut` is what best effort takes off firm and frozen lots."""
    step = problem.lot_step(settings.whole_units)[:, None]
    shape, firm = problem.shape, problem.open_firm_lot.copy()
    min_lot = smallest = np.zeros(shape) + problem.min_lot[:, None]
    largest = np.full(shape, np.inf)
    was_set_up, is_frozen, is_compared, is_odd = np.zeros((4, *shape), dtype=bool)
    if (previous := problem.previous) is not None:
        old, holds = problem.matching(previous)
        is_rest = old.setup & (previous.moved_to(previous.ordered, problem.items, problem.periods) > 0)
        min_lot = smallest = np.where(is_rest, np.minimum(min_lot, old.lot - old.max_reduction), min_lot)
        is_odd = is_rest & ~_has_a_size(problem.lot_multiple[:, None], old.lot, old.lot)
        step = np.where(is_odd, float(settings.whole_units), step)
        was_set_up, is_compared = old.setup, holds & np.isnan(firm)
        is_frozen = is_compared & (np.arange(shape[1]) < settings.freeze)
        held = is_frozen & was_set_up
        smallest = np.where(held, np.maximum(smallest, old.lot - old.max_reduction), smallest)
        largest = np.where(is_frozen, (old.lot + old.max_extension) * was_set_up, largest)
        # A promised lot stands even if today's lot rules leave it no size, as when it was firm last time.
        firm = np.where(held & ~_has_a_size(step, smallest, largest), old.lot, firm)
    if lot_cut is not None:
        firm = np.where(lot_cut > 0, np.maximum(np.where(np.isnan(firm), smallest, firm) - lot_cut, 0), firm)
    is_firm = ~np.isnan(firm)
    is_frozen = is_frozen & ~is_firm
    change_price = settings.change_cost * problem.setup_cost[:, None] * is_compared
    return LotRules(
        must_set_up=(firm > 0) | (is_frozen & was_set_up),
        may_set_up=problem.can_release & (firm != 0) & (was_set_up | ~is_frozen),
        smallest=np.where(is_firm, firm, smallest),
        largest=np.where(is_firm, firm, largest),
        min_lot=min_lot * ~is_firm,
        step=step * ~is_firm,
        is_odd=is_odd,
        is_firm=is_firm,
        is_frozen=is_frozen,
        was_set_up=was_set_up,
        change_price=change_price,
        setup_price=problem.setup_cost[:, None] + np.where(was_set_up, -change_price, change_price),
        dropping_all=float(change_price[was_set_up].sum()),
    )


@dataclass(frozen=True, eq=False)
class RouteRules(ArrayRecord):
    """Arrays are [route, period]. They say which routes a lot takes, if its item has several."""

    must_set_up: Bools
    may_set_up: Bools
    share: Floats  # of a firm lot that is split as the planner said; nan for any other
    min_lot: Floats  # of a run that is set up


def route_rules(problem: Problem, settings: Settings, rules: LotRules, lot_cut: Floats | None = None) -> RouteRules:
    """A firm lot takes the routes that it names, and a frozen one those that it had. One that is cut may drop some."""
    routes, item = problem.routes, problem.routes.item
    named, share = (
        np.zeros((len(routes), len(problem.periods)), dtype=bool),
        np.full(rules.smallest[item].shape, np.nan),
    )
    min_lot, promised = rules.min_lot[item], np.nan_to_num(problem.open_firm_lot)
    if routes.has_choices and problem.previous is not None and settings.freeze:
        old = problem.matching(problem.previous)[0]
        is_held = old.setup & np.isnan(problem.open_firm_lot) & (np.arange(len(problem.periods)) < settings.freeze)
        named, promised = routes.chosen(old) & is_held[item], np.where(is_held, old.lot - old.max_reduction, promised)
        # What is left of a lot that has partly become an order may be too little for each route's minimum.
        count, runs = routes.by_item(np.add, named.astype(int)), np.where(named, routes.runs(old).lot, np.inf)
        least = np.minimum(routes.by_item(np.minimum, runs), promised / count.clip(min=1))
        min_lot = np.where(count[item] > 1, np.minimum(min_lot, least[item]), min_lot)
    if routes.has_choices and (firm := problem.firm_routes) is not None:
        for j, t, name, lot in zip(firm.item, firm.period, firm.route.tolist(), firm.lot, strict=True):
            if promised[j, t] > 0 and problem.open_firm_lot[j, t] > 0 and name in problem.routes_of(j):
                route = routes.first[j] + problem.routes_of(j).index(name)
                named[route, t], share[route, t] = True, lot
        share = share / routes.by_item(np.add, np.nan_to_num(share))[item].clip(min=_ROUNDING)
    is_whole = (rules.must_set_up & (True if lot_cut is None else lot_cut == 0))[item]
    may_set_up = rules.may_set_up[item] & (named | ~routes.by_item(np.logical_or, named)[item])
    is_only = may_set_up & (routes.by_item(np.add, may_set_up.astype(int)) == 1)[item]
    must_set_up = (named & is_whole) | (is_only & rules.must_set_up[item])
    return RouteRules(must_set_up, may_set_up, np.where(is_whole & ~is_only, share, np.nan), min_lot)


def _has_a_size(step: Floats, smallest: Floats, largest: Floats) -> Bools:
    """Whether a multiple of `step` lies between the two limits."""
    packed = np.ceil((smallest - _ROUNDING) / np.where(step > 0, step, 1)) * step
    return np.where(step > 0, packed, smallest) <= largest + _ROUNDING
