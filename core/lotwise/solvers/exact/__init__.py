"""The whole model of docs/model.md, stated in Pyomo and solved by HiGHS."""

from lotwise.domain import Instance
from lotwise.solvers.monitor import Monitor

# The largest sizes at which HiGHS usually ends within seconds. A cell is an item in a period.
_MOST_CELLS, _MOST_BINARIES, _MOST_SCENARIO_CELLS = 50, 180, 1000


def run(instance: Instance, monitor: Monitor) -> None:
    from lotwise.solvers.exact.search import solve_mip  # only the process that solves pays for importing Pyomo

    solve_mip(instance, monitor)


def suits_the_mip(instance: Instance) -> bool:
    """Whether the exact model can be expected to end within seconds."""
    cells, scenarios = instance.problem.mean.size, len(instance.scenarios)
    deviates = instance.scenarios.departs_from(instance.problem.mean)
    rule_binaries = 2 * scenarios * int((instance.is_flexible & deviates).sum()) * len(instance.problem.periods)
    problem = instance.problem
    rule_binaries += (
        2 * scenarios * len(problem.periods) * int((instance.loses_sales & problem.certain_demand.any(1)).sum())
    )
    binaries = (
        cells + rule_binaries + (problem.routes.is_choice.sum() + len(problem.routes.shared)) * len(problem.periods)
    )
    return bool(cells <= _MOST_CELLS and binaries <= _MOST_BINARIES and cells * scenarios <= _MOST_SCENARIO_CELLS)
