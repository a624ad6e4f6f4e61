"""Past demand, on the plan's calendar."""

from itertools import compress

import numpy as np

from lotwise.domain import Bools, Floats, Ints
from lotwise.domain.attributes import HISTORY
from lotwise.domain.history import History
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.limits import check_size
from lotwise.inputs.messages import Log, quoted
from lotwise.inputs.tables import catalogue
from lotwise.inputs.tables.demand import ask_which_table
from lotwise.inputs.tables.horizon import UNKNOWN, Horizon
from lotwise.inputs.values.labels import calendar_of
from lotwise.inputs.values.names import places

_FULL_GRID = 0.9  # a table with rows for this share of its items and periods also lists the periods with no sales


def read_history(tables: list[Table], forecast_items: set[str], horizon: Horizon, log: Log) -> History | None:
    labels = horizon.past_labels
    if not tables or not labels:
        return None
    items = catalogue.mentioned(tables)
    check_size(len(items), len(labels))
    shape = (len(items), len(labels))
    demand, source = np.full(shape, np.nan), np.full(shape, -1)
    beside = {column.name: demand.copy() for column in HISTORY.canonical if not column.required}
    for number, table in enumerate(tables):
        period = horizon.places(table, log) + horizon.first - horizon.past.start
        inside = (period >= 0) & (period < len(labels))
        if later := int((period >= len(labels)).sum()):
            wording = "{count:,} values after {period}, the last whole period, were left out."
            log.notice(table.name, "history_after_last_period", wording, count=later, period=labels[-1])
        table.leave_out(~inside & (period > UNKNOWN // 2), "outside the whole periods before the plan")
        table = table.only(inside)
        if table.is_verbatim and len(tables) == 1:
            labels = _own_labels(table, period[inside], labels)
        cell = places(table.text("item"), items) * len(labels) + period[inside]
        own = _sums(cell, table.number("demand"), shape)
        given = ~np.isnan(own)
        if (clash := given & (source >= 0) & ~np.isclose(own, demand)).any():
            j, t = np.argwhere(clash)[0]
            ask_which_table(tables[source[j, t]], table, f"give the sales of {quoted(items[j])} in {labels[t]}", log)
        listed = np.bincount(cell, minlength=own.size).reshape(shape) > 0
        demand[_sold_nothing(table, given, listed, log) & np.isnan(demand)] = 0
        demand[given], source[given] = own[given], number
        for column, known in beside.items():
            own = _sums(cell, table.number(column), shape)
            np.copyto(known, own, where=~np.isnan(own))
    needs_forecast = np.array([name not in forecast_items for name in items])
    if forecast_items and needs_forecast.any():
        wording = "In the history but not in the forecast, so forecast from their history: {items:some}."
        log.notice("", "forecast_from_history", wording, items=compress(items, needs_forecast))
    calendar = calendar_of(labels + horizon.labels[:1] * (horizon.past.stop == horizon.first))
    days = calendar.days if calendar else None
    return History(tuple(items), labels, demand, needs_forecast=needs_forecast, period_days=days, **beside)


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
