"""Tells a live server from a dead one, by a lock that the operating system releases however the server ends."""

import contextlib
import sqlite3
from pathlib import Path

from lotwise.runs.database import explained


def hold(path: Path) -> sqlite3.Connection:
    """SQLite's file lock is the one that works alike on every system. Closing the connection releases it."""
    connection = sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)
    try:
        connection.execute("PRAGMA journal_mode = OFF")
        connection.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def live_servers(folder: Path) -> set[str]:
    """Also clears away the lock files of the dead."""
    alive = set()
    with explained():
        for path in folder.glob("*.lock"):
            try:
                hold(path).close()
            except sqlite3.OperationalError:
                alive.add(path.stem)
            else:
                with contextlib.suppress(OSError):
                    path.unlink()
    return alive
