"""Past demand, on the plan's calendar."""

from itertools import compress

import numpy as np
import pandas as pd

from lotwise.domain import Bools, Floats, Ints
from lotwise.domain.attributes import HISTORY
from lotwise.domain.history import History
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.limits import check_size
from lotwise.inputs.meaning.rows import marked
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.tables import catalogue
from lotwise.inputs.tables.demand import ask_which_table
from lotwise.inputs.tables.horizon import UNKNOWN, Horizon
from lotwise.inputs.values.calendar import spacing
from lotwise.inputs.values.labels import calendar_of
from lotwise.inputs.values.names import places
from lotwise.inputs.values.periods import read_periods

_FULL_GRID = 0.9  # a table with rows for this share of its items and periods also lists the periods with no sales


def total_sales(tables: list[Table]) -> dict[str, float]:
    """By item, over all the rows that count, whether or not their period is whole."""
    totals = [pd.Series(table.number("demand", 0)).groupby(table.text("item")).sum() for table in tables]
    return (
        {str(item): float(total) for item, total in pd.concat(totals).groupby(level=0).sum().items()} if totals else {}
    )


def sold_in_first_period(tables: list[Table], items: list[str], horizon: Horizon) -> Floats:
    """[item], where the plan is made within its first period."""
    sold = np.zeros(len(items))
    for table in tables if horizon.has_begun else ():
        item = places(table.text("item"), items)
        rows = (horizon.places(table, Log()) == 0) & (item >= 0)
        sold += np.bincount(item[rows], table.number("demand", 0)[rows], len(items))
    return np.maximum(sold, 0)


