"""Fits a rate regression, and refuses a fit that cannot be relied on."""

from typing import NamedTuple

import numpy as np

from gaugewise.core.rates import gee
from gaugewise.core.rates.families import Beta
from gaugewise.core.rates.inputs import RateInputs, RateOptions, check_rates
from gaugewise.core.rates.likelihood import RateFit, RateModel, maximise, with_standard_errors
from gaugewise.core.table import Table
from gaugewise.errors import InvalidInputError

# Past this ratio between two rows' dispersions, one of them is on its way to zero or infinity.
_WIDEST_DISPERSION_RATIO = 1e12
# Past this the beta density is lost in rounding, and a search stalls as if it had converged.
_LARGEST_BETA_SHAPE = 1e12
# Fits fail on small tables, and there trying one takes only milliseconds.
_MOST_ROWS_TO_TRY = 100


class Fitted(NamedTuple):
    """A fit that converged. With clusters, also the log working correlation and its error."""

    fit: RateFit
    alpha: float = -np.inf
    alpha_error: float = np.nan


def check_fit(table: Table, options: RateOptions) -> None:
    """Raise InvalidInputError if the model is wrong, or cannot be fitted to a small table."""
    inputs = check_rates(table, options)
    if len(table) <= _MOST_ROWS_TO_TRY:
        fit_or_refuse(inputs, options)


def fit_or_refuse(inputs: RateInputs, options: RateOptions) -> Fitted:
    """The fit with its standard errors, or InvalidInputError that says why there is none."""
    model = inputs.model
    if inputs.clusters:
        return _solve_equations(model, inputs.clusters, options)
    likeliest = try_maximum(model)
    if likeliest is None:
        raise _refusal(_why_no_maximum(model))
    with np.errstate(all="ignore"):
        fit = with_standard_errors(model, likeliest)
    if not _is_sound(model, fit):
        raise _refusal(
            "the likelihood is too flat at its peak to give standard errors. Use fewer terms, or "
            "add rows."
        )
    return Fitted(fit)


def try_maximum(model: RateModel) -> RateFit | None:
    """The maximum of the likelihood, or None if the search finds none."""
    with np.errstate(all="ignore"):
        fit = maximise(model)
    return fit if _is_sound(model, fit) else None


def _solve_equations(model: RateModel, clusters: gee.Clusters, options: RateOptions) -> Fitted:
    """The fit of independent rows is only the start here, so it need not have converged."""
    correlated = options.correlation != "independence"
    with np.errstate(all="ignore"):
        fitted = Fitted(*gee.solve(model, maximise(model), clusters, correlated=correlated))
    if not _is_sound(model, fitted.fit):
        raise _refusal(
            f"the estimating equations have no stable solution on {len(clusters.sizes)} clusters. "
            "Use fewer terms, add clusters, or try another `correlation`."
        )
    return fitted


def _is_sound(model: RateModel, fit: RateFit) -> bool:
    figures = np.concatenate([fit.coefficients, fit.covariance.ravel(), [fit.log_likelihood or 0]])
    if not fit.converged or not np.isfinite(figures).all():
        return False
    mean, _, dispersion = model.at(fit.coefficients)
    smaller_shape = np.minimum(mean, 1 - mean) * dispersion
    if isinstance(model.family, Beta) and smaller_shape.max() > _LARGEST_BETA_SHAPE:
        return False
    return bool(dispersion.max() <= _WIDEST_DISPERSION_RATIO * dispersion.min())


def _why_no_maximum(model: RateModel) -> str:
    if model.z.shape[1] > 1:
        return (
            "the terms fit some rows exactly, so their dispersion runs to zero and the likelihood "
            "has no maximum. Use fewer terms in `dispersion`, or add rows."
        )
    return (
        "the search found no maximum of the likelihood. Use fewer terms in `mean`, check the "
        "rows that are very near 0 or 1, or try the other `family`."
    )


def _refusal(cause: str) -> InvalidInputError:
    return InvalidInputError(f"The fit did not converge: {cause}", code="not_converged")
