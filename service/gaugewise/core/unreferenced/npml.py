"""The crossed model with no assumption on how the parts are distributed."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy import special

from gaugewise.core.arrays import Floats, Ints, defined
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.inference import wald
from gaugewise.core.method import method
from gaugewise.core.options import Options
from gaugewise.core.resampling.engine import (
    EmpiricalP,
    Replicates,
    empirical_p,
    generator,
    replicate,
)
from gaugewise.core.resampling.summaries import Histogram, histogram
from gaugewise.core.results import Estimate, Notice, Record, Result
from gaugewise.core.unreferenced.design import by_appraiser, check_linked, reachable
from gaugewise.core.unreferenced.mass_points import (
    QUICK,
    FreeFit,
    effect_errors,
    fit_effects,
    fit_equal_appraisers,
    is_saturated,
)
from gaugewise.core.unreferenced.normal_parts import fit_normal_parts
from gaugewise.core.unreferenced.scores import Mixture, Scores
from gaugewise.errors import NotApplicableError

GREY_ZONE = 0.05, 0.95
"""The chances of an accept between which a part is borderline."""
CONVENTIONS = {
    "log_likelihood": "Of the single calls, without binomial coefficients.",
    "grey_zone": "A chance of accept between 5% and 95%, for an appraiser whose effect is zero.",
    "intervals": "Wald, from the information with the mass points free to move.",
}
_GREY_EDGE = float(special.logit(GREY_ZONE[1]))
# Parts, of the whole study, under which a mass point is a leftover of the search.
_FEWEST_PARTS = 1e-4


class NpmlOptions(Options):
    """Options of `npml`."""

    replicates: Replicates = 0
    """Refits for the p-value of the test of equal appraisers."""


class MassPoint(Record):
    """A share of the parts that are all equally hard to judge."""

    location: float | None
    """On the logit scale; null for the clear parts, which lie at infinity."""
    accept_chance: float
    """For an appraiser whose effect is zero."""
    share: float


class FixedEffect(Record):
    """An appraiser's leniency on the logit scale. The effects sum to zero."""

    appraiser: str
    effect: Estimate


class EqualAppraisersTest(EmpiricalP):
    """The likelihood-ratio test that all effects are zero. `p_value` is null without replicates."""

    statistic: float
    """Twice the gain in log-likelihood."""
    failed: int
    """Refits that did not converge, and are left out."""
    histogram: Histogram | None


class NormalFit(Record):
    """The same model with normal parts."""

    log_likelihood: float
    aic: float
    mean: float
    sd: float
    grey_share: float
    appraisers: list[FixedEffect]


class NpmlResult(Result):
    """The result of `npml`. What diverges is null."""

    log_likelihood: float
    lindsay_bound: float
    """At these effects, no distribution of parts has a log-likelihood higher by more than this."""
    aic: float | None
    mass_points: list[MassPoint]
    """From the parts that always fail to those that always pass. Empty if an effect diverges."""
    grey_share: float | None
    appraisers: list[FixedEffect]
    null_log_likelihood: float
    test: EqualAppraisersTest | None
    """Null with one appraiser."""
    normal: NormalFit | None
    patterns: int
    converged: bool


def check_npml(ratings: Ratings, _options: NpmlOptions) -> None:
    """Raise NotApplicableError unless parts were judged more than once, as pass or fail."""
    ratings.needed_accept()
    if len(ratings.parts) < 2 or ratings.rated.sum(axis=1).max() < 2:
        raise NotApplicableError(
            "The distribution of parts needs two or more parts, and more than one call on a part. "
            "Add parts, an appraiser or a trial.",
            code="too_small",
        )
    check_linked(ratings)


def npml_seconds(ratings: Ratings, options: NpmlOptions) -> float:
    """A forecast of the time."""
    hits, calls = _counts(ratings)
    scores, appraisers = Scores.of(hits, calls), len(ratings.appraisers)
    cells = len(scores.parts) * (1 + appraisers / 20) / scores.spacing
    return (0.012 + 3e-5 * cells + 1e-5 * appraisers**2 + 1e-7 * hits.size) * (
        3 + options.replicates
    )


@method("attribute", check=check_npml, seconds=npml_seconds)
def npml(ratings: Ratings, options: NpmlOptions) -> NpmlResult:
    """Fit logit P(accept) = appraiser + part, with the parts' distribution estimated freely.

    It needs no reference, and gives no verdict.

    Source: Laird (1978) and Lindsay (1983); for gauges, the outlook of V. Partovi Nia's thesis.

    >>> import gaugewise
    >>> clear = [[[1, 1]] * 2] * 20 + [[[0, 0]] * 2] * 20  # parts, appraisers, trials
    >>> grey = [[[1, 0], [0, 1]]] * 6 + [[[1, 1], [1, 0]]] * 2 + [[[0, 1], [0, 0]]] * 2
    >>> result = gaugewise.npml(gaugewise.Ratings.from_array(clear + grey, accept_label=1))
    >>> [(round(p.accept_chance, 2), round(p.share, 2)) for p in result.mass_points]
    [(0.0, 0.39), (0.5, 0.23), (1.0, 0.39)]
    """
    check_npml(ratings, options)
    hits, calls = _counts(ratings)
    scores = Scores.of(hits, calls)
    null = fit_equal_appraisers(scores)
    fit = fit_effects(scores, null)
    best, names = fit.mixture, ratings.appraisers
    flawless = bool(np.isin(scores.accepts / scores.calls.sum(axis=1), (0, 1)).all())
    # An effect is finite if chains of disputes lead both ways between all (Fischer 1981).
    finite = not flawless and bool(reachable((hits > 0).T * 1.0 @ (hits < calls)).all())
    points = _mass_points(best, len(ratings.parts)) if finite or flawless else []
    effects = best.effects if finite else np.full(len(names), np.nan)
    errors = effect_errors(scores, best) if finite else effects
    unknowns = len(names) - 2 + sum(1 + (point.location is not None) for point in points)
    grey = sum(p.share for p in points if GREY_ZONE[0] < p.accept_chance < GREY_ZONE[1])
    test = _test(calls, null, fit, options) if len(names) > 1 else None
    return NpmlResult(
        log_likelihood=min(best.log_likelihood, 0),
        lindsay_bound=fit.bound,
        aic=2 * unknowns - 2 * best.log_likelihood if finite else None,
        mass_points=points,
        grey_share=min(grey, 1) if points else None,
        appraisers=[
            FixedEffect(appraiser=name, effect=wald(effect, error, options.confidence))
            for name, effect, error in zip(names, effects, errors, strict=True)
        ],
        null_log_likelihood=min(null.mixture.log_likelihood, 0),
        test=test,
        normal=_normal(scores, best, names) if finite else None,
        patterns=len(scores.parts),
        converged=fit.converged,
        warnings=[*_fit_warnings(scores, fit, finite, flawless), *_test_warnings(test, options)],
        conventions=CONVENTIONS,
    )


