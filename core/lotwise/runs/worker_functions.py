"""The functions that the job queue runs inside a worker process."""

from collections.abc import Callable
from dataclasses import fields, replace
from importlib import import_module
from typing import Any

from lotwise.domain import Progress, Result
from lotwise.parallel.job_context import JobContext
from lotwise.parallel.process import emit
from lotwise.runs.records import Request

_TEST_SECONDS = 30  # at most, for an imported plan


def warm_up() -> None:
    """Import the solvers before a job needs them."""
    import_module("lotwise.planning")


def compile_solver() -> None:
    """Compile the annealing's kernels, once for each installation, so that no solve spends its time limit on that."""
    from lotwise.solvers.hybrid import is_compiled
    from lotwise.solvers.hybrid.tasks import compile_kernels

    if not is_compiled():
        compile_kernels()


def solve_request(context: JobContext, request: Request) -> None:
    """Solve, and send the best result so far to the server at every report."""
    sent: Result | None = None

    def send(stage: str, result: Result) -> None:
        # Only what changed: the scenarios alone can be a hundred megabytes.
        nonlocal sent
        changes = {field.name: getattr(result, field.name) for field in fields(result)}
        changes = {name: value for name, value in changes.items() if sent is None or value is not getattr(sent, name)}
        if "settings" in changes:
            changes["settings"] = replace(result.settings, workers=None, scheduler=None)
        emit(("result", stage, changes))
        sent = result

    def on_progress(progress: Progress) -> None:
        send(progress.stage, progress.best)

    settings = replace(request.settings, workers=context.workers, scheduler=context.scheduler)
    hooks: dict[str, Any] = {"on_progress": on_progress, "stop_requested": context.stop_requested}
    if request.alternative is None:
        from lotwise.planning import solve

        send("", solve(request.problem, settings, start=request.start, **hooks))
    else:
        from lotwise.analysis.compare import solve_alternative

        send("", solve_alternative(request.alternative, request.problem, settings, **hooks))


def measure_imported(context: JobContext, result: Result) -> None:
    """Test an imported plan on unseen demand again: the figures in its file are not trusted."""
    from lotwise.planning.best_effort import shortfalls_of
    from lotwise.planning.out_of_sample import evaluate_out_of_sample
    from lotwise.solvers.clock import Clock

    context.report("Testing the imported plan on unseen demand")
    claimed, result = result.delivered, replace(result, delivered=None)
    if result.plan is not None and claimed is not None:
        clock = Clock(_TEST_SECONDS, context.stop_requested)
        result = replace(result, delivered=evaluate_out_of_sample(result.instance, result.plan, clock))
    if result.concessions is not None:
        result = replace(result, shortfalls=shortfalls_of(result))
    emit(("result", "", {field.name: getattr(result, field.name) for field in fields(result)}))


def compute(context: JobContext, function: Callable[..., object], *arguments: object) -> object:
    """Call a function that takes no `JobContext`."""
    return function(*arguments)
