"""What reading has to tell the planner: faults to mend, questions to answer, doubts to confirm, and notices."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from string import Formatter
from typing import Any

import numpy as np

from lotwise.domain.doubts import Answer, Doubt
from lotwise.domain.notices import Notice
from lotwise.wording.sentences import as_option

MOST_FAULTS_OF_A_KIND = 20
_MOST_IN_A_NOTICE = 100  # entries of a list. Notices are stored with every run, and a list of rows can be very long


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. `row` counts as a spreadsheet does, from 1 at the top of the file."""

    file: str
    text: str  # what is wrong, with the value
    remedy: str
    row: int | None = None
    column: str = ""
    value: str = ""

    def __str__(self) -> str:
        place = [self.file, f"row {self.row}" if self.row else "", f"column {quoted(self.column)}" * bool(self.column)]
        where = ", ".join(filter(None, place))
        return f"{where}: " * bool(where) + f"{self.text} {self.remedy}"


@dataclass(frozen=True)
class Question:
    """The files can be read in more than one way. `ReadOptions.answer(option, value)` settles it."""

    option: str  # a field of ReadOptions
    text: str
    choices: tuple[str, ...] = ()  # values for the option; empty where the answer is free text
    file: str = ""
    labels: tuple[str, ...] = ()  # each choice in plain words, where it does not speak for itself
    prefix: str = ""  # if given, the answer may also be this followed by a value of the planner's own
    others: tuple[Answer, ...] = ()  # further answers, which other options give

    @property
    def flag(self) -> str:
        return "--" + self.option.replace("_", "-")

    def __str__(self) -> str:
        values = [*self.choices[:12], *([f"{self.prefix}…"] if self.prefix else [])]
        answers = [as_option(self.option, value) for value in values]
        answers += [as_option(other.option, other.value) for other in self.others]
        return f"{self.file}: " * bool(self.file) + f"{self.text} Answer with {' or '.join(answers) or self.flag}."


class ReadingNotice(Notice):
    """A notice whose wording may also format names and lists, as in "{header:quoted}" and "{items:some}"."""

    def __str__(self) -> str:
        parts = Formatter().parse(self.wording)
        text = "".join(fixed + (self._worded(name, form or "") if name else "") for fixed, name, form, _ in parts)
        return f"{self.file}: " * bool(self.file) + text

    def _worded(self, name: str, form: str) -> str:
        data: Mapping[str, Any] = self.data
        value = data[name]
        if not isinstance(value, list):
            return quoted(value) if form == "quoted" else format(value, form)
        count = data.get(f"{name}_count", len(value))
        match form:
            case "and" | "or":
                return f" {form} ".join(value)
            case "all":
                return some(value, len(value))
            case "rows":
                return rows_named(value, count)
            case "nearest":
                return beside_nearest(value, data["nearest"], count)
            case "read_as":
                pairs = zip(value[:5], data["names"], strict=False)
                return ", ".join(f"{quoted(one)} as {quoted(other)}" for one, other in pairs) + ", and more" * (
                    count > 5
                )
            case _:  # "some", or "some12" to show twelve
                return some(value, int(form.removeprefix("some") or 5), count)


class InputError(ValueError):
    """The input cannot be planned as it is. The message has a line for each problem and each question."""

    def __init__(self, problems: Sequence[Fault] = (), questions: Sequence[Question] = ()) -> None:
        super().__init__(tuple(problems), tuple(questions))
        self.problems, self.questions = tuple(problems), tuple(questions)

    def __str__(self) -> str:
        return "\n".join(str(entry) for entry in (*self.problems, *self.questions))


