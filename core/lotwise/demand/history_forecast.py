"""The forecast and its errors that a sales history gives for the periods to plan."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotwise.demand.error_paths import learn_errors
from lotwise.demand.forecasting import Cleaned, clean, rolling_forecasts, season_length, with_shared_model
from lotwise.demand.one_offs import OneOff, likely_one_offs
from lotwise.domain import Bools, Floats, Ints, Problem
from lotwise.domain.history import ErrorModel, History

_LEAST_PAST_FORECASTS = 16  # of the planner's own, for their errors to replace ours: 4 to scale by, 12 to draw
_LEAST_FOR_A_SPREAD = 3  # periods; two leave a single degree of freedom
_NEGLIGIBLE = 1e-3  # of an item's usual sale: a forecast below this is none


@dataclass(frozen=True)
class HistoryForecast:
    """Arrays follow `history.items`, which are those of the problem that have any record."""

    history: History
    rows: Ints  # [item]: its place in the problem
    season: int  # periods, 0 for none
    cleaned: Cleaned
    mean: Floats  # [item, period to plan]: the planner's forecast where there is one, uncorrected, or else ours
    std: Floats  # likewise; nan where the history is too short to tell
    errors: ErrorModel
    method: tuple[str, ...]
    past_forecast: Floats  # [item, past period]: made one period before, by whoever's errors are used; or nan
    is_ours: Bools  # [item]: `mean` was made from the history
    has_planners_errors: Bools  # [item]

    @cached_property
    def likely_one_offs(self) -> list[OneOff]:
        """Among the sales that are not marked as such."""
        return likely_one_offs(self.cleaned.demand, self.season)


def history_forecast_of(problem: Problem) -> HistoryForecast | None:
    """`problem` is as the planner stated it. None if none of its items has a record."""
    history, rows = _known_history(problem)
    if history is None:
        return None
    horizon, season = len(problem.periods), season_length(history.usual_demand, history.period_days)
    is_unknown = history.stock_out | (np.isnan(history.usual_demand) & (history.one_off > 0))
    cleaned = clean(
        history.demand - np.nan_to_num(history.one_off).clip(max=history.demand.clip(min=0)), season, is_unknown
    )
    groups = np.unique(problem.group[rows], return_inverse=True)[1]
    forecasts = with_shared_model(rolling_forecasts(cleaned.demand, season, horizon), cleaned.demand, season, groups)
    sales = np.nan_to_num(cleaned.demand)
    usual_sale = sales.sum(1) / np.maximum(np.count_nonzero(sales, axis=1), 1)
    ours = np.nan_to_num(forecasts.mean[-1, :, :horizon])
    ours = ours * ((ours > _NEGLIGIBLE * usual_sale[:, None]) & ~cleaned.is_discontinued[:, None])
    mean = np.where(history.needs_forecast[:, None], ours, problem.mean[rows])
    # A plan's inputs/ hold our forecast as if it were the planner's, and must lead to the same errors.
    is_ours = np.isclose(mean, ours).all(1)
    pairs = np.count_nonzero(~np.isnan(history.forecast + cleaned.demand), axis=1)
    is_planners = ~is_ours & (pairs >= _LEAST_PAST_FORECASTS)
    past = forecasts.comparable
    if is_planners.any():
        past = np.where(is_planners[:, None], _from_each_origin(history.forecast, past.shape), past)
    errors, std = learn_errors(past, forecasts.actual, mean, is_planners)
    std = np.where(errors.covers[:, None], std, _plain_error(cleaned.demand)[:, None] * mean) * (mean > 0)
    one_ahead = np.full(history.demand.shape, np.nan)
    one_ahead[:, len(history.periods) - len(past) + 1 :] = past[:-1, :, 0].T
    return HistoryForecast(
        history, rows, season, cleaned, mean, std, errors, forecasts.method, one_ahead, is_ours, is_planners
    )


def _known_history(problem: Problem) -> tuple[History | None, Ints]:
    history, place = problem.history, {name: j for j, name in enumerate(problem.items)}
    if history is None:
        return None, np.zeros(0, dtype=int)
    has_record = np.count_nonzero(~np.isnan(history.demand), axis=1) > 0
    kept = sorted((place[name], k) for k, name in enumerate(history.items) if name in place and has_record[k])
    rows, own = np.array(kept, dtype=int).reshape(-1, 2).T
    return history.take(own) if kept else None, rows


def _from_each_origin(forecast: Floats, shape: tuple[int, ...]) -> Floats:
    origins, _, ahead = shape
    padded = np.pad(forecast, ((0, 0), (0, ahead)), constant_values=np.nan)
    return np.lib.stride_tricks.sliding_window_view(padded, ahead, axis=1)[:, -origins:].transpose(1, 0, 2)


def _plain_error(demand: Floats) -> Floats:
    """[item]: the spread of past demand over its mean, widened for what so few periods leave unknown of that mean."""
    sales, count = np.nan_to_num(demand), np.count_nonzero(~np.isnan(demand), axis=1)
    count = np.where((count >= _LEAST_FOR_A_SPREAD) & sales.any(1), count, np.nan)
    mean = sales.sum(1) / count
    variance = np.nansum((demand - mean[:, None]) ** 2, axis=1) / (count - 1)
    return np.sqrt(variance * (1 + 1 / count)) / mean
