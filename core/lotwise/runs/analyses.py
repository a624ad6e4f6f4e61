"""Backtests as saved jobs."""

from dataclasses import replace

from lotwise.analysis.backtest import Backtest, backtest
from lotwise.domain import Problem, Settings
from lotwise.folders.staging import replacing
from lotwise.parallel.job_context import JobContext
from lotwise.runs.codec import decode, encode
from lotwise.runs.workspace import Workspace

_FILE = "backtest.zip"
_SECONDS_A_PLAN, _SECONDS_A_CELL = 1.0, 0.01  # on one core; a cell is an item in a period of the horizon


def expected_seconds(problem: Problem, periods: int, horizon: int) -> float:
    return periods * (_SECONDS_A_PLAN + _SECONDS_A_CELL * len(problem.items) * horizon)


def submit_backtest(
    workspace: Workspace, name: str, problem: Problem, settings: Settings, start: str, periods: int, horizon: int
) -> str:
    """`periods` are those from `start` on. Returns the id of its run."""
    seconds, arguments = expected_seconds(problem, periods, horizon), (replace(problem, previous=None), settings)
    return workspace.submit_task(name, backtest_job, *arguments, start, horizon, seconds=seconds, kind="backtest")


def backtest_job(context: JobContext, problem: Problem, settings: Settings, start: str, horizon: int) -> None:
    def report(done: int, total: int) -> None:
        context.report(f"Planning period {done + 1} of {total}", done=done, total=total)

    test = backtest(
        problem, settings, start=start, horizon=horizon, on_progress=report, stop_requested=context.stop_requested
    )
    with replacing(context.folder) as stage:
        (stage / _FILE).write_bytes(encode(test, compress=True))


def saved_backtest(workspace: Workspace, run_id: str) -> Backtest | None:
    """None until its job has ended with a result."""
    path = workspace.task_folder(run_id) / _FILE
    return decode(Backtest, path.read_bytes()) if path.is_file() else None
