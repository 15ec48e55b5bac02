"""Restricted maximum likelihood for part, appraiser and interaction, on batches of studies.

    reading = mean + part + appraiser + interaction + error

Cell means and the sum of squares within cells are sufficient. Given the appraisers the parts are
independent, so they are absorbed one by one, which leaves a system of the appraisers' size. The
formulas are derived in docs/derivations.md. In them i is a part, j an appraiser, and n_ij and y_ij
are a cell's count and mean.

Arrays start with the axes (studies, points), as one call evaluates several points for each study.
Cells are then shaped (appraisers, parts), so that the long axis is the last.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import linalg

from gaugewise.core import newton
from gaugewise.core.arrays import Bools, Floats, Ints, ratio

SOURCES = ("part", "appraiser", "interaction", "repeatability")
# The finite difference, and the longest step, in log(variance ratio + unit).
_DELTA, _LONGEST_STEP = 1e-3, 3
# A share of the total variance that is added to the error, so that exact fits have a maximum.
_JITTER = 1e-13


class Ratios(NamedTuple):
    """Each variance over that of the error, with a last axis of length one."""

    part: Floats
    appraiser: Floats
    interaction: Floats


class Absorbed(NamedTuple):
    """The normal equations A c = b that are left when the parts are absorbed.

    The appraisers' levels are H c, for Helmert's basis H: c_0 is the fixed mean, and the other
    coordinates are random contrasts.
    """

    weights: Floats
    """w_ij = n_ij / (1 + interaction n_ij), the precision of a cell's mean."""
    precision: Floats
    """W_i, the sum of a part's weights."""
    inflation: Floats
    """1 + part W_i, by which the part's effect inflates the variance of its mean."""
    part_means: Floats
    """m_i = sum_j w_ij y_ij / W_i."""
    information: Floats
    """A."""
    right_side: Floats
    """b."""


class Solved(NamedTuple):
    """The appraisers' best linear predictions."""

    levels: Floats
    """H c: the mean plus each appraiser's effect."""
    penalty: Floats
    """The sum of the squared contrasts, over the appraisers' ratio."""
    system: Floats
    """A D + J, where D = diag(1, appraiser, ...) and J = diag(0, 1, ...)."""


def absorb_parts(weights: Floats, means: Floats, part: Floats, basis: Floats) -> Absorbed:
    """With l_i = H' w_i, the equations are a sum of one term within parts and one between.

    A = sum_i (H' diag(w_i) H - l_i l_i' / W_i) + sum_i l_i l_i' / (W_i (1 + part W_i))
    b = sum_i (H' diag(w_i) y_i - l_i m_i)      + sum_i l_i m_i / (1 + part W_i)
    """
    precision = weights.sum(axis=-2)
    inflation = 1 + part * precision
    weighted = weights * means
    part_means = weighted.sum(axis=-2) / precision
    loadings = basis.T @ weights

    information = (basis.T * weights.sum(axis=-1)[..., None, :]) @ basis
    information -= (loadings / precision[..., None, :]) @ loadings.mT
    right_side = weighted.sum(axis=-1) @ basis - np.matvec(loadings, part_means)
    # Within parts the mean does not show. Rounding there would swamp the small term between them.
    information[..., 0, :] = information[..., :, 0] = right_side[..., 0] = 0

    information += (loadings / (precision * inflation)[..., None, :]) @ loadings.mT
    right_side += np.matvec(loadings, part_means / inflation)
    return Absorbed(weights, precision, inflation, part_means, information, right_side)


def solve_appraisers(absorbed: Absorbed, appraiser: Floats, basis: Floats) -> Solved:
    """Solve (A D + J) u = b, and take c = D u. That form also holds at a ratio of zero."""
    is_random = np.arange(len(basis)) > 0
    scale = np.where(is_random, appraiser, 1)
    system = absorbed.information * scale[..., None, :] + np.diag(is_random)
    unscaled = np.linalg.solve(system, absorbed.right_side[..., None])[..., 0]
    return Solved(
        levels=(scale * unscaled) @ basis.T,
        penalty=(scale * is_random * unscaled**2).sum(axis=-1),
        system=system,
    )


