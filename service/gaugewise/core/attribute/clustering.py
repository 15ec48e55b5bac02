"""The uncertainty of a share of right calls when calls on one part are not independent."""

from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Bools, Floats, Ints, ratio
from gaugewise.core.inference import exact_lower_bound


class ByPart(NamedTuple):
    """Each array has PART_CLASSES in its last axis, and NaN for a class of under two parts."""

    share: Floats
    se: Floats
    effective_calls: Floats
    """So many independent calls would be as sure (Korn and Graubard)."""

    def lower_bound(self, confidence: float) -> Floats:
        """The exact one-sided bound on that much information."""
        right = self.share * self.effective_calls
        return exact_lower_bound(right, self.effective_calls, 1 - confidence)


def cluster_by_part(right: Ints, calls: Ints, good: Bools) -> ByPart:
    """From each part's right and total calls. `right` may have leading axes of studies."""
    classes = [_one_class(right[..., rows], calls[rows]) for rows in (good | ~good, good, ~good)]
    return ByPart(*np.stack(classes, axis=-1))


def _one_class(right: Ints, calls: Ints) -> Floats:
    """The share, the ratio estimator's standard error over parts, and the effective calls."""
    parts, total, all_right = len(calls), int(calls.sum()), right.sum(axis=-1)
    if parts < 2:
        return np.full((3, *all_right.shape), np.nan)
    share = all_right / total
    # In whole numbers, so that parts with equal shares give a variance of exactly zero.
    residuals = (right * total - calls * all_right[..., None]) / total
    variance = parts / (parts - 1) * (residuals**2).sum(axis=-1) / total**2
    effective = np.minimum(ratio(share * (1 - share), variance, otherwise=total), total)
    return np.stack([share, np.sqrt(variance), effective])
