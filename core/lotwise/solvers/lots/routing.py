"""Routes for lots that have none yet, and the columns by which the lot LP shares a lot among several."""

from functools import cached_property

import numpy as np

from lotwise.domain import Bools, Floats, Instance, Ints, Plan
from lotwise.domain.operations import Operations
from lotwise.domain.routes import Runs

_CROWDING = 4  # a machine's price rises with this power of its utilisation


class RouteChoice:
    def __init__(self, instance: Instance, rate: Floats) -> None:
        """`rate[item]` is a period's need."""
        self._instance, self._routes, self._rate = instance, instance.problem.routes, rate

    @cached_property
    def usual(self) -> Ints:
        """[item]: its route in every period, chosen so that machines fill evenly and families stay together.

        The items with the most work choose first.
        """
        problem, routes, shared = self._instance.problem, self._routes, self._routes.shared
        if not routes.has_choices:
            return routes.first
        time = routes.unit_time * self._rate[routes.item, None] + routes.setup_time / 2
        available = np.minimum(problem.free_capacity.mean(1), 1e3 * time.sum(0)).clip(min=1e-9)
        price = float((problem.setup_cost + problem.holding_cost * self._rate).sum()) or 1.0
        usual, is_open = routes.first.copy(), shared.called_for(~routes.is_choice)
        load = time[~routes.is_choice].sum(0) + shared.load(is_open[:, None], len(available))[:, 0]
        items = np.flatnonzero(routes.count > 1)
        for j in items[np.argsort(-routes.by_item(np.minimum, time.sum(1))[items], kind="stable")].tolist():
            own = np.array(routes.of_item(j))
            opens = np.zeros((len(shared), len(own)), dtype=bool)
            for k, route in enumerate(own.tolist()):
                opens[routes.shared_by(route), k] = ~is_open[routes.shared_by(route)]
            added = time[own] + shared.load(opens, len(available)).T
            crowding = (((load + added) / available) ** _CROWDING - (load / available) ** _CROWDING).mean(1)
            best = int((price * crowding + routes.run_cost[own] * self._rate[j] + shared.cost @ opens / 2).argmin())
            usual[j], load, is_open = own[best], load + added[best], is_open | opens[:, best]
        return usual

    @cached_property
    def operations(self) -> Operations:
        """Of the usual routes, each with its share of its family's setup times."""
        routes, shared = self._routes, self._routes.shared
        if routes.is_plain:
            return routes.operations
        setup_time, links = routes.setup_time.copy(), np.isin(shared.route, self.usual)
        links &= shared.time[shared.of_member] > 0
        which = shared.of_member[links]
        setup_time[shared.route[links], shared.resource[which]] += shared.time[which] / np.bincount(which)[which]
        return Operations.of(routes.unit_time[self.usual], setup_time[self.usual], routes.visits[self.usual])

    def setups(self, plan: Plan) -> Bools:
        """[route, period]: the plan's, within the rules. A lot with none takes its item's commonest or usual one."""
        routes, rules = self._routes, self._instance.route_rules
        if not routes.has_choices:
            return plan.setup
        is_open = plan.setup[routes.item] & rules.may_set_up
        setup = (routes.chosen(plan) | rules.must_set_up | ~routes.is_choice[:, None]) & is_open
        if not (lacks := plan.setup & ~routes.by_item(np.logical_or, setup)).any():
            return setup
        liking = 1.0 + setup.sum(1)
        if not routes.by_item(np.add, setup.sum(1))[lacks.any(1)].all():
            liking[self.usual] += 0.5
        problem = self._instance.problem
        has_time = problem.largest_runs(problem.available_time) > 0
        liking = is_open * (liking[:, None] - routes.number[:, None] / (4 * len(routes)) + has_time * 2 * liking.max())
        return setup | (is_open & lacks[routes.item] & (liking == routes.by_item(np.maximum, liking)[routes.item]))

    def routed(self, plan: Plan) -> Plan:
        """`plan`, with a route for every lot."""
        if not self._routes.has_choices:
            return plan
        _, lot, extension = self._routes.runs(plan)
        share = self._instance.route_rules.share
        return self._routes.with_runs(plan, Runs(self.setups(plan), np.where(np.isnan(share), lot, share), extension))


class PatternRuns:
    """The runs of a setup pattern. A *part* is a run of a lot that is split. Arrays are [part] unless marked."""

    def __init__(self, instance: Instance, setup: Bools, level: Ints, optional: Bools | None = None) -> None:
        """`setup[route, period]` includes the `optional` runs, which take no setup unless the caller charges for it.

        `level[item, period]` is the pattern's level after each lot.
        """
        routes, rules = instance.problem.routes, instance.route_rules
        self._routes, self._must = routes, rules.must_set_up
        self.setup, self.paid = setup, setup if optional is None else setup & ~optional
        is_split = (routes.by_item(np.add, setup.astype(int)) > 1)[routes.item]
        route, period = np.nonzero(setup & is_split)
        order = np.argsort(level[routes.item[route], period], kind="stable")
        self.route, self.period = route[order], period[order]
        self.level = level[routes.item[self.route], self.period]
        self.step = instance.lot_rules.step[routes.item[self.route], self.period]
        self.least = (rules.min_lot * self.paid)[self.route, self.period]
        firm = instance.lot_rules.smallest[routes.item[self.route], self.period]
        self.fixed = rules.share[self.route, self.period] * firm
        # The next three are [whole lot], in the order of their levels.
        route, period = np.nonzero(setup & ~is_split)
        order = np.argsort(level[routes.item[route], period], kind="stable")
        self.whole_route, self.whole_period = route[order], period[order]
        self.whole_level = level[routes.item[self.whole_route], self.whole_period]

    def __len__(self) -> int:
        return len(self.route)

    def in_packs(self, parts: Floats) -> Floats:
        """`parts[2, part]`, rounded so that each lot's keep their sum. nan for those that need not be whole."""
        packs = parts / np.where(self.step > 0, self.step, np.inf)
        before = (packs.cumsum(1) - packs)[:, np.searchsorted(self.level, self.level)]
        after = packs.cumsum(1) - before
        whole = np.floor(after + 0.5 + 1e-7) - np.floor(after - packs + 0.5 + 1e-7)
        return np.where(self.step > 0, whole * self.step, np.nan)

    def applied_to(self, plan: Plan, parts: Floats) -> Plan:
        """With these routes, less the runs that make nothing and need not stay."""
        routes = self._routes
        if not routes.has_choices:
            return plan
        lot, extension = (values[routes.item] * self.setup for values in (plan.lot, plan.max_extension))
        lot[self.route, self.period], extension[self.route, self.period] = parts
        setup = self.setup & ((lot + extension > 0) | self._must)
        is_first = self.setup.cumsum(0) - (self.setup.cumsum(0) - self.setup)[routes.first][routes.item] == 1
        setup |= self.setup & is_first & ~routes.by_item(np.logical_or, setup)[routes.item]
        return routes.with_runs(plan, Runs(setup & plan.setup[routes.item], lot, extension))
