"""The ways in: files, or tables edited in memory."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from lotwise.domain import Problem
from lotwise.inputs.assemble import Assumed, assemble
from lotwise.inputs.files.sheet import Sheet
from lotwise.inputs.files.sources import read_sheets
from lotwise.inputs.layouts.survey import survey
from lotwise.inputs.messages import InputError, Log
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.reading import FoundTable, Frames, Reading, Source


def load(*sources: Source | Frames, **choices: Any) -> Problem:
    """Read folders, zips, workbooks, text files and DataFrames by name into a Problem.

    `choices` answer what the files leave open, such as `bom_quantities="cumulative"`; docs/files.md lists them.
    Raises InputError with every problem and question at once. What was assumed is in `Problem.notices`.
    """
    return read(sources, ReadOptions(**choices)).require()


def read(sources: Iterable[Source | Frames], options: ReadOptions | None = None, *, replay: bool = False) -> Reading:
    """As `load`, but bad input is reported in the Reading, beside all that was understood.

    For a `replay`, the periods run from `first_period` to the history's end and `horizon` more, the history is whole,
    and other demand and firm lots are passed over.
    """
    chosen = options or ReadOptions()
    return _read(lambda log: read_sheets(sources, chosen, log), chosen, replay)


def read_tables(frames: Mapping[str, pd.DataFrame]) -> Reading:
    """Validate canonical tables, such as those of `problem_tables` after editing. Rows count from 1."""
    used = {name: frame for name, frame in frames.items() if len(frame)}
    options = ReadOptions(table=tuple(f"{name}={name}" for name in used), scrap_unit="share")
    return read([used], options)


def _read(sheets: Callable[[Log], list[Sheet]], options: ReadOptions, replay: bool) -> Reading:
    log, problem = Log(), None
    found: list[FoundTable] = []
    assumed: Assumed = {}
    try:
        options.check()
        tables, found = survey(sheets(log), options, log)
        problem, assumed = assemble(tables, options, replay, log)
    except InputError as error:
        log.absorb(error)
    return Reading(problem, tuple(log.faults), tuple(log.questions), tuple(log.notices), tuple(found), assumed)
