"""From a history to a forecast, and from a forecast to possible demand paths."""

from lotwise.demand.forecast_error import forecast_std, with_forecast_error
from lotwise.demand.from_history import with_history
from lotwise.demand.sampling import Seed, demand_blocks, sample_demand

__all__ = ["Seed", "demand_blocks", "forecast_std", "sample_demand", "with_forecast_error", "with_history"]
