"""A batch of searches, as records that the kernels of both models read and fill."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from gaugewise.core.arrays import Floats, Records


@cache
def _record(size: int) -> np.dtype[np.void]:
    return np.dtype(
        [
            # The place of its counts in the batch of studies.
            ("study", np.int64),
            # The start, and afterwards the maximum.
            ("parameters", float, size),
            ("ceilings", float, size),
            # As in `ascent.intercept_variance`; (1, 0, ...) leaves the likelihood as it is.
            ("restriction", float, size),
            ("free", np.uint8, size),
            # Written by the kernel: log L + log(V) / 2 at the maximum.
            ("value", float),
            # V times minus the curvature by the intercept, which is 1 if V is right.
            ("variance_ratio", float),
            # Negative if the search did not converge.
            ("steps", np.int64),
        ],
        align=True,
    )


def new_searches(
    starts: Floats, free: ArrayLike, ceilings: Floats, study: ArrayLike = 0
) -> Records:
    """A search for the maximum likelihood from each row of `starts`."""
    searches = np.zeros(len(starts), _record(len(ceilings)))
    searches["study"], searches["parameters"] = study, starts
    searches["free"], searches["ceilings"] = free, ceilings
    searches["restriction"][:, 0] = 1
    return searches


def restricted_value(searches: Records) -> Floats:
    """log integral L d intercept, up to a constant, by Laplace's method: log L - log(-L'') / 2.

    The search took 1 / V for the curvature -L'', and this puts the true one in its place.
    """
    ratio = searches["variance_ratio"]
    return np.asarray(searches["value"] - np.log(np.where(ratio > 0, ratio, 1)) / 2)
