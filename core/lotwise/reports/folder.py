"""The folder that `lotwise solve` writes."""

import io
import json
import os
import tempfile
import zipfile
from pathlib import Path

from lotwise.domain import Result
from lotwise.inputs import TABLES, write_tables
from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.reports.contents import TABLE_NAMES, tables
from lotwise.reports.html_reports import report_html
from lotwise.reports.staging import FolderError, files_in, replacing, require_writable
from lotwise.reports.summary import summary_record
from lotwise.reports.workbook import MOST_CELLS, workbook_bytes

INPUT_FILES = tuple(f"{name}.csv" for name in TABLES)
_ALWAYS_OURS = ("plan.csv", "trace.csv", "planning_scenarios.csv", "summary.json")
_WRITTEN = ("plan.xlsx", "report.html", *(f"{n}.csv" for n in TABLE_NAMES), *(f"inputs/{n}" for n in INPUT_FILES))
_PERHAPS_THEIRS = tuple(name for name in _WRITTEN if name not in _ALWAYS_OURS)
_ABOUT_THE_PLAN = ("stress.csv", "stress_service.csv", "stress.html", "release.csv", "replay.csv")


def save(result: Result, folder: str | os.PathLike[str], *, scenarios: bool = False) -> None:
    """Write the plan, its summary, inputs, tables, workbook and report, in place of an earlier run's.

    With `scenarios`, the planning sample too. Other files in the folder are left alone.
    """
    folder = Path(folder)
    require_writable(folder)  # not each file: if one was opened during the solve, the new plan is still kept
    with replacing(folder, _earlier_files(folder)) as stage:
        _write_tables(result, stage, scenarios)
        (stage / "plan.xlsx").write_bytes(workbook_bytes(result))
        (stage / "report.html").write_text(report_html(result), encoding="utf-8")
        _write_summary(result, stage)


def zip_bytes(result: Result) -> bytes:
    """The folder's CSV files and its summary."""
    buffer = io.BytesIO()
    with tempfile.TemporaryDirectory() as temporary, zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        _write_tables(result, Path(temporary), scenarios=False)
        _write_summary(result, Path(temporary))
        for name in files_in(Path(temporary)):
            archive.write(Path(temporary, name), name)
    return buffer.getvalue()


def prepare(folder: Path) -> list[str]:
    """The earlier run's files. Refuses a folder where saving would fail, or would replace somebody's own file."""
    require_writable(folder)
    earlier = _earlier_files(folder)
    require_writable(folder, earlier)
    return earlier


def _earlier_files(folder: Path) -> list[str]:
    try:
        earlier = list(json.loads((folder / "summary.json").read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        earlier = []
    if theirs := [name for name in _PERHAPS_THEIRS if name not in earlier and (folder / name).exists()]:
        raise FolderError(
            f"{folder} holds {', '.join(theirs)}, which no earlier run wrote and this one would replace. "
            "Give --out another folder."
        )
    return [*_PERHAPS_THEIRS, *(_ABOUT_THE_PLAN if earlier else ()), *_ALWAYS_OURS]


def _write_summary(result: Result, folder: Path) -> None:
    record = summary_record(result) | {"files": files_in(folder)}
    (folder / "summary.json").write_text(json.dumps(record, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def _write_tables(result: Result, folder: Path, scenarios: bool) -> None:
    write_tables(result.problem, folder / "inputs")
    for name, table in tables(result, scenarios=scenarios).items():
        (folder / f"{name}.csv").write_bytes(csv_bytes(table))


def seconds_to_save(cells: int, flexing_cells: int, sampled_cells: int) -> float:
    """A rough estimate, by the items × periods in all, of items that may flex, and in planning_scenarios.csv."""
    return 1.0 + 1.2e-4 * cells + 2.2e-4 * min(cells, MOST_CELLS) + 2.8e-4 * flexing_cells + 2e-6 * sampled_cells