def residual_squares(absorbed: Absorbed, solved: Solved, means: Floats) -> Floats:
    """sum_ij w_ij (y_ij - level_j - e_i)^2 + sum_i W_i e_i^2 / (1 + part W_i) + penalty.

    e_i is the part's weighted mean of y_ij - level_j. No term is negative, so none cancels.
    """
    weights, precision = absorbed.weights, absorbed.precision
    by_part = absorbed.part_means - np.vecmat(solved.levels, weights) / precision
    by_cell = means - solved.levels[..., None]
    by_cell -= by_part[..., None, :]
    within_parts = np.einsum("...ij,...ij,...ij->...", weights, by_cell, by_cell)
    between_parts = (by_part**2 * precision / absorbed.inflation).sum(axis=-1)
    return np.asarray(within_parts + between_parts + solved.penalty)


def log_determinant(of_cells: Floats, absorbed: Absorbed, solved: Solved) -> Floats:
    """log det V + log det X' V^-1 X, up to a constant, for the readings' covariance V.

    It is `of_cells` = sum_ij log(1 + interaction n_ij), plus sum_i log(1 + part W_i), plus
    log det(A D + J).
    """
    of_parts = np.log(absorbed.inflation).sum(axis=-1)
    return np.asarray(of_cells + of_parts + np.linalg.slogdet(solved.system).logabsdet)


class Deviance(NamedTuple):
    """-2 log restricted likelihood, up to a constant, at the best error variance."""

    value: Floats
    error_variance: Floats


