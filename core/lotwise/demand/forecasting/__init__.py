"""Forecasts from past demand. Every one of them, at every past origin, uses only what was known by then.

The methods are exponential smoothing, written as discounted least squares so that one product of matrices fits all
items. statsmodels fits one item at one origin at a time, which is too slow here,
and statsforecast needs an older pandas.
"""

from lotwise.demand.forecasting.cleaning import Cleaned, clean
from lotwise.demand.forecasting.rolling import Forecasts, rolling_forecasts
from lotwise.demand.forecasting.season import season_length
from lotwise.demand.forecasting.shared_model import with_shared_model

__all__ = ["Cleaned", "Forecasts", "clean", "rolling_forecasts", "season_length", "with_shared_model"]
