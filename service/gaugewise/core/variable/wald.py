"""Wald statistics (C m)' (C S C')^-1 (C m) of cell means m with a diagonal covariance S.

The standard contrasts have up to thousands of rows. Each equals a weighted least-squares misfit,
which needs no matrix of that size. Means and variances are shaped (..., rows, columns).
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy

from gaugewise.core.arrays import Bools, Floats


class Hypothesis(Protocol):
    """A set of contrasts."""

    @property
    def df(self) -> int:
        """The number of independent contrasts."""

    def statistic(self, means: Floats, variances: Floats) -> Floats:
        """The Wald statistic."""

    def shares(self, variances: Floats) -> Floats:
        """e_ij = S_ij c_ij' (C S C')^-1 c_ij, for one study."""

    def singular(self, constant: Bools) -> bool:
        """Whether C S C' is singular when these cells have no variance."""


@dataclass(frozen=True)
class MainEffect:
    """All levels of one factor have the same weighted mean over the other, which is on `axis`."""

    weights: Floats
    axis: int
    df: int

    def _precisions(self, variances: Floats) -> Floats:
        return np.asarray(1 / (self.weights**2 * variances).sum(axis=self.axis, keepdims=True))

    def statistic(self, means: Floats, variances: Floats) -> Floats:
        levels, precisions = (
            (self.weights * means).sum(self.axis),
            self._precisions(variances).sum(self.axis),
        )
        centre = (levels * precisions).sum(-1, keepdims=True) / precisions.sum(-1, keepdims=True)
        return np.asarray((precisions * (levels - centre) ** 2).sum(-1))

    def shares(self, variances: Floats) -> Floats:
        precisions = self._precisions(variances)
        return np.asarray(
            self.weights**2 * variances * precisions * (1 - precisions / precisions.sum())
        )

    def singular(self, constant: Bools) -> bool:
        return bool(constant.all(axis=self.axis).sum() > 1)


@dataclass(frozen=True)
class Interaction:
    """The means are a row effect plus a column effect."""

    df: int

    def statistic(self, means: Floats, variances: Floats) -> Floats:
        if means.shape[-2] > means.shape[-1]:
            means, variances = means.mT, variances.mT
        weights, portions, system = _additive(variances)
        rest = means - (portions * means).sum(axis=-2, keepdims=True)
        rows = np.linalg.solve(system, (weights * rest).sum(axis=-1, keepdims=True))
        rest = rest - rows + (portions * rows).sum(axis=-2, keepdims=True)
        return np.asarray((weights * rest**2).sum(axis=(-2, -1)))

    def shares(self, variances: Floats) -> Floats:
        if variances.shape[0] > variances.shape[1]:
            return self.shares(variances.T).T
        weights, portions, system = _additive(variances)
        inverse = np.linalg.inv(system)
        crossed = inverse @ portions
        spread = np.diag(inverse)[:, None] - 2 * crossed + (portions * crossed).sum(axis=0)
        return np.asarray(1 - portions - weights * spread)

    def singular(self, constant: Bools) -> bool:
        """So it is when the constant cells form a cycle between rows and columns."""
        (row, column), size = np.nonzero(constant), sum(constant.shape)
        if len(row) < 4:  # The shortest cycle.
            return False
        links = scipy.sparse.csr_array(
            (np.ones(len(row)), (row, len(constant) + column)), (size, size)
        )
        groups, _ = scipy.sparse.csgraph.connected_components(links, directed=False)
        return bool(constant.sum() > size - groups)


@dataclass(frozen=True)
class Contrasts:
    """Independent rows of coefficients, one for each cell."""

    matrix: Floats

    @property
    def df(self) -> int:
        return len(self.matrix)

    def _covariance(self, variances: Floats) -> Floats:
        return np.asarray(
            self.matrix * variances.reshape(*variances.shape[:-2], 1, -1) @ self.matrix.T
        )

    def statistic(self, means: Floats, variances: Floats) -> Floats:
        values = (means.reshape(*means.shape[:-2], -1) @ self.matrix.T)[..., None]
        return np.asarray(
            (values * np.linalg.solve(self._covariance(variances), values)).sum((-2, -1))
        )

    def shares(self, variances: Floats) -> Floats:
        spread = (self.matrix * np.linalg.solve(self._covariance(variances), self.matrix)).sum(
            axis=0
        )
        return np.asarray(variances * spread.reshape(variances.shape))

    def singular(self, constant: Bools) -> bool:
        return bool(np.linalg.matrix_rank(self.matrix * ~constant.ravel(), tol=1e-9) < self.df)


def _additive(variances: Floats) -> tuple[Floats, Floats, Floats]:
    """The weights, their portions of each column, and the system that is left for the rows."""
    weights = 1 / variances
    portions = weights / weights.sum(axis=-2, keepdims=True)
    apart = 1 - np.eye(weights.shape[-2])
    links = weights @ portions.mT * apart
    # The row effects' mean is free; any constant added to every entry fixes it.
    anchor = links.sum(axis=-1, keepdims=True).min(axis=-2, keepdims=True)
    return weights, portions, (1 - apart) * links.sum(axis=-1, keepdims=True) - links + anchor
