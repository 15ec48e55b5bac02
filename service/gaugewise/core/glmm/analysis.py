"""What both random-effects models report: fit, test, intervals and profile curves."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from gaugewise.core import progress
from gaugewise.core.arrays import Floats, Ints, defined
from gaugewise.core.glmm.fits import Fit, Model
from gaugewise.core.glmm.links import Link
from gaugewise.core.glmm.profile_likelihood import Bounds, LikelihoodProfile, trace
from gaugewise.core.options import Options
from gaugewise.core.resampling.engine import (
    EmpiricalP,
    Replicates,
    empirical_p,
    generator,
    replicate,
)
from gaugewise.core.resampling.summaries import Histogram, histogram, percentile_estimate
from gaugewise.core.results import Estimate, Notice, Record, Result
from gaugewise.core.wording import counted, listing

TIES = 1e-6
_ZERO_SD = 0.001
_LARGEST_ERROR = 0.01
_ENOUGH_APPRAISERS = 20
_NULL_STREAM, _FITTED_STREAM = 1, 2
CONVENTIONS = {
    "log_likelihood": "Of the single calls, without binomial coefficients; by integration.",
    "bic": "The sample size is the number of calls.",
    "bootstrap": "Parametric: the test draws from the null fit, the intervals from the full fit.",
    "profile_interval": "For an SD, from its profile with the intercept integrated out; for the "
    "intercept, with Student's cut-off; for a share of variance, from the intervals of the SDs.",
}


class ModelOptions(Options):
    """Options of `glmm_nested` and `glmm_crossed`."""

    link: Link = "logit"
    replicates: Replicates = 2000
    """Refits for the test, and as many again for the percentile intervals; 0 for neither."""
    profiles: bool = True
    """Whether to trace the profile log-likelihoods, which give `profile_low` and `profile_high`."""


class QuickModelOptions(ModelOptions):
    """The options of a model inside `evaluation`."""

    replicates: Replicates = 0
    """Refits for the test, and as many again for the percentile intervals."""


class ProfiledEstimate(Estimate):
    """`low` and `high` are bootstrap percentiles, which few appraisers make too close."""

    profile_low: float | None = None
    """With `profile_high`, the interval to go by. It comes with `profiles`."""
    profile_high: float | None = None
    """Null beside a `profile_low` if the study sets no upper bound."""


class BootstrapTest(EmpiricalP):
    """The likelihood-ratio test against the null model.

    `p_value` is null without replicates, and if the fit did not converge.
    """

    statistic: float
    """Twice the gain in log-likelihood."""
    componentwise_p_value: float | None = None
    """The thesis' form: the share of refits in which any tested SD exceeds its observed value."""
    failed: int = 0
    """Refits that did not converge, and are left out."""
    histogram: Histogram | None = None


class IntervalRefits(Record):
    """The bootstrap behind the intervals."""

    replicates: int = 0
    failed: int = 0
    separated: int = 0
    """Refits whose maximum lay at infinity. They count, and may leave a bound null."""


class Convergence(Record):
    """How the fit ended."""

    converged: bool
    iterations: int
    boundary: list[str]
    """The SDs that are estimated as zero."""
    integration_error: float
    """The gap between the last two rules of integration, in log-likelihood."""


class AppraiserEffect(Record):
    """A posterior mean on the link's scale."""

    appraiser: str
    estimate: float


class ModelResult(Result):
    """What the results of both models hold. What diverges or cannot be estimated is null."""

    link: Link
    intercept: ProfiledEstimate
    sd_appraiser: ProfiledEstimate
    rr: ProfiledEstimate
    log_likelihood: float
    null_log_likelihood: float
    log_likelihood_ratio: float
    """Null minus full: the thesis' semi-Bayes factor."""
    aic: float
    bic: float
    test: BootstrapTest | None
    """Null if the design leaves nothing to test."""
    intervals: IntervalRefits
    convergence: Convergence
    appraiser_effects: list[AppraiserEffect] = Field(default_factory=list)
    profiles: list[LikelihoodProfile]


