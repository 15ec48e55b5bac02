"""Rate regression: what drives a yield?"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy import special

from gaugewise.core import progress
from gaugewise.core.arrays import Floats, defined, ratio
from gaugewise.core.design_matrix import Basis
from gaugewise.core.inference import chi_square_test, critical_value, t_tested
from gaugewise.core.method import method
from gaugewise.core.rates import gee
from gaugewise.core.rates.families import FAMILIES, Simplex, mean_of
from gaugewise.core.rates.fitting import check_fit, fit_or_refuse, try_maximum
from gaugewise.core.rates.inputs import RateInputs, RateOptions, check_rates, rate_seconds
from gaugewise.core.rates.likelihood import RateFit, RateModel
from gaugewise.core.results import Estimate, Notice, Record, Result, Significance, Tested
from gaugewise.core.table import Table, name_rows
from gaugewise.core.wording import quoted

_CLEARLY_BETTER = 10
_MOST_LAGS = 10
_FEW_CLUSTERS = 20
CONVENTIONS = {
    "sigma_squared": "Over n - p in reports and standard errors, and over n in the log-likelihood.",
    "standard_errors": "Expected information for simplex, observed for beta, sandwich for "
    "clusters.",
    "levels": "A text column is measured against its first level in sorted order.",
}


class Coefficient(Tested):
    """One term with its Wald test."""

    term: str


class Residuals(Record):
    """Three kinds, each in the order of the rows."""

    pearson: list[float]
    score: list[float]
    quantile: list[float]


class OtherFamily(Record):
    """The same terms under the other distribution."""

    family: str
    log_likelihood: float
    aic: float


class LagCorrelation(Record):
    """The correlation of score residuals that are so many rows apart in a cluster."""

    lag: int
    correlation: float | None
    pairs: int


class RateResult(Result):
    """The result of `rate_regression`. With clusters the figures of the likelihood are null."""

    mean: list[Coefficient]
    dispersion: list[Coefficient]
    sigma_squared: float | None
    """The simplex dispersion, if it is constant."""
    precision: float | None
    """The beta precision, if it is constant."""
    log_likelihood: float | None = None
    aic: float | None = None
    bic: float | None = None
    dispersion_test: Significance | None = None
    """The likelihood-ratio test of varying against constant dispersion."""
    other_family: OtherFamily | None = None
    rho: Estimate | None = None
    """The working correlation; under `ar1`, at one unit of time apart."""
    lag_correlations: list[LagCorrelation] | None = None
    converged: bool
    """A fit that does not converge is refused, so new results always have true."""
    iterations: int
    fitted: list[float]
    residuals: Residuals
    predictions: list[Estimate]
    """The mean at each row of `predict`."""


@method("table", check=check_fit, seconds=rate_seconds)
def rate_regression(table: Table, options: RateOptions) -> RateResult:
    """Regress a share between 0 and 1 on columns, with the simplex or the beta distribution.

    Source: S. Maleki, MSc thesis on simplex regression, Shahrood University of Technology, 2019.

    >>> import gaugewise
    >>> table = gaugewise.Table.from_columns(
    ...     {"speed": [1, 1, 2, 2, 3, 3], "yield": [0.97, 0.95, 0.93, 0.9, 0.85, 0.8]}
    ... )
    >>> slope = gaugewise.rate_regression(table, response="yield", mean=["speed"]).mean[1]
    >>> slope.term, slope.high < 0
    ('speed', True)
    """
    inputs = check_rates(table, options)
    model, terms, confidence = inputs.model, inputs.model.x.shape[1], options.confidence
    fit, alpha, error = fit_or_refuse(inputs, options)
    progress.report(0.5)
    mean, _, s = model.at(fit.coefficients)
    scores, back = model.family.scores(model.y, mean, s), np.argsort(inputs.order)
    score = scores.mean / np.sqrt(scores.mean_mean)
    below, above = (
        model.family.cumulative(y, m, s).clip(1e-300, 1)
        for y, m in ((model.y, mean), (1 - model.y, 1 - mean))
    )
    quantile = np.where(below < above, 1, -1) * special.ndtri(np.minimum(below, above))
    constant = float(s[0]) if model.z.shape[1] == 1 else None
    beta, covariance = _unpacked(inputs.mean.basis, fit, slice(terms))
    result = RateResult(
        mean=_coefficients(inputs.mean.basis, fit, slice(terms), confidence),
        dispersion=_coefficients(inputs.dispersion.basis, fit, slice(terms, None), confidence),
        sigma_squared=constant if options.family == "simplex" else None,
        precision=constant if options.family == "beta" else None,
        converged=fit.converged,
        iterations=fit.iterations,
        fitted=mean[back].tolist(),
        residuals=Residuals(
            pearson=((model.y - mean) / np.sqrt(model.family.variance(mean, s)))[back].tolist(),
            score=score[back].tolist(),
            quantile=quantile[back].tolist(),
        ),
        predictions=[_prediction(row, beta, covariance, options) for row in inputs.new_rows],
        warnings=[],
        conventions=CONVENTIONS,
    )
    if inputs.clusters:
        further = {
            "rho": _rho(alpha, error, confidence),
            "lag_correlations": _lags(inputs.clusters, score),
        }
        result = result.model_copy(update=further)
    else:
        result = result.model_copy(update=_likelihood_figures(model, fit, options))
    result.warnings.extend(_warnings(result, inputs, fit, options))
    return result


def _unpacked(basis: Basis, fit: RateFit, block: slice) -> tuple[Floats, Floats]:
    return basis.back @ fit.coefficients[block], basis.back @ fit.covariance[
        block, block
    ] @ basis.back.T


def _coefficients(basis: Basis, fit: RateFit, block: slice, confidence: float) -> list[Coefficient]:
    values, covariance = _unpacked(basis, fit, block)
    return [
        Coefficient(
            **dict(t_tested(value, np.sqrt(variance) if variance >= 0 else np.nan, confidence)),
            term=name,
        )
        for name, value, variance in zip(basis.names, values, np.diag(covariance), strict=True)
    ]


def _prediction(row: Floats, beta: Floats, covariance: Floats, options: RateOptions) -> Estimate:
    se = np.sqrt(max(float(row @ covariance @ row), 0))
    means, slopes = mean_of(
        row @ beta + np.array([0, -1, 1]) * critical_value(options.confidence) * se, options.link
    )
    return Estimate(estimate=means[0], se=slopes[0] * se, low=means[1], high=means[2])


def _likelihood_figures(model: RateModel, fit: RateFit, options: RateOptions) -> dict[str, object]:
    value, size = fit.log_likelihood or 0, len(fit.coefficients)
    figures: dict[str, object] = {
        "log_likelihood": value,
        "aic": 2 * size - 2 * value,
        "bic": float(size * np.log(len(model.y)) - 2 * value),
    }
    extra = model.z.shape[1] - 1
    if extra and (plain := try_maximum(replace(model, z=model.z[:, :1]))):
        gain = value - (plain.log_likelihood or 0)
        figures["dispersion_test"] = chi_square_test(max(2 * gain, 0), extra)
    name = "beta" if options.family == "simplex" else "simplex"
    if other := try_maximum(replace(model, family=FAMILIES[name])):
        best = other.log_likelihood or 0
        figures["other_family"] = OtherFamily(
            family=name, log_likelihood=best, aic=2 * size - 2 * best
        )
    return figures


def _rho(alpha: float, error: float, confidence: float) -> Estimate:
    if alpha == -np.inf:
        return Estimate(estimate=0)
    margin, rho = critical_value(confidence) * error, np.exp(alpha)
    return Estimate(
        estimate=rho,
        se=rho * error,
        low=np.exp(alpha - margin),
        high=np.exp(min(alpha + margin, 0)),
    )


def _lags(clusters: gee.Clusters, r: Floats) -> list[LagCorrelation]:
    return [
        LagCorrelation(
            lag=lag,
            correlation=defined(
                ratio(r[first] @ r[second], np.linalg.norm(r[first]) * np.linalg.norm(r[second]))
            ),
            pairs=len(first),
        )
        for lag, (first, second) in enumerate(islice(clusters.pairs(), _MOST_LAGS), 1)
    ]


def _warnings(
    result: RateResult, inputs: RateInputs, fit: RateFit, options: RateOptions
) -> Iterator[Notice]:
    model, name = inputs.model, quoted(options.response)
    mean, _, s = model.at(fit.coefficients)
    untested = model.z.shape[1] > 1 and result.dispersion_test is None
    if not inputs.clusters and (untested or result.other_family is None):
        lacking = "with a constant dispersion" if untested else "of the other family"
        message = f"The fit {lacking} did not converge, so there is no comparison with it."
        yield Notice(code="comparison_undefined", message=message)
    if options.squeeze:
        message = (
            f"Every value of column {name} was moved towards one half by up to "
            f"{0.5 / len(mean):.3g}."
        )
        yield Notice(code="squeezed", message=message)
    room = np.minimum(model.y, 1 - model.y)
    extreme = room < min(0.002, np.median(room) / 20)
    if options.family == "simplex":
        extreme |= Simplex.deviance(model.y, mean) / s > special.chdtri(1, 0.01 / len(mean))
    if extreme.any():
        yield Notice(
            code="extreme_rows",
            message=f"Column {name} is very near 0 or 1, or far from the fit, in "
            f"{name_rows(extreme[np.argsort(inputs.order)])}. Such rows can dominate the result: "
            "check them.",
        )
    if (other := result.other_family) and other.aic < (result.aic or 0) - _CLEARLY_BETTER:
        yield Notice(
            code="other_family_fits_better",
            message=f"The {other.family} family fits clearly better: its AIC is {other.aic:.1f} "
            f"against {result.aic:.1f}.",
        )
    if result.rho and result.rho.se is None and options.correlation != "independence":
        message = (
            "Rows of one cluster show no positive correlation; this is the independent fit with "
            "sandwich errors."
        )
        yield Notice(code="no_correlation", message=message)
    if inputs.clusters and len(inputs.clusters.sizes) < _FEW_CLUSTERS:
        message = (
            f"With {len(inputs.clusters.sizes)} clusters, sandwich errors tend to be too small."
        )
        yield Notice(code="few_clusters", message=message)
