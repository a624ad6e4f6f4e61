"""Replaces a set of files together, so that no fault leaves a mix of two runs.

The new files are written in a work folder. Then the old ones move in there, and the new ones move out. Until the last
has moved, all of that is undone on a fault: at once, or by `recover` if the process was killed.
"""

import json
import os
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

IS_WINDOWS = os.name == "nt"
_WINDOWS_LONGEST_PATH = 259
_WORK = ".lotwise-"  # then the process id and a random part
_MOVING = "moving.json"  # the new files' names; it is there while files move
_LAST = "summary.json"  # a program that finds it finds the rest
_ABANDONED_AFTER = 3600  # seconds, since a process id comes round again
_WAITS = (0.05, 0.2, 0.5)  # seconds; on Windows a virus scanner holds a new file for a moment
_in_use: set[str] = set()


class FolderError(ValueError):
    """A folder cannot be used as asked; the message says what to change."""


def require_writable(folder: Path, names: Iterable[str] = ()) -> None:
    """Fail before the work, not after it."""
    names = list(names)
    if folder.exists() and not folder.is_dir():
        raise FolderError(f"{folder} is a file. Give --out a folder.")
    recover(folder)
    _try_writing(folder, max(names, key=len, default=_LAST))
    for path in (folder / name for name in names):
        try:
            with suppress(FileNotFoundError):
                path.open("r+b").close()
        except OSError as error:
            raise FolderError(f"{_refusal(path, error)} Or give --out another folder.") from error


@contextmanager
def replacing(folder: Path, stale: Iterable[str] = ()) -> Iterator[Path]:
    """Yields a place to write. If that succeeds, the `stale` files of `folder` go and the new ones move in."""
    folder.mkdir(parents=True, exist_ok=True)
    recover(folder)
    with _work_folder(folder) as work:
        yield work / "new"
        try:
            _swap(folder, work, list(stale))
        except BaseException as error:
            is_restored = _try_undoing(folder, work)
            if not isinstance(error, OSError):
                raise
            if files_in(work / "new"):  # or else all has moved, and only the tidying failed
                raise FolderError(_explain(error, folder, work, is_restored)) from error


def recover(folder: Path) -> None:
    """Put right what a process that was killed while it wrote to `folder` has left."""
    for work in folder.glob(f"{_WORK}*-*"):
        if work.is_dir() and _is_abandoned(work):
            if not _try_undoing(folder, work):
                raise FolderError(
                    f"Saving to {folder} was cut short, and the earlier files in {work / 'old'} cannot be moved back. "
                    "Close any program that has one of its files open, and check that you may write there."
                )
            shutil.rmtree(work, ignore_errors=True)


