"""Builds a whole plan by finite loading: open orders, firm and frozen lots, demand in time order, then cover."""

import numpy as np

from lotwise.domain import Floats, Instance, Plan, Problem
from lotwise.domain.routes import Runs
from lotwise.solvers.best_effort.finite_loading import FiniteLoader
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.safety_stock import service_curve

_NOTHING = 1e-7  # an amount below this share of a period's demand is solver noise
_A_START = 1e-3  # of a lot: enough to set a route up


def loaded_plan(data: LotData, guide: Plan | None, *, trusts_storage: bool = False) -> Plan:
    """Finished items follow `guide` as far as they can, or else their demand.

    With `trusts_storage`, firm and frozen lots count on later lots to make room for them, so the plan may not fit.
    """
    instance, problem = data.instance, data.problem
    loader = _load_commitments(instance, guide, trusts_storage)
    # A late unit costs an item with little demand more of its γ.
    finished = data.finished[np.argsort(problem.mean.sum(1)[data.finished], kind="stable")].tolist()
    if guide is not None and (instance.chooses_opening_stock or instance.settings.storage is not None):
        # Then a component may be made that nothing draws: for its cover, or to use up what fills the store.
        finished += [j for j in np.argsort(problem.levels, kind="stable").tolist() if problem.is_component[j]]
    target = service_curve(data) + instance.balance.cumulative_supply
    for t in range(len(problem.periods)):
        if guide is None:
            for j in finished:
                loader.supply(j, t, target[j, t])
        else:
            _follow(data, loader, guide.lot, t, [j for j in finished if guide.lot[j, t]], target)
    if not instance.chooses_opening_stock:
        for j in np.argsort(problem.levels, kind="stable").tolist():
            loader.supply(j, len(problem.periods) - 1, instance.to_cover[j])
    rules, plan = instance.lot_rules, Plan.static(loader.lot, None if guide is None else guide.opening_stock)
    plan = plan.with_changes(setup=plan.setup | (rules.must_set_up & (rules.smallest == 0)))
    is_empty = (loader.lot == 0)[problem.routes.item] & instance.route_rules.must_set_up
    return problem.routes.with_runs(plan, Runs((loader.run > 0) | is_empty, loader.run, 0 * loader.run))


def _follow(data: LotData, loader: FiniteLoader, guide: Floats, period: int, items: list[int], target: Floats) -> None:
    """Releases the guide's lots of one period, those that demand waits for first.

    A lot that only builds ahead is left for later if it is under half a minimum lot or multiple.
    """
    ahead = []
    for j in items:
        missing = guide[j, : period + 1].sum() - loader.lot[j, : period + 1].sum()
        later = np.flatnonzero(guide[j, period + 1 :])
        last_served = (
            min(period + later[0] + data.instance.balance.lead_time[j], guide.shape[1] - 1) if len(later) else -1
        )
        if missing <= _NOTHING * data.rate[j]:
            continue
        if loader.stock[j, last_served] < target[j, last_served]:
            loader.release(j, period, missing)
        elif missing >= max(data.problem.min_lot[j], data.step[j]) / 2 or not len(later):
            ahead.append((j, missing))
    for j, missing in ahead:
        loader.release(j, period, missing)


def _load_commitments(instance: Instance, guide: Plan | None, trusts_storage: bool) -> FiniteLoader:
    """A loader that holds the open orders, and as much of each firm or frozen lot as fits."""
    problem, loader = instance.problem, FiniteLoader(instance.problem, instance.settings, guide)
    if loader.book_open_orders() != problem.unstarted and guide is not None:
        loader = FiniteLoader(problem, instance.settings)  # the slips were set without a guide, and are data now
        loader.book_open_orders()
    rules, storage = loader.rules, loader.storage
    loader.storage = None if trusts_storage else storage
    owed = rules.promised
    items, periods = np.nonzero(owed)
    _start_split_lots(loader, problem, owed)
    for sizes in (owed,) if guide is None else (np.minimum(owed, guide.lot), owed):
        for k in np.lexsort((periods, -problem.levels[items])):
            j, t = int(items[k]), int(periods[k])
            if sizes[j, t] > loader.lot[j, t]:
                loader.release(j, t, sizes[j, t] - loader.lot[j, t])
            if sizes is owed and owed[j, t] > loader.lot[j, t]:
                loader.exempt(j, t, owed[j, t])
                loader.release(j, t, owed[j, t] - loader.lot[j, t])
    loader.storage = storage
    return loader


def _start_split_lots(loader: FiniteLoader, problem: Problem, owed: Floats) -> None:
    """Each route that a promised lot must take gets its share, or else the least that it may."""
    routes, rules = problem.routes, loader.route_rules
    is_split = (routes.by_item(np.add, rules.must_set_up.astype(int)) > 1) & (owed > 0)
    for route, t in np.argwhere(rules.must_set_up & is_split[routes.item]).tolist():
        item = int(routes.item[route])
        loader.release(item, t, owed[item, t] * np.nan_to_num(rules.share[route, t], nan=_A_START), route)
