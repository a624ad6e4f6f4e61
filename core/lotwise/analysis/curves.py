"""Trade-off curves: cost against the service level, or against the risk weight ε, with one solve a point."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from lotwise.analysis.compare import Candidate, compare_results, solve_all
from lotwise.domain import Problem, Result, Settings

Parameter = Literal["service_level", "risk"]

DEFAULT_VALUES: dict[Parameter, tuple[float, ...]] = {
    "service_level": (0.85, 0.9, 0.95, 0.98, 0.99),
    "risk": (0.0, 0.1, 0.25, 0.5),
}


@dataclass(frozen=True)
class Curve:
    """`points[k]` is the plan for `values[k]`, in rising order, all measured on the same unseen demand.

    A point's saving is against the first point that has a plan. Items with a service level of their own keep it.
    """

    parameter: Parameter
    values: tuple[float, ...]
    points: tuple[Candidate, ...]
    draws: int


def curve_settings(parameter: Parameter, settings: Settings, values: Sequence[float] | None = None) -> list[Settings]:
    """The settings of each point, for callers that run the solves themselves."""
    chosen = sorted(set(DEFAULT_VALUES[parameter] if values is None else values))
    return [replace(settings, risk=v) if parameter == "risk" else replace(settings, service_level=v) for v in chosen]


def varied_in(points: Iterable[Settings]) -> Parameter:
    """What a curve with these settings is about."""
    return "risk" if len({settings.risk for settings in points}) > 1 else "service_level"


def curve_of(parameter: Parameter, results: Iterable[Result], *, draws: int | None = None) -> Curve:
    by_value = {float(getattr(result.settings, parameter)): result for result in results}
    values = tuple(sorted(by_value))
    comparison = compare_results({str(value): by_value[value] for value in values}, draws=draws)
    return Curve(parameter, values, comparison.candidates, comparison.draws)


def cost_curve(
    parameter: Parameter,
    problem: Problem,
    settings: Settings,
    values: Sequence[float] | None = None,
    *,
    draws: int | None = None,
    on_done: Callable[[int, int], None] | None = None,
    stop_requested: Callable[[], bool] | None = None,
) -> Curve:
    """Each point gets the whole time limit. `on_done` gets (finished, total)."""
    from lotwise.planning import solve

    jobs = [(solve, own) for own in curve_settings(parameter, settings, values)]
    return curve_of(parameter, solve_all(problem, settings, jobs, on_done, stop_requested).values(), draws=draws)
