"""A whole plan from the ledger: open orders, then firm and frozen lots, then demand in time order, then cover."""

import numpy as np

from lotwise.domain import Floats, Instance
from lotwise.solvers.clock import Clock
from lotwise.solvers.concessions.ledger import Ledger
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.greedy import service_curve

_NOTHING = 1e-7  # of an item's rate


def booked_lots(data: LotData, guide: Floats | None, clock: Clock, *, trusts_storage: bool = False) -> Floats:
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
    wanted = service_curve(data) + data.inflow if guide is None else guide.cumsum(1)
    for t in range(len(problem.periods)):
        if guide is not None and not clock.left():
            guide, wanted = None, np.full(problem.shape, -np.inf)  # what is booked so far is a plan too
        for j in finished:
            if guide is None:
                ledger.supply(j, t, wanted[j, t])
            elif guide[j, t] and (missing := wanted[j, t] - ledger.lot[j, : t + 1].sum()) > _NOTHING * data.rate[j]:
                ledger.release(j, t, missing)
    if not instance.chooses_opening_stock:
        for j in np.argsort(problem.levels, kind="stable").tolist():
            ledger.supply(j, len(problem.periods) - 1, instance.to_cover[j])
    return ledger.lot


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
