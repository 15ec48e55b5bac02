"""Bayes factors for repeatability and effectiveness (Partovi Nia 2004, normalised)."""

from collections.abc import Iterator
from typing import Literal, get_args

import numpy as np
from scipy import special

from gaugewise.core.arrays import Floats, defined, ratio
from gaugewise.core.attribute.beta_binomial import Beta, log_odds_above, probability_above
from gaugewise.core.attribute.calls import CLASSES, Calls, PartClass, check_pass_fail
from gaugewise.core.attribute.priors import JEFFREYS, BayesOptions, PriorName, find_prior, weigh
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.method import method
from gaugewise.core.results import DECISIONS, Decision, Notice, Record, Result, Verdict
from gaugewise.core.verdicts import bayes as rules
from gaugewise.core.wording import listing

Weight = Literal["barely_worth_mentioning", "substantial", "strong", "very_strong", "decisive"]
CONVENTIONS = {
    "log_bayes_factor": "Natural log; above 0 favours one probability for all runs.",
    "log_ratio_unnormalised": "The thesis' figure, which lacks every log B(a, b); never decides.",
    "label": "Jeffreys' scale, in steps of 0.5 on log10 of the Bayes factor.",
    "interval": "Equal-tailed posterior interval.",
}


class RunsFactor(Record):
    """One probability of a right call for all runs (M1) against one for each run (M2)."""

    log_bayes_factor: float
    log_ratio_unnormalised: float
    favours: Literal["same_runs", "different_runs"]
    label: Weight


class EffectivenessOdds(Record):
    """Whether the share of right calls reaches `minimum_effectiveness`, under M1."""

    log_posterior_odds: float
    log_bayes_factor: float
    probability: float
    probability_good: float | None
    """The same probability from the good parts alone."""
    probability_bad: float | None


class RunPosterior(Record):
    """One run's probability of a right call, under M2."""

    appraiser: str
    trial: int
    right: int
    calls: int
    mean: float
    mode: float
    low: float
    high: float


class PriorResult(Record):
    """The figures under one prior; all null if that prior does not exist for the study."""

    name: PriorName
    alpha: float | None = None
    beta: float | None = None
    rr: RunsFactor | None = None
    """Null with one run."""
    effectiveness: EffectivenessOdds | None = None
    runs: list[RunPosterior] | None = None
    decision: Decision | None = None
    """The verdict if this prior decided."""


class BayesResult(Result):
    """The result of `bayes`."""

    verdict: Verdict
    decided_by: PriorName
    priors: list[PriorResult]


@method("attribute", check=check_pass_fail)
def bayes(ratings: Ratings, options: BayesOptions) -> BayesResult:
    """Weigh whether all runs are alike, and whether enough calls are right, under several priors.

    Source: V. Partovi Nia, Analysis of attribute measurement systems with binary
    random-effects models, MSc thesis, Ferdowsi University of Mashhad, 2004.

    >>> import gaugewise
    >>> truth = [1] * 25 + [0] * 25
    >>> calls = [[[state] * 3, [state] * 3] for state in truth]  # parts, appraisers, trials
    >>> calls[-1][1][0] = 1  # the second appraiser passes a bad part once
    >>> ratings = gaugewise.Ratings.from_array(calls, reference=truth, accept_label=1)
    >>> gaugewise.bayes(ratings, prior="laplace").priors[0].rr.favours
    'same_runs'
    """
    calls = Calls.of(ratings)
    names = [name for name in get_args(PriorName) if name != "custom" or options.custom_prior]
    priors = {name: find_prior(name, calls, options) for name in names}
    results = [_under(name, prior, ratings, calls, options) for name, prior in priors.items()]
    evidence = weigh(calls, priors[options.prior] or JEFFREYS, options)
    return BayesResult(
        verdict=rules.judge(ratings, calls, evidence, options),
        decided_by=options.prior if priors[options.prior] else "jeffreys",
        priors=results,
        warnings=[*calls.design_warnings(), *_warnings(results, options)],
        conventions=CONVENTIONS,
    )


