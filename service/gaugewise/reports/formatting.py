"""Figures as text, the same way in every table."""

import math
from collections.abc import Sequence
from typing import Any, Protocol

from gaugewise.core.results import Significance

UNDEFINED = "–"
MOST_ROWS = 60


class Bounded(Protocol):
    """Anything with an interval."""

    @property
    def low(self) -> float | None: ...

    @property
    def high(self) -> float | None: ...


def number(value: float | None, digits: int = 4) -> str:
    """To `digits` significant digits, with an exponent only when very small or large."""
    if value is None:
        return UNDEFINED
    if value == 0 or not 1e-5 <= abs(value) < 1e9:
        return f"{value + 0.0:.{digits}g}"
    return f"{value:.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def fixed(value: float | None, decimals: int = 4) -> str:
    """With a fixed number of decimals."""
    return UNDEFINED if value is None else f"{value:z.{decimals}f}"


def share(value: float | None) -> str:
    """A share as a percentage."""
    return UNDEFINED if value is None else f"{100 * value:z.2f}%"


def p_value(value: float | None) -> str:
    """Four decimals, as in Minitab."""
    return "<0.0001" if value is not None and value < 0.0001 else fixed(value)


def p_is(value: float | None) -> str:
    """A p-value in a sentence."""
    text = p_value(value)
    return f"P < {text[1:]}" if text.startswith("<") else f"P = {text}"


def span(interval: Bounded | None, show: Any = number) -> str:
    """An interval."""
    if interval is None or (interval.low is None and interval.high is None):
        return UNDEFINED
    if interval.low is None or interval.high is None:
        return (
            f"from {show(interval.low)}" if interval.high is None else f"to {show(interval.high)}"
        )
    return f"{show(interval.low)} to {show(interval.high)}"


def tested(test: Significance | None) -> list[str]:
    """A test's statistic, degrees of freedom and p-value."""
    if test is None:
        return [UNDEFINED] * 3
    return [fixed(test.statistic, 3), str(test.df or UNDEFINED), p_value(test.p_value)]


def level(confidence: float) -> str:
    """The header of a column of intervals."""
    return f"{100 * confidence:g}% interval"


def words(name: str) -> str:
    """A field's name as a label."""
    return name.replace("_", " ").capitalize()


def yes_no(value: bool | None) -> str:
    """A truth value."""
    return UNDEFINED if value is None else "yes" if value else "no"


def floats(values: Sequence[float | None], scale: float = 1) -> list[float]:
    """Values for a chart, which leaves out the undefined ones."""
    return [math.nan if value is None else scale * value for value in values]
