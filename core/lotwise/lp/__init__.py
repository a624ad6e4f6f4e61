"""Linear and mixed-integer programs as arrays, and the one door to HiGHS."""

from lotwise.lp.builder import Builder
from lotwise.lp.program import INF, Program
from lotwise.lp.solution import Basis, Outcome, Solution
from lotwise.lp.solver import HighsError, Solver

__all__ = ["INF", "Basis", "Builder", "HighsError", "Outcome", "Program", "Solution", "Solver"]
