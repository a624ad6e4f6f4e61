"""The coefficients of the capacity rows: how much time a lot takes on which resource.

Solvers, the diagnosis and reports take them from `Problem.routes`. The evaluator, which checks them, does not.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Bools, Floats, Ints, read_only

Items = int | slice | Ints | Bools  # anything that selects rows of an [item, ...] array
_ALL = slice(None)


@dataclass(frozen=True, eq=False)
class Operations(ArrayRecord):
    """A sparse table with a row for each resource that an item visits. Arrays are [operation], sorted by both."""

    shape: tuple[int, int]  # items, resources
    item: Ints
    resource: Ints
    per_unit: Floats  # run time; 0 where the operation is only a setup
    per_setup: Floats

    @classmethod
    def of(cls, unit_time: Floats, setup_time: Floats, visits: Bools) -> "Operations":
        """The table for a routing given as [item, resource] arrays."""
        items, resources = unit_time.shape
        item, resource = np.nonzero(visits)
        return cls((items, resources), item, resource, unit_time[item, resource], setup_time[item, resource])

    def __len__(self) -> int:
        return len(self.item)

    # Rows of the table, for building sparse constraints.

    @cached_property
    def first_of_item(self) -> Ints:
        """[item + 1]: item j has the operations from `first_of_item[j]` up to `first_of_item[j + 1]`."""
        return np.searchsorted(self.item, np.arange(self.shape[0] + 1))

    def on(self, resource: int) -> Ints:
        """The operations on one resource, in the order of their items."""
        return np.flatnonzero(self.resource == resource)

    def find(self, items: Ints, resources: Ints) -> Ints:
        """The operations of these pairs, which must exist."""
        return np.searchsorted(self.item * self.shape[1] + self.resource, items * self.shape[1] + resources)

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
        """[..., resource]: the time for a setup of each of `items`."""
        return self._item_setup_times[items]

    @cached_property
    def uses(self) -> Bools:
        """[item, resource]: the item has an operation there."""
        return _matrix(self.shape, self.item, self.resource, np.ones(len(self), dtype=bool))

    @cached_property
    def has_routing(self) -> Bools:
        """[item]: it has an operation."""
        return np.diff(self.first_of_item) > 0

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
        return self._item_setup_times.T @ setups

    def period_load(self, lots: Floats, setups: Bools | None = None, items: Items = _ALL) -> Floats:
        """[resource]: one period's time for a lot of each of `items`. By default all are set up."""
        setup_times = self.setup_times(items)
        return lots @ self.run_times(items) + (setup_times.sum(0) if setups is None else setups @ setup_times)

    def unit_cost(self, time_cost: Floats) -> Floats:
        """[item, ...]: what the run time of one unit costs at `time_cost[resource, ...]`."""
        return self._item_run_times @ time_cost

    # Sums over items use dense matrices. Another order of summation changes the last bits, and with them a seed's plan.

    @cached_property
    def _item_run_times(self) -> Floats:
        return _matrix(self.shape, self.item, self.resource, self.per_unit)

    @cached_property
    def _item_setup_times(self) -> Floats:
        return _matrix(self.shape, self.item, self.resource, self.per_setup)


def _matrix(shape: tuple[int, int], rows: Ints, columns: Ints, values: np.ndarray) -> np.ndarray:
    matrix = np.zeros(shape, dtype=values.dtype)
    matrix[rows, columns] = values
    return read_only(matrix)
