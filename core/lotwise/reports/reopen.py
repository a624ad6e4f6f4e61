"""Reads back the folder that `save` wrote."""

import csv
import io
import json
import math
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from lotwise.domain import Floats, Instance, Plan, Problem, Result, Scenarios, Settings, split_own_demand
from lotwise.evaluation import evaluate
from lotwise.inputs import load
from lotwise.inputs.spreadsheet import unprotect
from lotwise.reports.staging import FolderError
from lotwise.reports.summary import FORMAT_VERSION

_AGAIN = "Mend it, or run `lotwise solve` again."


def is_saved(path: Path) -> bool:
    return (path / "summary.json").is_file() and (path / "inputs").is_dir()


def reopen_case(folder: Path) -> tuple[Problem, Settings]:
    """The data and the settings, except for those that belong to the machine it ran on."""
    stored = _summary(folder)["settings"]
    known = {field.name for field in fields(Settings)} - {"workers", "scheduler"}
    try:
        settings = Settings(**{name: stored[name] for name in known & set(stored)})
    except TypeError as error:
        raise FolderError(f"{folder / 'summary.json'} has a setting of the wrong kind. {_AGAIN}") from error
    return split_own_demand(load(folder / "inputs")), settings


def reopen(folder: Path) -> Result:
    """The plan as plan.csv now has it. It may have been edited, so its evaluation may hold violations.

    The planning sample is not stored: without scenarios of the planner's, the forecast stands in for it.
    """
    problem, settings = reopen_case(folder)
    if not (folder / "plan.csv").exists():
        raise FolderError(f"{folder} holds no plan. Its summary.json says why.")
    axes = {"item": problem.items, "period": problem.periods}
    setup, *quantities = _read(folder / "plan.csv", axes, ("setup", "lot", "max_extension", "max_reduction"))
    opening = None
    if settings.opening_stock == "chosen" and (folder / "opening_stock.csv").exists():
        [opening] = _read(folder / "opening_stock.csv", {"item": problem.items}, ("quantity",))
    lot, extension, reduction = quantities
    plan = Plan(setup > 0, lot, extension, reduction, opening)
    scenarios = problem.scenarios or Scenarios.equally_likely(problem.mean[None])
    return Result(
        problem=problem,
        settings=settings,
        scenarios=scenarios,
        status="feasible",
        method=str(_summary(folder).get("method")),
        seconds=0.0,
        plan=plan,
        evaluation=evaluate(Instance(problem, settings, scenarios), plan),
    )


def _summary(folder: Path) -> dict[str, Any]:
    path = folder / "summary.json"
    try:
        summary = dict(json.loads(path.read_bytes()))
        is_newer, summary["settings"] = summary["format_version"] > FORMAT_VERSION, dict(summary["settings"])
    except (ValueError, KeyError, TypeError) as error:
        raise FolderError(f"{path} is damaged, or not Lotwise's. {_AGAIN}") from error
    if is_newer:
        raise FolderError(f"{path} was written by a newer Lotwise. Upgrade to open it.")
    return summary


def _read(path: Path, axes: dict[str, tuple[str, ...]], columns: tuple[str, ...]) -> Floats:
    """[column, *axes]. Every combination of labels must have exactly one row."""
    rows = csv.DictReader(io.StringIO(path.read_bytes().decode("utf-8-sig", errors="replace")), restval="")
    if missing := [name for name in (*axes, *columns) if name not in (rows.fieldnames or ())]:
        raise FolderError(f"{path} has no column '{missing[0]}'. Save it with commas, or run `lotwise solve` again.")
    places = {axis: {label: k for k, label in enumerate(labels)} for axis, labels in axes.items()}
    values = np.full((*map(len, axes.values()), len(columns)), np.nan)
    for row in rows:
        where = f"{path}, row {rows.line_num}"
        if unknown := [axis for axis in axes if unprotect(row[axis]) not in places[axis]]:
            raise FolderError(f"{where}: the inputs have no {unknown[0]} '{row[unknown[0]]}'. {_AGAIN}")
        at = tuple(places[axis][unprotect(row[axis])] for axis in axes)
        if not np.isnan(values[at]).all():
            raise FolderError(f"{where} repeats an earlier row. {_AGAIN}")
        values[at] = [_quantity(row[name], f"{where}: {name}") for name in columns]
    for gap in np.argwhere(np.isnan(values[..., 0]))[:1]:
        labels = ", ".join(f"{axis} '{axes[axis][k]}'" for axis, k in zip(axes, gap, strict=True))
        raise FolderError(f"{path} has no row for {labels}. {_AGAIN}")
    return np.moveaxis(values, -1, 0)


def _quantity(text: str, where: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not -1e-6 <= value < math.inf:
        raise FolderError(f"{where} is '{text}': give a number of 0 or more.")
    return value
