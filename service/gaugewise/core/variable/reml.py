"""Restricted maximum likelihood for part, appraiser and interaction, on batches of studies.

Cell means and the sum of squares within cells are sufficient. Given the appraisers the parts are
independent, so they are eliminated one by one, which leaves a system of the appraisers' size.
"""

from itertools import combinations

import numpy as np
from numpy.random import Generator
from scipy import linalg

from gaugewise.core.arrays import Floats, Ints, ratio

SOURCES = ("part", "appraiser", "interaction", "repeatability")
_DELTA = 1e-3
# A share of the total variance that is added to the error, so that exact fits have a maximum.
_JITTER = 1e-13


class Reml:
    """The model on one design. `sources` are the components to fit beside repeatability."""

    def __init__(self, counts: Ints, sources: list[str]) -> None:
        self._counts, self._filled = counts.T, counts.T > 0
        self._free = [SOURCES.index(source) for source in sources]
        self._readings, cells = int(counts.sum()), int(self._filled.sum())
        self._error_df = self._readings - cells
        self._units = (np.array([*counts.shape, cells]) / self._readings)[self._free]
        self._basis = linalg.helmert(counts.shape[1], full=True).T
        self._sizes, self._size, self._often = np.unique(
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
        rough = np.log(self._start(means, squares) + self._units)
        at = np.maximum(rough + self._correction, floor)
        best, step, going = np.full(len(at), np.inf), np.zeros_like(at), np.arange(len(at))
        for _ in range(200):
            trial = at[going] + step[going]
            values = self._deviance(trial[:, None] + self._stencil, means[going], squares[going])[0]
            better = values[:, 0] <= best[going]
            step[going[~better]] /= 3
            moved = going[better]
            at[moved], best[moved] = trial[better], values[better, 0]
            step[moved], fall = self._newton(values[better], floor - at[moved])
            done = np.abs(step[going]).max(axis=1) < 1e-7
            done[better] |= fall < tolerance
            if not len(going := going[~done]):
                break
        at += step
        if learn:
            self._correction = (at - rough).mean(axis=0)
        error = self._deviance(at[:, None], means, squares)[1][:, 0] * total
        variances = np.column_stack([self._ratios(at) * error[:, None], error])
        variances[variances < 100 * _JITTER * total[:, None]] = 0
        variances[going] = np.nan
        return variances

    def draw(self, variances: Floats, rng: Generator, count: int) -> tuple[Floats, Floats]:
        """The means and squares of simulated studies."""
        appraisers, parts = self._counts.shape
        own = np.sqrt(variances[2] + variances[3] / np.maximum(self._counts.T, 1))
        means = own * rng.standard_normal((count, parts, appraisers))
        means += rng.normal(0, np.sqrt(variances[0]), (count, parts, 1))
        means += rng.normal(0, np.sqrt(variances[1]), (count, 1, appraisers))
        return means, variances[3] * rng.gamma(self._error_df / 2, 2, count)

    def _ratios(self, at: Floats) -> Floats:
        ratios = np.zeros((*at.shape[:-1], 3))
        ratios[..., self._free] = self._units * np.expm1(at - np.log(self._units))
        return ratios

    def _start(self, means: Floats, squares: Floats) -> Floats:
        """Rough variance ratios, from one sweep of an additive fit."""
        filled = self._filled
        by_part = (means * filled).sum(axis=1, keepdims=True) / filled.sum(axis=0)
        by_appraiser = ((means - by_part) * filled).sum(axis=2, keepdims=True) / filled.sum(axis=1)[
            :, None
        ]
        rest = (means - by_part - by_appraiser)[:, filled].var(axis=1)
        error = squares / self._error_df if self._error_df else rest + squares
        spreads = [by_part.var(axis=(1, 2)), 1.5 * by_appraiser.var(axis=(1, 2)), rest / 2]
        return np.asarray((np.column_stack(spreads) / error[:, None])[:, self._free])

    def _deviance(self, at: Floats, means: Floats, squares: Floats) -> tuple[Floats, Floats]:
        """-2 log restricted likelihood, and the error variance, shaped (studies, points)."""
        part, appraiser, interaction = np.moveaxis(self._ratios(at)[..., None], -2, 0)
        inflation = 1 + interaction * self._sizes
        weights = (self._sizes / inflation).take(self._size, axis=-1)
        precision = weights.sum(axis=-2)
        shrunk = 1 + part * precision
        weighted = weights * means[:, None]
        part_means = weighted.sum(axis=-2) / precision
        # Within parts, only contrasts of appraisers show; between parts, their mean does too.
        loadings = self._basis.T @ weights
        within = (self._basis.T * weights.sum(axis=-1)[..., None, :]) @ self._basis
        within -= (loadings / precision[..., None, :]) @ loadings.mT
        within[..., 0, :] = within[..., :, 0] = 0
        system = within + (loadings / (precision * shrunk)[..., None, :]) @ loadings.mT
        right = weighted.sum(axis=-1) @ self._basis - np.matvec(loadings, part_means)
        right[..., 0] = 0
        right += np.matvec(loadings, part_means / shrunk)
        random = np.arange(len(self._basis)) > 0
        scale = np.where(random, appraiser, 1)
        system = system * scale[..., None, :] + np.diag(random)
        solved = np.linalg.solve(system, right[..., None])[..., 0]
        levels = (scale * solved) @ self._basis.T
        part_means -= np.vecmat(levels, weights) / precision
        rest = means[:, None] - levels[..., None]
        rest -= part_means[..., None, :]
        residual = (
            squares[:, None]
            + np.einsum("...ij,...ij,...ij->...", weights, rest, rest)
            + (part_means**2 * precision / shrunk).sum(axis=-1)
            + (scale * random * solved**2).sum(axis=-1)
        )
        determinants = np.log(inflation) @ self._often + np.log(shrunk).sum(axis=-1)
        df = self._readings - 1
        return determinants + np.linalg.slogdet(system)[1] + df * np.log(residual), residual / df

    def _newton(self, values: Floats, room: Floats) -> tuple[Floats, Floats]:
        """The step that keeps each variance at or above zero, and the fall that it promises."""
        size = room.shape[1]
        rises = values[:, 1:] - values[:, :1]
        ahead, behind = rises[:, :size], rises[:, size : 2 * size]
        slope = (ahead - behind) / (2 * _DELTA)
        curvature = np.eye(size) * (ahead + behind)[:, None]
        for place, (i, j) in enumerate(self._pairs, 2 * size):
            curvature[:, i, j] = curvature[:, j, i] = rises[:, place] - ahead[:, i] - ahead[:, j]
        moving = (room < -1e-12) | (slope < 0)
        slope = slope * moving
        curvature *= moving[:, None] * moving[..., None] / _DELTA**2
        bends, directions = np.linalg.eigh(curvature)
        step = -np.matvec(
            directions, np.vecmat(slope, directions) / np.maximum(np.abs(bends), 1e-3)
        )
        fall = -(step * slope).sum(axis=1) / 2
        step *= np.minimum(ratio(3, np.abs(step).max(axis=1, keepdims=True), otherwise=1), 1)
        return np.maximum(step * moving, room), fall
