"""The big-Ms. Some optimal plan keeps within all of them at once.

Take, among the optimal plans, one that makes the least in total. No lot of it can shrink without harm, so:
- the adjustments so far lie between the least and the greatest of 0 and the surprises so far, and E and R are at most
  the largest step from that range to the period's surprise;
- any lot is at most what each of its resources can make in the period;
- a finished item's lot is at most the highest scenario's demand or its cover, less what the service level forces to
  have arrived, plus surplus;
- a component's lot is at most what its parents' remaining lots and open orders can draw, plus its closing stock and
  surplus;
- surplus is what lot rules force, in the last lot and in those that are promised or dearer to drop than to keep, and at
  most the cost of a known plan over the holding cost.

Remaining demand alone is no valid limit. With demand 10, 10 for a parent held at 1, and 100 of its component in stock
held at 5, the optimum makes all 100 at once and costs 170. So where storage is limited, or components cost more to hold
than their parent, the limit grows by all that could be made from stock, open orders and surplus further down the BOM.
It also grows by the least common multiple of the lot multiples there, because a lot can only shrink together with its
components.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from lotwise.domain import Bools, Floats, Instance, Plan
from lotwise.evaluation import evaluate, surprise

LARGEST_LOT = 1e12  # where nothing in the data gives less


@dataclass(frozen=True)
class Limits:
    """Upper bounds on the variables. Arrays are [item, period] unless marked."""

    lot: Floats
    extension: Floats
    reduction: Floats
    by_capacity: Floats  # the largest lot, with its extension, that the resources can make
    by_route: Floats  # [route, period]: the same for one run
    opening_stock: Floats  # [item]: the most that is worth choosing
    step: Floats  # [item]: lots are multiples of it; 0 for any amount
    surprise: Floats  # [scenario, item, period]: Δ, and 0 for a static item
    lowest: Floats  # [scenario, item, period]: the adjustments so far add up to at least this
    highest: Floats  # [scenario, item, period]: and at most this


def derive_limits(instance: Instance, known: Plan | None = None, *, is_soft: bool = False) -> Limits:
    """The big-Ms of an instance.

    A `known` feasible plan stays within the limits, and its cost caps what surplus can be worth making.
    With `is_soft`, the limits do not rely on the service levels being kept.
    """
    problem = instance.problem
    delta = surprise(instance.scenarios.demand, problem.mean, instance.settings.lag) * instance.is_flexible[:, None]
    lowest, highest = np.minimum.accumulate(delta.clip(max=0), -1), np.maximum.accumulate(delta.clip(min=0), -1)
    by_capacity = np.where(problem.can_release, np.minimum(problem.max_lot_by_capacity, LARGEST_LOT), 0.0)
    extension, reduction = (delta - lowest).max(0), (highest - delta).max(0)
    if instance.settings.whole_units:
        extension, reduction = np.ceil(extension), np.ceil(reduction)
    extension, reduction = np.minimum(extension, by_capacity), np.minimum(reduction, by_capacity)
    whole = Fraction(int(instance.settings.whole_units))
    steps = [_common_multiple(_fraction(multiple), whole) for multiple in problem.lot_multiple]
    known_cost = math.inf if known is None else evaluate(instance, known).objective
    lot, opening = _largest_lots(instance, steps, by_capacity, reduction, lowest, highest, known_cost, is_soft)
    if known is not None:
        lot = np.maximum(lot, known.lot)
        extension, reduction = np.maximum(extension, known.max_extension), np.maximum(reduction, known.max_reduction)
        if known.opening_stock is not None:
            opening = np.maximum(opening, known.opening_stock)
    by_route, step = problem.largest_runs(problem.available_time), np.array(steps, dtype=float)
    return Limits(lot, extension, reduction, by_capacity, by_route, opening, step, delta, lowest, highest)


def _largest_lots(
    instance: Instance, steps: list[Fraction], by_capacity: Floats, reduction: Floats, lowest: Floats, highest: Floats,
    known_cost: float, is_soft: bool,
) -> tuple[Floats, Floats]:  # fmt: skip
    """[item, period]: the big-M of each lot. And [item]: the most opening stock that is worth choosing."""
    problem, balance, bom, rules = instance.problem, instance.balance, instance.balance.bom, instance.lot_rules
    absorbs = _may_absorb_components(instance)
    from_surplus, joint_step = _made_from_surplus(instance, steps)
    swing = highest.max((0, 2)) - lowest.min((0, 2))
    lot, from_now_on = np.zeros((2, *problem.shape))
    opening = np.zeros(len(problem.items))
    for j in np.argsort(problem.levels, kind="stable"):
        if problem.is_component[j]:
            parents = bom.parent[bom.component == j]
            drawn = bom.quantity[bom.component == j] @ (from_now_on[parents] + swing[parents, None])
            drawn = drawn + _sum_from_now_on(problem.committed_use[j]) + problem.closing_target[j]
            opening[j] = drawn[0]
            need = np.full_like(drawn, drawn[0] - balance.opening_stock[j])
            if not instance.chooses_opening_stock:
                need = np.minimum(need, np.append(drawn, np.zeros(balance.lead_time[j]))[balance.lead_time[j] :])
        else:
            opening[j], need = _remaining_demand(instance, j, lowest[:, j], highest[:, j], is_soft)
        need = need.clip(min=0)
        step, spare = (joint_step[j], from_surplus[j]) if absorbs[j] else (float(steps[j]), 0.0)
        split = _least_on_further_routes(instance, j, step)
        smallest = rules.smallest[j] + reduction[j] + split
        # A last lot that nobody needs can simply go, unless it is promised.
        surplus = problem.min_lot[j] + split + step + _sum_from_now_on((smallest + step) * rules.stays_if_empty[j])
        if absorbs[j] or instance.is_flexible[j]:
            surplus = _sum_from_now_on(smallest + 2 * step) + spare
        if problem.holding_cost[j] > 0:
            surplus = np.minimum(surplus, known_cost / problem.holding_cost[j])
        lot[j] = np.minimum(np.minimum(np.maximum(need, smallest + spare) + step, need + surplus), by_capacity[j])
        from_now_on[j] = np.minimum(need + surplus, _sum_from_now_on(lot[j]))
    return lot, opening


def _least_on_further_routes(instance: Instance, j: int, step: float) -> float:
    """A lot that is split may be held up by each route's minimum."""
    return float((instance.problem.routes.count[j] - 1) * (instance.problem.min_lot[j] + step))


