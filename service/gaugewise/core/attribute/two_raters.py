"""Chance-corrected agreement in a square cross table.

Each coefficient is (observed - chance) / (1 - chance). Standard errors come from the delta
method, which gives the formulas of Fleiss, Cohen and Everitt (1969) and Gwet (2008).
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gaugewise.core.arrays import Floats, Ints, defined, ratio
from gaugewise.core.inference import upper_z_test, wald
from gaugewise.core.results import Estimate, Significance

Weights = Literal["none", "linear", "quadratic"]
Strength = Literal["poor", "slight", "fair", "moderate", "substantial", "almost_perfect"]
# A figure that meets its limit exactly must not miss it by a rounding error.
ROUNDING = 1e-12
_LANDIS_KOCH: tuple[tuple[float, Strength], ...] = (
    (0.8, "almost_perfect"),
    (0.6, "substantial"),
    (0.4, "moderate"),
    (0.2, "fair"),
)


class CohenKappa(Estimate):
    """Cohen's kappa with its large-sample interval and one-sided tests."""

    statistic: float | None
    """The z of kappa against 0, with the standard error that holds there."""
    p_value: float | None
    versus_minimum: Significance
    """A small p-value shows that kappa is above `kappa_minimum`."""
    label: Strength | None
    """Landis and Koch's word for this much agreement."""


def weight_matrix(weights: Weights, category_count: int) -> Floats:
    """The credit for each pair of categories, by their distance in the order of categories."""
    position = np.arange(category_count) / max(category_count - 1, 1)
    distance = np.abs(np.subtract.outer(position, position))
    if weights == "none":
        return np.eye(category_count)
    return np.asarray(1 - distance ** (1 if weights == "linear" else 2))


def cohen_kappa(table: ArrayLike, weights: Floats) -> Floats:
    """Cohen's kappa of the tables in the last two axes, from their disagreements."""
    counts = np.asarray(table, dtype=float)
    rows, columns = counts.sum(axis=-1), counts.sum(axis=-2)
    observed = (counts * (1 - weights)).sum(axis=(-2, -1)) * rows.sum(axis=-1)
    chance = ((rows @ (1 - weights)) * columns).sum(axis=-1)
    return ratio(chance - observed, chance)


def cohen(table: Ints, weights: Floats, confidence: float) -> Estimate:
    """Cohen's kappa with its large-sample interval."""
    _, slope = _cohen_chance(table, weights)
    return _estimate(float(cohen_kappa(table, weights)), table, weights, slope, confidence)


def tested_cohen(table: Ints, weights: Floats, confidence: float, minimum: float) -> CohenKappa:
    """Cohen's kappa with its tests against 0 and against `minimum`."""
    kappa = cohen(table, weights, confidence)
    value = np.nan if kappa.estimate is None else kappa.estimate
    independent, slope = _cohen_chance(table, weights)
    null_se = _standard_error(0.0, independent * table.sum(), weights, slope)
    versus_zero = upper_z_test(value, null_se)
    return CohenKappa(
        **dict(kappa),
        statistic=versus_zero.statistic,
        p_value=versus_zero.p_value,
        versus_minimum=upper_z_test(value - minimum, kappa.se or 0.0),
        label=None if kappa.estimate is None else landis_koch(value),
    )


def scott(table: Ints, weights: Floats, confidence: float) -> Estimate:
    """Scott's pi, which takes chance from both raters' pooled shares."""
    credit = weights @ _pooled_shares(table)
    return _from_slope(table, weights, np.add.outer(credit, credit), confidence)


def gwet(table: Ints, weights: Floats, confidence: float) -> Estimate:
    """Gwet's AC1, or AC2 if weighted."""
    rest = gwet_scale(weights) * (1 - _pooled_shares(table))
    return _from_slope(table, weights, np.add.outer(rest, rest), confidence)


def gwet_scale(weights: Floats) -> float:
    """The factor T / (q (q - 1)) in Gwet's chance agreement."""
    return float(ratio(weights.sum(), len(weights) * (len(weights) - 1)))


def corrected(observed: ArrayLike, chance: ArrayLike) -> Floats:
    """Agreement beyond chance; NaN when chance alone gives full agreement."""
    room = 1 - np.asarray(chance, dtype=float)
    return ratio(np.subtract(observed, chance), room * (room > ROUNDING))


def landis_koch(kappa: float) -> Strength:
    """The label of Landis and Koch (1977)."""
    lowest: Strength = "poor" if kappa < -ROUNDING else "slight"
    return next((label for floor, label in _LANDIS_KOCH if kappa > floor + ROUNDING), lowest)


def _pooled_shares(table: Ints) -> Floats:
    return ratio(table.sum(axis=0) + table.sum(axis=1), 2 * table.sum())


def _cohen_chance(table: Ints, weights: Floats) -> tuple[Floats, Floats]:
    rows, columns = ratio(table.sum(axis=1), table.sum()), ratio(table.sum(axis=0), table.sum())
    return np.outer(rows, columns), np.add.outer(weights @ columns, rows @ weights)


def _from_slope(table: Ints, weights: Floats, slope: Floats, confidence: float) -> Estimate:
    shares = ratio(table, table.sum())
    value = float(corrected((shares * weights).sum(), (shares * slope).sum() / 2))
    return _estimate(value, table, weights, slope, confidence)


def _estimate(
    value: float, table: Ints, weights: Floats, slope: Floats, confidence: float
) -> Estimate:
    if defined(value) is None:
        return Estimate(estimate=None)
    return wald(value, _standard_error(value, table, weights, slope), confidence, bounds=(-1, 1))


def _standard_error(value: float, table: Ints | Floats, weights: Floats, slope: Floats) -> float:
    """`slope` is the derivative of chance agreement by each cell's share.

    Chance agreement is quadratic in the shares, so it is half the mean slope.
    """
    shares = ratio(table, table.sum())
    influence = weights - (1 - value) * slope
    spread = np.sqrt((shares * (influence - (shares * influence).sum()) ** 2).sum())
    chance = (shares * slope).sum() / 2
    return float(ratio(spread * (spread > ROUNDING), np.sqrt(table.sum()) * (1 - chance)))
