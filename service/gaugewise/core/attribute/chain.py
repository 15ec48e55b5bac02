"""The chain of likelihood-ratio tests of Partovi Nia (2004), with its verdict."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from gaugewise.core.arrays import Floats, defined
from gaugewise.core.attribute.calls import PART_CLASSES, Calls, PartClass, check_pass_fail
from gaugewise.core.attribute.chain_steps import ChainOptions, Steps, run_steps
from gaugewise.core.attribute.clustering import ByPart, cluster_by_part
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.inference import (
    chi_square_test,
    exact_interval,
    likelihood_ratio_statistic,
    proportion,
)
from gaugewise.core.method import method
from gaugewise.core.results import Notice, Proportion, Record, Result, Significance, Verdict
from gaugewise.core.verdicts import chain as rules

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


@method("attribute", check=check_pass_fail)
def lrt_chain(ratings: Ratings, options: ChainOptions) -> ChainResult:
    """Test that runs are alike, that good and bad parts are, and that enough calls are right.

    Source: V. Partovi Nia, Analysis of attribute measurement systems with binary
    random-effects models, MSc thesis, Ferdowsi University of Mashhad, 2004.

    >>> import gaugewise
    >>> truth = [1] * 25 + [0] * 25
    >>> calls = [[[state] * 3, [state] * 3] for state in truth]  # parts, appraisers, trials
    >>> calls[-1][1][0] = 1  # the second appraiser passes a bad part once
    >>> ratings = gaugewise.Ratings.from_array(calls, reference=truth, accept_label=1)
    >>> result = gaugewise.lrt_chain(ratings)
    >>> result.rejected, result.effectiveness[0].count, result.verdict.decision
    (False, 299, 'accept')
    """
    calls = Calls.of(ratings)
    steps = run_steps(calls, options)
    by_part = cluster_by_part(ratings.right.sum(axis=1), ratings.rated.sum(axis=1), ratings.good)
    bounds = by_part.lower_bound(options.confidence)
    verdict = rules.judge(ratings, calls, steps, bounds, options)
    alphas = options.alpha_homogeneity + options.alpha_bias + 2 * options.alpha_effectiveness
    return ChainResult(
        verdict=verdict,
        homogeneity=_homogeneity(calls, steps, options),
        bias=chi_square_test(steps.bias, 1) if all(calls.parts) else None,
        biased=bool(steps.biased),
        effectiveness=list(_effectiveness(calls, steps, by_part, bounds, options.confidence)),
        rejected=bool(steps.rejected),
        good=rules.earns_higher_grade(verdict, steps, options),
        type_i_error_bound=min(round(alphas, 12), 1),
        warnings=[
            *calls.design_warnings(),
            *_undefined(calls, steps),
            *rules.clustering_warning(calls, steps, by_part.se, bounds, options),
        ],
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


def _effectiveness(
    calls: Calls, steps: Steps, by_part: ByPart, bounds: Floats, confidence: float
) -> Iterator[Effectiveness]:
    right, total = calls.by_class()
    for i, parts in enumerate(PART_CLASSES):
        clustered, effective = None, by_part.effective_calls[i]
        if not np.isnan(effective):
            low, high = exact_interval(by_part.share[i] * effective, effective, confidence)
            clustered = Clustered(
                se=by_part.se[i], low=float(low), high=float(high), lower_bound=bounds[i]
            )
        yield Effectiveness(
            **dict(proportion(right[i], total[i], confidence)),
            parts=parts,
            se=defined(steps.se[i]),
            statistic=defined(steps.z[i]),
            p_value=defined(steps.p_value[i]),
            lower_bound=defined(steps.lower_bound[i]),
            tested=bool(steps.tested[i]),
            rejected=bool(steps.ineffective[i]),
            clustered=clustered,
        )


def _undefined(calls: Calls, steps: Steps) -> Iterator[Notice]:
    if (steps.se == 0).any():
        yield Notice(
            code="test_undefined",
            message="Where every call is right, or every call wrong, z is undefined; the p-value "
            "is then 1 or 0.",
        )
    if 1 in calls.parts:
        message = "The bounds that are clustered by part need two or more parts of a class."
        yield Notice(code="clustered_undefined", message=message)
