"""Keeps a session's cases and their owner's drafts in step, also where two tabs work on the same ones."""

import logging
import secrets
import time

from lotwise.runs import RunsError, Workspace
from lotwise.runs.codec import decode, encode
from lotwise.runs.drafts import DraftEntry, Drafts
from lotwise.ui.case import Case
from lotwise.ui.draft_format import Choices, Files, Parts, case_from, parts_of

_TOUCH_SECONDS = 600  # how stale the time of the last visit may be


class Keeper:
    def __init__(self, workspace: Workspace, owner: str) -> None:
        self.workspace, self.drafts = workspace, Drafts(workspace, owner)
        self.entries: dict[str, DraftEntry] = self.drafts.entries()
        self.failures: dict[str, str] = {}  # why a case could not be saved, by key
        self._saved: dict[str, tuple[str, Parts]] = {}  # each open case's revision and content on the server
        self._current = ""

    def restore(self, key: str) -> Case | None:
        """A draft that cannot be opened gives an empty case that says so. It stays on the server as it is."""
        if (entry := self.entries.get(key)) is None:
            return None
        try:
            parts = self.drafts.parts(key)
            case = case_from(decode(Files, parts["files"]), decode(Choices, parts["choices"]), self.workspace)
        except Exception:  # or its owner could never reach another page again
            logging.getLogger("lotwise").exception("A stored case could not be opened")
            cause = "This case could not be opened: it is damaged, or a newer Lotwise saved it. Add its files again."
            case = Case(entry.name, cause, is_named=True)
        self._saved[key] = entry.revision, parts_of(case)
        return case

    def take_as_saved(self, key: str, case: Case) -> None:
        """For a case that is not worth keeping until it changes."""
        self._saved[key] = "", parts_of(case)

    def delete(self, key: str) -> None:
        self.drafts.delete(key)
        for known in (self.entries, self._saved, self.failures):
            known.pop(key, None)

    def catch_up(self, cases: dict[str, Case], current: str) -> str:
        """Close the cases that another tab has changed, or keep both versions. Returns the current case's key."""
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
        """Only the parts that have changed are written."""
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
        self._come_back_to(current)

    def _come_back_to(self, key: str) -> None:
        if key in self.entries and (key != self._current or time.time() > self.entries[key].opened + _TOUCH_SECONDS):
            try:
                self.drafts.touch(key)
            except RunsError as error:  # on a full disk, the work itself must still be shown
                logging.getLogger("lotwise").warning("%s", error)
            self._current = key
