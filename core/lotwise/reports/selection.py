"""Which items to show, of a plant that has hundreds."""

import numpy as np

from lotwise.domain import Problem, Result
from lotwise.reports import tables
from lotwise.reports.item_simulation import checked_plan


def select_items(
    problem: Problem,
    search: str = "",
    resource: str | None = None,
    supplier: str | None = None,
    level: int | None = None,
) -> list[str]:
    """The items that pass every filter given. A name must hold each word of `search`, in any case."""
    words = search.casefold().split()
    chosen = np.array([all(word in name.casefold() for word in words) for name in problem.items])
    if resource is not None:
        chosen &= problem.operations.uses[:, problem.resources.index(resource)]
    if supplier is not None:
        chosen &= problem.is_bought & (problem.supplier == supplier)
    if level is not None:
        chosen &= problem.levels == level
    return [problem.items[j] for j in np.flatnonzero(chosen)]


def suppliers(problem: Problem) -> list[str]:
    return sorted(set(problem.supplier[problem.is_bought].tolist()) - {""})


def ranked_items(result: Result) -> list[str]:
    """Every item: those with an exception in its order, then those with a lot to release now, the costliest first."""
    problem, plan = result.problem, checked_plan(result)[0]
    value = problem.holding_cost * plan.lot.sum(1)
    rest = (problem.items[j] for j in np.lexsort((-value, problem.is_component, ~plan.setup[:, 0])))
    known = set(problem.items)
    return list(dict.fromkeys([*(name for name in tables.exceptions(result)["Subject"] if name in known), *rest]))