class Log:
    """Collects messages, so that one reading reports everything."""

    def __init__(self) -> None:
        self.questions: list[Question] = []
        self.notices: list[Notice] = []
        self.small_doubts: set[str] = set()  # the keys of those that may be shown together
        self.unsafe_doubts: set[str] = set()  # of those with no safe reading, which are asked unless confirmed
        self._doubts: dict[str, Doubt] = {}
        self._faults: dict[Fault, None] = {}
        self._listed: Counter[tuple[str, str]] = Counter()
        self._more: Counter[tuple[str, str]] = Counter()

    @property
    def failed(self) -> bool:
        return bool(self._faults or self.questions)

    @property
    def faults(self) -> list[Fault]:
        files = {file: place for place, file in enumerate(dict.fromkeys(fault.file for fault in self._faults))}
        return sorted(self._faults, key=lambda fault: (files[fault.file], fault.row or 0)) + [
            Fault(file, f"{count:,} more have the same problem.", remedy)
            for (file, remedy), count in self._more.items()
        ]

    @property
    def doubts(self) -> list[Doubt]:
        return list(self._doubts.values())

    def doubt(self, doubt: Doubt, *, is_small: bool = False, is_unsafe: bool = False) -> None:
        if self._doubts.setdefault(doubt.key, doubt) is doubt:
            self.small_doubts.update([doubt.key] * is_small)
            self.unsafe_doubts.update([doubt.key] * is_unsafe)

    def add(self, fault: Fault) -> None:
        kind = (fault.file, fault.remedy)
        if self._listed[kind] >= MOST_FAULTS_OF_A_KIND:
            self._more[kind] += 1
        elif fault not in self._faults:
            self._listed[kind] += 1
            self._faults[fault] = None

    def absorb(self, error: InputError) -> None:
        for fault in error.problems:
            self.add(fault)
        for question in error.questions:
            self._add_question(question)

    def count_more(self, file: str, remedy: str, count: int) -> None:
        self._more[file, remedy] += count

    def fault(self, file: str, text: str, remedy: str, row: int = 0, column: str = "", value: object = "") -> None:
        self.add(Fault(file, text, remedy, int(row) or None, column, str(value)[:200]))

    def ask(
        self, option: str, text: str, choices: Iterable[str], file: str, prefix: str = "", others: Iterable[Answer] = ()
    ) -> None:
        """`choices` may map each to its label."""
        labels = tuple(choices.values()) if isinstance(choices, Mapping) else ()
        self._add_question(Question(option, text, tuple(choices), file, labels, prefix, tuple(others)))

    def _add_question(self, question: Question) -> None:
        same_option = [(asked.choices, asked.prefix) for asked in self.questions if asked.option == question.option]
        if (question.choices, question.prefix) not in same_option and len(same_option) < MOST_FAULTS_OF_A_KIND:
            self.questions.append(question)

    def notice(self, file: str, kind: str, wording: str, /, **data: Any) -> None:
        """Records a ReadingNotice, once. Of a long list it keeps the start, and the length as `NAME_count`."""
        plain: dict[str, Any] = {}
        for name, value in data.items():
            if isinstance(value, str) or not isinstance(value, Iterable):
                plain[name] = _plain(value)
                continue
            entries = iter(value)
            plain[name] = [_plain(entry) for entry in islice(entries, _MOST_IN_A_NOTICE)]
            if rest := sum(1 for _ in entries):
                plain[f"{name}_count"] = _MOST_IN_A_NOTICE + rest
        if (record := ReadingNotice(kind, wording, plain, file)) not in self.notices:
            self.notices.append(record)


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def refusal(file: str, text: str, remedy: str, row: int | None = None) -> InputError:
    """For a fault after which there is no point in reading on."""
    return InputError([Fault(file, text, remedy, row)])


def quoted(value: object) -> str:
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    text = "".join(char if char.isprintable() else " " for char in text[:81])
    return f"'{text[:80]}…'" if len(text) > 80 else f"'{text}'"


def some(values: Iterable[object], most: int = 5, count: int | None = None) -> str:
    """'A', 'B' and 3 more. `count` is how many there are, if `values` are only the first."""
    listed = list(values)
    return ", ".join(map(quoted, listed[:most])) + _and_more((count or len(listed)) - most)


def rows_named(rows: Iterable[int | str], count: int | None = None) -> str:
    """As in "row 4" and "rows 4, 5"."""
    distinct = list(dict.fromkeys(rows))
    return ("row " if len(distinct) == 1 else "rows ") + some(distinct, count=count).replace("'", "")


def beside_nearest(names: Sequence[str], nearest: Sequence[str], count: int) -> str:
    """As many of `count` names as there are entries in `nearest`, each with its likely right spelling if it has one."""
    pairs = zip(names, nearest, strict=False)
    shown = ", ".join(quoted(name) + f" (nearest: {quoted(near)})" * bool(near) for name, near in pairs)
    return shown + _and_more(count - len(nearest))


def _and_more(count: int) -> str:
    return f" and {count:,} more" if count > 0 else ""
