"""Read-only links to a run or a comparison."""

import secrets
import sqlite3
import time
from dataclasses import dataclass

from lotwise.domain import Result
from lotwise.runs.job_queue import JobQueue
from lotwise.runs.records import GroupKind, Link, Run
from lotwise.runs.workspace import Workspace

_LIVE_LINKS = "SELECT * FROM links WHERE coalesce(run, run_group) NOT IN (SELECT id FROM deleted)"


@dataclass(frozen=True)
class Shared:
    """What a link shows: a copy of the runs and their results, with no access to the owner's workspace."""

    name: str
    kind: GroupKind | None  # None for a single run
    runs: dict[str, Run]
    results: dict[str, Result]  # of the runs that have ended


def _link_of(row: sqlite3.Row) -> Link:
    return Link(
        token=row["token"],
        owner=row["owner"],
        target=row["run"] or row["run_group"],
        open_to_anyone=bool(row["open_to_anyone"]),
        created=row["created"],
    )


def create_link(workspace: Workspace, target: str, *, open_to_anyone: bool = False) -> Link:
    run, group = (None, target) if workspace.is_group(target) else (workspace.run(target).id, None)
    token, created = secrets.token_urlsafe(24), time.time()
    row = token, workspace.owner, run, group, open_to_anyone, created
    workspace.database.rows("INSERT INTO links VALUES (?, ?, ?, ?, ?, ?)", *row)
    return Link(token=token, owner=workspace.owner, target=target, open_to_anyone=open_to_anyone, created=created)


def links_of(workspace: Workspace) -> list[Link]:
    rows = workspace.database.rows(f"{_LIVE_LINKS} AND owner = ? ORDER BY created", workspace.owner)
    return [_link_of(row) for row in rows]


def revoke_link(workspace: Workspace, token: str) -> None:
    workspace.database.rows("DELETE FROM links WHERE token = ? AND owner = ?", token, workspace.owner)


def find_link(queue: JobQueue, token: str) -> Link | None:
    rows = queue.store.database.rows(f"{_LIVE_LINKS} AND token = ?", token)
    return _link_of(rows[0]) if rows else None


def open_link(queue: JobQueue, link: Link) -> Shared:
    workspace = Workspace(queue, link.owner)
    if workspace.is_group(link.target):
        group = workspace.group(link.target)
        return Shared(group.name, group.kind, group.members, workspace.group_results(group.id))
    run = workspace.run(link.target)
    result = None if run.is_active else workspace.result(run.id)
    return Shared(run.name, None, {run.name: run}, {run.name: result} if result else {})
