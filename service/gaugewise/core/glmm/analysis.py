"""What both random-effects models report: fit, test, intervals and profile curves."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from gaugewise.core import progress
from gaugewise.core.arrays import Floats, Ints
from gaugewise.core.glmm.fits import Fit, Model
from gaugewise.core.glmm.links import Link
from gaugewise.core.glmm.profile_likelihood import Profile, profile
from gaugewise.core.inference import critical_value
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
_NULL_STREAM, _FITTED_STREAM = 1, 2
CONVENTIONS = {
    "log_likelihood": "Of the single calls, without binomial coefficients; by integration.",
    "bic": "The sample size is the number of calls.",
    "bootstrap": "Parametric: the test draws from the null fit, the intervals from the full fit.",
}


class ModelOptions(Options):
    """Options of `glmm_nested` and `glmm_crossed`."""

    link: Link = "logit"
    replicates: Replicates = 2000
    """Refits for the test, and as many again for the intervals; 0 for neither."""
    profiles: bool = True
    """Whether to trace the profile log-likelihoods."""


class QuickModelOptions(ModelOptions):
    """The options of a model inside `evaluation`."""

    replicates: Replicates = 0
    """Refits for the test, and as many again for the intervals."""


class BootstrapTest(EmpiricalP):
    """The likelihood-ratio test against the null model. `p_value` is null without replicates."""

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
    intercept: Estimate
    sd_appraiser: Estimate
    rr: Estimate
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
    profiles: list[Profile]


@dataclass(frozen=True)
class Analysis:
    """The fields that both results share, and the fit for those that they do not."""

    fields: dict[str, Any]
    warnings: list[Notice]
    fit: Fit


def analyse(
    model: Model,
    hits: Ints,
    calls: int,
    options: ModelOptions,
    indices: dict[str, Callable[[Floats], Floats]],
) -> Analysis:
    """Fit and resample. Each of the `indices` is a function of rows of variances."""
    null, full = model.fit(hits)
    if options.replicates:
        progress.report(0.01)
    with progress.stage(0.01, 0.5):
        test = bootstrap_test(model, hits, null, full, options.replicates, options.seed)
    refits: Floats = np.empty((0, len(model.names) + 1))
    if options.replicates and not full.separated:
        with progress.stage(0.5, 1):
            refits = _refits(model, full, options.replicates, options.seed, _FITTED_STREAM)
    kept = refits[~np.isnan(refits[:, -1]), :-1]
    rows = np.vstack([full.parameters, kept])
    columns = dict(zip(model.names, np.where(model.free, _as_sds(rows), np.nan).T, strict=True))
    columns |= {name: index(rows[:, 1:]) for name, index in indices.items()}
    estimates = {
        name: percentile_estimate(
            np.nan if full.separated else column[0], column[1:], options.confidence
        )
        for name, column in columns.items()
    }
    size, zero = int(model.free.sum()), model.free & (full.parameters == 0)
    boundary = [name for name, at_zero in zip(model.names[1:], zero[1:], strict=True) if at_zero]
    traced = np.flatnonzero(model.free & (options.profiles and not full.separated)).tolist()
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
            converged=full.steps >= 0,
            iterations=abs(full.steps),
            boundary=boundary,
            integration_error=full.error,
        ),
        "profiles": [profile(model, hits, full, index, calls) for index in traced],
    }
    warnings = list(_warnings(full, boundary, test, intervals))
    if not options.replicates and not null.separated:
        message = "The models' p-values and intervals need `replicates`."
        warnings.append(Notice(code="no_replicates", message=message))
    return Analysis(fields, warnings, full)


def likelihood_drop(confidence: float) -> float:
    """How far a profile log-likelihood falls at the ends of its large-sample interval."""
    return critical_value(confidence) ** 2 / 2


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
    if not replicates:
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
    fit: Fit, boundary: list[str], test: BootstrapTest | None, intervals: IntervalRefits
) -> Iterator[Notice]:
    if fit.separated:
        yield Notice(
            code="separation",
            message="The calls contradict each other too little for the model, as in a flawless "
            "study: its maximum lies at infinity. The estimates are null, and the "
            "log-likelihood is its limit.",
        )
    elif boundary:
        yield Notice(
            code="boundary_fit",
            message=f"The estimate of {listing(boundary)} is zero: the study shows no such "
            "variation beyond chance. That is common, and does not prove that there is none.",
        )
    if fit.steps < 0:
        yield Notice(
            code="not_converged", message="The fit did not converge; distrust its figures."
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
