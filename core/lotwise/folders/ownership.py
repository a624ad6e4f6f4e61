"""Which files Lotwise may replace or delete: those that it wrote, and that nobody has changed since.

Each folder that Lotwise writes gets a record of the SHA-256 digest of every file written. Names in it are relative,
so the folder can be copied or moved. A file that no record lists is judged by its content, in `unrecorded`.
Everything else is the user's, whatever it is called, and so is every link and every folder.
"""

import hashlib
import json
import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path, PurePosixPath

from lotwise.folders.unrecorded import is_cut_off_study_file, is_unrecorded_output

RECORD = ".lotwise.json"
_FORMAT, _VERSION = "lotwise-files", 1


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def record_bytes(digests: Mapping[str, str]) -> bytes:
    record = {"format": _FORMAT, "version": _VERSION, "sha256": dict(sorted(digests.items()))}
    return (json.dumps(record, indent=1) + "\n").encode()


def digests_in(record: bytes) -> dict[str, str] | None:
    """The digests by file name, or None if these bytes are not a record."""
    try:
        stored = json.loads(record)
        return dict(stored["sha256"]) if stored["format"] == _FORMAT else None
    except (ValueError, KeyError, TypeError, RecursionError):
        return None


def _read_record(folder: Path) -> dict[str, str] | None:
    try:
        return digests_in((folder / RECORD).read_bytes()) if (folder / RECORD).is_file() else None
    except OSError:
        return None


class Ownership:
    """Tells Lotwise's files in one folder from the user's. Names are relative, as in "inputs/bom.csv"."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    @cached_property
    def recorded(self) -> dict[str, str]:
        """The digests in the folder's record."""
        return _read_record(self._folder) or {}

    def is_ours(self, name: str) -> bool:
        return os.path.lexists(self._folder / name) and self.objection(name) is None

    def objection(self, name: str) -> str | None:
        """Why `name` may not be written, as a clause that begins with a path. None if it is free, or ours."""
        for parent in PurePosixPath(name).parents[:-1]:
            if (inner := self._folder / parent).is_symlink():
                return f"{inner} is a link"
            if inner.exists() and not inner.is_dir():
                return f"{inner} is a file, where Lotwise needs a folder"
        path = self._folder / name
        if path.is_symlink():
            return f"{path} is a link"
        if not path.exists():
            return None
        if not path.is_file():
            return f"{path} is a folder" if path.is_dir() else f"{path} is not an ordinary file"
        try:
            reason = self._judge_content(name, path)
        except OSError as error:
            reason = f"cannot be read ({error.strerror})"
        return reason and f"{path} {reason}"

    def _judge_content(self, name: str, path: Path) -> str | None:
        if name == RECORD:
            return "is not Lotwise's record of its files, or is damaged" if _read_record(self._folder) is None else None
        if is_cut_off_study_file(path):
            return None
        if digest := self.recorded.get(name) or self._recorded_above.get(f"{self._folder.resolve().name}/{name}"):
            return None if digest_of(path) == digest else "has been changed since Lotwise wrote it"
        # summary.json and items.csv vouch for the files beside them only in a folder from before the record.
        has_recorded_set = any(anchor in self.recorded for anchor in ("summary.json", "items.csv"))
        is_ours = is_unrecorded_output(path, alone=has_recorded_set)
        return None if is_ours else "is not a file as Lotwise wrote it"

    @cached_property
    def _recorded_above(self) -> dict[str, str]:
        """The files in a plan's inputs/ are listed in the plan's record."""
        return _read_record(self._folder.resolve().parent) or {}
