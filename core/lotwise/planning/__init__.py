"""From a problem to a checked result: sample, solve, calibrate, measure."""

from lotwise.planning.solve import solve

__all__ = ["solve"]
