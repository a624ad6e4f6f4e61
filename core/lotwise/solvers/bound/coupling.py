"""The linear part of the mean model: its cost, and the rows in levels and setups that are priced."""

from dataclasses import dataclass

import numpy as np

from lotwise.domain import Floats, Ints
from lotwise.domain.shop_floor import NO_RESOURCE
from lotwise.lp import Builder, Program
from lotwise.solvers.bound.mean_model import MeanModel
from lotwise.solvers.bound.requirements import Requirements
from lotwise.solvers.bound.route_columns import RouteColumns

_LOOSE_LIMIT = 8  # periods' use: a limit on a lot above this is not worth a price


@dataclass(frozen=True)
class CouplingRows:
    """Every row of `program` is an upper limit. Its columns are [item, (level, setup), opening stock and periods].

    After them come the lots and setups of routes that are a choice, and the shared setups: see `RouteColumns`.
    """

    program: Program
    highest_multiplier: Floats  # [row]: 0 for one that says nothing
    capacity: Ints  # [resource, period]
    components: Ints  # [item, period]: mean stock is not negative
    storage: Ints  # [period]
    cover: Ints  # [item]
    lot_size: Ints  # [item, period]: a lot needs a setup, and fits its machines and its frozen limit
    route_columns: RouteColumns


def coupling_rows(model: MeanModel, requirements: Requirements) -> CouplingRows:
    problem, rows = model.problem, _Rows(model)
    rows.lp.charge(rows.setup, model.setup_price)
    for _, columns, cost in rows.stock(problem.holding_cost):
        rows.lp.charge(columns, cost)
    rows.lp.constant = model.sunk_cost + float(problem.holding_cost @ (model.stock - requirements.demand).sum(1))
    capacity, *others = rows.capacity(), rows.components(), rows.storage(), rows.cover(requirements), rows.lot_size()
    rows.shared_setups(capacity)
    program = rows.lp.program()
    program.matrix.eliminate_zeros()
    highest = np.where(np.diff(program.matrix.indptr) > 0, np.inf, 0)
    is_unlimited = np.isinf(problem.overtime_allowed)
    highest[capacity[is_unlimited]] = problem.overtime_cost[is_unlimited]
    highest[capacity[np.isinf(model.capacity)]] = 0
    components, storage, cover, lot_size = others
    return CouplingRows(program, highest, capacity, components, storage, cover, lot_size, rows.routes)


class _Rows:
    def __init__(self, model: MeanModel) -> None:
        self.model, self.problem, self.lp = model, model.problem, Builder()
        count, periods = self.problem.shape
        columns = self.lp.columns((count, 2, periods + 1))
        self.items, self.cumulative, self.setup = np.arange(count), columns[:, 0], columns[:, 1, 1:]
        self.routes = RouteColumns(model, self.lp, self.cumulative, self.setup)

    def stock(self, weight: Floats) -> list[tuple[Ints, Ints, Floats]]:
        """Mean stock times `weight[item]`, without what is given. Each term is its items, its levels and a factor."""
        lead_time, bom = self.model.lead_time, self.problem.bom
        periods = np.arange(len(self.problem.periods))
        arrived = np.take_along_axis(self.cumulative, np.maximum(periods + 1 - lead_time[:, None], 0), axis=1)
        drawn, parents = (weight[bom.component] * bom.quantity)[:, None], self.cumulative[bom.parent]
        return [
            (self.items, arrived, weight[:, None]),
            (bom.component, parents[:, 1:], -drawn),
            (bom.component, parents[:, 0 * periods], drawn),  # a parent's opening stock drew nothing
        ]

    def capacity(self) -> Ints:
        model, operations = self.model, self.problem.routes.operations
        rows = self.lp.rows(model.capacity.shape, high=np.nan_to_num(model.capacity, posinf=0))
        route, resource = operations.item, operations.resource
        self.routes.add_lots(rows[resource], route, operations.per_unit[:, None])
        self.routes.add_setups(rows[resource], route, operations.per_setup[:, None])
        return rows

    def shared_setups(self, capacity: Ints) -> None:
        """Each is there if a member's setup is, and its members together make no more than fits beside it."""
        model, routes, shared = self.model, self.problem.routes, self.problem.routes.shared
        is_due, columns, which = model.shared_is_due, self.routes.shared, shared.of_member
        rows = self.lp.rows(is_due[which].shape, high=0)
        self.routes.add_setups(rows, shared.route, 1.0 * is_due[which])
        self.lp.add(rows, columns[which], -1.0 * is_due[which])
        timed = np.flatnonzero(shared.resource != NO_RESOURCE)
        self.lp.add(capacity[shared.resource[timed]], columns[timed], shared.time[timed, None] * is_due[timed])
        room = (model.capacity + self.problem.overtime_allowed)[shared.resource[timed]] - shared.time[timed, None]
        binds, rows = is_due[timed] & np.isfinite(room), self.lp.rows(room.shape, high=0)
        self.lp.add(rows, columns[timed], -np.where(binds, room.clip(min=0), 0))
        links = np.flatnonzero(np.isin(which, timed))
        place, route = np.searchsorted(timed, which[links]), shared.route[links]
        run_time = routes.unit_time[route, shared.resource[which[links]]]
        is_free = ~model.is_promised[routes.item[route]]  # a promised lot's setup is in no row
        self.routes.add_lots(rows[place], route, run_time[:, None] * binds[place] * is_free)

    def components(self) -> Ints:
        rows = self.lp.rows(self.problem.shape, high=self.model.stock)
        for items, columns, factor in self.stock(-1.0 * self.problem.is_component):
            self.lp.add(rows[items], columns, factor)
        return rows

    def storage(self) -> Ints:
        model = self.model
        rows = self.lp.rows(len(self.problem.periods), high=model.storage - model.space @ model.stock)
        for _, columns, factor in self.stock(model.space):
            self.lp.add(rows, columns, factor)
        return rows

    def cover(self, requirements: Requirements) -> Ints:
        bom, rows = self.problem.bom, self.lp.rows(len(self.items), high=-requirements.to_cover)
        ends = self.cumulative[:, [0, -1]]
        self.lp.add(rows[:, None], ends, [1, -1])
        self.lp.add(rows[bom.component, None], ends[bom.parent], bom.quantity[:, None] * [-1, 1])
        return rows

    def lot_size(self) -> Ints:
        model, rows = self.model, self.lp.rows(self.problem.shape, high=0)
        is_tight = model.may_set_up & (model.max_lot < _LOOSE_LIMIT * model.rate[:, None])
        self._add_lots(rows, self.items, 1.0 * is_tight)
        self.lp.add(rows, self.setup, -np.where(is_tight, model.max_lot, 0))
        return rows

    def _add_lots(self, rows: Ints, items: Ints, weight: Floats) -> None:
        self.lp.add(rows, self.cumulative[items, 1:], weight)
        self.lp.add(rows, self.cumulative[items, :-1], -weight)
