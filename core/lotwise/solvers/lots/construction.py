"""A static plan without any LP, level by level down the BOM.

Each level's items take their cheapest setups, take turns to step aside from full machines, and move what overload is
left to earlier periods. Where a component then runs short, its users make less ahead, and the pass is repeated.
"""

import numpy as np

from lotwise.domain import Bools, Floats, Ints, Plan
from lotwise.solvers.lots import tuning
from lotwise.solvers.lots.data import LotData, round_up
from lotwise.solvers.lots.safety_stock import service_curve
from lotwise.solvers.lots.single_items import lots_for, required_releases, wagner_whitin

_NOTHING = 1e-9


def lot_for_lot(data: LotData, setup: Bools | None = None, *, overtime: bool = True) -> Plan:
    """Uses only the periods in `setup`. What fits nowhere goes into the first lot, so the plan may be infeasible."""
    allowed = data.rules.may_set_up if setup is None else data.permitted(setup)
    return _Construction(data, allowed, data.problem.available_time if overtime else data.problem.free_capacity).plan()


def level_by_level(data: LotData, setup_cost_factor: float = 1.0, kept: Bools | None = None) -> Plan:
    """Each item takes its cheapest setups, at a multiple of their price. The plan may be infeasible.

    With `kept`, those setups stay, and others are added after an item's last one, or where it cannot do without.
    Machines are then left to the caller.
    """
    price, rules = data.rules.setup_price * setup_cost_factor, data.rules
    if kept is None:
        return _Construction(data, rules.may_set_up, data.problem.free_capacity, price, rules.must_set_up).plan()
    must, is_planned = data.permitted(kept), kept[:, ::-1].cumsum(1)[:, ::-1] > 0
    may_wait = data.allowance[:, None] > 0  # so being late for the quantile is no reason
    between = np.where(may_wait, np.inf, tuning.EXTRA_SETUP_PENALTY * data.period_cost)
    return _Construction(data, rules.may_set_up, None, np.where(is_planned & ~must, between, price), must).plan()


