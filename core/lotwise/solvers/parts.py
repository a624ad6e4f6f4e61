"""Splits an instance into parts that no BOM link, resource, shared setup, storage limit or risk term joins."""

from dataclasses import replace

import numpy as np

from lotwise.domain import Instance, Ints
from lotwise.domain.bom import connected_sets


def independent_parts(instance: Instance, most: int) -> list[Ints]:
    """Item indices of at most `most` parts of similar size, each of which can be planned alone."""
    problem, settings = instance.problem, instance.settings
    count, bom, operations = len(problem.items), problem.bom, problem.operations
    if most == 1 or settings.risk:
        return [np.arange(count)]
    # The resources, the store and the shared setups are further nodes, after the items.
    stored = np.flatnonzero((problem.is_component | problem.is_own_demand) & (settings.storage is not None))
    store = count + len(problem.resources)
    shared = problem.routes.shared
    users = np.concatenate([bom.parent, operations.item, stored, problem.routes.item[shared.route]])
    used = np.r_[bom.component, count + operations.resource, np.full(len(stored), store), store + 1 + shared.of_member]
    sets = connected_sets(users, used, store + 1 + len(shared))[:count]
    _, label, sizes = np.unique(sets, return_inverse=True, return_counts=True)
    filled, part_of = np.zeros(min(most, len(sizes)), dtype=int), np.zeros(len(sizes), dtype=int)
    for k in np.argsort(-sizes, kind="stable"):
        part_of[k] = filled.argmin()
        filled[part_of[k]] += sizes[k]
    return [np.flatnonzero(part_of[label] == part) for part in range(len(filled))]


def instance_of(instance: Instance, items: Ints) -> Instance:
    """The instance of these items alone."""
    problem = instance.problem
    if len(items) == len(problem.items):
        return instance
    given = instance.concessions
    conceded = given and given.take(items)
    scenarios = instance.scenarios.take(items)
    tolerance = instance.tolerance and instance.tolerance.take(items)
    return Instance(replace(problem, scenarios=None).take(items), instance.settings, scenarios, conceded, tolerance)
