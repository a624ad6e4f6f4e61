"""Forecasts and scenarios as arrays."""

from collections.abc import Iterable
from statistics import NormalDist

import numpy as np
import pandas as pd

from lotwise.domain import Bools, Floats, Ints, Scenarios
from lotwise.domain.doubts import Answer
from lotwise.inputs.layouts.columns import match_columns
from lotwise.inputs.layouts.headers import words
from lotwise.inputs.layouts.table import Table
from lotwise.inputs.limits import check_size
from lotwise.inputs.messages import Log, quoted, some
from lotwise.inputs.options import ReadOptions
from lotwise.inputs.tables.horizon import UNKNOWN, Horizon
from lotwise.inputs.values.cells import fill_down
from lotwise.inputs.values.names import Names, places

DEFAULT_INTERVAL_LEVEL = 80.0


def fill_pivot_labels(table: Table, log: Log) -> None:
    """A pivot table names each item once, on the first of its rows."""
    items = table.text("item")
    named = items[items != ""]
    if "item" in table.cells and len(items) - len(named) >= max(2, len(named)) and len(set(named)) == len(named):
        filled = fill_down(items)
        keys = pd.DataFrame({"item": filled, "period": table.text("period"), "model": table.text("model")})
        if not keys.duplicated().any():
            table.cells["item"] = filled
            log.notice(table.name, "items_filled_down", "rows with no item belong to the item above them.")


def one_model(table: Table, options: ReadOptions, log: Log) -> Table:
    """Versions of a forecast never add up. Rows labelled 'mean' and 'std' are not versions, but its two columns."""
    labels = table.text("model")
    models = list(pd.unique(labels))
    meaning = match_columns("forecast", models[:10], {})
    if len(models) == 2 and meaning.keys() == {"mean", "std"} and "std" not in table.numbers:
        is_std = labels == models[meaning["std"]]
        means, errors = table.only(~is_std), table.only(is_std)
        by_key = dict(
            zip(zip(errors.text("item"), errors.text("period"), strict=True), errors.number("mean"), strict=True)
        )
        keys = zip(means.text("item"), means.text("period"), strict=True)
        means.numbers["std"] = np.array([by_key.get(key, np.nan) for key in keys])
        return means
    if len(models) < 2 or (pd.Series(labels).groupby(table.text("item")).nunique() == 1).all():
        return table
    names = [model or "(blank)" for model in models]
    wanted = [place for place, name in enumerate(names) if words(name) == words(options.forecast_model or "")]
    if not wanted:
        text = f"{quoted(table.headers['model'])} holds several forecasts: {some(names)}. Which one?"
        log.ask("forecast_model", text, names, table.name)
    chosen = table.without(labels != models[wanted[0] if wanted else 0], "of another forecast")
    if wanted and (lost := sorted(set(table.text("item")) - set(chosen.text("item")))):
        wording = "the forecast {model:quoted} has nothing for {items:some}."
        log.notice(table.name, "items_not_in_model", wording, model=options.forecast_model, items=lost)
    return chosen


def forecast_arrays(
    tables: list[tuple[Table, Ints]], items: list[str], from_history: set[str], horizon: Horizon, log: Log
) -> tuple[Floats, Floats]:
    shape = (len(items), len(horizon))
    mean, std, source = np.zeros(shape), np.zeros(shape), np.full(shape, -1)
    for number, (table, period) in enumerate(tables):
        inside = (period >= 0) & (period < len(horizon))
        if left_out := int((~inside & (period != UNKNOWN)).sum()):
            wording = "{count:,} values before the first or after the last period were left out."
            log.notice(table.name, "forecast_outside_plan", wording, count=left_out)
        table = table.without(~inside, "outside the plan's periods")
        cell = places(table.text("item"), items) * shape[1] + period[inside]
        values, errors = table.number("mean", 0), _errors(table, horizon.options, log)
        values = values - table.number("bias_correction", 0)  # the history makes it afresh
        count = np.bincount(cell, minlength=mean.size)
        own_mean = np.bincount(cell, values, mean.size).reshape(shape)
        own_std = np.zeros(mean.size)
        own_std[cell] = errors
        repeated = count[cell] > 1
        if repeated.any():  # the errors of separate entries are taken as independent
            squares = np.where(np.isnan(errors) & (values == 0), 0, errors**2)
            own_std[cell[repeated]] = np.sqrt(np.bincount(cell, squares, mean.size))[cell[repeated]]
            _report_repeats(table, repeated, horizon, log)
        blank = (table.text("mean") == "") & ~pd.Series(table.text("item")).isin(from_history).to_numpy()
        if table.across is None and blank.any():
            wording = "a blank forecast is no demand, in {rows:rows}."
            log.notice(table.name, "blank_forecast", wording, rows=pd.unique(table.rows[blank]))
        given, errors = count.reshape(shape) > 0, own_std.reshape(shape)
        clash = given & (source >= 0) & ~(np.isclose(mean, own_mean) & np.isclose(std, errors, equal_nan=True))
        if clash.any():
            j, t = np.argwhere(clash)[0]
            ask_which_table(tables[source[j, t]][0], table, f"forecast {quoted(items[j])} in {horizon.labels[t]}", log)
        mean[given], std[given], source[given] = own_mean[given], errors[given], number
    listed = source >= 0
    gaps = listed.any(1, keepdims=True) & ~listed & listed.any(0)
    if gaps.any():
        j, t = np.argwhere(gaps)[0]
        more = int(gaps.sum()) - 1
        wording = "A missing period has no demand: {item:quoted} in period {period}"
        wording += " and {more:,} more." if more else "."
        log.notice("", "item_periods_missing", wording, item=items[j], period=horizon.labels[t], more=more)
    std[listed.any(1) & (np.isnan(std) | ~listed).all(1)] = np.nan
    return mean, std


