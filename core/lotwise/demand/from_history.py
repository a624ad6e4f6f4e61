"""Fills in a problem's missing forecasts and forecast errors from its sales history, and says what it assumed."""

from dataclasses import replace

import numpy as np

from lotwise.demand.history_forecast import HistoryForecast, history_forecast_of
from lotwise.demand.sampling import sample_demand
from lotwise.domain import Bools, Problem, Settings

_NAMED = 3  # items in one notice
_SHORT = 12  # periods on record below which a forecast is little more than their mean


def with_history(problem: Problem, settings: Settings) -> Problem:
    """A forecast that is given stays the mean, and a given std or `settings.cv` wins. A second call changes nothing."""
    history = problem.history
    if history is None or problem.errors is not None or problem.netting is not None or problem.own_demand_items:
        return problem
    unforecast = {name for name, needs in zip(history.items, history.needs_forecast, strict=True) if needs}
    is_made = np.array([name in unforecast for name in problem.items])
    lacks_std = (np.isnan(problem.std) | (problem.mean == 0)).all(1) & problem.mean.any(1)
    wants_errors = (is_made | (lacks_std & (problem.scenarios is None))) & (settings.cv is None)
    if not (is_made | wants_errors).any() or (outlook := history_forecast_of(problem)) is None:
        return problem

    rows, mean, std = outlook.rows, problem.mean.copy(), problem.std.copy()
    mean[rows] = outlook.mean
    std[rows] = np.where(wants_errors[rows, None], outlook.std, std[rows])
    place = np.zeros(len(mean), dtype=int)
    place[rows] = np.arange(len(rows))
    covers = np.isin(np.arange(len(mean)), rows[outlook.errors.covers]) & wants_errors
    notices = history_notices(outlook, is_made[rows], wants_errors[rows])
    filled = replace(
        problem,
        mean=mean,
        std=std,
        history=replace(history, needs_forecast=np.zeros_like(history.needs_forecast)),
        errors=replace(outlook.errors.take(place), covers=covers) if covers.any() else None,
        notices=tuple(dict.fromkeys(problem.notices + notices)),
    )
    if (given := problem.scenarios) is None:
        return filled
    drawn = sample_demand(replace(filled, scenarios=None), settings, len(given), settings.seed)
    return replace(filled, scenarios=replace(given, demand=np.where(is_made[:, None], drawn, given.demand)))


def history_notices(outlook: HistoryForecast, is_made: Bools, gives_errors: Bools) -> tuple[str, ...]:
    """`is_made` and `gives_errors` say for which of the outlook's items it gave the mean, and the errors."""
    history, cleaned, covers = outlook.history, outlook.cleaned, outlook.errors.covers
    is_used, is_live = is_made | gives_errors, outlook.mean.any(1)
    known = ~np.isnan(cleaned.demand)
    recorded = np.flatnonzero(~np.isnan(history.demand).all(0))
    span = f"{history.periods[recorded[0]]} to {history.periods[recorded[-1]]}"
    theirs = gives_errors & covers & ~outlook.is_ours
    about_items = (
        (is_made & is_live, f"The forecast was made from the history ({span})", ""),
        (theirs & outlook.has_planners_errors, "Forecast errors, bias included, are those of your past forecasts", ""),
        (
            theirs & ~outlook.has_planners_errors,
            "Forecast errors are those of our own forecasts on the history",
            " Add a forecast column to the history to use the errors of yours.",
        ),
        (is_used & cleaned.is_new, "Sales began after the history did", " The periods before do not count."),
        (
            is_made & cleaned.is_discontinued,
            "Sales have stopped, so no demand is forecast",
            " Give a forecast for any that will sell again.",
        ),
        (is_made & ~is_live & ~cleaned.is_discontinued, "There are no recent sales, so no demand is forecast", ""),
        (
            is_used & cleaned.has_gaps,
            "The history has gaps",
            " Blank periods, and those in which nothing at all sold, are passed over.",
        ),
        (is_used & cleaned.blanks_are_zero, "The history has many blanks and no 0", " They count as no sales."),
        (is_used & cleaned.has_returns, "Returns exceed sales in some periods", " They come off the sales before."),
        (
            is_made & is_live & (known.sum(1) < _SHORT),
            f"The history is shorter than {_SHORT} periods",
            " The forecast is little more than its mean: check it, or give your own.",
        ),
        (
            gives_errors & is_live & ~covers & (np.nan_to_num(outlook.std) > 0).any(1),
            "There are too few past errors to draw from",
            " The spread of past demand stands in for them.",
        ),
    )
    notices = [f"{fact} for {_some(history.items, which)}.{more}" for which, fact, more in about_items if which.any()]
    if cleaned.stub is not None:
        notices.append(
            f"The history's last period, {history.periods[cleaned.stub]}, sold less than half of any before it. "
            "It was taken as not complete, and left out."
        )
    if (missing := len(history.periods) - 1 - recorded[-1]) > 1:
        notices.append(f"The history ends {missing:,} periods before the plan begins. Add the latest sales.")
    if is_made.any() and _SHORT <= len(recorded) <= outlook.season:
        notices.append(f"A season shows only in more than {outlook.season} periods of history, so none is forecast.")
    return tuple(notices)


def _some(items: tuple[str, ...], which: Bools) -> str:
    names = [f"'{items[j]}'" for j in np.flatnonzero(which)]
    if len(names) <= _NAMED:
        return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    return f"{len(names):,} items ({', '.join(names[:_NAMED])}, …)"
