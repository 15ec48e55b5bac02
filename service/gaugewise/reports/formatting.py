"""Figures as text, the same way in every table, and in the forms of the report's language."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, Protocol

from gaugewise.core import wording
from gaugewise.core.results import Decision, Significance
from gaugewise.reports.language import day, localised, marked, tr

UNDEFINED = "–"
MOST_ROWS = 60
_GRADES = {
    "accept": marked("accept"),
    "marginal": marked("marginal"),
    "inconclusive": marked("inconclusive"),
    "reject": marked("reject"),
}


class Bounded(Protocol):
    """Anything with an interval."""

    @property
    def low(self) -> float | None: ...

    @property
    def high(self) -> float | None: ...


def figure(value: float | None, form: str = ".10g") -> str:
    """In one of Python's formats; by default with the digits that a user gave it."""
    return UNDEFINED if value is None else localised(format(value, form))


def whole(count: int | None) -> str:
    """A count."""
    return figure(count, ",")


def number(value: float | None, digits: int = 4) -> str:
    """To `digits` significant digits, with an exponent only when very small or large."""
    if value is None:
        return UNDEFINED
    if value == 0 or not 1e-5 <= abs(value) < 1e9:
        return figure(value + 0.0, f".{digits}g")
    return figure(value, f".{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f")


def fixed(value: float | None, decimals: int = 4) -> str:
    """With a fixed number of decimals."""
    return figure(value, f"z.{decimals}f")


def share(value: float | None) -> str:
    """A share as a percentage with two decimals, for a column."""
    return figure(value, "z.2%")


def percent(value: float) -> str:
    """A share as a percentage without trailing zeros, for a sentence."""
    return localised(wording.percent(value))


def p_value(value: float | None) -> str:
    """Four decimals, as in Minitab."""
    return localised("<0.0001") if value is not None and value < 0.0001 else fixed(value)


def p_is(value: float | None) -> str:
    """A p-value in a sentence."""
    text = p_value(value)
    return f"P < {text[1:]}" if text.startswith("<") else f"P = {text}"


def span(interval: Bounded | None, show: Any = number) -> str:
    """An interval."""
    if interval is None or (interval.low is None and interval.high is None):
        return UNDEFINED
    if interval.high is None:
        return tr("from {low}", low=show(interval.low))
    if interval.low is None:
        return tr("to {high}", high=show(interval.high))
    return tr("{low} to {high}", low=show(interval.low), high=show(interval.high))


def tested(test: Significance | None) -> list[str]:
    """A test's statistic, degrees of freedom and p-value."""
    if test is None:
        return [UNDEFINED] * 3
    return [fixed(test.statistic, 3), whole(test.df or None), p_value(test.p_value)]


def level(confidence: float) -> str:
    """The header of a column of intervals."""
    return tr("{level} interval", level=localised(f"{100 * confidence:g}%"))


def grade(decision: Decision | None) -> str:
    """A decision in a table or a sentence."""
    return tr(_GRADES[decision]) if decision else UNDEFINED


def words(name: str) -> str:
    """A field's name as a label, which stays English."""
    return name.replace("_", " ").capitalize()


def yes_no(value: bool | None) -> str:
    """A truth value."""
    return UNDEFINED if value is None else tr("yes") if value else tr("no")


def listed(items: Iterable[str], most: int = 6) -> str:
    """Items joined as in a sentence, with a long list cut short."""
    shown = list(items)
    if len(shown) > most:
        shown[most - 1 :] = [tr("{count} more", count=len(shown) - most + 1)]
    if len(shown) < 2:
        return "".join(shown)
    return tr("{others} and {last}", others=", ".join(shown[:-1]), last=shown[-1])


def moment(time: datetime) -> str:
    """A time in UTC."""
    return f"{day(time)} {time:%H:%M} UTC"


def floats(values: Sequence[float | None], scale: float = 1) -> list[float]:
    """Values for a chart, which leaves out the undefined ones."""
    return [math.nan if value is None else scale * value for value in values]
