"""A Problem as canonical tables that load again unchanged, and templates to fill in."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lotwise.domain import Floats, Problem, join_own_demand
from lotwise.domain.attributes import ITEMS, TABLES
from lotwise.inputs.spreadsheet import csv_bytes


def problem_tables(problem: Problem) -> dict[str, pd.DataFrame]:
    """Every canonical table by name; one that the problem has no use for has its columns and no rows."""
    problem = join_own_demand(problem)
    items, periods = np.array(problem.items, dtype=object), np.array(problem.periods, dtype=object)
    resources, bom = np.array(problem.resources, dtype=object), problem.bom
    sold = np.flatnonzero(problem.has_demand | (problem.std > 0).any(1))
    if not len(sold):  # the periods must still be listed
        sold = np.array([0])
    grid = {"item": np.repeat(items[sold], len(periods)), "period": np.tile(periods, len(sold))}
    made, on = np.nonzero((problem.unit_time > 0) | (problem.setup_time > 0))
    due, when = np.nonzero(problem.receipts)
    values: dict[str, dict[str, Any]] = {
        "bom": {"parent": items[bom.parent], "component": items[bom.component], "quantity": bom.quantity},
        "forecast": grid | {"mean": problem.mean[sold].ravel(), "std": problem.std[sold].ravel()},
        "scenarios": {column.name: [] for column in TABLES["scenarios"].canonical},
        "items": {"item": items} | {column.name: getattr(problem, column.name) for column in ITEMS.canonical[1:]},
        "routing": {
            "item": items[made],
            "resource": resources[on],
            "unit_time": problem.unit_time[made, on],
            "setup_time": problem.setup_time[made, on],
        },
        "resources": _resource_columns(problem),
        "receipts": {"item": items[due], "period": periods[when], "quantity": problem.receipts[due, when]},
    }
    values["items"]["lot_multiple"] = np.where(problem.lot_multiple > 0, problem.lot_multiple, np.nan)
    if (scenarios := problem.scenarios) is not None:
        size = len(sold) * len(periods)
        values["scenarios"] = {
            "scenario": np.repeat(np.array(scenarios.names, dtype=object), size),
            "probability": np.repeat(scenarios.probability, size),
            **{name: np.tile(labels, len(scenarios)) for name, labels in grid.items()},
            "demand": scenarios.demand[:, sold].ravel(),
        }
    return {name: _frame(name, columns) for name, columns in values.items()}


def _resource_columns(problem: Problem) -> dict[str, Any]:
    """One row for a resource that is the same in every period, and otherwise a row a period."""
    limit = np.where(np.isinf(problem.overtime_limit), np.nan, problem.overtime_limit)
    rows: list[tuple[Any, ...]] = []
    for r, name in enumerate(problem.resources):
        cells: Floats = np.column_stack([problem.capacity[r], problem.overtime_cost[r], limit[r]])
        steady = np.array_equal(cells[1:], cells[:-1], equal_nan=True)
        labels = [None] if steady else problem.periods
        rows += [(name, label, *cells[t]) for t, label in enumerate(labels)]
    return {column.name: [row[k] for row in rows] for k, column in enumerate(TABLES["resources"].canonical)}


def _frame(name: str, columns: dict[str, Any]) -> pd.DataFrame:
    frame = pd.DataFrame(columns)
    for column in columns:
        if TABLES[name][column].kind != "number":
            frame[column] = frame[column].astype(object).astype(str).where(frame[column].notna())
        elif column != "lead_time":
            frame[column] = frame[column].astype(float)
    return frame


def write_tables(problem: Problem, folder: str | PathLike[str]) -> None:
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for name, frame in problem_tables(problem).items():
        path = folder / f"{name}.csv"
        if len(frame) or path.exists():  # an earlier export's rows must not be read with this one
            path.write_bytes(csv_bytes(frame))


_EXAMPLES: dict[str, list[tuple[Any, ...]]] = {
    "bom": [("Table", "Top", 1, 1, 0), ("Table", "Leg", 4, 1, 0.02)],
    "forecast": [("Table", "2027-W01", 40, 8), ("Table", "2027-W02", 55, 11), ("Table", "2027-W03", 50, 10)],
    "scenarios": [],
    "items": [
        ("Table", 200, 2, 60, 0, 0, None, None, 1),
        ("Top", 120, 0.8, 70, 1, 0, None, None, 1),
        ("Leg", 80, 0.1, 300, 1, 100, 50, None, 0.1),
    ],
    "routing": [("Table", "Assembly", 0.25, 1.5)],
    "resources": [("Assembly", None, 40, 45, 8), ("Assembly", "2027-W02", 32, None, None)],
    "receipts": [("Top", "2027-W02", 30)],
}


def templates() -> dict[str, pd.DataFrame]:
    """Every canonical column, with example rows that load together. Scenarios, being optional, have none."""
    names = {name: [column.name for column in spec.canonical] for name, spec in TABLES.items()}
    return {
        name: _frame(name, {column: [row[k] for row in rows] for k, column in enumerate(names[name])})
        for name, rows in _EXAMPLES.items()
    }
