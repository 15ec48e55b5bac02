"""Generalised estimating equations for the simplex model with repeated measures."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from gaugewise.core.arrays import Floats, Ints
from gaugewise.core.rates.families import Simplex
from gaugewise.core.rates.likelihood import RateFit, RateModel

_NO_CORRELATION = np.log(1e-6)


@dataclass(frozen=True)
class Clusters:
    """Rows in the order of cluster and time. Without times, the correlation is exchangeable."""

    cluster: Ints
    times: Floats | None

    @cached_property
    def sizes(self) -> Ints:
        """The rows of each cluster."""
        return np.bincount(self.cluster)

    def total(self, rows: Floats) -> Floats:
        """Sums by cluster."""
        return np.add.reduceat(rows, self.sizes.cumsum() - self.sizes, axis=0)

    def pairs(self) -> Iterator[tuple[Ints, Ints]]:
        """The rows that are one place apart within a cluster, then two, and so on."""
        rows = np.arange(len(self.cluster))
        after = self.sizes.cumsum()[self.cluster] - rows - 1
        for lag in range(1, int(self.sizes.max())):
            rows = rows[after[rows] >= lag]
            yield rows, rows + lag

    @cached_property
    def gaps(self) -> Floats:
        """The distance of each row from the one before; infinite at a cluster's start."""
        gaps = np.ones(len(self.cluster)) if self.times is None else np.diff(self.times, prepend=0)
        return np.where(np.diff(self.cluster, prepend=-1) > 0, np.inf, gaps)

    def whiten(self, rows: Floats, alpha: float) -> Floats:
        """Multiply by a root of the inverse working correlation."""
        if self.times is not None:
            rho = np.exp(alpha * self.gaps)[:, None]
            return np.asarray((rows - rho * np.roll(rows, 1, axis=0)) / np.sqrt(1 - rho**2))
        rho, sizes = np.exp(alpha), self.sizes[:, None]
        shrink = (1 - np.sqrt((1 - rho) / (1 + (sizes - 1) * rho))) / sizes
        return np.asarray((rows - (shrink * self.total(rows))[self.cluster]) / np.sqrt(1 - rho))

    def alpha_scores(self, r: Floats, alpha: float) -> tuple[Floats, float]:
        """Each cluster's score for alpha, and the information."""
        if self.times is None:
            rho, pairs = np.exp(alpha), self.sizes * (self.sizes - 1) / 2
            return rho * (
                (self.total(r) ** 2 - self.total(r * r)) / 2 - pairs * rho
            ), rho**2 * pairs.sum()
        scores, information = np.zeros(len(r)), 0.0
        for first, second in self.pairs():
            distance = self.times[second] - self.times[first]
            if alpha * distance.min() < -40:
                break
            rho = np.exp(alpha * distance)
            scores[first] += distance * rho * (r[first] * r[second] - rho)
            information += ((distance * rho) ** 2).sum()
        return self.total(scores), information


def solve(
    model: RateModel, start: RateFit, clusters: Clusters, *, correlated: bool
) -> tuple[RateFit, float, float]:
    """The fit with sandwich errors, and alpha (-inf for independence) with its own error."""
    (rows, terms), gaps = model.x.shape, clusters.gaps[np.isfinite(clusters.gaps)]
    at, alpha = start.coefficients.copy(), -0.5 / float(np.median(gaps)) if correlated else -np.inf
    error, converged, iterations = np.nan, False, 0
    while not converged and iterations < 1000:
        iterations += 1
        if model.z.shape[1] == 1:
            at = model.with_constant_dispersion(
                at, Simplex.deviance(model.y, model.at(at)[0]).sum() / (rows - terms)
            )
        mean, slope, s = model.at(at)
        scores = model.family.scores(model.y, mean, s)
        root = np.sqrt(scores.mean_mean)
        r = scores.mean / root
        white = clusters.whiten(np.column_stack([model.x * (slope * root)[:, None], r]), alpha)
        if not np.isfinite(white).all():
            return replace(start, converged=False), float(alpha), float(error)
        b = white[:, :-1]
        moves = [
            clusters.total(b * white[:, -1:]) @ scipy.linalg.pinvh(b.T @ b),
            clusters.total(model.z * scores.dispersion[:, None]) * 2 / rows,
        ]
        step = np.append(moves[0].sum(axis=0), moves[1].sum(axis=0) * (model.z.shape[1] > 1))
        change = np.abs(step).max()
        at += step / max(change, 1) * (1 if iterations < 50 else 0.5)
        if correlated:
            by_cluster, information = clusters.alpha_scores(r, alpha)
            error = np.sqrt((by_cluster**2).sum()) / information
            highest = min(alpha / 2, -1e-8 / float(np.median(gaps)))
            new = np.clip(alpha + by_cluster.sum() / information, 3 * alpha, highest)
            alpha, change = new, max(change, abs(new / alpha - 1))
            if alpha * gaps.min() < _NO_CORRELATION:
                return solve(model, start, clusters, correlated=False)
        converged = change < 1e-10
    covariance = scipy.linalg.block_diag(*(move.T @ move for move in moves))
    return RateFit(at, covariance, None, iterations, bool(converged)), float(alpha), float(error)
