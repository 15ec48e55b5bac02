"""Each appraiser's error rates, from their agreement and any verified parts."""

from typing import Annotated

import numpy as np
from pydantic import Field

from gaugewise.core import progress
from gaugewise.core.attribute.ratings import MISSING, Ratings
from gaugewise.core.method import method
from gaugewise.core.resampling.engine import Replicates
from gaugewise.core.results import Estimate, Record, Result, Verdict
from gaugewise.core.unreferenced.design import FEWEST_CALLS, check_identified, found_classes
from gaugewise.core.unreferenced.em import Figure
from gaugewise.core.unreferenced.independence import FitTest, independence_test
from gaugewise.core.unreferenced.intervals import Profiler, snapped
from gaugewise.core.unreferenced.latent_parts import LatentPart, described_parts, ranked_parts
from gaugewise.core.unreferenced.latent_warnings import latent_warnings
from gaugewise.core.unreferenced.patterns import Patterns
from gaugewise.core.unreferenced.search import Fit, climbed, search, usual_starts
from gaugewise.core.verdicts import latent as rules
from gaugewise.core.verdicts.latent import LatentLimits, LatentRate
from gaugewise.core.verdicts.risk import ERRORS, Error

CONVENTIONS = {
    "model": "Given a part's class, calls are independent, and an appraiser's trials are alike.",
    "log_likelihood": "Of the single calls, without binomial coefficients.",
    "intervals": "Profile likelihood, with half a call added on the side of each bound.",
    "classes": "Named so that the appraisers are right as often as possible.",
}
_PARTS_TO_VERIFY = 10


class LatentClassOptions(LatentLimits):
    """Options of `latent_class`."""

    replicates: Replicates = 0
    """Refits for the p-value of the test of fit."""
    starts: Annotated[int, Field(ge=1, le=10_000)] | None = None
    """Random starts of the search. By default 200, or fewer for very many patterns of calls."""
    most_parts: Annotated[int, Field(ge=0, le=1_000_000)] = 1000
    """How many parts the result lists."""


class LatentClass(Record):
    """The parts whose true rating is one category."""

    category: str
    share: Estimate


class ConfusionRow(Record):
    """How an appraiser rates the parts of one class."""

    category: str
    calls: dict[str, float] | None
    """The chance of each rating; null if the appraiser rated no such part."""
    error_rate: Estimate
    """The chance of any other rating than `category`."""


class LatentAppraiser(Record):
    """One appraiser. The two rates are null without an accept label."""

    appraiser: str
    miss_rate: LatentRate | None
    false_alarm_rate: LatentRate | None
    confusion: list[ConfusionRow]


class LatentClassResult(Result):
    """The result of `latent_class`. Its verdict is never an accept."""

    verdict: Verdict
    log_likelihood: float
    good_share: Estimate | None
    classes: list[LatentClass]
    appraisers: list[LatentAppraiser]
    parts_to_verify: list[str]
    """Up to ten parts without a reference, the most uncertain first."""
    parts: list[LatentPart]
    """In the same order, with verified parts last; at most `most_parts`."""
    verified_parts: int
    test: FitTest | None
    """Null if the design leaves nothing to test."""
    patterns: int
    starts: int
    starts_at_best: int
    converged: bool


def check_latent_class(ratings: Ratings, _options: LatentClassOptions) -> None:
    """Raise NotApplicableError for a design that does not identify the model."""
    check_identified(ratings)


def latent_class_seconds(ratings: Ratings, options: LatentClassOptions) -> float:
    """A forecast of the time."""
    patterns = Patterns.of(ratings, found_classes(ratings))
    classes = len(patterns.classes)
    climb = 2e-5 + 3e-8 * classes * (patterns.cost + 5 * patterns.appraisers * classes**2)
    climbs = (options.starts or usual_starts(patterns)) + 10 * patterns.appraisers * classes
    return climb * climbs + options.replicates * (climb + 4e-4 + 2e-7 * ratings.codes.size)


