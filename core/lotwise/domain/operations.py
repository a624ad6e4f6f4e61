"""The coefficients of the capacity rows: how much time a lot takes on which resource.

Solvers, the diagnosis and reports take them from `Problem.operations`. The evaluator, which checks them, does not.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Bools, Floats, Ints, read_only

Items = int | slice | Ints | Bools  # anything that selects rows of an [item, ...] array
_ALL = slice(None)


@dataclass(frozen=True, eq=False)
class SetupGroups(ArrayRecord):
    """A group takes its setup times once in each period in which any of its member items is set up."""

    group: Ints  # these three are [setup time], sorted by group and then by resource
    resource: Ints
    time: Floats
    member_group: Ints  # these two are [membership], sorted by group. Every group has a member
    member_item: Ints

    @classmethod
    def one_for_each_item(cls, setup_time: Floats) -> "SetupGroups":
        item, resource = np.nonzero(setup_time)
        every_item = np.arange(len(setup_time))
        return cls(item, resource, setup_time[item, resource], every_item, every_item)

    def __len__(self) -> int:
        return len(self._first_member)

    @cached_property
    def _first_member(self) -> Ints:
        return np.flatnonzero(np.diff(self.member_group, prepend=-1))

    def set_up(self, setups: Floats | Bools) -> Floats | Bools:
        """[group, ...]: the groups' setups that follow from the items' `setups[item, ...]`."""
        return np.maximum.reduceat(setups[self.member_item], self._first_member)


@dataclass(frozen=True, eq=False)
class Operations(ArrayRecord):
    """A sparse table with a row for each resource on which a route of an item takes run time or setup time.

    Arrays are [operation], sorted by item, route and resource. Every item has one route, number 0.
    """

    shape: tuple[int, int]  # items, resources
    item: Ints
    route: Ints
    resource: Ints
    per_unit: Floats  # run time; 0 where the operation is only a setup
    groups: SetupGroups

    @classmethod
    def of(cls, unit_time: Floats, setup_time: Floats) -> "Operations":
        """The table for a routing given as two [item, resource] arrays."""
        item, resource = np.nonzero(unit_time + setup_time)
        groups = SetupGroups.one_for_each_item(setup_time)
        items, resources = unit_time.shape
        return cls((items, resources), item, np.zeros_like(item), resource, unit_time[item, resource], groups)

    def __len__(self) -> int:
        return len(self.item)

    # Rows of the table, for building sparse constraints.

    @cached_property
    def per_setup(self) -> Floats:
        """[operation]: its setup time, if no other item shares the setup."""
        return self._item_setup_times[self.item, self.resource]

    @cached_property
    def first_of_item(self) -> Ints:
        """[item + 1]: item j has the operations from `first_of_item[j]` up to `first_of_item[j + 1]`."""
        return np.searchsorted(self.item, np.arange(self.shape[0] + 1))

    def on(self, resource: int) -> Ints:
        """The operations on one resource, in the order of their items."""
        return np.flatnonzero(self.resource == resource)

    def of_items(self, items: Ints) -> tuple[Ints, Ints]:
        """Pairs of a position in `items`, which may repeat, and an operation of the item at that position."""
        first, count = self.first_of_item[items], np.diff(self.first_of_item)[items]
        position = np.repeat(np.arange(len(items)), count)
        return position, np.arange(len(position)) + (first - count.cumsum() + count)[position]

    def run_entries(self, items: Ints) -> tuple[Ints, Ints, Floats]:
        """The position in `items`, the resource and the time of each of their run times that is not zero."""
        return self._entries(items, self.per_unit)

    def setup_entries(self, items: Ints) -> tuple[Ints, Ints, Floats]:
        """The position in `items`, the resource and the time of each of their setup times that is not zero."""
        return self._entries(items, self.per_setup)

    def _entries(self, items: Ints, times: Floats) -> tuple[Ints, Ints, Floats]:
        position, operation = self.of_items(items)
        kept = times[operation] != 0
        return position[kept], self.resource[operation[kept]], times[operation[kept]]

    # By item and by resource.

    def run_times(self, items: Items = _ALL) -> Floats:
        """[..., resource]: the time for one unit of each of `items`."""
        return self._item_run_times[items]

    def setup_times(self, items: Items = _ALL) -> Floats:
        """[..., resource]: the time for a setup of each of `items`, if no other item shares it."""
        return self._item_setup_times[items]

    @cached_property
    def uses(self) -> Bools:
        """[item, resource]: the item has an operation there."""
        return _matrix(self.shape, self.item, self.resource, np.ones(len(self), dtype=bool))

    @cached_property
    def has_routing(self) -> Bools:
        """[item]: it has an operation."""
        return np.diff(self.first_of_item) > 0

    @property
    def has_setup_times(self) -> bool:
        return bool(self.groups.time.any())

    # Loads.

    def lot_load(self, items: Items, quantity: Floats | float, setups: Floats | Bools | float = 1) -> Floats:
        """[..., resource]: the time for one lot of each of `items`. The other arguments have one value a lot."""
        run = self.run_times(items) * np.asarray(quantity)[..., None]
        return run + self.setup_times(items) * np.asarray(setups)[..., None]

    def load(self, lots: Floats, setups: Floats | Bools) -> Floats:
        """[resource, ...]: the time for `lots[item, ...]` and `setups[item, ...]`, usually by period."""
        return self.run_load(lots) + self.setup_load(setups)

    def run_load(self, lots: Floats) -> Floats:
        """[resource, ...]: the run time for `lots[item, ...]`."""
        return self._item_run_times.T @ lots

    def setup_load(self, setups: Floats | Bools) -> Floats:
        """[resource, ...]: the setup time for `setups[item, ...]`."""
        return self._group_setup_times.T @ self.groups.set_up(setups)

    def period_load(self, lots: Floats, setups: Bools | None = None, items: Items = _ALL) -> Floats:
        """[resource]: one period's time for a lot of each of `items`, sharing no setup. By default all are set up."""
        setup_times = self.setup_times(items)
        return lots @ self.run_times(items) + (setup_times.sum(0) if setups is None else setups @ setup_times)

    def unit_cost(self, time_cost: Floats) -> Floats:
        """[item, ...]: what the run time of one unit costs at `time_cost[resource, ...]`."""
        return self._item_run_times @ time_cost

    def largest_lots(self, available: Floats) -> Floats:
        """[item, period]: the lot whose run time fills what its setup leaves of `available[resource, period]`.

        It is inf for an item without run time.
        """
        runs = self.per_unit > 0
        left = np.maximum(available[self.resource[runs]] - self.per_setup[runs, None], 0)
        largest = np.full((self.shape[0], available.shape[1]), np.inf)
        np.minimum.at(largest, self.item[runs], left / self.per_unit[runs, None])
        return largest

    # Sums over items use dense matrices. Another order of summation changes the last bits, and with them a seed's plan.

    @cached_property
    def _item_run_times(self) -> Floats:
        return _matrix(self.shape, self.item, self.resource, self.per_unit)

    @cached_property
    def _group_setup_times(self) -> Floats:
        groups = self.groups
        return _matrix((len(groups), self.shape[1]), groups.group, groups.resource, groups.time)

    @cached_property
    def _item_setup_times(self) -> Floats:
        times = np.zeros(self.shape)
        np.add.at(times, self.groups.member_item, self._group_setup_times[self.groups.member_group])
        return read_only(times)


def _matrix(shape: tuple[int, int], rows: Ints, columns: Ints, values: np.ndarray) -> np.ndarray:
    matrix = np.zeros(shape, dtype=values.dtype)
    matrix[rows, columns] = values
    return read_only(matrix)
