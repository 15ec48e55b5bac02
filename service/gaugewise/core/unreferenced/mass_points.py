"""The maximum-likelihood distribution of parts, which is discrete (Laird 1978).

Each round adds mass points where the directional derivative peaks above zero, and shares the mass
out by Wang's (2007) constrained Newton step. Newton steps on all parameters then move the points
and the effects. The derivative's maximum bounds what any distribution could gain (Lindsay 1983).
"""

from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Floats
from gaugewise.core.unreferenced.scores import Mixture, Scores, information, slopes

EXACT, QUICK = 1e-6, 1e-3
"""Bounds on the log-likelihood left to gain, under which a search ends."""
_MOST_ROUNDS, _STEPS_A_ROUND, _HALVINGS = 100, 4, 12
_LONGEST_STEP = 1.5
# For each part of the study: a curvature under this is rounding, and so is a mass.
_FLAT, _NO_MASS = 1e-11, 1e-12
_LARGEST_LOG = 50
_ZOOM, _ZOOMS = np.linspace(-1, 1, 17), 3


class FreeFit(NamedTuple):
    """Where a search ended."""

    mixture: Mixture
    bound: float
    converged: bool


def fit_equal_appraisers(scores: Scores, tolerance: float = EXACT) -> FreeFit:
    """The best distribution when all effects are zero."""
    effects = np.zeros(len(scores.hits))
    locations = _grid(scores, effects, 4 * scores.spacing)
    start = Mixture.at(scores, effects, locations, np.ones(len(locations)))
    return _search(scores, start, tolerance, with_effects=False)


def fit_effects(scores: Scores, null: FreeFit, tolerance: float = EXACT) -> FreeFit:
    """The best effects and distribution, from the fit of equal appraisers."""
    return _search(scores, null.mixture, tolerance, with_effects=True)


def effect_errors(scores: Scores, mixture: Mixture) -> Floats:
    """The effects' standard errors, from the information with the mass points free to move."""
    curvatures, axes = _principal_axes(scores, mixture, with_effects=True)
    felt = curvatures > 1e4 * _FLAT * scores.parts.sum()
    variances = axes[: len(mixture.effects), felt] ** 2 @ (1 / curvatures[felt])
    return np.asarray(np.sqrt(variances))


def is_saturated(scores: Scores, mixture: Mixture) -> bool:
    """Whether mass could lie anywhere at no loss, so that many distributions fit equally well."""
    everywhere = _derivative(scores, mixture, _grid(scores, mixture.effects, scores.spacing))
    return bool(everywhere.min() > -1e-3 * scores.parts.sum())


def _search(scores: Scores, mixture: Mixture, tolerance: float, *, with_effects: bool) -> FreeFit:
    settled = False
    for done in range(_MOST_ROUNDS + 1):
        peaks, heights = _peaks(scores, mixture)
        bound = max(float(heights.max()), 0.0)
        if (settled and bound < tolerance) or done == _MOST_ROUNDS:
            break
        before = mixture.log_likelihood
        mixture = _merged(scores, _reweighed(scores, mixture, peaks[heights > tolerance / 2]))
        for _ in range(_STEPS_A_ROUND):
            last, mixture = mixture, _stepped(scores, mixture, with_effects)
            if settled := mixture.log_likelihood - last.log_likelihood < tolerance / 10:
                break
        if mixture.log_likelihood == before:
            # The derivative can stay above the tolerance when the gain is lost in rounding.
            break
    return FreeFit(mixture, bound, settled and bound < 10 * QUICK)


def _grid(scores: Scores, effects: Floats, spacing: float) -> Floats:
    steps = np.ceil(scores.reach(effects) / spacing)
    return np.concatenate([[-np.inf], spacing * np.arange(-steps, steps + 1), [np.inf]])


def _ratios(scores: Scores, mixture: Mixture, locations: Floats) -> Floats:
    """How much likelier each pattern is at each location than under the mixture."""
    logs = scores.log_kernel(mixture.effects, locations) - mixture.by_pattern[:, None]
    return np.asarray(np.exp(np.minimum(logs, _LARGEST_LOG)))


def _derivative(scores: Scores, mixture: Mixture, locations: Floats) -> Floats:
    """Of the log-likelihood, as mass moves from all mass points to one location."""
    return np.asarray(scores.parts @ _ratios(scores, mixture, locations) - scores.parts.sum())


