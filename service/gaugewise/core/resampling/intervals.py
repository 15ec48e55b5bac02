"""Bootstrap intervals for one estimate."""

from collections.abc import Callable
from typing import Literal

import numpy as np
import scipy
from scipy import special

from gaugewise.core.arrays import Floats, Ints

Kind = Literal["normal", "student", "percentile", "basic", "studentized", "bca", "tilted"]


class InapplicableError(Exception):
    """Says why an interval does not exist."""


def bca(estimate: float, values: Floats, left_out: list[Floats], tails: Floats) -> Floats:
    """Efron's bias-corrected and accelerated interval; `left_out` is each stratum's jackknife."""
    tied = np.abs(values - estimate) <= 1e-9 * values.std()
    bias = special.ndtri(((values < estimate) & ~tied).mean() + tied.mean() / 2)
    influence = np.concatenate([(len(v) - 1) / len(v) * (v.mean() - v) for v in left_out])
    size = np.abs(influence).max()
    if not size > 1e-9 * values.std():
        raise InapplicableError(
            "The jackknife estimates are all equal or undefined, so there is no acceleration."
        )
    acceleration = ((influence / size) ** 3).sum() / (6 * ((influence / size) ** 2).sum() ** 1.5)
    z = bias + special.ndtri(tails)
    if not np.isfinite(bias) or (acceleration * z >= 1).any():
        raise InapplicableError("The replicates are too lopsided about the estimate.")
    return np.asarray(np.quantile(values, special.ndtr(bias + z / (1 - acceleration * z))))


def studentized(estimate: float, se: float, pivots: Floats, tails: Floats) -> Floats:
    """The bootstrap-t interval."""
    with np.errstate(invalid="ignore"):
        return np.asarray(estimate - se * np.quantile(pivots[~np.isnan(pivots)], tails[::-1]))


def tilted(
    estimate: float,
    values: Floats,
    linear: Floats,
    influence: Floats,
    strata: list[Ints],
    at_weights: Callable[[Floats], float],
    tail: float,
) -> Floats:
    """Efron's exponential tilting: reweigh the units until the estimate itself is a rare result.

    `linear` is each replicate's sum of its units' `influence`. It gives the replicate's
    likelihood ratio under any tilt, so no new replicates are needed.
    """
    scale = np.sqrt((influence**2).sum())
    if not scale > 0:
        raise InapplicableError("No row has any influence on the estimate.")

    def log_weights(tilt: float) -> Floats:
        logs = tilt * influence / scale
        for members in strata:
            logs[members] -= special.logsumexp(logs[members]) - np.log(len(members))
        return np.asarray(logs)

    def bound(side: int) -> float:
        beyond = linear[side * (estimate - values) >= -1e-9 * scale] / scale

        def excess(tilt: float) -> float:
            shift = (log_weights(side * tilt) - side * tilt * influence / scale).sum()
            return float(
                special.logsumexp(side * tilt * beyond) + shift - np.log(tail * len(values))
            )

        far = next(
            (tilt for tilt in (2, 3, 5, 8, 15, 40) if len(beyond) and excess(tilt) < 0), None
        )
        if far is None or excess(0) < 0:
            raise InapplicableError("No tilt of these rows makes the estimate rare enough.")
        return at_weights(
            np.exp(log_weights(side * scipy.optimize.brentq(excess, 0, far, xtol=1e-6)))
        )

    low, high = bound(-1), bound(1)
    if not low <= estimate <= high:
        raise InapplicableError("Tilting these rows does not move the estimate steadily.")
    return np.array([low, high])
