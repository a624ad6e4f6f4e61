"""The paper's section 5, as docs/model.md reads it: relax the shared rows, and solve each item by Benders.

- `relaxation`: each item keeps its own rows, with `echelon_service` and `setup_windows`, and without multiples and
  whole units, which the repair restores.
- `benders`: an optimality cut comes from the subproblem's reduced costs, and a feasibility cut from its dual ray. The
  first is taken at the LP relaxation, whose rounding is the first choice tried.
- `search`: items share the time. One that is solved only in part adds its master's bound, never its incumbent.
- `repair`: an LP adds the setups that the items lack. If there is still no plan, branching finds one.
- `subgradient`: multipliers start at zero, except where a parent would gain by using up its components, and move along
  the averaged subgradient. An item that is far from solved contributes its relaxation's solution.
"""

from lotwise.domain import Instance
from lotwise.solvers.monitor import Monitor


def run(instance: Instance, monitor: Monitor) -> None:
    from lotwise.solvers.lagrange_benders.search import solve_by_decomposition  # imports Pyomo, which is slow

    solve_by_decomposition(instance, monitor)
