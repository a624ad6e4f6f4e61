"""A profile keeps the planner's answers for next week's files."""

import json
import re
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path, PurePath
from typing import Any

from lotwise.inputs.files.sheet import Sheet, undated
from lotwise.inputs.messages import Log, refusal, some
from lotwise.inputs.options import OPTIONS, ReadOptions
from lotwise.inputs.reading import Frames, Source, Upload

FORMAT, VERSION = "lotwise-profile", 2
_NEW_IN_2 = {"confirm", "repeated_rows", "week_start", "operation_time", "machines", "matrix_unit", "working_days"}
_LARGEST = 2**20  # bytes
_FOR_ONE_WEEK = ("first_period", "last_period", "bom_date")
# The options whose answers may begin with a file's name, and what follows the name.
_NAMES_A_FILE = {"table": "=", "bom_root": "=", "forecast_item": "=", "repeated_rows": "=", "column": ":", "value": ":"}
_AGAIN = "Save it again, with `lotwise check --save-profile` or from the dashboard."


def profile_bytes(options: ReadOptions) -> bytes:
    answers = {option.name: getattr(options, option.name) for option in OPTIONS if option.name not in _FOR_ONE_WEEK}
    answers["confirm"] = tuple(entry for entry in options.confirm if ":" in entry)  # "all" would hide what is new
    kept = {name: list(dict.fromkeys(v[::-1]))[::-1] if isinstance(v, tuple) else v for name, v in answers.items() if v}
    is_new = kept.keys() & _NEW_IN_2 or not {"use", "skip"} >= set(options.told("value").values())
    stored = {"format": FORMAT, "version": VERSION if is_new else 1, "answers": kept}  # so older releases can read it
    return (json.dumps(stored, indent=2, ensure_ascii=False) + "\n").encode()


def options_of_profile(data: bytes, name: str = "profile") -> ReadOptions:
    try:
        stored = json.loads(data) if len(data) <= _LARGEST else {}
        is_ours, is_newer, answers = stored["format"] == FORMAT, stored["version"] > VERSION, dict(stored["answers"])
    except (ValueError, KeyError, TypeError, RecursionError):
        is_ours = False
    if not is_ours:
        raise refusal(name, "This is not a Lotwise profile, or it is damaged.", _AGAIN)
    if is_newer:
        raise refusal(name, "This profile was saved by a newer Lotwise.", "Upgrade to use it.")
    is_list = {option.name: option.repeatable for option in OPTIONS}
    if wrong := [key for key, value in answers.items() if key not in is_list or not _is_answer(value, is_list[key])]:
        raise refusal(name, f"Its answers for {some(wrong)} cannot be understood.", _AGAIN)
    return ReadOptions(**answers)


def _is_answer(value: Any, is_list: bool) -> bool:
    return (
        isinstance(value, list) and all(isinstance(v, str) for v in value) if is_list else isinstance(value, str | int)
    )


def read_profile(path: str | PathLike[str]) -> ReadOptions:
    try:
        with Path(path).open("rb") as stream:
            return options_of_profile(stream.read(_LARGEST + 1), Path(path).name)
    except OSError as error:
        raise refusal(str(path), f"It cannot be opened: {error.strerror}.", "Check the path.") from None


def is_profile(name: str) -> bool:
    return bool(re.search(r"profile.*\.json$", PurePath(name).name, re.IGNORECASE))


def with_profiles(sources: Iterable[Source | Frames], options: ReadOptions, log: Log) -> ReadOptions:
    """`options`, over the answers of any profile that lies among the inputs."""
    found: dict[str, ReadOptions] = {}
    for source in sources:
        if isinstance(source, Upload) and is_profile(source.name):
            found[source.name] = options_of_profile(source.data, source.name)
        elif isinstance(source, str | PathLike):
            paths = sorted(Path(source).glob("*.json")) if Path(source).is_dir() else [Path(source)]
            found |= {path.name: read_profile(path) for path in paths if is_profile(path.name)}
    for name, saved in reversed(found.items()):
        log.notice(name, "profile_used", "its answers were used.")
        options = saved.overridden_by(options)
    return options


def for_these_files(options: ReadOptions, sheets: list[Sheet], log: Log) -> ReadOptions:
    """An answer about 'stock 2027-03-01.csv' holds for 'stock 2027-03-08.xlsx', if that is the only one like it.

    Never one to skip it: that may have been the older of two.
    """
    alike: dict[str, list[Sheet]] = {}
    for sheet in sheets:
        alike.setdefault(undated(sheet.name), []).append(sheet)
    changes: dict[str, Any] = {}
    for option, mark in _NAMES_A_FILE.items():
        entries = []
        for entry in getattr(options, option):
            file, found, rest = entry.partition(mark)
            twins = alike.get(undated(file), []) if found and rest != "skip" and "." in file else []
            if len(twins) == 1 and not any(sheet.is_called(file) for sheet in sheets):
                wording = "the answers for {other_file:quoted} were used."
                log.notice(twins[0].name, "answers_of_other_file", wording, other_file=file)
                entry = f"{twins[0].name}{mark}{rest}"
            entries.append(entry)
        changes[option] = tuple(entries)
    return replace(options, **changes)
