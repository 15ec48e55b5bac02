"""The gauge's bias on each part that has a reference value."""

from typing import NamedTuple

import numpy as np
from scipy import special

from gaugewise.core.arrays import Floats, ratio
from gaugewise.core.variable.readings import Readings


class Biases(NamedTuple):
    """One entry for each part; NaN where there is no reference value, or no interval."""

    estimate: Floats
    margin: Floats
    """Half the width of the t interval."""


def part_biases(readings: Readings, confidence: float) -> Biases:
    """Each interval rests on the part's own readings; a part read once borrows the others' SD."""
    if readings.reference_values is None:
        unknown = np.full(len(readings.parts), np.nan)
        return Biases(unknown, unknown)
    part, counts = readings.part, np.bincount(readings.part)
    means = np.bincount(part, readings.values) / counts
    squares, df = np.bincount(part, (readings.values - means[part]) ** 2), counts - 1
    squares, df = np.where(df > 0, squares, squares.sum()), np.where(df > 0, df, df.sum())
    sizes, size = np.unique(df, return_inverse=True)
    t = special.stdtrit(sizes, (1 + confidence) / 2)[size]
    return Biases(means - readings.reference_values, t * np.sqrt(ratio(squares, df * counts)))
