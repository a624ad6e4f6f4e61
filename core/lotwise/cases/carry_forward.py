"""Rolling the horizon: an earlier run's tables stand in for those that no new file brings.

The periods that have passed are assumed to have gone exactly to plan, which gives the new opening stock and open
orders. Messages call a carried-forward table "kept".
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np
import pandas as pd

from lotwise.demand.consumption import with_orders_netted
from lotwise.domain import Floats, PreviousPlan, Problem, Result, Settings, join_own_demand
from lotwise.domain.doubts import UNCONFIRMED, Doubt
from lotwise.domain.notices import Notice, notice, without_kind
from lotwise.domain.order_book import NO_START, Line
from lotwise.domain.shortage import lost_before
from lotwise.inputs import TABLES, FoundTable, Reading, ReadOptions, Upload, problem_tables, read
from lotwise.inputs.doubts.confirmation import open_doubts
from lotwise.inputs.export import order_columns, typed_frame
from lotwise.inputs.files.sheet import undated
from lotwise.inputs.options import WEEKDAYS
from lotwise.inputs.pipeline import with_doubts
from lotwise.inputs.reading import Frames, Source
from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.inputs.values.labels import days_to_label, period_of_today, period_starts
from lotwise.planning.previous_plan import as_previous

_DEMAND = {"forecast", "scenarios"}  # replaced together, or an old table would contradict a new one
_IDENTITY = ("item", "unit")  # the item columns that new files are matched by
_OF_THE_FIRST_PERIOD = ("book_overdue", "book_delivered")
_DECIMALS = 6  # of a projected stock: finer than that is the solver's rounding
_DATED = ("forecast", "scenarios", "customer_orders", "firm")


@dataclass(frozen=True)
class CarriedForwardInputs:
    """An earlier run's data, ready to be read together with new files. Drafts store it under these field names."""

    problem: Problem
    settings: Settings
    plan: PreviousPlan | None = None  # if given, the horizon moves on by following it
    assumed: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by column, the items that got a default
    dropped: tuple[str, ...] = ()  # tables that the planner does without
    made_forecasts: tuple[str, ...] = ()  # the items whose forecast was made from their history

    @classmethod
    def after_plan(
        cls, problem: Problem, settings: Settings, result: Result, assumed: Mapping[str, tuple[str, ...]] | None = None
    ) -> "CarriedForwardInputs":
        """The inputs for the period after `result`, which must hold a plan and was solved from `problem`."""
        if result.plan is None:
            raise ValueError("This result has no plan to go on from.")
        planned, history = result.problem, problem.history
        made = tuple(compress(history.items, history.needs_forecast)) if history else ()
        return cls(
            replace(planned, previous=None), settings, as_previous(result), dict(assumed or {}), made_forecasts=made
        )

    def read_with(self, uploads: Collection[Source | Frames], options: ReadOptions) -> tuple[Reading, tuple[str, ...]]:
        """Read the uploads with the carried tables that they do not replace. Also returns those tables' names."""
        asked, options = options, self._options_for_kept_weeks(replace(options, strict=False))
        new = read(uploads, options) if uploads else Reading(None)
        brought = {found.role for found in new.tables if found.layout}
        sets_periods = brought & _DEMAND or ("history" in brought and self.made_forecasts)
        periods = new.problem.periods if new.problem and sets_periods else self._likely_periods(options)
        replaced = (brought | _DEMAND if brought & _DEMAND else brought) - {"items"} | set(self.dropped)
        has_stock = any(map(_gives_stock, new.tables))
        tables = self._tables(periods, replaced)
        reading = _read(uploads, options, tables, has_stock)
        if reading.problem is not None and reading.problem.periods != periods:
            periods = reading.problem.periods
            tables = self._tables(periods, replaced)
            reading = _read(uploads, options, tables, has_stock)
        passed = self.problem.periods[: self.problem.periods.index(periods[0])] if self._rolls_to(periods) else ()
        carried = [*tables, "stock"] if "items" in tables and not has_stock else list(tables)
        notices = (*roll_notices(carried, passed), *without_kind(reading.notice_records, UNCONFIRMED))
        if self.plan is None and not uploads and not self.dropped and asked == ReadOptions():
            # Nothing is new, so the run's own problem serves, and its plan is not marked as out of date.
            as_it_was = replace(reading, problem=self.problem, notices=self.problem.notices, problems=(), questions=())
            return as_it_was, tuple(tables)
        doubts = self._doubts_with(reading, tables, options)
        reading = replace(reading, notices=notices, options=replace(reading.options, strict=asked.strict))
        return with_doubts(reading, doubts), tuple(tables)

    def _options_for_kept_weeks(self, options: ReadOptions) -> ReadOptions:
        """A kept table's header does not say that its weeks are named by their last day."""
        days = period_starts(self.problem.periods, days_to_label(self.problem.notice_records))
        if options.week_start or not days or not days_to_label(self.problem.notice_records):
            return options
        return replace(options, week_start=WEEKDAYS[days[0].weekday()])

    def _doubts_with(self, reading: Reading, tables: Collection[str], options: ReadOptions) -> list[Doubt]:
        """The new files' doubts, and the earlier ones that no new file settles: a kept table shows none itself."""
        new = {undated(found.name) for found in reading.tables}
        earlier = [d for d in self.problem.unconfirmed if d.table in ("", *tables) and undated(d.file) not in new]
        return [*reading.unconfirmed, *open_doubts(earlier, options.confirm)[0]]

    def _likely_periods(self, options: ReadOptions) -> tuple[str, ...]:
        """The horizon if no new file sets it: the old one. After a plan it starts today, and at least a period on."""
        periods = self.problem.periods
        if options.first_period in periods:
            return periods[periods.index(options.first_period) :]
        if self.plan is None:
            return periods
        now = period_of_today(periods, days_to_label(self.problem.notice_records))
        return periods[max(periods.index(now or periods[0]), 1) :] or periods

    def _rolls_to(self, periods: tuple[str, ...]) -> bool:
        """Whether `periods` start within the earlier plan, so that it can be followed up to there."""
        return self.plan is not None and periods[0] in self.problem.periods

    def _tables(self, periods: tuple[str, ...], replaced: Collection[str | None]) -> dict[str, pd.DataFrame]:
        """The carried tables for `periods`, except those that are `replaced` or empty."""
        if self.plan is not None and self._rolls_to(periods):
            tables = roll_forward(self.problem, self.plan, periods, self.settings)
        else:
            tables = problem_tables(self.problem)
        if periods[0] != self.problem.periods[0] or {"customer_orders", "history"} & set(replaced):
            tables["items"] = tables["items"].drop(columns=list(_OF_THE_FIRST_PERIOD), errors="ignore")
        # An assumed stock of 0 has been projected since, so it is no longer a default.
        assumed = {column: items for column, items in self.assumed.items() if column != "opening_stock"}
        tables["items"] = without_assumed(tables["items"], assumed)
        if "history" in replaced and "history" not in self.dropped:  # the new one is to be forecast from
            tables["forecast"] = tables["forecast"][~tables["forecast"]["item"].isin(self.made_forecasts)]
        return {name: rows for name, rows in tables.items() if len(rows) and name not in replaced}


