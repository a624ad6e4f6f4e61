"""A mixed-integer program as arrays, and HiGHS loaded with it."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from lotwise.domain import Bools, Floats, Ints

Status = highspy.HighsModelStatus
Highs = Any  # highspy's own annotations lack some methods, and refuse our array types


@dataclass(frozen=True)
class Program:
    """Minimise cost·x + offset, with row_lower ≤ matrix·x ≤ row_upper and lower ≤ x ≤ upper."""

    cost: Floats
    offset: float
    matrix: csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    is_integer: Bools

    def part(self, rows: Ints, columns: Ints) -> "Program":
        return Program(
            self.cost[columns], 0.0, self.matrix[rows][:, columns], self.row_lower[rows], self.row_upper[rows],
            self.lower[columns], self.upper[columns], self.is_integer[columns],
        )  # fmt: skip

    def to_highs(self, *, relaxed: bool = False) -> Highs:
        lp: Any = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = self.matrix.shape
        lp.col_cost_, lp.offset_ = self.cost, self.offset
        lp.col_lower_, lp.col_upper_ = self.lower, self.upper
        lp.row_lower_, lp.row_upper_ = self.row_lower, self.row_upper
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_, lp.a_matrix_.index_ = self.matrix.indptr, self.matrix.indices
        lp.a_matrix_.value_ = self.matrix.data
        if not relaxed:
            lp.integrality_ = [highspy.HighsVarType(int(whole)) for whole in self.is_integer]
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        highs.setOptionValue("small_matrix_value", 1e-12)
        highs.passModel(lp)
        return highs


def solve_lp(highs: Highs, seconds: float) -> Status:
    highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.0))  # its clock runs on between solves
    highs.run()
    return highs.getModelStatus()


def values_of(highs: Highs) -> Floats:
    return np.array(highs.getSolution().col_value)
