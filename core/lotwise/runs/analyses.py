"""Backtests and studies as saved jobs."""

import re
from dataclasses import replace
from typing import NamedTuple

from lotwise.analysis.backtest import Backtest, backtest
from lotwise.analysis.study import Study, study_job
from lotwise.analysis.study.design import combinations
from lotwise.analysis.study.outcome import second_turn_seconds
from lotwise.domain import Problem, Settings
from lotwise.folders.staging import replacing
from lotwise.parallel.job_context import JobContext
from lotwise.runs.codec import decode, encode
from lotwise.runs.records import Run
from lotwise.runs.workspace import Workspace

_FILE = "backtest.zip"
_SECONDS_A_PLAN, _SECONDS_A_CELL = 1.0, 0.01  # on one core; a cell is an item in a period of the horizon
_OVERHEAD_A_CASE = 10  # seconds beside the solves, to build a study's case and test its plans
_OLD_PAPER_NAME = re.compile(r"The paper's experiment, (\S+) s a plan")


def backtest_seconds(problem: Problem, periods: int, horizon: int) -> float:
    """An estimate of the time that replaying `periods` periods takes."""
    return periods * (_SECONDS_A_PLAN + _SECONDS_A_CELL * len(problem.items) * horizon)


def submit_backtest(
    workspace: Workspace, name: str, problem: Problem, settings: Settings, start: str, periods: int, horizon: int
) -> str:
    """Queue a backtest of the `periods` from `start` on. Returns the id of its run."""
    seconds, arguments = backtest_seconds(problem, periods, horizon), (replace(problem, previous=None), settings)
    return workspace.submit_task(name, backtest_job, *arguments, start, horizon, seconds=seconds, kind="backtest")


def backtest_job(context: JobContext, problem: Problem, settings: Settings, start: str, horizon: int) -> None:
    """Runs in a worker process, and writes the backtest to the task's folder."""

    def report(done: int, total: int) -> None:
        context.report(f"Planning period {done + 1} of {total}", done=done, total=total)

    test = backtest(
        problem, settings, start=start, horizon=horizon, on_progress=report, stop_requested=context.stop_requested
    )
    with replacing(context.folder) as stage:
        (stage / _FILE).write_bytes(encode(test, compress=True))


def saved_backtest(workspace: Workspace, run_id: str) -> Backtest | None:
    """The finished backtest, or None until its job has ended with a result."""
    path = workspace.task_folder(run_id) / _FILE
    return decode(Backtest, path.read_bytes()) if path.is_file() else None


class StudyKey(NamedTuple):
    """Tells a study from the owner's others, so that running it again goes on from its finished cases."""

    design: str  # "paper" or "sweep"
    variant: str  # the paper's time limit, or a digest of a sweep's data and settings


def study_key(run: Run) -> StudyKey:
    if "design" in run.summary:
        return StudyKey(run.summary["design"], run.summary["variant"])
    # Earlier releases stored the key only as part of the name.
    paper = _OLD_PAPER_NAME.fullmatch(run.name)
    return StudyKey("paper", paper[1]) if paper else StudyKey("sweep", run.name.rpartition(" ")[2])


def find_study(workspace: Workspace, key: StudyKey) -> Run | None:
    return next((run for run in workspace.runs("task") if study_key(run) == key), None)


def study_seconds(study: Study) -> float:
    """The most time that the solves of all its cases can take."""
    return len(combinations(study.factors)) * (2 * study.settings.time_limit + second_turn_seconds(study.settings))


def submit_study(workspace: Workspace, name: str, key: StudyKey, study: Study) -> str:
    """Queue a study, or resume the one that has this key. Returns the id of its run."""
    earlier = find_study(workspace, key)
    seconds = study_seconds(study) + _OVERHEAD_A_CASE * len(combinations(study.factors))
    resume = earlier.id if earlier else None
    return workspace.submit_task(name, study_job, study, seconds=seconds, resume=resume, summary=key._asdict())
