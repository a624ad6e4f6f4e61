"""The LP or MIP of best effort: static lots, with the objectives of `LexicographicScore` minimised in turn."""

import numpy as np
from scipy.sparse import csr_array

from lotwise.domain import Bools, Floats, Ints, Plan
from lotwise.domain.routes import Runs
from lotwise.lp import INF, Builder, Solver
from lotwise.solvers.clock import Clock
from lotwise.solvers.lots.data import LotData

_QUANTILES = np.array([1, 0.995, 0.98, 0.95, 0.9, 0.8, 0.65, 0.5, 0.3, 0.1, 0])  # of demand: the backlog's breakpoints
_MANY_CELLS = 5000  # items × periods; above, every other knot is left out and the interior point method is quicker
_KEPT_WITHIN = 1e-8  # how far a later objective may worsen an earlier one
_LARGEST_LOT_FACTOR = 3  # times its whole requirement: the largest lot that the MIP considers
_NODES = 200  # branch-and-bound nodes for each objective: a limit that, unlike time, gives a repeatable plan
_NOTHING = 1e-7  # a lot below this share of a period's demand is solver noise

Objective = tuple[Ints, Floats]  # columns and their weights


class BestEffortModel:
    """The static lot-sizing model with slack on firm and frozen lots, service levels and cover."""

    def __init__(
        self,
        data: LotData,
        setup: Bools,
        *,
        usual_lot: Floats | None = None,
        fixed: Floats | None = None,
        is_mip: bool = False,
    ) -> None:
        """Runs are allowed only in `setup[route, period]`, and equal `fixed[route, period]` where that is not nan.

        With `usual_lot`, a setup's time is spread over that many units and minimum lots are left out.
        With `is_mip`, it is a MIP that chooses among the setups and makes whole packs.
        """
        self._data, self._runs_allowed, self._builder, routes = data, setup, Builder(), data.problem.routes
        self._setup = routes.by_item(np.logical_or, setup)
        self._rate = np.broadcast_to(data.rate[:, None], self._setup.shape)
        self._objectives: dict[str, Objective] = {}
        self._lots(usual_lot is None and not is_mip, None if fixed is None else routes.by_item(np.add, fixed))
        self._runs(usual_lot is None and not is_mip, fixed)
        self._balance()
        self._cover()
        self._capacity(usual_lot, self._whole_lots() if is_mip else None)
        self._service()
        self._storage()

    def solve(self, clock: Clock) -> Plan | None:
        """None if these setups leave no plan, or time ran out. Later objectives are skipped for lack of time."""
        program, rules = self._builder.program(), self._data.instance.lot_rules
        solver, every, values = Solver(program, mip_max_nodes=_NODES), np.arange(len(program.cost)), None
        priced = np.flatnonzero(program.cost)
        money = (priced, program.cost[priced] / self._data.period_cost)
        for columns, weights in (*(self._objectives[name] for name in ("cuts", "shortfall", "lack")), money):
            if not columns.size:
                continue
            cost = np.bincount(columns, weights, len(every)).astype(float)
            solver.set_costs(every, cost)
            solver.set(solver="ipm" if values is None and self._setup.size > _MANY_CELLS else "simplex")
            if values is not None and program.is_integer.any():
                solver.start_from(values)
            if not (solution := solver.solve(clock.left())):
                break
            values = solution.values
            solver.set(simplex_strategy=4)  # primal, as the next objective starts from a feasible point
            solver.add_rows(csr_array(cost[None]), high=solution.objective * (1 + _KEPT_WITHIN) + _KEPT_WITHIN / 100)
        if values is None:
            return None
        lot = np.where(values[self._lot] > _NOTHING * self._rate, values[self._lot], 0.0)
        lot = np.where(abs(lot - lot.round()) < _NOTHING * np.minimum(self._rate, 1), lot.round(), lot)
        opening = np.maximum(values[self._opening], 0) if self._data.instance.chooses_opening_stock else None
        empty = rules.must_set_up & rules.may_set_up & (rules.smallest == 0)
        routes, plan = self._data.problem.routes, Plan.static(lot, opening).with_changes(setup=(lot > 0) | empty)
        run = np.where(values[self._run] > _NOTHING * self._rate[routes.item], values[self._run], 0.0)
        stays = self._data.instance.route_rules.must_set_up & self._runs_allowed & (lot >= rules.promised)[routes.item]
        return routes.with_runs(plan, Runs((run > 0) | stays, run, 0 * run))

    def _lots(self, keeps_min_lots: bool, fixed: Floats | None) -> None:
        builder, problem, rules = self._builder, self._data.problem, self._data.instance.lot_rules
        low = rules.min_lot * (self._setup & keeps_min_lots & (rules.promised == 0))  # a cut lot is firm, and exempt
        high = np.where(self._setup, rules.largest, 0)
        if fixed is not None:
            low, high = (np.where(np.isnan(fixed), limit, fixed) for limit in (low, high))
        self._lot = builder.columns(problem.shape, 0, low, high, size=self._rate)
        owed = rules.promised > 0
        size = self._rate[owed]
        cut, rows = builder.columns(len(size), size=size), builder.rows(len(size), rules.smallest[owed], size=size)
        builder.add(rows, cut)
        builder.add(rows, self._lot[owed])
        self._objectives["cuts"] = cut, np.full(len(size), 1 / size.mean() if len(size) else 1)

    def _runs(self, keeps_min_lots: bool, fixed: Floats | None) -> None:
        """Columns by route; an item's only route has the item's. A promised lot keeps its split unless it is cut."""
        builder, routes, rules = self._builder, self._data.problem.routes, self._data.instance.route_rules
        promised, choice = self._data.instance.lot_rules.promised, routes.is_choice
        self._run, rate, owed = self._lot[routes.item], self._rate[routes.item], promised[routes.item]
        low, high = (
            rules.min_lot * (self._runs_allowed & keeps_min_lots & (owed == 0)),
            np.where(self._runs_allowed, INF, 0),
        )
        if fixed is not None:
            low, high = (np.where(np.isnan(fixed), limit, fixed) for limit in (low, high))
        self._run[choice] = builder.columns(low[choice].shape, 0, low[choice], high[choice], size=rate[choice])
        builder.charge(self._run, routes.run_cost[:, None])
        items, place = np.unique(routes.item[choice], return_inverse=True)
        rows = builder.rows(self._lot[items].shape, 0, 0, size=self._rate[items])
        builder.add(rows, self._lot[items], -1)
        builder.add(rows[place], self._run[choice])
        least = np.fmax(rules.share * owed, rules.min_lot * rules.must_set_up) * choice[:, None] * (owed > 0)
        route, period = np.nonzero(least)
        cut = np.zeros(promised.shape, dtype=int)
        cut[promised > 0] = self._objectives["cuts"][0]
        rows = builder.rows(len(route), least[route, period], size=rate[route, period])
        builder.add(rows, np.stack([self._run[route, period], cut[routes.item[route], period]]))

    def _whole_lots(self) -> Ints:
        """Adds binary setups, minimum lots and multiples. Returns the columns of the setups, [route, period]."""
        builder, data, problem, rules = self._builder, self._data, self._data.problem, self._data.instance.lot_rules
        own = (
            np.maximum(data.instance.to_cover, problem.mean.sum(1) * ~problem.is_component)
            + rules.promised.sum(1)
            + problem.min_lot
        )
        gross, _ = problem.bom.explode((own + data.step + problem.committed_use.sum(1))[:, None])
        setups, of = builder.columns(self._run.shape, 0, 0, self._runs_allowed, integer=True), problem.routes.item
        largest = np.minimum(rules.largest, _LARGEST_LOT_FACTOR * np.maximum(gross, self._rate))
        for limit, sign in ((largest, 1), (rules.min_lot * (rules.promised == 0), -1)):
            rows = builder.rows(self._run.shape, high=0, size=self._rate[of])
            builder.add(rows, self._run, sign)
            builder.add(rows, setups, -sign * limit[of])
        route, period = np.nonzero((rules.step * (rules.promised == 0))[of])
        rows = builder.rows(len(route), 0, 0, size=data.step[of[route]])
        builder.add(rows, self._run[route, period])
        builder.add(rows, builder.columns(len(route), integer=True), -data.step[of[route]])
        return setups

    def _balance(self) -> None:
        """The stock balance before customers' demand. No plan takes a component's stock below zero."""
        builder, data, problem, balance = self._builder, self._data, self._data.problem, self._data.instance.balance
        chooses = data.instance.chooses_opening_stock
        self._opening = builder.columns(len(data.rate), high=INF if chooses else 0, size=data.rate)
        self._stock = builder.columns(problem.shape, problem.holding_cost[:, None], size=self._rate)
        given = np.diff(balance.cumulative_supply, prepend=0)
        rows = builder.rows(problem.shape, given, given, size=self._rate)
        builder.add(rows, self._stock)
        builder.add(rows[:, 1:], self._stock[:, :-1], -1)
        builder.add(rows[:, 0], self._opening, -1)
        item, release, arrival = balance.arrival_entries()
        builder.add(rows[item, arrival], self._lot[item, release], -1)
        bom = balance.bom
        builder.add(rows[bom.component], self._lot[bom.parent], bom.quantity[:, None])

    def _cover(self) -> None:
        builder, rate = self._builder, self._data.rate
        lack, rows = (
            builder.columns(len(rate), size=rate),
            builder.rows(len(rate), self._data.instance.to_cover, size=rate),
        )
        builder.add(rows, self._stock[:, -1])
        builder.add(rows, self._opening, -1)
        builder.add(rows, lack)
        self._objectives["lack"] = lack, np.full(len(rate), 1 / rate.mean())

    def _capacity(self, usual_lot: Floats | None, setups: Ints | None) -> None:
        builder, problem, routes = self._builder, self._data.problem, self._data.problem.routes
        usual, operations, shared = routes.even.period_load(self._data.rate), routes.operations, routes.shared
        size, shape = np.where(usual > 0, usual, 1)[:, None], problem.capacity.shape
        free = problem.free_capacity - (
            problem.setup_load(self._runs_allowed) if usual_lot is None and setups is None else 0
        )
        rows = builder.rows(shape, high=free, size=size)
        route, resource = operations.item, operations.resource
        spread = 0 if usual_lot is None else operations.per_setup[:, None] / usual_lot[routes.item[route]]
        builder.add(rows[resource], self._run[route], operations.per_unit[:, None] + spread)
        links = np.flatnonzero(shared.time[shared.of_member])
        which, member, time = shared.of_member[links], shared.route[links], shared.time[:, None] * problem.shared_is_due
        if usual_lot is not None:
            each = time[which] / np.bincount(which)[which, None] / usual_lot[routes.item[member]]
            builder.add(rows[shared.resource[which]], self._run[member], each)
        if setups is not None:
            builder.add(rows[resource], setups[route], operations.per_setup[:, None])
            taken, follows = builder.columns(time.shape, high=1), builder.rows(time[which].shape, high=0)
            builder.add(follows, setups[member])
            builder.add(follows, taken[which], -1)
            timed = np.unique(which)
            builder.add(rows[shared.resource[timed]], taken[timed], time[timed])
        overtime = builder.columns(shape, np.nan_to_num(problem.overtime_cost), 0, problem.overtime_allowed, size=size)
        builder.add(rows, overtime, -1)

    def _service(self) -> None:
        """Expected backlog, piecewise linear from above, so that the plan's shortfall is no more than the LP's."""
        builder, data, finished = self._builder, self._data, self._data.finished
        demand = (
            data.need + data.instance.balance.cumulative_supply[finished, :, None]
        )  # cumulative: [finished item, period, scenario]
        count = demand.shape[2]
        quantiles = _QUANTILES[:: 2 if self._setup.size > _MANY_CELLS else 1]
        ranks = np.arange(count) if count <= len(quantiles) else np.unique((quantiles * (count - 1)).round())
        knots = np.moveaxis(np.sort(demand, axis=2)[..., ranks[::-1].astype(int)], 2, 0)
        backlog = np.array([np.maximum(demand - knot[..., None], 0) @ data.probability for knot in knots])
        width, rate = knots[:-1] - knots[1:], self._rate[finished]
        slope = np.clip(np.diff(backlog, axis=0) / np.maximum(width, 1e-12), 0, 1)
        slope, width = np.concatenate([slope, np.ones((1, *rate.shape))]), np.concatenate([width, [INF * rate]])
        holding, price = data.problem.holding_cost[finished, None], data.problem.shortage_weight[finished, None]
        below = builder.columns(width.shape, slope * (holding + price), 0, width, size=rate)
        rows = builder.rows(rate.shape, knots[0], size=rate)
        builder.add(rows, self._stock[finished])
        builder.add(rows, below)
        asked = data.problem.mean[finished].sum(1)
        asked = np.where(asked > 0, asked, data.rate[finished])
        shortfall = builder.columns(len(finished))
        service = builder.rows(len(finished), high=data.allowance[finished], size=data.rate[finished])
        builder.add(service[:, None], below, slope)
        builder.add(service, shortfall, -asked)
        # Sales that are given up for good count once, and take the place of supply from then on.
        losers = data.row_of[data.losers]
        given_up = builder.columns(rate[losers].shape, holding[losers], size=rate[losers])
        rises = builder.rows(given_up[:, 1:].shape, 0, size=rate[losers, 1:])
        builder.add(rises, given_up[:, 1:])
        builder.add(rises, given_up[:, :-1], -1)
        builder.add(rows[losers], given_up)
        builder.add(service[losers], given_up[:, -1])
        builder.charge(given_up[:, -1], price[losers, 0])
        self._objectives["shortfall"] = shortfall, np.ones(len(finished))

    def _storage(self) -> None:
        builder, data, problem = self._builder, self._data, self._data.problem
        if (limit := data.instance.storage_limit) is None:
            return
        rows = builder.rows(len(problem.periods), high=limit, size=data.space @ data.rate or 1)
        builder.add(rows, self._stock, data.space[:, None])
        for j in np.flatnonzero(problem.is_own_demand).tolist():
            held = builder.columns(len(rows), size=data.rate[j])
            fullest = builder.rows(
                len(rows),
                high=data.need[data.row_of[j]].min(1) + data.instance.balance.cumulative_supply[j],
                size=data.rate[j],
            )
            builder.add(fullest, self._stock[j])
            builder.add(fullest, held, -1)
            builder.add(rows, held, problem.volume[j])
            earlier, later, sold = data.least_demand_between(j)
            arrived = data.cumulative_supply[j, later] - data.cumulative_supply[j, earlier]
            refilled = builder.rows(len(sold), high=sold + arrived, size=data.rate[j])
            builder.add(refilled, self._stock[j, later])
            builder.add(refilled, self._stock[j, earlier], -1)
            builder.add(refilled, held[later], -1)
