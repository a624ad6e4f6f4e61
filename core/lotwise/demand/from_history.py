"""Fills in a problem's missing forecasts and forecast errors from its sales history, and says what it assumed."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np

from lotwise.demand.history_forecast import HistoryForecast, history_forecast_of
from lotwise.demand.sampling import sample_demand
from lotwise.domain import Bools, Problem, Settings
from lotwise.domain.notices import Notice, distinct, notice

_NAMED = 3  # items in one notice
_SHORT_HISTORY = 12  # periods on record below which a forecast is little more than their mean
FORECAST_FROM_HISTORY = "forecast_from_history"
_ABOUT_ITEMS = {
    FORECAST_FROM_HISTORY: "The forecast was made from the history ({first} to {last}) for {items}.",
    "errors_of_given_forecasts": "Forecast errors are those of your past forecasts for {items}.",
    "forecast_raised": "Your past forecasts were too low for {items}, so the plan is for a forecast that is raised "
    "by as much. Leave out the history's forecast column to plan for yours as it is.",
    "forecast_lowered": "Your past forecasts were too high for {items}, so the plan is for a forecast that is lowered "
    "by as much. Leave out the history's forecast column to plan for yours as it is.",
    "errors_of_our_forecasts": "Forecast errors are those of our own forecasts on the history for {items}. "
    "Add a forecast column to the history to use the errors of yours.",
    "new_items": "Sales began after the history did for {items}. The periods before do not count.",
    "discontinued_items": "Sales have stopped, so no demand is forecast for {items}. "
    "Give a forecast for any that will sell again.",
    "no_recent_sales": "There are no recent sales, so no demand is forecast for {items}.",
    "history_gaps": "The history has gaps for {items}. "
    "Blank periods, and those in which nothing at all sold, are passed over.",
    "stock_outs": "Periods in which it ran out say nothing of demand, and are passed over for {items}.",
    "one_offs": "Sales that are marked as one-offs are left out of the forecast for {items}.",
    "blanks_as_no_sales": "The history has many blanks and no 0 for {items}. They count as no sales.",
    "returns_netted": "Returns exceed sales in some periods for {items}. They come off the sales before.",
    "short_history": f"The history is shorter than {_SHORT_HISTORY} periods for {{items}}. "
    "The forecast is little more than its mean: check it, or give your own.",
    "too_few_errors": "There are too few past errors to draw from for {items}. "
    "The spread of past demand stands in for them.",
}


def with_history(problem: Problem, settings: Settings) -> Problem:
    """A given std or `settings.cv` wins, and then a given forecast is not corrected. A second call changes nothing."""
    history = problem.history
    if history is None or problem.errors is not None or problem.netting is not None or problem.own_demand_items:
        return problem
    unforecast = {name for name, needs in zip(history.items, history.needs_forecast, strict=True) if needs}
    is_made = np.array([name in unforecast for name in problem.items])
    lacks_std = (np.isnan(problem.std) | (problem.mean == 0)).all(1) & problem.mean.any(1)
    wants_errors = (is_made | (lacks_std & (problem.scenarios is None))) & (settings.cv is None)
    if not (is_made | wants_errors).any() or (forecast := history_forecast_of(problem)) is None:
        return problem

    rows, mean, std = forecast.rows, problem.mean.copy(), problem.std.copy()
    std[rows] = np.where(wants_errors[rows, None], forecast.std, std[rows])
    place = np.zeros(len(mean), dtype=int)
    place[rows] = np.arange(len(rows))
    covers = np.isin(np.arange(len(mean)), rows[forecast.errors.covers]) & wants_errors
    correction = forecast.errors.correction[place] * covers[:, None]
    errors = replace(forecast.errors.take(place), covers=covers, correction=correction)
    mean[rows] = forecast.mean + correction[rows]
    notices = _notices(forecast, is_made[rows], wants_errors[rows])
    filled = replace(
        problem,
        mean=mean,
        std=std,
        history=replace(history, needs_forecast=np.zeros_like(history.needs_forecast)),
        errors=errors if covers.any() else None,
        notices=distinct((*problem.notice_records, *notices)),
    )
    if (given := problem.scenarios) is None:
        return filled
    drawn = sample_demand(replace(filled, scenarios=None), settings, len(given), settings.seed)
    return replace(filled, scenarios=given.with_demand(np.where(is_made[:, None], drawn, given.demand)))


def _notices(forecast: HistoryForecast, is_made: Bools, gives_errors: Bools) -> Iterator[Notice]:
    """`is_made` and `gives_errors` say for which of the forecast's items it gave the mean, and the errors."""
    history, cleaned, covers = forecast.history, forecast.cleaned, forecast.errors.covers
    is_used, is_live = is_made | gives_errors, forecast.mean.any(1)
    known = ~np.isnan(cleaned.demand)
    recorded = np.flatnonzero(~np.isnan(history.demand).all(0))
    has_given_forecast = gives_errors & covers & ~forecast.is_ours
    applies_to = {
        "forecast_from_history": is_made & is_live,
        "errors_of_given_forecasts": has_given_forecast & forecast.has_planners_errors,
        "forecast_raised": has_given_forecast & (forecast.errors.correction > 0).any(1),
        "forecast_lowered": has_given_forecast & (forecast.errors.correction < 0).any(1),
        "errors_of_our_forecasts": has_given_forecast & ~forecast.has_planners_errors,
        "new_items": is_used & cleaned.is_new,
        "discontinued_items": is_made & cleaned.is_discontinued,
        "no_recent_sales": is_made & ~is_live & ~cleaned.is_discontinued,
        "history_gaps": is_used & cleaned.has_gaps,
        "stock_outs": is_used & history.stock_out.any(1),
        "one_offs": is_used & (history.one_off > 0).any(1),
        "blanks_as_no_sales": is_used & cleaned.blanks_are_zero,
        "returns_netted": is_used & cleaned.has_returns,
        "short_history": is_made & is_live & (known.sum(1) < _SHORT_HISTORY),
        "too_few_errors": gives_errors & is_live & ~covers & (np.nan_to_num(forecast.std) > 0).any(1),
    }
    span = {"first": history.periods[recorded[0]], "last": history.periods[recorded[-1]]}
    for kind, which in applies_to.items():
        if which.any():
            # All their names, so that next period's plan knows which forecasts to make again.
            every = {"made": list(compress(history.items, which))} if kind == FORECAST_FROM_HISTORY else {}
            items = _some(history.items, which)
            yield notice(kind, _ABOUT_ITEMS[kind], items=items, count=int(which.sum()), **span, **every)
    if likely := [each for each in forecast.likely_one_offs if is_used[each.item]]:
        sales = [f"{x.sold:,.0f} of '{history.items[x.item]}' in {history.periods[x.period]}" for x in likely[:_NAMED]]
        wording = (
            "Sales far above the usual raise forecasts and safety stock: {sales}"
            + " and {others:,} more" * (len(likely) > _NAMED)
            + ". Mark any that will not come again with a yes under one_off in the history."
        )
        yield notice("likely_one_offs", wording, sales=", ".join(sales), others=len(likely) - len(sales))
    if cleaned.incomplete_period is not None:
        yield notice(
            "incomplete_last_period",
            "The history's last period, {period}, sold less than half of any before it. "
            "It was taken as not complete, and left out.",
            period=history.periods[cleaned.incomplete_period],
        )
    if (missing := int(len(history.periods) - 1 - recorded[-1])) > 1:
        wording = "The history ends {periods:,} periods before the plan begins. Add the latest sales."
        yield notice("history_ends_early", wording, periods=missing)
    if is_made.any() and _SHORT_HISTORY <= len(recorded) <= forecast.season:
        wording = "A season shows only in more than {periods} periods of history, so none is forecast."
        yield notice("no_whole_season", wording, periods=forecast.season)


def _some(items: tuple[str, ...], which: Bools) -> str:
    names = [f"'{items[j]}'" for j in np.flatnonzero(which)]
    if len(names) <= _NAMED:
        return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    return f"{len(names):,} items ({', '.join(names[:_NAMED])}, …)"
