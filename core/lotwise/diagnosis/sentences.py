"""Phrases that several kinds of reason share."""

import numpy as np

from lotwise.domain import Floats, Ints, Problem
from lotwise.wording.numbers import amount
from lotwise.wording.sentences import in_periods, listed

MOST_REASONS = 6  # of one kind


def mainly(names: tuple[str, ...], sizes: Floats) -> str:
    """The few names that make up most of the total, or nothing where it is spread over many."""
    order = np.argsort(-sizes, kind="stable")[:3]
    order = order[sizes[order] >= 0.2 * sizes.max()]
    return listed(names[j] for j in order) if sizes[order].sum() > 0.5 * sizes.sum() else ""


def busy_with(problem: Problem, resource: int, periods: Ints, made: Floats) -> str:
    """The phrase for the periods in which a resource is full, with the items that fill it, given `made[item]`."""
    items = mainly(problem.items, problem.routes.even.run_times()[:, resource] * made)
    return f"in {in_periods(problem.periods, periods)}" + (f", mainly with {items}" if items else "")


def overloaded(problem: Problem, resource: int, when: str, extra: float, available: Floats) -> str:
    """The sentence for a resource that needs `extra` more time in every period than the `available[period]`."""
    has = float(available.mean())
    share = f" ({amount(100 * extra / has, down=True)}% on top of its {amount(has)})" if has > 0 else ""
    return (
        f"{problem.resources[resource]} is overloaded {when}. It needs at least {amount(extra, down=True)} more "
        f"capacity or overtime a period{share}."
    )
