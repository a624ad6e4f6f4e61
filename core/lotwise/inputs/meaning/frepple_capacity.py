"""frePPLe's resources, their calendars and what operations load on them, as a routing and a table of capacity.

An item's routes are its operations that take the same materials, with each choice among alternate resources. A pool of
resources is one resource with its members' hours, and so is the part of it that has a skill.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from lotwise.domain import Floats
from lotwise.inputs.files.sheet import Sheet, text_of
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.meaning.routes import ON_RESOURCE, combinations
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.tables.horizon import Horizon
from lotwise.inputs.values.calendar import today
from lotwise.inputs.values.durations import split_durations
from lotwise.inputs.values.numbers import spellings

TABLES = ("resource", "operationresource", "calendar", "calendarbucket", "location", "resourceskill")
_OTHERS = ("operation", "operationmaterial")  # which are also the BOM
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_NO = ("false", "no", "0", "n")


def kind_of(sheet: Sheet) -> str:
    return _letters(sheet.title).removesuffix("s")


def reads(header: str) -> bool:
    """Of the operations' columns that mean nothing to the BOM."""
    return _letters(header) == "durationperunit"


def _letters(text: str) -> str:
    return "".join(filter(str.isalpha, text.casefold()))


@dataclass(frozen=True)
class _Row:
    sheet: Sheet
    number: int
    cells: dict[str, tuple[str, Any]]  # by the header's letters: the header, and the cell
    log: Log

    def text(self, column: str) -> str:
        return text_of(self.cells.get(column, ("", ""))[1])

    def _read(self, column: str, blank: float, read: Callable[[Any], float], what: str, example: str) -> float:
        if not self.text(column):
            return blank
        header, cell = self.cells[column]
        try:
            return read(cell)
        except (ValueError, KeyError):
            text, remedy = f"{quoted(text_of(cell))} is not {what}.", f"Write it as frePPLe does, such as {example}."
            self.log.fault(self.sheet.name, text, remedy, self.number, header, text_of(cell))
            return blank

    def amount(self, column: str, blank: float) -> float:
        return self._read(column, blank, _amount, "a number", "1.5")

    def days(self, column: str, blank: float = 0) -> float:
        return self._read(column, blank, _days, "a length of time", "01:30:00")

    def moment(self, column: str, blank: float) -> float:
        """In days, on the scale of `date.toordinal`."""
        return self._read(column, blank, _moment, "a date", "2027-03-08")

    def fault(self, column: str, text: str, remedy: str) -> None:
        cell = self.text(column)
        self.log.fault(self.sheet.name, f"{quoted(cell)} {text}", remedy, self.number, self.cells[column][0], cell)


def _amount(cell: Any) -> float:
    found = spellings(cell)
    return found["point"] if "point" in found else found["comma"]


def _days(cell: Any) -> float:
    amounts, units = split_durations(np.array([cell], dtype=object), "seconds")
    return _amount(amounts[0]) * {"d": 1, "w": 7}[units[0][:1]]


def _moment(cell: Any) -> float:
    moment = datetime.fromisoformat(text_of(cell))
    return moment.toordinal() + (moment.hour + moment.minute / 60 + moment.second / 3600) / 24


def _rows(sheet: Sheet | None, log: Log) -> list[_Row]:
    if sheet is None:
        return []
    headers = [text_of(cell) for cell in sheet.cells[0]]
    keys = [_letters(header) for header in headers]
    return [
        _Row(sheet, number, dict(zip(keys, zip(headers, cells, strict=True), strict=True)), log)
        for number, cells in zip(sheet.rows[1:].tolist(), sheet.cells[1:], strict=True)
    ]


