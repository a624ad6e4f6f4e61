"""One name for each item, however the tables spell it."""

import difflib
import re
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from lotwise.domain import Ints
from lotwise.inputs.files.sheet import Cells
from lotwise.inputs.messages import Log, quoted, some

_CODE_AND_NAME = re.compile(r"\[([^\]]+)\] ?(.+)")  # as Odoo shows a product
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type Latin letters


def _key(name: str) -> str:
    return name.translate(_FULL_WIDTH).casefold()


class Names:
    """Maps each spelling to the first one met. `listed` names are known to be different items."""

    def __init__(self, spellings: Iterable[str], log: Log, listed: Collection[str] = ()) -> None:
        spellings = [name for name in dict.fromkeys(spellings) if name]
        self._by_key: dict[str, str] = {}
        for name in spellings:
            self._by_key.setdefault(_key(name), name)
        owners: dict[str, list[str]] = {}
        for name in self._by_key.values():
            if parts := _CODE_AND_NAME.fullmatch(name):
                for part in {_key(parts[1].strip()), _key(parts[2])}:
                    owners.setdefault(part, []).append(name)
        for key, full in owners.items():
            short = self._by_key.get(key)
            if short is None or (short in listed and all(name in listed for name in full)):
                continue
            if len(full) > 1:
                log.fault("", f"{quoted(short)} could be {some(full)}.", "Write its code, or its code and name.")
            self._by_key[key] = full[0]
        if merged := [name for name in spellings if self[name] != name]:
            pairs = ", ".join(f"{quoted(name)} as {quoted(self[name])}" for name in merged[:5])
            log.notice(
                "", f"Other spellings of a name were read as the same: {pairs}{', and more' * (len(merged) > 5)}."
            )

    def __getitem__(self, spelling: str) -> str:
        return self._by_key.get(_key(spelling), spelling)

    def unify(self, cells: Cells) -> Cells:
        codes, distinct = pd.factorize(cells)
        return np.array([self[name] for name in distinct], dtype=object)[codes]


def places(cells: Cells, names: Iterable[str]) -> Ints:
    """Each cell's place among the names, or -1."""
    index = {name: place for place, name in enumerate(names)}
    codes, distinct = pd.factorize(cells)
    return np.array([index.get(name, -1) for name in distinct], dtype=int)[codes]


def with_nearest(names: list[str], candidates: Iterable[str], most: int = 8) -> str:
    """'Chiar' (nearest: 'Chair'), 'Desk' and 3 more."""
    by_key = {_key(name): name for name in candidates}
    unpadded = {key.lstrip("0"): key for key in by_key}
    shown = []
    for name in names[:most]:
        key = _key(name)
        near = unpadded.get(key.lstrip("0")) or next(iter(difflib.get_close_matches(key, by_key, 1)), None)
        shown.append(quoted(name) + (f" (nearest: {quoted(by_key[near])})" if near else ""))
    return ", ".join(shown) + (f" and {len(names) - most:,} more" if len(names) > most else "")