def normal_shares_under(normal: NormalFit, locations: Floats) -> Floats:
    """The share of the normal fit's parts that lie under each location."""
    return _under(normal.mean, normal.sd, locations)


def _under(mean: float, sd: float, locations: Floats) -> Floats:
    return np.asarray(special.ndtr((locations - mean) / max(sd, 1e-9)))


def _counts(ratings: Ratings) -> tuple[Ints, Ints]:
    accepted = ratings.codes == ratings.accept
    return by_appraiser(ratings, accepted), by_appraiser(ratings, ratings.rated)


def _mass_points(mixture: Mixture, parts: int) -> list[MassPoint]:
    kept = mixture.shares * parts > _FEWEST_PARTS
    shares = mixture.shares[kept] / mixture.shares[kept].sum()
    return [
        MassPoint(location=defined(location), accept_chance=special.expit(location), share=share)
        for location, share in zip(mixture.locations[kept], shares, strict=True)
    ]


def _normal(scores: Scores, free: Mixture, names: tuple[str, ...]) -> NormalFit:
    effects, mean, sd, log_likelihood = fit_normal_parts(scores, free)
    low, high = _under(mean, sd, np.array([-_GREY_EDGE, _GREY_EDGE]))
    return NormalFit(
        log_likelihood=log_likelihood,
        aic=2 * (len(names) + 1) - 2 * log_likelihood,
        mean=mean,
        sd=sd,
        grey_share=high - low,
        appraisers=[
            FixedEffect(appraiser=name, effect=Estimate(estimate=effect))
            for name, effect in zip(names, effects, strict=True)
        ],
    )


def _statistic(null: FreeFit, full: FreeFit) -> float:
    return 2 * max(full.mixture.log_likelihood - null.mixture.log_likelihood, 0)


def _test(calls: Ints, null: FreeFit, full: FreeFit, options: NpmlOptions) -> EqualAppraisersTest:
    """The parametric bootstrap from the fit of equal appraisers."""
    source = null.mixture

    def refit(rng: Generator) -> float:
        chances = rng.choice(source.chances[0], (len(calls), 1), p=source.shares)
        scores = Scores.of(rng.binomial(calls, chances), calls)
        equal = fit_equal_appraisers(scores, QUICK)
        free = fit_effects(scores, equal, QUICK)
        return _statistic(equal, free) if equal.converged and free.converged else math.nan

    def draw(rng: Generator, count: int) -> list[float]:
        return [refit(rng) for _ in range(count)]

    statistic = _statistic(null, full)
    refits = replicate(draw, options.replicates, 5000 + calls.size, generator(options.seed, 1))
    kept = refits[~np.isnan(refits)]
    return EqualAppraisersTest(
        **dict(empirical_p(kept, statistic, ties=10 * QUICK)),
        statistic=statistic,
        failed=len(refits) - len(kept),
        histogram=histogram(kept) if len(kept) else None,
    )


def _fit_warnings(scores: Scores, fit: FreeFit, finite: bool, flawless: bool) -> Iterator[Notice]:
    if flawless:
        yield Notice(
            code="no_disputed_parts",
            message="All calls on every part agree, so nothing shows how the appraisers differ. "
            "Add parts near the limit.",
        )
    elif not finite:
        yield Notice(
            code="effects_diverge",
            message="Wherever they disagree, some appraisers are always the more lenient ones, so "
            "their effects lie at infinity. The log-likelihood is its limit, and the test holds. "
            "Add parts near the limit, or trials.",
        )
    elif is_saturated(scores, fit.mixture):
        yield Notice(
            code="mass_points_not_unique",
            message="Many distributions of parts fit equally well, and the mass points and the "
            "grey share are those of one. The effects hold. Add trials or appraisers.",
        )
    if not fit.converged:
        yield Notice(
            code="not_converged", message="The fit did not converge; distrust its figures."
        )


def _test_warnings(test: EqualAppraisersTest | None, options: NpmlOptions) -> Iterator[Notice]:
    if test is None:
        message = "Agreement between appraisers needs two or more of them."
        yield Notice(code="one_appraiser", message=message)
    elif not options.replicates:
        message = "The p-value of the test of equal appraisers needs `replicates`."
        yield Notice(code="no_replicates", message=message)
