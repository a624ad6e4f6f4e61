"""Runs a study's cases side by side, and keeps each one as it ends."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import replace
from pathlib import Path

from lotwise.analysis.study.design import Study, combinations
from lotwise.analysis.study.outcome import Findings, run_case
from lotwise.analysis.study.store import open_study, read_study, save_case
from lotwise.parallel.executor import open_executor
from lotwise.parallel.job_context import JobContext
from lotwise.parallel.process import WorkerDied

_ATTEMPTS = 3  # at a case whose worker dies


def run_study(
    study: Study,
    folder: Path,
    *,
    restart: bool = False,
    on_done: Callable[[int, int], None] = lambda done, total: None,
    stop_requested: Callable[[], bool] = lambda: False,
) -> Findings:
    """Run the cases that `folder` does not hold yet. `on_done` gets (finished, total), also at the start."""
    open_study(study, folder, restart=restart)
    finished = [case.levels for case in _findings(folder).cases]
    waiting = [levels for levels in combinations(study.factors) if levels not in finished]
    done, total = len(finished), len(finished) + len(waiting)
    on_done(done, total)
    if waiting:
        with open_executor(study.settings.workers, study.settings.scheduler) as executor:
            pending = {executor.submit(run_case, study, levels): (levels, 1) for levels in waiting}
            while pending and not stop_requested():
                for future in wait(pending, timeout=0.2, return_when=FIRST_COMPLETED).done:
                    levels, attempt = pending.pop(future)
                    if isinstance(future.exception(), WorkerDied) and attempt < _ATTEMPTS:
                        pending[executor.submit(run_case, study, levels)] = levels, attempt + 1
                        continue
                    save_case(folder, future.result())
                    done += 1
                    on_done(done, total)
    return _findings(folder)


def study_job(context: JobContext, study: Study) -> None:
    """A task for the dashboard's queue. `read_study` on the task's folder gives the findings at any time."""
    granted = replace(study.settings, workers=context.workers, scheduler=context.scheduler)
    run_study(
        replace(study, settings=granted),
        context.folder,
        on_done=lambda done, total: context.report(f"{done} of {total} cases", done=done, total=total),
        stop_requested=context.stop_requested,
    )


def _findings(folder: Path) -> Findings:
    findings = read_study(folder)
    assert findings is not None
    return findings
