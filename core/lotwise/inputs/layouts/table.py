"""A sheet's rows, by the column that they mean."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lotwise.domain import Bools, Floats, Ints
from lotwise.domain.attributes import TABLES
from lotwise.domain.doubts import Answer, Doubt
from lotwise.inputs.files.sheet import Cells, Sheet, place_in, text_of
from lotwise.inputs.layouts.headers import marks, title_says, words
from lotwise.inputs.messages import MOST_FAULTS_OF_A_KIND, Log, quoted, rows_named
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.systems import Vocabulary
from lotwise.inputs.systems import vocabulary as usual_vocabulary


@dataclass
class Table:
    role: str
    sheet: Sheet
    rows: Ints  # each entry's row number in the file
    cells: dict[str, Cells]
    headers: dict[str, str]  # column -> its header in the file
    across: Cells | None = None  # in a wide sheet, the header that each entry stood under
    preamble: tuple[str, ...] = ()  # the cells above the header
    interval_level: float | None = None  # in percent, where the headers state it
    vocabulary: Vocabulary = field(default_factory=usual_vocabulary)
    told: frozenset[str] = frozenset()  # the columns that the planner named, and "ignore" if any was
    spare: dict[str, Cells] = field(default_factory=dict)  # by header: the filled columns that mean nothing known
    explained: frozenset[str] = frozenset()  # the headers of those that are accounted for, such as a row's total
    of_lines: frozenset[str] = frozenset()  # in an export of BOMs with their lines, the columns of the lines
    is_heads: bool = False  # of BOMs whose lines are in another table
    is_confirmed: bool = False  # the planner said what the table is
    could_be: str = ""  # it may be a "second" forecast, "proposals" that are not supply, or "either" side's orders
    listed_periods: tuple[str, ...] = ()  # in order, where the periods are only names; see layouts/verbatim.py
    numbers: dict[str, Floats] = field(default_factory=dict)  # nan for a blank or faulty cell
    closed: "Table | None" = (
        None  # of our orders, the lines that bring nothing more; of customers', all that were served
    )
    left_out: dict[int, str] = field(default_factory=dict)  # row number -> why; shared with every part of the table

    @property
    def name(self) -> str:
        return self.sheet.name

    @property
    def is_verbatim(self) -> bool:
        """It is as Lotwise wrote it, so nothing about its rows, names and numbers may be guessed."""
        return bool(self.sheet.verbatim_role)

    @property
    def is_production(self) -> bool:
        """Of open orders: they are made, and not bought."""
        return title_says("production", self.sheet.title) or marks("production", self.headers.get("quantity", ""))

    def __len__(self) -> int:
        return len(self.rows)

    def text(self, column: str) -> Cells:
        return self.cells[column] if column in self.cells else np.full(len(self), "", dtype=object)

    def number(self, column: str, blank: float = np.nan) -> Floats:
        values = self.numbers.get(column, np.full(len(self), np.nan))
        return np.where(np.isnan(values), blank, values)

    def only(self, keep: Bools | Ints) -> "Table":
        return replace(
            self,
            rows=self.rows[keep],
            cells={column: cells[keep] for column, cells in self.cells.items()},
            numbers={column: values[keep] for column, values in self.numbers.items()},
            spare={header: cells[keep] for header, cells in self.spare.items()},
            across=None if self.across is None else self.across[keep],
        )

    def rows_for(self, wanted: Collection[str]) -> "Table":
        """The rows that apply, and are about these items. Any row of a table that names none."""
        key = next((name for name in ("item", "parent") if name in self.cells), None)
        kept = (self.among(key, wanted) if key else True) & (self.number("applies", 1) > 0)
        return self if kept.all() else self.only(kept)

    def dated_by(self, column: str) -> "Table":
        """With another column of periods in the place of `period`."""
        return replace(self, cells={"period": self.text(column)}, headers={"period": self.headers.get(column, "")})

    def leave_out(self, entries: Bools, reason: str) -> None:
        """Records that these entries are not planned with. A row keeps its first reason."""
        if entries.any():
            for row in np.setdiff1d(self.rows[entries], self.rows[~entries]).tolist():
                self.left_out.setdefault(row, reason)

    def without(self, entries: Bools, reason: str) -> "Table":
        self.leave_out(entries, reason)
        return self.only(~entries) if entries.any() else self

    def among(self, column: str, names: Collection[str]) -> Bools:
        codes, distinct = pd.factorize(self.text(column))
        return np.array([name in names for name in distinct], dtype=bool)[codes]

    def with_unit(self, column: str) -> str:
        """The column's header, and the unit that its system gives it without saying so."""
        header, units = self.headers.get(column, ""), self.vocabulary.units
        return f"{header} {units.get(words(header), units.get(column, ''))}".strip() if header else ""

    def scale(self, columns: Iterable[str], factor: Floats) -> None:
        self.numbers = self.numbers | {name: self.numbers[name] * factor for name in columns if name in self.numbers}

    def rows_named(self, entries: Bools) -> str:
        rows = pd.unique(self.rows[entries])
        first: list[int | str] = rows[:5].tolist()
        if parts := self.sheet.parts:
            first = [f"{row} of {file}" for file, row in (place_in(parts, row) for row in rows[:5])]
        return rows_named(first, len(rows))

    def share_of(self, entries: Bools) -> float:
        """Of the table's quantities, or of its rows if it has none."""
        sizes = np.abs(self.number(TABLES[self.role].across or "opening_stock", 0))
        return float(sizes[entries].sum() / sizes.sum() if sizes.any() else entries.mean())

    def answers_about(self, header: str, options: ReadOptions) -> dict[str, str]:
        """What the `value` option says under this header, by value in lower case. `CN*` is all that begin so."""
        mark, answers = f"{header.casefold()}:", {}
        for key, meaning in options.told("value").items():
            file, found, value = key.partition(mark)
            if found and (not file or (file.endswith(":") and self.sheet.is_called(file[:-1]))):
                answers[value] = meaning
        return answers

    def has_answer_about(self, header: str, options: ReadOptions) -> bool:
        return bool(self.answers_about(header, options))

    def doubt(
        self, log: Log, subject: str, text: str, others: Iterable[Answer] = (), weight: float = 0.0, **kind: bool
    ) -> None:
        log.doubt(Doubt(self.name, subject, text, tuple(others), weight=weight, table=self.role), **kind)

    def fault(self, log: Log, entries: Bools | int, column: str, text: str, remedy: str) -> None:
        """`{}` in the text stands for the cell."""
        places = [entries] if isinstance(entries, int) else np.flatnonzero(entries).tolist()
        cells = self.text(column) if places else ()
        for place in places[:MOST_FAULTS_OF_A_KIND]:
            header = self.headers.get(column) or ("" if self.across is None else self.across[place])
            value = text_of(cells[place])
            log.fault(self.name, text.replace("{}", quoted(value)), remedy, self.rows[place], header, value)
        if len(places) > MOST_FAULTS_OF_A_KIND:
            log.count_more(self.name, remedy, len(places) - MOST_FAULTS_OF_A_KIND)
