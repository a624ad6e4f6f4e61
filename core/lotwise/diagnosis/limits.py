"""Which capacity, storage or stock limit stands in the way of a plan, by the feasibility LP.

If the LP has no solution, that is a proof, and it is solved again to say by how much each limit falls short. If it
has one, its tightest limits are named as likely bottlenecks.
"""

from collections.abc import Iterator

import numpy as np

from lotwise.diagnosis.commitments import commitment_reasons
from lotwise.diagnosis.feasibility_lp import NEGLIGIBLE, ElasticSolution, FeasibilityLp, largest_lots
from lotwise.diagnosis.sentences import MOST_REASONS, busy_with, mainly, overloaded
from lotwise.domain import Bools, Floats, Instance, Ints, Problem
from lotwise.wording.numbers import amount, plain_percent
from lotwise.wording.sentences import in_periods, listed

_STOCK_COST = 1000.0  # more stock cures nearly anything, so it is the last resort
_SECANT_STEPS = 4  # each solves the LP again
_TIGHT = 0.5  # a limit that is used less than this is no suspect


def limit_reasons(instance: Instance, deadline: float) -> tuple[str, ...]:
    """Reasons with remedies if the LP proves that there is no plan, and otherwise none."""
    model = FeasibilityLp(instance)
    proof = _least_violation(model, deadline)
    if proof.value is None or _violation(model, proof) <= NEGLIGIBLE:
        return ()
    commitments, are_the_cause = commitment_reasons(model, deadline)
    reasons = [*commitments, *_capacity_reasons(model, proof, deadline)]
    if proof.is_binding[model.storage_rows].any():
        reasons.append(_storage_reason(model, proof, deadline))
    if are_the_cause:
        return tuple(reasons)
    if (proof.columns[model.extra_stock] > NEGLIGIBLE * model.unit).any():
        reasons += _unfit_lots(instance, proof.columns[model.extra_stock] > NEGLIGIBLE * model.unit) or [
            _late_components(model, proof)
        ]
    return (*reasons, *_stock_remedy(model, deadline))


def _least_violation(model: FeasibilityLp, deadline: float, free: Ints | None = None) -> ElasticSolution:
    costs = [(model.extra_capacity, 1.0), (model.extra_storage, 1.0), (model.extra_stock, _STOCK_COST)]
    return model.program.minimise(costs if free is None else [*costs, (free, 0.0)], deadline)


def _violation(model: FeasibilityLp, solution: ElasticSolution) -> float:
    found = solution.columns
    capacity = found[model.extra_capacity].sum(1) @ (1 / model.capacity_size)
    return float(
        capacity + found[model.extra_storage] / model.storage_size + found[model.extra_stock] @ (1 / model.unit)
    )


def _has_setups(problem: Problem, resource: int) -> bool:
    routes = problem.routes
    return bool(routes.setup_time[:, resource].any() or routes.shared.time[routes.shared.resource == resource].any())


def _when_binding(model: FeasibilityLp, solution: ElasticSolution, resource: int) -> str:
    periods = np.flatnonzero(solution.is_binding[model.capacity_rows[resource]])
    return busy_with(model.problem, resource, periods, solution.columns[model.lots[:, periods]].sum(1))


def _capacity_reasons(model: FeasibilityLp, proof: ElasticSolution, deadline: float) -> list[str]:
    overload = proof.columns[model.extra_capacity].sum(1) / model.capacity_size
    suspects = [r for r in np.argsort(-overload, kind="stable") if proof.is_binding[model.capacity_rows[r]].any()]
    alone = {r: reason for r in suspects[:MOST_REASONS] if (reason := _overload(model.instance, r, deadline))}
    if alone and len(alone) < len(suspects):  # the others may still be too little between them
        extra_time = np.where(np.isin(np.arange(len(overload)), list(alone)), np.inf, 0)[:, None]
        model = FeasibilityLp(model.instance, extra_time=extra_time)
        proof = _least_violation(model, deadline, free=model.extra_capacity[list(alone)])
        is_short = proof.value is not None and proof.value > NEGLIGIBLE
        suspects = [r for r in suspects if is_short and proof.is_binding[model.capacity_rows[r]].any()]
    rest = [r for r in suspects if r not in alone][:MOST_REASONS]
    return [*alone.values()] + [
        f"{model.problem.resources[r]} is full {_when_binding(model, proof, r)}"
        f"{', counting setup times' if _has_setups(model.problem, r) else ''}. "
        "Give it more capacity or overtime then."
        for r in rest
    ]


