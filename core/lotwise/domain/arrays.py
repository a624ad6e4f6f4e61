"""Array types, and the base of every frozen record that holds arrays."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Texts = NDArray[Any]  # of NumPy's StringDType, which cuts no text short

_SHORT_AXIS = 40


@dataclass(frozen=True, eq=False)
class ArrayRecord:
    """Makes its arrays read-only, and compares them by value."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray) and value.flags.writeable:
                object.__setattr__(self, field.name, read_only(value.copy()))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            _same(getattr(self, field.name), getattr(other, field.name)) for field in fields(self)
        )


def _same(left: object, right: object) -> bool:
    if isinstance(left, np.ndarray) and isinstance(right, np.ndarray):
        return np.array_equal(left, right, equal_nan=left.dtype.kind == right.dtype.kind == "f")
    return type(left) is not np.ndarray and type(right) is not np.ndarray and left == right


def read_only(values: np.ndarray) -> np.ndarray:
    """The same array, locked so that a cached result cannot be changed by one of its users."""
    values.flags.writeable = False
    return values


def texts(values: Any) -> Texts:
    return np.array(values, dtype=np.dtypes.StringDType())


def so_far(values: Floats) -> Floats:
    """The cumulative sum over the last axis. For a short axis, a matrix product is several times faster than cumsum."""
    periods = values.shape[-1]
    if periods > _SHORT_AXIS:
        return values.cumsum(-1)
    return (values.reshape(-1, periods) @ np.tri(periods).T).reshape(values.shape)


def ranges(counts: Ints) -> tuple[Ints, Ints]:
    """For runs of the given lengths laid end to end: each place's run, and its offset in that run."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (counts.cumsum() - counts)[run]


def delayed(values: Floats, lead_time: Ints) -> Floats:
    """Shift each item's row of `values[..., item, period]` later by its lead time, filling with zeros."""
    if not lead_time.any():
        return values
    periods = values.shape[-1]
    out = np.zeros_like(values)
    for lead in np.unique(lead_time[lead_time < periods]):
        rows = lead_time == lead
        out[..., rows, lead:] = values[..., rows, : periods - lead]
    return out
