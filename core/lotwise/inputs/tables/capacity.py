"""Resources and their capacity as arrays."""

from itertools import compress

import numpy as np
import pandas as pd

from lotwise.domain import Bools, Floats, Ints
from lotwise.inputs import limits
from lotwise.inputs.doubts.confirmation import SKIPPED
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.meaning.repeats import repeats_answer, told_repeats
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.tables.horizon import UNKNOWN, Horizon
from lotwise.inputs.tables.units import span_of
from lotwise.inputs.values.calendar import DAYS, first_day
from lotwise.inputs.values.names import Names, places, with_nearest
from lotwise.inputs.values.periods import read_periods
from lotwise.wording.sentences import as_option

_BLANK = {"capacity": 0.0, "overtime_cost": np.nan, "overtime_limit": np.inf}


def resource_names(tables: list[Table], routings: list[Table], log: Log) -> list[str]:
    spelt = Names.in_column(tables + routings, "resource", log)
    for table in tables + routings:
        table.cells["resource"] = spelt.unify(table.text("resource"))
    names = list(dict.fromkeys(name for table in tables for name in table.text("resource")))
    limits.require(len(names), limits.RESOURCES, "resources", "Keep those that can be a bottleneck.")
    used = {name for table in routings for name in table.text("resource")}
    for table in routings:
        if not names:
            wording = "no table gives the resources' capacity, so it is unlimited and the routing is not used."
            log.notice(table.name, "no_resources", wording)
            if "of_bom" not in table.cells:
                text = "It is not used, as no table gives the resources' capacity. The plan has no capacity limit."
                table.doubt(log, SKIPPED, text, weight=0.3)
            continue
        for name in sorted(set(table.text("resource")) - set(names))[:20]:
            text = f"The resource {with_nearest([name], names)} has no capacity."
            place = int(np.argmax(table.text("resource") == name))
            table.fault(log, place, "resource", text, "Correct the name, or add it to the resources table.")
    if idle := [name for name in names if name not in used]:
        wording = "no routing uses {resources:some}, so that capacity limits nothing."
        log.notice(tables[0].name, "idle_resources", wording, resources=idle)
    return names


def resource_arrays(tables: list[Table], names: list[str], horizon: Horizon, log: Log) -> dict[str, Floats]:
    every = len(horizon)  # an extra column holds the rows for every period
    cells = {column: np.full((len(names), every + 1), np.nan) for column in _BLANK}
    for table in tables:
        period, general = horizon.places(table, log), table.text("period") == ""
        inside = (period >= 0) & (period < every)
        if (outside := ~inside & (period != UNKNOWN)).any():
            wording = "periods outside the plan were left out: {periods:some}."
            log.notice(table.name, "capacity_outside_plan", wording, periods=pd.unique(table.text("period")[outside]))
        resource, period = places(table.text("resource"), names), np.where(inside, period, every)
        for column, known in cells.items():
            given = table.number(column) * _periods_worth(table, column, horizon, log)
            stated = (inside | general) & ~np.isnan(given)
            if column != "overtime_cost" and told_repeats(table, horizon.options) == "add":
                sums = pd.Series(np.where(stated, given, 0)).groupby(resource * (every + 1) + period).transform("sum")
                given = np.where(stated, sums, given)
            elif column != "overtime_cost":
                given = _summed_over_days(table, given, stated & inside, resource * every + period, horizon, log)
            new = stated & np.isnan(known[resource, period])
            known[resource[new][::-1], period[new][::-1]] = given[new][::-1]
            text = "{} differs from an earlier row for the same resource and period."
            remedy = f"Keep one of the rows, or add them up with {as_option(*repeats_answer(table, 'add')[:2])}."
            table.fault(log, stated & (given != known[resource, period]), column, text, remedy)
    arrays = {
        column: np.where(np.isnan(known[:, :-1]), known[:, -1:], known[:, :-1]) for column, known in cells.items()
    }
    for r, name in enumerate(names):
        lacking = np.isnan(arrays["capacity"][r])
        own = next(table for table in tables if name in table.text("resource"))
        rows = own.text("resource") == name
        unfilled = rows & (own.text("capacity") == "") & (own.text("period") == "")
        if lacking.any() and (unfilled.any() or (own.text("capacity")[rows] == "").all()):
            place = int(np.argmax(unfilled if unfilled.any() else rows))
            own.fault(log, place, "resource", "{} has no capacity.", "Give its time in a period.")
        elif lacking.any():
            wording = "{resource:quoted} has no row for {periods:some}, so has no capacity then."
            log.notice(
                own.name, "periods_without_capacity", wording, resource=name, periods=compress(horizon.labels, lacking)
            )
        if (np.isnan(arrays["overtime_cost"][r]) & (arrays["overtime_limit"][r] > 0)).any():
            wording = "{resource:quoted} has an overtime limit but no overtime cost, so gets no overtime."
            log.notice(own.name, "overtime_without_cost", wording, resource=name)
    return {column: np.where(np.isnan(values), _BLANK[column], values) for column, values in arrays.items()}


def _summed_over_days(table: Table, given: Floats, stated: Bools, cell: Ints, horizon: Horizon, log: Log) -> Floats:
    """Rows for the days or weeks of one period add up. Each of them gets the sum."""
    stamps = {} if horizon.is_listed else read_periods(table, horizon.options, Log(), horizon.calendar)
    days = [
        first_day(s) if (s := stamps.get(x)) and (s.kind == "date" or s.year > 100) else 0 for x in table.text("period")
    ]
    rows = pd.DataFrame({"cell": cell, "day": days, "time": given})[stated]
    distinct = rows.drop_duplicates()
    if not distinct.duplicated("cell").any() or distinct.duplicated(["cell", "day"]).any():
        return given
    log.notice(table.name, "capacity_added_up", "the rows for the days or weeks of one period were added up.")
    if (table.text("period") == "").any():
        text = "It has rows for every period and rows for single days. A period with such days has only their time."
        table.doubt(log, table.headers.get("period", "period"), text, weight=0.3)
    summed = given.copy()
    summed[stated] = rows["cell"].map(distinct.groupby("cell")["time"].sum())
    return summed


def _periods_worth(table: Table, column: str, horizon: Horizon, log: Log) -> float:
    """Hours a week, in a plan by months, are some 4.35 times as many."""
    span, days = span_of(table.headers.get(column, "").casefold().partition("per")[2]), horizon.calendar.days
    if column == "overtime_cost" or span is None or days in (None, DAYS[span]):
        return 1.0
    if span in ("day", "working day") and (days or 0) > 2:
        text = f"{quoted(table.headers[column])} is for a day, and the working days in a period are not known."
        log.fault(table.name, text, "Give the time for a whole period.")
    elif span != "day":
        wording = "{header:quoted} was converted to periods of {days:.3g} days."
        log.notice(table.name, "capacity_converted", wording, header=table.headers[column], days=days)
        return (days or 0) / DAYS[span]
    return 1.0
