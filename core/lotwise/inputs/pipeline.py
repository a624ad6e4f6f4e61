"""The ways in: files, or tables edited in memory."""

from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from lotwise.domain import Problem
from lotwise.inputs.assemble import Assumed, assemble
from lotwise.inputs.files.sheet import Budget, Sheet
from lotwise.inputs.files.sources import read_sheets
from lotwise.inputs.layouts.survey import survey
from lotwise.inputs.messages import InputError, Log
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.reading import FoundTable, Reading, Source


def load(*sources: Source, **choices: Any) -> Problem:
    """Read folders, zips, workbooks and text files into a Problem.

    `choices` answer what the files leave open, such as `bom_quantities="cumulative"`; docs/files.md lists them.
    Raises InputError with every problem and question at once. What was assumed is in `Problem.notices`.
    """
    return read(sources, ReadOptions(**choices)).require()


def read(sources: Iterable[Source], options: ReadOptions | None = None) -> Reading:
    """As `load`, but bad input is reported in the Reading, beside all that was understood."""
    chosen = options or ReadOptions()
    return _read(lambda log: read_sheets(sources, chosen, log), chosen)


def read_tables(frames: Mapping[str, pd.DataFrame]) -> Reading:
    """Validate canonical tables, such as those of `problem_tables` after editing. Rows count from 1."""
    used = {name: frame for name, frame in frames.items() if len(frame)}
    budget = Budget()
    options = ReadOptions(table=tuple(f"{name}={name}" for name in used), scrap_unit="share")
    return _read(lambda _: [_sheet(name, frame, budget) for name, frame in used.items()], options)


def _read(sheets: Callable[[Log], list[Sheet]], options: ReadOptions) -> Reading:
    log, problem = Log(), None
    found: list[FoundTable] = []
    assumed: Assumed = {}
    try:
        options.check()
        tables, found = survey(sheets(log), options, log)
        problem, assumed = assemble(tables, options, log)
    except InputError as error:
        log.absorb(error)
    return Reading(problem, tuple(log.faults), tuple(log.questions), tuple(log.notices), tuple(found), assumed)


def _sheet(name: str, frame: pd.DataFrame, budget: Budget) -> Sheet:
    budget.take_grid(name, *frame.shape)
    cells = np.full((len(frame) + 1, frame.shape[1]), "", dtype=object)
    cells[0] = [str(header) for header in frame.columns]
    for place in range(frame.shape[1]):
        codes, distinct = pd.factorize(frame.iloc[:, place])  # a missing value has code -1
        values = [float(cell) if isinstance(cell, Real) else str(cell).strip() for cell in distinct]
        cells[1:, place] = np.array([*values, ""], dtype=object)[codes]
    return Sheet.of(name, name, cells, first_row=0, separator=",")
