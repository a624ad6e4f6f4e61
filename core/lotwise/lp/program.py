"""A linear or mixed-integer program as arrays."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, vstack

from lotwise.domain import Bools, Floats, Ints

INF = np.inf


@dataclass(frozen=True)
class Program:
    """Minimise cost·x + offset, with row_lower ≤ matrix·x ≤ row_upper and lower ≤ x ≤ upper.

    HiGHS's tolerances are absolute, and real data runs from millionths to billions. So a column or row may state its
    typical size: `Solver` divides it out, and takes and gives all figures in the program's own units.
    """

    cost: Floats
    offset: float
    matrix: csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    is_integer: Bools
    column_size: Floats | None = None  # ignored for integer columns
    row_size: Floats | None = None

    def part(self, rows: Ints, columns: Ints) -> "Program":
        """These rows and columns alone, without the offset."""
        return Program(
            self.cost[columns], 0.0, self.matrix[rows][:, columns], self.row_lower[rows], self.row_upper[rows],
            self.lower[columns], self.upper[columns], self.is_integer[columns],
            None if self.column_size is None else self.column_size[columns],
            None if self.row_size is None else self.row_size[rows],
        )  # fmt: skip

    def relaxed(self) -> "Program":
        return replace(self, is_integer=np.zeros_like(self.is_integer))

    def with_limit(self, weights: Floats, high: float) -> "Program":
        """One more row: weights·x ≤ high."""
        return replace(
            self,
            matrix=csr_array(vstack([self.matrix, csr_array(weights[None])])),
            row_lower=np.append(self.row_lower, -INF),
            row_upper=np.append(self.row_upper, high),
            row_size=None if self.row_size is None else np.append(self.row_size, 1),
        )

    def with_fixed(self, columns: Ints, values: Floats) -> "Program":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)
