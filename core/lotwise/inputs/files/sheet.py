"""A grid of cells, whatever file it came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lotwise.domain import Ints
from lotwise.inputs import limits

Cells = NDArray[np.object_]  # of str (trimmed; "" is blank), float (a number cell) and Percent
UNCALCULATED = "#UNCALCULATED"  # stands for a formula that was saved without its result
ROWS_A_PART = 10_000_000  # in a stack of files, a row's number is its own plus this much for each file before
_STACK = re.compile(r"(.+) and \d+ more")
_SMALLER = "Remove what the plan does not need, or plan product families separately."


@dataclass(frozen=True)
class Percent:
    """A number cell that is shown as a percentage, so is a share whatever its header says."""

    share: float


def text_of(cell: Any) -> str:
    if isinstance(cell, Percent):
        return f"{100 * cell.share:.12g}%"
    return f"{cell:.15g}" if isinstance(cell, float) else cell


@dataclass(frozen=True)
class Sheet:
    name: str  # unique among the inputs
    title: str  # the part of the name that may say which table it is
    cells: Cells  # [row, column], without blank rows
    rows: Ints  # each row's number in the file
    separator: str = ""  # of a text file
    lengths: Ints | None = None  # of a text file: how many cells each row had
    hidden: bool = False
    hides_percent: bool = False  # its format does not tell 5% from 0.05
    untrimmed: Cells | None = None  # `cells` with the spaces around them, where the sheet may be verbatim
    verbatim_role: str = ""  # the table that it is, if it is as Lotwise wrote it; see layouts/verbatim.py
    known_items: frozenset[str] = frozenset()  # the names in an items table of Lotwise's among the inputs
    verbatim_names: frozenset[str] = frozenset()  # those that are spelt exactly, since that table is verbatim
    parts: tuple[str, ...] = ()  # the files that it is a stack of; see layouts/stacks.py

    @classmethod
    def of(cls, name: str, title: str, cells: Cells, first_row: int = 1, **fields: Any) -> "Sheet":
        filled = np.flatnonzero((cells != "").any(1))
        fields |= {name: fields[name][filled] for name in ("lengths", "untrimmed") if fields.get(name) is not None}
        return cls(name, title, cells[filled], filled + first_row, **fields)

    @property
    def untrimmed_cells(self) -> Cells:
        return self.cells if self.untrimmed is None else self.untrimmed

    def is_called(self, name: str) -> bool:
        """`*` in the name stands for any text. What is said of a stack holds for all files that are named like it."""
        if (stack := _STACK.fullmatch(name.strip())) and undated(stack[1]) == undated((*self.parts, self.name)[0]):
            return True
        pattern = re.escape(name.strip().casefold()).replace(r"\*", ".*")
        names = (self.name, self.name.split("/")[-1], self.title, *self.parts[:1])
        return any(re.fullmatch(pattern, own.casefold()) for own in names)


def undated(name: str) -> str:
    """What this week's and next week's names of a file share."""
    stem = re.sub(r"\.(csv|tsv|txt|xls[xm]?|ods)\b", "", name.rpartition("/")[2].casefold())
    return " ".join(re.findall(r"[^\W\d_]+", stem)) or re.sub(r"\d", "0", stem)


def workbook_of(name: str) -> str:
    """'plant.xlsx' of the sheet 'plant.xlsx[Stock]'. Any other name as it is."""
    return re.sub(r"\[[^\[\]]*\]$", "", name)


def place_in(parts: Sequence[str], row: int) -> tuple[str, int]:
    """The file of a stack's row, and its number there."""
    return parts[row // ROWS_A_PART], row % ROWS_A_PART


class Budget:
    """What all the inputs together have used of the limits."""

    def __init__(self) -> None:
        self._bytes = self._cells = self._files = 0

    def take_file(self, name: str) -> None:
        self._files += 1
        limits.require(self._files, limits.FILES, "files and sheets", "Give only the tables to plan with.", name)

    def take_bytes(self, name: str, count: int) -> None:
        self._bytes += count
        limits.require(self._bytes, limits.UNPACKED_BYTES, "bytes when unpacked", _SMALLER, name)

    def check_grid(self, name: str, rows: int, columns: int, cells: int) -> None:
        limits.require(rows, limits.ROWS, "rows", _SMALLER, name)
        limits.require(columns, limits.COLUMNS, "columns", _SMALLER, name)
        limits.require(self._cells + cells, limits.CELLS, "cells", _SMALLER, name)

    def take_grid(self, name: str, rows: int, columns: int) -> None:
        self.check_grid(name, rows, columns, rows * columns)
        self._cells += rows * columns
