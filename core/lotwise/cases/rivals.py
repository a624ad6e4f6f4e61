"""A new file that holds the same kind of table as an older one, and may be meant to replace it."""

import io
import re
import zipfile
from collections.abc import Collection, Iterable, Mapping, Sequence

from lotwise.inputs import FoundTable, Upload
from lotwise.inputs.files.sheet import undated, workbook_of

Rivals = tuple[str, str]  # the names of the new table, and of the older one


def rivals_among(tables: Sequence[FoundTable], uploads: Mapping[str, Upload], new: Collection[str]) -> list[Rivals]:
    """`new` are the names of the uploads that have just been added."""
    files = files_of((found.name for found in tables), uploads)
    fresh = [found for found in tables if found.name in files and files[found.name] in new]
    older = [found for found in tables if found.name in files and files[found.name] not in new]
    return [(one.name, other.name) for one in fresh for other in older if _are_alike(one, other)]


def files_of(tables: Iterable[str], uploads: Mapping[str, Upload]) -> dict[str, str]:
    """The upload that holds each table: as a file, a sheet or a member of a zip. Those in none are left out."""
    held, files = {file: {file, *_members(upload)} for file, upload in uploads.items()}, {}
    for table in tables:
        name, number = _bare(table)
        spellings = {name, workbook_of(name)}
        holders = [file for file, names in held.items() if spellings & names]
        if 0 < number <= len(holders):
            files[table] = holders[number - 1]
    return files


def without_tables(upload: Upload, tables: Collection[str]) -> tuple[Upload, list[str]]:
    """A zip without the members that are these tables, and the tables that are left to skip: those of a workbook."""
    members = {_bare(table)[0] for table in tables} & set(_members(upload))
    if members:
        with zipfile.ZipFile(io.BytesIO(upload.data)) as old, zipfile.ZipFile(packed := io.BytesIO(), "w") as new:
            for member in old.infolist():
                if member.filename.replace("\\", "/") not in members:
                    new.writestr(member, old.read(member))
        upload = Upload(upload.name, packed.getvalue())
    return upload, sorted(table for table in tables if _bare(table)[0] not in members)


def _bare(table: str) -> tuple[str, int]:
    """A table's own name, and which bearer of it this is: the second ends in " #2"."""
    return (found[1], int(found[2])) if (found := re.fullmatch(r"(.*) #(\d+)", table)) else (table, 1)


def _members(upload: Upload) -> list[str]:
    try:
        return [name.replace("\\", "/") for name in zipfile.ZipFile(io.BytesIO(upload.data)).namelist()]
    except (zipfile.BadZipFile, NotImplementedError, ValueError):  # the reading says what is wrong with a damaged one
        return []


def _are_alike(one: FoundTable, other: FoundTable) -> bool:
    """Whether two tables look like two exports of one list."""
    has_same_columns = set(one.columns.values()) == set(other.columns.values())
    is_same_list = has_same_columns or undated(one.name) == undated(other.name)
    return one.role is not None and one.role == other.role and is_same_list
