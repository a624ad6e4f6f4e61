"""The folder that `lotwise solve` writes."""

import io
import json
import logging
import os
import tempfile
import zipfile
from pathlib import Path

from lotwise.domain import Problem, Result
from lotwise.folders.ownership import RECORD, digest_of, record_bytes
from lotwise.folders.staging import files_in, replacing, require_ours, require_writable
from lotwise.inputs import TABLES, write_tables
from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.parallel.memory import is_out_of_memory, under_cap
from lotwise.reports.contents import TABLE_NAMES, tables
from lotwise.reports.html_reports import report_html
from lotwise.reports.summary import summary_record
from lotwise.reports.workbook import MOST_CELLS, MOST_ORDERS, workbook_bytes

_log = logging.getLogger(__name__)

INPUT_FILES = tuple(f"{name}.csv" for name in TABLES)
_SAMPLE = "planning_scenarios.csv"
_FLOOR_FILES = ("routes.csv", "previous_routes.csv", "machine_plan.csv")  # a plan without routes or families has none
_TABLE_FILES = tuple(f"{name}.csv" for name in TABLE_NAMES if f"{name}.csv" not in (_SAMPLE, *_FLOOR_FILES))
# Even where a run does not write one of these, a user's file of that name would be taken for part of the plan.
_PLAN_FILES = ("summary.json", "plan.xlsx", "report.html", *_TABLE_FILES, *(f"inputs/{name}" for name in INPUT_FILES))
_ABOUT_THE_EARLIER_PLAN = (_SAMPLE, "stress.csv", "stress_service.csv", "stress.html", "release.csv", "replay.csv")


def save(result: Result, folder: str | os.PathLike[str], *, scenarios: bool = False) -> None:
    """Write the plan, its summary, inputs, tables, workbook and report, in place of an earlier run's.

    With `scenarios`, the planning sample too. Raises a ValueError, and writes nothing, if that would replace a file
    that Lotwise did not write or that has been changed since. Other files in the folder are left alone.
    """
    folder, remedy = Path(folder), "give another folder"
    require_writable(folder, remedy=remedy)  # not each file: if one is open in Excel, the new plan is kept beside it
    require_ours(folder, _names(scenarios, result.problem), remedy)
    write_plan(result, folder, scenarios=scenarios)


def prepare(folder: Path, *, scenarios: bool = False, problem: Problem | None = None) -> None:
    """Call before a solve: raises FolderError if its plan could not be saved in `folder`."""
    require_writable(folder, _names(scenarios, problem))


def write_plan(result: Result, folder: Path, *, scenarios: bool = False) -> None:
    """As `save`, after `prepare`. If a file is in the way by now, the plan goes to a folder that the error names."""
    obsolete = (*_ABOUT_THE_EARLIER_PLAN, *_FLOOR_FILES) if (folder / "summary.json").exists() else ()
    with replacing(folder, _names(scenarios, result.problem), obsolete) as stage:
        _write_tables(result, stage, scenarios)
        try:
            (stage / "plan.xlsx").write_bytes(workbook_bytes(result))
            (stage / "report.html").write_text(report_html(result), encoding="utf-8")
        except Exception as error:
            if not is_out_of_memory(error):
                raise
            _log.warning("The plan's tables are written, but memory ran out%s for its workbook or report.", under_cap())
        _write_summary(result, stage)


def zip_bytes(result: Result) -> bytes:
    """A zip of the folder's CSV files, its summary and its record."""
    buffer = io.BytesIO()
    with tempfile.TemporaryDirectory() as temporary, zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        folder = Path(temporary)
        _write_tables(result, folder, scenarios=False)
        _write_summary(result, folder)
        for name in files_in(folder):
            archive.write(folder / name, name)
        archive.writestr(RECORD, record_bytes({name: digest_of(folder / name) for name in files_in(folder)}))
    return buffer.getvalue()


def _names(scenarios: bool, problem: Problem | None) -> tuple[str, ...]:
    has_floor = problem is not None and (problem.has_shop_floor or bool(problem.previous and problem.previous.routes))
    return (*_PLAN_FILES, *[_SAMPLE] * scenarios, *_FLOOR_FILES * has_floor)


def _write_summary(result: Result, folder: Path) -> None:
    record = summary_record(result) | {"files": [RECORD, *files_in(folder)]}
    (folder / "summary.json").write_text(json.dumps(record, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def _write_tables(result: Result, folder: Path, scenarios: bool) -> None:
    write_tables(result.problem, folder / "inputs")
    for name, table in tables(result, scenarios=scenarios).items():
        (folder / f"{name}.csv").write_bytes(csv_bytes(table))


def seconds_to_save(cells: int, flexing_cells: int, sampled_cells: int) -> float:
    """A rough estimate, by the items × periods in all, of items that may flex, and in planning_scenarios.csv."""
    workbook = (
        1.6e-4 * min(cells, MOST_CELLS) + 8e-5 * min(flexing_cells, MOST_CELLS) + 4e-5 * min(cells, 3 * MOST_ORDERS)
    )
    return 1.0 + workbook + 3.3e-5 * cells + 2e-5 * flexing_cells + 2e-6 * sampled_cells
