"""The planner's data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Bools, Floats, Ints
from lotwise.domain.bom import Bom


@dataclass(frozen=True, eq=False)
class Scenarios(ArrayRecord):
    """Possible demand paths, with probabilities that add up to 1."""

    names: tuple[str, ...]
    probability: Floats  # [scenario]
    demand: Floats  # [scenario, item, period]

    @classmethod
    def equally_likely(cls, demand: Floats) -> "Scenarios":
        count = len(demand)
        return cls(tuple(str(s + 1) for s in range(count)), np.full(count, 1 / count), demand)

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Problem(ArrayRecord):
    """Items, structure, resources and demand. Arrays follow the order of `items`, `resources` and `periods`."""

    items: tuple[str, ...]
    periods: tuple[str, ...]
    resources: tuple[str, ...]
    bom: Bom
    setup_cost: Floats  # [item]
    holding_cost: Floats  # [item]
    opening_stock: Floats  # [item]
    lead_time: Ints  # [item], in periods
    min_lot: Floats  # [item]
    lot_multiple: Floats  # [item], 0 for none
    service_level: Floats  # [item], nan where the settings decide
    volume: Floats  # [item]
    unit_time: Floats  # [item, resource]
    setup_time: Floats  # [item, resource]
    capacity: Floats  # [resource, period]
    overtime_cost: Floats  # [resource, period], nan where there is no overtime
    overtime_limit: Floats  # [resource, period], inf for no limit
    receipts: Floats  # [item, period]
    mean: Floats  # [item, period]; with no forecast, the scenarios' weighted mean
    std: Floats  # [item, period], nan where the files give none
    scenarios: Scenarios | None = None  # the planner's own, used as given
    notices: tuple[str, ...] = ()  # what reading the files assumed
    own_demand_items: int = 0  # this many items at the end stand for components' own demand

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.items), len(self.periods)

    @cached_property
    def levels(self) -> Ints:
        return self.bom.levels(len(self.items))

    @cached_property
    def is_component(self) -> Bools:
        return self.levels > 0

    @cached_property
    def is_own_demand(self) -> Bools:
        return np.arange(len(self.items)) >= len(self.items) - self.own_demand_items

    @cached_property
    def has_demand(self) -> Bools:
        sold = self.mean.sum(1) > 0
        return sold if self.scenarios is None else sold | self.scenarios.demand.any((0, 2))

    @cached_property
    def can_release(self) -> Bools:
        """[item, period]: a lot released then arrives within the horizon."""
        return np.arange(len(self.periods)) + self.lead_time[:, None] < len(self.periods)

    @cached_property
    def overtime_allowed(self) -> Floats:
        """[resource, period]: the most overtime, 0 where it has no cost."""
        return np.where(np.isnan(self.overtime_cost), 0.0, self.overtime_limit)


ITEM_FIELDS = (
    "setup_cost", "holding_cost", "opening_stock", "lead_time", "min_lot", "lot_multiple", "service_level", "volume",
    "unit_time", "setup_time", "receipts", "mean", "std",
)  # fmt: skip
"""The fields of a Problem whose first axis is the item."""
