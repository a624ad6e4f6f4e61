"""The stored format: a zip of one JSON document and the raw arrays that it names. Nothing in it is ever run.

Records are read by their declared types. A field that a file lacks takes its default and an unknown field is
skipped. So a new field needs a new format version only if a release that skips it would misread the run.
"""

import contextlib
import io
import json
import math
import zipfile
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import GenericAlias, NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from lotwise.domain import Bools, Floats, Ints, Scenarios, Texts
from lotwise.domain.arrays import texts
from lotwise.domain.notices import HasNotices, Notices, restored, stored_kinds
from lotwise.runs.records import RunsError

# 1 had no customer orders, firm lots, previous plan, history or best effort.
# 2 had no lots that have become orders, no lost sales, shortage costs or other measures, no routes,
#   families or closed days, and held scenarios for components too.
FORMAT_VERSION = 3
_DOCUMENT = "run.json"
_NOTICE_KINDS = "notice_kinds"  # stored beside the field `notices`, which stays a list of text
_MAX_DOCUMENT_BYTES = 50_000_000
_STORED_TYPE = {"f": "<f8", "i": "<i8", "u": "<i8", "b": "|b1"}
_DECLARED_TYPE = {Floats: "<f8", Ints: "<i8", Bools: "|b1"}

T = TypeVar("T")


class FormatError(RunsError):
    """Bytes that cannot be used as a run."""


def damaged(cause: str) -> FormatError:
    return FormatError(f"This is not a whole Lotwise run: {cause}. Export the run again, and use the new file.")


def encode(record: object, *, compress: bool = False) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED, compresslevel=1) as out:
        document = {"format": "lotwise-run", "version": FORMAT_VERSION, "content": _plain(record, "arrays", out)}
        out.writestr(_DOCUMENT, json.dumps(document, allow_nan=False))
    return buffer.getvalue()


def decode(kind: type[T], data: bytes, *, max_bytes: float = math.inf) -> T:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in archive.filelist):
                raise ValueError("unknown compression")
            unpacked = sum(entry.file_size for entry in archive.filelist)
            if unpacked > max_bytes or archive.getinfo(_DOCUMENT).file_size > _MAX_DOCUMENT_BYTES:
                raise FormatError("This run is too large for this server once it is unpacked.")
            document = json.loads(_read(archive, _DOCUMENT))
            if document["format"] != "lotwise-run":
                raise ValueError("another format")
            if document["version"] > FORMAT_VERSION:
                raise FormatError("This run was saved by a newer Lotwise. Update Lotwise to open it.")
            return _typed(kind, document["content"], "arrays", archive)
    except (FormatError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib and json have a dozen ways to say the same thing
        raise damaged("it is cut short, altered or of another kind") from error


def _read(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as entry:
        return entry.read(archive.getinfo(name).file_size + 1)  # unpacks no more than the size that was checked


def _plain(value: Any, path: str, out: zipfile.ZipFile) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.kind == "T":
        return value.tolist()
    if isinstance(value, np.ndarray):
        stored = value.astype(_STORED_TYPE[value.dtype.kind], copy=False)
        out.writestr(path, np.ascontiguousarray(stored).reshape(-1).view(np.uint8).data)
        return {"dtype": stored.dtype.str, "shape": value.shape}
    if isinstance(value, bytes):
        out.writestr(path, value)
        return {"bytes": len(value)}
    if isinstance(value, dict):  # as pairs, since a key may be any text, or none
        return _plain(list(value.items()), path, out)
    if is_dataclass(value):
        plain = {field.name: _plain(getattr(value, field.name), f"{path}/{field.name}", out) for field in fields(value)}
        return plain | ({_NOTICE_KINDS: stored_kinds(value.notice_records)} if isinstance(value, HasNotices) else {})
    if isinstance(value, tuple | list):
        return [_plain(entry, f"{path}/{index}", out) for index, entry in enumerate(value)]
    if isinstance(value, np.generic):
        value = value.item()
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


_hints = cache(get_type_hints)


def _typed(kind: Any, value: Any, path: str, archive: zipfile.ZipFile) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return None if value is None and NoneType in arguments else _one_of(arguments, value, path, archive)
    if kind is Notices:
        return _typed(tuple[str, ...], value, path, archive)
    if kind == Texts:
        return texts(_typed(tuple[str, ...], value, path, archive))
    if kind in _DECLARED_TYPE and value["dtype"] in _DECLARED_TYPE.values():
        array = np.frombuffer(_read(archive, path), value["dtype"]).reshape(value["shape"])
        return array != 0 if kind == Bools else array.astype(_DECLARED_TYPE[kind], casting="safe", copy=False)
    if kind is Scenarios and "demand" in value:  # with a row for every item, as formats 1 and 2 have them
        dense = {"names": tuple[str, ...], "probability": Floats, "demand": Floats}
        return Scenarios(*(_typed(each, value[name], f"{path}/{name}", archive) for name, each in dense.items()))
    if isinstance(kind, type) and is_dataclass(kind) and isinstance(value, dict):
        wanted = (f.name for f in fields(kind) if f.name in value or f.default is f.default_factory is MISSING)
        given = {name: _typed(_hints(kind)[name], value[name], f"{path}/{name}", archive) for name in wanted}
        if issubclass(kind, HasNotices) and "notices" in given:
            given["notices"] = restored(given["notices"], value.get(_NOTICE_KINDS))
        return kind(**given)
    if kind is bytes:
        return _read(archive, path)
    if origin is dict:
        return dict(_typed(GenericAlias(tuple, (GenericAlias(tuple, arguments), ...)), value, path, archive))
    if origin is tuple and isinstance(value, list):
        kinds = arguments[:1] * len(value) if arguments[-1] is ... else arguments
        entries = enumerate(zip(kinds, value, strict=True))
        return tuple(_typed(each, entry, f"{path}/{index}", archive) for index, (each, entry) in entries)
    if kind is float and (type(value) in (int, float) or value in ("nan", "inf", "-inf")):
        return float(value)
    if type(value) is kind or (origin is Literal and value in arguments):
        return value
    raise ValueError(f"{path} has the wrong type")


def _one_of(kinds: tuple[Any, ...], value: Any, path: str, archive: zipfile.ZipFile) -> Any:
    *others, last = (kind for kind in kinds if kind is not NoneType)
    for kind in others:
        with contextlib.suppress(ValueError, KeyError, TypeError):
            return _typed(kind, value, path, archive)
    return _typed(last, value, path, archive)
