"""The counts, means and spreads of a two-way layout, on which every variable method builds."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from gaugewise.core.arrays import Floats, Ints, cross_count, ratio
from gaugewise.errors import InvalidInputError


@dataclass(frozen=True)
class Cells:
    """Arrays shaped (rows, columns), with zeros in the empty cells."""

    counts: Ints
    means: Floats
    """Less `centre`: real readings look like 6.0012, and their squares would lose the digits."""
    squares: Floats
    """The sums of squares about each cell's mean."""
    ranges: Floats
    centre: float

    @classmethod
    def of(cls, values: Floats, row: Ints, column: Ints) -> Self:
        """Summarise values by their row and column."""
        shape = int(row.max()) + 1, int(column.max()) + 1
        cell, centre = row * shape[1] + column, float(np.median(values))
        counts, centred = cross_count(row, column, shape).ravel(), values - centre
        lowest, highest = np.full(counts.size, np.inf), np.full(counts.size, -np.inf)
        np.minimum.at(lowest, cell, centred)
        np.maximum.at(highest, cell, centred)
        ranges = np.where(counts > 0, highest - lowest, 0)
        means = ratio(np.bincount(cell, centred, counts.size), counts, otherwise=0)
        squares = np.where(
            ranges > 0, np.bincount(cell, (centred - means[cell]) ** 2, counts.size), 0.0
        )
        return cls(
            counts.reshape(shape),
            means.reshape(shape),
            squares.reshape(shape),
            ranges.reshape(shape),
            centre,
        )

    @cached_property
    def error_df(self) -> int:
        """The degrees of freedom within cells."""
        return int(self.counts.sum() - np.count_nonzero(self.counts))


def refuse_identical(values: Floats) -> None:
    """Raise InvalidInputError if the readings show no variation at all."""
    if len(values) > 1 and np.ptp(values) < 1e-60:
        raise InvalidInputError(
            f"All {len(values):,} readings are identical ({values[0]:.10g}), so there is no "
            "variation to analyse. Record more digits, or use a gauge with a finer resolution.",
            code="identical_readings",
            field="value",
        )