@dataclass(frozen=True)
class Analysis:
    """The fields that both results share, and the fit for those that they do not."""

    fields: dict[str, Any]
    warnings: list[Notice]
    fit: Fit


class Index(NamedTuple):
    """A figure that is derived from the variances."""

    value: Callable[[Floats], Floats]
    """Of rows of variances."""
    bounds: Callable[[dict[str, Bounds]], tuple[float, float]]
    """From the intervals of the SDs that the design can estimate."""


def analyse(
    model: Model,
    hits: Ints,
    calls: int,
    appraisers: int,
    options: ModelOptions,
    indices: dict[str, Index],
) -> Analysis:
    """Fit, trace the profiles and resample."""
    null, full = model.fit(hits)
    if options.replicates:
        progress.report(0.01)
    with progress.stage(0.01, 0.5):
        test = bootstrap_test(model, hits, null, full, options.replicates, options.seed)
    # A search that stopped short of the maximum says nothing of what the study rules out.
    converged = min(full.steps, null.steps) >= 0
    usable = converged and not full.separated
    refits: Floats = np.empty((0, len(model.names) + 1))
    if options.replicates and usable:
        with progress.stage(0.5, 1):
            refits = _refits(model, full, options.replicates, options.seed, _FITTED_STREAM)
    kept = refits[~np.isnan(refits[:, -1]), :-1]
    profiles: list[LikelihoodProfile] = []
    bounds: dict[str, Bounds] = {}
    if options.profiles and usable:
        profiles, bounds = trace(model, hits, full, calls, options.confidence)
    estimates = _estimates(model, full, kept, bounds, indices, options.confidence)
    size, zero = int(model.free.sum()), model.free & (full.parameters == 0)
    boundary = [name for name, at_zero in zip(model.names[1:], zero[1:], strict=True) if at_zero]
    intervals = IntervalRefits(
        replicates=len(kept),
        failed=len(refits) - len(kept),
        separated=int((~np.isfinite(kept).all(axis=1)).sum()),
    )
    fields = estimates | {
        "link": options.link,
        "log_likelihood": full.log_likelihood,
        "null_log_likelihood": null.log_likelihood,
        "log_likelihood_ratio": min(null.log_likelihood - full.log_likelihood, 0),
        "aic": 2 * size - 2 * full.log_likelihood,
        "bic": size * np.log(calls) - 2 * full.log_likelihood,
        "test": test,
        "intervals": intervals,
        "convergence": Convergence(
            converged=converged,
            iterations=abs(full.steps),
            boundary=boundary,
            integration_error=full.error,
        ),
        "profiles": profiles,
    }
    warnings = list(_warnings(full, converged, boundary, test, intervals))
    if intervals.replicates and 1 < appraisers < _ENOUGH_APPRAISERS:
        message = (
            f"With only {appraisers} appraisers the percentile intervals, `low` and `high`, are "
            "too short. Go by `profile_low` and `profile_high`, which come with `profiles`."
        )
        warnings.append(Notice(code="short_percentile_intervals", message=message))
    if not options.replicates and not null.separated:
        message = "The models' p-values and percentile intervals need `replicates`."
        warnings.append(Notice(code="no_replicates", message=message))
    return Analysis(fields, warnings, full)


def _estimates(
    model: Model,
    fit: Fit,
    refits: Floats,
    bounds: dict[str, Bounds],
    indices: dict[str, Index],
    confidence: float,
) -> dict[str, ProfiledEstimate]:
    rows = np.vstack([fit.parameters, refits])
    columns = dict(zip(model.names, np.where(model.free, _as_sds(rows), np.nan).T, strict=True))
    columns |= {name: index.value(rows[:, 1:]) for name, index in indices.items()}
    ends = {name: (each.low, each.high) for name, each in bounds.items()}
    if sds := {name: each for name, each in bounds.items() if name != "intercept"}:
        ends |= {name: index.bounds(sds) for name, index in indices.items()}
    estimates = {}
    for name, column in columns.items():
        estimate = np.nan if fit.separated else column[0]
        low, high = ends.get(name, (np.nan, np.nan))
        estimates[name] = ProfiledEstimate(
            **dict(percentile_estimate(estimate, column[1:], confidence)),
            # The restricted peak is not the estimate, so at a low confidence it could lie outside.
            profile_low=defined(np.minimum(low, estimate)),
            profile_high=defined(np.maximum(high, estimate)),
        )
    return estimates


