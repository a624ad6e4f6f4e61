"""Every item's routes, and the setups that they share, as the coefficients that solvers and reports use.

A *run* is the part of a lot that one route makes. An item without named routes has one, which is blank.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Bools, Floats, Ints, Texts, ranges
from lotwise.domain.operations import Operations
from lotwise.domain.plan import Plan
from lotwise.domain.shop_floor import EVERY_ROUTE, NO_RESOURCE, Families, RouteSteps


class Runs(NamedTuple):
    """[route, period]."""

    setup: Bools
    lot: Floats
    extension: Floats


@dataclass(frozen=True, eq=False)
class SharedSetups(ArrayRecord):
    """The rows of `Problem.families` that have members. Arrays are [shared setup] unless marked."""

    row: Ints
    resource: Ints  # or NO_RESOURCE
    time: Floats
    cost: Floats
    of_member: Ints  # these two are [membership], sorted by the first
    route: Ints

    @classmethod
    def of(cls, families: Families | None, family: Texts, visits: Bools) -> "SharedSetups":
        """`family[route]` is that of its item, and `visits[route, resource]` says where it has a step."""
        if families is None:
            none, zero = np.zeros(0, dtype=int), np.zeros(0)
            return cls(none, none, zero, zero, none, none)
        routes: dict[str, list[int]] = {}
        for route, name in enumerate(family.tolist()):
            routes.setdefault(name, []).append(route)
        pairs = [
            (row, route)
            for row, (name, r) in enumerate(zip(families.family.tolist(), families.resource.tolist(), strict=True))
            for route in routes.get(name, ())
            if (r == NO_RESOURCE or visits[route, r]) and families.setup_time[row] + families.setup_cost[row] > 0
        ]
        rows, members = np.array(pairs, dtype=int).reshape(-1, 2).T
        used, of_member = np.unique(rows, return_inverse=True)
        return cls(
            used, families.resource[used], families.setup_time[used], families.setup_cost[used], of_member, members
        )

    def __len__(self) -> int:
        return len(self.row)

    @cached_property
    def first_member(self) -> Ints:
        """[shared setup + 1]."""
        return np.searchsorted(self.of_member, np.arange(len(self) + 1))

    def called_for(self, setup: Bools) -> Bools:
        """[shared setup, ...], by the routes' `setup[route, ...]`."""
        if not len(self):
            return np.zeros((0, *setup.shape[1:]), dtype=bool)
        return np.logical_or.reduceat(setup[self.route], self.first_member[:-1])

    def load(self, is_taken: Bools | Floats, resources: int) -> Floats:
        """[resource, period], for `is_taken[shared setup, period]`."""
        load, timed = np.zeros((resources, is_taken.shape[1])), self.time > 0
        np.add.at(load, self.resource[timed], self.time[timed, None] * is_taken[timed])
        return load


