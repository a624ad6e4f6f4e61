"""From a history to a forecast, and from a forecast to possible demand paths."""

from lotwise.demand.from_history import with_history
from lotwise.demand.sampling import (
    Seed,
    demand_blocks,
    forecast_std,
    sample_demand,
    sample_scenarios,
    with_forecast_error,
)

__all__ = [
    "Seed",
    "demand_blocks",
    "forecast_std",
    "sample_demand",
    "sample_scenarios",
    "with_forecast_error",
    "with_history",
]
