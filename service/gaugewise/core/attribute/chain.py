"""The chain of likelihood-ratio tests of Partovi Nia (2004), with its verdict."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from scipy import special

from gaugewise.core.arrays import Ints, defined, ratio
from gaugewise.core.attribute.calls import PART_CLASSES, Calls, PartClass, weakest_run
from gaugewise.core.attribute.chain_steps import ChainOptions, Steps, proven, run_steps
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.inference import (
    chi_square_test,
    exact_interval,
    exact_lower_bound,
    likelihood_ratio_statistic,
    proportion,
)
from gaugewise.core.results import (
    DECISIONS,
    Notice,
    Proportion,
    Reason,
    Record,
    Result,
    Significance,
    Verdict,
    worst_first,
)
from gaugewise.wording import percent

CONVENTIONS = {
    "effectiveness": "The share of single calls that are right, not the share of parts.",
    "homogeneity": "`pooled` is the published test; `stratified` respects the fixed part mix.",
    "bias": "Pearson's chi-square without continuity correction.",
    "lower_bound": "Clopper-Pearson, one-sided at `confidence`.",
    "clustered": "Korn and Graubard's interval on the effective number of calls.",
}


class Homogeneity(Record):
    """Step 1: do all runs have the same chances of a right call?"""

    pooled: Significance
    pooled_likelihood_ratio: Significance
    stratified: Significance
    decided_by: Literal["stratified", "pooled"]
    rejected: bool


class Clustered(Record):
    """The uncertainty of a share when calls on one part are not taken as independent."""

    se: float
    low: float
    high: float
    lower_bound: float


class Effectiveness(Proportion):
    """Step 3: the share of right calls, tested against `minimum_effectiveness`."""

    parts: PartClass
    se: float | None
    statistic: float | None
    """z; null when every call is right or every call is wrong."""
    p_value: float | None
    lower_bound: float | None
    tested: bool
    """Whether this row decides step 3: good and bad if biased, otherwise all."""
    rejected: bool
    clustered: Clustered | None
    """Null with fewer than two parts."""


class ChainResult(Result):
    """The result of `lrt_chain`."""

    verdict: Verdict
    homogeneity: Homogeneity | None
    """Null with one run."""
    bias: Significance | None
    """Step 2: are calls on good and bad parts equally often right? Null if a class is absent."""
    biased: bool
    effectiveness: list[Effectiveness]
    rejected: bool
    """The thesis' decision: step 1 or step 3 rejects."""
    good: bool
    """Accepted, and the bounds tested in step 3 reach `good_effectiveness`."""
    type_i_error_bound: float


def lrt_chain(ratings: Ratings, options: ChainOptions) -> ChainResult:
    """Test that runs are alike, that good and bad parts are, and that enough calls are right.

    Source: V. Partovi Nia, Analysis of attribute measurement systems with binary
    random-effects models, MSc thesis, Ferdowsi University of Mashhad, 2004.
    """
    calls = Calls.of(ratings)
    steps = run_steps(calls, options)
    rows = list(_effectiveness(ratings, steps, options.confidence))
    decision = DECISIONS[int(steps.decision)]
    high_grade = (steps.lower_bound[steps.tested] >= options.good_effectiveness).all()
    alphas = options.alpha_homogeneity + options.alpha_bias + 2 * options.alpha_effectiveness
    reasons = [*_reasons(ratings, calls, steps, rows, options), *calls.size_reasons()]
    return ChainResult(
        verdict=Verdict(decision=decision, policy="lrt_chain", reasons=worst_first(reasons)),
        homogeneity=_homogeneity(calls, steps, options),
        bias=chi_square_test(steps.bias, 1) if all(calls.parts) else None,
        biased=bool(steps.biased),
        effectiveness=rows,
        rejected=bool(steps.rejected),
        good=decision == "accept" and bool(high_grade),
        type_i_error_bound=min(round(alphas, 12), 1),
        warnings=[*calls.design_warnings(), *_warnings(calls, steps, rows, options)],
        conventions=CONVENTIONS,
    )


def _homogeneity(calls: Calls, steps: Steps, options: ChainOptions) -> Homogeneity | None:
    df = 2 * (calls.runs - 1)
    if not df:
        return None
    return Homogeneity(
        pooled=chi_square_test(steps.pooled, df),
        pooled_likelihood_ratio=chi_square_test(likelihood_ratio_statistic(steps.pooled_table), df),
        stratified=chi_square_test(steps.by_class.sum(), df),
        decided_by=options.homogeneity_test,
        rejected=bool(steps.uneven),
    )