class _Construction:
    def __init__(
        self, data: LotData, allowed: Bools, time: Floats | None, price: Floats | None = None, must: Bools | None = None
    ) -> None:
        """Without a `price` of setups, every `allowed` period has one. Without `time`, machines are ignored."""
        self._data, self._allowed, self._time, self._price = data, allowed, time, price
        self._must = data.rules.must_set_up if must is None else must
        self._curve, self._opening = service_curve(data), np.zeros(len(allowed))
        self._lot, self._required = np.zeros((2, *allowed.shape))
        self._ceiling = np.full(allowed.shape, np.inf)  # on cumulative production, for the components' sake

    def plan(self) -> Plan:
        data, problem = self._data, self._data.problem
        for earlier_passes in range(tuning.PASSES):
            self._lot[:] = 0
            free = None if self._time is None else self._time.copy()
            for depth in range(problem.levels.max() + 1):
                self._plan_level(depth, free)
            if not self._lower_ceiling(tuning.OVERASKING**earlier_passes):
                break
        plan = Plan.static(self._lot, self._opening if data.instance.chooses_opening_stock else None)
        return data.routing.routed(plan.with_changes(setup=data.permitted(plan.setup)))

    def _plan_level(self, depth: int, free: Floats | None) -> None:
        """Takes the level's load out of `free`."""
        data, problem = self._data, self._data.problem
        items = np.flatnonzero(problem.levels == depth)
        drawn = (problem.bom.usage(self._lot).cumsum(1) - data.cumulative_supply)[items]
        wanted = np.maximum.accumulate(np.maximum(drawn if depth else self._curve[items], 0), axis=1)
        if data.instance.chooses_opening_stock:
            allowed, periods = self._allowed[items], wanted.shape[1]
            first = np.where(allowed.any(1), allowed.argmax(1) + data.balance.lead_time[items], periods)
            self._opening[items] = wanted[np.arange(len(items)), np.clip(first - 1, 0, periods - 1)]
        cover = data.instance.to_cover[items] + drawn[:, -1]
        self._required[items] = required_releases(data, items, wanted - self._opening[items, None], cover)
        self._plan_items(items)
        if free is not None and len(routed := items[data.routing.operations.has_routing[items]]):
            if self._price is not None:
                deeper = data.routing.operations.run_load(data.rate * (problem.levels > depth))
                self._stagger(routed, free - deeper[:, None])
            self._move_overload_earlier(routed, free)

    def _plan_items(self, items: Ints, room: Floats | None = None, excess_price: Floats | None = None) -> None:
        data, required, setup = self._data, self._required[items], self._allowed[items]
        if self._price is not None:
            limits = {"ceiling": self._ceiling[items], "room": room, "excess_price": excess_price}
            setup = wagner_whitin(data, items, required, self._price[items], self._must[items], **limits)
        self._lot[items] = lots_for(data, items, required, setup)

    def _load(self, items: Ints) -> Floats:
        operations, lot = self._data.routing.operations, self._lot[items]
        setups = (lot > 0) | self._data.rules.must_set_up[items]
        return operations.run_times(items).T @ lot + operations.setup_times(items).T @ setups

    def _stagger(self, items: Ints, time: Floats) -> None:
        """Round by round, a few items of each overloaded machine choose their setups again, around the others' lots."""
        data, operations, rng = self._data, self._data.routing.operations, np.random.default_rng(0)
        assert self._price is not None
        free, rounds = time - self._load(items), min(tuning.STAGGER_ROUNDS, len(items))
        machine = operations.resource[operations.first_of_item[items]]
        at_once = np.ceil(tuning.STAGGERED_SHARE * np.bincount(machine, minlength=len(free)))
        usual = self._price[items].clip(min=0).mean(1) / data.rate[items] + data.problem.holding_cost[items]
        for urgency in np.geomspace(*tuning.EXCESS_PRICES, rounds):
            in_the_way = ((operations.run_times(items) @ (free < -_NOTHING)) * self._lot[items]).sum(1)
            if not len(chosen := np.flatnonzero(in_the_way)):
                return
            chosen = chosen[np.lexsort((rng.exponential(size=len(chosen)) / in_the_way[chosen], machine[chosen]))]
            rank = np.arange(len(chosen)) - np.searchsorted(machine[chosen], machine[chosen])
            chosen = chosen[rank < at_once[machine[chosen]]]
            moved = items[chosen]
            spare = np.where(free > 0, free / np.sqrt(at_once.clip(min=1))[:, None], free)  # others go for it too
            position, resource, per_unit = operations.run_entries(moved)
            setup_time = operations.setup_times(moved)[position, resource, None] * (self._lot[moved][position] == 0)
            more = np.full((len(moved), free.shape[1]), np.inf)
            np.minimum.at(more, position, (spare[resource] - setup_time) / per_unit[:, None])
            free += self._load(moved)
            self._plan_items(moved, np.maximum(self._lot[moved] + more, 0), urgency * usual[chosen])
            free -= self._load(moved)

    def _move_overload_earlier(self, items: Ints, free: Floats) -> None:
        data, lot, operations = self._data, self._lot, self._data.routing.operations
        items = items[np.argsort(data.problem.holding_cost[items] / (operations.run_times(items).sum(1) + 1e-12))]
        must, is_open, uses = data.rules.must_set_up, self._allowed & np.isinf(data.largest), operations.uses[items]
        for t in range(lot.shape[1] - 1, -1, -1):
            free[:, t] -= operations.period_load(lot[items, t], (lot[items, t] > 0) | must[items, t], items)
            if not t or not (is_over := free[:, t] < -_NOTHING).any():
                continue
            movable = items[uses[:, is_over].any(1) & (lot[items, t] > 0) & ~must[items, t] & is_open[items, :t].any(1)]
            is_capped = lot[movable, : t + 1].sum(1) > self._ceiling[movable, t - 1]
            for j in movable[np.argsort(is_capped, kind="stable")]:
                if not (blocked := (free[:, t] < -_NOTHING) & operations.uses[j]).any():
                    continue
                earlier, run_time = np.flatnonzero(is_open[j, :t])[-1], operations.run_times(j)
                amount = float(round_up((-free[blocked, t] / (run_time[blocked] + 1e-30)).max(), data.step[j]))
                amount = max(amount, data.min_lot[j] - lot[j, earlier])
                if lot[j, t] - amount < max(data.min_lot[j], _NOTHING):
                    amount = lot[j, t]
                    free[:, t] += operations.setup_times(j)
                lot[j, t] -= amount
                lot[j, earlier] += amount
                free[:, t] += amount * run_time

    def _lower_ceiling(self, overasking: float) -> bool:
        """Takes each component's shortage off what is made ahead of need above it. False if that changes nothing."""
        data, problem, bom = self._data, self._data.problem, self._data.problem.bom
        lack = -data.balance.stock(self._lot) - self._opening[:, None] - _NOTHING * data.rate[:, None]
        lack = lack.clip(min=0) * problem.is_component[:, None]
        if not lack.any():
            return False
        made = self._lot.cumsum(1)
        ahead, cut, drawn = (made - self._required).clip(min=0), np.zeros(made.shape), bom.usage(made)
        for depth in range(problem.levels.max(), 0, -1):
            link, t = np.nonzero((lack * (problem.levels == depth)[:, None])[bom.component])
            # Those that are furthest ahead give way first, so that few need another setup.
            offered, cell = bom.quantity[link] * ahead[bom.parent[link], t], bom.component[link] * made.shape[1] + t
            order = np.lexsort((-offered, cell))
            link, t, offered, cell = link[order], t[order], offered[order], cell[order]
            parent, part, so_far = bom.parent[link], bom.component[link], offered.cumsum() - offered
            given = np.clip(lack[part, t] - so_far + so_far[np.searchsorted(cell, cell)], 0, offered)
            # The rest must come off the parents' own needs.
            rest = (lack[part, t] - np.bincount(cell, offered, made.size)[cell]).clip(min=0)
            passed = made[parent, t] * np.minimum(overasking * rest / drawn[part, t].clip(min=_NOTHING), 1)
            np.maximum.at(cut, (parent, t), given / bom.quantity[link].clip(min=_NOTHING) + passed)
            np.maximum.at(lack, (parent, data.balance.arrival[parent, t]), passed * problem.is_component[parent])
        if not (np.minimum(cut, ahead) > _NOTHING * data.rate[:, None]).any():
            return False
        # No other parent may take up what these have given.
        is_held = np.isin(np.arange(len(made)), bom.parent)[:, None] & (cut.sum(0)[::-1].cumsum()[::-1] > 0)
        lowered = np.where(is_held, (made - cut) * (1 + _NOTHING), np.inf)
        lowered = np.minimum.accumulate(np.minimum(self._ceiling, lowered)[:, ::-1], axis=1)[:, ::-1]
        is_lower, self._ceiling = bool((lowered < self._ceiling).any()), lowered
        return is_lower
