"""Work centres, as resources with hours."""

import re

import numpy as np

from lotwise.domain import Floats
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.messages import Log, quoted, some
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.tables.units import hours_in

_HOURS_A_WEEK = re.compile(r"(\d+(?:\.\d+)?)\s*(?:h|hrs?|hours?)\W*(?:a |per )?week", re.IGNORECASE)


def with_hours(
    tables: list[Table], routed: list[Table], days: float | None, options: ReadOptions, log: Log
) -> list[Table]:
    """A list of work centres has no hours, so the planner gives them for those that a routing uses."""
    known = {name.casefold() for t in tables if "capacity" in t.cells for name in t.text("resource")}
    used = {name.casefold() for table in routed for name in table.text("resource")}
    told, kept = options.told("hours"), [table for table in tables if "capacity" in table.cells]
    for table in (table for table in tables if "capacity" not in table.cells):
        if "parallel" in table.cells:
            wording = "a work centre's {header:quoted} counts parallel units, not hours."
            log.notice(table.name, "parallel_units", wording, header=table.headers["parallel"])
        names = np.array([name.casefold() for name in table.text("resource")], dtype=object)
        table.leave_out(~np.isin(names, list(used)), "no routing uses it")
        table = table.only(np.isin(names, list(used - known)))
        centres = list(zip(table.text("resource"), table.text("calendar"), strict=True))
        hours = [
            told.get(name.casefold()) or told.get(calendar.casefold()) or stated or told.get("")
            for (name, calendar), stated in zip(centres, table.number("calendar_hours", 0).tolist(), strict=True)
        ]
        lacking: dict[str, list[str]] = {}
        for (name, calendar), given in zip(centres, hours, strict=True):
            lacking.setdefault(calendar or name, []).extend([] if given else [name])
        for key, members in lacking.items():
            _ask_for_hours(table, key, members, log)
        if len(table) and days is None:
            text = "Hours a week have to be converted to periods. How long is one?"
            log.ask("period_length", text, ("week", "month", "day", "quarter"), table.name)
        table.numbers["capacity"] = np.array([float(given or 0) for given in hours]) * (days or 7) / 7
        table.cells["capacity"], table.headers["capacity"] = table.numbers["capacity"].astype(object), "hours"
        kept += [table] * bool(len(table))
    return kept


def _ask_for_hours(table: Table, key: str, centres: list[str], log: Log) -> None:
    if centres:
        stated = _HOURS_A_WEEK.search(key) or re.fullmatch(r"([1-9]\d*)", key)
        text = f"How many hours a week can {some(centres)} work?" + f" Their calendar is {quoted(key)}." * (
            key not in centres
        )
        log.ask("hours", text, {f"{key}={stated[1]}": stated[1]} if stated else {}, table.name, f"{key}=")


def apply_work_centres(table: Table, centres: list[Table]) -> None:
    """A work centre's own speed, and its times before and after every operation."""
    names = [name.casefold() for name in table.text("resource")]

    def by_operation(column: str, blank: float) -> tuple[Floats, float | None]:
        source = next((centre for centre in centres if column in centre.numbers), None)
        if source is None:
            return np.full(len(names), blank), None
        values = dict(zip(map(str.casefold, source.text("resource")), source.number(column, blank), strict=True))
        return np.array([values.get(name, blank) for name in names]), hours_in(source.with_unit(column))

    speed, _ = by_operation("efficiency", 1)
    table.scale(["unit_time"], 1 / np.where(speed > 0, speed, 1))
    for column in ("setup_time", "cleanup_time"):
        extra, hours = by_operation(column, 0)
        if extra.any():
            header = table.headers.setdefault("setup_time", table.with_unit("unit_time"))
            own = hours_in(table.with_unit("setup_time")) if header else None
            table.numbers["setup_time"] = table.number("setup_time", 0) + extra * (hours / own if hours and own else 1)
