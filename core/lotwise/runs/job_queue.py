"""A server's job queue and its worker processes: at most one job a core, and owners take turns."""

import contextlib
import logging
import shutil
import sqlite3
import sys
import threading
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import psutil

from lotwise.parallel.executor import default_workers
from lotwise.parallel.job_context import JobContext
from lotwise.parallel.process import WorkerProcess
from lotwise.runs.config import ServerConfig
from lotwise.runs.database import EXPIRING, StorageError, as_storage_error
from lotwise.runs.deletion import erase_overdue
from lotwise.runs.job import Ending, Job, memory_mb, process_tree
from lotwise.runs.records import Run
from lotwise.runs.store import Store, as_left, new_id, with_ending
from lotwise.runs.worker_functions import warm_up

_TIDY_EVERY = 10.0  # seconds
_REUSE_BELOW_MB = 400  # a worker that has grown beyond this is replaced, to give the memory back
_IDLE_WORKERS = 2
_MB_FOR_A_WORKER = 500  # a task gets no more workers than fit in the job's memory at this size
_UNTESTED_PLAN = " The best plan found until then is kept, but was not tested on unseen demand."
_log = logging.getLogger(__name__)


class JobQueue:
    """One for each server process. A job stays in `jobs` until its ending is on disk."""

    def __init__(self, config: ServerConfig) -> None:
        self.config, self.store, self.server = config, Store(config.data_dir), new_id()
        self.jobs: dict[str, Job] = {}
        self.lock = threading.RLock()
        self._unsaved: dict[Job, Run] = {}
        self._last_served: dict[str, int] = {}
        self._idle: list[WorkerProcess] = []
        self._threads: list[threading.Thread] = []
        self._closed = threading.Event()
        self._signals = config.data_dir / "signals"
        with as_storage_error():
            self._signals.mkdir(exist_ok=True)
            self._server_lock = _lock_file(self._signals / f"{self.server}.lock")
        self._live_servers = {self.server}
        self.tidy()
        threading.Thread(target=self._keep_tidy, daemon=True).start()

    def warm_up(self) -> None:
        """Start a worker if none is idle, so that the next job does not wait for one."""
        with self.lock:
            if not self._idle and not self.jobs and not self._closed.is_set():
                self._idle.append(start_worker())

    def add(self, jobs: list[Job]) -> None:
        with self.lock:
            for job in jobs:
                if earlier := self.jobs.pop(job.run.id, None):  # a task that resumes
                    self._unsaved.pop(earlier, None)
                self._withdraw_stop(job.run.id)
                self.jobs[job.run.id] = job
            self._dispatch()

    def waiting(self) -> list[Job]:
        """The queued jobs, in the order in which they will start. An owner's plans go before their other jobs."""
        with self.lock:
            turns: Counter[str] = Counter()
            order: list[tuple[int, int, int, Job]] = []
            for job in sorted(self._in_state("queued"), key=lambda job: job.run.kind != "plan"):
                order.append((turns[job.owner], self._last_served.get(job.owner, 0), len(order), job))
                turns[job.owner] += 1
        return [job for *_, job in sorted(order)]

    def stop(self, run_id: str, *, discard: bool = False) -> None:
        """Ask a job to end. With `discard` it is killed at once, without time to finish its result."""
        with self.lock:
            job = self.jobs.get(run_id)
            if job is not None:
                job.discarded |= discard
                job.stop_asked = job.stop_asked or time.monotonic()
                if job.run.state == "queued":
                    self._end(job, ("stopped", "Cancelled before it began."))
                    return
        with contextlib.suppress(OSError):  # without the file, the job is killed when its grace is over
            self._stop_file(run_id).touch()

    def task_folder(self, run_id: str) -> Path:
        return self.config.data_dir / "tasks" / run_id

    def is_abandoned(self, server: str) -> bool:
        """Whether the server process with this id has died, so that its active runs will never end."""
        if server not in self._live_servers:
            self._live_servers = _locked_servers(self._signals) | {self.server}
        return server not in self._live_servers

    def tidy(self) -> None:
        """Save what a full disk held up, close the runs of dead servers, and delete what has expired."""
        with contextlib.suppress(StorageError):
            for job, run in list(self._unsaved.items()):
                self._save_ending(job, run)
        with contextlib.suppress(StorageError):
            database, now = self.store.database, time.time()
            self._live_servers = _locked_servers(self._signals) | {self.server}
            active = database.rows("SELECT id, server FROM runs WHERE state IN ('queued', 'running')")
            for row in active:
                if self.is_abandoned(row["server"]):
                    database.rows("UPDATE runs SET state = 'interrupted' WHERE id = ?", row["id"])
                    self._withdraw_stop(row["id"])
            erase_overdue(database)
            for table in EXPIRING:
                if database.rows(f"SELECT 1 FROM {table} WHERE expires < ? LIMIT 1", now):
                    database.rows(f"DELETE FROM {table} WHERE expires < ?", now)
            for folder in self.config.data_dir.glob("tasks/*"):
                if not database.rows("SELECT 1 FROM runs WHERE id = ?", folder.name):
                    shutil.rmtree(folder, ignore_errors=True)

    def close(self) -> None:
        """End every job and worker now."""
        with self.lock:
            self._closed.set()
            for run_id in list(self.jobs):
                self.stop(run_id, discard=True)
        for thread in self._threads:
            thread.join()
        for worker in self._idle:
            worker.kill()
        self._server_lock.close()

    def _keep_tidy(self) -> None:
        while not self._closed.wait(_TIDY_EVERY):
            self.tidy()

    def _stop_file(self, run_id: str) -> Path:
        return self._signals / f"{run_id}.stop"

    def _withdraw_stop(self, run_id: str) -> None:
        with contextlib.suppress(OSError):
            self._stop_file(run_id).unlink()

    def _in_state(self, state: str, *, immediate: bool = False) -> list[Job]:
        return [job for job in self.jobs.values() if job.run.state == state and job.is_immediate == immediate]

    def _dispatch(self) -> None:
        """Start as many queued jobs as there are free cores. The caller holds the lock."""
        if self._closed.is_set():
            return
        cores = self.config.cores
        for job in self._in_state("queued", immediate=True)[: cores - len(self._in_state("running", immediate=True))]:
            self._start(job, 1)
        while len(running := self._in_state("running")) < cores and (waiting := self.waiting()):
            # A job that is alone gets more cores. One that comes later shares them rather than wait.
            job, share = waiting[0], cores // (len(running) + len(waiting))
            is_solve = job.run.kind in ("plan", "member")
            most = default_workers() if is_solve else self.config.job_memory_mb // _MB_FOR_A_WORKER
            self._last_served[job.owner] = max(self._last_served.values(), default=0) + 1
            self._start(job, max(1, min(share, most)))

    def _start(self, job: Job, workers: int) -> None:
        context = JobContext(workers, self.config.scheduler, self._stop_file(job.run.id), self.task_folder(job.run.id))
        job.run = replace(job.run, state="running", started=time.time(), stage="Starting")
        thread = threading.Thread(target=self._serve, args=(job, context), daemon=True)
        self._threads = [other for other in self._threads if other.is_alive()] + [thread]
        thread.start()

    def _take_worker(self) -> WorkerProcess:
        """An idle or new worker. Each idle one has an answer waiting to be read, which shows that it is ready."""
        while True:
            with self.lock:
                fresh = not self._idle
                worker = start_worker() if fresh else self._idle.pop()
            kind, payload = worker.events.get(timeout=300)
            if kind == "result" and worker.is_alive():
                return worker
            worker.kill()
            if fresh:
                raise RuntimeError("A worker process could not start.") from payload

    def _serve(self, job: Job, context: JobContext) -> None:
        worker = None
        try:
            worker = self._take_worker()
            ending = job.watch(worker, context, self.store, self.config.job_memory_mb)
        except Exception:
            _log.exception("A job could not be run.")
            ending = "failed", "The server could not run the solver. Its log has the details."
        if worker is not None:
            self._release(worker, ending)
        self._end(job, ending, killed=worker is None or not worker.is_alive())

    def _release(self, worker: WorkerProcess, ending: Ending) -> None:
        """Keep a worker for the next job, unless it has failed, has grown large or is not needed."""
        is_sound = ending[0] != "failed" and worker.is_alive() and memory_mb(process_tree(worker.pid)) < _REUSE_BELOW_MB
        with self.lock:
            if is_sound and len(self._idle) < _IDLE_WORKERS:
                worker.events.put(("result", None))
                self._idle.append(worker)
                return
        worker.kill()

    def _end(self, job: Job, ending: Ending, *, killed: bool = False) -> None:
        """Record how a job ended, and start the next."""
        state, message = ending
        if killed and state != "finished" and job.run.has_plan and job.result and job.result.delivered is None:
            message += _UNTESTED_PLAN
        job.result = job.result and as_left(job.result, state)
        run = replace(with_ending(job.run, job.result), state=state, message=message, ended=time.time(), stage="")
        self._withdraw_stop(run.id)
        try:
            self._save_ending(job, run)
        except StorageError as error:
            warning = f"Not saved yet, and lost if the server restarts: export it now. {error}"
            job.run = replace(run, message=f"{message} {warning}".strip())
            self._unsaved[job] = run
        with self.lock:
            self._dispatch()
            self.warm_up()

    def _save_ending(self, job: Job, run: Run) -> None:
        job.save(self.store, run)
        with self.lock:
            job.run = run
            self.jobs.pop(run.id, None)
            if all(other.owner != job.owner for other in self.jobs.values()):
                self._last_served.pop(job.owner, None)
            self._unsaved.pop(job, None)


def start_worker() -> WorkerProcess:
    """A new worker process, below the server's priority, so that pages answer while every core is busy."""
    worker = WorkerProcess()
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(worker.pid)
        process.nice(psutil.BELOW_NORMAL_PRIORITY_CLASS if sys.platform == "win32" else min(19, process.nice() + 5))
    worker.call(warm_up)
    return worker


def _lock_file(path: Path) -> sqlite3.Connection:
    """Lock a file until the connection is closed or the process ends, however it ends.

    Every server holds such a lock to show that it is alive. SQLite's lock is used as it works alike on every system.
    """
    connection = sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)
    try:
        connection.execute("PRAGMA journal_mode = OFF")
        connection.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def _locked_servers(folder: Path) -> set[str]:
    """The ids of the servers that are alive. The lock files of dead ones are deleted."""
    alive = set()
    with as_storage_error():
        for path in folder.glob("*.lock"):
            try:
                _lock_file(path).close()
            except sqlite3.OperationalError:
                alive.add(path.stem)
            else:
                with contextlib.suppress(OSError):
                    path.unlink()
    return alive
