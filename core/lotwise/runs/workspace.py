"""One owner's runs: submitting, finding, stopping and deleting them."""

import contextlib
import math
import sqlite3
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeVar, cast

from lotwise.domain import PreviousPlan, Problem, Result, Settings
from lotwise.runs.codec import encode
from lotwise.runs.config import Quota
from lotwise.runs.database import Database, StorageError
from lotwise.runs.deletion import IS_LISTED, IS_LIVE, IS_SHOWN, erase, hide
from lotwise.runs.job import Job
from lotwise.runs.job_queue import JobQueue
from lotwise.runs.records import (
    INTERRUPTED,
    Deleted,
    Group,
    GroupKind,
    NotFound,
    Request,
    Run,
    RunKind,
    RunsError,
    SignedOut,
    clean_name,
)
from lotwise.runs.store import NewRun, new_id, run_of, with_ending
from lotwise.runs.worker_functions import compute, solve_request
from lotwise.version import __version__

_LEAST_FOR_COMPUTING = 300  # seconds: the workbook of a large plant, on a busy machine
# A job is killed after (factor × its expected seconds + margin): long enough that only a hung one is.
_SOLVE_FACTOR, _SOLVE_MARGIN = 1.25, 60
_TASK_FACTOR, _TASK_MARGIN = 2, 120  # a task's seconds are only an estimate
_WAIT_STEP = 0.02  # seconds

T = TypeVar("T")


def new_run(name: str, kind: RunKind) -> Run:
    return Run(
        id=new_id(), name=clean_name(name), kind=kind, state="queued", created=time.time(), product_version=__version__
    )


