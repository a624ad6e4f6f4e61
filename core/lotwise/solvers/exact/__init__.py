"""The whole model of docs/model.md, stated in Pyomo and solved by HiGHS."""

from lotwise.domain import Instance
from lotwise.solvers.monitor import Monitor


def run(instance: Instance, monitor: Monitor) -> None:
    from lotwise.solvers.exact.search import solve_mip  # only the process that solves pays for importing Pyomo

    solve_mip(instance, monitor)