def _overload(instance: Instance, resource: int, deadline: float) -> str:
    """How much capacity the resource lacks if all others are unlimited; blank if it lacks none."""
    problem = instance.problem
    extra_time = np.full((len(problem.resources), 1), np.inf)

    def least_rise(assumed: float) -> tuple[float, FeasibilityLp, ElasticSolution]:
        extra_time[resource] = assumed
        model = FeasibilityLp(instance, extra_time=extra_time)
        costs, others = [(model.capacity_rise[resource], 1.0)], np.delete(model.extra_capacity, resource, 0)
        solution = model.program.minimise(costs, deadline, free=[others])
        if solution.is_infeasible and instance.settings.storage is not None:
            solution = model.program.minimise(costs, deadline, free=[others, model.extra_storage])
        return (solution.value or 0.0) * model.capacity_size[resource], model, solution

    rise, model, solution = least_rise(np.inf)
    # More capacity also allows larger lots with fewer setups, so a figure holds only up to the rise that it assumed.
    # The best one is where the two meet, which secant steps approach.
    assumed, before = rise, None
    for _ in range(_SECANT_STEPS if _has_setups(problem, resource) else 0):
        needed, tighter, found = least_rise(assumed)
        if min(assumed, needed) > rise:
            rise, model, solution = min(assumed, needed), tighter, found
        if found.value is None or abs(needed - assumed) <= 0.01 * needed:
            break
        slope = 0.0 if before is None else min(0.0, (needed - before[1]) / (assumed - before[0]))
        before, assumed = (assumed, needed), assumed + (needed - assumed) / (1 - slope)
    if rise <= NEGLIGIBLE * model.capacity_size[resource]:
        return ""
    available = model.available[resource, solution.is_binding[model.capacity_rows[resource]]]
    return overloaded(problem, resource, _when_binding(model, solution, resource), rise, available)


def _storage_reason(model: FeasibilityLp, proof: ElasticSolution, deadline: float) -> str:
    problem, limit = model.problem, model.instance.settings.storage or 0.0
    costs = [(model.extra_storage, 1.0)]
    solution = model.program.minimise(costs, deadline)
    if solution.is_infeasible:
        solution = model.program.minimise(costs, deadline, free=[model.extra_stock])
    remedy = "Raise the storage limit."
    if solution.value is not None and solution.value > NEGLIGIBLE:
        proof, needed = solution, limit + solution.value * model.storage_size
        remedy = f"With the present capacity it takes a storage limit of at least {amount(needed, down=True)}."
    periods = np.flatnonzero(proof.is_binding[model.storage_rows])
    space = np.zeros(len(problem.items))
    space[problem.is_component] = proof.columns[model.component_stock[:, periods]].sum(1)
    held = f", mainly {names}," if (names := mainly(problem.items, space * problem.volume)) else ""
    return (
        f"The storage limit of {amount(limit)} is too small for the components{held} that must be held in "
        f"{in_periods(problem.periods, periods)}. {remedy}"
    )


def _time_on_best_route(problem: Problem, item: int, lot: float) -> Floats:
    """[resource]: with its setups, on the route that comes nearest to fitting."""
    routes, own = problem.routes, np.array(problem.routes.of_item(item))
    shared = routes.shared.called_for(np.arange(len(routes))[:, None] == own)
    times = routes.operations.lot_load(own, lot) + routes.shared.load(shared, len(problem.resources)).T
    return times[(times - problem.available_time.max(1)).max(1).argmin()]


def _unfit_lots(instance: Instance, is_lacking: Bools) -> list[str]:
    """Items that are lacking, or go into one that is, and of which at times not even the smallest lot can be made."""
    problem, bom = instance.problem, instance.problem.bom
    for _ in range(problem.levels.max()):
        is_lacking[bom.component[is_lacking[bom.parent]]] = True
    available = problem.available_time
    reasons = []
    for item, largest in enumerate(largest_lots(problem)):
        periods = np.flatnonzero((largest < np.inf) & problem.can_release[item])
        if not is_lacking[item] or not len(periods):
            continue
        multiple, smallest = problem.lot_multiple[item], problem.min_lot[item]
        smallest = max(1, np.ceil(smallest / multiple - 1e-9)) * multiple if multiple else smallest
        time = _time_on_best_route(problem, item, smallest)
        periods = periods[largest[periods] == 0] if problem.routes.count[item] > 1 else periods
        resource = int(((time[:, None] > available) & problem.can_release[item]).sum(1).argmax())
        periods = periods[time[resource] > available[resource, periods]]
        if len(periods):
            lot = f"smallest lot ({amount(smallest)}) with its setup" if smallest else "setup alone"
            reasons.append(
                f"{problem.items[item]} cannot be made in {in_periods(problem.periods, periods)}: its {lot} takes "
                f"{amount(time[resource])} on {problem.resources[resource]}, which has at most "
                f"{amount(available[resource, periods].max())}. Give that resource at least so much, or cut the "
                "setup time, minimum lot or lot multiple."
            )
    return reasons[:MOST_REASONS]


