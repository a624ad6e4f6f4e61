"""Notices: what Lotwise assumed or noticed, as records that are put into words only when they are shown.

Code decides by a notice's `kind` and `data`, never by its text. The public `notices` of a Problem or a Result are
text; `notice_records` are the same notices as records.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

Datum = str | int | float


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


def has_kind(notices: Iterable[Notice], *kinds: str) -> bool:
    return any(each.kind in kinds for each in notices)


def without_kind(notices: Iterable[Notice], *kinds: str) -> tuple[Notice, ...]:
    return tuple(each for each in notices if each.kind not in kinds)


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
