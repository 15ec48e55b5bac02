"""The verdict on error rates that were estimated without a full reference. It never accepts.

Appraisers who share a blind spot agree perfectly, and parts that were verified because they were
disputed say nothing of those on which all agreed.
"""

from collections.abc import Iterator, Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from gaugewise.core.attribute.ratings import MISSING, Ratings
from gaugewise.core.labels import natural_key
from gaugewise.core.options import Options
from gaugewise.core.results import Estimate, Notice, Reason, Verdict
from gaugewise.core.verdicts import agreement
from gaugewise.core.verdicts.findings import verdict_of
from gaugewise.core.verdicts.limits import over, shown_share, stated_share
from gaugewise.core.verdicts.risk import Error, RiskOptions
from gaugewise.core.wording import listing, shortened

_Limit = Annotated[float, Field(ge=0, lt=1)]
_AS_IN_RISK = RiskOptions()
SHARED_LIMITS = ("miss_rate_limit", "false_alarm_rate_limit", "producer_risk")
"""The options that mean the same here as in `risk`."""


class LatentLimits(Options):
    """The limits of `risk` that can reject."""

    miss_rate_limit: _Limit = _AS_IN_RISK.miss_rate_limit
    """A higher lower bound rejects."""
    false_alarm_rate_limit: _Limit = _AS_IN_RISK.false_alarm_rate_limit
    """The same for false alarms."""
    producer_risk: Annotated[float, Field(ge=0.000001, le=0.5)] = _AS_IN_RISK.producer_risk
    """How often a gauge whose every rate is at its limit may be rejected."""

    def limit(self, error: Error) -> float:
        """The limit of one error's rate."""
        return self.miss_rate_limit if error == "miss" else self.false_alarm_rate_limit

    def risk_of_each_rate(self, appraisers: int) -> float:
        """The producer's risk, shared out as `risk` does."""
        return RiskOptions(producer_risk=self.producer_risk).risk_of_each_rate(appraisers)


class LatentRate(Estimate):
    """A rate with its interval. All is null if the appraiser rated no part of that class."""

    lower_bound: float | None
    """What the verdict goes by: one-sided, with `producer_risk` shared among all rates."""


def judge(
    ratings: Ratings,
    rates: Sequence[tuple[str, Error, LatentRate]],
    to_verify: Sequence[str],
    limits: LatentLimits,
) -> Verdict:
    """Reject on a rate that is shown to be too high. Otherwise say what to verify."""
    worst_first = sorted(rates, key=lambda row: (row[1] != "miss", -(row[2].lower_bound or 0)))
    reasons = [
        *(reason for row in worst_first for reason in _too_high(*row, limits)),
        *_blind_spots(ratings),
        _no_proof(to_verify),
        *agreement.missing_accept_label(ratings),
    ]
    return verdict_of("latent_class", reasons)


def beside(verdict: Verdict | None) -> Iterator[Notice]:
    """What an evaluation says of this verdict, which rests on a model and does not decide."""
    if verdict and verdict.decision == "reject":
        yield Notice(
            code="latent_class_rejects",
            message="The error rates that the appraisers' agreement suggests would reject this "
            f"gauge. {verdict.reasons[0].message}",
        )


def _blind_spots(ratings: Ratings) -> Iterator[Reason]:
    """The finding on verified parts that got the same wrong rating in all of their calls."""
    counts, known = ratings.part_counts, ratings.known
    unanimous = (counts.sum(axis=1) > 1) & ((counts > 0).sum(axis=1) == 1)
    fooled = np.flatnonzero(unanimous & (known != MISSING) & (counts.argmax(axis=1) != known))
    if len(fooled):
        yield Reason(
            code="shared_blind_spot",
            decision="inconclusive",
            message="All calls agree, and are wrong, on these verified parts: "
            f"{_named_parts(sorted((ratings.parts[part] for part in fooled), key=natural_key))}. "
            "Agreement cannot show how many more such parts there are, so the true error rates "
            "may be far higher than the estimates.",
        )


def _named_parts(parts: Sequence[str]) -> str:
    return listing((shortened(part, 30) for part in parts), most=10)


def _too_high(name: str, error: Error, rate: LatentRate, limits: LatentLimits) -> Iterator[Reason]:
    limit, bound = limits.limit(error), rate.lower_bound
    if rate.estimate is not None and bound is not None and over(bound, limit):
        yield Reason(
            code=f"{error}_rate",
            decision="reject",
            message=f"The {error.replace('_', ' ')} rate of appraiser {name} is estimated at "
            f"{shown_share(rate.estimate, limit)}. Even allowing for chance it is at least "
            f"{shown_share(bound, limit)}, over the limit of {stated_share(limit)}.",
            subject=f"appraiser {name}",
            value=bound,
            limit=limit,
        )


def _no_proof(to_verify: Sequence[str]) -> Reason:
    if not to_verify:
        message = "This method never accepts. Every part has a reference, so run `evaluation`."
        return Reason(code="has_reference", decision="inconclusive", message=message)
    return Reason(
        code="verify_parts",
        decision="inconclusive",
        message="Appraisers can agree and be wrong together, so an accept needs a reference on "
        f"every part. These parts would tell most: {_named_parts(to_verify)}.",
    )
