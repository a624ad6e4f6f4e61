"""The SQLite file: its tables, its transactions, and its failures as messages for the user."""

import contextlib
import errno
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from lotwise.runs.records import RunsError

SCHEMA_VERSION = 1  # a new table needs no new version: an older release leaves it alone
_TABLES = (
    """runs (id TEXT PRIMARY KEY, owner TEXT NOT NULL, name TEXT NOT NULL, kind TEXT NOT NULL, state TEXT NOT NULL,
        message TEXT NOT NULL DEFAULT '', created REAL NOT NULL, started REAL, ended REAL, expires REAL,
        revision INTEGER NOT NULL DEFAULT 0, summary TEXT NOT NULL DEFAULT '{}', product_version TEXT NOT NULL,
        server TEXT NOT NULL)""",
    """parts (run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE, name TEXT NOT NULL, data BLOB NOT NULL,
        PRIMARY KEY (run, name))""",
    """run_groups (id TEXT PRIMARY KEY, owner TEXT NOT NULL, name TEXT NOT NULL, kind TEXT NOT NULL,
        created REAL NOT NULL, expires REAL)""",
    """members (run_group TEXT NOT NULL REFERENCES run_groups ON DELETE CASCADE, label TEXT NOT NULL,
        run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE, PRIMARY KEY (run_group, label))""",
    """links (token TEXT PRIMARY KEY, owner TEXT NOT NULL, run TEXT REFERENCES runs ON DELETE CASCADE,
        run_group TEXT REFERENCES run_groups ON DELETE CASCADE, open_to_anyone INTEGER NOT NULL,
        created REAL NOT NULL)""",
    """drafts (id INTEGER PRIMARY KEY, owner TEXT NOT NULL, key TEXT NOT NULL, name TEXT NOT NULL, run TEXT NOT NULL,
        revision TEXT NOT NULL, is_public INTEGER NOT NULL, created REAL NOT NULL, opened REAL NOT NULL,
        expires REAL NOT NULL, UNIQUE (owner, key))""",
    """draft_parts (draft INTEGER NOT NULL REFERENCES drafts ON DELETE CASCADE, name TEXT NOT NULL, data BLOB NOT NULL,
        PRIMARY KEY (draft, name))""",
    "sign_ins (digest TEXT PRIMARY KEY, expires REAL NOT NULL)",
    "sign_outs (digest TEXT PRIMARY KEY, moment REAL NOT NULL, expires REAL NOT NULL)",
    "deleted (id TEXT PRIMARY KEY, owner TEXT NOT NULL, moment REAL NOT NULL)",
)
EXPIRING = ("runs", "drafts", "run_groups", "sign_ins", "sign_outs")  # a row goes once its `expires` has passed


class StorageError(RunsError):
    """The data folder cannot be read or written. What was saved before is untouched."""


def _explain(error: sqlite3.Error | OSError) -> StorageError:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code == sqlite3.SQLITE_FULL or getattr(error, "errno", None) == errno.ENOSPC:
        return StorageError("The server's disk is full. Saved runs are unharmed: free some space, then try again.")
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        return StorageError("The file of saved runs is damaged. Restore runs.sqlite in the data folder from a backup.")
    return StorageError(
        "The data folder could not be used. Saved runs are unharmed: check that its disk is not full and that "
        "the server may write to LOTWISE_DATA_DIR."
    )


@contextlib.contextmanager
def as_storage_error() -> Iterator[None]:
    """Raise SQLite's and the file system's errors as a `StorageError` that says what to do."""
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        raise _explain(error) from error


class Database:
    """Each use opens a connection of its own, so any thread may call it."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / "runs.sqlite"
        with as_storage_error():
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.path.touch(mode=0o600)
        version = self.rows("PRAGMA user_version")[0][0]
        if version > SCHEMA_VERSION:
            raise StorageError("The data folder was written by a newer Lotwise. Update Lotwise to open it.")
        present = {row["name"] for row in self.rows("SELECT name FROM sqlite_master")}
        if version < SCHEMA_VERSION or any(table.split()[0] not in present for table in _TABLES):
            with self.transaction() as connection:
                for table in _TABLES:
                    connection.execute(f"CREATE TABLE IF NOT EXISTS {table}")
                connection.execute("CREATE INDEX IF NOT EXISTS runs_by_owner ON runs (owner, created)")
                connection.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")

    def connect(self) -> sqlite3.Connection:
        # The rollback journal is kept: unlike a write-ahead log, it lets runs be read on a full disk.
        connection = sqlite3.connect(self.path, timeout=30, isolation_level=None)
        connection.row_factory = sqlite3.Row
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA secure_delete = ON")
        return connection

    def rows(self, query: str, *values: object) -> list[sqlite3.Row]:
        with as_storage_error(), contextlib.closing(self.connect()) as connection:
            return connection.execute(query, values).fetchall()

    @contextlib.contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """A connection whose changes are committed together, or not at all if the block raises."""
        with as_storage_error(), contextlib.closing(self.connect()) as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield connection
            connection.execute("COMMIT")
