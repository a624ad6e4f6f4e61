"""From the problem as the planner states it to the one that is solved."""

from lotwise.demand import with_forecast_error
from lotwise.demand.orders import with_orders_netted
from lotwise.domain import Problem, Settings, split_own_demand
from lotwise.planning.slips import with_slips


def pose(problem: Problem, settings: Settings) -> Problem:
    """Posing twice changes nothing."""
    problem = split_own_demand(with_forecast_error(problem, settings))
    return with_slips(with_orders_netted(problem, settings), settings)
