"""Each item's history beside its forecast, and how well it has been forecast."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lotwise.demand import sample_demand
from lotwise.demand.history_forecast import HistoryForecast
from lotwise.domain import Problem, Settings, join_own_demand
from lotwise.reports.figures import canvas
from lotwise.reports.item_simulation import item_rows
from lotwise.reports.palette import BLUE, GREY, ORANGE, faded
from lotwise.reports.tables.layout import long_table

JUDGED_PERIODS = 52
_SHOWN_PERIODS = 156
_TICKS = 7
_DRAWS = 1024
_BAND = (0.1, 0.9)


def accuracy(outlook: HistoryForecast) -> pd.DataFrame:
    """Of forecasts made one period ahead, as shares of the demand. The worst first, and the unknown last."""
    demand, forecast = (values[:, -JUDGED_PERIODS:] for values in (outlook.cleaned.demand, outlook.past_forecast))
    miss = forecast - demand
    sold = np.where(np.isnan(miss), 0, demand).sum(1)
    sold = np.where(sold > 0, sold, np.nan)
    error = np.nansum(abs(miss), 1) / sold
    ours = np.where(outlook.cleaned.is_discontinued, "none: sales have stopped", outlook.method)
    frame = pd.DataFrame(
        {
            "Item": outlook.history.items,
            "Forecast": np.where(outlook.is_ours, ours, "yours"),
            "Next period": outlook.mean[:, 0],
            "Error, share of demand": error,
            "Bias, share of demand": np.nansum(miss, 1) / sold,
            "Measured on": np.where(outlook.has_planners_errors, "your past forecasts", "our past forecasts"),
            "Periods": np.count_nonzero(~np.isnan(miss), axis=1),
        }
    )
    return frame.iloc[np.argsort(-error, kind="stable")].reset_index(drop=True)


def one_offs(outlook: HistoryForecast) -> pd.DataFrame:
    """The sales that are marked as one-offs, and then those that may be."""
    history = outlook.history
    marked = [(k, t, history.one_off[k, t], np.nan, True) for k, t in np.argwhere(history.one_off > 0).tolist()]
    rows = [*marked, *((*each, False) for each in outlook.likely_one_offs)]
    return pd.DataFrame(
        [(history.items[k], history.periods[t], *rest) for k, t, *rest in rows],
        columns=["Item", "Period", "Sold", "Usual sale", "One-off"],
    )


def items_with_history(problem: Problem) -> set[str]:
    if (history := problem.history) is None:
        return set()
    return {history.items[k] for k in np.flatnonzero(~np.isnan(history.demand).all(1))} & set(problem.items)


def sales_and_forecasts(problem: Problem, items: Sequence[str]) -> pd.DataFrame:
    """The latest sales of these items, which have a history, and then the forecast that was planned for."""
    problem = join_own_demand(problem)
    history = problem.history
    assert history is not None
    past, in_history = history.periods[-JUDGED_PERIODS:], {name: k for k, name in enumerate(history.items)}
    sold = history.demand[[in_history[name] for name in items], -JUDGED_PERIODS:]
    forecast = problem.mean[item_rows(problem, items)]
    return long_table(
        {"Item": items, "Period": past + problem.periods},
        {
            "Sold": np.hstack([sold, np.full(forecast.shape, np.nan)]),
            "Forecast": np.hstack([np.full(sold.shape, np.nan), forecast]),
        },
    )


def history_and_forecast(
    problem: Problem, settings: Settings, item: str, outlook: HistoryForecast | None = None
) -> go.Figure:
    """`problem` has its forecast filled in. The band is that of the paths that a plan would be made on.

    With `outlook`, the past forecasts are shown too.
    """
    problem, history = join_own_demand(problem), outlook.history if outlook else problem.history
    assert history is not None
    k, shown = history.items.index(item), slice(-_SHOWN_PERIODS, None)
    alone = problem.take(np.array([problem.row_of[item]]))
    paths = sample_demand(alone, settings, _DRAWS, settings.seed) if alone.scenarios is None else alone.scenarios.demand
    low, high = np.quantile(paths[:, 0], _BAND, axis=0)
    periods = history.periods[shown]
    past, ahead = canvas.labels(periods), canvas.labels(problem.periods)
    traces = [
        canvas.line("Demand", past, history.demand[k, shown], GREY),
        *canvas.band("80% of demand", ahead, low, high, faded(BLUE, 0.22)),
        canvas.line("Forecast", ahead, alone.mean[0], BLUE),
    ]
    if outlook is not None:
        before = outlook.past_forecast[k, shown]
        traces.insert(1, canvas.line("Forecast a period before", past, before, ORANGE, width=1.5))
    ticks = (past + ahead)[:: len(past + ahead) // _TICKS + 1]  # spelt in full, as they span years
    x = canvas.period_axis(periods + problem.periods) | {"title": "Period", "tickvals": ticks, "ticktext": ticks}
    return canvas.figure(traces, x, canvas.value_axis("Demand (units)"), hovermode="x unified")
