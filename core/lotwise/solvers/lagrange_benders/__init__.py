"""The paper's section 5, as docs/model.md reads it: relax the shared rows, and solve each item by Benders."""

from lotwise.domain import Instance
from lotwise.solvers.monitor import Monitor


def run(instance: Instance, monitor: Monitor) -> None:
    from lotwise.solvers.lagrange_benders.search import solve_by_decomposition  # imports Pyomo, which is slow

    solve_by_decomposition(instance, monitor)
