"""DataFrames as sheets. Rows count from 1, under the header."""

import datetime
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from lotwise.inputs.files.sheet import Budget, Cells, Sheet
from lotwise.inputs.messages import refusal

_EXACT_IN_A_FLOAT = 10**15


def read_frame(name: str, frame: pd.DataFrame, budget: Budget) -> Sheet:
    if isinstance(frame, pd.Series):
        frame = frame.to_frame()
    if not isinstance(frame, pd.DataFrame):
        raise refusal(name, f"A {type(frame).__name__} is not a table.", "Give a pandas DataFrame.")
    if isinstance(frame.columns, pd.MultiIndex):
        if any(frame.columns.get_level_values(level).nunique() > 1 for level in range(frame.columns.nlevels - 1)):
            raise refusal(name, "Its columns have several levels.", "Give it one row of headers.")
        frame = frame.set_axis(frame.columns.get_level_values(-1), axis=1)
    named = [level for level in frame.index.names if level is not None]
    if (named and not set(named) <= set(frame.columns)) or not (named or frame.index.dtype.kind in "iu"):
        blank_corner = [level or "" for level in frame.index.names]
        frame = frame.reset_index(names=blank_corner, allow_duplicates=True)  # the index holds items or periods
    budget.take_grid(name, *frame.shape)
    cells = np.full((len(frame) + 1, frame.shape[1]), "", dtype=object)
    cells[0] = [_cell(header) for header in frame.columns]
    padded: dict[int, Cells] = {}
    for place in range(frame.shape[1]):
        column = frame.iloc[:, place]
        try:
            codes, distinct = pd.factorize(column)  # a missing value has code -1
        except TypeError:  # lists and the like
            codes, distinct = pd.factorize(column.astype(str))
        cells[1:, place] = np.array([*map(_cell, distinct), ""], dtype=object)[codes]
        if any(isinstance(value, str) and value != value.strip() for value in distinct):
            padded[place] = np.array([*(v if isinstance(v, str) else _cell(v) for v in distinct), ""], object)[codes]
    untrimmed = cells.copy() if padded else cells
    for place, values in padded.items():
        untrimmed[1:, place] = values
    return Sheet.of(name, name, cells, first_row=0, separator=",", untrimmed=untrimmed)


def _cell(value: Any) -> str | float:
    if isinstance(value, pd.Period):
        value = value.start_time if value.freqstr.startswith("W") else str(value)
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds() / 86_400:g} days"
    if isinstance(value, bool | np.bool_) or (isinstance(value, Integral) and abs(int(value)) >= _EXACT_IN_A_FLOAT):
        return str(value)
    return float(value) if isinstance(value, Real | Decimal) else str(value).strip()
