"""The paper's section 5, as docs/model.md reads it: price the shared rows, and solve each item by Benders."""

from lotwise.domain import Instance
from lotwise.solvers.monitor import Monitor


def run(instance: Instance, monitor: Monitor) -> None:
    from lotwise.solvers.lagrange_benders.search import solve_by_pricing  # imports Pyomo, which is slow

    solve_by_pricing(instance, monitor)
