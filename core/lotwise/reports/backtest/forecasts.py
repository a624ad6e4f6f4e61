"""Each item's history beside its forecast, and how well it has been forecast."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lotwise.demand import sample_demand
from lotwise.demand.history_forecast import HistoryForecast
from lotwise.domain import Problem, Settings
from lotwise.reports.figures import canvas
from lotwise.reports.palette import BLUE, GREY, ORANGE, faded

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


def history_and_forecast(outlook: HistoryForecast, problem: Problem, settings: Settings, item: str) -> go.Figure:
    """`problem` has its forecast filled in. The band is that of the paths that a plan would be made on."""
    k, shown = outlook.history.items.index(item), slice(-_SHOWN_PERIODS, None)
    alone = problem.take(outlook.rows[k : k + 1])
    paths = sample_demand(alone, settings, _DRAWS, settings.seed) if alone.scenarios is None else alone.scenarios.demand
    low, high = np.quantile(paths[:, 0], _BAND, axis=0)
    periods = outlook.history.periods[shown]
    past, ahead = canvas.labels(periods), canvas.labels(problem.periods)
    traces = [
        canvas.line("Demand", past, outlook.history.demand[k, shown], GREY),
        canvas.line("Forecast a period before", past, outlook.past_forecast[k, shown], ORANGE, width=1.5),
        *canvas.band("80% of demand", ahead, low, high, faded(BLUE, 0.22)),
        canvas.line("Forecast", ahead, alone.mean[0], BLUE),
    ]
    ticks = (past + ahead)[:: len(past + ahead) // _TICKS + 1]  # spelt in full, as they span years
    x = canvas.period_axis(periods + problem.periods) | {"title": "Period", "tickvals": ticks, "ticktext": ticks}
    return canvas.figure(traces, x, canvas.value_axis("Demand (units)"), hovermode="x unified")
