"""Doubts: readings of the files that could change the plan, and that nobody has confirmed.

A doubt travels as a notice of the kind UNCONFIRMED, so it is stored and reopened with every run and folder.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from lotwise.domain.notices import Notice

UNCONFIRMED = "unconfirmed"


class Answer(NamedTuple):
    option: str  # a field of ReadOptions
    value: str
    label: str  # in a few plain words


@dataclass(frozen=True)
class Doubt:
    file: str
    subject: str  # the column or value. With the file, it is what the `confirm` option names
    text: str  # how it was read
    others: tuple[Answer, ...] = ()  # the other readings, the likeliest first
    effect: str = ""  # a sentence on the plan under another reading, where that was worked out
    weight: float = 0.0  # the share of the plan's releases that would change, as worked out or estimated
    table: str = ""  # the role of the file; blank if it was not read
    stands_for: tuple[str, ...] = ()  # the keys of several small doubts that are shown as this one

    @property
    def key(self) -> str:
        return f"{self.file}:{self.subject}"

    @property
    def keys(self) -> tuple[str, ...]:
        """What to give the `confirm` option, so that nothing else is confirmed with it."""
        return self.stands_for or (self.key,)

    @property
    def sentences(self) -> str:
        return f"{self.text} {self.effect}".strip()

    def __str__(self) -> str:
        return f"{self.file}: {self.sentences}"

    def as_notice(self) -> Notice:
        others = {f"{name}s": [getattr(other, name) for other in self.others] for name in Answer._fields}
        data: dict[str, Any] = {name: getattr(self, name) for name in ("subject", "text", "effect", "weight", "table")}
        wording = "Unconfirmed: {text}" + " {effect}" * bool(self.effect)
        return Notice(UNCONFIRMED, wording, data | others | {"stands_for": list(self.stands_for)}, self.file)


def doubts_in(notices: Iterable[Notice]) -> tuple[Doubt, ...]:
    return tuple(_doubt(each.file, each.data) for each in notices if each.kind == UNCONFIRMED)


def settled(notices: Iterable[Notice]) -> list[str]:
    """The text of the other notices, for where the doubts are shown apart."""
    return [str(each) for each in notices if each.kind != UNCONFIRMED]


def _doubt(file: str, data: Any) -> Doubt:
    def texts(name: str) -> Sequence[str]:
        return [str(entry) for entry in found] if isinstance(found := data.get(name), list | tuple) else []

    subject, text, effect, table = (str(data.get(name, "")) for name in ("subject", "text", "effect", "table"))
    others = tuple(map(Answer, *(texts(f"{name}s") for name in Answer._fields)))
    weight = found if isinstance(found := data.get("weight"), float | int) else 0.0
    return Doubt(file, subject, text, others, effect, weight, table, tuple(texts("stands_for")))
