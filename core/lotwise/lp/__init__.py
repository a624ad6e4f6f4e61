"""Linear and mixed-integer programs as arrays, and the only code that calls HiGHS."""

from lotwise.lp.program import INF, Builder, Program
from lotwise.lp.solver import Basis, HighsError, Outcome, Solution, Solver

__all__ = ["INF", "Basis", "Builder", "HighsError", "Outcome", "Program", "Solution", "Solver"]