def files_in(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


@contextmanager
def _work_folder(folder: Path) -> Iterator[Path]:
    # Not `tempfile`. On Windows it gives its folders an owner-only ACL, which files keep when they move out,
    # and where it may not write, it tries two thousand million other names.
    work = folder / f"{_WORK}{os.getpid()}-{secrets.token_hex(2)}"
    _in_use.add(work.name)
    try:
        (work / "new").mkdir(parents=True)
        yield work
    finally:
        if not os.path.lexists(work / _MOVING):
            shutil.rmtree(work, ignore_errors=True)
        _in_use.discard(work.name)


def _try_writing(folder: Path, longest: str) -> None:
    absolute = folder.absolute()
    missing = [path for path in (absolute, *absolute.parents) if not os.path.lexists(path)]
    try:
        with _work_folder(absolute) as work:
            (work / "new" / longest).parent.mkdir(exist_ok=True)
            (work / "new" / longest).write_bytes(b"")
    except OSError as error:
        if IS_WINDOWS and len(f"{absolute}/{_WORK}{os.getpid()}-0000/new/{longest}") > _WINDOWS_LONGEST_PATH:
            raise FolderError(
                f"{folder} lies too deep: Windows takes paths of {_WINDOWS_LONGEST_PATH} characters at most, the "
                "files' names included. Give --out a shorter path."
            ) from error
        raise FolderError(f"{folder} cannot be written ({error.strerror}). Give --out another folder.") from error
    finally:
        for path in missing:
            with suppress(OSError):
                path.rmdir()


def _swap(folder: Path, work: Path, stale: list[str]) -> None:
    new = _in_order(files_in(work / "new"))
    old = [name for name in _in_order({*stale, *new}) if (folder / name).is_file()]
    (work / _MOVING).write_text(json.dumps(new), encoding="utf-8")
    for path in (work / _MOVING, *(work / "new" / name for name in new)):
        with path.open("r+b") as file:
            os.fsync(file.fileno())  # or a power cut could leave the new names on empty files
    for name in reversed(old):
        _move(name, folder, work / "old")
    for name in new:
        _move(name, work / "new", folder)
    (work / _MOVING).unlink()
    _drop_empty_folders(folder, old)


def _try_undoing(folder: Path, work: Path) -> bool:
    """It goes by what is on disk, so it may itself be cut short and run again."""
    try:
        if (work / _MOVING).exists() and (waiting := files_in(work / "new")):
            try:
                new = json.loads((work / _MOVING).read_text(encoding="utf-8"))
            except ValueError:  # cut short before any file moved
                new = []
            moved = [name for name in _still_in(folder, new) if name not in waiting]
            for name in reversed(moved):
                _move(name, folder, work / "new")
            for name in _in_order(files_in(work / "old")):
                _move(name, work / "old", folder)
            _drop_empty_folders(folder, new)
        (work / _MOVING).unlink(missing_ok=True)
    except OSError:
        return False
    return True


def _still_in(folder: Path, names: list[str]) -> list[str]:
    """The list may have come with a folder from elsewhere, so it cannot name a file outside."""
    return [name for name in names if ".." not in name and not Path(name).anchor and (folder / name).is_file()]


def _move(name: str, source: Path, target: Path) -> None:
    (target / name).parent.mkdir(parents=True, exist_ok=True)
    for wait in _WAITS * IS_WINDOWS:
        with suppress(PermissionError):
            (source / name).replace(target / name)
            return
        time.sleep(wait)
    (source / name).replace(target / name)


def _in_order(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: (name == _LAST, name))


def _drop_empty_folders(folder: Path, names: list[str]) -> None:
    for inner in {(folder / name).parent for name in names} - {folder}:
        with suppress(OSError):
            inner.rmdir()


def _is_abandoned(work: Path) -> bool:
    owner = work.name.removeprefix(_WORK).partition("-")[0]
    if not owner.isdecimal() or work.name in _in_use:
        return False
    is_over = int(owner) == os.getpid() or not psutil.pid_exists(int(owner))
    return is_over or time.time() > work.stat().st_mtime + _ABANDONED_AFTER


def _refusal(path: object, error: OSError) -> str:
    advice = "Close it if it is open in Excel or another program, and check that you may change it."
    return f"{path} cannot be replaced ({error.strerror})." + f" {advice}" * isinstance(error, PermissionError)


def _explain(error: OSError, folder: Path, work: Path, is_restored: bool) -> str:
    """Also keeps the new files, which took a solve to make."""
    names = [name for name in (error.filename, error.filename2) if name and _WORK not in str(name)]
    cause = _refusal(names[0] if names else folder, error)
    if not is_restored:
        return f"{cause} No file is lost: the next Lotwise command on {folder} puts it in order, from {work}."
    absolute, suffix = folder.resolve(), time.strftime("new-%Y%m%d-%H%M%S")
    for place in (absolute.parent / f"{absolute.name}-{suffix}", absolute / suffix):
        with suppress(OSError):
            (work / "new").rename(place)
            return f"{cause} The earlier files are as they were, and the new ones are in {place}."
    return f"{cause} The earlier files are as they were."
