"""How high each level of a third factor reads, so that two gauges or stations can be compared."""

import numpy as np

from gaugewise.core.arrays import Floats, ratio
from gaugewise.core.results import Estimate, Record
from gaugewise.core.variable import generalised
from gaugewise.core.variable.anova import ERROR
from gaugewise.core.variable.components import Fit
from gaugewise.core.variable.factor_reml import MixedModel


class FactorLevel(Record):
    """One station, fixture or gauge."""

    level: str
    readings: int
    bias: Estimate
    """Against the mean of all levels."""
    difference: Estimate | None
    """Against the first level, for which it is null."""


def factor_levels(
    fit: Fit, labels: tuple[str, ...], confidence: float, draws: int
) -> list[FactorLevel]:
    """Generalised least squares, with the levels fixed and all other terms random.

    So a level is not blamed for the parts or the appraisers that it happened to meet.
    """
    cells, terms = fit.design.cells, dict(fit.design.terms)
    level = terms.pop("factor")
    variances = dict.fromkeys(terms, 0.0) | fit.variances
    effects, covariance = MixedModel(cells, terms, level).fixed_effects(variances)
    reach = _critical_value(fit, confidence, draws)

    def compared(contrast: Floats) -> Estimate:
        value, se = contrast @ effects, max(float(contrast @ covariance @ contrast), 0) ** 0.5
        return Estimate(estimate=value, se=se, low=value - reach * se, high=value + reach * se)

    each, counts = np.eye(len(labels)), np.bincount(level, cells.counts).astype(int)
    return [
        FactorLevel(
            level=label,
            readings=counts[place],
            bias=compared(each[place] - 1 / len(labels)),
            difference=compared(each[place] - each[0]) if place else None,
        )
        for place, label in enumerate(labels)
    ]


def _critical_value(fit: Fit, confidence: float, draws: int) -> float:
    """What stands for Student's t, where the standard error rests on several mean squares.

    A comparison's variance follows the mean square that the factor is tested against. That is
    drawn as for the generalised intervals, and set against its fitted value.
    """
    table = fit.table
    weights = np.array(list(table.weights.values()))
    loadings = table.combination(table.below["factor"]) @ np.linalg.inv(weights)
    drawn = loadings @ np.maximum(weights @ generalised.mean_square_draws(table, draws), 0)
    fitted = max(float(loadings @ table.combination(fit.variances)), fit.variances[ERROR])
    errors = generalised.normal_draws(len(weights), draws) * np.sqrt(
        ratio(np.maximum(drawn, 0), fitted, otherwise=1)
    )
    low, high = generalised.middle(errors, confidence)
    return (high - low) / 2
