"""Compares figures with their limits, and shows them so that the reader sees the same."""

import numpy as np
from numpy.typing import ArrayLike

from gaugewise.core.arrays import Bools

# A figure that meets its limit exactly must not miss it by a rounding error.
_RELATIVE_ROUNDING = 1e-9
_ALL_DIGITS = 17


def over(value: ArrayLike, limit: ArrayLike) -> Bools:
    """Whether a figure is above its limit. NaN is neither over nor under."""
    margin = _RELATIVE_ROUNDING * np.abs(limit)
    return np.asarray(np.subtract(value, limit) > margin)


def under(value: ArrayLike, limit: ArrayLike) -> Bools:
    """Whether a figure is below its limit."""
    return over(np.negative(value), np.negative(limit))


def shown(value: float, *limits: float, digits: int = 2, form: str = "f") -> str:
    """A figure with `digits`, or as many more as keep it on its own side of every limit."""
    sides = [_side(value, limit) for limit in limits]
    for enough in range(digits, _ALL_DIGITS):
        text = f"{value:z.{enough}{form}}"
        if [_side(float(text), limit) for limit in limits] == sides:
            return text
    return repr(float(value))


def shown_share(value: float, *limits: float) -> str:
    """As `shown`, for a share as a percentage, such as `6.25%` or `79.996%`."""
    text = shown(100 * value, *(100 * limit for limit in limits))
    return (text if "e" in text else text.rstrip("0").rstrip(".")) + "%"


def shown_apart(value: float, limit: float) -> tuple[str, str]:
    """A figure and a limit that was itself computed, with enough digits to tell them apart."""
    for digits in range(3, _ALL_DIGITS):
        texts = f"{value:.{digits}g}", f"{limit:.{digits}g}"
        if _side(*map(float, texts)) == _side(value, limit):
            break
    return texts


def stated(limit: float) -> str:
    """A limit as it was set."""
    return f"{limit:.10g}"


def stated_share(limit: float) -> str:
    """A limit on a share, as a percentage."""
    return f"{stated(100 * limit)}%"


def _side(value: float, limit: float) -> int:
    return int(over(value, limit)) - int(under(value, limit))
