"""Reasons for having no plan that lie in firm lots, frozen periods or closing stocks."""

from collections.abc import Iterator

import numpy as np

from lotwise.diagnosis.feasibility_lp import NEGLIGIBLE, ElasticSolution, FeasibilityLp
from lotwise.diagnosis.sentences import MOST_REASONS
from lotwise.domain import Instance
from lotwise.domain.routes import Runs
from lotwise.wording.numbers import amount
from lotwise.wording.sentences import in_periods, listed

_CLOSING_COST = 0.01  # against a change to a promised lot: a closing stock is the first thing to give up


def has_commitments(instance: Instance) -> bool:
    return bool(np.isfinite(instance.lot_rules.largest).any() or instance.problem.closing_target.any())


def impossible_lots(instance: Instance) -> tuple[str, ...]:
    """Promised lots that arrive too late, or that overload a resource by themselves. It takes a moment at any size."""
    problem, rules = instance.problem, instance.lot_rules
    late = [
        f"The {_lot(instance, j, t)} would arrive after the last period, with its lead time of "
        f"{problem.lead_time[j]}. {_remedy(instance, j, t, 'Move or remove it')}, or plan more periods."
        for j, t in np.argwhere(rules.must_set_up & ~problem.arrives_in_time)[:MOST_REASONS]
    ]
    closed = [
        f"The {_lot(instance, j, t)} cannot be made, as the plant is closed. "
        f"{_remedy(instance, j, t, 'Move or remove it')}."
        for j, t in np.argwhere(rules.must_set_up & problem.arrives_in_time & ~problem.can_release)[:MOST_REASONS]
    ]
    routes, available, must = problem.routes, problem.available_time, instance.route_rules.must_set_up
    is_whole = (routes.by_item(np.add, must.astype(int)) == 1)[routes.item]
    promised = must * rules.promised[routes.item] * np.where(is_whole, 1, np.nan_to_num(instance.route_rules.share))
    load, overloads = problem.load_of(Runs(must, promised, 0 * promised)), []
    for r, t in np.argwhere((load > 0) & (load * (1 - NEGLIGIBLE) > available + NEGLIGIBLE))[:MOST_REASONS]:
        time = routes.operations.lot_load(slice(None), promised[:, t], must[:, t])[:, r]
        time = routes.by_item(
            np.add, time + NEGLIGIBLE * (must[:, t] & routes.visits[:, r]) * routes.shares_setups[routes.item]
        )
        first, *others = np.argsort(-time, kind="stable")[: np.count_nonzero(time)]
        along = f", with the promised lots of {listed(problem.items[j] for j in others)}," if others else ""
        overloads.append(
            f"The {_lot(instance, first, t)}{along} takes {amount(load[r, t])} on {problem.resources[r]}, which has "
            f"{amount(max(available[r, t], 0))}. {_remedy(instance, first, t, 'Cut or move it')}, or add capacity."
        )
    return (*late, *closed, *overloads)


def commitment_reasons(model: FeasibilityLp, deadline: float) -> tuple[list[str], bool]:
    """For an infeasible LP: the commitments that must give, and whether that alone makes it feasible."""
    if not has_commitments(model.instance):
        return [], False
    share_cost = np.maximum(model.instance.lot_rules.smallest[model.promised] / model.unit[model.promised[0]], 1)
    costs = [(model.cut_share, share_cost), (model.added, 1.0), (model.closing_lack, _CLOSING_COST)]
    solution = model.program.minimise(costs, deadline)
    if solution.value is not None:
        reasons = list(_reasons(model, solution))
        return reasons, bool(reasons)
    # Demand cannot be met either way. But a promised lot may also lack its components or its space.
    solution = model.program.minimise(costs, deadline, free=[model.extra_stock[~model.problem.is_component]])
    return ([] if solution.value is None else list(_reasons(model, solution))), False


def _reasons(model: FeasibilityLp, solution: ElasticSolution) -> Iterator[str]:
    instance, problem = model.instance, model.problem
    cut = solution.columns[model.cut_share]
    for k in np.flatnonzero(cut > NEGLIGIBLE)[:MOST_REASONS]:
        j, t = model.promised[0][k], model.promised[1][k]
        change = f"Cut it by about {amount(cut[k] * instance.lot_rules.smallest[j, t])}"
        yield f"The {_lot(instance, j, t)} {_obstacle(model, solution, j, t)}. {_remedy(instance, j, t, change)}."
    added = np.zeros(problem.shape)
    added[model.limited] = solution.columns[model.added]
    is_added = added > NEGLIGIBLE * model.unit[:, None]
    for j in np.flatnonzero(is_added.any(1))[:MOST_REASONS]:
        periods = np.flatnonzero(is_added[j])
        kind = "firm lots" if _is_firm(instance, j, periods[0]) else "frozen periods"
        yield (
            f"The {kind} of {problem.items[j]} allow too little in {in_periods(problem.periods, periods)}: about "
            f"{amount(added[j].sum())} more is needed then. {_remedy(instance, j, periods[0], 'Raise or free them')}."
        )
    lack = solution.columns[model.closing_lack]
    for j in np.flatnonzero(lack > NEGLIGIBLE * model.unit)[:MOST_REASONS]:
        yield (
            f"The closing stock of {amount(problem.closing_target[j])} for {problem.items[j]} cannot be built by "
            f"{problem.periods[-1]}: about {amount(lack[j])} would be missing. Lower its closing target."
        )


def _obstacle(model: FeasibilityLp, solution: ElasticSolution, item: int, period: int) -> str:
    """The phrase for why a firm or frozen lot must be cut."""
    problem = model.problem
    is_full = solution.is_binding[model.capacity_rows[:, period]] & problem.operations.uses[item]
    if is_full.any():
        return f"leaves too little of {listed(problem.resources[r] for r in np.flatnonzero(is_full))} for other lots"
    if solution.is_binding[model.storage_rows].any():
        return "does not fit the storage limit"
    parts = problem.bom.component[problem.bom.parent == item]
    least = solution.columns[model.component_stock][np.cumsum(problem.is_component)[parts] - 1, period:].min(1)
    lacking = parts[least <= NEGLIGIBLE * model.unit[parts]]
    if len(lacking):
        return f"takes more of {listed(problem.items[j] for j in lacking)} than can be there in time"
    return "cannot be kept together with the other limits"


def _is_firm(instance: Instance, item: int, period: int) -> bool:
    """As the planner sees it: a frozen lot that today's lot rules leave no size is treated as firm too."""
    return not np.isnan(instance.problem.open_firm_lot[item, period])


def _lot(instance: Instance, item: int, period: int) -> str:
    problem, kind = instance.problem, "firm" if _is_firm(instance, item, period) else "frozen"
    size = amount(instance.lot_rules.smallest[item, period])
    return f"{kind} lot of {size} {problem.items[item]} in {in_periods(problem.periods, np.array([period]))}"


def _remedy(instance: Instance, item: int, period: int, change: str) -> str:
    return change if _is_firm(instance, item, period) else "Freeze fewer periods, or override them with a firm lot"