def _peaks(scores: Scores, mixture: Mixture) -> tuple[Floats, Floats]:
    """The derivative's local maxima and both infinities, with their heights."""
    width = scores.spacing / 2
    grid = _grid(scores, mixture.effects, width)
    along = _derivative(scores, mixture, grid)
    peaks = grid[1:-1][(along[1:-1] > along[:-2]) & (along[1:-1] >= along[2:])]
    for _ in range(_ZOOMS):
        near = peaks[:, None] + width * _ZOOM
        best = _derivative(scores, mixture, near.ravel()).reshape(near.shape).argmax(axis=1)
        peaks, width = peaks + width * _ZOOM[best], width * (_ZOOM[1] - _ZOOM[0])
    peaks = np.concatenate([[-np.inf], peaks, [np.inf]])
    return peaks, _derivative(scores, mixture, peaks)


def _reweighed(scores: Scores, mixture: Mixture, further: Floats) -> Mixture:
    """Share the mass out among the old and the further points, and drop those that get none."""
    from scipy.optimize import nnls

    locations = np.union1d(mixture.locations, further)
    old = np.bincount(np.searchsorted(locations, mixture.locations), mixture.shares, len(locations))
    # The quadratic approximation of the log-likelihood is minus half the sum of these squares.
    rows = np.sqrt(scores.parts / scores.parts.sum())[:, None]
    rows = np.vstack([rows * (_ratios(scores, mixture, locations) - 2), np.ones(len(locations))])
    target = np.append(np.zeros(len(scores.parts)), 1)
    new = nnls(rows, target, maxiter=50 * len(locations))[0]
    for halving in range(_HALVINGS):
        weights = old + (new / new.sum() - old) / 2**halving
        kept = weights > _NO_MASS
        trial = Mixture.at(scores, mixture.effects, locations[kept], weights[kept])
        if trial.log_likelihood >= mixture.log_likelihood:
            return trial
    return mixture


def _merged(scores: Scores, mixture: Mixture) -> Mixture:
    """Join neighbours that the data cannot tell apart; Newton's step would be lost among them."""
    reach = scores.reach(mixture.effects) + 5
    places = mixture.locations.clip(-reach, reach)
    group = np.cumsum(np.diff(places, prepend=-np.inf) > scores.spacing / 2) - 1
    if group[-1] + 1 == len(places):
        return mixture
    shares = np.asarray(np.bincount(group, mixture.shares), float)
    centres = np.bincount(group, mixture.shares * mixture.locations) / shares
    joined = Mixture.at(scores, mixture.effects, centres, shares)
    return joined if joined.log_likelihood > mixture.log_likelihood - QUICK else mixture


def _principal_axes(scores: Scores, mixture: Mixture, with_effects: bool) -> tuple[Floats, Floats]:
    """The information's eigenvalues and eigenvectors, among effects that sum to zero."""
    appraisers = len(mixture.effects)
    free = np.eye(appraisers + 2 * len(mixture.shares))
    free[:appraisers, :appraisers] -= 1 / appraisers if with_effects else np.eye(appraisers)
    curvatures, axes = np.linalg.eigh(free @ information(scores, mixture) @ free)
    return curvatures, free @ axes


def _stepped(scores: Scores, mixture: Mixture, with_effects: bool) -> Mixture:
    """Newton's step, turned uphill and cut short along each axis, and halved until it gains."""
    parts = scores.parts.sum()
    by_share = scores.parts @ mixture.posterior - parts * mixture.shares
    gradient = np.concatenate([*slopes(scores, mixture), by_share])
    curvatures, axes = _principal_axes(scores, mixture, with_effects)
    along = gradient @ axes / np.maximum(np.abs(curvatures), _FLAT * parts)
    step = axes @ along.clip(-_LONGEST_STEP, _LONGEST_STEP)
    appraisers = len(mixture.effects)
    for _ in range(_HALVINGS):
        moves, growth = step[appraisers:].reshape(2, -1)
        locations = mixture.locations + moves
        order = np.argsort(locations)
        weights = mixture.shares * np.exp(growth)
        effects = mixture.effects + step[:appraisers]
        trial = Mixture.at(scores, effects, locations[order], weights[order])
        if trial.log_likelihood > mixture.log_likelihood:
            return trial
        step = step / 2
    return mixture
