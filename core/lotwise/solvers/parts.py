"""Splits an instance into parts that no BOM link, resource, storage limit or risk term joins."""

from dataclasses import replace

import numpy as np

from lotwise.domain import Instance, Ints


def independent_parts(instance: Instance, most: int) -> list[Ints]:
    """Item indices of at most `most` parts of similar size, each of which can be planned alone."""
    problem, settings = instance.problem, instance.settings
    label = np.arange(len(problem.items))
    joined = [np.array(link[:2]) for link in problem.bom.links()]
    joined += [np.flatnonzero(uses) for uses in problem.operations.uses.T]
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
    """The instance of these items alone."""
    problem = instance.problem
    if len(items) == len(problem.items):
        return instance
    given = instance.concessions
    conceded = given and given.take(items)
    scenarios = replace(instance.scenarios, demand=instance.scenarios.demand[:, items])
    tolerance = instance.tolerance and instance.tolerance.take(items)
    return Instance(replace(problem, scenarios=None).take(items), instance.settings, scenarios, conceded, tolerance)
