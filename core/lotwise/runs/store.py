"""Runs and their results in the database. It checks no ownership: `Workspace` does."""

import json
import secrets
import sqlite3
import threading
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from lotwise.domain import Result, Scenarios
from lotwise.reports.labels import money
from lotwise.reports.verdict import verdict_of
from lotwise.runs.codec import decode, encode
from lotwise.runs.database import Database
from lotwise.runs.records import NotFound, Request, Run, State

_COLUMNS = tuple(field.name for field in fields(Run) if field.name not in ("queue_position", "stage"))
_CACHE_BYTES = 400_000_000
_NO_SCENARIOS = Scenarios((), np.zeros(0), np.zeros((0, 0, 0)))


def new_id() -> str:
    return secrets.token_hex(12)


def summarise(result: Result) -> dict[str, Any]:
    """What a list of runs shows without opening them."""
    return {
        "status": result.status,
        "search_ending": result.search_ending,
        "method": result.method,
        "strategy": result.settings.strategy,
        "service_level": result.settings.service_level,
        "objective": result.objective,
        "cost": result.evaluation and money(result.evaluation),
        "gap": result.gap,
        "items": len(result.problem.items) - result.problem.own_demand_items,
        "periods": len(result.problem.periods),
        "first_period": result.problem.periods[0],
    }


def as_left(result: Result, state: State) -> Result:
    """A solve that was broken off could not say itself that its search was not finished."""
    is_broken_off = state in ("stopped", "failed", "interrupted") and not result.search_ending
    return replace(result, search_ending="cut_short") if is_broken_off and result.plan is not None else result


def with_ending(run: Run, result: Result | None) -> Run:
    """For a run that has ended: the verdict reads all the scenarios, which is too slow for every report."""
    if result is None:
        return run
    return replace(run, summary=run.summary | summarise(result) | {"ending": verdict_of(result).ending})


def run_of(row: sqlite3.Row) -> Run:
    return Run(**{name: row[name] for name in _COLUMNS} | {"summary": json.loads(row["summary"])})


def _values(run: Run) -> dict[str, Any]:
    return {name: getattr(run, name) for name in _COLUMNS} | {"summary": json.dumps(run.summary, default=float)}


def result_parts(result: Result | None, saved: Result | None = None) -> dict[str, bytes]:
    """A result's encoded parts, except those that `saved` already has. The large scenarios are a part of their own."""
    if result is None or result is saved:
        return {}
    parts = {"result": encode(replace(result, scenarios=_NO_SCENARIOS))}
    if saved is None or saved.scenarios is not result.scenarios:
        parts["scenarios"] = encode(result.scenarios)
    return parts


@dataclass(frozen=True)
class NewRun:
    run: Run
    parts: dict[str, bytes]


class Store:
    def __init__(self, folder: Path) -> None:
        self.database = Database(folder)
        self._cache: dict[tuple[str, int, State], tuple[Result, int]] = {}  # with its size; the last used is last
        self._caching = threading.Lock()

    @staticmethod
    def insert(connection: sqlite3.Connection, new: NewRun, owner: str, server: str, expires: float | None) -> None:
        values = _values(new.run) | {"owner": owner, "server": server, "expires": expires}
        connection.execute(f"INSERT INTO runs ({', '.join(values)}) VALUES (:{', :'.join(values)})", values)
        connection.executemany("INSERT INTO parts VALUES (?, ?, ?)", [(new.run.id, *p) for p in new.parts.items()])

    def update(self, run: Run, parts: dict[str, bytes]) -> None:
        """The state and the result change together. A run that was deleted meanwhile stays deleted."""
        changes = ", ".join(f"{c} = :{c}" for c in ("state", "message", "started", "ended", "revision", "summary"))
        with self.database.transaction() as connection:
            if connection.execute(f"UPDATE runs SET {changes} WHERE id = :id", _values(run)).rowcount:
                connection.executemany("REPLACE INTO parts VALUES (?, ?, ?)", [(run.id, *p) for p in parts.items()])

    def request(self, run_id: str) -> Request:
        rows = self.database.rows("SELECT data FROM parts WHERE run = ? AND name = 'request'", run_id)
        if not rows:
            raise NotFound
        return decode(Request, rows[0]["data"])

    def result(self, run: Run) -> Result | None:
        with self._caching:
            key = run.id, run.revision, run.state
            entry = self._cache.pop(key, None) or self._load_result(run)
            if entry is None:
                return None
            self._cache[key] = entry
            while len(self._cache) > 1 and sum(size for _, size in self._cache.values()) > _CACHE_BYTES:
                del self._cache[next(iter(self._cache))]
            return entry[0]

    def _load_result(self, run: Run) -> tuple[Result, int] | None:
        rows = self.database.rows("SELECT name, data FROM parts WHERE run = ? AND name != 'request'", run.id)
        parts = {row["name"]: row["data"] for row in rows}
        if "result" not in parts:
            return None
        result = replace(decode(Result, parts["result"]), scenarios=decode(Scenarios, parts["scenarios"]))
        return as_left(result, run.state), sum(map(len, parts.values()))
