"""Replanning: attach the previous plan to a problem, check that the two fit, and use it as a warm start."""

from dataclasses import replace

from lotwise.domain import Plan, PreviousPlan, Problem, Result, Settings, SettingsError
from lotwise.planning.ordered_lots import basis_of

Earlier = Result | PreviousPlan
"""A plan with its own item and period labels."""


def with_previous(problem: Problem, previous: Earlier | None) -> Problem:
    return replace(problem, previous=None if previous is None else _labelled(previous, "previous"))


def as_previous(result: Result) -> PreviousPlan:
    """A result's plan, with what the next one needs to know of it."""
    problem, plan = result.problem, result.plan
    assert plan is not None
    return replace(problem.labelled(plan), history=problem.history, basis=basis_of(problem, plan, result.order_key))


def require_previous(problem: Problem, settings: Settings) -> None:
    """Refuses a previous plan that could change nothing, and frozen periods without one."""
    if problem.previous is not None:
        _require_overlap(problem, problem.previous, "previous plan (--previous)")
    elif settings.freeze:
        raise SettingsError(
            f"--freeze is {settings.freeze}, but there is no previous plan to keep. "
            "Give last time's output folder with --previous, or leave --freeze out."
        )


def starting_plans(problem: Problem, start: Plan | Earlier | None) -> list[Plan]:
    """`start` and the previous plan, on the items and periods of the preprocessed `problem`."""
    plans = [] if problem.previous is None else [problem.matching(problem.previous)[0]]
    if isinstance(start, Plan):
        if start.lot.shape != problem.shape:
            raise SettingsError("The plan to start from has other items or periods. Give its Result in its place.")
        plans.append(start)
    elif start is not None:
        start = _labelled(start, "start")
        _require_overlap(problem, start, "plan to start from (--start-from)")
        is_same = (start.items, start.periods, start.routes) == (problem.items, problem.periods, problem.route_names)
        plans.append(start.plan if is_same else problem.matching(start)[0])
    return plans


def _labelled(earlier: Earlier, argument: str) -> PreviousPlan:
    if isinstance(earlier, PreviousPlan):
        return earlier
    if earlier.plan is None:
        raise SettingsError(f"The result given as `{argument}` holds no plan. Give one that does, or leave it out.")
    return as_previous(earlier)


def _require_overlap(problem: Problem, earlier: PreviousPlan, name: str) -> None:
    old, new = earlier.periods, problem.periods
    if not set(old) & set(new):
        raise SettingsError(
            f"The {name} shares no period with this one: it runs from {old[0]} to {old[-1]}, and this one from "
            f"{new[0]} to {new[-1]}. Periods are matched by their labels. Give a later plan, or leave it out."
        )
    if not set(earlier.items) & set(problem.items):
        raise SettingsError(
            f"The {name} shares no item with this one: it has {earlier.items[0]}, for one, and this one has "
            f"{problem.items[0]}. Give a plan of the same items, or leave it out."
        )
