"""Deleting in two steps: a run or a group is first hidden, so that it can be restored, and later erased."""

import sqlite3
import time

from lotwise.runs.database import Database

RESTORABLE_HOURS = 24
IS_LIVE = "id NOT IN (SELECT id FROM deleted)"
IN_LIVE_GROUP = "id IN (SELECT run FROM members WHERE run_group NOT IN (SELECT id FROM deleted))"
# A run that was solved for a group lives as long as a group shows it.
IS_LISTED = f"{IS_LIVE} AND (kind != 'member' OR {IN_LIVE_GROUP})"
IS_SHOWN = f"({IS_LISTED} OR {IN_LIVE_GROUP})"


def hide(connection: sqlite3.Connection, owner: str, target: str) -> None:
    # Earlier releases left a plan that was taken from a group in that group alone.
    in_use = "id IN (SELECT run FROM links) OR id IN (SELECT run FROM drafts)"
    of_group = "id IN (SELECT run FROM members WHERE run_group = ?)"
    connection.execute(f"UPDATE runs SET kind = 'plan' WHERE kind = 'member' AND {of_group} AND ({in_use})", (target,))
    connection.execute("REPLACE INTO deleted VALUES (?, ?, ?)", (target, owner, time.time()))


def erase(database: Database, condition: str, *values: object) -> None:
    """Erase the hidden runs and groups that meet an SQL condition. A group that shows such a run keeps it."""
    if not (targets := database.rows(f"SELECT id FROM deleted WHERE {condition}", *values)):
        return
    with database.transaction() as connection:
        for query in (
            "DELETE FROM run_groups WHERE id = ?",
            "DELETE FROM links WHERE run = ?",
            "UPDATE runs SET kind = 'member' WHERE id = ?",
            "DELETE FROM deleted WHERE id = ?",
        ):
            connection.executemany(query, map(tuple, targets))
        connection.execute("DELETE FROM runs WHERE kind = 'member' AND id NOT IN (SELECT run FROM members)")


def erase_overdue(database: Database) -> None:
    erase(database, "moment < ?", time.time() - 3600 * RESTORABLE_HOURS)
