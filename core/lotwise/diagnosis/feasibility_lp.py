"""A linear program that every plan satisfies: if it has no solution, there is no plan.

A static item has one series of lots. An item with adjustable lots has two: its largest lots, which take the
capacity and limit its supply in every scenario, and its expected lots, which take the components and the storage.
Setups are relaxed to a share of the largest lot that fits, and scenarios are merged into groups, which by Jensen's
inequality can only understate the backlog.
"""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lotwise.domain import Bools, Floats, Instance, Ints, Problem
from lotwise.lp import INF, Builder, Program, Solver
from lotwise.lp.program import Shape

_SIMPLEX_UP_TO = 3000  # rows; above, the interior-point method is several times faster
_LEAST_DUAL = 1e-7  # per typical size
NEGLIGIBLE = 1e-4  # of a typical size; far above the solver's tolerance, so anything larger is a proof

FINE_GROUPS = (
    0.02,
    0.07,
    0.16,
    0.3,
    0.5,
    0.72,
    0.9,
)  # where groups end, as shares of the scenarios from the highest down
COARSE_GROUPS = (0.1, 0.4)
LARGE = 2000  # items × periods; above, the coarse groups keep the LP quick
_EXACT_FIT = 1 + 1e-6  # so that a lot that fills a resource exactly still fits after rounding


@dataclass(frozen=True)
class ElasticSolution:
    """The outcome of one solve. With no `value` and not `is_infeasible`, nothing is known."""

    value: float | None = None
    is_infeasible: bool = False
    columns: Floats = field(default_factory=lambda: np.zeros(0))
    is_binding: Bools = field(default_factory=lambda: np.zeros(0, dtype=bool))  # [row]: its dual value is not zero


class ElasticProgram(Builder):
    """An LP with elastic (slack) columns, solved again and again with other limits allowed to give."""

    def __init__(self) -> None:
        super().__init__()
        self._elastic: list[Ints] = []

    def elastic(self, shape: Shape, size: ArrayLike, high: ArrayLike = INF) -> Ints:
        """Columns that stay at 0 in every solve that does not name them."""
        self._elastic.append(self.columns(shape, high=high, size=size))
        return self._elastic[-1]

    @cached_property
    def _loaded(self) -> tuple[Program, Solver]:
        program = self.program()
        return program, Solver(program, solver="ipx" if self.row_count > _SIMPLEX_UP_TO else "choose")

    def minimise(
        self, costs: Iterable[tuple[Ints, Any]], deadline: float, free: Iterable[Ints] = ()
    ) -> ElasticSolution:
        """`costs` pairs columns with their cost, never negative, per typical size. `free` opens more elastic ones."""
        if time.monotonic() >= deadline:
            return ElasticSolution()
        program, solver = self._loaded
        assert program.column_size is not None and program.row_size is not None
        cost, upper = np.zeros(self.column_count), program.upper.copy()
        for columns in self._elastic:
            upper[columns] = 0
        for columns, values in [*((columns, 0.0) for columns in free), *costs]:
            cost[columns], upper[columns] = values, program.upper[columns]
        every = np.arange(self.column_count)
        solver.set_costs(every, cost / program.column_size)
        solver.set_bounds(every, program.lower, upper)
        solver.forget_basis()  # presolve, which an old basis would skip, gains more than that basis
        if not (solution := solver.solve(deadline - time.monotonic())):
            return ElasticSolution(is_infeasible=solution.outcome == "infeasible")
        return ElasticSolution(
            solution.objective, False, solution.values, abs(solver.row_duals() * program.row_size) > _LEAST_DUAL
        )


