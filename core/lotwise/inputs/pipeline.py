"""The ways in: files, or tables in memory."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

from lotwise.domain import Problem
from lotwise.domain.doubts import Answer, Doubt
from lotwise.inputs.assemble import Assembled, assemble
from lotwise.inputs.doubts.confirmation import as_question, gathered, open_doubts
from lotwise.inputs.doubts.effect import with_effects
from lotwise.inputs.files.sheet import Sheet
from lotwise.inputs.files.sources import read_sheets
from lotwise.inputs.layouts.stacks import unstacked
from lotwise.inputs.layouts.survey import Survey, survey
from lotwise.inputs.messages import InputError, Log
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.profile import for_these_files, read_profile, with_profiles
from lotwise.inputs.reading import Frames, Reading, Source

# Another reading is tried by reading everything again, so large inputs get fewer trials, and the largest none.
_MOST_TRIALS, _CELLS_IN_ALL_TRIALS = 8, 600_000


def load(*sources: Source | Frames, profile: str | PathLike[str] | None = None, **choices: Any) -> Problem:
    """Read folders, zips, workbooks, text files and DataFrames by name into a Problem.

    `choices` answer what the files leave open, such as `bom_quantities="cumulative"`; see `lotwise check --help`.
    A `profile` holds earlier answers.
    Raises InputError with every problem and question at once. What was assumed is in `Problem.notices`, and what
    could change the plan in `Problem.unconfirmed`. With `strict=True` those are questions too.
    """
    saved = read_profile(profile) if profile else ReadOptions()
    return read(sources, saved.overridden_by(ReadOptions(**choices))).require()


def read(sources: Iterable[Source | Frames], options: ReadOptions | None = None, *, replay: bool = False) -> Reading:
    """As `load`, but bad input is reported in the Reading, beside all that was understood.

    For a `replay`, the periods run from `first_period` to the history's end and `horizon` more, the history is whole,
    and other demand and firm lots are passed over.
    """
    sources, options, log, seen, made = list(sources), options or ReadOptions(), Log(), Survey(), Assembled()
    doubts: list[Doubt] = []
    try:
        options = with_profiles(sources, options, log)
        options.check()
        sheets = read_sheets(sources, options, log)
        options = for_these_files(options, sheets, log)
        seen = survey(sheets, options, log)
        made = assemble(seen, options, replay, log)
        if made.problem is not None:
            doubts, options = _ranked_doubts(made.problem, sheets, options, replay, log)
    except InputError as error:
        log.absorb(error)
    reading = Reading(
        made.problem, tuple(log.faults), tuple(log.questions), tuple(log.notices), tuple(seen.found), made.assumed,
        options, made.sales,
    )  # fmt: skip
    return with_doubts(unstacked(reading), doubts, log.unsafe_doubts)


def with_doubts(reading: Reading, doubts: Sequence[Doubt], unsafe: Collection[str] = ()) -> Reading:
    """With these among its notices. They are questions if it is strict, and so are those with an `unsafe` key."""
    if reading.problem is None:
        return reading
    if questions := tuple(as_question(doubt) for doubt in doubts if reading.options.strict or doubt.key in unsafe):
        return replace(reading, problem=None, questions=questions)
    notices = (*reading.notice_records, *(doubt.as_notice() for doubt in doubts))
    return replace(reading, problem=replace(reading.problem, notices=notices), notices=notices)


def _ranked_doubts(
    problem: Problem, sheets: list[Sheet], options: ReadOptions, replay: bool, log: Log
) -> tuple[list[Doubt], ReadOptions]:
    """The open ones, and the options with just what they confirm."""

    def read_again(answer: Answer) -> Problem | None:
        other, unheard = options.answer(answer.option, answer.value), Log()
        try:
            return assemble(survey(sheets, other, unheard), other, replay, unheard).problem
        except InputError:  # the files cannot be read in that way
            return None

    doubts, confirmed = open_doubts(log.doubts, options.confirm)
    trials = min(_MOST_TRIALS, _CELLS_IN_ALL_TRIALS // max(sum(sheet.cells.size for sheet in sheets), 1))
    doubts = gathered(with_effects(doubts, problem, read_again, trials), log.small_doubts)
    doubts, in_groups = open_doubts(doubts, options.confirm)
    return doubts, replace(options, confirm=tuple(dict.fromkeys([*confirmed, *in_groups])))


def read_tables(frames: Frames) -> Reading:
    """Validate canonical tables, such as those of `problem_tables` after editing. Rows count from 1."""
    used = {name: frame for name, frame in frames.items() if len(frame)}
    tables = tuple(f"{name}={name}" for name in used)
    return read([used], ReadOptions(table=tables, scrap_unit="share", confirm=("all",)))
