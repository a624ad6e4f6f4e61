"""Rolling a week on, for programs and the command line."""

from collections.abc import Collection
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from lotwise.cases.carry_forward import CarriedForwardInputs
from lotwise.demand.from_history import FORECAST_FROM_HISTORY
from lotwise.domain import Problem, Result
from lotwise.inputs import Reading, ReadOptions
from lotwise.inputs.profile import read_profile
from lotwise.inputs.reading import Frames, Source
from lotwise.reports.reopen import reopen


def roll(
    plan: Result | str | PathLike[str],
    *sources: Source | Frames,
    profile: str | PathLike[str] | None = None,
    **choices: Any,
) -> Problem:
    """The problem for the period after `plan`, a result or an output folder, which becomes its previous plan.

    `sources` and `choices` are as for `load`. Each new table replaces the plan's own. The others are kept, as if the
    periods since had gone exactly to plan.
    """
    options = (read_profile(profile) if profile else ReadOptions()).overridden_by(ReadOptions(**choices))
    return rolled(plan if isinstance(plan, Result) else reopen(Path(plan)), sources, options).require()


def rolled(result: Result, sources: Collection[Source | Frames], options: ReadOptions) -> Reading:
    carried = CarriedForwardInputs.after_plan(result.problem, result.settings, result)
    for notice in result.notice_records:
        if notice.kind == FORECAST_FROM_HISTORY and isinstance(made := notice.data.get("made"), list | tuple):
            carried = replace(carried, made_forecasts=tuple(map(str, made)))
    reading = carried.read_with(sources, options)[0]
    return replace(reading, problem=reading.problem and replace(reading.problem, previous=carried.plan))
