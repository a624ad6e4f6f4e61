"""Edits beside the files: which differ from them, and where a newer file contradicts one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from lotwise.cases.edits import Basis, Cell, Edits, FileTables, Place, Row, by_key, records
from lotwise.domain import Problem
from lotwise.inputs import problem_tables

_OF_THEIR_DAY = ("receipts", "customer_orders")  # a typed order may have been delivered since
_SAME = 1e-10  # relative


@dataclass(frozen=True)
class Edit:
    """A place where what is typed differs from what the files say now."""

    place: Place
    typed: Sequence[Row]
    files: Basis
    is_disputed: bool = False  # the files have changed there since it was typed
    lost_items: tuple[str, ...] = ()  # which it names, and the files no longer have


def reviewed(edits: Edits, files: FileTables) -> list[Edit]:
    """The edits that make a difference. Each is first brought up to date with the cells that it did not change.

    One that agrees with the files is remembered while they differ from its basis: a kept table holds last week's edits,
    and the next export will not.
    """
    found = []
    for place, typed in edits.typed().items():
        now = files.basis(place)
        then = edits.bases.setdefault(place, now)
        if not files.is_planned(place):
            found.append(Edit(place, typed, now))
            continue
        lost, is_disputed = tuple(item for item in then.items if item not in now.items), not _same(now.rows, then.rows)
        if is_disputed and len(typed) == len(now.rows) == len(then.rows) == 1:
            [old], [new] = then.rows, now.rows
            own = {name: typed[0].get(name) for name in differing(typed[0], old)}
            is_disputed = any(not (_equal(new.get(n), own[n]) or _equal(new.get(n), old.get(n))) for n in own)
            edits.set_rows(*place, typed := [new | own])
            edits.bases[place] = replace(then, rows=(new | {name: old.get(name) for name in own},))
        if not _same(typed, now.rows):
            found.append(Edit(place, typed, now, is_disputed or bool(lost), lost))
        elif _same(typed, edits.bases[place].rows):
            edits.undo(place)
    return found


def lasting_edits(edits: Edits, edited: Problem | None) -> Edits:
    """The edits that outlast a period. Rows are spelt as in `edited`, which the kept tables are made from."""
    lasting = [
        (name, key) for name, key in edits.typed() if name not in _OF_THEIR_DAY and key[1:] != ("opening_stock",)
    ]
    kept = edits.only(lasting)
    if edited is not None and kept.rows:
        tables = problem_tables(edited)
        for name, changed in kept.rows.items():
            rows = by_key(name, records(tables[name]))
            kept.rows[name] = {key: rows.get(key, typed) if typed else [] for key, typed in changed.items()}
    return kept


def differing(one: Row, other: Row) -> list[str]:
    return [name for name in one | other if not _equal(one.get(name), other.get(name))]


def _same(one: Sequence[Row], other: Sequence[Row]) -> bool:
    return len(one) == len(other) and not any(map(differing, one, other))


def _equal(one: Cell, other: Cell) -> bool:
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=_SAME)
    return one == other
