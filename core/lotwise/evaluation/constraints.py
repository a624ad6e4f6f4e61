"""Checks the constraints, one function for each family. Each yields pairs of arrays that must obey left ≤ right."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from lotwise.domain import Floats, Instance, Plan, Violation
from lotwise.domain.instance import CONSTRAINTS, Constraint
from lotwise.evaluation.simulation import opening_stock_of, stock_before_demand

TOLERANCE = 2e-6  # relative, with 100 times as much as an absolute floor

Rows = Iterator[tuple[Floats, Floats | float]]


@dataclass(frozen=True)
class Measured:
    """What the simulation found, as far as constraints need it."""

    load: Floats  # [resource, period]
    storage: Floats  # [period]
    lowest_stock: Floats  # [item, period]: of a component, over the scenarios
    backlog: Floats  # [item]


def violations(instance: Instance, plan: Plan, measured: Measured) -> tuple[Violation, ...]:
    """The worst violation of each family that has one."""
    problem, found = instance.problem, []
    for name in CONSTRAINTS:
        subjects = {"capacity": problem.resources, "storage": ("",)}.get(name, problem.items)
        for small, large in _FAMILIES[name](instance, plan, measured):
            excess = small - large
            broken = ~(excess <= TOLERANCE * (100 + abs(small))) | ~np.isfinite(small)  # written so that nan is broken
            if broken.any():
                worst = np.where(broken, np.nan_to_num(excess, nan=np.inf), -np.inf).argmax()
                place = np.unravel_index(worst, small.shape)
                period = problem.periods[place[1]] if small.ndim > 1 else ""
                found.append(Violation(name, subjects[place[0]], period, float(excess[place])))
                break
    return tuple(found)


def covered(instance: Instance, plan: Plan) -> Floats:
    """[item]: the left side of the cover row, less the parents' lots."""
    return stock_before_demand(instance.problem, instance.given_stock, plan.lot, plan.lot)[:, -1]


def _setup(instance: Instance, plan: Plan, _: Measured) -> Rows:
    yield (plan.lot + plan.max_extension) * ~plan.setup, 0
    yield 1.0 * (plan.setup & ~instance.problem.can_release), 0


def _smallest_lot(instance: Instance, plan: Plan, _: Measured) -> Rows:
    problem, rules = instance.problem, instance.lot_rules
    applies = ~rules.is_firm & ~rules.is_odd
    yield -np.minimum(plan.lot, np.minimum(plan.max_extension, plan.max_reduction)), 0
    yield rules.min_lot * plan.setup, plan.lot - plan.max_reduction
    multiple = problem.lot_multiple[:, None]
    packs = np.divide(plan.lot, multiple, out=np.zeros(problem.shape), where=(multiple > 0) & applies)
    yield abs(packs - packs.round()), 0


def _routes(instance: Instance, plan: Plan, _: Measured) -> Rows:
    """Each run of a lot keeps the lot rules, on a route that the lot may take."""
    problem, routes = instance.problem, instance.problem.routes
    if plan.route_setup is not None:
        is_unknown = np.arange(plan.route_room) >= routes.count[:, None]
        yield 1.0 * (plan.route_setup & is_unknown[..., None]).any(1) * plan.setup, 0
    if not routes.has_choices:
        return
    (setup, lot, extension), item = routes.runs(plan), routes.item
    rules, lot_rules = instance.route_rules, instance.lot_rules

    def worst(small: Floats, large: Floats | float) -> Floats:
        return routes.by_item(np.maximum, small - large - TOLERANCE * abs(small))

    yield worst(-np.minimum(lot, extension), 0), 0
    yield worst(1.0 * np.where(setup, ~rules.may_set_up, rules.must_set_up), 0) * plan.setup, 0
    yield worst(rules.min_lot * setup, lot), 0
    yield routes.by_item(np.add, rules.min_lot * setup), plan.lot - plan.max_reduction
    yield worst(np.nan_to_num(rules.share) * plan.lot[item], lot), 0
    multiple = problem.lot_multiple[item, None] * ~(lot_rules.is_firm | lot_rules.is_odd)[item]
    wholes: list[Floats] = [lot / np.where(multiple > 0, multiple, np.inf)]
    wholes += [quantity * ~lot_rules.is_firm[item] for quantity in (lot, extension) if instance.settings.whole_units]
    for count in wholes:
        yield routes.by_item(np.maximum, abs(count - count.round())), 0


def _cover(instance: Instance, plan: Plan, _: Measured) -> Rows:
    yield instance.to_cover, covered(instance, plan)


def _capacity(instance: Instance, _: Plan, measured: Measured) -> Rows:
    yield measured.load, instance.problem.open_capacity + instance.problem.overtime_allowed


def _service(instance: Instance, _: Plan, measured: Measured) -> Rows:
    yield measured.backlog * (instance.problem.has_level & ~instance.problem.is_component), instance.backlog_allowance


def _components(instance: Instance, plan: Plan, measured: Measured) -> Rows:
    problem, tolerance = instance.problem, instance.tolerance
    yield -measured.lowest_stock * problem.is_component[:, None], 0 if tolerance is None else tolerance.shortage
    if tolerance is not None:
        planned = stock_before_demand(problem, opening_stock_of(problem, plan), plan.lot, plan.lot)
        yield -planned * (tolerance.shortage > 0), 0


def _adjustment(instance: Instance, plan: Plan, _: Measured) -> Rows:
    """The simulation follows the rule itself, so it remains to check who may use it."""
    yield (plan.max_extension + plan.max_reduction) * ~instance.is_flexible[:, None], 0


def _storage(instance: Instance, _: Plan, measured: Measured) -> Rows:
    if instance.storage_limit is not None:
        yield measured.storage[None], instance.storage_limit


def _firm_lots(instance: Instance, plan: Plan, _: Measured) -> Rows:
    return _committed(instance, plan, instance.lot_rules.is_firm)


def _frozen_periods(instance: Instance, plan: Plan, _: Measured) -> Rows:
    return _committed(instance, plan, instance.lot_rules.is_frozen)


def _committed(instance: Instance, plan: Plan, cells: np.ndarray) -> Rows:
    """The rows that hold the firm or frozen lots in `cells` to their limits."""
    rules = instance.lot_rules
    if cells.any():
        yield rules.smallest * (cells & rules.must_set_up), np.where(cells, plan.lot - plan.max_reduction, 0)
        yield (plan.lot + plan.max_extension) * cells, rules.largest
        yield 1.0 * (cells & (plan.setup != rules.must_set_up)), 0


def _whole_units(instance: Instance, plan: Plan, _: Measured) -> Rows:
    if instance.settings.whole_units:
        for quantity in (plan.lot, plan.max_extension, plan.max_reduction):
            yield abs(quantity - quantity.round()) * ~instance.lot_rules.is_firm, 0


def _opening_stock(instance: Instance, plan: Plan, _: Measured) -> Rows:
    if (chosen := plan.opening_stock) is not None:
        yield -chosen if instance.chooses_opening_stock else abs(chosen - instance.problem.opening_stock), 0


_FAMILIES: dict[Constraint, Callable[[Instance, Plan, Measured], Rows]] = {
    "setup": _setup,
    "smallest lot": _smallest_lot,
    "routes": _routes,
    "cover": _cover,
    "capacity": _capacity,
    "service": _service,
    "components": _components,
    "adjustment": _adjustment,
    "storage": _storage,
    "firm lots": _firm_lots,
    "frozen periods": _frozen_periods,
    "whole units": _whole_units,
    "opening stock": _opening_stock,
}
