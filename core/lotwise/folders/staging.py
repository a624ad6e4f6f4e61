"""Replaces a set of files together, so that no fault leaves a mix of two runs, and no file of the user's is touched.

The new files are written in a work folder. Then the old ones move in there, and the new ones move out. Until the last
has moved, all of that is undone on a fault: at once, or by `recover` if the process was killed. `ownership` decides
which files may be replaced, once before the command's work and again just before they move.
"""

import errno
import json
import os
import re
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from lotwise.folders.ownership import RECORD, Ownership, digest_of, record_bytes

IS_WINDOWS = os.name == "nt"
_WINDOWS_LONGEST_PATH = 259
_WORK = ".lotwise-"  # then the process id and a random part
_WORK_NAME = re.compile(rf"{re.escape(_WORK)}(\d+)-[0-9a-f]{{4}}")
_MOVING = "moving.json"  # the new files' names and digests; it is there while files move
_LAST = "summary.json"  # a program that finds it finds the rest
_ABANDONED_AFTER = 3600  # seconds, since a process id comes round again
_WAITS = (0.05, 0.2, 0.5)  # seconds; on Windows a virus scanner holds a new file for a moment
_MOST_NAMED = 8  # files in a refusal
_in_use: set[str] = set()


class FolderError(ValueError):
    """A folder cannot be used as asked; the message says what to change."""


def require_writable(folder: Path, names: Iterable[str] = (), remedy: str = "give --out another folder") -> None:
    """Call before the work: raises FolderError unless files of these names can and may be written in `folder`."""
    names = list(names)
    if folder.exists() and not folder.is_dir():
        raise FolderError(f"{folder} is a file, not a folder: {remedy}.")
    recover(folder)
    require_ours(folder, names, remedy)
    _try_writing(folder, max(names, key=len, default=_LAST), remedy)
    for path in (folder / name for name in names):
        try:
            with suppress(FileNotFoundError):
                path.open("r+b").close()
        except OSError as error:
            raise FolderError(f"{_refusal(path, error)} Or {remedy}.") from error


def require_ours(folder: Path, names: Iterable[str], remedy: str = "give --out another folder") -> None:
    """Raises FolderError if something of the user's has one of these names."""
    if objections := _objections(Ownership(folder), names):
        them = "it" if len(objections) == 1 else "them"
        raise FolderError(f"{_will_not_replace(objections)}\nMove or rename {them}, or {remedy}.")


@contextmanager
def replacing(folder: Path, names: Iterable[str] = (), obsolete: Iterable[str] = ()) -> Iterator[Path]:
    """Yields a place to write. If that succeeds, the new files move into `folder`, and into its record.

    Earlier files with one of `names` are removed, even if not written again. Nothing moves if one of those, or of
    the new files' names, is the user's. Files named in `obsolete` are removed if they are ours, and otherwise stay.
    """
    folder.mkdir(parents=True, exist_ok=True)
    recover(folder)
    with _work_folder(folder) as work:
        yield work / "new"
        try:
            _swap(folder, work, list(names), list(obsolete))
        except BaseException as error:
            is_restored = _try_undoing(folder, work)
            if not isinstance(error, OSError | FolderError):
                raise
            if files_in(work / "new"):  # or else all has moved, and only the tidying failed
                raise FolderError(_explain(error, folder, work, is_restored)) from error


def recover(folder: Path) -> None:
    """Restore the earlier files where a process was killed while it wrote to `folder`."""
    for work in folder.glob(f"{_WORK}*-*"):
        if _is_abandoned(work):
            if not _try_undoing(folder, work):
                raise FolderError(
                    f"Saving to {folder} was cut short, and the earlier files in {work / 'old'} cannot be moved back. "
                    "Move away any file of the same name that you have added or changed since, close any program "
                    "that has one of them open, and check that you may write there."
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


def _try_writing(folder: Path, longest: str, remedy: str) -> None:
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
                "files' names included. Give a shorter path."
            ) from error
        raise FolderError(f"{folder} cannot be written ({error.strerror}): {remedy}.") from error
    finally:
        for path in missing:
            with suppress(OSError):
                path.rmdir()


def _objections(ownership: Ownership, names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, map(ownership.objection, (*names, RECORD)))))


def _will_not_replace(objections: list[str]) -> str:
    lines = [f"  {objection}." for objection in objections[:_MOST_NAMED]]
    more = [f"  ... and {len(objections) - _MOST_NAMED} more."] * (len(objections) > _MOST_NAMED)
    return "\n".join(["Lotwise replaces only its own files, and these are in the way:", *lines, *more])