def read_history(tables: list[Table], forecast_items: set[str], horizon: Horizon, log: Log) -> History | None:
    labels = horizon.past_labels
    if not tables or not labels:
        return None
    items = catalogue.mentioned(tables)
    check_size(len(items), len(labels))
    shape = (len(items), len(labels))
    demand, source = np.full(shape, np.nan), np.full(shape, -1)
    beside = {column.name: demand.copy() for column in HISTORY.canonical if not column.required}
    beside |= {"made": demand.copy(), "one_off_units": demand.copy()}
    stock = demand.copy()
    stock_out, days_sold = np.zeros(shape, dtype=bool), set[tuple[str, int]]()
    for number, table in enumerate(tables):
        period = horizon.places(table, log) + horizon.first - horizon.past.start
        inside = (period >= 0) & (period < len(labels))
        is_so_far = (period == len(labels)) & horizon.has_begun
        if later := int(((period >= len(labels)) & ~is_so_far).sum()):
            wording = "{count:,} values after {period}, the last whole period, were left out."
            log.notice(table.name, "history_after_last_period", wording, count=later, period=labels[-1])
        table.leave_out(~inside & ~is_so_far & (period > UNKNOWN // 2), "outside the whole periods before the plan")
        table = table.only(inside)
        if table.is_verbatim and len(tables) == 1:
            labels = _own_labels(table, period[inside], labels)
        cell = places(table.text("item"), items) * len(labels) + period[inside]
        own = _sums(cell, table.number("demand"), shape)
        given = ~np.isnan(own)
        days = _days_sold(table, horizon) if len(tables) > 1 else set()
        if days and days_sold and not days & days_sold:  # other days of the same periods
            own = np.where(given & (source >= 0), own + demand, own)
        elif (clash := given & (source >= 0) & ~np.isclose(own, demand)).any():
            j, t = np.argwhere(clash)[0]
            ask_which_table(tables[source[j, t]], table, f"give the sales of {quoted(items[j])} in {labels[t]}", log)
        days_sold |= days
        ran_out = marked(table.text("stock_out")) | ((table.text("in_stock") != "") & ~marked(table.text("in_stock")))
        stock_out.ravel()[cell[ran_out]] = True
        listed = np.bincount(cell, minlength=own.size).reshape(shape) > 0
        demand[_sold_nothing(table, given, listed, log) & np.isnan(demand)] = 0
        demand[given], source[given] = own[given], number
        if (is_one_off := marked(table.text("one_off"))).any():
            units = np.where(is_one_off, table.number("demand", 0).clip(min=0), table.number("one_off_units"))
            table.numbers = table.numbers | {"one_off_units": units}
        for column, known in beside.items():
            own = _sums(cell, table.number(column), shape)
            np.copyto(known, own, where=~np.isnan(own))
        if "stock" in table.numbers:
            own = _sums(cell, _closing_stock(table, cell, horizon), shape)
            np.copyto(stock, own, where=~np.isnan(own))
    needs_forecast = np.array([name not in forecast_items for name in items])
    if forecast_items and needs_forecast.any():
        wording = "In the history but not in the forecast, so forecast from their history: {items:some}."
        log.notice("", "forecast_from_history", wording, items=compress(items, needs_forecast))
    calendar = calendar_of(labels + horizon.labels[:1] * (horizon.past.stop == horizon.first))
    length = calendar.days if calendar else None
    return History(
        tuple(items), labels, demand, beside["forecast"], needs_forecast, beside["backlog"], length, stock_out,
        stock, beside["made"], beside["one_off_units"],
    )  # fmt: skip


def _closing_stock(table: Table, cell: Ints, horizon: Horizon) -> Floats:
    """[row]: the stock in each location's latest row of an item and period, and nan in the others."""
    stamps = {} if horizon.is_listed else read_periods(table, horizon.options, Log(), horizon.calendar)
    codes, labels = pd.factorize(table.text("period"))
    day = np.array([stamps[x].number if x in stamps and stamps[x].kind == "date" else 0 for x in labels])[codes]
    rows = pd.DataFrame({"cell": cell, "location": table.text("location"), "day": day, "stock": table.number("stock")})
    latest = rows.dropna(subset="stock").sort_values("day", kind="stable").groupby(["cell", "location"]).tail(1)
    return latest["stock"].reindex(rows.index).to_numpy()


def _days_sold(table: Table, horizon: Horizon) -> set[tuple[str, int]]:
    """Each item with each day that it has a row for. Empty unless the rows are single days within longer periods."""
    stamps = {} if horizon.is_listed else read_periods(table, horizon.options, Log(), horizon.calendar)
    day = {label: stamp.number for label, stamp in stamps.items() if stamp.kind == "date"}
    if spacing(sorted(set(day.values())))[0] in ("week", "month") and len(day) > 2:
        return set()
    return {(item, day[x]) for item, x in zip(table.text("item"), table.text("period"), strict=True) if x in day}


def _own_labels(table: Table, period: Ints, labels: tuple[str, ...]) -> tuple[str, ...]:
    """The table's spelling of these periods, if it has just one for each."""
    own = sorted(set(zip(period.tolist(), table.text("period"), strict=True)))
    spelt = tuple(label for _, label in own)
    calendar = calendar_of(spelt) if [t for t, _ in own] == list(range(len(labels))) else None
    return spelt if calendar and calendar.labels == list(spelt) else labels


def _sums(cell: Ints, values: Floats, shape: tuple[int, int]) -> Floats:
    """nan where no row has a value."""
    known, size = ~np.isnan(values), shape[0] * shape[1]
    totals = np.bincount(cell[known], values[known], size)
    return np.where(np.bincount(cell[known], minlength=size) > 0, totals, np.nan).reshape(shape)


def _sold_nothing(table: Table, given: Bools, listed: Bools, log: Log) -> Bools:
    """[item, period]: where the lack of a value means no sales, rather than no record."""
    recorded = np.asarray(given.any(0))
    covered = np.maximum.accumulate(recorded[::-1])[::-1]
    missing = np.maximum.accumulate(given, axis=1) & covered & ~given  # before its first sale an item is new
    is_pivot = table.across is not None and not (table.number("demand") == 0).any()
    nothing = missing if is_pivot else missing & ~listed
    if given.sum() >= _FULL_GRID * (given | missing)[:, recorded].sum() and given.any(1).sum() > 1:
        nothing = nothing & recorded
    if nothing.any():
        wording = "a period with no entry for an item, after its first sale, had no sales."
        log.notice(table.name, "no_entry_is_no_sale", wording)
    return nothing
