"""Folders, zips and single files, told apart by their content."""

import io
import zipfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path, PurePosixPath

from lotwise.inputs import limits
from lotwise.inputs.files.encoding import decode
from lotwise.inputs.files.frame import read_frame
from lotwise.inputs.files.sheet import Budget, Sheet
from lotwise.inputs.files.text import read_text
from lotwise.inputs.messages import InputError, Log, refusal
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.profile import is_profile
from lotwise.inputs.reading import Frames, Source, Upload

_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".zip"}
_XLS_MARK, _ODS_TYPE = b"\xd0\xcf\x11\xe0", b"application/vnd.oasis.opendocument.spreadsheet"
_AS_XLSX = "Save it as an .xlsx workbook without a password, or as CSV."
_SMALLER = "Remove the rows and columns that the plan does not need."


def read_sheets(sources: Iterable[Source | Frames], options: ReadOptions, log: Log) -> list[Sheet]:
    collector = _Collector(options, log)
    for source in sources:
        if isinstance(source, Upload):
            collector.add(source.name, len(source.data), partial(bytes, source.data))
        elif isinstance(source, Mapping):
            collector.add_frames(source)
        elif not isinstance(source, str | PathLike):
            text = f"A {type(source).__name__} is not an input."
            raise refusal("", text, 'Give a path, or DataFrames by name, as in {"forecast": frame}.')
        else:
            collector.add_path(Path(source))
    return collector.sheets


class _Collector:
    def __init__(self, options: ReadOptions, log: Log) -> None:
        self.sheets: list[Sheet] = []
        self._options, self._log, self._budget = options, log, Budget()

    def add_path(self, path: Path) -> None:
        try:
            folder = path.is_dir()
            for file in sorted(path.iterdir()) if folder else [path]:
                if not folder or (file.is_file() and self._is_wanted(file.name)):
                    self.add(file.name, file.stat().st_size, partial(_read_capped, file))
        except OSError as error:
            self._log.fault(str(path), f"It cannot be opened: {error.strerror}.", "Check the path.")

    def add_frames(self, frames: Frames) -> None:
        for name, frame in frames.items():
            try:
                self.sheets.append(read_frame(str(name), frame, self._budget))
            except InputError as error:
                self._log.absorb(error)

    def add(self, name: str, size: int, read: Callable[[], bytes], in_zip: bool = False) -> None:
        self._budget.take_file(name)
        if is_profile(name) or any(entry.rpartition("=")[::2] == (name, "skip") for entry in self._options.table):
            return
        try:
            limits.require(size, limits.FILE_BYTES, "bytes", _SMALLER, name)
            self._budget.take_bytes(name, size)
            for sheet in self._open(name, read(), in_zip):
                twins = sum(other.name.split(" #")[0] == sheet.name for other in self.sheets)
                self.sheets.append(replace(sheet, name=f"{sheet.name} #{twins + 1}") if twins else sheet)
        except InputError as error:
            self._log.absorb(error)

    def _is_wanted(self, name: str, in_zip: bool = False) -> bool:
        path = PurePosixPath(name)
        if (is_profile(name) and not in_zip) or any(
            part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in path.parts
        ):
            return False
        wanted = path.suffix.lower() in _TABLE_SUFFIXES and not path.stem.lower().startswith(("readme", "licen"))
        if not wanted:
            self._log.notice(name, "not_a_table", "skipped, as it is not a CSV, text or Excel table.")
        return wanted

    def _open(self, name: str, data: bytes, in_zip: bool) -> list[Sheet]:
        limits.require(len(data), limits.FILE_BYTES, "bytes", _SMALLER, name)  # a pipe has no size until it is read
        title = PurePosixPath(name).stem
        if not data.startswith((b"PK\x03\x04", b"PK\x05\x06", _XLS_MARK)):
            return [read_text(name, title, decode(name, data, self._options.encoding, self._log), self._budget)]
        try:
            if data.startswith(_XLS_MARK):
                from lotwise.inputs.files.other_workbooks import read_xls

                return read_xls(name, title, data, self._budget)
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                return self._open_archive(name, title, data, archive, in_zip)
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # damaged archives raise almost anything, Rust panics included
            reason = str(error)[:80].rstrip(".") or type(error).__name__
            remedy = "Save or pack it again, without a password."
            raise refusal(name, f"This zip or workbook cannot be read ({reason}).", remedy) from None

    def _open_archive(self, name: str, title: str, data: bytes, archive: zipfile.ZipFile, in_zip: bool) -> list[Sheet]:
        members = [member for member in archive.infolist() if not member.is_dir()]
        names = {member.filename for member in members}
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise refusal(name, "It is packed by an unusual method.", "Pack it again as an ordinary zip.")
        is_ods = "mimetype" in names and archive.open("mimetype").read(len(_ODS_TYPE)) == _ODS_TYPE
        if is_ods or "xl/workbook.xml" in names:
            from lotwise.inputs.files.other_workbooks import read_ods
            from lotwise.inputs.files.workbook import read_workbook

            self._budget.take_bytes(name, sum(member.file_size for member in members))
            for member in members:
                _unpack(archive, member)  # fails on a false size, which calamine would not notice
            if is_ods:
                return read_ods(name, title, archive, self._budget)
            return read_workbook(name, title, data, archive, self._budget)
        if names & {"xl/workbook.bin", "mimetype", "[Content_Types].xml"}:
            raise refusal(name, "This kind of document is not supported.", _AS_XLSX)
        if in_zip:
            raise refusal(name, "This is a zip inside a zip.", "Unpack it first.")
        limits.require(len(members), limits.FILES, "files", "Give only the tables to plan with.", name)
        for member in sorted(members, key=lambda member: member.filename):
            inner = member.filename.replace("\\", "/")
            if self._is_wanted(inner, in_zip=True):
                self.add(inner, member.file_size, partial(_unpack, archive, member), in_zip=True)
        return []


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """In pieces, so that a member that understates its size is never inflated in full."""
    with archive.open(member) as stream:
        return b"".join(iter(partial(stream.read, 2**20), b""))


def _read_capped(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(limits.FILE_BYTES + 1)