def read(
    sheets: Mapping[str, Sheet], made: Mapping[str, str | None], horizon: Horizon, log: Log
) -> tuple[Table, Table] | None:
    """The routing and the resources, in hours; None if a table or the length of a period is lacking.

    `sheets` are by `kind_of`. `made` has each item's chosen operation, or None if it has no components.
    """
    if not {"resource", "operationresource", "operation"} <= sheets.keys() or not horizon.calendar.days:
        return None
    rows = {kind: _rows(sheets.get(kind), log) for kind in (*TABLES, *_OTHERS)}
    edges = horizon.calendar.edges[horizon.first : horizon.first + len(horizon) + 1]
    resources = _Resources(rows, log)
    steps = _Operations(rows, resources, edges[0] if edges else today().toordinal()).steps(made)
    used = list(dict.fromkeys(step[3] for step in steps))
    if not used:
        return None
    if edges:
        hours = resources.hours(used, np.array(edges, dtype=float))
    else:  # a week like this one, throughout
        week = resources.hours(used, today().toordinal() + np.array([0.0, 7.0]))
        hours = week.repeat(len(horizon), 1) * horizon.calendar.days / 7
        log.notice(sheets["resource"].name, "undated_capacity", "the plan has no dates, so today's hours hold for all.")
    names = ("item", "route", "resource", "unit_time", "setup_time", "run_cost")
    routing = _table("routing", sheets["operationresource"], names, steps)
    routing.cells["of_bom"] = np.full(len(routing), "yes", dtype=object)
    listed = [
        (resources.row_of(name), name, label, hours[r, t])
        for r, name in enumerate(used)
        for t, label in enumerate(horizon.labels)
    ]
    return routing, _table("resources", sheets["resource"], ("resource", "period", "capacity"), listed)


def _table(role: str, sheet: Sheet, names: Collection[str], entries: list[tuple[Any, ...]]) -> Table:
    """Each entry begins with its row in the sheet."""
    rows, *columns = (np.array(column, dtype=object) for column in zip(*entries, strict=True))
    cells = dict(zip(names, columns, strict=True))
    numbers = {name: column.astype(float) for name, column in cells.items() if not isinstance(column[0], str)}
    headers = {name: f"{name} (hours)" if name.endswith(("time", "capacity")) else name for name in names}
    return Table(role, sheet, rows.astype(int), cells, headers, numbers=numbers, is_confirmed=True)


class _Resources:
    def __init__(self, rows: Mapping[str, list[_Row]], log: Log) -> None:
        self._rows, self._log = rows, log
        self.by_name = {row.text("name"): row for row in rows["resource"]}
        self._members: dict[str, list[str]] = {}  # of each resource, pool and skilled part: those with hours
        owners = {row.text("owner") for row in rows["resource"]}
        for name in (name for name in self.by_name if name not in owners):
            for whole in self._with_owners(name):
                self._members.setdefault(whole, []).append(name)
        self._skills = {(row.text("resource"), row.text("skill")) for row in rows["resourceskill"]}
        self._loaded = {row.text("resource") for row in rows["operationresource"]}
        self._part_of: dict[str, str] = {}

    def _with_owners(self, name: str) -> list[str]:
        chain = [name]
        while (owner := self.by_name[chain[-1]].text("owner")) in self.by_name and owner not in chain:
            chain.append(owner)
        return chain

    def row_of(self, name: str) -> int:
        return self.by_name[self._part_of.get(name, name)].number

    def loaded_by(self, load: _Row) -> list[str]:
        """The resources with a limit, whose time this row of the operation resources takes."""
        name, skill = load.text("resource"), load.text("skill")
        if name not in self.by_name:
            load.fault("resource", "is not a resource.", "Correct the name, or add it to the resources.")
            return []
        loaded = [whole for whole in self._with_owners(name) if whole in self._loaded]
        members = self._members.get(name, [])
        skilled = [member for member in members if (member, skill) in self._skills]
        if 0 < len(skilled) < len(members):
            loaded.append(part := f"{name}: {skill}")
            self._members[part], self._part_of[part] = skilled, name
        return [whole for whole in loaded if all(map(self._is_limited, self._members.get(whole, ())))]

    def _is_limited(self, name: str) -> bool:
        row = self.by_name[name]
        if (kind := row.text("type").casefold()).startswith("bucket"):
            text = f"{quoted(name)} has its capacity in buckets, which cannot be read. The plan has no limit on it."
            Table("resources", row.sheet, np.zeros(0, int), {}, {}).doubt(self._log, name, text, weight=0.3)
            return False
        return kind != "infinite" and row.text("constrained").casefold() not in _NO

    def hours(self, names: list[str], edges: Floats) -> Floats:
        """[resource, period]. Every calendar is constant between two of the moments at which any of them changes."""
        buckets = self._rows["calendarbucket"]
        times = {0.0, *(_time_of_day(row, column) for row in buckets for column in ("starttime", "endtime"))}
        moments = np.add.outer(np.arange(edges[0], edges[-1] + 1), sorted(times)).ravel()
        dates = [row.moment(column, 0) for row in buckets for column in ("startdate", "enddate")]
        moments = np.unique(np.concatenate([moments, dates, edges]).clip(edges[0], edges[-1]))
        middles, places = (moments[1:] + moments[:-1]) / 2, {row.text("name"): row for row in self._rows["location"]}
        calendars = _calendars(self._rows["calendar"], buckets, middles)

        def value(row: _Row | None, column: str, usual: float) -> Floats | float:
            if row is None or not (name := row.text(column)):
                return usual
            if name not in calendars:
                row.fault(column, "is not a calendar.", "Add frePPLe's calendars and calendar buckets.")
            return calendars.get(name, usual)

        def of_member(row: _Row) -> Floats:
            size = value(row, "maximumcalendar", row.amount("maximum", 1))
            is_open = (value(row, "available", 1) != 0) & (value(places.get(row.text("location")), "available", 1) != 0)
            speed = value(row, "efficiencycalendar", row.amount("efficiency", 100)) / 100
            return np.add.reduceat(24 * np.diff(moments) * size * is_open * speed, np.searchsorted(moments, edges[:-1]))

        nothing = np.zeros(len(edges) - 1)
        return np.round(
            [sum((of_member(self.by_name[m]) for m in self._members.get(x, ())), nothing) for x in names], 4
        )


