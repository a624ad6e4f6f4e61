"""Sizing a large plan block by block, so that the time grows only in step with the items.

A block is some finished items and all that goes into them. The other items stay as they are: their draws and their
load are data, and the block gets its share of the room that is left on each machine and in the store.

Followers (see `grouping`) tie all products together, so a block sees only their price and their first stock, unless
its own adjustments draw on them. They are planned last.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotwise.domain import Bools, Evaluation, Floats, Instance, Ints, Plan, delayed
from lotwise.domain.plan import PlanDraft
from lotwise.evaluation import evaluate
from lotwise.evaluation.constraints import TOLERANCE
from lotwise.solvers.clock import Clock
from lotwise.solvers.lots import tuning
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.grouping import followers_of
from lotwise.solvers.lots.single_items import cost_of_lots, lots_for, required_releases, wagner_whitin
from lotwise.solvers.lots.successive import SizedPlan
from lotwise.solvers.parts import instance_of

SizeOne = Callable[[LotData, Plan, int, bool], SizedPlan | None]
"""A block's data, its start, the steps of tuning, and whether setups may be added."""


def sized_in_blocks(
    data: LotData, blocks: list[Ints], start: Plan, steps: int, clock: Clock, size_one: SizeOne
) -> SizedPlan:
    """Blocks that the clock leaves no time for keep their lots."""
    whole, failed, penalty = _WholePlan(data, start), [], 0.0
    lp_seconds = 0.0
    for k, (items, share) in enumerate(zip(blocks, whole.shares(blocks, flexes=steps > 0), strict=True)):
        if not (left := clock.left()):
            break
        affordable = left / (len(blocks) - k) / lp_seconds - tuning.FINAL_LPS if lp_seconds else steps
        taken, began = int(np.clip(affordable, min(steps, 1), steps)), clock.elapsed()
        block = whole.block(items, share, flexes=taken > 0, is_last_try=False)
        if (sized := size_one(block.data, block.plan, taken, False)) is not None:
            whole.adopt(block, sized.plan)
        lp_seconds = (clock.elapsed() - began) / (taken + tuning.FINAL_LPS)
        failed.append(sized is None or not sized.is_feasible)
    for repairs in (False, True):  # adding setups is slow, so first each block tries with all the room there is
        for k, items in enumerate(blocks[: len(failed)]):
            if clock.left() and (failed[k] or whole.is_overloaded_by(items)):
                block = whole.block(items, np.ones(len(data.problem.resources) + 1), flexes=False, is_last_try=True)
                sized = size_one(block.data, block.plan, 0, repairs)
                if sized is not None and (sized.is_feasible or repairs):
                    whole.adopt(block, sized.plan)
                    failed[k], penalty = False, penalty + (0.0 if sized.is_feasible else sized.cost)
    return whole.finished(penalty)


class TunedLimits(NamedTuple):
    sized: SizedPlan
    gain: float  # in money, of the blocks that had their turn; inf if none could tell
    likely_gain: float  # if all blocks gained as those did


def limits_in_blocks(
    data: LotData, blocks: list[Ints], start: Plan, steps: int, clock: Clock, size_one: SizeOne
) -> TunedLimits:
    """Tunes the limits of a feasible plan, first where most is to gain. A block changes only if that is cheaper."""
    whole, safety_cost = _WholePlan(data, start), data.problem.holding_cost * data.surprise_std * data.is_flexible
    blocks = sorted((items for items in blocks if safety_cost[items].any()), key=lambda each: -safety_cost[each].sum())
    lp_seconds = gain = tried = 0.0
    for k, (items, share) in enumerate(zip(blocks, whole.shares(blocks, flexes=False), strict=True)):
        if (left := clock.left()) <= lp_seconds * tuning.FEWEST_BLOCK_STEPS and k:
            break
        affordable = left / (len(blocks) - k) / lp_seconds - tuning.FINAL_LPS if lp_seconds else 0
        taken, began = int(np.clip(affordable, min(tuning.FEWEST_BLOCK_STEPS, steps), steps)), clock.elapsed()
        block = whole.block(items, share, flexes=True, is_last_try=False)
        before, after = (size_one(block.data, block.plan, count, False) for count in (0, taken))
        if before is not None and after is not None:
            tried += safety_cost[items].sum()
            if after.is_feasible and after.beats(before):
                whole.adopt(block, after.plan)
                gain += before.is_feasible * (before.cost - after.cost)
        lp_seconds = (clock.elapsed() - began) / (taken + tuning.FINAL_LPS)
    gains = (gain, gain * safety_cost.sum() / tried) if tried else (math.inf, math.inf)
    return TunedLimits(whole.finished(0.0), *gains)


