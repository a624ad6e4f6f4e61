"""A whole plan from the ledger: open orders, then firm and frozen lots, then demand in time order, then cover."""

import numpy as np

from lotwise.domain import Floats, Instance
from lotwise.solvers.concessions.ledger import Ledger
from lotwise.solvers.lots.construction import service_curve
from lotwise.solvers.lots.data import LotData

_NOTHING = 1e-7  # of an item's rate


def booked_lots(data: LotData, guide: Floats | None, *, trusts_storage: bool = False) -> Floats:
    """[item, period]. Finished items follow `guide` as far as they can, or else their demand.

    With `trusts_storage`, firm and frozen lots count on later lots to make room for them, so the plan may not fit.
    """
    instance, problem = data.instance, data.problem
    ledger = _committed_ledger(instance, guide, trusts_storage)
    # A late unit costs an item with little demand more of its γ.
    finished = data.finished[np.argsort(problem.mean.sum(1)[data.finished], kind="stable")].tolist()
    if guide is not None and (instance.chooses_opening_stock or instance.settings.storage is not None):
        # Then a component may be made that nothing draws: for its cover, or to use up what fills the store.
        finished += [j for j in np.argsort(problem.levels, kind="stable").tolist() if problem.is_component[j]]
    level = service_curve(data) + data.cumulative_inflow
    for t in range(len(problem.periods)):
        if guide is None:
            for j in finished:
                ledger.supply(j, t, level[j, t])
        else:
            _follow(data, ledger, guide, t, [j for j in finished if guide[j, t]], level)
    if not instance.chooses_opening_stock:
        for j in np.argsort(problem.levels, kind="stable").tolist():
            ledger.supply(j, len(problem.periods) - 1, instance.to_cover[j])
    return ledger.lot


def _follow(data: LotData, ledger: Ledger, guide: Floats, period: int, items: list[int], level: Floats) -> None:
    """Lots that demand waits for go first. One that only builds ahead is left for later if it is under half a pack."""
    ahead = []
    for j in items:
        missing = guide[j, : period + 1].sum() - ledger.lot[j, : period + 1].sum()
        later = np.flatnonzero(guide[j, period + 1 :])
        last_served = min(period + later[0] + data.problem.lead_time[j], guide.shape[1] - 1) if len(later) else -1
        if missing <= _NOTHING * data.rate[j]:
            continue
        if ledger.stock[j, last_served] < level[j, last_served]:
            ledger.release(j, period, missing)
        elif missing >= max(data.problem.min_lot[j], data.step[j]) / 2 or not len(later):
            ahead.append((j, missing))
    for j, missing in ahead:
        ledger.release(j, period, missing)


def _committed_ledger(instance: Instance, guide: Floats | None, trusts_storage: bool) -> Ledger:
    """With the open orders, and as much of each firm or frozen lot as fits."""
    problem, ledger = instance.problem, Ledger(instance.problem, instance.settings, guide)
    slip = ledger.book_open_orders()
    if guide is not None and problem.unstarted is not None and (slip != problem.unstarted.slip).any():
        ledger = Ledger(problem, instance.settings)  # the slips were set without a guide, and are data now
        ledger.book_open_orders()
    rules, storage = ledger.rules, ledger.storage
    ledger.storage = None if trusts_storage else storage
    owed = rules.smallest * rules.must_set_up
    items, periods = np.nonzero(owed)
    for sizes in (owed,) if guide is None else (np.minimum(owed, guide), owed):
        for k in np.lexsort((periods, -problem.levels[items])):
            j, t = int(items[k]), int(periods[k])
            if sizes[j, t] > ledger.lot[j, t]:
                ledger.release(j, t, sizes[j, t] - ledger.lot[j, t])
    ledger.storage = storage
    return ledger