def posterior_curves(
    ratings: Ratings, prior: PriorResult
) -> dict[PartClass, tuple[Floats, Floats]]:
    """For each class of parts: chances of a right call, and their density relative to its peak."""
    right, total = (counts[1:] for counts in Calls.of(ratings).by_class())
    curves = {}
    for name, hits, calls in zip(CLASSES, right, total, strict=True):
        if calls:
            a, b = hits + prior.alpha, calls - hits + prior.beta
            ends = special.betaincinv(a, b, [1e-4, 1 - 1e-4]).clip(1e-3, 1 - 1e-3)
            chances = np.linspace(ends[0], ends[1], 150)
            log_density = special.xlogy(a - 1, chances) + special.xlog1py(b - 1, -chances)
            curves[name] = chances, np.exp(log_density - log_density.max())
    return curves


def _under(
    name: PriorName, prior: Beta | None, ratings: Ratings, calls: Calls, options: BayesOptions
) -> PriorResult:
    if prior is None:
        return PriorResult(name=name)
    evidence = weigh(calls, prior, options)
    factor, minimum = float(evidence.log_bayes_factor), options.minimum_effectiveness
    right, total = int(calls.right.sum()), int(calls.total.sum())
    odds = log_odds_above(Beta(prior.a + right, prior.b + (total - right)), minimum)
    runs_factor = RunsFactor(
        log_bayes_factor=factor,
        log_ratio_unnormalised=factor - (calls.runs - 1) * special.betaln(*prior),
        favours="same_runs" if factor > 0 else "different_runs",
        label=get_args(Weight)[min(int(2 * abs(factor) / np.log(10)), 4)],
    )
    return PriorResult(
        name=name,
        alpha=prior.a,
        beta=prior.b,
        rr=runs_factor if calls.runs > 1 else None,
        effectiveness=EffectivenessOdds(
            log_posterior_odds=odds,
            log_bayes_factor=odds - log_odds_above(prior, minimum),
            probability=float(probability_above(right, total, prior, minimum)),
            probability_good=defined(evidence.probability[0]),
            probability_bad=defined(evidence.probability[1]),
        ),
        runs=_posteriors(ratings, calls, prior, options.confidence),
        decision=DECISIONS[int(rules.grade(calls, evidence, options).overall)],
    )


def _posteriors(
    ratings: Ratings, calls: Calls, prior: Beta, confidence: float
) -> list[RunPosterior]:
    right, total = calls.by_run()
    a, b = right + prior.a, total - right + prior.b
    # A run has a call, so a or b is above 1; if the other is not, the density peaks at that end.
    mode = np.select([a <= 1, b <= 1], [0, 1], ratio(a - 1, a + b - 2))
    low, high = (special.betaincinv(a, b, (1 + side * confidence) / 2) for side in (-1, 1))
    return [
        RunPosterior(
            appraiser=ratings.appraisers[ratings.run_appraiser[run]],
            trial=int(ratings.run_trial[run]),
            right=int(right[run]),
            calls=int(total[run]),
            mean=a[run] / (a[run] + b[run]),
            mode=mode[run],
            low=low[run],
            high=high[run],
        )
        for run in range(calls.runs)
    ]


def _warnings(results: list[PriorResult], options: BayesOptions) -> Iterator[Notice]:
    if absent := [result.name for result in results if result.alpha is None]:
        stand_in = " Jeffreys' prior decided in its place." if options.prior in absent else ""
        yield Notice(
            code="empirical_prior_undefined",
            message=f"No {listing(absent, last='or')} prior exists: the runs spread no more than "
            f"chance explains, or each is all right or all wrong.{stand_in}",
        )
    same, different = (
        [result.name for result in results if result.rr and result.rr.favours == side]
        for side in ("same_runs", "different_runs")
    )
    if same and different:
        yield Notice(
            code="priors_disagree",
            message=f"The priors disagree: the runs look alike under {listing(same)}, and "
            f"different under {listing(different)}.",
        )
