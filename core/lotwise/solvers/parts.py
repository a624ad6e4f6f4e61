"""Splitting an instance where no BOM link, resource, storage limit or risk term joins its items."""

from dataclasses import replace

import numpy as np

from lotwise.domain import Concessions, Instance, Ints, Plan

_PLAN_FIELDS = ("setup", "lot", "max_extension", "max_reduction")


def independent_parts(instance: Instance, most: int) -> list[Ints]:
    """Item indices of at most `most` parts of similar size, each of which can be planned alone."""
    problem, settings = instance.problem, instance.settings
    label = np.arange(len(problem.items))
    joined = [np.array(link[:2]) for link in problem.bom.links()]
    joined += [np.flatnonzero(uses) for uses in (problem.unit_time + problem.setup_time).T]
    if settings.storage is not None:
        joined.append(np.flatnonzero(problem.is_component))
    if settings.risk:
        joined.append(label.copy())
    for items in joined:
        if len(items):
            label[np.isin(label, label[items])] = label[items[0]]
    names, sizes = np.unique(label, return_counts=True)
    bins: list[list[int]] = [[] for _ in range(min(most, len(names)))]
    for name in names[np.argsort(-sizes, kind="stable")]:
        min(bins, key=len).extend(np.flatnonzero(label == name))
    return [np.sort(items) for items in bins]


def instance_of(instance: Instance, items: Ints) -> Instance:
    problem = instance.problem
    if len(items) == len(problem.items):
        return instance
    given = instance.concessions
    conceded = given and Concessions(given.lot_cut[items], given.shortfall[items], given.cover_lack[items])
    scenarios = replace(instance.scenarios, demand=instance.scenarios.demand[:, items])
    return Instance(replace(problem, scenarios=None).take(items), instance.settings, scenarios, conceded)


def plan_of(plan: Plan, items: Ints) -> Plan:
    opening = None if plan.opening_stock is None else plan.opening_stock[items]
    return Plan(**{name: getattr(plan, name)[items] for name in _PLAN_FIELDS}, opening_stock=opening)


def with_part(plan: Plan, items: Ints, part: Plan) -> Plan:
    names = _PLAN_FIELDS + (() if plan.opening_stock is None else ("opening_stock",))
    fields = {name: getattr(plan, name).copy() for name in names}
    for name, values in fields.items():
        values[items] = getattr(part, name)
    return Plan(**fields)


def join_plans(plans: list[Plan], parts: list[Ints]) -> Plan:
    order = np.argsort(np.concatenate(parts))
    names = _PLAN_FIELDS + (() if plans[0].opening_stock is None else ("opening_stock",))
    return Plan(**{name: np.concatenate([getattr(plan, name) for plan in plans])[order] for name in names})
