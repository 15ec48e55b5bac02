"""How often does each appraiser pass a bad part, or fail a good one?"""

from collections.abc import Iterator

from gaugewise.core.arrays import defined
from gaugewise.core.attribute.calls import Calls, check_pass_fail
from gaugewise.core.attribute.mean_bounds import Tally, lower_bound, upper_bound
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.method import method
from gaugewise.core.results import DECISIONS, Notice, Result, Verdict
from gaugewise.core.verdicts import risk as rules
from gaugewise.core.verdicts.risk import ERRORS, Error, Rate, RiskOptions
from gaugewise.core.wording import listing

CONVENTIONS = {
    "wrong": "A call on the wrong side of the accept label; one defect for another is no error.",
    "unit": "The part is the unit of evidence, as calls on one part are alike.",
    "bounds": "Gaffke's, one-sided; their coverage is conjectured, not proved.",
    "rates": "Those of the study's parts; borderline parts raise them above production's.",
}


class RiskResult(Result):
    """The result of `risk`."""

    verdict: Verdict
    rates: list[Rate]


@method("attribute", check=check_pass_fail)
def risk(ratings: Ratings, options: RiskOptions) -> RiskResult:
    """Bound each appraiser's miss and false alarm rates, and hold them to their limits.

    Source: the limits are those of the AIAG MSA manual. The bounds are from Gaffke (2005) and
    Learned-Miller and Thomas (2019).

    >>> import gaugewise
    >>> truth = [1] * 25 + [0] * 25
    >>> calls = [[[state] * 3, [state] * 3] for state in truth]  # parts, appraisers, trials
    >>> calls[-1][1][0] = 1  # the second appraiser passes a bad part once
    >>> ratings = gaugewise.Ratings.from_array(calls, reference=truth, accept_label=1)
    >>> result = gaugewise.risk(ratings)
    >>> result.verdict.decision, round(result.rates[0].upper_bound, 3)  # 1 - 0.1 ** (1 / 25)
    ('accept', 0.088)
    """
    calls = Calls.of(ratings)
    rates = [
        _rate(ratings, appraiser, error, options)
        for appraiser in range(len(ratings.appraisers))
        for error in ERRORS
    ]
    return RiskResult(
        verdict=rules.judge(rates, calls, options),
        rates=rates,
        warnings=list(_warnings(rates)),
        conventions=CONVENTIONS,
    )


def _rate(ratings: Ratings, appraiser: int, error: Error, options: RiskOptions) -> Rate:
    is_good, runs = ERRORS[error] == "good", ratings.runs_of(appraiser)
    parts = ratings.good == is_good
    rated = ratings.rated[:, runs][parts]
    passed = ratings.codes[:, runs][parts] == ratings.accept
    calls, wrong = rated.sum(axis=1), (rated & (passed != is_good)).sum(axis=1)
    seen, everyone = calls > 0, len(ratings.appraisers)
    shares = Tally.of(wrong[seen] / calls[seen])
    decision = DECISIONS[int(rules.grade(shares, error, everyone, options))]
    low = high = None
    if seen.any():
        low = lower_bound(shares, options.risk_of_each_rate(everyone))
        high = upper_bound(shares, options.consumer_risk)
    lacking = rules.more_parts(shares, error, options) if decision == "inconclusive" else None
    return Rate(
        appraiser=ratings.appraisers[appraiser],
        error=error,
        parts=int(seen.sum()),
        calls=int(calls.sum()),
        wrong=int(wrong.sum()),
        estimate=defined(shares.mean),
        lower_bound=low,
        upper_bound=high,
        limit=options.limits(error)[0],
        decision=decision,
        more_parts=lacking,
    )


def _warnings(rates: list[Rate]) -> Iterator[Notice]:
    for error, kind in ERRORS.items():
        if names := [rate.appraiser for rate in rates if rate.error == error and not rate.parts]:
            yield Notice(
                code=f"{error}_rate_undefined",
                message=f"The {error.replace('_', ' ')} rate is undefined for {listing(names)}, "
                f"who rated no {kind} part.",
            )