class _Block(NamedTuple):
    """One block as a problem of its own."""

    items: Ints
    is_priced: Bools  # a follower that only stands in for its first stock
    data: LotData
    plan: Plan


class _WholePlan:
    """The whole plan, with its draws and loads, while its blocks change."""

    def __init__(self, data: LotData, start: Plan) -> None:
        problem = data.problem
        self._data, self._follows = data, followers_of(data)
        start = start.restricted_to(data.permitted(start.setup), data.is_flexible[:, None] & ~data.rules.is_firm)
        if start.opening_stock is None and data.instance.chooses_opening_stock:
            start = start.with_changes(opening_stock=np.zeros(len(start.setup)))
        self._plan = PlanDraft(start := data.routing.routed(start))
        self._draw, self._load = problem.bom.usage(start.lot), problem.load_of(problem.routes.runs(start))
        self._adjusted_draw: dict[int, Floats] = {}  # by component, [period, scenario]: by adjustments so far
        for j in np.flatnonzero((start.max_extension + start.max_reduction).any(1)):
            self._add_adjustments(self._adjusted_draw, np.array([j]), start.take(np.array([j])), 1)
        self._storage_used = None if data.storage_limit is None else data.storage_used(start)
        self._outside_price = self._holding_prices(start.setup)

    def _holding_prices(self, setup: Bools) -> Floats:
        """[item, period]: what a follower's stock costs more for each unit that has been drawn by then.

        The draw lowers that period's stock, and the draw at the end of a cycle sets the lot that is held throughout it.
        """
        problem, periods = self._data.problem, np.arange(setup.shape[1])
        arrives = delayed(setup.astype(float), problem.lead_time) > 0
        began = np.maximum.accumulate(np.where(arrives, periods, -1), axis=1)
        ends = np.column_stack([arrives[:, 1:], np.ones(len(setup), dtype=bool)]) & (began >= 0)
        return (problem.holding_cost * self._follows)[:, None] * (ends * (periods - began + 1) - 1)

    def shares(self, blocks: list[Ints], *, flexes: bool) -> Floats:
        """[block, resource], with storage last: each block's part of the room that the earlier ones have left."""
        data, operations = self._data, self._data.problem.routes.even
        weights = np.zeros((len(blocks), len(data.problem.resources) + 1))
        for weight, items in zip(weights, blocks, strict=True):
            weight[:] = *operations.period_load(data.rate[items], items=items), data.rate[items] @ data.space[items]
        shares = np.divide(weights, weights[::-1].cumsum(0)[::-1], out=np.ones(weights.shape), where=weights > 0)
        return shares if flexes else shares.clip(min=tuning.LEAST_SHARE)

    def is_overloaded_by(self, items: Ints) -> bool:
        """Whether these items have lots where a machine is over its limit, or in overtime that may not pay."""
        problem = self._data.problem
        over = self._load - problem.free_capacity
        is_over = over > problem.overtime_allowed + TOLERANCE * (1 + self._load)
        overtime_cost = np.nan_to_num(problem.overtime_cost) * over.clip(min=0)
        is_over |= (overtime_cost > 0) & self._data.is_costly(float(overtime_cost.sum()))
        return bool((self._load_of(items, self._plan.take(items))[is_over] > 0).any())

    def _load_of(self, items: Ints, plan: Plan) -> Floats:
        """With all the setups that they share, though other items or orders may take those too."""
        problem, operations = self._data.problem, self._data.problem.operations
        if not problem.routes.is_plain:
            part = replace(problem, unstarted=None, scenarios=None, errors=None, netting=None).take(items)
            return part.load_of(part.routes.runs(plan))
        return (
            operations.run_times(items).T @ (plan.lot + plan.max_extension)
            + operations.setup_times(items).T @ plan.setup
        )

    def block(self, members: Ints, share: Floats, *, flexes: bool, is_last_try: bool) -> _Block:
        data, bom = self._data, self._data.problem.bom
        links = np.flatnonzero(np.isin(bom.parent, members) & self._follows[bom.component])
        parent, part = bom.parent[links], bom.component[links]
        parents = self._plan.take(parent)
        adjusts = (data.is_flexible[parent] & flexes) | (parents.max_extension + parents.max_reduction).any(1)
        items = np.union1d(members, part)
        is_priced = np.isin(items, np.setdiff1d(part, part[adjusts]))
        own = self._with_stand_ins(items, is_priced, is_last_try)
        # At first a block only wishes an overload away, or else it would give up service for another block's lots.
        overload = (self._load - data.problem.free_capacity).clip(min=0) * (data.problem.overtime_allowed == 0)
        overload *= not is_last_try
        block = LotData(self._instance_of(items, is_priced, own, share[:-1, None], overload))
        block.wanted_slack, block.may_add_setups = overload, ~is_priced
        block.allowance, block.outside_draw = data.allowance[items], self._outside_draw(items, own)
        block.pinned, block.pin_weight = None if data.pinned is None else data.pinned[items], data.pin_weight[items]
        block.may_run_short, block.outside_price = data.may_run_short[items], np.zeros(own.lot.shape)
        block.is_flexible &= flexes | (own.max_extension + own.max_reduction).any(1)  # or else its LP is far smaller
        block.has_safe_limits = data.has_safe_limits
        prices = (bom.quantity[links] * is_priced[np.searchsorted(items, part)])[:, None] * self._outside_price[part]
        np.add.at(block.outside_price, np.searchsorted(items, parent), prices)
        if data.storage_limit is not None and self._storage_used is not None:
            block.storage_limit = block.storage_used(own) + share[-1] * (data.storage_limit - self._storage_used)
        return _Block(items, is_priced, block, own)

    def _with_stand_ins(self, items: Ints, is_priced: Bools, is_last_try: bool) -> Plan:
        """The items' plan, in which a priced follower has only its first lot, of any size.

        On the last try that comes as early as it can, which may cost another setup.
        """
        own, rules = self._plan.take(items), self._data.rules
        is_open = rules.may_set_up[items] & np.isinf(rules.largest[items]) & (own.setup | is_last_try)
        setup = np.where(is_priced[:, None], rules.must_set_up[items] | (is_open & (is_open.cumsum(1) == 1)), own.setup)
        return own.with_changes(setup=setup, lot=own.lot * setup)

    def _instance_of(self, items: Ints, is_priced: Bools, own: Plan, share: Floats, overload: Floats) -> Instance:
        problem, part = self._data.problem, instance_of(self._data.instance, items)
        load, is_real = self._load_of(items, own), ~is_priced
        capacity = load + share * (problem.free_capacity - self._load)
        capacity += overload * share
        restricted = replace(
            part.problem,
            unstarted=None,
            receipts=self._data.balance.inflow[items] - self._draw[items] + part.problem.bom.usage(own.lot),
            capacity=capacity / np.where(problem.open_share > 0, problem.open_share, 1),
            overtime_limit=problem.overtime_limit * share,
            setup_cost=part.problem.setup_cost * is_real,
            holding_cost=part.problem.holding_cost * is_real,
            min_lot=part.problem.min_lot * is_real,
            lot_multiple=part.problem.lot_multiple * is_real,
        )
        return replace(part, problem=restricted)

    def _add_adjustments(self, draws: dict[int, Floats], items: Ints, plan: Plan, sign: int) -> None:
        """Adds what the adjustments of `plan`, which is that of `items`, have drawn so far."""
        flexing = np.flatnonzero((plan.max_extension + plan.max_reduction).any(1))
        if len(flexing) and not self._data.has_safe_limits:
            adjusted = self._data.adjusted(items[flexing], plan.max_extension[flexing], plan.max_reduction[flexing])
            for j, so_far in zip(items[flexing], adjusted, strict=True):
                for part, each in self._data.balance.components[j]:
                    draws[part] = draws.get(part, 0) + sign * each * so_far

    def _outside_draw(self, items: Ints, own: Plan) -> Floats | None:
        """[block item, period, scenario]: what the other parents' adjustments have drawn so far."""
        draws = {j: self._adjusted_draw[j] for j in items.tolist() if j in self._adjusted_draw}
        if not draws:
            return None
        self._add_adjustments(draws, items, own, -1)
        drawn = np.zeros((*own.lot.shape, len(self._data.probability)))
        for j, draw in draws.items():
            drawn[np.searchsorted(items, j)] = draw
        return drawn

    def adopt(self, block: _Block, plan: Plan) -> None:
        real = np.flatnonzero(~block.is_priced)
        items, old, new = block.items[real], block.plan.take(real), plan.take(real)
        self._plan.put(items, new)
        if (problem := self._data.problem).routes.shared.time.any():
            self._load = problem.load_of(problem.routes.runs(self._plan.whole))
        else:
            self._load += self._load_of(items, new) - self._load_of(items, old)
        self._draw[block.items] += block.data.problem.bom.usage(plan.lot - block.plan.lot)
        self._add_adjustments(self._adjusted_draw, items, old, -1)
        self._add_adjustments(self._adjusted_draw, items, new, 1)
        if self._storage_used is not None:
            self._storage_used += block.data.storage_used(plan) - block.data.storage_used(block.plan)

    def finished(self, penalty: float) -> SizedPlan:
        """The checked plan, with the followers planned for their parents' lots."""
        if self._follows.any():
            self._plan_followers(np.flatnonzero(self._follows))
        plan = self._plan.whole
        evaluation = evaluate(self._data.instance, plan)
        is_feasible = _is_feasible(self._data, evaluation)
        return SizedPlan(plan, evaluation.objective + (0.0 if is_feasible else penalty), is_feasible)

    def _order_costs(self) -> Floats:
        """[item, period]: of the shared setups that no lot has called for yet."""
        problem, routes, shared = self._data.problem, self._data.problem.routes, self._data.problem.routes.shared
        costs = np.zeros(problem.shape)
        if len(shared):
            is_closed = problem.shared_is_due & ~shared.called_for(routes.runs(self._plan.whole).setup)
            np.add.at(costs, routes.item[shared.route], (shared.cost[:, None] * is_closed)[shared.of_member])
        return costs

    def _plan_followers(self, items: Ints) -> None:
        """The dynamic programme knows no minimum lots, so the setups that they have compete with it."""
        data, rules = self._data, self._data.rules
        wanted, own = (self._draw.cumsum(1) - data.cumulative_supply)[items], self._plan.take(items)
        cover = data.instance.to_cover[items] + wanted[:, -1]
        for row, j in enumerate(items.tolist()):
            if j in self._adjusted_draw:
                wanted[row] += self._adjusted_draw[j].max(1)
        required = required_releases(data, items, wanted, cover)
        required[required < tuning.SLACK_TOLERANCE] = 0  # the LPs' rounding is no reason for an earlier lot
        price = rules.setup_price[items] + self._order_costs()[items]
        cheapest = wagner_whitin(data, items, required, price, rules.must_set_up[items])
        kept, fresh = (lots_for(data, items, required, setups) for setups in (own.setup, cheapest))
        is_cheaper = cost_of_lots(data, items, required, fresh, price) < cost_of_lots(
            data, items, required, kept, price
        )
        lot = np.where(is_cheaper[:, None], fresh, kept)
        lot = np.where(abs(lot - lot.round()) < tuning.SLACK_TOLERANCE, lot.round(), lot)
        is_empty = rules.stays_if_empty[items] & own.setup & (data.smallest[items] == 0)
        self._plan.put(items, own.with_changes(setup=(lot > 0) | is_empty, lot=lot))


def _is_feasible(data: LotData, evaluation: Evaluation) -> bool:
    """The allowances may be the caller's own."""
    backlog = evaluation.backlog[data.finished]
    keeps_service = (backlog <= data.allowance[data.finished] + TOLERANCE * (1 + backlog)).all()
    return bool(keeps_service) and all(broken.rule == "service" for broken in evaluation.violations)
