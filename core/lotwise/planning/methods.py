"""Running one method on an instance."""

from lotwise.solvers import hybrid
from lotwise.solvers.isolated import run_isolated
from lotwise.solvers.monitor import Monitor


def run_method(method: str, monitor: Monitor) -> None:
    if method == "hybrid":
        hybrid.run(monitor.instance, monitor)
    else:
        run_isolated(f"lotwise.solvers.{method.replace('-', '_')}", monitor.instance, monitor)
