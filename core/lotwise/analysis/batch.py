"""Runs several solves side by side."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import replace

from lotwise.domain import Problem, Result, Settings
from lotwise.parallel.executor import open_executor

Job = tuple[Callable[[Problem, Settings], Result], Settings]


def solve_all(
    problem: Problem,
    settings: Settings,
    jobs: Sequence[Job],
    on_done: Callable[[int, int], None] | None = None,
    stop_requested: Callable[[], bool] | None = None,
) -> dict[int, Result]:
    """Results by position in `jobs`, each with one worker and the whole time limit. A stop keeps those that ended."""
    results: dict[int, Result] = {}
    with open_executor(settings.workers, settings.scheduler) as executor:
        pending = {
            executor.submit(run, problem, replace(own, workers=1, scheduler=None)): position
            for position, (run, own) in enumerate(jobs)
        }
        while pending and not (stop_requested and stop_requested()):
            for future in wait(pending, timeout=0.2, return_when=FIRST_COMPLETED).done:
                results[pending.pop(future)] = future.result()
                if on_done:
                    on_done(len(results), len(jobs))
    return dict(sorted(results.items()))
