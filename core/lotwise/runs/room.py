"""Whether the queue, and a visitor's quota, have room for more runs."""

import math

from lotwise.runs.config import Quota
from lotwise.runs.job import Job
from lotwise.runs.jobs import JobQueue
from lotwise.runs.records import RunsError
from lotwise.runs.store import NewRun


def require_room(queue: JobQueue, owner: str, quota: Quota, runs: list[NewRun], jobs: list[Job]) -> None:
    config, database = queue.config, queue.store.database
    if jobs and len(queue.jobs) + len(jobs) > config.max_queue:
        raise RunsError("The server's queue is full. Try again in a few minutes.")
    if sum(job.owner == owner for job in queue.jobs.values()) + len(jobs) > quota.jobs:
        raise RunsError(f"This demo runs {quota.jobs} solves for a visitor at a time. Wait, or stop one.")
    if math.isinf(quota.runs) or (jobs and not any(job.is_stored for job in jobs)):
        return
    count = "SELECT (SELECT count(*) FROM runs WHERE owner = ?) + count(*) FROM run_groups WHERE owner = ?"
    size = "SELECT total(length(data)) / 1e6 FROM parts JOIN runs ON run = id WHERE "
    added = sum(len(data) for new in runs for data in new.parts.values()) / 1e6
    if (
        database.rows(count, owner, owner)[0][0] + max(1, len(runs)) > quota.runs
        or database.rows(size + "owner = ?", owner)[0][0] + added > quota.megabytes
    ):
        raise RunsError(
            f"This demo keeps {quota.runs} runs and {quota.megabytes} MB for a visitor. Delete some saved runs."
        )
    if database.rows(size + "expires IS NOT NULL")[0][0] + added > config.public_total_mb:
        raise RunsError("This demo's storage is full until older runs expire. Try again later.")
