"""Notices: what Lotwise assumed or noticed, as records that are put into words only when they are shown.

Code decides by a notice's `kind` and `data`, never by its text. The public `notices` of a Problem or a Result are
text; `notice_records` are the same notices as records.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

Datum = str | int | float | Sequence[str | int | float]

# The kinds that one package gives and another decides by.
ADJUSTED_TARGET = "adjusted_target"
BROKEN_OFF = "broken_off"
CALIBRATION_LATE = "calibration_late"
EXPOSURE = "exposure"
PRICED_SHORTAGE = "priced_shortage"
UNPREVENTABLE_WAIT = "unpreventable_wait"
SAFETY_STOCK_BASELINE = "safety_stock_baseline"
IMPORTED = "imported"
WEEKS_NAMED_LATE = "weeks_named_late"


@dataclass(frozen=True)
class Notice:
    kind: str  # stored with runs, so never renamed; blank for a caller's own text
    wording: str  # a format string over `data`. Users' text goes into `data`, where braces do no harm
    data: Mapping[str, Datum] = field(default_factory=dict, hash=False)
    file: str = ""  # the input that it is about
    is_verbatim: bool = False  # `wording` is the whole text, as it was stored or given

    def __str__(self) -> str:
        if self.is_verbatim:
            return self.wording
        return f"{self.file}: " * bool(self.file) + self.wording.format_map(self.data)


def notice(kind: str, wording: str, /, **data: Datum) -> Notice:
    return Notice(kind, wording, data)


def distinct(notices: Iterable[Notice | str]) -> tuple[Notice, ...]:
    """Without those that would read the same as an earlier one."""
    first: dict[str, Notice] = {}
    for each in map(_record_of, notices):
        first.setdefault(str(each), each)
    return tuple(first.values())


def has_kind(notices: Iterable[Notice], *kinds: str) -> bool:
    return any(each.kind in kinds for each in notices)


def without_kind(notices: Iterable[Notice], *kinds: str) -> tuple[Notice, ...]:
    return tuple(each for each in notices if each.kind not in kinds)


def stored_kinds(notices: Iterable[Notice]) -> list[dict[str, Any]]:
    """What is stored beside the notices' text, as plain JSON values."""
    return [
        {"kind": each.kind, "file": each.file, "data": {name: _plain(value) for name, value in each.data.items()}}
        for each in notices
    ]


def restored(texts: Sequence[str], kinds: Sequence[Mapping[str, Any]] | None) -> tuple[Notice, ...]:
    """Stored notices keep the text that they had. `kinds` is from `stored_kinds`, or None if a release stored none."""
    if kinds is None:
        return tuple(Notice(_kind_in_old_run(text), text, is_verbatim=True) for text in texts)
    return tuple(
        Notice(str(each["kind"]), text, dict(each["data"]), str(each["file"]), is_verbatim=True)
        for text, each in zip(texts, kinds, strict=True)
    )


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    value = value.item() if isinstance(value, np.generic) else value
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _kind_in_old_run(text: str) -> str:
    """The first two releases stored text alone. This is their wording, so it never changes."""
    if text.endswith("will wait longer than promised before any new lot can arrive."):
        return UNPREVENTABLE_WAIT
    beginnings = {
        "The service level is promised over time, for a plan that is made again every period.": ADJUSTED_TARGET,
        "Today's practice:": SAFETY_STOCK_BASELINE,
        "Imported from a file. The plan was checked": IMPORTED,
    }
    return next((kind for beginning, kind in beginnings.items() if text.startswith(beginning)), "")


class _NoticeText(str):
    """A notice's text. It remembers its record, so that `dataclasses.replace` loses no kind."""

    record: Notice


def _record_of(given: Notice | str) -> Notice:
    if isinstance(given, Notice):
        return given
    return given.record if isinstance(given, _NoticeText) else Notice("", given, is_verbatim=True)


def _text_of(record: Notice) -> str:
    text = _NoticeText(record)
    text.record = record
    return text


class Notices:
    """The dataclass field `notices`: it takes records or text, keeps records, and gives text."""

    def __get__(self, holder: Any, _: type | None = None) -> tuple[str, ...]:
        return () if holder is None else tuple(map(_text_of, holder.notice_records))

    def __set__(self, holder: Any, given: Iterable[Notice | str]) -> None:
        holder.__dict__["notice_records"] = tuple(map(_record_of, given))


class HasNotices:
    """The base of a dataclass with the field `notices: Notices = Notices()`."""

    notice_records: tuple[Notice, ...]
