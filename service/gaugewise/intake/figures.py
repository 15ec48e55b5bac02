"""Tells whether a sheet's figures are the mean, range, sum or the like of other cells."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Self

from gaugewise.core.results import Notice
from gaugewise.intake.grid import Cell
from gaugewise.intake.numbers import figure_of, figures_in
from gaugewise.intake.vocabulary import word_of

Claim = tuple[Cell, Sequence[float]]
"""A cell, and the readings from which it may have been calculated."""


def mean(values: Sequence[float]) -> float:
    """The arithmetic mean."""
    return math.fsum(values) / len(values)


def sd(values: Sequence[float]) -> float:
    """The sample standard deviation; 0 for one value."""
    centre = mean(values)
    return math.sqrt(math.fsum((value - centre) ** 2 for value in values) / max(len(values) - 1, 1))


STATISTICS: dict[str, Callable[[Sequence[float]], float]] = {
    "mean": mean,
    "range": lambda values: max(values) - min(values),
    "sum": math.fsum,
    "sd": sd,
    "min": min,
    "max": max,
    "count": len,
}


def decimals(cells: Iterable[Cell]) -> int:
    """The most decimal places of any of the cells."""
    exponents = (Decimal(repr(v)).normalize().as_tuple().exponent for v in set(figures_in(cells)))
    return max((-e for e in exponents if isinstance(e, int) and e < 0), default=0)


def differing(statistic: str, claims: Sequence[Claim]) -> list[int]:
    """The places of the claims that are not this statistic, allowing for their rounding."""
    allowed = 0.51 * 10.0 ** -min(decimals(cell for cell, _ in claims), 300)
    if allowed > 0.5 and all(0 <= value <= 10 for _, values in claims for value in values):
        # Rounded to a whole number, any statistic of small grades looks like one more grade.
        allowed = 0
    places = []
    for place, (cell, values) in enumerate(claims):
        if values and (stated := figure_of(cell)) is not None:
            noise = 1e-9 * max(map(abs, values))
            if abs(stated - STATISTICS[statistic](values)) > allowed + noise:
                places.append(place)
    return places


def statistic_of(claims: Sequence[Claim], among: Iterable[str]) -> str | None:
    """The statistic that all the claims are, if there is one."""
    testable = [(cell, values) for cell, values in claims if values and figure_of(cell) is not None]
    return next((name for name in among if testable and not differing(name, testable)), None)


def unnamed_statistic(claims: Sequence[Claim]) -> str | None:
    """As `statistic_of`, for a line whose label does not say, so that chance must be ruled out.

    On a coarse gauge a true reading is often the rounded mean of the others.
    """
    varied = [cell for cell, values in claims if len(set(values)) > 1 and cell != ""]
    name = statistic_of(claims, ("mean", "range", "sum", "sd")) if varied else None
    if name == "mean":
        is_finer = decimals(varied) > decimals({value for _, values in claims for value in values})
        return name if is_finer or len(varied) >= 10 else None
    return name if len(varied) > 1 else None


@dataclass(frozen=True)
class Scale:
    """What a study's observations look like: some words, or numbers of some size."""

    words: frozenset[str]
    low: float = math.inf
    high: float = -math.inf

    @classmethod
    def of(cls, cells: Sequence[Cell], kind: str) -> Self:
        """The scale of some observations."""
        values = sorted(figures_in(cells))
        if kind == "attribute" or not values:
            return cls(frozenset(map(word_of, set(cells))) - {""})
        low, high = values[len(values) // 50], values[-1 - len(values) // 50]
        margin = max(high - low, 0.02 * abs(low), 0.02 * abs(high))
        # Beside readings that are all positive, a figure near zero is a range and no reading.
        floor = low / 4 if low > margin / 10 else -math.inf
        return cls(frozenset(), max(low - margin, floor), high + margin)

    def fits(self, cell: Cell) -> bool:
        """Whether a cell could be one more observation."""
        if self.words:
            return word_of(cell) in self.words
        return (value := figure_of(cell)) is not None and self.low <= value <= self.high

    def mostly_fits(self, cells: Sequence[Cell]) -> bool:
        """Whether more than half of the cells could be."""
        return 2 * sum(map(self.fits, cells)) > len(cells)


def are_one_quantity(one: Sequence[float], other: Sequence[float]) -> bool:
    """Whether two sets of readings could be of one characteristic, even by a poor gauge."""
    if not one or not other:
        return True
    gap, size = abs(mean(one) - mean(other)), max(abs(mean(one)), abs(mean(other)))
    return gap <= 3 * max(min(sd(one), sd(other)), 0.03 * size)


def disagreement(place: str, statistic: str, claim: Claim) -> Notice:
    """The warning that a sheet's own figure is not ours."""
    stated, ours = figure_of(claim[0]), STATISTICS[statistic](claim[1])
    return Notice(
        code="totals_differ",
        message=f"The sheet's {statistic} in {place} is {stated:.8g}, but the readings give "
        f"{ours:.8g}. Check that the right cells were read, and that the sheet is calculated.",
    )
