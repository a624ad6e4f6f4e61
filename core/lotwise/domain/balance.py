"""The coefficients of the stock balance: what is supplied without any lot, and what a lot adds and takes, and when.

Solvers and the diagnosis take them from `Instance.balance`. The evaluator, which checks them, does not.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Floats, Ints, delayed, read_only
from lotwise.domain.bom import Bom
from lotwise.domain.problem import Problem

Links = list[list[tuple[int, float]]]  # for each item: other items, each with the BOM quantity between the two


@dataclass(frozen=True, eq=False)
class StockBalance(ArrayRecord):
    """Stock = opening stock + open orders + lots that have arrived − what parents' lots have used − demand.

    A lot uses its components in the period of its release, and arrives after its lead time. Scrap and yield are
    already part of the BOM's quantities. Arrays are [item, period] unless marked.
    """

    opening_stock: Floats  # [item]
    inflow: Floats  # of open orders in each period, less the components that they have yet to take
    lead_time: Ints  # [item]
    bom: Bom

    @classmethod
    def of(cls, problem: Problem, opening_stock: Floats | None = None) -> "StockBalance":
        """The problem's balance, by default from its own opening stock."""
        opening = problem.opening_stock if opening_stock is None else opening_stock
        return cls(opening, problem.inflow, problem.lead_time, problem.bom)

    # Supply and need without any lot.

    @cached_property
    def cumulative_inflow(self) -> Floats:
        return read_only(self.inflow.cumsum(1))

    @cached_property
    def cumulative_supply(self) -> Floats:
        """The opening stock and the inflow up to each period."""
        return read_only(self.opening_stock[:, None] + self.cumulative_inflow)

    def cumulative_need(self, item: int, demand: Floats) -> Floats:
        """[..., period]: what the item's lots must have delivered by each period to meet `demand[..., period]`."""
        return demand.cumsum(-1) - self.cumulative_supply[item]

    def need_by_period(self, demand: Floats, items: Ints | slice = slice(None)) -> Floats:
        """The right side of the balance rows of `items`: their demand less inflow, and less opening stock at first."""
        need = demand - self.inflow[items]
        need[:, 0] -= self.opening_stock[items]
        return need

    # When a lot arrives.

    @cached_property
    def arrival(self) -> Ints:
        """The period in which a lot released in this period arrives; the last, if it would arrive even later."""
        return read_only(np.minimum(self._due, self._due.shape[1] - 1))

    def arrival_entries(self, items: Ints | slice = slice(None)) -> tuple[Ints, Ints, Ints]:
        """The position in `items`, period of release and period of arrival of every lot that arrives in time."""
        due = self._due[items]
        position, release = np.nonzero(due < due.shape[1])
        return position, release, due[position, release]

    def last_release(self, item: int, period: int) -> int:
        """The last period whose lot has arrived by `period`. It is negative if there is none."""
        return period - int(self.lead_time[item])

    @cached_property
    def _due(self) -> Ints:
        return np.arange(self.inflow.shape[1]) + self.lead_time[:, None]

    # What a lot uses.

    @cached_property
    def parents(self) -> Links:
        """For each item, its parents and how much of it one unit of each uses."""
        return self._links(self.bom.component, self.bom.parent)

    @cached_property
    def components(self) -> Links:
        """For each item, its components and how much of each one unit of it uses."""
        return self._links(self.bom.parent, self.bom.component)

    def _links(self, owners: Ints, others: Ints) -> Links:
        links: Links = [[] for _ in self.lead_time]
        for owner, other, quantity in zip(owners.tolist(), others.tolist(), self.bom.quantity.tolist(), strict=True):
            links[owner].append((other, quantity))
        return links

    def per_parent(self, per_component: Floats) -> Floats:
        """[item]: the sum of `per_component[item]`, such as holding cost or space, over what one unit uses."""
        bom = self.bom
        return np.bincount(bom.parent, bom.quantity * per_component[bom.component], len(self.lead_time)).astype(float)

    def stock(self, released: Floats, consuming: Floats | None = None) -> Floats:
        """The stock before customers' demand, if the lots `released` arrive and the lots `consuming` use components.

        By default those are the same lots.
        """
        used = self.bom.usage(released if consuming is None else consuming)
        flow = delayed(released, self.lead_time) - used + self.inflow
        flow[..., 0] += self.opening_stock
        return flow.cumsum(-1)
