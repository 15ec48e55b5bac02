"""The resolution of a gauge, as its readings show it."""

import numpy as np

from gaugewise.core.arrays import Floats
from gaugewise.core.variable.readings import Readings, once_per_study

# Readings that differ by less than this share of their size differ by rounding alone.
_SAME_READING = 1e-14
# Readings that were stored in single precision lie only nearly on their steps.
_OFF_STEP = 1e-3
_FEWEST_VALUES_TO_SHOW_A_STEP = 3


@once_per_study
def resolution(readings: Readings) -> float:
    """The given resolution, or else the greatest common step of the readings.

    A record that is plainly coarser than the given resolution counts, as it is what was studied.
    """
    distinct = np.unique(readings.values)
    gaps = np.diff(distinct)
    gaps = gaps[gaps > _SAME_READING * np.abs(distinct).max()]
    if readings.resolution and len(gaps) + 1 < _FEWEST_VALUES_TO_SHOW_A_STEP:
        return readings.resolution
    return max(_common_step(gaps), readings.resolution or 0)


def _common_step(gaps: Floats) -> float:
    """Euclid's algorithm on all gaps at once. Zero if they share no step worth the name."""
    step = smallest = gaps.min(initial=np.inf)
    while _OFF_STEP * smallest < step < np.inf:
        remainders = np.abs(gaps - np.round(gaps / step) * step)
        remainders = remainders[remainders > _OFF_STEP * step]
        if not remainders.size:
            return float(f"{step:.6g}")
        step = remainders.min()
    return 0.0