def ask_which_table(first: Table, second: Table, what: str, log: Log, others: Iterable[Answer] = ()) -> None:
    text = f"{first.name} and {second.name} both {what}, differently. Which should be left out?"
    log.ask("table", text, [f"{second.name}=skip", f"{first.name}=skip"], second.name, others=others)


def _report_repeats(table: Table, repeated: Bools, horizon: Horizon, log: Log) -> None:
    calendar = horizon.calendar
    if table.across is None and not calendar.edges and calendar.days and len(horizon) * calendar.days > 360:
        keys = pd.DataFrame({"item": table.text("item"), "period": table.text("period")})
        moved_on = (keys != keys.shift()).any(axis=1).to_numpy()
        again = keys.duplicated().to_numpy() & moved_on & (len(horizon) * calendar.days < 372)
        table.fault(log, again, "period", "{} comes round again, and may be in another year.", "Add the year.")
    wording = "repeated rows for one item and period were added up ({rows:rows})."
    log.notice(table.name, "forecasts_added_up", wording, rows=pd.unique(table.rows[repeated]))


def _errors(table: Table, options: ReadOptions, log: Log) -> Floats:
    """The standard deviation of each row: as given, or from a share of the mean, or from an interval."""
    mean, share = table.number("mean", 0), table.number("std_share")
    std = np.where(np.isnan(share), table.number("std"), share * mean)
    std = np.where(np.isnan(std), table.number("cv") * mean, std)
    if not np.isnan(std).any() or not table.numbers.keys() & {"lower", "upper"}:
        return std
    level = table.interval_level or _interval_level(options, log)
    lower, upper = table.number("lower"), table.number("upper")
    table.fault(log, upper < lower, "upper", "{} is below the interval's lower end.", "Check the two columns.")
    # A lower end of exactly 0 has been cut off there, so only the upper half shows the spread.
    half = np.where(np.isnan(lower) | (lower == 0), upper - mean, (upper - lower) / 2)
    half = np.maximum(np.where(np.isnan(upper), mean - lower, half), 0)
    wording = "the forecast error comes from the prediction interval, taken as normal and {level:g}%"
    basis = "" if table.interval_level else " (see --interval-level)"
    log.notice(table.name, "std_from_interval", wording + basis + ".", level=level)
    return np.where(np.isnan(std), half / NormalDist().inv_cdf(0.5 + level / 200), std)


def _interval_level(options: ReadOptions, log: Log) -> float:
    try:
        level = float((options.interval_level or str(DEFAULT_INTERVAL_LEVEL)).rstrip("% "))
    except ValueError:
        level = 0
    if 0.01 <= level < 100:
        return level * 100 if level < 1 else level
    log.fault("", f"--interval-level is {quoted(options.interval_level)}.", "Give a percentage below 100, such as 80.")
    return DEFAULT_INTERVAL_LEVEL


def scenario_arrays(tables: list[tuple[Table, Ints]], items: list[str], horizon: Horizon, log: Log) -> Scenarios:
    spelt = Names.in_column([table for table, _ in tables], "scenario", log)
    names = list(dict.fromkeys(name for table, _ in tables for name in pd.unique(spelt.unify(table.text("scenario")))))
    check_size(len(items), len(horizon), len(names))
    demand, chance = np.zeros((len(names), len(items), len(horizon))), np.full(len(names), np.nan)
    source = np.full(demand.shape, -1, dtype=np.int16)
    for number, (table, period) in enumerate(tables):
        scenario, given = places(spelt.unify(table.text("scenario")), names), table.number("probability")
        stated = ~np.isnan(given)
        chance[scenario[stated][::-1]] = given[stated][::-1]
        text = "{} differs from the probability on the scenario's first row."
        table.fault(log, stated & ~np.isclose(given, chance[scenario]), "probability", text, "Give a scenario one.")
        inside = (period >= 0) & (period < len(horizon))
        where = (scenario[inside], places(table.text("item"), items)[inside], period[inside])
        if (earlier := source[where].max(initial=-1)) >= 0:
            ask_which_table(tables[earlier][0], table, "give the same scenarios", log)
        source[where] = number
        np.add.at(demand, where, table.number("demand", 0)[inside])
        if (source == number).sum() < inside.sum():
            wording = "repeated rows for one scenario, item and period were added up."
            log.notice(table.name, "scenarios_added_up", wording)
    file = tables[0][0].name
    if (source[:, (source >= 0).any((0, 2))] < 0).any():
        wording = "an item has no demand in a scenario and period that is missing for it."
        log.notice(file, "scenario_periods_missing", wording)
    return Scenarios(tuple(names), _probabilities(file, names, chance, log), demand)


def _probabilities(file: str, names: list[str], chance: Floats, log: Log) -> Floats:
    if np.isnan(chance).all():
        return np.full(len(names), 1 / len(names))
    if np.isnan(chance).any():
        lacking = some(name for name, value in zip(names, chance, strict=True) if np.isnan(value))
        log.fault(file, f"Scenario {lacking} has no probability.", "Give every scenario one, or none.")
    elif abs(chance.sum() - 1) > 0.0101:
        log.fault(file, f"The probabilities add up to {chance.sum():.6g}.", "Make them add up to 1.")
    elif abs(chance.sum() - 1) > 1e-9:
        wording = "the probabilities add up to {total:.9g}, and were scaled to 1."
        log.notice(file, "probabilities_scaled", wording, total=chance.sum())
        return chance / chance.sum()
    return chance
