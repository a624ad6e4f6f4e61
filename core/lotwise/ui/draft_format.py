"""A case as it is stored: what the planner brought and chose, never what was worked out from it."""

from dataclasses import dataclass, field, replace

from lotwise.domain import Settings
from lotwise.inputs import ReadOptions, Upload
from lotwise.runs import NotFound, Request, RunsError, Workspace
from lotwise.ui.case import Case, Previous, Submitted
from lotwise.ui.edits import Cell, Edits, Key, Row
from lotwise.ui.kept import Kept

VERSION = 1  # a new field with a default needs no new one


@dataclass(frozen=True)
class Files:
    """The large part, which seldom changes."""

    uploads: tuple[Upload, ...] = ()
    kept: Kept | None = None
    previous: Previous | None = None


@dataclass(frozen=True)
class StoredJob:
    id: str
    settings: Settings  # its data is in the saved run


@dataclass(frozen=True)
class Choices:
    version: int
    name: str
    is_named: bool = False
    description: str = ""
    is_sample: bool = False
    settings: Settings = field(default_factory=Settings)
    options: ReadOptions = field(default_factory=ReadOptions)
    item_cells: dict[tuple[str, str], Cell] = field(default_factory=dict)
    rows: dict[str, dict[Key, tuple[Row, ...]]] = field(default_factory=dict)
    jobs: dict[str, StoredJob] = field(default_factory=dict)
    actual_demand: dict[tuple[str, str], float] = field(default_factory=dict)


Parts = dict[str, Files | Choices]


def parts_of(case: Case) -> Parts:
    """A copy, to tell later what has changed."""
    choices = Choices(
        VERSION, case.name, case.is_named, case.description, case.is_sample, case.settings, case.options,
        dict(case.edits.item_cells),
        {name: {key: tuple(rows) for key, rows in changed.items()} for name, changed in case.edits.rows.items()},
        {kind: StoredJob(job.id, job.request.settings) for kind, job in case.jobs.items()},
        dict(case.actual_demand),
    )  # fmt: skip
    return {"files": Files(tuple(case.uploads.values()), case.kept, case.previous), "choices": choices}


def case_from(files: Files, choices: Choices, workspace: Workspace) -> Case:
    if choices.version > VERSION:
        raise RunsError("It was saved by a newer Lotwise.")
    rows = {name: {key: list(rows) for key, rows in changed.items()} for name, changed in choices.rows.items()}
    case = Case(
        name=choices.name, is_named=choices.is_named, description=choices.description, is_sample=choices.is_sample,
        settings=choices.settings, options=choices.options, edits=Edits(dict(choices.item_cells), rows),
        uploads={upload.name: upload for upload in files.uploads}, kept=files.kept, previous=files.previous,
        actual_demand=dict(choices.actual_demand),
    )  # fmt: skip
    case.read()
    for kind, job in choices.jobs.items():
        if (request := _request_of(job.id, workspace)) is not None:
            case.jobs[kind] = Submitted(job.id, replace(request, settings=job.settings))
    return case


def _request_of(target: str, workspace: Workspace) -> Request | None:
    """None for a run or a group that has gone since."""
    try:
        runs = [run.id for run in workspace.group(target).members.values()] if workspace.is_group(target) else [target]
        return workspace.request(runs[0]) if runs else None
    except NotFound:
        return None
