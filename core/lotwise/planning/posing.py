"""From the problem as the planner states it to the one that is solved."""

from dataclasses import replace

from lotwise.demand import with_forecast_error, with_history
from lotwise.demand.aim import with_aim
from lotwise.demand.orders import with_orders_netted
from lotwise.demand.record import with_backlog_recorded
from lotwise.domain import Problem, Settings, split_own_demand
from lotwise.solvers.concessions.ledger import Ledger


def pose(problem: Problem, settings: Settings) -> Problem:
    """Posing twice changes nothing."""
    if settings.promise == "replanned":
        problem = with_backlog_recorded(problem)
    problem = with_forecast_error(with_history(problem, settings), settings)
    problem = with_orders_netted(split_own_demand(problem), settings)
    if (unstarted := problem.unstarted) is not None:
        problem = replace(problem, unstarted=replace(unstarted, slip=Ledger(problem, settings).book_open_orders()))
    return with_aim(problem, settings)
