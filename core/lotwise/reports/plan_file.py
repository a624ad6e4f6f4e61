"""Reads a plan's CSV files back. A fault is reported with its file and row."""

import csv
import io
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from lotwise.domain import Floats, Plan, PreviousPlan
from lotwise.domain.previous import RouteNames
from lotwise.folders.staging import FolderError
from lotwise.inputs.spreadsheet import unprotect

AGAIN = "Mend it, or run `lotwise solve` again."
_QUANTITIES = ("setup", "lot", "max_extension", "max_reduction")
_ROUNDING = 1e-6  # units, and a share of the lot

Rows = dict[int, dict[str, str]]  # by the number that a spreadsheet shows


def read_rows(path: Path, columns: Sequence[str], *, may_be_empty: bool = False) -> Rows:
    try:
        text = path.read_bytes().decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise FolderError(f"{path}, row {line} is not UTF-8 text. Save it as CSV UTF-8, or plan again.") from error
    reader, rows = csv.DictReader(io.StringIO(text, newline=""), restval=""), {}
    try:
        is_padded = any(heading != heading.strip() for heading in reader.fieldnames or ())
        reader.fieldnames = [heading.strip().lower() for heading in reader.fieldnames or ()]
        if missing := [name for name in columns if name not in reader.fieldnames]:
            remedy = "Save it with commas, or run `lotwise solve` again."
            raise FolderError(f"{path}, row 1 has no column '{missing[0]}'. {remedy}")
        for row in reader:
            if any(row.get(None, ())):
                raise FolderError(f"{path}, row {reader.line_num} has more cells than headings. {AGAIN}")
            if any(row[name].strip(" ") for name in columns):
                rows[reader.line_num] = {name: row[name] for name in columns}
    except csv.Error as error:
        raise FolderError(f"{path}, row {reader.reader.line_num} is not CSV ({error}). {AGAIN}") from error
    if not rows and not may_be_empty:
        raise FolderError(f"{path} has no rows. {AGAIN}")
    for name in columns:
        # Lotwise gives each item or period as many rows as any other. Spaces around a name are then part of the name.
        is_typed = is_padded or len(set(Counter(row[name] for row in rows.values()).values())) > 1
        for row in rows.values():
            row[name] = unprotect(row[name].strip(" ") if is_typed else row[name])
    return rows


def read_plan(path: Path, items: Sequence[str], periods: Sequence[str]) -> Plan:
    """As it stands, for the evaluator to judge."""
    rows = read_rows(path, ("item", "period", *_QUANTITIES))
    setup, lot, extension, reduction = values_of(path, rows, {"item": items, "period": periods}, _QUANTITIES)
    return Plan(setup > 0, lot, extension, reduction)


def read_labelled_plan(path: Path) -> tuple[tuple[str, ...], tuple[str, ...], Plan]:
    """Its own items and periods, and the plan. No evaluator will see it, so a row must make sense by itself."""
    rows = read_rows(path, ("item", "period", *_QUANTITIES))
    for number, row in rows.items():
        where = f"{path}, row {number}"
        if blank := [name for name in ("item", "period") if not row[name]]:
            raise FolderError(f"{where} has no {blank[0]}. {AGAIN}")
        is_set_up, size, more, less = (_quantity(row[name], f"{where}: {name}") for name in _QUANTITIES)
        if is_set_up not in (0, 1):
            raise FolderError(f"{where}: setup is '{row['setup']}': give 0 or 1.")
        if not is_set_up and size + more > _ROUNDING:
            raise FolderError(f"{where} has a lot but no setup. Set setup to 1, or the lot and its limits to 0.")
        if less > size * (1 + _ROUNDING) + _ROUNDING:
            raise FolderError(f"{where}: max_reduction is more than the lot. {AGAIN}")
    items, periods = (tuple(dict.fromkeys(row[name] for row in rows.values())) for name in ("item", "period"))
    _refuse_strays(path, rows, len(items), len(periods))
    setup, lot, extension, reduction = values_of(path, rows, {"item": items, "period": periods}, _QUANTITIES)
    return items, periods, Plan(setup > 0, lot, extension, reduction)


def read_netted_plan(path: Path) -> PreviousPlan:
    """previous_plan.csv, with the parts of its lots that had become orders."""
    items, periods, plan = read_labelled_plan(path)
    with path.open(encoding="utf-8-sig", newline="") as file:
        names = [name for name in next(csv.reader(file)) if name in ("ordered", "firm_ordered")]
    axes = {"item": items, "period": periods}
    values = values_of(path, read_rows(path, (*axes, *names)), axes, names) if names else ()
    found = dict(zip(names, values, strict=True))
    return PreviousPlan(items, periods, plan, ordered=found.get("ordered"), firm_ordered=found.get("firm_ordered"))


