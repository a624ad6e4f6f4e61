"""An earlier plan, to stay close to."""

from dataclasses import dataclass

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Bools, Floats, Ints, Texts
from lotwise.domain.history import History
from lotwise.domain.order_book import OrderBook
from lotwise.domain.plan import ROUTE_FIELDS, Plan

DEFAULT_CHANGE_COST = 0.2  # chosen from the curve in docs/weekly.md
DEFAULT_CALM = 0.05  # about what one more setup costs an item, which is what a new last period needs
_USED_UP = 1e-6  # units, and a share of the lot: an ERP rounds what it is sent

RouteNames = tuple[tuple[str, ...], ...]  # [item, number]; none for an item without named routes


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
    routes: RouteNames | None = None

    def matched(
        self, items: tuple[str, ...], periods: tuple[str, ...], routes: RouteNames | None = None
    ) -> tuple[Plan, Bools]:
        """Its lots that are not orders yet, on other items and periods, and where it holds those. Elsewhere zeros.

        A lot keeps those of its routes that are among the other items' `routes`.
        """
        rows, columns = _places(items, self.items), _places(periods, self.periods)
        plan = self.plan
        if self.ordered is not None:
            if plan.route_setup is not None:  # which route of a split lot is still to be ordered is not known
                is_open = (plan.route_setup.sum(1) > 1) & (self.ordered > 0)
                plan = plan.with_changes(route_setup=plan.route_setup & ~is_open[:, None])
            left = what_is_left(plan.lot, self.ordered)
            share = np.divide(left, plan.lot, out=np.zeros(left.shape), where=left > 0)
            plan = plan.cut_to(np.where(self.ordered > 0, left, plan.lot), np.where(self.ordered > 0, share, 1.0))
        plan = plan.reindexed(rows, columns).with_changes(opening_stock=None)  # that was another period's stock
        return self._on_routes(plan, rows, routes), (rows >= 0)[:, None] & (columns >= 0)

    def _on_routes(self, plan: Plan, rows: Ints, routes: RouteNames | None) -> Plan:
        bare = plan.with_changes(**dict.fromkeys(ROUTE_FIELDS))
        if not routes or not self.routes:
            return bare
        places = [
            (j, number, self.routes[row].index(name))
            for j, row in enumerate(rows.tolist())
            for number, name in enumerate(routes[j] if row >= 0 else ())
            if name in self.routes[row]
        ]
        item, new, old = np.array(places, dtype=int).reshape(-1, 3).T
        items, moved = np.unique(item), {}
        has_route = np.array([len(self.routes[row]) == 1 for row in rows[items]], dtype=bool)[:, None]
        has_route = has_route | (plan.route_setup is not None and plan.route_setup[items].any(1))
        for name, parts in zip(ROUTE_FIELDS, plan.by_route(items, max(map(len, self.routes))), strict=True):
            moved[name] = np.zeros((len(rows), max(map(len, routes)), plan.lot.shape[1]), dtype=parts.dtype)
            moved[name][item, new] = (parts * has_route[:, None])[np.searchsorted(items, item), old]
        return bare.with_changes(**moved)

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
