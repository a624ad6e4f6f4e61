"""The plans that a method starts from."""

from collections.abc import Iterator

import numpy as np

from lotwise.domain import Instance, Plan
from lotwise.evaluation import evaluate
from lotwise.solvers.clock import Clock
from lotwise.solvers.lots import tuning
from lotwise.solvers.lots.construction import level_by_level, lot_for_lot
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.grouping import blocks_of
from lotwise.solvers.lots.pattern import with_setups
from lotwise.solvers.lots.sizing import LotSizer, SizedPlan, better


def first_plan(instance: Instance, seconds: float) -> Plan | None:
    """A checked static plan: sized level by level, or lot for lot, or else by LPs with as many setups as it takes."""
    data, clock = LotData(instance), Clock(seconds)
    best = None
    for plan in _constructed(data, clock):
        evaluation = evaluate(instance, plan)
        if not evaluation.violations:
            best = better(best, SizedPlan(plan, evaluation.objective, True))
            if not data.has_costly_overtime(plan):
                break
    if best is not None:
        return best.plan
    has_choices = instance.problem.routes.has_choices
    for setup in (plan.setup, data.rules.may_set_up):
        sized = LotSizer(data, plan.with_changes(setup=setup), clock).size(insist=True, repair=has_choices)
        while sized is not None and not sized.is_feasible and sized.plan.setup.sum() < setup.sum():
            setup = sized.plan.setup  # setups that made nothing give their time back
            sized = LotSizer(data, sized.plan, clock).size(insist=True)
        if sized is not None and not evaluate(instance, sized.plan).violations:
            return sized.plan
    return None


def _constructed(data: LotData, clock: Clock) -> Iterator[Plan]:
    """Plans from construction heuristics, from the cheapest to the likeliest to fit."""
    usual, *smaller = tuning.SETUP_COST_FACTORS
    yield (plan := level_by_level(data, usual))
    # Where stock is lean, as in a plan's second week, a large plant nearly always has some part that comes too late.
    if blocks_of(data) and (mended := LotSizer(data, plan, clock).size(repair=True)) is not None:
        yield mended.plan
    for setup_cost_factor in smaller:
        yield level_by_level(data, setup_cost_factor)
    if data.problem.overtime_allowed.any():
        yield lot_for_lot(data, overtime=False)
    yield lot_for_lot(data)


def adopted_plan(instance: Instance, plan: Plan, seconds: float) -> Plan | None:
    """`plan` if it meets this instance's rules, or else the best lots near it. Those are still to be checked.

    `plan` has this instance's shape, and may be blank in periods and items that are new.
    """
    if not evaluate(instance, plan).violations:
        return plan
    data, clock = LotData(instance), Clock(seconds)
    setup = level_by_level(data, kept=plan.setup).setup | plan.setup
    rough = lot_for_lot(data, setup)
    # A block takes the others' lots as data, so those should fit together already.
    has_lots = plan.setup.any(1, keepdims=True) & bool(blocks_of(data))
    start = with_setups(plan, setup, np.where(has_lots, plan.lot, rough.lot), rough.opening_stock)
    sized = LotSizer(data, start, clock).size(insist=True, repair=True)
    if sized is not None and not sized.is_feasible and start.max_extension.any():
        sized = better(sized, LotSizer(data, sized.plan.with_changes(setup=setup), clock).size(tuning.REFITTING_STEPS))
    return None if sized is None else sized.plan
