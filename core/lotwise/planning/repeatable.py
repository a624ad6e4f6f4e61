"""Planning many times over, as a backtest does."""

import math
from dataclasses import replace

from lotwise.domain import Problem, Result, Settings
from lotwise.planning.phases import Phases
from lotwise.planning.preparation import prepare
from lotwise.planning.weekly import require_previous
from lotwise.solvers.clock import Clock

ITERATIONS = 2  # where the settings name none; a third seldom beats a search that began from the previous plan


def solve_repeatably(problem: Problem, settings: Settings) -> Result:
    """The hybrid's plan after `settings.iterations`, in this process, with no clock, bound or final test."""
    require_previous(problem, settings)
    iterations = settings.iterations or ITERATIONS
    instance, method = prepare(
        problem, replace(settings, method="hybrid", iterations=iterations, workers=1, scheduler=None)
    )
    return Phases(instance, method, Clock(math.inf), is_plan_enough=True).run()