def _gives_stock(table: FoundTable) -> bool:
    return not {"opening_stock", "closing_stock"}.isdisjoint(table.columns.values())


def _file_name(table: str) -> str:
    """What messages call a carried table."""
    return f"kept {table}.csv"


def _read(
    uploads: Collection[Source | Frames], options: ReadOptions, tables: Mapping[str, pd.DataFrame], has_stock: bool
) -> Reading:
    """Read the uploads and the carried `tables` as one set of files."""

    def with_items(items: pd.DataFrame | None) -> Reading:
        used = {name: items if name == "items" and items is not None else rows for name, rows in tables.items()}
        files = [Upload(_file_name(name), csv_bytes(rows)) for name, rows in used.items()]
        roles = [f"{_file_name(name)}={name}" for name in used]
        return read([*uploads, *files], replace(options, table=(*options.table, *roles)))

    if not uploads or "items" not in tables:
        return with_items(None)
    # New files may give any part of the items' table. A first reading shows which gaps the carried one is to fill.
    items = tables["items"].drop(columns=["opening_stock"] * has_stock)  # a stock list leaves out what has none
    reading = with_items(items[[column for column in _IDENTITY if column in items]])
    return reading if reading.problem is None else with_items(_only_gaps(items, reading))


def _only_gaps(items: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """The carried item table, with only the cells that `reading` has no value for."""
    problem, gaps = reading.require(), {}
    for column in (str(column) for column in items if column not in (*_IDENTITY, *_OF_THE_FIRST_PERIOD)):
        lacking = set(reading.assumed.get(column, ()))
        if TABLES["items"][column].kind != "number":
            lacking |= {item for item, text in zip(problem.items, getattr(problem, column), strict=True) if not text}
        elif TABLES["items"][column].is_kept or TABLES["items"][column].is_optional:  # no default stands in for it
            lacking |= set(compress(problem.items, np.isnan(getattr(problem, column))))
        gaps[column] = items[column].where(items["item"].isin(lacking))
    return items.assign(**gaps).dropna(axis="columns", how="all")


def roll_forward(
    problem: Problem, previous: PreviousPlan, periods: Sequence[str], settings: Settings | None = None
) -> dict[str, pd.DataFrame]:
    """An earlier run's canonical tables, moved on to `periods`, which must start within that run's horizon.

    Pass the problem of the run's result: it records which open orders the plan had to delay.
    """
    stated = join_own_demand(problem)
    passed = stated.periods.index(periods[0])
    lots = replace(previous, ordered=None).matched(stated.items, stated.periods)[0].lot * (
        np.arange(len(stated.periods)) < passed
    )
    stock = _projected_stock(stated, lots, passed, settings or Settings())
    tables = problem_tables(replace(stated, opening_stock=stock))
    for name in _DATED:
        if name in tables:
            tables[name] = tables[name][tables[name]["period"].isin(periods)].reset_index(drop=True)
    receipts = typed_frame("receipts", order_columns(_open_orders(stated, lots, passed), periods))
    tables["receipts"] = receipts if receipts["start"].notna().any() else receipts.drop(columns="start")
    tables["resources"] = _resources(tables["resources"], periods)
    return tables


def roll_notices(carried: Collection[str], passed: Sequence[str]) -> list[Notice]:
    """What was assumed about each of the `carried` tables, or the "stock", over the periods that have `passed`."""
    if not passed:
        return []
    since = passed[0] if len(passed) == 1 else f"{passed[0]} to {passed[-1]}"
    sentences = {
        "stock": "Stock is projected, as if {since} had gone exactly to plan. Add today's stock to plan from facts.",
        "receipts": (
            "Open orders are the last plan's: those due in {since} count as received, and the lots planned for then "
            "as released. Add today's open orders if anything is late."
        ),
        "customer_orders": "Customer orders are the last plan's: those due in {since} count as delivered.",
        "forecast": "The forecast is the last plan's without {since}, so the horizon ends where it did.",
    }
    return [notice(f"carried_{name}", text, since=since) for name, text in sentences.items() if name in carried]


def _projected_stock(problem: Problem, lots: Floats, passed: int, settings: Settings) -> Floats:
    """Each item's stock after `passed` periods, with `lots` released and demand as forecast."""
    netted = with_orders_netted(problem, settings)
    arrived = lots * (np.arange(len(problem.periods)) + problem.lead_time[:, None] < passed)
    flow = problem.inflow + arrived - problem.bom.usage(lots) - netted.mean
    net = netted.opening_stock[:, None] + flow.cumsum(1)
    is_lost = replace(problem, shortage_defaults=settings.shortage_defaults).is_lost
    losable = (netted.mean - netted.certain_demand) * is_lost[:, None]
    stock = net[:, passed - 1] + lost_before(-net, losable)[:, passed] if passed else problem.opening_stock
    stock = stock.round(0 if settings.whole_units and passed else _DECIMALS) + 0.0
    return np.where(problem.has_demand, stock, np.maximum(stock, 0))


def _open_orders(problem: Problem, lots: Floats, passed: int) -> list[Line]:
    """The orders that are still to arrive, with the `lots` released meanwhile. Periods count from the new first one."""
    lines, last = [], len(problem.periods) - 1
    for line, slip in zip(problem.order_lines, problem.order_slips, strict=True):
        start = min(line.start + slip, last) - passed
        due = max(line.due, line.start) + slip if line.start != NO_START else line.due
        if max(due, 0) >= passed:
            lines.append(line._replace(due=due - passed, start=start if start >= 0 else NO_START))
    for j, t in np.argwhere(lots).tolist():
        if (due := t + int(problem.lead_time[j])) >= passed:
            lines.append(Line(problem.items[j], due - passed, float(lots[j, t])))
    return lines


def _resources(table: pd.DataFrame, periods: Sequence[str]) -> pd.DataFrame:
    """The resources table for `periods`. Where capacity varies by period, a new period gets its most usual row."""
    parts = [table[table["period"].isna()]]
    for _, rows in table[table["period"].notna()].groupby("resource", sort=False):
        figures = [column for column in rows if column != "period"]
        usual = rows.groupby(figures, dropna=False, sort=False)["period"].transform("size").idxmax()
        row_of = dict(zip(rows["period"], rows.index, strict=True))
        parts.append(rows.loc[[row_of.get(period, usual) for period in periods]].assign(period=list(periods)))
    return pd.concat(parts, ignore_index=True)


def without_assumed(items: pd.DataFrame, assumed: Mapping[str, tuple[str, ...]]) -> pd.DataFrame:
    """The item table with its assumed values blank, so that a new reading does not take them for the planner's own."""
    blank = {column: items["item"].isin(names) for column, names in assumed.items() if column in items}
    return items.assign(**{column: items[column].mask(rows) for column, rows in blank.items()})