def _effectiveness(ratings: Ratings, steps: Steps, confidence: float) -> Iterator[Effectiveness]:
    right, calls = ratings.right.sum(axis=1), ratings.rated.sum(axis=1)
    for i, parts in enumerate((np.ones_like(ratings.good), ratings.good, ~ratings.good)):
        yield Effectiveness(
            **dict(proportion(right[parts].sum(), calls[parts].sum(), confidence)),
            parts=PART_CLASSES[i],
            se=defined(steps.se[i]),
            statistic=defined(steps.z[i]),
            p_value=defined(steps.p_value[i]),
            lower_bound=defined(steps.lower_bound[i]),
            tested=bool(steps.tested[i]),
            rejected=bool(steps.ineffective[i]),
            clustered=_clustered(right[parts], calls[parts], confidence),
        )


def _clustered(right: Ints, calls: Ints, confidence: float) -> Clustered | None:
    """The ratio estimator's variance over parts, and exact bounds on that much information."""
    parts, total = len(calls), int(calls.sum())
    if parts < 2:
        return None
    share = right.sum() / total
    # In whole numbers, so that parts with equal shares give a variance of exactly zero.
    residuals = (right * total - calls * right.sum()) / total
    variance = parts / (parts - 1) * (residuals**2).sum() / total**2
    effective = min(float(ratio(share * (1 - share), variance, otherwise=total)), total)
    low, high = exact_interval(share * effective, effective, confidence)
    return Clustered(
        se=np.sqrt(variance),
        low=float(low),
        high=float(high),
        lower_bound=float(exact_lower_bound(share * effective, effective, 1 - confidence)),
    )


def _reasons(
    ratings: Ratings, calls: Calls, steps: Steps, rows: list[Effectiveness], options: ChainOptions
) -> Iterator[Reason]:
    minimum = options.minimum_effectiveness
    if steps.uneven:
        worst = int(steps.by_class.argmax())
        among = f" on {PART_CLASSES[worst + 1]} parts"
        subject, spread = weakest_run(ratings, calls.right[worst], calls.total[worst], among)
        yield Reason(
            code="runs_differ",
            decision="reject",
            message=f"The runs differ by more than chance (p = {steps.homogeneity_p:.2g}, limit "
            f"{options.alpha_homogeneity:g}). {spread}",
            subject=subject,
            value=float(steps.homogeneity_p),
            limit=options.alpha_homogeneity,
        )
    for row in rows:
        if row.estimate is None or row.lower_bound is None:
            continue
        subject = f"{row.parts} parts"
        seen = f"On {subject}, {percent(row.estimate)} of {row.total:,} calls are right"
        if row.rejected:
            yield Reason(
                code="effectiveness_low",
                decision="reject",
                message=f"{seen}, clearly under the minimum of {percent(minimum)}.",
                subject=subject,
                value=row.estimate,
                limit=minimum,
            )
        elif row.parts != "all":
            reached = row.lower_bound >= minimum
            yield Reason(
                code="effectiveness_proven" if reached else "effectiveness_unproven",
                decision="accept" if reached else "marginal",
                message=f"{seen}. At {percent(options.confidence)} confidence that shows at "
                f"least {percent(row.lower_bound)}, which {'meets' if reached else 'is short of'} "
                f"the minimum of {percent(minimum)}.",
                subject=subject,
                value=row.lower_bound,
                limit=minimum,
            )


def _warnings(
    calls: Calls, steps: Steps, rows: list[Effectiveness], options: ChainOptions
) -> Iterator[Notice]:
    if (steps.se == 0).any():
        yield Notice(
            code="test_undefined",
            message="Where every call is right, or every call wrong, z is undefined; the p-value "
            "is then 1 or 0.",
        )
    se = np.array([row.clustered.se if row.clustered else 0 for row in rows])
    bounds = np.array([row.clustered.lower_bound if row.clustered else 0 for row in rows])
    z = ratio(steps.share - options.minimum_effectiveness, se)
    p_value = np.where(se > steps.se, special.ndtr(z), steps.p_value)
    rejected = steps.uneven | (steps.tested & (p_value < options.alpha_effectiveness)).any()
    decision = int(calls.decide(rejected, proven(bounds, options)))
    if decision != steps.decision:
        yield Notice(
            code="clustering_changes_verdict",
            message="The wrong calls gather on a few parts, so the calls hold less information "
            f"than their number suggests. Allowing for that, the verdict would be "
            f"{DECISIONS[decision]}. More parts would settle it; more trials would not.",
        )
