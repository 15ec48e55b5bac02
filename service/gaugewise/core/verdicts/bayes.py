"""The verdict of the Bayesian method."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Ints
from gaugewise.core.attribute.calls import CLASSES, Calls
from gaugewise.core.attribute.priors import BayesOptions, Evidence
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.results import ACCEPT, DECISIONS, MARGINAL, REJECT, Reason, Verdict
from gaugewise.core.verdicts.evidence import design_reasons, weak_appraiser_reasons, weak_appraisers
from gaugewise.core.verdicts.findings import grade_of, verdict_of, worst
from gaugewise.core.verdicts.limits import over, shown, stated_share, under
from gaugewise.core.verdicts.runs import describe_runs

REJECTING_ODDS = 10
"""For runs that differ."""
UNLIKELY, LIKELY = 0.05, 0.95
"""Probabilities of reaching the minimum: under the first rejects, and over the second accepts."""
_MILLION = 1e6
_CODES = {
    ACCEPT: "effectiveness_proven",
    MARGINAL: "effectiveness_unproven",
    REJECT: "effectiveness_low",
}


class Grades(NamedTuple):
    """For one study or a batch."""

    runs: Ints
    effectiveness: Ints
    """On good and on bad parts, in the last axis."""
    overall: Ints


def grade(calls: Calls, evidence: Evidence, options: BayesOptions) -> Grades:
    """Each study's grades."""
    factor, probability = evidence.log_bayes_factor, evidence.probability
    alike = over(factor, 0) | (calls.runs == 1)
    runs = np.select([alike, over(factor, -math.log(REJECTING_ODDS))], [ACCEPT, MARGINAL], REJECT)
    effectiveness = np.select(
        [under(probability, UNLIKELY), over(probability, LIKELY)], [REJECT, ACCEPT], MARGINAL
    )
    weak = weak_appraisers(calls, options.minimum_effectiveness).any(axis=(-2, -1))
    floor = worst(MARGINAL * weak, grade_of(design_reasons(calls)))
    return Grades(runs, effectiveness, worst(runs, effectiveness.max(axis=-1), floor))


def judge(ratings: Ratings, calls: Calls, evidence: Evidence, options: BayesOptions) -> Verdict:
    """The verdict of one study."""
    grades = grade(calls, evidence, options)
    reasons = [
        *_runs_reason(ratings, calls, float(evidence.log_bayes_factor), int(grades.runs)),
        *_effectiveness_reasons(evidence, grades, options),
        *weak_appraiser_reasons(calls, options.minimum_effectiveness),
        *design_reasons(calls),
    ]
    return verdict_of("bayes", reasons)


def _runs_reason(ratings: Ratings, calls: Calls, factor: float, earned: int) -> Iterator[Reason]:
    if calls.runs == 1:
        return
    if earned == ACCEPT:
        message = f"The data favour equally good runs, by {_odds(factor)}."
        yield Reason(code="runs_alike", decision="accept", message=message, value=factor, limit=0)
        return
    subject, each_run = describe_runs(ratings, calls)
    yield Reason(
        code="runs_differ",
        decision=DECISIONS[earned],
        message=f"The data favour runs that differ, by {_odds(-factor)}; {REJECTING_ODDS} to 1 "
        f"rejects. {each_run}",
        subject=subject,
        value=factor,
        limit=-math.log(REJECTING_ODDS) if earned == REJECT else 0,
    )


def _effectiveness_reasons(
    evidence: Evidence, grades: Grades, options: BayesOptions
) -> Iterator[Reason]:
    minimum = stated_share(options.minimum_effectiveness)
    for i in np.flatnonzero(~np.isnan(evidence.probability)):
        probability, earned = float(evidence.probability[i]), int(grades.effectiveness[i])
        limit, rule = LIKELY, f"acceptance needs more than {LIKELY}"
        if earned == REJECT:
            limit, rule = UNLIKELY, f"under {UNLIKELY} rejects"
        yield Reason(
            code=_CODES[earned],
            decision=DECISIONS[earned],
            message=f"The probability that at least {minimum} of calls on {CLASSES[i]} parts are "
            f"right is {shown(probability, UNLIKELY, LIKELY, digits=3)}; {rule}.",
            subject=f"{CLASSES[i]} parts",
            value=probability,
            limit=limit,
        )


def _odds(log_odds: float) -> str:
    if log_odds > math.log(_MILLION):
        return "over a million to 1"
    odds = math.exp(log_odds)
    return f"{shown(odds, 1, REJECTING_ODDS, digits=1) if odds < 100 else f'{odds:,.0f}'} to 1"