def _remaining_demand(
    instance: Instance, j: int, lowest: Floats, highest: Floats, is_soft: bool
) -> tuple[float, Floats]:
    """The supply that leaves finished item j no backlog, and what the lots from each period on may lack of it."""
    balance, scenarios = instance.balance, instance.scenarios
    lead, periods = balance.lead_time[j], len(instance.problem.periods)
    net_demand = instance.demand_so_far(np.array([j]))[:, 0] - balance.cumulative_inflow[j]
    enough = max((net_demand - lowest).max(), instance.to_cover[j] - balance.inflow[j].sum(), 0.0)
    in_hand = np.full(periods, balance.opening_stock[j])
    if not instance.chooses_opening_stock and not is_soft and lead < periods:
        # The service level forces this much to have arrived before the lot does.
        forced = scenarios.probability @ (net_demand - highest) - instance.backlog_allowance[j]
        in_hand[1 : periods - lead] = np.maximum.accumulate(np.maximum(forced, in_hand))[lead:-1]
    return enough, enough - in_hand


def _may_absorb_components(instance: Instance) -> Bools:
    """[item]: making more than is needed can save holding cost or space, by using up components."""
    problem, bom = instance.problem, instance.problem.bom
    saved = instance.balance.per_parent(problem.holding_cost)
    has_components = np.isin(np.arange(len(problem.items)), bom.parent)
    # A lot on its way costs nothing to hold, which matters most when it arrives in the last period.
    pays = saved * (1 + problem.lead_time) > problem.holding_cost
    return has_components & (pays | (instance.settings.storage is not None))


def _made_from_surplus(instance: Instance, steps: list[Fraction]) -> tuple[Floats, Floats]:
    """[item]: how much can be made from components that are there anyway, and the item's joint step.

    The joint step is the least by which its lot can shrink together with the lots of everything that goes into it.
    """
    problem, rules = instance.problem, instance.lot_rules
    given = instance.balance.opening_stock + (problem.arrivals + rules.smallest * rules.stays_if_empty).sum(1)
    from_surplus, joint = np.zeros(len(problem.items)), list(steps)
    for parent, part, quantity in sorted(problem.bom.links(), key=lambda link: -problem.levels[link[0]]):
        if quantity > 0:
            runs = len(problem.periods) * problem.routes.count[part]
            by_lot_rules = 2 * runs * (problem.min_lot[part] + min(joint[part], LARGEST_LOT))
            from_surplus[parent] += (given[part] + by_lot_rules + from_surplus[part]) / quantity
            joint[parent] = _common_multiple(joint[parent], joint[part] / _fraction(quantity))
    return from_surplus, np.array([min(step, LARGEST_LOT) for step in joint], dtype=float)


def _fraction(value: float) -> Fraction:
    return Fraction(f"{value:.12g}")


def _common_multiple(a: Fraction, b: Fraction) -> Fraction:
    if not a or not b:
        return a or b
    return Fraction(math.lcm(a.numerator, b.numerator), math.gcd(a.denominator, b.denominator))


def _sum_from_now_on(values: Floats) -> Floats:
    return values[::-1].cumsum()[::-1]
