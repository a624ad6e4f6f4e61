"""Today's practice: lot sizing on the mean forecast, with safety stock."""

from collections.abc import Callable

from lotwise.domain import Problem, Progress, Result, Settings


def solve_practice(
    problem: Problem,
    settings: Settings,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop_requested: Callable[[], bool] | None = None,
) -> Result:
    raise NotImplementedError
