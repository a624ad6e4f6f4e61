"""Which doubts the planner has confirmed, and how the open ones are put to them."""

from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

from lotwise.domain.doubts import Doubt
from lotwise.inputs.files.sheet import undated, workbook_of
from lotwise.inputs.messages import Question, some

EVERY = "all"
SKIPPED = "skipped"  # the subject of a doubt about a whole file
_COLUMNS = "other columns"  # the subject of a file's small doubts together
_SHOWN_APART = 2  # of a file's unused columns, or of a workbook's skipped sheets


def open_doubts(doubts: Iterable[Doubt], confirmed: Sequence[str]) -> tuple[list[Doubt], list[str]]:
    """Those that `confirmed` leaves, and it again with each broad entry replaced by the doubts that it met.

    A profile keeps the latter: next week's new doubt must not pass as confirmed.
    """
    entries = {entry: _parts(entry) for entry in confirmed}
    left, met = [], []
    for doubt in doubts:
        keys = [key for key in doubt.keys if not any(_names(e, key) for e in entries.values())]
        if any(_names(e, doubt.key) or _covers(e, doubt) for e in entries.values()):
            met += keys
        elif keys:
            left.append(doubt)
    exact = [entry for entry, (_, subject) in entries.items() if subject not in ("", _COLUMNS)]
    return left, list(dict.fromkeys([*exact, *met]))


def _parts(key: str) -> tuple[str, str]:
    file, _, subject = key.partition(":")
    return file.strip().casefold(), subject.strip().casefold()


def _is_file(named: str, file: str) -> bool:
    """A confirmation holds for next week's file, whose name has other digits."""
    file = file.casefold()
    return undated(named) == undated(file) or fnmatchcase(file, named.replace("[", "[[]").replace("?", "[?]"))


def _names(entry: tuple[str, str], key: str) -> bool:
    file, subject = _parts(key)
    return entry[1] == subject and _is_file(entry[0], file)


def _covers(entry: tuple[str, str], doubt: Doubt) -> bool:
    file, subject = entry
    is_within = _is_file(file, doubt.file) or _is_file(file, workbook_of(doubt.file))
    return not subject and (file == EVERY or is_within)


def gathered(doubts: Sequence[Doubt], small: set[str]) -> list[Doubt]:
    """With each file's `small` doubts as one, where they are many. The weightiest, which come first, stay apart."""
    groups: dict[tuple[str, bool], list[Doubt]] = {}
    for doubt in (doubt for doubt in doubts if doubt.key in small):
        is_skipped = doubt.subject == SKIPPED
        groups.setdefault((workbook_of(doubt.file) if is_skipped else doubt.file, is_skipped), []).append(doubt)
    result = list(doubts)
    for (file, is_skipped), members in groups.items():
        apart = sum(bool(doubt.effect) for doubt in members[:_SHOWN_APART])
        if len(members) <= _SHOWN_APART + 1:
            continue
        members = members[apart:]
        names = [doubt.file[len(file) + 1 : -1] if is_skipped else doubt.subject for doubt in members]
        text = f"These {'sheets' if is_skipped else 'columns'} are not used: {some(names, len(names))}."
        keys = tuple(doubt.key for doubt in members)
        weight, table = max(doubt.weight for doubt in members), members[0].table
        result = [doubt for doubt in result if doubt not in members]
        result.append(Doubt(file, SKIPPED if is_skipped else _COLUMNS, text, (), "", weight, table, keys))
    return result


def as_question(doubt: Doubt) -> Question:
    text = f"{doubt.sentences} Is that right?"
    return Question("confirm", text, (doubt.key,), doubt.file, ("It is right",), others=doubt.others)