def _late_components(model: FeasibilityLp, proof: ElasticSolution) -> str:
    problem, extra = model.problem, proof.columns[model.extra_stock]
    lacking = np.flatnonzero(extra > NEGLIGIBLE * model.unit)
    targets = model.instance.service_target[~problem.is_component]
    level = f" of {plain_percent(targets[0])}" if (targets == targets[0]).all() else ""
    return (
        f"There is too little of {listed(problem.items[j] for j in lacking)} in time for the service level{level}: "
        "stock and open orders run out before lead times and capacity let more arrive. Add opening stock or open "
        "orders, or shorten a lead time."
    )


def _stock_remedy(model: FeasibilityLp, deadline: float) -> Iterator[str]:
    """How much more stock of finished goods would alone give the LP a solution."""
    problem = model.problem
    sold = np.flatnonzero(~problem.is_component & problem.has_demand)
    if not len(sold):
        return
    solution = model.program.minimise([(model.extra_stock[sold], model.unit[sold] / model.unit[sold].min())], deadline)
    if solution.value is not None and solution.value > NEGLIGIBLE:
        extra = solution.columns[model.extra_stock]
        order = [j for j in np.argsort(-extra, kind="stable") if extra[j] > 1e-3 * extra.max()]
        shares = listed(f"{amount(extra[j])} of {problem.items[j]}" for j in order)
        example = f" in all, for example {shares}" if len(order) > 1 else f", of {problem.items[order[0]]}"
        source = "open orders" if model.instance.chooses_opening_stock else "opening stock"
        yield (
            f"To mend it with finished goods alone takes at least {amount(extra.sum(), down=True)} more units of "
            f"{source}{example}."
        )


def likely_bottlenecks(instance: Instance, deadline: float) -> tuple[str, ...]:
    """Where the problem is tightest, for when no plan was found and none is proved impossible."""
    problem, settings = instance.problem, instance.settings
    reasons = _tightest_limits(instance, deadline)
    if (ruled := np.flatnonzero((problem.min_lot > 0) | (problem.lot_multiple > 0))).size and (
        problem.resources or settings.storage is not None
    ):
        reasons.append(
            f"The minimum lots or lot multiples of {listed(problem.items[j] for j in ruled)} may be in the way, "
            "though that is not proved: try smaller ones."
        )
    if (promised := np.flatnonzero(np.isfinite(instance.lot_rules.largest).any(1))).size:
        reasons.append(
            f"The firm lots or frozen periods of {listed(problem.items[j] for j in promised)} may be in the way, "
            "though that is not proved: try fewer of them."
        )
    return tuple(reasons)


def _tightest_limits(instance: Instance, deadline: float) -> list[str]:
    """Shrinks all limits by the same share for as long as the relaxation has a solution, and sees which stop it."""
    problem, storage = instance.problem, instance.settings.storage
    model = FeasibilityLp(instance)
    lp, shrink = model.program, np.where(np.isfinite(model.available), np.maximum(model.available, 0), 0)
    spare, used = lp.columns(2)
    whole = lp.rows((), 1.0, 1.0)
    lp.add(whole, np.array([spare, used]))
    lp.add(model.capacity_rows, spare, shrink)
    lp.add(model.storage_rows, spare, storage or 0.0)
    solution = lp.minimise([(used, 1.0)], deadline)
    if solution.value is None:
        return _busiest_resource(model)
    if solution.value < _TIGHT:
        return []
    share = f"{amount(100 * solution.value, down=True)}%"
    reasons = [
        f"{problem.resources[resource]} is a likely bottleneck, though that is not proved: it is tightest "
        f"{_when_binding(model, solution, resource)}, at about {share} of its capacity even with perfectly even lots. "
        f"Try more capacity or overtime{', or shorter setups' if _has_setups(problem, resource) else ''}."
        for resource in np.flatnonzero((solution.is_binding[model.capacity_rows] & (shrink > 0)).any(1))[:4]
    ]
    if len(periods := np.flatnonzero(solution.is_binding[model.storage_rows])):
        reasons.append(
            f"The storage limit is a likely bottleneck, though that is not proved: it is tightest in "
            f"{in_periods(problem.periods, periods)}, about {share} full even with perfectly even lots. Try more space."
        )
    return reasons


def _busiest_resource(model: FeasibilityLp) -> list[str]:
    problem = model.problem
    available = model.available.mean(1)
    share = problem.routes.even.run_load(model.unit) / np.where(available > 0, available, np.inf)
    return [
        f"{problem.resources[resource]} is a likely bottleneck, though that is not proved: average demand takes "
        f"{100 * share[resource]:.0f}% of its capacity before setups and safety stock. Try more capacity or overtime."
        for resource in np.argsort(-share)[:2]
        if share[resource] >= _TIGHT
    ]