def _swap(folder: Path, work: Path, names: list[str], obsolete: list[str]) -> None:
    new = {name: digest_of(work / "new" / name) for name in files_in(work / "new")}
    for name in new:
        _flush(work / "new" / name)
    ownership, claimed = Ownership(folder), _in_order({*names, *new})
    if objections := _objections(ownership, claimed):
        _write_flushed(work / "new" / RECORD, record_bytes(new))  # the new files are kept, as a folder of their own
        raise FolderError(_will_not_replace(objections))
    old = [name for name in (*claimed, RECORD) if (folder / name).exists()]
    old += [name for name in set(obsolete) - set(claimed) if ownership.is_ours(name)]
    # A changed file stays in the record, or it could later pass for an unrecorded one of ours.
    kept = {name: digest for name, digest in ownership.recorded.items() if name not in old and (folder / name).exists()}
    _write_flushed(work / "new" / RECORD, record_bytes(kept | new))
    new[RECORD] = digest_of(work / "new" / RECORD)
    _write_flushed(work / _MOVING, json.dumps(new).encode())
    for name in reversed(_in_order(old)):
        _move(name, folder, work / "old")
    for name in _in_order(new):
        _move(name, work / "new", folder)
    (work / _MOVING).unlink()
    _drop_empty_folders(folder, old)


def _write_flushed(path: Path, data: bytes) -> None:
    path.write_bytes(data)
    _flush(path)


def _flush(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())  # or a power cut could leave the new name on an empty file


def _try_undoing(folder: Path, work: Path) -> bool:
    """Move the new files out and the old ones back. It goes by what is on disk, so it can be cut short and repeated."""
    try:
        if (new := _files_to_move(work)) and (waiting := files_in(work / "new")):
            moved = [name for name, digest in new.items() if name not in waiting and _is_in(folder, name, digest)]
            for name in reversed(moved):
                _move(name, folder, work / "new")
            for name in _in_order(files_in(work / "old")):
                _move(name, work / "old", folder)
            _drop_empty_folders(folder, list(new))
        (work / _MOVING).unlink(missing_ok=True)
    except OSError:
        return False
    return True


def _files_to_move(work: Path) -> dict[str, str | None]:
    """The new files' digests, which releases 0.1 and 0.2 did not list. Empty if no file was moving."""
    try:
        listed = json.loads((work / _MOVING).read_bytes())
    except (FileNotFoundError, ValueError):  # cut short before the first file moved, or after the last
        return {}
    digests = listed if isinstance(listed, dict) else dict.fromkeys(listed)
    return {name: digests[name] for name in _in_order(digests)}


def _is_in(folder: Path, name: str, digest: str | None) -> bool:
    """Whether this new file is in `folder` unchanged. A list that came from elsewhere cannot name a file outside."""
    path = folder / name
    is_inside = ".." not in name and not Path(name).anchor
    return is_inside and path.is_file() and not path.is_symlink() and digest in (None, digest_of(path))


def _move(name: str, source: Path, target: Path) -> None:
    (target / name).parent.mkdir(parents=True, exist_ok=True)
    if os.path.lexists(target / name):  # it has appeared since the check, so it is the user's
        raise FileExistsError(errno.EEXIST, "it was not written by Lotwise", str(target / name))
    for wait in _WAITS * IS_WINDOWS:
        with suppress(PermissionError):
            (source / name).replace(target / name)
            return
        time.sleep(wait)
    (source / name).replace(target / name)


def _in_order(names: Iterable[str]) -> list[str]:
    """The record first, so that it covers every file that has moved in."""
    return sorted(names, key=lambda name: (name == _LAST, name != RECORD, name))


def _drop_empty_folders(folder: Path, names: list[str]) -> None:
    for inner in {(folder / name).parent for name in names} - {folder}:
        with suppress(OSError):
            inner.rmdir()


def _is_abandoned(work: Path) -> bool:
    """Whether this is a work folder, by its name and its content, whose process has ended."""
    named = _WORK_NAME.fullmatch(work.name)
    if not named or work.name in _in_use or work.is_symlink():
        return False
    try:
        if not {path.name for path in work.iterdir()} <= {"new", "old", _MOVING}:
            return False
        changed = work.stat().st_mtime
    except OSError:  # not a folder, or its process has just removed it
        return False
    is_over = int(named[1]) == os.getpid() or not psutil.pid_exists(int(named[1]))
    return is_over or time.time() > changed + _ABANDONED_AFTER


def _refusal(path: object, error: OSError) -> str:
    advice = "Close it if it is open in Excel or another program, and check that you may change it."
    return f"{path} cannot be replaced ({error.strerror})." + f" {advice}" * isinstance(error, PermissionError)


def _explain(error: OSError | FolderError, folder: Path, work: Path, is_restored: bool) -> str:
    """The message for a failed replacement. Moves the new files to a folder of their own: they took a solve to make."""
    if isinstance(error, OSError):
        names = [name for name in (error.filename, error.filename2) if name and _WORK not in str(name)]
        cause = _refusal(names[0] if names else folder, error) + " "
    else:
        cause = f"{error}\n"
    if not is_restored:
        return f"{cause}No file is lost: the next Lotwise command on {folder} puts it in order, from {work}."
    absolute, suffix = folder.resolve(), time.strftime("new-%Y%m%d-%H%M%S")
    for place in (absolute.parent / f"{absolute.name}-{suffix}", absolute / suffix):
        with suppress(OSError):
            (work / "new").rename(place)
            return f"{cause}The earlier files are as they were, and the new ones are in {place}."
    return f"{cause}The earlier files are as they were."
