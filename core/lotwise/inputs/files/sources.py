"""Finds the tables in folders, zips and single files, and opens each by its content, whatever its suffix."""

import hashlib
import io
import zipfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path, PurePosixPath

from lotwise.domain.attributes import TABLES
from lotwise.domain.doubts import Doubt
from lotwise.folders.ownership import RECORD, Ownership, digests_in
from lotwise.folders.unrecorded import EXPORT_NAME
from lotwise.inputs import limits
from lotwise.inputs.doubts.confirmation import SKIPPED
from lotwise.inputs.files.encoding import decode
from lotwise.inputs.files.frame import read_frame
from lotwise.inputs.files.sheet import Budget, Sheet
from lotwise.inputs.files.text import read_text
from lotwise.inputs.messages import InputError, Log, refusal
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.profile import is_profile
from lotwise.inputs.reading import Frames, Source, Upload

_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".zip"}
_NO_DATA = {
    ".md",
    ".rst",
    ".png",
    ".jpg",
    ".jpeg",
    ".gif",
    ".svg",
    ".py",
    ".sh",
    ".bat",
    ".log",
    ".ini",
    ".toml",
    ".txt",
}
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


def is_table_name(name: str) -> bool:
    """Whether a file of this name in a folder or zip is read as a table."""
    return PurePosixPath(name).suffix.lower() in _TABLE_SUFFIXES and not (_is_about_the_data(name) or _is_hidden(name))


def _is_about_the_data(name: str) -> bool:
    return PurePosixPath(name).stem.lower().startswith(("readme", "licen"))


def _is_hidden(name: str) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in PurePosixPath(name).parts)


class _Collector:
    def __init__(self, options: ReadOptions, log: Log) -> None:
        self.sheets: list[Sheet] = []
        self._options, self._log, self._budget = options, log, Budget()

    def add_path(self, path: Path) -> None:
        try:
            for file in self._tables_in(path) if path.is_dir() else [path]:
                self.add(file.name, file.stat().st_size, partial(_read_capped, file))
        except OSError as error:
            self._log.fault(str(path), f"It cannot be opened: {error.strerror}.", "Check the path.")

    def _tables_in(self, folder: Path) -> list[Path]:
        """A folder's tables, without the results that Lotwise wrote there."""
        ownership, files = Ownership(folder), [file for file in sorted(folder.iterdir()) if file.is_file()]
        results = {file.name for file in files if self._may_be_result(file.name) and ownership.is_ours(file.name)}
        for name in sorted(filter(EXPORT_NAME.fullmatch, results)):
            wording = "skipped, as it holds orders that Lotwise proposed, and not the ERP's open orders."
            self._log.notice(name, "own_export_skipped", wording)
        tables = [file for file in files if file.name not in results and self._is_wanted(file.name)]
        if "summary.json" in results and not tables:
            self._log.fault(str(folder), "It holds a plan, and no input.", f"To plan again, give {folder / 'inputs'}.")
        return tables

    def _may_be_result(self, name: str) -> bool:
        """Not so what Lotwise writes to be read, its tables and an ERP's lists, nor a file that --table names."""
        named = (entry.rpartition("=")[0] for entry in self._options.table)
        is_a_list = name.endswith(").csv")  # as in "Quants (stock.quant).csv"; no result has such a name
        return name.removesuffix(".csv") not in TABLES and not is_a_list and name not in named

    def _results_in(self, archive: zipfile.ZipFile) -> set[str]:
        """The members that a record in the zip shows to be Lotwise's results."""
        members = {member.filename: member for member in archive.infolist() if member.file_size <= limits.FILE_BYTES}
        results, copies = set[str](), set[str]()
        for record in (member for name, member in members.items() if PurePosixPath(name).name == RECORD):
            self._budget.take_bytes(record.filename, record.file_size)
            for name, digest in (digests_in(_unpack(archive, record)) or {}).items():
                member = members.get(record.filename.removesuffix(RECORD) + name)
                if member and self._may_be_result(name):
                    self._budget.take_bytes(member.filename, member.file_size)
                    if hashlib.sha256(_unpack(archive, member)).hexdigest() == digest:
                        (copies if name.startswith("inputs/") else results).add(member.filename)
        # A plan's inputs/ repeats the tables that it was made from, so it is read only where they are missing.
        has_own_tables = any(map(is_table_name, set(archive.namelist()) - results - copies))
        return results | copies if has_own_tables else results

    def add_frames(self, frames: Frames) -> None:
        for name, frame in frames.items():
            try:
                self.sheets.append(read_frame(str(name), frame, self._budget))
            except InputError as error:
                self._log.absorb(error)

    def add(self, name: str, size: int, read: Callable[[], bytes], in_zip: bool = False) -> None:
        self._budget.take_file(name)
        if self._is_skipped(name) or is_profile(name) or name == RECORD:
            return
        try:
            limits.require(size, limits.FILE_BYTES, "bytes", _SMALLER, name)
            self._budget.take_bytes(name, size)
            for sheet in self._open(name, read(), in_zip):
                twins = sum(other.name.split(" #")[0] == sheet.name for other in self.sheets)
                self.sheets.append(replace(sheet, name=f"{sheet.name} #{twins + 1}") if twins else sheet)
        except InputError as error:
            self._log.absorb(error)

    def _is_skipped(self, name: str) -> bool:
        return any(entry.rpartition("=")[::2] == (name, "skip") for entry in self._options.table)

    def _is_wanted(self, name: str, in_zip: bool = False) -> bool:
        if (is_profile(name) and not in_zip) or _is_hidden(name):
            return False
        wanted = is_table_name(name)
        if not wanted:
            self._log.notice(name, "not_a_table", "skipped, as it is not a CSV, text or Excel table.")
            if (
                PurePosixPath(name).suffix.lower() not in ("", *_NO_DATA)
                and not self._is_skipped(name)
                and not _is_about_the_data(name)
            ):
                text = "It is skipped, as it is not a CSV, text or Excel table. If it holds data, save it as one."
                self._log.doubt(Doubt(name, SKIPPED, text, weight=0.2))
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
        results = self._results_in(archive)
        for member in sorted(members, key=lambda member: member.filename):
            inner = member.filename.replace("\\", "/")
            if member.filename not in results and self._is_wanted(inner, in_zip=True):
                self.add(inner, member.file_size, partial(_unpack, archive, member), in_zip=True)
        return []


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """In pieces, so that a member that understates its size is never inflated in full."""
    with archive.open(member) as stream:
        return b"".join(iter(partial(stream.read, 2**20), b""))


def _read_capped(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(limits.FILE_BYTES + 1)
