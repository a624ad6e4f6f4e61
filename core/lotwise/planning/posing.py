"""From the problem as the planner states it to the one that is solved."""

from dataclasses import replace

from lotwise.demand import with_forecast_error, with_history
from lotwise.demand.orders import with_orders_netted
from lotwise.domain import Problem, Settings, split_own_demand
from lotwise.solvers.concessions.ledger import Ledger


def pose(problem: Problem, settings: Settings) -> Problem:
    """Posing twice changes nothing."""
    problem = with_forecast_error(with_history(problem, settings), settings)
    problem = with_orders_netted(split_own_demand(problem), settings)
    if problem.unstarted is None:
        return problem
    return replace(problem, unstarted=replace(problem.unstarted, slip=Ledger(problem, settings).book_open_orders()))
