"""Firm lots, frozen periods and closing stocks, where they are why there is no plan."""

from collections.abc import Iterator

import numpy as np

from lotwise.diagnosis.elastic import Stretch
from lotwise.diagnosis.relaxation import NEGLIGIBLE, Relaxation
from lotwise.diagnosis.room import available_time
from lotwise.diagnosis.sentences import MOST_REASONS
from lotwise.domain import Instance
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
        for j, t in np.argwhere(rules.must_set_up & ~problem.can_release)[:MOST_REASONS]
    ]
    promised, available = rules.smallest * rules.must_set_up, available_time(problem)
    load, overloads = problem.load_of(promised, rules.must_set_up), []
    for r, t in np.argwhere((load > 0) & (load * (1 - NEGLIGIBLE) > available + NEGLIGIBLE))[:MOST_REASONS]:
        time = problem.unit_time[:, r] * promised[:, t] + problem.setup_time[:, r] * rules.must_set_up[:, t]
        first, *others = np.argsort(-time, kind="stable")[: np.count_nonzero(time)]
        along = f", with the promised lots of {listed(problem.items[j] for j in others)}," if others else ""
        overloads.append(
            f"The {_lot(instance, first, t)}{along} takes {amount(load[r, t])} on {problem.resources[r]}, which has "
            f"{amount(max(available[r, t], 0))}. {_remedy(instance, first, t, 'Cut or move it')}, or add capacity."
        )
    return (*late, *overloads)


def commitment_reasons(model: Relaxation, deadline: float) -> tuple[list[str], bool]:
    """For a relaxation without a solution: what it takes to give it one, and whether commitments alone do that."""
    if not has_commitments(model.instance):
        return [], False
    share_cost = np.maximum(model.instance.lot_rules.smallest[model.promised] / model.unit[model.promised[0]], 1)
    costs = [(model.cut_share, share_cost), (model.added, 1.0), (model.closing_lack, _CLOSING_COST)]
    stretch = model.program.minimise(costs, deadline)
    if stretch.value is not None:
        reasons = list(_reasons(model, stretch))
        return reasons, bool(reasons)
    # Demand cannot be met either way. But a promised lot may also lack its components or its space.
    stretch = model.program.minimise(costs, deadline, free=[model.extra_stock[~model.problem.is_component]])
    return ([] if stretch.value is None else list(_reasons(model, stretch))), False


def _reasons(model: Relaxation, stretch: Stretch) -> Iterator[str]:
    instance, problem = model.instance, model.problem
    cut = stretch.columns[model.cut_share]
    for k in np.flatnonzero(cut > NEGLIGIBLE)[:MOST_REASONS]:
        j, t = model.promised[0][k], model.promised[1][k]
        change = f"Cut it by about {amount(cut[k] * instance.lot_rules.smallest[j, t])}"
        yield f"The {_lot(instance, j, t)} {_hindrance(model, stretch, j, t)}. {_remedy(instance, j, t, change)}."
    added = np.zeros(problem.shape)
    added[model.limited] = stretch.columns[model.added]
    is_added = added > NEGLIGIBLE * model.unit[:, None]
    for j in np.flatnonzero(is_added.any(1))[:MOST_REASONS]:
        periods = np.flatnonzero(is_added[j])
        kind = "firm lots" if _is_firm(instance, j, periods[0]) else "frozen periods"
        yield (
            f"The {kind} of {problem.items[j]} allow too little in {in_periods(problem.periods, periods)}: about "
            f"{amount(added[j].sum())} more is needed then. {_remedy(instance, j, periods[0], 'Raise or free them')}."
        )
    lack = stretch.columns[model.closing_lack]
    for j in np.flatnonzero(lack > NEGLIGIBLE * model.unit)[:MOST_REASONS]:
        yield (
            f"The closing stock of {amount(problem.closing_target[j])} for {problem.items[j]} cannot be built by "
            f"{problem.periods[-1]}: about {amount(lack[j])} would be missing. Lower its closing target."
        )


def _hindrance(model: Relaxation, stretch: Stretch, item: int, period: int) -> str:
    problem = model.problem
    is_full = stretch.is_binding[model.capacity_rows[:, period]] & (problem.unit_time + problem.setup_time > 0)[item]
    if is_full.any():
        return f"leaves too little of {listed(problem.resources[r] for r in np.flatnonzero(is_full))} for other lots"
    if stretch.is_binding[model.storage_rows].any():
        return "does not fit the storage limit"
    parts = problem.bom.component[problem.bom.parent == item]
    least = stretch.columns[model.component_stock][np.cumsum(problem.is_component)[parts] - 1, period:].min(1)
    lacking = parts[least <= NEGLIGIBLE * model.unit[parts]]
    if len(lacking):
        return f"takes more of {listed(problem.items[j] for j in lacking)} than can be there in time"
    return "cannot be kept together with the other limits"


def _is_firm(instance: Instance, item: int, period: int) -> bool:
    """As the planner sees it: a frozen lot that today's lot rules leave no size is treated as firm too."""
    return not np.isnan(instance.problem.firm_lot[item, period])


def _lot(instance: Instance, item: int, period: int) -> str:
    problem, kind = instance.problem, "firm" if _is_firm(instance, item, period) else "frozen"
    size = amount(instance.lot_rules.smallest[item, period])
    return f"{kind} lot of {size} {problem.items[item]} in {in_periods(problem.periods, np.array([period]))}"


def _remedy(instance: Instance, item: int, period: int, change: str) -> str:
    return change if _is_firm(instance, item, period) else "Freeze fewer periods, or override them with a firm lot"
