"""Replaces a set of files together, so that a full disk or Ctrl-C never leaves a mix of two runs."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


class FolderError(ValueError):
    """A folder cannot be used as asked; the message says what to change."""


def require_writable(folder: Path, names: Iterable[str] = ()) -> None:
    """Fail before the work, not after it."""
    if folder.exists() and not folder.is_dir():
        raise FolderError(f"{folder} is a file. Give --out a folder.")
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise FolderError(f"{folder} cannot be written ({error.strerror}). Give --out another folder.") from error
    for name in names:
        if (folder / name).exists():
            (folder / name).open("r+b").close()  # on Windows, a workbook that is open in Excel


@contextmanager
def replacing(folder: Path, stale: Iterable[str] = ()) -> Iterator[Path]:
    """Yields a place to write. If that succeeds, the `stale` files of `folder` go and the new ones move in."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as temporary:
        stage = Path(temporary)
        yield stage
        for name in stale:
            (folder / name).unlink(missing_ok=True)
            if (folder / name).parent != folder:
                with suppress(OSError):
                    (folder / name).parent.rmdir()
        # summary.json comes last: a program that waits for it then finds the rest.
        for name in sorted(files_in(stage), key=lambda name: name == "summary.json"):
            (folder / name).parent.mkdir(exist_ok=True)
            (stage / name).replace(folder / name)


def files_in(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
