"""Restricted maximum likelihood for any terms, as a study with a third factor needs.

The term with the most groups is absorbed, as parts are in `reml`. The mean and the groups of all
other terms are then solved for together. docs/derivations.md has the formulas.
"""

from collections.abc import Mapping

import numpy as np

from gaugewise.core.arrays import Floats
from gaugewise.core.variable.anova import ERROR
from gaugewise.core.variable.cells import Cells
from gaugewise.core.variable.terms import Terms, gram, groups, indicators
from gaugewise.core.variable.variance_search import Deviance, scaled, search

# The least error variance, of the total, that a search starts from and that effects are solved at.
_SMALLEST_ERROR = 1e-10


class MixedModel:
    """Random `terms` beside fixed effects: the groups of `fixed`, or by default the mean."""

    def __init__(self, cells: Cells, terms: Terms, fixed: np.ndarray | None = None) -> None:
        self._sources, self._counts = list(terms), cells.counts.astype(float)
        self._means, self._squares, self._total = scaled(cells)
        self._units = np.array([groups(term) for term in terms.values()]) / self._counts.sum()
        self._largest = int(self._units.argmax())
        self._group = terms[self._sources[self._largest]]
        self._sizes = np.bincount(self._group, self._counts)

        fixed = np.zeros(len(cells), int) if fixed is None else fixed
        others = {i: term for i, term in enumerate(terms.values()) if i != self._largest}
        self._fixed = groups(fixed)
        self._columns = indicators([fixed, *others.values()])
        self._source_of_column = np.repeat([*others], [*map(groups, others.values())]).astype(int)

        # The normal equations are a part within the absorbed groups, and one between them.
        self._totals = indicators([self._group]).T @ (self._columns * self._counts[:, None])
        self._within = gram(self._columns, self._counts) - gram(self._totals, 1 / self._sizes)
        self._group_means = self._mean_by_group(self._means)
        apart = self._means - self._group_means[self._group]
        self._within_right = self._columns.T @ (self._counts * apart)

    def fit(self, rough: Mapping[str, float]) -> dict[str, float]:
        """The variances of the terms and of the error, searched for from rough ones."""
        variances = self._total * search(self.deviance, self._ratios(rough), self._units)
        return dict(zip([*self._sources, ERROR], variances.tolist(), strict=True))

    def deviance(self, ratios: Floats) -> Deviance:
        """For a row of the terms' ratios to the error variance at each point."""
        determinants, residuals = np.array([self._deviance_terms(own) for own in ratios]).T
        df = self._counts.sum() - self._fixed
        return Deviance(determinants + df * np.log(residuals), residuals / df)

    def fixed_effects(self, variances: Mapping[str, float]) -> tuple[Floats, Floats]:
        """Their generalised least-squares estimates, less the cells' centre, and covariance."""
        system, right_side, _, _ = self._equations(self._ratios(variances))
        inverse = np.linalg.inv(system)[: self._fixed]
        effects = inverse @ right_side * np.sqrt(self._total)
        return effects, inverse[:, : self._fixed] * self._error(variances)

    def _equations(self, ratios: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """A D + J and b, as in `reml`; then D, and the precision of each absorbed group's mean."""
        precision = self._sizes / (1 + ratios[self._largest] * self._sizes)
        information = self._within + gram(self._totals, precision / self._sizes**2)
        right_side = self._within_right + self._totals.T @ (
            precision / self._sizes * self._group_means
        )
        scale = np.concatenate([np.ones(self._fixed), ratios[self._source_of_column]])
        system = information * scale + np.diag(np.arange(len(scale)) >= self._fixed)
        return system, right_side, scale, precision

    def _deviance_terms(self, ratios: Floats) -> tuple[float, float]:
        """The log determinants, and the residual squares as a sum without a negative term."""
        system, right_side, scale, precision = self._equations(ratios)
        unscaled = np.linalg.solve(system, right_side)
        by_cell = self._means - self._columns @ (scale * unscaled)
        by_group = self._mean_by_group(by_cell)
        residual = (
            self._squares
            + self._counts @ (by_cell - by_group[self._group]) ** 2
            + precision @ by_group**2
            + (scale * unscaled**2)[self._fixed :].sum()
        )
        return np.log(self._sizes / precision).sum() + np.linalg.slogdet(system)[1], residual

    def _mean_by_group(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self._group, self._counts * values) / self._sizes)

    def _error(self, variances: Mapping[str, float]) -> float:
        return max(variances[ERROR], _SMALLEST_ERROR * self._total)

    def _ratios(self, variances: Mapping[str, float]) -> Floats:
        return np.array([variances[source] / self._error(variances) for source in self._sources])