def bootstrap_test(
    model: Model, hits: Ints, null: Fit, full: Fit, replicates: int, seed: int | None
) -> BootstrapTest | None:
    """The parametric bootstrap from the null fit."""
    tested = model.tested & model.free
    if not tested.any():
        return None
    statistic = 2 * max(full.log_likelihood - null.log_likelihood, 0)
    if null.separated:
        return BootstrapTest(
            statistic=0, p_value=1, p_value_se=0, replicates=0, componentwise_p_value=1
        )
    if not replicates or min(full.steps, null.steps) < 0:
        return BootstrapTest(statistic=statistic, p_value=None, p_value_se=None, replicates=0)
    refits = _refits(model, null, replicates, seed, _NULL_STREAM)
    kept = refits[~np.isnan(refits[:, -1])]
    # A refit of the same counts must tie with the study, so the refits' rule sets the threshold.
    again = model.refit(hits[None], null.parameters, True)[0]
    same = abs(again[-1] - statistic) < 0.05 * (1 + statistic)
    threshold = again if same else np.append(full.parameters, statistic)
    sds = np.nan_to_num(_as_sds(np.vstack([threshold, kept])[:, :-1])[:, tested], posinf=1e300)
    larger = (sds[1:] > np.maximum(sds[0] * (1 + TIES), _ZERO_SD)).any(axis=1)
    return BootstrapTest(
        **dict(empirical_p(kept[:, -1], threshold[-1], ties=TIES)),
        statistic=statistic,
        componentwise_p_value=float(larger.mean()) if len(kept) else None,
        failed=len(refits) - len(kept),
        histogram=histogram(kept[:, -1]),
    )


def _refits(model: Model, source: Fit, replicates: int, seed: int | None, stream: int) -> Floats:
    def draw(rng: np.random.Generator, count: int) -> Floats:
        batch = model.simulate(source.parameters, rng, count)
        return model.refit(batch, source.parameters, stream == _NULL_STREAM)

    return replicate(draw, replicates, model.cost, generator(seed, stream))


def _as_sds(rows: Floats) -> Floats:
    return np.column_stack([rows[:, 0], np.sqrt(rows[:, 1:])])


def _warnings(
    fit: Fit,
    converged: bool,
    boundary: list[str],
    test: BootstrapTest | None,
    intervals: IntervalRefits,
) -> Iterator[Notice]:
    if fit.separated:
        yield Notice(
            code="separation",
            message="The calls contradict each other too little for the model, as in a flawless "
            "study: its maximum lies at infinity. The estimates are null, and the "
            "log-likelihood is its limit.",
        )
    elif boundary and converged:
        yield Notice(
            code="boundary_fit",
            message=f"The estimate of {listing(boundary)} is zero: the study shows no such "
            "variation beyond chance. That is common, and does not prove that there is none.",
        )
    if not converged:
        yield Notice(
            code="not_converged",
            message="The fit did not converge; distrust its figures. It has no p-value and no "
            "intervals.",
        )
    if fit.error > _LARGEST_ERROR:
        yield Notice(
            code="integration_error",
            message=f"The log-likelihood may be off by about {fit.error:.2g}.",
        )
    if failed := intervals.failed + (test.failed if test else 0):
        yield Notice(
            code="failed_refits",
            message=f"Left out {counted(failed, 'refit')} that did not converge.",
        )
    if intervals.separated:
        yield Notice(
            code="separated_refits",
            message=f"In {counted(intervals.separated, 'refit')} the maximum lay at infinity. A "
            "standard error or bound that they make infinite is null.",
        )
