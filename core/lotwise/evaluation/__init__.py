"""The evaluator: it simulates a plan, measures its cost and service, and checks every constraint.

It reads the problem's own arrays and never `Problem.operations` or `Instance.balance`, so that it can catch a mistake
in the solvers' coefficients.
"""

from lotwise.evaluation.evaluate import evaluate
from lotwise.evaluation.simulation import (
    Simulation,
    Simulator,
    adjustments,
    expected_stock,
    opening_stock_of,
    scenario_blocks,
    simulate,
    surprise,
)

__all__ = [
    "Simulation",
    "Simulator",
    "adjustments",
    "evaluate",
    "expected_stock",
    "opening_stock_of",
    "scenario_blocks",
    "simulate",
    "surprise",
]
