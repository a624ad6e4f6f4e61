"""Helpers for building tables: the long layout, caching, and rounding for CSV files."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lotwise.reports.labels import IS_KEPT


def long_table(axes: Mapping[str, Sequence[str]], values: Mapping[str, ArrayLike]) -> pd.DataFrame:
    """A row for each combination of labels, the last axis changing fastest."""
    shape = tuple(len(labels) for labels in axes.values())
    positions = np.indices(shape).reshape(len(shape), -1)
    keys = {name: np.array(axes[name], dtype=object)[at] for name, at in zip(axes, positions, strict=True)}
    return pd.DataFrame(keys | {name: np.asarray(array).reshape(shape).ravel() for name, array in values.items()})


def rounded(table: pd.DataFrame) -> pd.DataFrame:
    """For a CSV file that people read: without the solver's last digits.

    Programs read its "Promise kept" as true or false, so the third answer, not sure, gets a column of its own.
    """
    if "Promise kept" in table:
        answer = table["Promise kept"]
        table = table.assign(**{"Promise kept": answer == IS_KEPT["kept"], "Not sure": answer == IS_KEPT["not_sure"]})
    return table.assign(**{str(name): table[name].round(6) + 0.0 for name in table.select_dtypes("float")})
