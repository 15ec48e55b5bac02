"""Array types, and the step from arrays, where undefined is NaN, to results, where it is None."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Records = NDArray[Any]
"""An array with named fields, which compiled code reads as attributes."""


def ratio(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = math.nan) -> Floats:
    """Divide, giving `otherwise` where the denominator is zero."""
    top, bottom = np.asarray(numerator, dtype=float), np.asarray(denominator, dtype=float)
    if bottom.ndim == 0 and 0 < abs(float(bottom)) < math.inf:
        # The usual case, at a third of the cost.
        return np.asarray(top / bottom)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(bottom == 0, otherwise, top / bottom)


def defined(value: Any) -> float | None:
    """A scalar as a float, or None if it is NaN or infinite."""
    number = float(value)
    return number if math.isfinite(number) else None


def cross_count(rows: ArrayLike, columns: ArrayLike, shape: tuple[int, int]) -> Ints:
    """Count each (row, column) pair of two index arrays that broadcast together."""
    cells = np.asarray(rows, dtype=np.intp) * shape[1] + np.asarray(columns)
    return np.bincount(cells.ravel(), minlength=shape[0] * shape[1]).reshape(shape)