def with_routes(path: Path, labelled: PreviousPlan, known: RouteNames | None = None) -> PreviousPlan:
    """With the routes of routes.csv, which must be among the `known` if those are given.

    Its lots are only proportions, so a lot that was edited in plan.csv keeps its routes.
    """
    row_of, column_of = ({x: k for k, x in enumerate(labels)} for labels in (labelled.items, labelled.periods))
    names: list[list[str]] = [list(own) for own in known] if known else [[] for _ in labelled.items]
    runs: dict[tuple[int, int, int], list[float]] = {}
    for number, row in read_rows(path, ("item", "period", "route", "lot", "max_extension"), may_be_empty=True).items():
        where = f"{path}, row {number}"
        j, t = row_of.get(row["item"]), column_of.get(row["period"])
        if j is None or t is None:
            raise FolderError(f"{where}: the plan has no '{row['item' if j is None else 'period']}'. {AGAIN}")
        if row["route"] not in names[j]:
            if known or not row["route"]:
                raise FolderError(f"{where}: '{row['item']}' has no route '{row['route']}'. {AGAIN}")
            names[j].append(row["route"])
        if (run := (j, names[j].index(row["route"]), t)) in runs:
            raise FolderError(f"{where} repeats an earlier row. {AGAIN}")
        runs[run] = [1, *(_quantity(row[name], f"{where}: {name}") for name in ("lot", "max_extension"))]
    if not any(names):
        return labelled
    values = np.zeros((len(names), max(map(len, names)), len(labelled.periods), 3))
    for run, figures in runs.items():
        values[run] = figures
    has_choice = np.array([len(own) > 1 for own in names])
    for j, t in np.argwhere(labelled.plan.setup & has_choice[:, None] & ~values[..., 0].any(1))[:1]:
        raise FolderError(
            f"{path} has no row for '{labelled.items[j]}' in {labelled.periods[t]}, which has a lot. {AGAIN}"
        )
    setup, lot, extension = np.moveaxis(values, -1, 0)
    plan = labelled.plan.with_changes(route_setup=setup > 0, route_lot=lot, route_extension=extension)
    return replace(labelled, plan=plan, routes=tuple(map(tuple, names)))


def _refuse_strays(path: Path, rows: Rows, items: int, periods: int) -> None:
    """A mistyped name stands once, where every true one stands for each period or item."""
    for axis, others in (("item", periods), ("period", items)):
        places: dict[str, list[int]] = {}
        for number, row in rows.items():
            places.setdefault(row[axis], []).append(number)
        for label, (first, *rest) in places.items():
            if not rest and others > 2:
                raise FolderError(f"{path}, row {first}: no other row has the {axis} '{label}'. {AGAIN}")


def values_of(path: Path, rows: Rows, axes: Mapping[str, Sequence[str]], columns: Sequence[str]) -> Floats:
    """[column, *axes]. Every combination of labels must have exactly one row."""
    places = {axis: {label: k for k, label in enumerate(labels)} for axis, labels in axes.items()}
    values = np.full((*map(len, axes.values()), len(columns)), np.nan)
    for number, row in rows.items():
        where = f"{path}, row {number}"
        row = row | {axis: row[axis].strip(" ") for axis in axes if row[axis] not in places[axis]}
        if unknown := [axis for axis in axes if row[axis] not in places[axis]]:
            raise FolderError(f"{where}: the inputs have no {unknown[0]} '{row[unknown[0]]}'. {AGAIN}")
        cells = values[tuple(places[axis][row[axis]] for axis in axes)]
        if not math.isnan(cells[0]):
            raise FolderError(f"{where} repeats an earlier row. {AGAIN}")
        cells[:] = [_quantity(row[name], f"{where}: {name}") for name in columns]
    for gap in np.argwhere(np.isnan(values[..., 0]))[:1]:
        labels = ", ".join(f"{axis} '{axes[axis][k]}'" for axis, k in zip(axes, gap, strict=True))
        raise FolderError(f"{path} has no row for {labels}. {AGAIN}")
    return np.moveaxis(values, -1, 0)


def _quantity(text: str, where: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not -_ROUNDING <= value < math.inf:
        raise FolderError(f"{where} is '{text}': give a number of 0 or more.")
    return value
