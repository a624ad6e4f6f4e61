"""The plans that a method starts from."""

from dataclasses import replace

from lotwise.domain import Instance, Plan
from lotwise.evaluation import evaluate
from lotwise.solvers.clock import Clock
from lotwise.solvers.lots.data import LotData
from lotwise.solvers.lots.greedy import lot_for_lot
from lotwise.solvers.lots.sizing import Sizer


def first_plan(instance: Instance, seconds: float) -> Plan | None:
    """A checked static plan: lot for lot, or else LP lots for its setups, or for a setup in every period."""
    data, clock = LotData(instance), Clock(seconds)
    plan = lot_for_lot(data)
    if not evaluate(instance, plan).violations:
        return plan
    for setup in (plan.setup, instance.problem.can_release):
        sized = Sizer(data, replace(plan, setup=setup), clock).size(insist=True)
        while sized is not None and not sized.is_feasible and sized.plan.setup.sum() < setup.sum():
            setup = sized.plan.setup  # setups that made nothing give their time back
            sized = Sizer(data, sized.plan, clock).size(insist=True)
        if sized is not None and not evaluate(instance, sized.plan).violations:
            return sized.plan
    return None


def adopted_plan(instance: Instance, plan: Plan, seconds: float) -> Plan | None:
    """`plan` if it meets this instance's rules, or else static lots for its setups. Those are still to be checked."""
    if not evaluate(instance, plan).violations:
        return plan
    static = replace(Plan.static(plan.lot, plan.opening_stock), setup=plan.setup)
    sized = Sizer(LotData(instance), static, Clock(seconds)).size()
    return None if sized is None else sized.plan
