"""Drafts in the database, with their limits and expiry. `cases.drafts` decides what they hold."""

import sqlite3
import time
from collections.abc import Mapping
from dataclasses import dataclass, fields

from lotwise.runs.database import Database
from lotwise.runs.records import NotFound, RunsError
from lotwise.runs.store import new_id
from lotwise.runs.workspace import Workspace

KEPT_DAYS = 180  # since it was last opened; a public demo keeps it as long as its runs
MOST_DRAFTS = 100
MOST_MEGABYTES = 2000
_UPSERT = """INSERT INTO drafts (owner, key, name, run, revision, is_public, created, opened, expires)
    VALUES (:owner, :key, :name, :run, :revision, :is_public, :now, :now, :expires) ON CONFLICT (owner, key)
    DO UPDATE SET name = :name, run = :run, revision = :revision, opened = :now, expires = :expires"""
_SIZE = "SELECT total(length(data)) / 1e6 FROM draft_parts JOIN drafts ON draft = id WHERE "


@dataclass(frozen=True)
class DraftEntry:
    """What is known of a draft without opening it."""

    name: str
    run: str  # its latest plan, if any
    revision: str  # changes whenever it is saved
    created: float
    opened: float


def _entry(row: sqlite3.Row) -> DraftEntry:
    return DraftEntry(**{field.name: row[field.name] for field in fields(DraftEntry)})


class DraftStore:
    """One owner's drafts, within their workspace's quota. A draft is a few named parts, stored as bytes."""

    def __init__(self, workspace: Workspace, owner: str) -> None:
        self.owner, self._workspace, self._quota = owner, workspace, workspace.quota
        self._is_public = self._quota.expiry_hours is not None
        self._public_total_mb = workspace.queue.config.public_total_mb
        self.kept_hours = self._quota.expiry_hours or 24 * KEPT_DAYS

    @property
    def _database(self) -> Database:
        return self._workspace.database  # which checks access

    def entries(self) -> dict[str, DraftEntry]:
        """The drafts that have not expired, by key, the most recently opened first."""
        query = "SELECT * FROM drafts WHERE owner = ? AND expires > ? ORDER BY opened DESC, id DESC"
        rows = self._database.rows(query, self.owner, time.time())
        return {row["key"]: _entry(row) for row in rows}

    def parts(self, key: str) -> dict[str, bytes]:
        query = "SELECT p.name, data FROM draft_parts p JOIN drafts ON draft = id WHERE owner = ? AND key = ?"
        if not (rows := self._database.rows(query, self.owner, key)):
            raise NotFound("This case no longer exists: it was deleted, or it expired.")
        return {row["name"]: row["data"] for row in rows}

    def save(self, key: str, name: str, run: str, parts: Mapping[str, bytes]) -> DraftEntry:
        """Replace these parts, and keep the others. Beyond a limit, the draft stays as it was."""
        values: dict[str, object] = {"owner": self.owner, "key": key, "name": name, "run": run, "revision": new_id()}
        values |= {"is_public": self._is_public, "now": time.time(), "expires": self._expiry()}
        with self._database.transaction() as connection:
            connection.execute(_UPSERT, values)
            row = connection.execute("SELECT * FROM drafts WHERE owner = :owner AND key = :key", values).fetchone()
            rows = [(row["id"], *part) for part in parts.items()]
            connection.executemany("REPLACE INTO draft_parts VALUES (?, ?, ?)", rows)
            self._check_limits(connection)
        return _entry(row)

    def touch(self, key: str) -> None:
        """Record that a draft was opened now, which puts off its expiry."""
        query = "UPDATE drafts SET opened = ?, expires = ? WHERE owner = ? AND key = ?"
        self._database.rows(query, time.time(), self._expiry(), self.owner, key)

    def delete(self, key: str) -> None:
        self._database.rows("DELETE FROM drafts WHERE owner = ? AND key = ?", self.owner, key)

    def _expiry(self) -> float:
        return time.time() + 3600 * self.kept_hours

    def _check_limits(self, connection: sqlite3.Connection) -> None:
        def figure(query: str, *values: object) -> float:
            return float(connection.execute(query, values).fetchone()[0])

        most, megabytes = min(MOST_DRAFTS, self._quota.runs), min(MOST_MEGABYTES, self._quota.megabytes)
        if (
            figure("SELECT count(*) FROM drafts WHERE owner = ?", self.owner) > most
            or figure(_SIZE + "owner = ?", self.owner) > megabytes
        ):
            raise RunsError(f"This server keeps {most} cases and {megabytes:,} MB for you. Delete a case or a file.")
        if self._is_public and figure(_SIZE + "is_public") > self._public_total_mb:
            raise RunsError("This demo's storage is full until older cases expire.")
