"""Sizing a large plan block by block, so that the time grows only in step with the items.

A block is some finished items and all that goes into them. The other items stay as they are: their draws and their
load are data, and the block gets its share of the room that is left on each machine and in the store.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lotwise.domain import Floats, Instance, Ints, Plan
from lotwise.evaluation import adjustments, evaluate
from lotwise.evaluation.constraints import TOLERANCE
from lotwise.solvers.clock import Clock
from lotwise.solvers.lots import tuning
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.successive import SizedPlan
from lotwise.solvers.parts import instance_of

SizeOne = Callable[[LotData, Plan, int, bool], SizedPlan | None]
"""A block's data, its start, the steps of tuning, and whether it has all the room there is."""


def sized_in_blocks(data: LotData, start: Plan, steps: int, clock: Clock, size_one: SizeOne) -> SizedPlan | None:
    """Blocks that the clock leaves no time for keep their lots."""
    whole, failed, penalty = _WholePlan(data, start), [], 0.0
    weights = np.array([whole.weight_of(items) for items in data.blocks])
    still_to_come = weights[::-1].cumsum(0)[::-1]
    lp_seconds = 0.0
    for k, items in enumerate(data.blocks):
        if not (left := clock.left()):
            break
        affordable = left / (len(weights) - k) / lp_seconds - tuning.FINAL_LPS if lp_seconds else steps
        taken, began = int(np.clip(affordable, 0, steps)), clock.elapsed()
        share = np.divide(weights[k], still_to_come[k], out=np.ones(weights.shape[1]), where=weights[k] > 0)
        sized = whole.size(items, share, size_one, taken, is_last_try=False)
        lp_seconds = (clock.elapsed() - began) / (taken + tuning.FINAL_LPS)
        if sized is None or not sized.is_feasible or data.has_costly_overtime(whole.plan):
            failed.append(items)
    for items in failed:
        sized = whole.size(items, np.ones(weights.shape[1]), size_one, 0, is_last_try=True) if clock.left() else None
        penalty += sized.cost if sized is not None and not sized.is_feasible else 0.0
    evaluation = evaluate(data.instance, whole.plan)
    backlog = evaluation.backlog[data.finished]
    keeps_service = (backlog <= data.allowance[data.finished] + TOLERANCE * (1 + backlog)).all()  # may be the caller's
    is_feasible = bool(keeps_service) and all(broken.rule == "service" for broken in evaluation.violations)
    return SizedPlan(whole.plan, evaluation.objective + (0.0 if is_feasible else penalty), is_feasible)


class _WholePlan:
    """The whole plan, while its blocks change."""

    def __init__(self, data: LotData, start: Plan) -> None:
        self._data = data
        self.plan = start.restricted_to(data.permitted(start.setup), data.is_flexible[:, None] & ~data.rules.is_firm)
        if start.opening_stock is None and data.instance.chooses_opening_stock:
            self.plan = self.plan.with_changes(opening_stock=np.zeros(len(start.setup)))

    def weight_of(self, items: Ints) -> Floats:
        """[resource], with storage last: what these items use in a usual period."""
        problem, rate = self._data.problem, self._data.rate[items]
        load = problem.operations.period_load(rate, items=items)
        return np.append(load, rate @ self._data.space[items])

    def size(self, items: Ints, share: Floats, size_one: SizeOne, steps: int, *, is_last_try: bool) -> SizedPlan | None:
        data, own = self._data, self.plan.take(items)
        block = LotData(self._instance_of(items, own, share[:-1, None]), is_block=True)
        block.allowance, block.outside_draw = data.allowance[items], self._outside_draw(items)
        block.pinned, block.pin_weight = None if data.pinned is None else data.pinned[items], data.pin_weight[items]
        block.may_run_short = data.may_run_short[items]
        if data.storage_limit is not None:
            free = data.storage_limit - data.storage_used(self.plan)
            block.storage_limit = block.storage_used(own) + share[-1] * free
        if (sized := size_one(block, own, steps, is_last_try)) is not None:
            self.plan = self.plan.with_part(items, sized.plan)
        return sized

    def _instance_of(self, items: Ints, own: Plan, share: Floats) -> Instance:
        problem, plan = self._data.problem, self.plan
        part = instance_of(self._data.instance, items)
        others = plan.lot.copy()
        others[items] = 0
        free = problem.free_capacity - problem.load_of(plan.lot + plan.max_extension, plan.setup)
        restricted = replace(
            part.problem,
            unstarted=None,
            receipts=(self._data.balance.inflow - problem.bom.usage(others))[items],
            capacity=part.problem.load_of(own.lot + own.max_extension, own.setup) + share * free,
            overtime_limit=problem.overtime_limit * share,
        )
        return replace(part, problem=restricted)

    def _outside_draw(self, items: Ints) -> Floats | None:
        """[block item, period, scenario]: what the other parents' adjustments have drawn so far."""
        data, bom, plan = self._data, self._data.problem.bom, self.plan
        flexes = (plan.max_extension + plan.max_reduction).sum(1) > 0
        links = np.isin(bom.component, items) & ~np.isin(bom.parent, items) & flexes[bom.parent]
        if not links.any():
            return None
        parents = bom.parent[links]
        delta = data.surprise[data.row_of[parents]].transpose(2, 0, 1)
        adjusted = adjustments(delta, plan.max_extension[parents], plan.max_reduction[parents]).cumsum(-1)
        drawn = np.zeros((len(items), *data.surprise.shape[1:]))
        by_link = bom.quantity[links, None, None] * adjusted.transpose(1, 2, 0)
        np.add.at(drawn, np.searchsorted(items, bom.component[links]), by_link)
        return drawn