class FeasibilityLp:
    """The LP relaxation. Elastic columns add capacity, storage and stock, and loosen firm lots and closing stocks."""

    def __init__(self, instance: Instance, *, extra_time: Floats | float = 0.0, common_service: bool = False) -> None:
        """With `common_service`, the column `common_shortfall` stands for 1 − `settings.service_level`.

        The largest lots assume `extra_time[resource, 1]` more capacity. A need for more than that is no proof.
        """
        self.instance, self._common_service = instance, common_service
        problem = self.problem = instance.problem
        lp = self.program = ElasticProgram()
        unit = self.unit = typical_quantity(instance)
        largest = largest_lots(problem, extra_time)
        upper = np.where((largest > 0) & (problem.lot_multiple == 0)[:, None], np.inf, largest)  # capacity implies it
        rules = instance.lot_rules
        is_exempt = rules.must_set_up | rules.is_odd | (rules.min_lot < problem.min_lot[:, None]) & rules.may_set_up
        upper[is_exempt & problem.can_release] = np.inf
        self.lots = lp.columns(problem.shape, high=upper, size=unit[:, None])
        self.extra_stock = lp.elastic(len(unit), unit)
        self.common_shortfall = lp.elastic((), 1.0)
        self._chosen_stock = lp.columns(len(unit), high=np.inf if instance.chooses_opening_stock else 0, size=unit)

        two = self._has_two_series = instance.is_flexible & np.isin(np.arange(len(unit)), problem.bom.parent)
        self._expected_lots = self.lots.copy()
        self._expected_lots[two] = lp.columns(upper[two].shape, high=upper[two], size=unit[two, None])
        within = lp.rows(upper[two].shape, high=0, size=unit[two, None])
        lp.add(within, self._expected_lots[two])
        lp.add(within, self.lots[two], -1.0)

        self._promised_lots()
        self._components_and_storage()
        self._cover()
        self._capacity(largest_runs(problem, extra_time))
        sold = ~problem.is_component & problem.has_demand & problem.has_level
        self._service(sold, self.lots, FINE_GROUPS if problem.mean.size <= LARGE else COARSE_GROUPS)
        self._service(sold & two, self._expected_lots, None)

    def _promised_lots(self) -> None:
        """`cut_share` takes off the lots that must be made, and `added` goes beyond those that are limited."""
        lp, rules = self.program, self.instance.lot_rules
        self.promised, self.limited = np.nonzero(rules.must_set_up), np.nonzero(np.isfinite(rules.largest))
        smallest, size = rules.smallest[self.promised], self.unit[self.promised[0]]
        self.cut_share = lp.elastic(len(size), 1.0, high=1)
        rows = lp.rows(len(size), low=smallest, size=size)
        lp.add(rows, self._expected_lots[self.promised])
        lp.add(rows, self.cut_share, smallest)
        size = self.unit[self.limited[0]]
        self.added = lp.elastic(len(size), size)
        rows = lp.rows(len(size), high=rules.largest[self.limited], size=size)
        lp.add(rows, self.lots[self.limited])
        lp.add(rows, self.added, -1.0)

    def _balance(self, items: Ints, lots: Ints, outflow: Floats) -> Ints:
        """[item, period]: balance rows with the lots' arrivals. The caller adds the stock and what parents use."""
        lp, balance = self.program, self.instance.balance
        wanted = balance.need_by_period(outflow, items)
        rows = lp.rows(wanted.shape, wanted, wanted, size=self.unit[items, None])
        lp.add(rows[:, 0], self.extra_stock[items])
        lp.add(rows[:, 0], self._chosen_stock[items])
        item, release, arrival = balance.arrival_entries(items)
        lp.add(rows[item, arrival], lots[items][item, release])
        return rows

    def _add_stock(self, balance: Ints, stock: Ints, sign: float = 1.0) -> None:
        self.program.add(balance, stock, -sign)
        self.program.add(balance[:, 1:], stock[..., :-1], sign)

    def _components_and_storage(self) -> None:
        lp, problem, storage = self.program, self.problem, self.instance.settings.storage
        parts, periods = np.flatnonzero(problem.is_component), len(problem.periods)
        balance = self._balance(parts, self.lots, np.zeros((len(parts), periods)))
        self.component_stock = lp.columns(balance.shape, size=self.unit[parts, None])
        self._add_stock(balance, self.component_stock)
        bom = self.instance.balance.bom
        lp.add(balance[np.searchsorted(parts, bom.component)], self._expected_lots[bom.parent], -bom.quantity[:, None])
        self.storage_size = float(storage or problem.volume[parts] @ self.unit[parts] or 1)
        self.storage_rows = lp.rows(periods, high=np.inf if storage is None else storage, size=self.storage_size)
        self.extra_storage = lp.elastic((), self.storage_size)
        lp.add(self.storage_rows, self.component_stock, problem.volume[parts, None])
        lp.add(self.storage_rows, self.extra_storage, -1.0)

    def _cover(self) -> None:
        lp, problem, bom = self.program, self.problem, self.instance.balance.bom
        need = self.instance.net_to_cover
        # Adjustable parents' planned lots are no columns here, but they add up to at least those parents' own need.
        adjustable = self._has_two_series[bom.parent]
        parent, component, quantity = bom.parent[adjustable], bom.component[adjustable], bom.quantity[adjustable]
        passed_on = np.bincount(component, quantity * np.maximum(need[parent], 0), len(need))
        rows = lp.rows(len(need), need + passed_on, size=self.unit)
        lp.add(rows[:, None], self.lots)
        self.closing_lack = lp.elastic(len(need), self.unit, high=problem.closing_target)
        for relief in (self.extra_stock, self.closing_lack):
            lp.add(rows, relief)
            lp.add(rows[component], relief[parent], quantity)
        fixed = ~adjustable
        lp.add(rows[bom.component[fixed], None], self.lots[bom.parent[fixed]], -bom.quantity[fixed, None])

    def _capacity(self, largest: Floats) -> None:
        lp, problem, must = self.program, self.problem, self.instance.lot_rules.must_set_up
        self.available, routes = problem.available_time, problem.routes
        operations, must_run = routes.operations, self.instance.route_rules.must_set_up
        finite = np.where(np.isfinite(self.available), self.available, 0).mean(1)
        typical = np.where(finite > 0, finite, routes.even.run_load(self.unit))
        size = self.capacity_size = np.where(typical > 0, typical, 1)
        left = self.available - operations.setup_load(must_run)
        self.capacity_rows = lp.rows(left.shape, high=left, size=size[:, None])
        self.extra_capacity = lp.elastic(left.shape, size[:, None])
        lp.add(self.capacity_rows, self.extra_capacity, -1.0)
        self.capacity_rise = lp.elastic(len(size), size)  # the same in every period
        lp.add(self.capacity_rows, self.capacity_rise[:, None], -1.0)
        route, resource, runs = operations.item, operations.resource, self._runs(largest)
        whole_run = np.where((largest > 0) & ~must[routes.item], largest, np.inf)
        setup_share = operations.per_setup[:, None] / whole_run[route]
        lp.add(self.capacity_rows[resource], runs[route], operations.per_unit[:, None] + setup_share)
        cut_share = np.zeros(must.shape, dtype=int)
        cut_share[self.promised] = self.cut_share
        route, period = np.nonzero(must_run)
        run, resource, saved = operations.setup_entries(route)
        lp.add(self.capacity_rows[resource, period[run]], cut_share[routes.item[route], period][run], -saved)
        self._shared_setups(runs, whole_run)

    def _runs(self, largest: Floats) -> Ints:
        """[route, period]: the columns that take the capacity. A route that is its item's only one has the item's."""
        lp, routes, rules = self.program, self.problem.routes, self.instance.route_rules
        runs, choice = self.lots[routes.item], routes.is_choice
        is_limited = np.isfinite(self.instance.lot_rules.largest)[routes.item]
        is_named = routes.by_item(np.logical_or, rules.may_set_up)[routes.item] & is_limited
        is_open = np.where(
            is_named,
            rules.may_set_up,
            (largest > 0)
            | (rules.min_lot < self.problem.min_lot[routes.item, None])
            | self.instance.lot_rules.is_odd[routes.item],
        )
        runs[choice] = lp.columns(
            runs[choice].shape, high=np.where(is_open, INF, 0)[choice], size=self.unit[routes.item[choice], None]
        )
        items, place = np.unique(routes.item[choice], return_inverse=True)
        rows = lp.rows(self.lots[items].shape, 0, 0, size=self.unit[items, None])
        lp.add(rows, self.lots[items], -1.0)
        lp.add(rows[place], runs[choice])
        return runs

    def _shared_setups(self, runs: Ints, whole_run: Floats) -> None:
        """Each takes at least the share of its time that any member's run is of the largest that fits."""
        lp, shared = self.program, self.problem.routes.shared
        links = np.flatnonzero(shared.time[shared.of_member])
        timed, place = np.unique(shared.of_member[links], return_inverse=True)
        taken, rows = lp.columns((len(timed), runs.shape[1])), lp.rows(runs[shared.route[links]].shape, high=0)
        lp.add(rows, runs[shared.route[links]], 1 / whole_run[shared.route[links]])
        lp.add(rows, taken[place], -1.0)
        time = shared.time[timed, None] * self.problem.shared_is_due[timed]
        lp.add(self.capacity_rows[shared.resource[timed]], taken, time)

    def _service(self, chosen: Bools, lots: Ints, group_ends: tuple[float, ...] | None) -> None:
        lp, items = self.program, np.flatnonzero(chosen)
        demand, reach = grouped_demand(self.instance, items, group_ends)
        # Supply stands above the highest group's demand by `spare`, or below it by the sum of `short`, whose part
        # between one group and the next is backlog with the probability of the groups above.
        balance = self._balance(items, lots, np.diff(demand[0], axis=1, prepend=0))
        spare = lp.columns(balance.shape, size=self.unit[items, None])
        between = np.maximum(-np.diff(demand, axis=0, append=-np.inf), 0)
        short = lp.columns(demand.shape, high=between, size=self.unit[items, None])
        self._add_stock(balance, spare)
        self._add_stock(balance, short, -1.0)
        is_common = np.isnan(self.problem.service_level[items]) & self._common_service
        allowance = np.where(is_common, 0, self.instance.backlog_allowance[items])
        # All that is lost is at least what supply lags behind in any one period, so each has a row of its own.
        loses, periods = self.instance.loses_sales[items], np.arange(balance.shape[1])
        count = np.where(loses, len(periods), 1)
        owner = np.repeat(np.arange(len(items)), count)
        rows = lp.rows(len(owner), high=allowance[owner], size=self.unit[items[owner]])
        lp.add(rows[(count.cumsum() - count)[:, None] + loses[:, None] * periods], short, reach)
        lp.add(rows, self.common_shortfall, -(self.problem.mean[items].sum(1) * is_common)[owner])