@method("attribute", check=check_latent_class, seconds=latent_class_seconds)
def latent_class(ratings: Ratings, options: LatentClassOptions) -> LatentClassResult:
    """Estimate each appraiser's error rates where few parts, or none, have a reference.

    Agreement can reject a gauge, but never accept one: a defect that all overlook leaves no trace.

    Source: Dawid and Skene (1979); for gauges, Boyles (2001) and van Wieringen and de Mast (2008).

    >>> import gaugewise
    >>> calls = [[[state] * 2] * 3 for state in [1] * 25 + [0] * 25]  # parts, appraisers, trials
    >>> for part in range(40, 50):
    ...     calls[part][2] = [1, 0]  # the third appraiser once passes what the others fail
    >>> result = gaugewise.latent_class(gaugewise.Ratings.from_array(calls, accept_label=1))
    >>> result.verdict.decision, round(result.appraisers[2].miss_rate.estimate, 3)
    ('reject', 0.2)
    """
    check_latent_class(ratings, options)
    patterns = Patterns.of(ratings, found_classes(ratings))
    tested_from = 0.1 if options.replicates else 0.9
    with progress.stage(0, tested_from / 3):
        by_name = np.argsort(np.argsort(ratings.appraisers))
        found = search(patterns, options.starts or usual_starts(patterns), by_name)
    best, profiler = found.maxima[0], Profiler(patterns, found.maxima)
    appraisers = []
    for who in range(patterns.appraisers):
        appraisers.append(_appraiser(ratings, patterns, profiler, best, who, options))
        progress.report(tested_from * (1 + 2 * (who + 1) / patterns.appraisers) / 3)
    with progress.stage(tested_from, 1):
        test = _test(ratings, patterns, best, options)
    ranked = ranked_parts(ratings, patterns, profiler, max(options.most_parts, _PARTS_TO_VERIFY))
    unverified = ranked[ratings.known[ranked] == MISSING]
    to_verify = [ratings.parts[part] for part in unverified[:_PARTS_TO_VERIFY]]
    rates = [
        (each.appraiser, error, rate)
        for error in ERRORS
        for each in appraisers
        if (rate := getattr(each, f"{error}_rate"))
    ]
    classes, confidence = patterns.classes, options.confidence
    good = classes == ratings.accept
    return LatentClassResult(
        verdict=rules.judge(ratings, rates, to_verify, options),
        log_likelihood=best.log_likelihood,
        good_share=profiler.share(good, confidence) if good.any() else None,
        classes=[
            LatentClass(
                category=ratings.categories[category],
                share=profiler.share(classes == category, confidence),
            )
            for category in classes
        ],
        appraisers=appraisers,
        parts_to_verify=to_verify,
        parts=described_parts(ratings, patterns, profiler.posterior, ranked[: options.most_parts]),
        verified_parts=ratings.verified_count,
        test=test,
        patterns=len(patterns.tallies.parts),
        starts=found.starts,
        starts_at_best=found.reached_best,
        converged=best.converged,
        warnings=latent_warnings(ratings, classes, found, test),
        conventions=CONVENTIONS,
    )


def _appraiser(
    ratings: Ratings,
    patterns: Patterns,
    profiler: Profiler,
    fit: Fit,
    who: int,
    options: LatentClassOptions,
) -> LatentAppraiser:
    categories = np.arange(patterns.categories)[:, None]

    def rate(error: Error) -> LatentRate | None:
        if ratings.accept is None:
            return None
        on_good = ERRORS[error] == "good"
        given = (patterns.classes == ratings.accept) == on_good
        figure = Figure(who, given, given & ((categories == ratings.accept) != on_good))
        interval = profiler.interval(figure, options.confidence)
        risk = options.risk_of_each_rate(patterns.appraisers)
        bound = None if interval.estimate is None else profiler.lower_bound(figure, risk)
        return LatentRate(**dict(interval), lower_bound=bound)

    def row(place: int, category: int) -> ConfusionRow:
        given = patterns.classes == category
        figure = Figure(who, given, given & (categories != category))
        error_rate = profiler.interval(figure, options.confidence)
        calls = dict(zip(ratings.categories, map(snapped, fit.chances[who, :, place]), strict=True))
        return ConfusionRow(
            category=ratings.categories[category],
            calls=None if error_rate.estimate is None else calls,
            error_rate=error_rate,
        )

    return LatentAppraiser(
        appraiser=ratings.appraisers[who],
        miss_rate=rate("miss"),
        false_alarm_rate=rate("false_alarm"),
        confusion=[row(*each) for each in enumerate(patterns.classes.tolist())],
    )


def _test(
    ratings: Ratings, patterns: Patterns, fit: Fit, options: LatentClassOptions
) -> FitTest | None:
    calls = ratings.rated.sum(axis=1)
    # Three calls by three appraisers fit two classes exactly, which leaves nothing to test.
    if calls.max() <= FEWEST_CALLS and patterns.appraisers <= FEWEST_CALLS:
        return None
    if ratings.verified_count:
        patterns = Patterns.of(ratings, patterns.classes, verified=False)
        fit = climbed(patterns, fit.loosened(0.05))
    return independence_test(ratings, patterns, fit, options.replicates, options.seed)
