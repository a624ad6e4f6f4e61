"""Drafts: cases that are saved as the planner works. This is their stored format, and when they are written.

A draft holds what the planner brought and chose, never what was worked out from it. The field names of `Files` and
`Choices` are the format, so they are never renamed.
"""

import logging
import secrets
import time
from dataclasses import dataclass, field, replace

from lotwise.cases.carry_forward import CarriedForwardInputs
from lotwise.cases.case import Case, PreviousRun, SubmittedJob
from lotwise.cases.edits import Cell, Edits, Key, Row
from lotwise.domain import Settings
from lotwise.inputs import ReadOptions, Upload
from lotwise.planning.ordered_lots import basis_of
from lotwise.runs import NotFound, Request, RunsError, Workspace
from lotwise.runs.codec import decode, encode
from lotwise.runs.draft_store import DraftEntry, DraftStore

VERSION = 1  # a new field with a default needs no new one

_TOUCH_SECONDS = 600  # how stale the time of the last visit may be


@dataclass(frozen=True)
class Files:
    """The large part of a draft, which seldom changes."""

    uploads: tuple[Upload, ...] = ()
    kept: CarriedForwardInputs | None = None  # the stored name
    previous: PreviousRun | None = None


@dataclass(frozen=True)
class StoredJob:
    id: str
    settings: Settings  # its data is in the saved run


@dataclass(frozen=True)
class Choices:
    """The small part of a draft, which changes with every edit or setting."""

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
    one_offs: dict[tuple[str, str], bool] = field(default_factory=dict)


Parts = dict[str, Files | Choices]


def parts_of(case: Case) -> Parts:
    """A snapshot of a case, to store or to compare with a later one."""
    choices = Choices(
        VERSION, case.name, case.is_named, case.description, case.is_sample, case.settings, case.options,
        dict(case.edits.item_cells),
        {name: {key: tuple(rows) for key, rows in changed.items()} for name, changed in case.edits.rows.items()},
        {kind: StoredJob(job.id, job.request.settings) for kind, job in case.jobs.items()},
        dict(case.actual_demand), dict(case.edits.one_offs),
    )  # fmt: skip
    return {"files": Files(tuple(case.uploads.values()), case.carried, case.previous), "choices": choices}


def _with_basis(files: Files) -> Files:
    """Release 0.2 kept the previous plan's orders only among the carried tables."""
    carried, previous = files.kept, files.previous
    if not (carried and previous) or previous.plan.basis is not None or previous.plan != carried.plan:
        return files
    plan = replace(previous.plan, basis=basis_of(carried.problem, previous.plan.plan, ""))
    return replace(files, kept=replace(carried, plan=plan), previous=replace(previous, plan=plan))


def case_from_parts(files: Files, choices: Choices, workspace: Workspace) -> Case:
    """Rebuild a stored case. Jobs whose runs have been deleted are left out."""
    if choices.version > VERSION:
        raise RunsError("It was saved by a newer Lotwise.")
    rows = {name: {key: list(rows) for key, rows in changed.items()} for name, changed in choices.rows.items()}
    files = _with_basis(files)
    case = Case(
        name=choices.name, is_named=choices.is_named, description=choices.description, is_sample=choices.is_sample,
        settings=choices.settings, options=choices.options,
        edits=Edits(dict(choices.item_cells), rows, dict(choices.one_offs)),
        uploads={upload.name: upload for upload in files.uploads}, carried=files.kept, previous=files.previous,
        actual_demand=dict(choices.actual_demand),
    )  # fmt: skip
    case.read()
    for kind, job in choices.jobs.items():
        if (request := _request_of(job.id, workspace)) is not None:
            case.jobs[kind] = SubmittedJob(job.id, replace(request, settings=job.settings))
    return case


def _request_of(target: str, workspace: Workspace) -> Request | None:
    """The request of a run, or of a group's first run. None if it no longer exists."""
    try:
        runs = [run.id for run in workspace.group(target).members.values()] if workspace.is_group(target) else [target]
        return workspace.request(runs[0]) if runs else None
    except NotFound:
        return None


class DraftSynchroniser:
    """Keeps one session's open cases in step with their owner's drafts, which another tab may change too."""

    def __init__(self, workspace: Workspace, owner: str) -> None:
        self.workspace, self.drafts = workspace, DraftStore(workspace, owner)
        self.entries: dict[str, DraftEntry] = self.drafts.entries()
        self.failures: dict[str, str] = {}  # why a case could not be saved, by key
        self._saved: dict[str, tuple[str, Parts]] = {}  # each open case's revision and content on the server
        self._current = ""

    def restore(self, key: str) -> Case | None:
        """Open a stored case, or return None if there is none under `key`.

        A draft that cannot be opened gives an empty case that says so, and stays on the server as it is.
        """
        if (entry := self.entries.get(key)) is None:
            return None
        try:
            parts = self.drafts.parts(key)
            case = case_from_parts(decode(Files, parts["files"]), decode(Choices, parts["choices"]), self.workspace)
        except Exception:  # or its owner could never reach another page again
            logging.getLogger("lotwise").exception("A stored case could not be opened")
            cause = "This case could not be opened: it is damaged, or a newer Lotwise saved it. Add its files again."
            case = Case(entry.name, cause, is_named=True)
        self._saved[key] = entry.revision, parts_of(case)
        return case

    def mark_saved(self, key: str, case: Case) -> None:
        """Do not store this case until it changes."""
        self._saved[key] = "", parts_of(case)

    def delete(self, key: str) -> None:
        self.drafts.delete(key)
        for known in (self.entries, self._saved, self.failures):
            known.pop(key, None)

    def pull_changes(self, cases: dict[str, Case], current: str) -> str:
        """Take in what other tabs have saved, and return the key of the current case, which may be new.

        A case that changed elsewhere is removed from `cases`, to be restored when it is next needed. If it changed here
        too, this version stays as a copy under a new key.
        """
        self.entries = self.drafts.entries()
        for key in list(cases):
            revision, parts = self._saved.get(key, ("", {}))
            if revision == (self.entries[key].revision if key in self.entries else ""):
                continue
            case = cases.pop(key)
            self._saved.pop(key, None)
            if parts_of(case) != parts:
                own = secrets.token_hex(8)
                cases[own], current = case, own if key == current else current
                if key in self.entries:
                    case.rename(f"{case.name} (copy)")
        return current

    def save(self, cases: dict[str, Case], current: str) -> None:
        """Write the parts of `cases` that have changed. A refusal is put in `failures`, not raised."""
        for key, case in list(cases.items()):
            revision, before = self._saved.get(key, ("", {}))
            if (parts := parts_of(case)) == before:
                self.failures.pop(key, None)
                continue
            changed = {name: encode(part) for name, part in parts.items() if not revision or part != before[name]}
            run = case.jobs["plan"].id if "plan" in case.jobs else ""
            try:
                self.entries[key] = self.drafts.save(key, case.name, run, changed)
            except RunsError as error:
                self.failures[key] = f"{case.name}: {error}"
            else:
                self._saved[key] = self.entries[key].revision, parts
                self.failures.pop(key, None)
                self._current = key
        self._mark_opened(current)

    def _mark_opened(self, key: str) -> None:
        """Make this the case that the next session opens with, and put off its expiry."""
        if key in self.entries and (key != self._current or time.time() > self.entries[key].opened + _TOUCH_SECONDS):
            try:
                self.drafts.touch(key)
            except RunsError as error:  # on a full disk, the work itself must still be shown
                logging.getLogger("lotwise").warning("%s", error)
            self._current = key
