"""The likelihood of logit P(accept) = effect_i + location_j, for any distribution of locations.

A part enters only through its *score*: how often each appraiser saw it, and how many of all those
calls accepted it. A complete study of n calls a part therefore has at most n + 1 patterns.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy import special

from gaugewise.core.arrays import Floats, Ints
from gaugewise.core.unreferenced.patterns import distinct_rows

# So far beyond every appraiser's threshold, a part is as clear as one at infinity.
_CLEAR = 40.0


class Scores(NamedTuple):
    """A study as its distinct scores."""

    calls: Floats
    """Shaped (pattern, appraiser)."""
    accepts: Floats
    """Of each pattern."""
    parts: Floats
    """How many parts have each pattern."""
    hits: Floats
    """Each appraiser's accepts, over all parts."""

    @classmethod
    def of(cls, hits: Ints, calls: Ints) -> Self:
        """From the accepts and the calls, both shaped (part, appraiser)."""
        accepts = hits.sum(axis=1)
        first, _, parts = distinct_rows(np.column_stack([calls, accepts]))
        return cls(calls[first] * 1.0, accepts[first] * 1.0, parts * 1.0, hits.sum(axis=0) * 1.0)

    @property
    def spacing(self) -> float:
        """Half the width of the narrowest peak that a part's likelihood can have."""
        return float(min(1 / np.sqrt(self.calls.sum(axis=1).max()), 0.4))

    def reach(self, effects: Floats) -> float:
        """A location beyond which the whole study would hardly see one contrary call."""
        return float(np.abs(effects).max() + np.log(self.parts @ self.calls.sum(axis=1)) + 5)

    def log_kernel(self, effects: Floats, locations: Floats) -> Floats:
        """Each pattern's log-likelihood at each location, less the term `hits @ effects`."""
        far = np.abs(effects).max() + _CLEAR
        finite = locations.clip(-far, far)
        softplus = np.logaddexp(0, effects[:, None] + finite)
        return np.asarray(self.accepts[:, None] * finite - self.calls @ softplus)


class Mixture(NamedTuple):
    """The appraisers' effects, and a distribution of parts with its likelihood."""

    effects: Floats
    locations: Floats
    """Ascending; the clear parts lie at minus and plus infinity."""
    shares: Floats
    log_likelihood: float
    by_pattern: Floats
    """The logarithm of each pattern's kernel, averaged over the distribution."""
    posterior: Floats
    """Shaped (pattern, location)."""

    @classmethod
    def at(cls, scores: Scores, effects: Floats, locations: Floats, weights: Floats) -> Self:
        """Evaluate the likelihood. The weights are positive, and need not sum to 1."""
        shares = weights / weights.sum()
        logs = scores.log_kernel(effects, locations) + np.log(shares)
        highest = logs.max(axis=1)
        terms = np.exp(logs - highest[:, None])
        total = terms.sum(axis=1)
        by_pattern = highest + np.log(total)
        height = float(scores.hits @ effects + scores.parts @ by_pattern)
        return cls(effects, locations, shares, height, by_pattern, terms / total[:, None])

    @property
    def chances(self) -> Floats:
        """Of an accept, shaped (appraiser, location)."""
        return np.asarray(special.expit(self.effects[:, None] + self.locations))


def slopes(scores: Scores, mixture: Mixture) -> tuple[Floats, Floats]:
    """The gradient of the log-likelihood in the effects, and in the locations."""
    members = mixture.posterior * scores.parts[:, None]
    expected = (scores.calls.T @ members) * mixture.chances
    return scores.hits - expected.sum(axis=1), scores.accepts @ members - expected.sum(axis=0)


def information(scores: Scores, mixture: Mixture) -> Floats:
    """Minus the Hessian in the effects, the locations and the logarithms of the shares.

    It is the information with known locations, less the variance of their score (Louis 1982). The
    penalty parts * sum(shares) stands in for the constraint on the shares.
    """
    chances, posterior = mixture.chances, mixture.posterior
    members = posterior * scores.parts[:, None]
    # The score of a part at a location, shaped (pattern, location, appraiser) and without the last.
    by_effect = -scores.calls[:, None, :] * chances.T
    by_location = scores.accepts[:, None] + by_effect.sum(axis=2)
    curvature = (scores.calls.T @ members) * chances * (1 - chances)
    weighted = members[:, :, None] * by_effect

    appraisers, points = chances.shape
    effects, places = slice(appraisers), appraisers + np.arange(points)
    shares = places + points
    found = np.zeros((appraisers + 2 * points,) * 2)
    found[effects, places] = curvature - (weighted * by_location[:, :, None]).sum(axis=0).T
    found[effects, shares] = -weighted.sum(axis=0).T
    found[places, shares] = -(members * by_location).sum(axis=0)
    found += found.T
    squares = weighted.reshape(-1, appraisers).T @ by_effect.reshape(-1, appraisers)
    found[effects, effects] = np.diag(curvature.sum(axis=1)) - squares
    found[places, places] = curvature.sum(axis=0) - (members * by_location**2).sum(axis=0)
    found[shares, shares] = scores.parts.sum() * mixture.shares - members.sum(axis=0)

    mean_by_effect = -scores.calls * (posterior @ chances.T)
    means = np.hstack([mean_by_effect, posterior * by_location, posterior])
    return np.asarray(found + (means.T * scores.parts) @ means)
