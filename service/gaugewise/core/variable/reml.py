"""Restricted maximum likelihood for part, appraiser and interaction.

    reading = mean + part + appraiser + interaction + error

Cell means and the sum of squares within cells are sufficient. Given the appraisers the parts are
independent, so they are absorbed one by one, which leaves a system of the appraisers' size. The
formulas are derived in docs/derivations.md. In them i is a part, j an appraiser, and n_ij and y_ij
are a cell's count and mean.

Arrays have a first axis of points, as one call evaluates several. Only cells that have readings
are held, so the cost follows the readings however few parts the appraisers share.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from gaugewise.core.arrays import Floats
from gaugewise.core.variable.cells import Cells
from gaugewise.core.variable.variance_search import Deviance, scaled, search

SOURCES = ("part", "appraiser", "interaction")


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


def absorb_parts(
    cells: Cells, weights: Floats, means: Floats, part: Floats, basis: Floats
) -> Absorbed:
    """The equations are a sum of one term within parts and one between.

    With l_i = H' w_i, and a part's weighted mean m_i:

    A = sum_i (H' diag(w_i) H - l_i l_i' / W_i) + sum_i l_i l_i' / (W_i (1 + part W_i))
    b = sum_i (H' diag(w_i) y_i - l_i m_i)      + sum_i l_i m_i / (1 + part W_i)
    """
    precision = cells.sum_by_row(weights)
    inflation = 1 + part * precision
    part_means = cells.sum_by_row(weights * means) / precision

    def total(by_cell: Floats) -> Floats:
        return np.asarray(cells.sum_by_column(weights * by_cell) @ basis)

    information = (basis.T * cells.sum_by_column(weights)[:, None]) @ basis
    information -= basis.T @ cells.column_products(weights, 1 / precision) @ basis
    right_side = total(means - part_means.take(cells.row, axis=-1))
    # Within parts the mean does not show. Rounding there would swamp the small term between them.
    information[:, 0] = information[..., 0] = right_side[:, 0] = 0

    information += basis.T @ cells.column_products(weights, 1 / (precision * inflation)) @ basis
    right_side += total((part_means / inflation).take(cells.row, axis=-1))
    return Absorbed(weights, precision, inflation, information, right_side)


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


def residual_squares(cells: Cells, absorbed: Absorbed, solved: Solved, means: Floats) -> Floats:
    """sum_ij w_ij (y_ij - level_j - e_i)^2 + sum_i W_i e_i^2 / (1 + part W_i) + penalty.

    e_i is the part's weighted mean of y_ij - level_j. No term is negative, so none cancels.
    """
    weights, precision = absorbed.weights, absorbed.precision
    by_cell = means - solved.levels.take(cells.column, axis=-1)
    by_part = cells.sum_by_row(weights * by_cell) / precision
    within_parts = (weights * (by_cell - by_part.take(cells.row, axis=-1)) ** 2).sum(axis=-1)
    between_parts = (by_part**2 * precision / absorbed.inflation).sum(axis=-1)
    return np.asarray(within_parts + between_parts + solved.penalty)


def log_determinant(of_cells: Floats, absorbed: Absorbed, solved: Solved) -> Floats:
    """log det V + log det X' V^-1 X, up to a constant, for the readings' covariance V.

    It is `of_cells` = sum_ij log(1 + interaction n_ij), plus sum_i log(1 + part W_i), plus
    log det(A D + J).
    """
    of_parts = np.log(absorbed.inflation).sum(axis=-1)
    return np.asarray(of_cells + of_parts + np.linalg.slogdet(solved.system).logabsdet)


def deviance(cells: Cells, means: Floats, squares: float, ratios: Floats) -> Deviance:
    """log det V + log det X' V^-1 X + (N - 1) log(squares within cells + residual squares).

    `ratios` has a row of SOURCES' ratios for each point.
    """
    of, basis = Ratios(*ratios.T[..., None]), _helmert(cells.shape[1])
    cell_inflation = 1 + of.interaction * cells.counts
    absorbed = absorb_parts(cells, cells.counts / cell_inflation, means, of.part, basis)
    solved = solve_appraisers(absorbed, of.appraiser, basis)
    residual, df = (
        squares + residual_squares(cells, absorbed, solved, means),
        cells.counts.sum() - 1,
    )
    determinants = log_determinant(np.log(cell_inflation).sum(axis=-1), absorbed, solved)
    return Deviance(value=determinants + df * np.log(residual), error_variance=residual / df)


def reml_variances(cells: Cells, sources: list[str]) -> dict[str, float]:
    """The variances of these sources, and of repeatability."""
    free, (means, squares, total) = [SOURCES.index(source) for source in sources], scaled(cells)
    among_all = np.eye(len(SOURCES))[free]
    variances = search(
        lambda ratios: deviance(cells, means, squares, ratios @ among_all),
        start=_rough_ratios(cells, means, squares)[free],
        units=np.array([*cells.shape, len(cells)])[free] / cells.counts.sum(),
    )
    return dict(zip([*sources, "repeatability"], (total * variances).tolist(), strict=True))


@cache
def _helmert(size: int) -> Floats:
    return np.asarray(scipy.linalg.helmert(size, full=True).T)


def _rough_ratios(cells: Cells, means: Floats, squares: float) -> Floats:
    """From one sweep of an additive fit."""
    by_part = cells.sum_by_row(means) / np.bincount(cells.row)
    rest = means - by_part[cells.row]
    by_appraiser = cells.sum_by_column(rest) / np.bincount(cells.column)
    left = (rest - by_appraiser[cells.column]).var()
    error = squares / cells.error_df if cells.error_df else left + squares
    return np.asarray(np.array([by_part.var(), 1.5 * by_appraiser.var(), left / 2]) / error)
