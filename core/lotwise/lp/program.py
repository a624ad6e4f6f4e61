"""A linear or mixed-integer program as arrays, and a builder that assembles one from blocks of rows and columns."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, vstack

from lotwise.domain import Bools, Floats, Ints

INF = np.inf
Shape = int | tuple[int, ...]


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
        """The LP relaxation."""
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
        """A copy in which `columns` are fixed at `values`."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)


class Builder:
    """Assembles a `Program`.

    `columns` and `rows` add a block of the given shape, and return its indices in that shape. Their other arguments are
    broadcast to it; `size` is the typical magnitude, as in `Program`.
    """

    def __init__(self) -> None:
        self.constant = 0.0
        self.column_count = self.row_count = 0
        self._columns: list[Floats] = [np.empty((5, 0))]  # each [(cost, low, high, size, is integer), column]
        self._rows: list[Floats] = [np.empty((3, 0))]  # each [(low, high, size), row]
        self._entries: list[Floats] = [np.empty((3, 0))]  # each [(row, column, value), entry]
        self._charges: list[Floats] = [np.empty((2, 0))]  # each [(column, cost), charge]

    def columns(
        self,
        shape: Shape,
        cost: ArrayLike = 0,
        low: ArrayLike = 0,
        high: ArrayLike = INF,
        *,
        size: ArrayLike = 1,
        integer: ArrayLike = False,
    ) -> Ints:
        self._columns.append(block := _table(shape, cost, low, high, size, integer))
        self.column_count += block.shape[1]
        return np.arange(self.column_count - block.shape[1], self.column_count).reshape(shape)

    def rows(self, shape: Shape, low: ArrayLike = -INF, high: ArrayLike = INF, *, size: ArrayLike = 1) -> Ints:
        self._rows.append(block := _table(shape, low, high, size))
        self.row_count += block.shape[1]
        return np.arange(self.row_count - block.shape[1], self.row_count).reshape(shape)

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1) -> None:
        """Add to the matrix. The arguments are broadcast, and entries in one place add up."""
        self._entries.append(_table(np.broadcast(rows, columns, values).shape, rows, columns, values))

    def charge(self, columns: ArrayLike, cost: ArrayLike) -> None:
        """Add to the columns' costs."""
        self._charges.append(_table(np.broadcast(columns, cost).shape, columns, cost))

    def program(self) -> Program:
        cost, low, high, column_size, is_integer = np.concatenate(self._columns, axis=1)
        charged, extra = np.concatenate(self._charges, axis=1)
        cost += np.bincount(charged.astype(int), extra, self.column_count)
        row_low, row_high, row_size = np.concatenate(self._rows, axis=1)
        rows, columns, values = np.concatenate(self._entries, axis=1)
        places = rows.astype(np.int32), columns.astype(np.int32)
        matrix = csr_array((values, places), shape=(self.row_count, self.column_count))
        return Program(cost, self.constant, matrix, row_low, row_high, low, high, is_integer > 0, column_size, row_size)


def _table(shape: Shape, *attributes: ArrayLike) -> Floats:
    table = np.empty((len(attributes), *((shape,) if isinstance(shape, int | np.integer) else shape)))
    for row, attribute in enumerate(attributes):
        table[row] = attribute
    return table.reshape(len(attributes), -1)
