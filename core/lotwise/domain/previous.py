"""An earlier plan, to stay close to."""

from dataclasses import dataclass

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Bools, Floats, Ints, Texts
from lotwise.domain.history import History
from lotwise.domain.order_book import OrderBook
from lotwise.domain.plan import Plan

DEFAULT_CHANGE_COST = 0.2  # chosen from the curve in docs/weekly.md
DEFAULT_CALM = 0.05  # about what one more setup costs an item, which is what a new last period needs
_USED_UP = 1e-6  # units, and a share of the lot: an ERP rounds what it is sent


@dataclass(frozen=True, eq=False)
class ExportedIds(ArrayRecord):
    """Arrays are [id]: each id, and the item and period of its lot."""

    id: Texts
    item: Ints
    period: Ints


@dataclass(frozen=True, eq=False)
class PlanBasis(ArrayRecord):
    """What a plan knew when it was made, to tell which orders are new since. Arrays follow its items and periods."""

    orders: OrderBook
    lead_time: Ints | None  # [item]; None where they are not known, and today's stand in
    firm_ordered: Floats  # [item, period]: the part of each firm lot that had become an order already
    order_key: str  # see `Result.order_key`
    unkeyed_ids: ExportedIds | None = None  # where there is no key


@dataclass(frozen=True, eq=False)
class PreviousPlan(ArrayRecord):
    """It keeps its own items and periods, which are matched by name."""

    items: tuple[str, ...]
    periods: tuple[str, ...]
    plan: Plan
    history: History | None = None  # as it stood then: it carries the record of backlog from plan to plan
    basis: PlanBasis | None = None  # with it, planning works out the next two; without it, they stay as they are
    ordered: Floats | None = None  # [item, period]: the part of each lot that has become an order; inf for all of it
    firm_ordered: Floats | None = None  # [item, period]: the same for today's firm lots

    def matched(self, items: tuple[str, ...], periods: tuple[str, ...]) -> tuple[Plan, Bools]:
        """Its lots that are not orders yet, on other items and periods, and where it holds those. Elsewhere zeros."""
        rows, columns = _places(items, self.items), _places(periods, self.periods)
        plan = self.plan
        if self.ordered is not None:
            left = what_is_left(plan.lot, self.ordered)
            share = np.divide(left, plan.lot, out=np.zeros(left.shape), where=left > 0)
            plan = plan.cut_to(np.where(self.ordered > 0, left, plan.lot), np.where(self.ordered > 0, share, 1.0))
        plan = plan.reindexed(rows, columns).with_changes(opening_stock=None)  # that was another period's stock
        return plan, (rows >= 0)[:, None] & (columns >= 0)

    def moved_to(self, values: Floats | None, items: tuple[str, ...], periods: tuple[str, ...]) -> Floats:
        """One of its [item, period] arrays on other items and periods, with zeros where it lacks them."""
        if values is None:
            return np.zeros((len(items), len(periods)))
        return np.pad(values, ((0, 1), (0, 1)))[np.ix_(_places(items, self.items), _places(periods, self.periods))]


def what_is_left(lot: Floats, ordered: Floats) -> Floats:
    left = lot - ordered
    return np.where(left > _USED_UP * (1 + lot), left, 0.0)


def _places(labels: tuple[str, ...], among: tuple[str, ...]) -> np.ndarray:
    place = {label: k for k, label in enumerate(among)}
    return np.array([place.get(label, -1) for label in labels], dtype=int)