class Workspace:
    """Every method checks access and ownership, so pages need not, and raises `RunsError` with a message to show."""

    def __init__(
        self, queue: JobQueue, owner: str, *, public: bool = False, is_signed_in: Callable[[], bool] = lambda: True
    ) -> None:
        self._queue, self._is_signed_in = queue, is_signed_in
        self.owner, self.quota = owner, Quota.of(queue.config, public)

    @property
    def queue(self) -> JobQueue:
        """The only way to jobs and stored data, so every read and change is refused after a sign-out."""
        if not self._is_signed_in():
            raise SignedOut
        return self._queue

    @property
    def database(self) -> Database:
        return self.queue.store.database

    def submit(
        self,
        problem: Problem,
        settings: Settings,
        name: str,
        *,
        alternative: str | None = None,
        start: PreviousPlan | Result | None = None,
    ) -> str:
        """Queue a solve, and return the id of its run. With `start`, the search goes on from that plan."""
        if isinstance(start, Result):
            start = None if start.plan is None else start.problem.labelled(start.plan)
        new, job = self._prepare(Request(problem, settings, alternative, start), name, "plan")
        self.add([new], [job])
        return new.run.id

    def submit_group(
        self,
        name: str,
        kind: GroupKind,
        requests: Mapping[str, Request],
        saved: Mapping[str, str] | None = None,
    ) -> str:
        """A comparison or a curve of new solves and saved runs, each under its label. Returns the group's id."""
        members = {label: self.run(run_id).id for label, run_id in (saved or {}).items()}
        prepared = {label: self._prepare(request, label, "member") for label, request in requests.items()}
        members = {label: new.run.id for label, (new, _) in prepared.items()} | members
        group_id = new_id()

        def insert_group(connection: sqlite3.Connection) -> None:
            row = group_id, self.owner, clean_name(name), kind, time.time(), self._expires()
            connection.execute("INSERT INTO run_groups VALUES (?, ?, ?, ?, ?, ?)", row)
            connection.executemany("INSERT INTO members VALUES (?, ?, ?)", [(group_id, *m) for m in members.items()])

        self.add([new for new, _ in prepared.values()], [job for _, job in prepared.values()], insert_group)
        return group_id

    def submit_task(
        self,
        name: str,
        function: Callable[..., object],
        *arguments: object,
        seconds: float,
        resume: str | None = None,
        kind: RunKind = "task",
        summary: Mapping[str, str] | None = None,
    ) -> str:
        """Queue `function(JobContext, *arguments)`, which should take about `seconds`, such as a study.

        With `resume`, an earlier task starts again under its own id, and finds its folder as it left it. A new
        task's summary starts as `summary`.
        """
        if self.quota.expiry_hours is not None and seconds > self.quota.seconds * self.quota.jobs:
            raise RunsError("This would take too long for a public demo. Choose fewer cases, or install Lotwise.")
        with self.queue.lock:
            if resume is None:
                run = replace(new_run(name, kind), summary=dict(summary or {}))
            elif (run := self.run(resume)).is_active:
                return run.id
            run = replace(run, state="queued", message="", started=None, ended=None)

            server = self.queue.server

            def requeue(connection: sqlite3.Connection) -> None:
                connection.execute("UPDATE runs SET state = 'queued', server = ? WHERE id = ?", (server, run.id))

            job = Job(run, self.owner, function, arguments, _TASK_FACTOR * seconds + _TASK_MARGIN)
            self.add([] if resume else [NewRun(run, {})], [job], requeue)
        return run.id

    def compute(self, function: Callable[..., object], *arguments: object, is_immediate: bool = False) -> Job:
        """Queue `function(*arguments)`. Nothing is saved: the job that is returned gets the `value`."""
        seconds = max(self.quota.seconds, _LEAST_FOR_COMPUTING)
        job = Job(new_run("", "task"), self.owner, compute, (function, *arguments), seconds, False, is_immediate)
        self.add([], [job])
        return job

    def wait_for(self, function: Callable[..., T], *arguments: object) -> T:
        """`function(*arguments)` from a worker. It counts against no quota, since its caller can do nothing else."""
        job = Job(new_run("", "task"), self.owner, compute, (function, *arguments), _LEAST_FOR_COMPUTING, False, True)
        self.queue.add([job])
        while job.run.is_active:
            time.sleep(_WAIT_STEP)
        if job.run.state != "finished":
            raise RunsError(job.run.message)
        return cast(T, job.value)

    def run_again(self, run_id: str) -> str:
        request, name = self.request(run_id), self.run(run_id).name
        new, job = self._prepare(request, name, "plan")
        self.add([new], [job])
        return new.run.id

    def run(self, run_id: str) -> Run:
        """The run in its current state. Raises NotFound unless it is this owner's, and is listed or in a group."""
        runs = self._select(f"id = ? AND {IS_SHOWN}", run_id)
        if not runs:
            raise NotFound
        return runs[0]

    def runs(self, kind: RunKind = "plan") -> list[Run]:
        """This owner's runs of one kind, the newest first."""
        return self._select(f"kind = ? AND {IS_LISTED}", kind)

    def result(self, run_id: str) -> Result | None:
        """The final result, or the best so far. None until the solve has reported anything."""
        queue = self.queue
        job, run = queue.jobs.get(run_id), self.run(run_id)
        return job.result if job else queue.store.result(run)

    def ending(self, run: Run) -> str | None:
        """How a finished run's verdict ends. Release 0.1.0 did not save that, so it is added when first asked for."""
        store = self.queue.store
        if "ending" not in run.summary and (result := self.result(run.id)) is not None:
            run = with_ending(run, result)
            with contextlib.suppress(StorageError):  # it is then worked out again next time
                store.update(run, {})
        return run.summary.get("ending")

    def request(self, run_id: str) -> Request:
        return self.queue.store.request(self.run(run_id).id)

    def task_folder(self, run_id: str) -> Path:
        return self.queue.task_folder(self.run(run_id).id)

    def group(self, group_id: str) -> Group:
        rows = self.database.rows(
            f"SELECT * FROM run_groups WHERE id = ? AND owner = ? AND {IS_LIVE}", group_id, self.owner
        )
        if not rows:
            raise NotFound("This comparison no longer exists: it was deleted, or it expired.")
        runs = {run.id: run for run in self._select("id IN (SELECT run FROM members WHERE run_group = ?)", group_id)}
        labels = self.database.rows("SELECT label, run FROM members WHERE run_group = ? ORDER BY rowid", group_id)
        members = {label: runs[run_id] for label, run_id in labels if run_id in runs}
        return Group(**{name: rows[0][name] for name in ("id", "name", "kind", "created")}, members=members)

    def groups(self, kind: GroupKind = "comparison") -> list[Group]:
        query = f"SELECT id FROM run_groups WHERE owner = ? AND kind = ? AND {IS_LIVE} ORDER BY created DESC"
        return [self.group(row["id"]) for row in self.database.rows(query, self.owner, kind)]

    def group_results(self, group_id: str) -> dict[str, Result]:
        """The results of the members that have ended with one, by label."""
        ended = {label: run for label, run in self.group(group_id).members.items() if not run.is_active}
        return {label: result for label, run in ended.items() if (result := self.result(run.id))}

    def is_group(self, target: str) -> bool:
        return bool(self.database.rows("SELECT 1 FROM run_groups WHERE id = ? AND owner = ?", target, self.owner))

    def stop(self, target: str) -> None:
        """End a run, or all of a group, keeping the best plan so far. Returns at once."""
        # Those that wait go first, or a stopped job would make room for them.
        for run in sorted(self._runs_of(target), key=lambda run: run.state != "queued"):
            if run.is_active:
                self.queue.stop(run.id)

    def rename(self, target: str, name: str) -> None:
        self._runs_of(target)
        table = "run_groups" if self.is_group(target) else "runs"
        self.database.rows(f"UPDATE {table} SET name = ? WHERE id = ?", clean_name(name), target)

    def keep(self, run_id: str, name: str) -> None:
        """Make a group's run a saved run in its own right, under `name` unless it has been one before."""
        if self.run(run_id).kind == "member":
            self.database.rows("UPDATE runs SET kind = 'plan', name = ? WHERE id = ?", clean_name(name), run_id)
        self.database.rows("DELETE FROM deleted WHERE id = ?", run_id)

    def delete(self, target: str) -> None:
        """Delete a run or a group, with its links, and nothing else. It can be restored for a while."""
        runs = list(self._runs_of(target))
        if self.quota.expiry_hours is not None:  # or a visitor's deleted runs could fill a demo's storage
            erase(self.database, "owner = ? AND id != ?", self.owner, target)
        with self.database.transaction() as connection:
            hide(connection, self.owner, target)
        for run in runs:
            if run.is_active and not self._select(f"id = ? AND {IS_SHOWN}", run.id):
                self.queue.stop(run.id, discard=True)

    def deleted(self) -> list[Deleted]:
        """What can be restored, the last deleted first."""
        both = "SELECT id, name, kind, created FROM runs UNION ALL SELECT id, name, kind, created FROM run_groups"
        query = f"SELECT each.* FROM deleted JOIN ({both}) each USING (id) WHERE owner = ? ORDER BY moment DESC"
        return [Deleted(*row) for row in self.database.rows(query, self.owner)]

    def is_deleted(self, target: str) -> bool:
        return bool(self.database.rows("SELECT 1 FROM deleted WHERE id = ? AND owner = ?", target, self.owner))

    def restore(self, target: str) -> None:
        self.database.rows("DELETE FROM deleted WHERE id = ? AND owner = ?", target, self.owner)
        self._runs_of(target)

    def erase(self, target: str) -> None:
        """Take a deleted run or group off the disk now."""
        erase(self.database, "id = ? AND owner = ?", target, self.owner)

    def add(
        self, runs: list[NewRun], jobs: list[Job], also: Callable[[sqlite3.Connection], None] | None = None
    ) -> None:
        """Store all of `runs` and queue all of `jobs`, or none."""
        queue = self.queue
        with queue.lock:
            _check_quota(queue, self.owner, self.quota, runs, jobs)
            if runs or also:
                with queue.store.database.transaction() as connection:
                    for new in runs:
                        queue.store.insert(connection, new, self.owner, queue.server, self._expires())
                    if also:
                        also(connection)
            queue.add(jobs)

    def _prepare(self, request: Request, name: str, kind: RunKind) -> tuple[NewRun, Job]:
        """Check a request against the quota, and make its run and its job."""
        if request.settings.time_limit > self.quota.seconds:
            raise RunsError(f"This server allows a time limit of {self.quota.seconds:,.0f} s at most. Choose less.")
        # A result holds its scenarios, and arrives after the quota was checked.
        if 8 * (request.settings.scenarios or 0) * request.problem.mean.size > self.quota.megabytes * 1e6 / 10:
            raise RunsError("These are too many scenarios for a public demo. Choose fewer, or install Lotwise.")
        request = replace(request, settings=replace(request.settings, workers=None, scheduler=None))
        run = new_run(name, kind)
        job = Job(
            run, self.owner, solve_request, (request,), _SOLVE_FACTOR * request.settings.time_limit + _SOLVE_MARGIN
        )
        return NewRun(run, {"request": encode(request)}), job

    def _expires(self) -> float | None:
        return None if self.quota.expiry_hours is None else time.time() + 3600 * self.quota.expiry_hours

    def _runs_of(self, target: str) -> Iterable[Run]:
        return self.group(target).members.values() if self.is_group(target) else [self.run(target)]

    def _select(self, condition: str, value: str) -> list[Run]:
        """This owner's runs that meet an SQL condition. An active run's state comes from the queue."""
        queue = self.queue
        jobs = dict(queue.jobs)  # before the rows: a job that ends in between is on disk by then
        query = f"SELECT * FROM runs WHERE owner = ? AND {condition} ORDER BY created DESC, rowid DESC"
        rows = queue.store.database.rows(query, self.owner, value)
        positions = {job.run.id: place for place, job in enumerate(queue.waiting(), 1)}
        runs = []
        for row in rows:
            run = run_of(row)
            if job := jobs.get(run.id):
                run = replace(job.run, name=run.name, queue_position=positions.get(run.id))
            elif run.state == "interrupted" or (run.is_active and queue.is_abandoned(row["server"])):
                advice = "This is the best plan saved until then." if run.has_plan else "Run it again."
                run = replace(run, state="interrupted", message=f"{INTERRUPTED} {advice}")
            runs.append(run)
        return runs


