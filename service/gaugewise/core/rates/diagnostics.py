"""What shows how well a rate regression fits, from its stored result."""

from typing import NamedTuple

import numpy as np
from scipy import special

from gaugewise.core.arrays import Floats
from gaugewise.core.rates.families import RateLink, link_of, mean_of
from gaugewise.core.rates.regression import RateResult

_CURVE_POINTS = 100


class Diagnostics(NamedTuple):
    """The arrays of the usual four plots."""

    predictor: Floats
    """Each row's linear predictor."""
    adjusted: Floats
    """The predictor plus the score residual, which follows the predictor if the link is right."""
    grid: Floats
    """Even steps over the predictor's range."""
    curve: Floats
    """The mean at each of them."""
    normal_quantiles: Floats
    sorted_residuals: Floats
    """The quantile residuals, which follow the normal quantiles if the family is right."""


def diagnose(result: RateResult, link: RateLink) -> Diagnostics:
    """The diagnostics of a fit."""
    predictor = link_of(np.array(result.fitted), link)
    grid, rows = np.linspace(predictor.min(), predictor.max(), _CURVE_POINTS), len(predictor)
    return Diagnostics(
        predictor=predictor,
        adjusted=predictor + result.residuals.score,
        grid=grid,
        curve=mean_of(grid, link)[0],
        normal_quantiles=special.ndtri((np.arange(rows) + 0.5) / rows),
        sorted_residuals=np.sort(result.residuals.quantile),
    )
