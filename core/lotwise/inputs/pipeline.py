"""The ways in: files, or tables in memory."""

from collections.abc import Iterable
from os import PathLike
from typing import Any

from lotwise.domain import Problem
from lotwise.inputs.assemble import Assumed, assemble
from lotwise.inputs.files.sources import read_sheets
from lotwise.inputs.layouts.survey import Survey, survey
from lotwise.inputs.messages import InputError, Log
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.profile import for_these_files, read_profile, with_profiles
from lotwise.inputs.reading import Frames, Reading, Source


def load(*sources: Source | Frames, profile: str | PathLike[str] | None = None, **choices: Any) -> Problem:
    """Read folders, zips, workbooks, text files and DataFrames by name into a Problem.

    `choices` answer what the files leave open, such as `bom_quantities="cumulative"`; docs/files.md lists them.
    A `profile` holds earlier answers.
    Raises InputError with every problem and question at once. What was assumed is in `Problem.notices`.
    """
    saved = read_profile(profile) if profile else ReadOptions()
    return read(sources, saved.overridden_by(ReadOptions(**choices))).require()


def read(sources: Iterable[Source | Frames], options: ReadOptions | None = None, *, replay: bool = False) -> Reading:
    """As `load`, but bad input is reported in the Reading, beside all that was understood.

    For a `replay`, the periods run from `first_period` to the history's end and `horizon` more, the history is whole,
    and other demand and firm lots are passed over.
    """
    sources, options, log, problem, seen = list(sources), options or ReadOptions(), Log(), None, Survey()
    assumed: Assumed = {}
    try:
        options = with_profiles(sources, options, log)
        options.check()
        sheets = read_sheets(sources, options, log)
        options = for_these_files(options, sheets, log)
        seen = survey(sheets, options, log)
        problem, assumed = assemble(seen, options, replay, log)
    except InputError as error:
        log.absorb(error)
    messages = tuple(log.faults), tuple(log.questions), tuple(log.notices)
    return Reading(problem, *messages, tuple(seen.found), assumed, options)


def read_tables(frames: Frames) -> Reading:
    """Validate canonical tables, such as those of `problem_tables` after editing. Rows count from 1."""
    used = {name: frame for name, frame in frames.items() if len(frame)}
    return read([used], ReadOptions(table=tuple(f"{name}={name}" for name in used), scrap_unit="share"))
