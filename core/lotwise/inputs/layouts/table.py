"""A sheet's rows, by the column that they mean."""

from dataclasses import dataclass, field, replace

import numpy as np

from lotwise.domain import Bools, Floats, Ints
from lotwise.inputs.files.sheet import Cells, Sheet, text_of
from lotwise.inputs.messages import MOST_FAULTS_OF_A_KIND, Log, quoted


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
    numbers: dict[str, Floats] = field(default_factory=dict)  # nan for a blank or faulty cell
    left_out: dict[int, str] = field(default_factory=dict)  # row number -> why; shared with every part of the table

    @property
    def name(self) -> str:
        return self.sheet.name

    def __len__(self) -> int:
        return len(self.rows)

    def text(self, column: str) -> Cells:
        return self.cells.get(column, np.full(len(self), "", dtype=object))

    def number(self, column: str, blank: float = np.nan) -> Floats:
        values = self.numbers.get(column, np.full(len(self), np.nan))
        return np.where(np.isnan(values), blank, values)

    def only(self, keep: Bools) -> "Table":
        return replace(
            self,
            rows=self.rows[keep],
            cells={column: cells[keep] for column, cells in self.cells.items()},
            numbers={column: values[keep] for column, values in self.numbers.items()},
            across=None if self.across is None else self.across[keep],
        )

    def dated_by(self, column: str) -> "Table":
        """With another column of periods in the place of `period`."""
        return replace(self, cells={"period": self.text(column)}, headers={"period": self.headers.get(column, "")})

    def leave_out(self, entries: Bools, reason: str) -> None:
        """Records that these entries are not planned with. A row keeps its first reason."""
        for row in self.rows[entries].tolist():
            self.left_out.setdefault(row, reason)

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
