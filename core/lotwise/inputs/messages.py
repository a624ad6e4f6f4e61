"""What reading has to tell the planner: faults to mend, questions to answer and notices to know of."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

MOST_FAULTS_OF_A_KIND = 20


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

    @property
    def flag(self) -> str:
        return "--" + self.option.replace("_", "-")

    def __str__(self) -> str:
        values = [*self.choices[:12], *([f"{self.prefix}…"] if self.prefix else [])]
        answers = [f"{self.flag} {c}" if re.fullmatch(r"[\w.=:+-]+", c) else f'{self.flag} "{c}"' for c in values]
        return f"{self.file}: " * bool(self.file) + f"{self.text} Answer with {' or '.join(answers) or self.flag}."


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
        self.notices: list[str] = []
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

    def ask(self, option: str, text: str, choices: Iterable[str] = (), file: str = "", prefix: str = "") -> None:
        """`choices` may map each to its label."""
        labels = tuple(choices.values()) if isinstance(choices, Mapping) else ()
        self._add_question(Question(option, text, tuple(choices), file, labels, prefix))

    def _add_question(self, question: Question) -> None:
        same_option = [(asked.choices, asked.prefix) for asked in self.questions if asked.option == question.option]
        if (question.choices, question.prefix) not in same_option and len(same_option) < MOST_FAULTS_OF_A_KIND:
            self.questions.append(question)

    def notice(self, file: str, text: str) -> None:
        line = f"{file}: {text}" if file else text
        if line not in self.notices:
            self.notices.append(line)


def refusal(file: str, text: str, remedy: str, row: int | None = None) -> InputError:
    """For a fault after which there is no point in reading on."""
    return InputError([Fault(file, text, remedy, row)])


def quoted(value: object) -> str:
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    text = "".join(char if char.isprintable() else " " for char in text[:81])
    return f"'{text[:80]}…'" if len(text) > 80 else f"'{text}'"


def rows_named(rows: Iterable[int]) -> str:
    distinct = list(dict.fromkeys(rows))
    return ("row " if len(distinct) == 1 else "rows ") + some(distinct).replace("'", "")


def some(values: Iterable[object], most: int = 5) -> str:
    """'A', 'B' and 3 more."""
    listed = list(values)
    return ", ".join(map(quoted, listed[:most])) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")