def grouped_demand(instance: Instance, items: Ints, ends: tuple[float, ...] | None) -> tuple[Floats, Floats]:
    """[group, item, period], highest first: mean cumulative demand, and the probability of this or a higher group."""
    possible = np.flatnonzero(instance.scenarios.probability > 0)
    probability, count = instance.scenarios.probability[possible], len(possible)
    starts = np.arange(1 if ends is None else count)
    if ends is not None and count > len(ends) + 2:
        starts = np.unique([0, 1, *(int(share * count) for share in ends)])
    demand, weight = np.zeros((2, len(starts), len(items), len(instance.problem.periods)))
    for k, item in enumerate(items):
        paths = instance.demand_so_far(np.array([item]))[possible, 0]
        order = np.argsort(-paths, axis=0)
        weight[:, k] = np.add.reduceat(probability[order], starts)
        demand[:, k] = np.add.reduceat(probability[order] * np.take_along_axis(paths, order, 0), starts) / weight[:, k]
    return demand, weight.cumsum(0)


def typical_quantity(instance: Instance) -> Floats:
    """[item]: a period's demand, through the bill of materials; never zero."""
    problem, scenarios = instance.problem, instance.scenarios
    own = np.maximum(problem.mean, scenarios.mean).mean(1, keepdims=True)
    own = np.where((own > 0) | problem.is_component[:, None], own, 1.0)
    total, _ = problem.bom.explode(own)
    return np.where(total > 0, total, 1.0)[:, 0]


def largest_lots(problem: Problem, extra_time: Floats | float = 0.0) -> Floats:
    """[item, period]: the largest lot that obeys the item's lot rules and fits its resources when they are idle."""
    return problem.routes.by_item(np.add, largest_runs(problem, extra_time))


def largest_runs(problem: Problem, extra_time: Floats | float = 0.0) -> Floats:
    """[route, period]: the same on one route."""
    item, available = problem.routes.item, (problem.available_time + extra_time) * _EXACT_FIT
    largest = np.where(problem.can_release[item], problem.largest_runs(available), 0)
    packed, multiple = problem.lot_multiple[item] > 0, problem.lot_multiple[item, None]
    largest[packed] = np.floor(largest[packed] / multiple[packed]) * multiple[packed]
    return np.where(largest * _EXACT_FIT < problem.min_lot[item, None], 0, largest)
