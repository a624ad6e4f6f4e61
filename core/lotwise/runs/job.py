"""One job, supervised from the server: following its progress, saving its results and enforcing its limits."""

import contextlib
import logging
import queue
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import psutil

from lotwise.domain import Result
from lotwise.parallel.job_context import JobContext
from lotwise.parallel.process import WorkerDied, WorkerProcess
from lotwise.runs.database import StorageError
from lotwise.runs.records import INTERRUPTED, Run, State
from lotwise.runs.store import Store, result_parts, summarise

STOP_GRACE = 15.0  # seconds for a stopped job to finish by itself
SAVE_EVERY = 2.0  # seconds
_CHECK_EVERY = 0.5  # seconds between looks at its memory and time
_SAVE_PAUSE = 10  # times the last save's duration, so that saving a large result takes a tenth of the time at most
_ASKED_TO_END = (-1, -2, -15, 0x40010004, 0xC000013A)  # SIGHUP, SIGINT, SIGTERM; Windows' shutdown and closed console
_log = logging.getLogger(__name__)

Ending = tuple[State, str]
_STOPPED: Ending = "stopped", "Stopped on request."


@dataclass(eq=False)
class Job:
    """A call of `function(JobContext, *arguments)` in a worker process.

    `run` and `result` are replaced whole, so other threads read them without a lock.
    """

    run: Run
    owner: str
    function: Callable[..., object]
    arguments: tuple[object, ...]
    seconds: float  # it is killed after this long
    is_stored: bool = True
    is_immediate: bool = False  # short work that a visitor is waiting for, so it does not queue behind the solves
    result: Result | None = None
    value: object = None  # what `function` returned
    stop_asked: float | None = None
    discarded: bool = False
    worker: WorkerProcess | None = None
    _saved: Result | None = None

    def save(self, store: Store, run: Run) -> None:
        """Write `run`, and the parts of the result that have changed since the last save."""
        result = self.result
        if self.is_stored:
            store.update(run, result_parts(result, self._saved))
        self._saved = result

    def watch(self, worker: WorkerProcess, context: JobContext, store: Store, memory_limit: float) -> Ending:
        """Run the job in `worker` until it ends. After an error or a broken limit, kill the worker and its children."""
        self.worker = worker
        worker.call(self.function, context, *self.arguments)
        started, next_check, next_save = time.monotonic(), 0.0, 0.0
        tree = process_tree(worker.pid)
        while True:
            with contextlib.suppress(queue.Empty):
                had_plan = self.run.has_plan
                kind, payload = worker.events.get(timeout=0.1)
                if kind == "result":
                    self.value = payload
                    return _STOPPED if self.stop_asked or context.stop_requested() else ("finished", "")
                if kind == "error":
                    ending = _explain(payload)
                    break
                self._take_report(*payload)
                if self.run.has_plan and not had_plan:
                    next_save = 0.0
            if (now := time.monotonic()) >= next_save:
                with contextlib.suppress(StorageError):  # the last save reports it, if it lasts
                    if self._is_worth_saving() or not next_save:
                        self.save(store, self.run)
                next_save = now + max(SAVE_EVERY, _SAVE_PAUSE * (time.monotonic() - now))
            if now >= next_check or self.discarded:
                next_check, tree = now + _CHECK_EVERY, process_tree(worker.pid) or tree
                if self.stop_asked is None and context.stop_requested():
                    self.stop_asked = now
                if broken := self._broken_limit(now - started, memory_mb(tree), memory_limit):
                    ending = broken
                    break
        kill_all(process_tree(worker.pid)[1:] + tree[1:])
        worker.kill()
        return ending

    def _is_worth_saving(self) -> bool:
        return self.result is None or self.result is not self._saved

    def _take_report(self, kind: str, stage: str, values: dict[str, Any]) -> None:
        """Take in a message from the worker: the changed fields of its result, or a task's progress."""
        if kind == "result":
            self.result = Result(**values) if self.result is None else replace(self.result, **values)
            values = summarise(self.result)
        self.run = replace(self.run, stage=stage, summary=self.run.summary | values, revision=self.run.revision + 1)

    def _broken_limit(self, seconds: float, memory: float, memory_limit: float) -> Ending | None:
        """How the job ends if it must be killed now, or else None."""
        if self.discarded or (self.stop_asked and time.monotonic() > self.stop_asked + STOP_GRACE):
            return _STOPPED
        if memory > memory_limit:
            return "failed", (
                f"It needed more than the {memory_limit:,.0f} MB of memory that this server gives a job. "
                "Use fewer scenarios, items or periods."
            )
        if seconds > self.seconds:
            return "failed", "It ran far past its time limit, and was ended."
        return None


def _explain(error: BaseException) -> Ending:
    """The state and the message of a job that raised `error`."""
    if isinstance(error, WorkerDied) and error.status in _ASKED_TO_END:
        return "interrupted", INTERRUPTED  # as when a service manager stops the server and all its processes
    if isinstance(error, WorkerDied | MemoryError):
        return "failed", "The solver's process ended unexpectedly, perhaps for lack of memory. Run it again."
    _log.error("A job failed.", exc_info=error)
    if type(error).__module__.startswith("lotwise."):  # our own errors are written for the planner
        return "failed", str(error)
    return "failed", "The solver met an unexpected error. The server's log has the details."


def process_tree(pid: int) -> list[psutil.Process]:
    """A process and all its descendants; empty if it has ended."""
    try:
        root = psutil.Process(pid)
        return [root, *root.children(recursive=True)]
    except psutil.Error:
        return []


def memory_mb(processes: list[psutil.Process]) -> float:
    total = 0
    for process in processes:
        with contextlib.suppress(psutil.Error):
            total += process.memory_info().rss
    return total / 2**20


def kill_all(processes: list[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()
