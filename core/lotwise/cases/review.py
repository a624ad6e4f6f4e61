"""Edits beside the files: which differ from them, and where a newer file contradicts one."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from lotwise.cases.edits import ITEM_CELLS, Basis, Cell, Edits, FileTables, Place, Row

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


def reviewed(edits: Edits, files: FileTables, kept: Collection[str] = ()) -> list[Edit]:
    """The edits that make a difference. Each is first brought up to date with the cells that it did not change.

    The `kept` tables hold last period's edits already. Those wait for the next export, which will not.
    """
    found = []
    for place, typed in edits.typed().items():
        if place[0] in kept and edits.bases.get(place, Basis()).is_inherited:
            continue
        now = files.basis(place)
        then = edits.bases.setdefault(place, now)
        if not files.is_planned(place):
            found.append(Edit(place, typed, now))
            continue
        if not then.rows and len(typed) == len(now.rows) == 1 and _says_no_more(typed[0], now.rows[0]):
            continue  # a row that was added, and that the files now have too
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


def lasting_edits(edits: Edits, *, were_planned: bool) -> Edits:
    """Those that outlast a period. Rows do only if the plan was made with them, so that the kept tables hold them."""
    cells = [(name, key) for name, key in edits.typed() if name == ITEM_CELLS and key[1] != "opening_stock"]
    rows = [(name, key) for name, key in edits.typed() if were_planned and name not in (ITEM_CELLS, *_OF_THEIR_DAY)]
    lasting = edits.only([*cells, *rows])
    lasting.bases |= {place: replace(lasting.bases[place], is_inherited=True) for place in rows}
    return lasting


def differing(one: Row, other: Row) -> list[str]:
    return [name for name in one | other if not _equal(one.get(name), other.get(name))]


def _says_no_more(row: Row, other: Row) -> bool:
    return all(row.get(name) is None for name in differing(row, other))


def _same(one: Sequence[Row], other: Sequence[Row]) -> bool:
    return len(one) == len(other) and not any(map(differing, one, other))


def _equal(one: Cell, other: Cell) -> bool:
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=_SAME)
    return one == other