def _time_of_day(bucket: _Row, column: str) -> float:
    share = bucket.days(column, column == "endtime")
    return 1.0 if share > 1 - 2 / 86_400 else share  # 23:59:59 is the end of the day


def _calendars(calendars: list[_Row], buckets: list[_Row], moments: Floats) -> dict[str, Floats]:
    """By name: the value at each moment. Of the buckets that hold then, the lowest priority counts."""
    values = {row.text("name"): np.full(len(moments), row.amount("defaultvalue", 0)) for row in calendars}
    weekday, time = (moments.astype(int) - 1) % 7, moments % 1
    for row in sorted(buckets, key=lambda row: -row.amount("priority", 0)):
        holds = np.array([row.text(day).casefold() not in _NO for day in _WEEKDAYS])[weekday]
        holds &= (row.moment("startdate", 0) <= moments) & (moments < row.moment("enddate", np.inf))
        holds &= (_time_of_day(row, "starttime") <= time) & (time < _time_of_day(row, "endtime"))
        values.setdefault(row.text("calendar"), np.zeros(len(moments)))[holds] = row.amount("value", 0)
    return values


class _Operations:
    def __init__(self, rows: Mapping[str, list[_Row]], resources: _Resources, day: int) -> None:
        self._resources, self._by_name = resources, {row.text("name"): row for row in rows["operation"]}
        self._steps: dict[str, list[str]] = {}  # of each operation that an order can name: itself, and its steps
        for name in self._by_name:
            self._steps.setdefault(self._whole(name), []).append(name)
        self._loads, self._flows = (
            _by_operation([row for row in rows[kind] if _holds(row, day)])
            for kind in ("operationresource", "operationmaterial")
        )
        self._makers: dict[str, list[str]] = {}
        groups = {row.text("owner") for row in rows["operation"]}
        for name in sorted(self._steps, key=lambda name: self._by_name[name].amount("priority", 1)):
            row = self._by_name[name]
            if _holds(row, day) and (name not in groups or row.text("type") == "routing"):
                self._makers.setdefault(self._item(name), []).append(name)

    def _whole(self, name: str) -> str:
        seen = {name}
        while (owner := self._by_name.get(self._by_name[name].text("owner"))) and owner.text("type") == "routing":
            if (name := owner.text("name")) in seen:
                break
            seen.add(name)
        return name

    def _item(self, name: str) -> str:
        row: _Row | None = self._by_name[name]
        for _ in self._by_name:
            if row is None or row.text("item"):
                break
            row = self._by_name.get(row.text("owner"))
        made = (item for item, quantity in self._quantities(name).items() if quantity > 0)
        return (row.text("item") if row else "") or next(made, "")

    def _quantities(self, operation: str) -> dict[str, float]:
        found: dict[str, float] = {}
        for row in (row for step in self._steps[operation] for row in self._flows.get(step, ())):
            found[row.text("item")] = found.get(row.text("item"), 0) + row.amount("quantity", 0)
        return found

    def _recipe(self, operation: str, item: str) -> tuple[float, dict[str, float]]:
        """The units of the item in one of the operation's, and the materials for one of the item's."""
        quantities = self._quantities(operation)
        batch = max(quantities.pop(item, 0), 0) or 1
        return batch, {name: round(quantity / batch, 9) for name, quantity in quantities.items() if quantity < 0}

    def steps(self, made: Mapping[str, str | None]) -> list[tuple[int, str, str, str, float, float, float]]:
        """Row, item, route, resource, unit time, setup time and running cost."""
        found = []
        for item, chosen in made.items():
            if not (makers := self._makers.get(item)):
                continue
            materials = self._recipe(chosen if chosen in makers else makers[0], item)[1]
            if chosen is None and materials:  # it is bought
                continue
            alike = [name for name in makers if self._recipe(name, item)[1] == materials]
            routes = {route: (name, loads) for name in alike for route, loads in self._routes(name).items()}
            limited = {route: self._route_steps(item, *own) for route, own in routes.items()}
            if all(limited.values()):  # else one of them takes any amount
                has_choice = len(routes) > 1
                found += [
                    (row, item, route * has_choice, resource, unit, setup, cost * has_choice)
                    for route, steps in limited.items()
                    for row, resource, unit, setup, cost in steps
                ]
        return found

    def _routes(self, operation: str) -> dict[str, tuple[_Row, ...]]:
        """Its rows of the operation resources, for each choice among those that have the same name."""
        groups: dict[tuple[str, str | int], list[_Row]] = {}
        for step in self._steps[operation]:
            for row in sorted(self._loads.get(step, ()), key=lambda row: row.amount("priority", 1)):
                groups.setdefault((step, row.text("name") or row.number), []).append(row)
        choices, routes = list(groups.values()), {}
        for loads in combinations(choices):
            chosen = [row.text("resource") for row, among in zip(loads, choices, strict=True) if len(among) > 1]
            routes[operation + (ON_RESOURCE + " + ".join(chosen)) * bool(chosen)] = loads
        return routes

    def _route_steps(
        self, item: str, operation: str, loads: tuple[_Row, ...]
    ) -> list[tuple[int, str, float, float, float]]:
        batch, steps = self._recipe(operation, item)[0], []
        cost = sum(self._by_name[step].amount("cost", 0) for step in self._steps[operation]) / batch
        for load in loads:
            step, hours = self._by_name[load.text("operation")], 24 * load.amount("quantity", 1)
            unit = hours * step.days("durationperunit") / batch * (step.text("type") != "fixed_time")
            resources = self._resources.loaded_by(load)
            cost += unit * self._resources.by_name[load.text("resource")].amount("cost", 0) if resources else 0
            steps += [(load.number, name, unit, hours * step.days("duration")) for name in resources]
        return [(*step, cost * (not place)) for place, step in enumerate(steps)]


def _holds(row: _Row, day: int) -> bool:
    is_effective = row.moment("effectivestart", 0) < day + 1 and day < row.moment("effectiveend", np.inf)
    return is_effective and row.amount("priority", 1) != 0


def _by_operation(rows: list[_Row]) -> dict[str, list[_Row]]:
    found: dict[str, list[_Row]] = {}
    for row in rows:
        found.setdefault(row.text("operation"), []).append(row)
    return found