def _check_quota(queue: JobQueue, owner: str, quota: Quota, runs: list[NewRun], jobs: list[Job]) -> None:
    """Raise RunsError if `runs` and `jobs` would exceed the server's queue or the owner's quota."""
    config, database = queue.config, queue.store.database
    if jobs and len(queue.jobs) + len(jobs) > config.max_queue:
        raise RunsError("The server's queue is full. Try again in a few minutes.")
    if sum(job.owner == owner for job in queue.jobs.values()) + len(jobs) > quota.jobs:
        raise RunsError(f"This demo runs {quota.jobs} solves for a visitor at a time. Wait, or stop one.")
    if math.isinf(quota.runs) or (jobs and not any(job.is_stored for job in jobs)):
        return
    count = f"SELECT count(*) FROM runs WHERE owner = ? AND {IS_LISTED}"
    count = f"SELECT ({count}) + count(*) FROM run_groups WHERE owner = ? AND {IS_LIVE}"
    size = "SELECT total(length(data)) / 1e6 FROM parts JOIN runs ON run = id WHERE "
    added = sum(len(data) for new in runs for data in new.parts.values()) / 1e6
    if (
        database.rows(count, owner, owner)[0][0] + max(1, len(runs)) > quota.runs
        or database.rows(size + f"owner = ? AND {IS_LISTED}", owner)[0][0] + added > quota.megabytes
    ):
        raise RunsError(
            f"This demo keeps {quota.runs} runs and {quota.megabytes} MB for a visitor. Delete some saved runs."
        )
    if database.rows(size + "expires IS NOT NULL")[0][0] + added > config.public_total_mb:
        raise RunsError("This demo's storage is full until older runs expire. Try again later.")
