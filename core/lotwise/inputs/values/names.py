"""One name for each item, however the tables spell it."""

import difflib
import re
import unicodedata
from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from lotwise.domain import Ints
from lotwise.inputs.files.sheet import Cells
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, beside_nearest, quoted, some

_CODE_AND_NAME = re.compile(r"\[([^\]]+)\] ?(.+)")  # as Odoo shows a product
MOST_WITH_NEAREST = 8  # names in one message
_NEIGHBOURS = 25  # a misspelt name still begins or ends as it should, so only those that sort near it are compared
_MOST_COMPARED = 20_000  # pairs of names, letter by letter
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\u00ad]")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type Latin letters


def tidy_name(text: str) -> str:
    """Without invisible characters and stray spaces."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def key_of(name: str) -> str:
    """What all spellings of one name share."""
    return tidy_name(name).translate(_FULL_WIDTH).casefold()


class Names:
    """Maps each spelling of a name to the first one met.

    A code and a name that are `listed` in one table are different items. So are any two names in one of the `distinct`
    sets, however alike they are.
    """

    def __init__(
        self,
        spellings: Iterable[str],
        log: Log,
        listed: Collection[set[str]] = (),
        distinct: Collection[Collection[str]] = (),
    ) -> None:
        spellings = [name for name in dict.fromkeys(spellings) if name]
        self._by_key: dict[str, str] = {}
        for name in spellings:
            self._by_key.setdefault(key_of(name), name)
        owners: dict[str, list[str]] = {}
        by_code: dict[str, str] = {}
        for key, name in list(self._by_key.items()):
            if parts := _CODE_AND_NAME.fullmatch(name):
                code, short = key_of(parts[1].strip()), key_of(parts[2])
                first = by_code.setdefault(code, name)
                is_same = short.partition(" (")[0] == key_of(first.partition("]")[2].strip()).partition(" (")[0]
                self._by_key[key] = full_name = first if is_same else name  # with and without its variant
                for part in {code, short}:
                    owners[part] = list(dict.fromkeys([*owners.get(part, []), full_name]))
        for key, full in owners.items():
            other = self._by_key.get(key)
            codes = [name[1 : name.index("]")].strip() for name in full]
            others = [{name, code} - {other} for name, code in zip(full, codes, strict=True)]
            if other is None or any(other in names and all(names & own for own in others) for names in listed):
                continue
            if len(full) > 1 and any(other in names for names in distinct):
                continue
            if len(full) > 1:
                log.fault("", f"{quoted(other)} could be {some(full)}.", "Write its code, or its code and name.")
            self._by_key[key] = full[0]
        self._kept: set[str] = set()
        for names in distinct:
            joined = {name: self._by_key.get(key_of(name), name) for name in names}
            count = Counter(joined.values())
            self._kept |= {name for name, target in joined.items() if count[target] > 1}
        if merged := [name for name in spellings if self[name] != name]:
            wording = "Other spellings of a name were read as the same: {spellings:read_as}."
            log.notice("", "spellings_joined", wording, spellings=merged, names=[self[name] for name in merged])

    @classmethod
    def in_column(cls, tables: list[Table], column: str, log: Log) -> "Names":
        spellings = [pd.unique(table.text(column)).tolist() for table in tables]
        distinct = [set(own) for own, table in zip(spellings, tables, strict=True) if table.is_verbatim]
        return cls((name for own in spellings for name in own), log, distinct=distinct)

    def __getitem__(self, spelling: str) -> str:
        return spelling if not spelling or spelling in self._kept else self._by_key.get(key_of(spelling), spelling)

    def unify(self, cells: Cells) -> Cells:
        codes, distinct = pd.factorize(cells)
        return np.array([self[name] for name in distinct], dtype=object)[codes]


def places(cells: Cells, names: Iterable[str]) -> Ints:
    """Each cell's place among the names, or -1."""
    index = {name: place for place, name in enumerate(names)}
    codes, distinct = pd.factorize(cells)
    return np.array([index.get(name, -1) for name in distinct], dtype=int)[codes]


def _around(keys: list[str], key: str) -> list[str]:
    place = bisect_left(keys, key)
    return keys[max(0, place - _NEIGHBOURS) : place + _NEIGHBOURS]


def misspelt(names: list[str], candidates: Iterable[str]) -> list[tuple[str, str]]:
    """Names with the candidate that each differs from only in punctuation, or by a slip in a word."""
    by_numbers: dict[tuple[str, ...], dict[str, str]] = {}
    for name in sorted(candidates) if names else ():
        by_numbers.setdefault(_numbers(name), {}).setdefault(_letters(name), name)
    pairs = []
    for name in names:
        alike, letters = by_numbers.get(_numbers(name), {}), _letters(name)
        may_slip = len(letters) > 3 and not letters[-1].isdigit() and len(names) * len(alike) <= _MOST_COMPARED
        near = difflib.get_close_matches(letters, alike, 3, 0.74) if may_slip else []
        if found := next((other for other in (letters, *near) if other in alike and _is_slip(letters, other)), ""):
            pairs.append((name, alike[found]))
    return pairs


def alike_but_for_punctuation(names: Iterable[str]) -> list[tuple[str, str]]:
    """Each such name with the shortest that it is like."""
    first: dict[tuple[str, ...], str] = {}
    pairs = ((name, first.setdefault((_letters(name), *_numbers(name)), name)) for name in sorted(names, key=len))
    return [(name, other) for name, other in pairs if name != other and _letters(name)]


def _letters(name: str) -> str:
    return re.sub(r"[\s.,;:_/'-]", "", key_of(name))


def _numbers(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"\d+", name))


def _is_slip(one: str, other: str) -> bool:
    """Letters swapped, one missing or one too many. Another letter in one place is how variants are told apart."""
    return ((Counter(one) - Counter(other)) + (Counter(other) - Counter(one))).total() <= 1


def with_nearest(names: list[str], candidates: Iterable[str], most: int = MOST_WITH_NEAREST) -> str:
    """'Chiar' (nearest: 'Chair'), 'Desk' and 3 more."""
    return beside_nearest(names, nearest_names(names, candidates, most), len(names))


def nearest_names(names: list[str], candidates: Iterable[str], most: int = MOST_WITH_NEAREST) -> list[str]:
    """For each of the first `most` names, the candidate that it may be a misspelling of, or ""."""
    by_key = {key_of(name): name for name in candidates}
    unpadded = {key.lstrip("0"): key for key in by_key}
    forwards, backwards = sorted(by_key), sorted(key[::-1] for key in by_key)
    nearest = []
    for name in names[:most]:
        key = key_of(name)
        likely = {*_around(forwards, key), *(other[::-1] for other in _around(backwards, key[::-1]))}
        near = unpadded.get(key.lstrip("0")) or next(iter(difflib.get_close_matches(key, sorted(likely), 1)), None)
        nearest.append(by_key[near] if near else "")
    return nearest
