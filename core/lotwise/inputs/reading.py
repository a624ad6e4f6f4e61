"""What goes into a reading, and what comes out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike

import pandas as pd

from lotwise.domain import Problem
from lotwise.domain.doubts import Doubt, doubts_in
from lotwise.domain.notices import HasNotices, Notices
from lotwise.inputs.messages import Fault, InputError, Question
from lotwise.inputs.options import ReadOptions


@dataclass(frozen=True)
class Upload:
    """A file held in memory. Its name helps to tell which table it is."""

    name: str
    data: bytes = field(repr=False)


Source = str | PathLike[str] | Upload
Frames = Mapping[str, pd.DataFrame]  # each name tells its table, as a file's name does


@dataclass(frozen=True)
class FoundTable:
    """A file or sheet, and what was made of it."""

    name: str  # as the `table` and `column` options take it
    role: str | None  # a key of TABLES; None if it was not recognised
    layout: str  # a few plain words; empty if the table was not read
    rows: int
    headers: tuple[str, ...]
    columns: dict[str, str]  # header -> column, for the headers that were used
    missing: tuple[str, ...] = ()  # required columns that no header was found for
    preview: tuple[tuple[str, ...], ...] = ()  # the first rows, a cell for each header
    system: str = ""  # the ERP whose export it looks like
    left_out: dict[int, str] = field(default_factory=dict)  # row number -> why it is not planned with
    parts: tuple[str, ...] = ()  # the files that were read as this one table


@dataclass(frozen=True)
class Reading(HasNotices):
    """`problem` is None exactly when there are `problems` or `questions`."""

    problem: Problem | None
    problems: tuple[Fault, ...] = ()
    questions: tuple[Question, ...] = ()
    notices: Notices = Notices()
    tables: tuple[FoundTable, ...] = ()
    assumed: dict[str, tuple[str, ...]] = field(default_factory=dict)  # column -> the items with no value in the files
    options: ReadOptions = field(default_factory=ReadOptions)  # all that it was read with, a profile's too
    sales: dict[str, float] = field(default_factory=dict)  # by item: over all the history's rows that count

    @property
    def unconfirmed(self) -> tuple[Doubt, ...]:
        return doubts_in(self.notice_records)

    @property
    def unmapped(self) -> tuple[FoundTable, ...]:
        """Tables that need the `table` or `column` option before they can be read."""
        return tuple(table for table in self.tables if table.role is None or table.missing)

    def require(self) -> Problem:
        if self.problem is None:
            raise InputError(self.problems, self.questions)
        return self.problem