@dataclass(frozen=True, eq=False)
class Routes(ArrayRecord):
    """Arrays are [route] or [route, resource], sorted by item."""

    item: Ints
    unit_time: Floats
    setup_time: Floats
    visits: Bools
    run_cost: Floats
    shared: SharedSetups

    @classmethod
    def of(
        cls, unit_time: Floats, setup_time: Floats, steps: RouteSteps | None, families: Families | None, family: Texts
    ) -> "Routes":
        counts = np.ones(len(unit_time), dtype=int)
        if steps is not None:
            np.maximum.at(counts, steps.item, steps.number + 1)
        item = np.repeat(np.arange(len(counts)), counts)
        unit_time, setup_time, run_cost = unit_time[item], setup_time[item], np.zeros(len(item))
        visits = unit_time + setup_time != 0
        if steps is not None:
            row, offset = ranges(np.where(steps.number == EVERY_ROUTE, counts[steps.item], 1))
            route = (counts.cumsum() - counts)[steps.item[row]] + steps.number[row].clip(min=0) + offset
            np.add.at(unit_time, (route, steps.resource[row]), steps.unit_time[row])
            np.add.at(setup_time, (route, steps.resource[row]), steps.setup_time[row])
            np.add.at(run_cost, route, steps.run_cost[row])
            visits[route, steps.resource[row]] = True
        return cls(item, unit_time, setup_time, visits, run_cost, SharedSetups.of(families, family[item], visits))

    def __len__(self) -> int:
        return len(self.item)

    @cached_property
    def first(self) -> Ints:
        """[item]: its first route."""
        return np.flatnonzero(np.diff(self.item, prepend=-1))

    @cached_property
    def count(self) -> Ints:
        """[item]."""
        return np.diff(self.first, append=len(self))

    @cached_property
    def number(self) -> Ints:
        """Among its item's routes."""
        return np.arange(len(self)) - self.first[self.item]

    @cached_property
    def is_choice(self) -> Bools:
        """Its item has others."""
        return self.count[self.item] > 1

    @property
    def has_choices(self) -> bool:
        return len(self) > len(self.first)

    @cached_property
    def is_plain(self) -> bool:
        """There is nothing that `Problem.operations` does not say."""
        return not (self.has_choices or len(self.shared) or self.run_cost.any())

    @cached_property
    def shares_setups(self) -> Bools:
        """[item]."""
        return np.isin(np.arange(len(self.first)), self.item[self.shared.route])

    @cached_property
    def share_of_shared_cost(self) -> Floats:
        """[item]: if all the members were set up together."""
        shared = self.shared
        each = (shared.cost / np.diff(shared.first_member))[shared.of_member]
        return self.by_item(np.maximum, np.bincount(shared.route, each, len(self)).astype(float))

    def shared_by(self, route: int) -> Ints:
        """The shared setups that the route calls for."""
        return self._shared_by_route.get(route, self.shared.of_member[:0])

    @cached_property
    def _shared_by_route(self) -> dict[int, Ints]:
        found: dict[int, list[int]] = {}
        for route, which in zip(self.shared.route.tolist(), self.shared.of_member.tolist(), strict=True):
            found.setdefault(route, []).append(which)
        return {route: np.array(own) for route, own in found.items()}

    @property
    def has_setup_times(self) -> bool:
        return bool(self.setup_time.any() or self.shared.time.any())

    def of_item(self, item: int) -> range:
        return range(self.first[item], self.first[item] + self.count[item])

    def by_item(self, how: np.ufunc, values: np.ndarray) -> np.ndarray:
        """[item, ...]: `values[route, ...]`, reduced by a function such as `np.add`."""
        return how.reduceat(values, self.first) if self.has_choices else values

    # The same table, as operations.

    @cached_property
    def operations(self) -> Operations:
        """With routes in the place of items."""
        return Operations.of(self.unit_time, self.setup_time, self.visits)

    @cached_property
    def least(self) -> Operations:
        """Each item may visit all its routes' resources, and takes there what it must on any route."""
        if not self.has_choices:
            return self.operations
        times = (self.by_item(np.minimum, values) for values in (self.unit_time, self.setup_time))
        return Operations.of(next(times), next(times), self.by_item(np.logical_or, self.visits))

    @cached_property
    def even(self) -> Operations:
        """Each item is spread evenly over its routes. That is for typical sizes."""
        if not self.has_choices:
            return self.operations
        times = (self.by_item(np.add, values) / self.count[:, None] for values in (self.unit_time, self.setup_time))
        return Operations.of(next(times), next(times), self.least.uses)

    def largest_runs(self, available: Floats, shared_time: Floats) -> Floats:
        """[route, period]: what the route could make in `available[resource, period]` if nothing else were made.

        It is inf for one without run time, unless its setups do not fit.
        """
        operations, shared = self.operations, self.shared
        left = available[operations.resource] - operations.per_setup[:, None]
        timed = shared.time[shared.of_member] > 0
        place = operations.find(shared.route[timed], shared.resource[shared.of_member[timed]])
        left[place] -= shared_time[shared.of_member[timed]]
        per_unit, largest = operations.per_unit[:, None], np.full((len(self), available.shape[1]), np.inf)
        runs = np.divide(left.clip(min=0), per_unit, out=np.where(left < -1e-6, 0, np.inf), where=per_unit > 0)
        np.minimum.at(largest, operations.item, runs)
        return largest

    # Plans.

    def runs(self, plan: Plan) -> Runs:
        if not self.has_choices:
            return Runs(plan.setup, plan.lot, plan.max_extension)
        items = np.flatnonzero(self.count > 1)
        runs = Runs(plan.setup[self.item], plan.lot[self.item], plan.max_extension[self.item])
        place = np.searchsorted(items, self.item[self.is_choice]), self.number[self.is_choice]
        for whole, parts in zip(runs, plan.by_route(items, self.count.max()), strict=True):
            whole[self.is_choice] = parts[place]
        return runs

    def chosen(self, plan: Plan) -> Bools:
        """[route, period]: the routes that the plan names, if any, whether or not it has a setup there."""
        chosen = np.zeros((len(self), plan.setup.shape[1]), dtype=bool)
        if plan.route_setup is not None:
            is_there = self.number < plan.route_setup.shape[1]
            chosen[is_there] = plan.route_setup[self.item[is_there], self.number[is_there]]
        return chosen

    def with_runs(self, plan: Plan, runs: Runs) -> Plan:
        """`plan`, with its lots and extensions shared among the routes as those of `runs` are."""
        if not self.has_choices:
            return plan

        def spread(values: np.ndarray) -> np.ndarray:
            out = np.zeros((len(self.first), self.count.max(), values.shape[1]), dtype=values.dtype)
            out[self.item, self.number] = values * self.is_choice[:, None]
            return out

        return plan.with_changes(
            route_setup=spread(runs.setup), route_lot=spread(runs.lot), route_extension=spread(runs.extension)
        )