class Reml:
    """The model on one design. `sources` are the components to fit beside repeatability."""

    def __init__(self, counts: Ints, sources: list[str]) -> None:
        self._counts, self._filled = counts.T, counts.T > 0
        self._free = [SOURCES.index(source) for source in sources]
        self._readings, cells = int(counts.sum()), int(self._filled.sum())
        self._error_df = self._readings - cells
        self._units = (np.array([*counts.shape, cells]) / self._readings)[self._free]
        self._basis = linalg.helmert(counts.shape[1], full=True).T
        # Cells come in few sizes, so whatever depends on the size alone is computed once for each.
        self._sizes, self._size_of_cell, self._cells_of_size = np.unique(
            self._counts, return_inverse=True, return_counts=True
        )
        self._correction = np.zeros(len(sources))
        axes = np.eye(len(sources))
        self._pairs = list(combinations(range(len(sources)), 2))
        corners = [axes[i] + axes[j] for i, j in self._pairs]
        self._stencil = _DELTA * np.vstack([0 * axes[0], axes, -axes, *corners])

    def fit(
        self, means: Floats, squares: Floats, tolerance: float = 1e-9, *, learn: bool = False
    ) -> Floats:
        """A row of SOURCES' variances for each study; NaN if its search did not converge.

        `means` is shaped (studies, parts, appraisers). The search is Newton's, on
        log(variance ratio + unit), until the deviance would fall by less than `tolerance`. With
        `learn`, later searches correct their rough start by what this one's was off.
        """
        means = means.transpose(0, 2, 1)
        total = means[:, self._filled].var(axis=1) + squares / self._readings
        means = np.ascontiguousarray(means / np.sqrt(total)[:, None, None])
        squares = squares / total + _JITTER * self._readings
        floor = np.log(self._units)

        def propose(at: Floats, studies: Ints) -> newton.Proposal:
            around = self._ratios(at[:, None] + self._stencil)
            values = self.deviance(around, means[studies], squares[studies]).value
            step, fall = _bounded_step(*self._differences(values), room=floor - at)
            return newton.Proposal(-values[:, 0] / 2, step, last=fall < tolerance)

        rough = np.log(self._start(means, squares) + self._units)
        start = np.maximum(rough + self._correction, floor)
        found = newton.maximise(propose, start, shortening=3, shortest=1e-7)
        if learn:
            self._correction = (found.at - rough).mean(axis=0)
        ratios = self._ratios(found.at)
        error = self.deviance(ratios[:, None], means, squares).error_variance[:, 0] * total
        variances = np.column_stack([ratios * error[:, None], error])
        variances[variances < 100 * _JITTER * total[:, None]] = 0
        variances[~found.converged] = np.nan
        return variances

    def deviance(self, ratios: Floats, means: Floats, squares: Floats) -> Deviance:
        """log det V + log det X' V^-1 X + (N - 1) log(squares within cells + residual squares).

        `ratios` is shaped (studies, points, 3), and `means` (studies, appraisers, parts).
        """
        of, means = Ratios(*np.moveaxis(ratios[..., None], -2, 0)), means[:, None]
        cell_inflation = 1 + of.interaction * self._sizes
        weights = (self._sizes / cell_inflation).take(self._size_of_cell, axis=-1)
        absorbed = absorb_parts(weights, means, of.part, self._basis)
        solved = solve_appraisers(absorbed, of.appraiser, self._basis)
        residual = squares[:, None] + residual_squares(absorbed, solved, means)
        of_cells = np.asarray(np.log(cell_inflation) @ self._cells_of_size, float)
        df = self._readings - 1
        return Deviance(
            value=log_determinant(of_cells, absorbed, solved) + df * np.log(residual),
            error_variance=residual / df,
        )

    def draw(self, variances: Floats, rng: Generator, count: int) -> tuple[Floats, Floats]:
        """The means and squares of simulated studies."""
        part, appraiser, interaction, error = variances
        appraisers, parts = self._counts.shape
        own = np.sqrt(interaction + error / np.maximum(self._counts.T, 1))
        means = own * rng.standard_normal((count, parts, appraisers))
        means += rng.normal(0, np.sqrt(part), (count, parts, 1))
        means += rng.normal(0, np.sqrt(appraiser), (count, 1, appraisers))
        return means, error * rng.gamma(self._error_df / 2, 2, count)

    def _ratios(self, at: Floats) -> Floats:
        """The three variance ratios at `at`, which is log(ratio + unit) of the free ones."""
        ratios = np.zeros((*at.shape[:-1], 3))
        ratios[..., self._free] = self._units * np.expm1(at - np.log(self._units))
        return ratios

    def _start(self, means: Floats, squares: Floats) -> Floats:
        """Rough variance ratios, from one sweep of an additive fit."""
        filled = self._filled
        by_part = (means * filled).sum(axis=1, keepdims=True) / filled.sum(axis=0)
        by_appraiser = ((means - by_part) * filled).sum(axis=2, keepdims=True)
        by_appraiser /= filled.sum(axis=1, keepdims=True)
        rest = (means - by_part - by_appraiser)[:, filled].var(axis=1)
        error = squares / self._error_df if self._error_df else rest + squares
        spreads = [by_part.var(axis=(1, 2)), 1.5 * by_appraiser.var(axis=(1, 2)), rest / 2]
        return np.asarray((np.column_stack(spreads) / error[:, None])[:, self._free])

    def _differences(self, values: Floats) -> tuple[Floats, Floats]:
        """The deviance's slope and curvature, from its values on the stencil."""
        size = len(self._free)
        rises = values[:, 1:] - values[:, :1]
        ahead, behind = rises[:, :size], rises[:, size : 2 * size]
        bends = np.eye(size) * (ahead + behind)[:, None]
        for corner, (i, j) in enumerate(self._pairs, 2 * size):
            bends[:, i, j] = bends[:, j, i] = rises[:, corner] - ahead[:, i] - ahead[:, j]
        return (ahead - behind) / (2 * _DELTA), bends / _DELTA**2


def _bounded_step(slope: Floats, curvature: Floats, room: Floats) -> tuple[Floats, Floats]:
    """The step -|curvature|^-1 slope, and the fall in deviance that it promises.

    A variance that presses on zero stays there, and no step goes below `room`. Taking the
    eigenvalues' sizes makes the step lead downhill where the deviance is not convex.
    """
    moving: Bools = (room < -1e-12) | (slope < 0)
    slope = slope * moving
    both_moving = moving[:, None] & moving[..., None]
    bends, directions = np.linalg.eigh(np.where(both_moving & np.isfinite(curvature), curvature, 0))
    step = -np.matvec(directions, np.vecmat(slope, directions) / np.maximum(np.abs(bends), 1e-3))
    fall = -(step * slope).sum(axis=1) / 2
    longest = np.abs(step).max(axis=1, keepdims=True)
    step *= np.minimum(ratio(_LONGEST_STEP, longest, otherwise=1), 1)
    return np.maximum(step * moving, room), fall
