"""Builds a whole plan by finite loading: open orders, firm and frozen lots, demand in time order, then cover."""

import numpy as np

from lotwise.domain import Floats, Instance
from lotwise.solvers.best_effort.finite_loading import FiniteLoader
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.safety_stock import service_curve

_NOTHING = 1e-7  # an amount below this share of a period's demand is solver noise


def loaded_lots(data: LotData, guide: Floats | None, *, trusts_storage: bool = False) -> Floats:
    """[item, period]. Finished items follow `guide` as far as they can, or else their demand.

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
            _follow(data, loader, guide, t, [j for j in finished if guide[j, t]], target)
    if not instance.chooses_opening_stock:
        for j in np.argsort(problem.levels, kind="stable").tolist():
            loader.supply(j, len(problem.periods) - 1, instance.to_cover[j])
    return loader.lot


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


def _load_commitments(instance: Instance, guide: Floats | None, trusts_storage: bool) -> FiniteLoader:
    """A loader that holds the open orders, and as much of each firm or frozen lot as fits."""
    problem, loader = instance.problem, FiniteLoader(instance.problem, instance.settings, guide)
    slip = loader.book_open_orders()
    if guide is not None and problem.unstarted is not None and (slip != problem.unstarted.slip).any():
        loader = FiniteLoader(problem, instance.settings)  # the slips were set without a guide, and are data now
        loader.book_open_orders()
    rules, storage = loader.rules, loader.storage
    loader.storage = None if trusts_storage else storage
    owed = rules.promised
    items, periods = np.nonzero(owed)
    for sizes in (owed,) if guide is None else (np.minimum(owed, guide), owed):
        for k in np.lexsort((periods, -problem.levels[items])):
            j, t = int(items[k]), int(periods[k])
            if sizes[j, t] > loader.lot[j, t]:
                loader.release(j, t, sizes[j, t] - loader.lot[j, t])
            if sizes is owed and owed[j, t] > loader.lot[j, t]:
                loader.exempt(j, t, owed[j, t])
                loader.release(j, t, owed[j, t] - loader.lot[j, t])
    loader.storage = storage
    return loader
