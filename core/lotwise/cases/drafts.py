"""Drafts: cases that are saved as the planner works. This is their stored format, and when they are written.

A draft holds what the planner brought and chose, never what was worked out from it. The field names of `Files` and
`Choices` are the format, so they are never renamed.
"""

import logging
import secrets
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from lotwise.cases.carry_forward import CarriedForwardInputs
from lotwise.cases.case import Case, PreviousRun, SubmittedJob
from lotwise.cases.edits import Basis, Cell, Edits, Key, Place, Row
from lotwise.cases.naming import unnumbered
from lotwise.domain import Settings
from lotwise.inputs import OPTIONS, ReadOptions, Upload
from lotwise.planning.ordered_lots import basis_of
from lotwise.runs import NotFound, Request, RunsError, Workspace
from lotwise.runs.codec import decode, encode
from lotwise.runs.draft_store import DraftEntry, DraftStore
from lotwise.runs.records import SignedOut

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
    bases: dict[Place, Basis] = field(default_factory=dict)
    rivals: tuple[tuple[str, str], ...] = ()


Parts = dict[str, Files | Choices]


def parts_of(case: Case) -> Parts:
    """A snapshot of a case, to store or to compare with a later one."""
    choices = Choices(
        VERSION, case.name, case.is_named, case.description, case.is_sample, case.settings, case.options,
        dict(case.edits.item_cells),
        {name: {key: tuple(rows) for key, rows in changed.items()} for name, changed in case.edits.rows.items()},
        {kind: StoredJob(job.id, job.request.settings) for kind, job in case.jobs.items()},
        dict(case.actual_demand), dict(case.edits.one_offs), dict(case.edits.bases), case.rivals,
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
        edits=Edits(dict(choices.item_cells), rows, dict(choices.one_offs), dict(choices.bases)),
        uploads={upload.name: upload for upload in files.uploads}, carried=files.kept, previous=files.previous,
        actual_demand=dict(choices.actual_demand), rivals=choices.rivals,
    )  # fmt: skip
    if not case.is_sample:
        case.call = workspace.wait_for
    case.read()
    for kind, job in choices.jobs.items():
        if (request := _request_of(job.id, workspace)) is not None:
            case.jobs[kind] = SubmittedJob(job.id, replace(request, settings=job.settings))
    return case


def merged(base: Any, own: Any, other: Any) -> Any:
    """Two tabs' changes to `base`, put together. Where both changed one thing, `own` is the later and stands."""
    if own == base or other == base:
        return other if own == base else own
    if all(isinstance(each, dict) for each in (base, own, other)):
        absent: dict[Any, Any] = {}  # so that two tabs' first edits of one table are merged too
        both = {key: merged(*(each.get(key, absent) for each in (base, own, other))) for key in other | own}
        return {key: value for key, value in both.items() if value is not absent}
    if isinstance(own, Files):
        uploads = merged(*({unnumbered(file.name): file for file in each.uploads} for each in (base, own, other)))
        kept, previous = merged(base.kept, own.kept, other.kept), merged(base.previous, own.previous, other.previous)
        return Files(tuple(uploads.values()), kept, previous)
    if isinstance(own, Choices | Settings | ReadOptions):
        values = {f.name: merged(*(getattr(each, f.name) for each in (base, own, other))) for f in fields(own)}
        if isinstance(own, ReadOptions):
            for name in (option.name for option in OPTIONS if option.repeatable):
                answers = merged(*(dict.fromkeys(getattr(each, name)) for each in (base, own, other)))
                values[name] = tuple(answers)
        return replace(own, **values)
    return own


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
        self.has_merged = False  # until the planner has been told

    def restore(self, key: str) -> Case | None:
        """Open a stored case, or return None if there is none under `key`.

        A draft that cannot be opened gives an empty case that says so, and stays on the server as it is.
        """
        if (entry := self.entries.get(key)) is None:
            return None
        try:
            case = self._case_of(self._stored(key))
        except SignedOut:
            raise
        except Exception:  # or its owner could never reach another page again
            logging.getLogger("lotwise").exception("A stored case could not be opened")
            cause = "This case could not be opened: it is damaged, or a newer Lotwise saved it. Add its files again."
            case = Case(entry.name, cause, is_named=True)
        self._saved[key] = entry.revision, parts_of(case)
        return case

    def _stored(self, key: str) -> Parts:
        parts = self.drafts.parts(key)
        return {"files": decode(Files, parts["files"]), "choices": decode(Choices, parts["choices"])}

    def _case_of(self, parts: Mapping[str, Any]) -> Case:
        return case_from_parts(parts["files"], parts["choices"], self.workspace)

    def is_behind(self, key: str) -> bool:
        """Whether another tab has changed this open case."""
        entry = self.drafts.entries().get(key)
        return key in self._saved and self._saved[key][0] != (entry.revision if entry else "")

    def mark_saved(self, key: str, case: Case) -> None:
        """Do not store this new case until it changes."""
        self._saved[key] = "", parts_of(case)

    def delete(self, key: str) -> None:
        self.drafts.delete(key)
        for known in (self.entries, self._saved, self.failures):
            known.pop(key, None)

    def pull_changes(self, cases: dict[str, Case], current: str) -> str:
        """Take in what other tabs have saved, and return the key of the current case, which may be new.

        A case that changed elsewhere is removed from `cases`, to be restored when it is next needed. If it changed here
        too, the changes are merged; if it was deleted elsewhere, this version stays under a new key.
        """
        self.entries = self.drafts.entries()
        for key in list(cases):
            revision, parts = self._saved.get(key, ("", {}))
            if revision == (self.entries[key].revision if key in self.entries else ""):
                continue
            case = cases.pop(key)
            self._saved.pop(key, None)
            if parts_of(case) == parts:
                continue
            if key in self.entries:
                other = self._stored(key)
                cases[key] = self._case_of(merged(parts, parts_of(case), other))
                self._saved[key], self.has_merged = (self.entries[key].revision, other), True
            else:
                own = secrets.token_hex(8)
                cases[own], current = case, own if key == current else current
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
