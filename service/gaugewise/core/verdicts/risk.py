"""The policy `risk`: each appraiser's miss and false alarm rates, judged by their bounds."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from gaugewise.core.arrays import Ints
from gaugewise.core.attribute.calls import Calls
from gaugewise.core.attribute.mean_bounds import Tally, risk_of_at_most, risk_of_over
from gaugewise.core.options import Options
from gaugewise.core.results import (
    ACCEPT,
    INCONCLUSIVE,
    MARGINAL,
    REJECT,
    Decision,
    Reason,
    Record,
    Verdict,
)
from gaugewise.core.verdicts.evidence import design_reasons
from gaugewise.core.verdicts.findings import verdict_of
from gaugewise.core.verdicts.limits import over, shown_share, stated_share, under
from gaugewise.core.wording import counted

Error = Literal["miss", "false_alarm"]
ERRORS: dict[Error, str] = {"miss": "bad", "false_alarm": "good"}
"""The class of part on which each error is made."""
_Limit = Annotated[float, Field(ge=0, lt=1)]
_Unacceptable = Annotated[float, Field(ge=0.0001, lt=1)]
_Risk = Annotated[float, Field(ge=0.000001, le=0.5)]


class RiskOptions(Options):
    """Options of `risk`. The two risks set the bounds; `confidence` plays no part."""

    miss_rate_limit: _Limit = 0.02
    """A higher estimate is marginal, and a higher lower bound rejects."""
    false_alarm_rate_limit: _Limit = 0.05
    """The same for false alarms."""
    miss_rate_unacceptable: _Unacceptable = 0.2
    """The study must show that the rate is at most this, or it is inconclusive."""
    false_alarm_rate_unacceptable: _Unacceptable = 0.2
    """The same for false alarms."""
    consumer_risk: _Risk = 0.10
    """How often an appraiser with the unacceptable rate may escape notice."""
    producer_risk: _Risk = 0.05
    """How often a gauge whose every rate is at its limit may be rejected."""

    def limits(self, error: Error) -> tuple[float, float]:
        """The limit of one error's rate, and the rate that is unacceptable."""
        return getattr(self, f"{error}_rate_limit"), getattr(self, f"{error}_rate_unacceptable")

    def risk_of_each_rate(self, appraisers: int) -> float:
        """The producer's risk, shared out so that more appraisers do not mean more rejects."""
        return self.producer_risk / (len(ERRORS) * appraisers)

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        for error in ERRORS:
            limit, unacceptable = self.limits(error)
            if limit > unacceptable:
                raise ValueError(
                    f"{error}_rate_limit ({limit:g}) must be at most {error}_rate_unacceptable "
                    f"({unacceptable:g}); set both."
                )
        return self


class Rate(Record):
    """One appraiser's misses or false alarms. The figures are null without a part of that class."""

    appraiser: str
    error: Error
    parts: int
    """The bad parts, for misses, or the good ones that the appraiser rated."""
    calls: int
    wrong: int
    estimate: float | None
    """The mean of the parts' shares of wrong calls."""
    lower_bound: float | None
    upper_bound: float | None
    limit: float
    decision: Decision
    more_parts: int | None
    """If inconclusive: how many further parts of the class, all judged right, would end that."""


def grade(shares: Tally, error: Error, appraisers: int, options: RiskOptions) -> Ints:
    """The grade of each sample of parts' shares of wrong calls."""
    limit, _ = options.limits(error)
    shown_too_high = under(risk_of_over(shares, limit), options.risk_of_each_rate(appraisers))
    return np.select(
        [shown_too_high, _in_doubt(shares, error, options), over(shares.mean, limit)],
        [REJECT, INCONCLUSIVE, MARGINAL],
        ACCEPT,
    )


def more_parts(shares: Tally, error: Error, options: RiskOptions) -> int:
    """The fewest further parts, all judged right, that would rule out the unacceptable rate."""

    def enough(further: int) -> bool:
        return not _in_doubt(shares.plus(0, further), error, options)

    plenty = 1
    while not enough(plenty):
        plenty *= 2
    return bisect_left(range(plenty), True, key=enough)


def judge(rates: list[Rate], calls: Calls, options: RiskOptions) -> Verdict:
    """The worst rate decides. Where an error is accepted for all, say what that has shown."""
    missed = [rate for rate in rates if rate.decision != "accept"]
    missed.sort(key=lambda rate: (rate.error != "miss", -(rate.estimate or 0)))
    reasons = [
        *(_missed(rate, options) for rate in missed),
        *design_reasons(calls),
        *_shown(rates, options),
    ]
    return verdict_of("risk", reasons)


def _in_doubt(shares: Tally, error: Error, options: RiskOptions) -> np.ndarray:
    _, unacceptable = options.limits(error)
    return over(risk_of_at_most(shares, unacceptable), options.consumer_risk)


def _missed(rate: Rate, options: RiskOptions) -> Reason:
    limit, unacceptable = options.limits(rate.error)
    name, noun = f"{rate.error.replace('_', ' ')} rate", f"{ERRORS[rate.error]} part"
    remedy = f"{counted(rate.more_parts or 0, f'more {noun}')}, all judged right, would show that."
    value = rate.estimate
    if value is None or rate.lower_bound is None or rate.upper_bound is None:
        limit = unacceptable
        message = (
            f"Appraiser {rate.appraiser} rated no {noun}, so nothing shows that the {name} is at "
            f"most {stated_share(limit)}. {remedy}"
        )
    else:
        message = (
            f"The {name} of appraiser {rate.appraiser} is {shown_share(value, limit)} "
            f"({rate.wrong:,} of {counted(rate.calls, 'call')} on {counted(rate.parts, noun)})"
        )
        if rate.decision == "reject":
            value = rate.lower_bound
            message += (
                f". Even allowing for chance it is at least {shown_share(value, limit)}, over the "
                f"limit of {stated_share(limit)}."
            )
        elif rate.decision == "marginal":
            message += f", over the limit of {stated_share(limit)}, though chance could explain it."
        else:
            message += f", over the limit of {stated_share(limit)}" if over(value, limit) else ""
            value, limit = rate.upper_bound, unacceptable
            message += (
                f". It could be as high as {shown_share(value, limit)}, and must be shown to be at "
                f"most {stated_share(limit)}. {remedy}"
            )
    return Reason(
        code=f"{rate.error}_rate",
        decision=rate.decision,
        message=message,
        subject=f"appraiser {rate.appraiser}",
        value=value,
        limit=limit,
    )


def _shown(rates: list[Rate], options: RiskOptions) -> Iterator[Reason]:
    """No study of usual size can prove 2%, so an accept states the bound that it does prove."""
    for error, plural in zip(ERRORS, ("misses", "false alarms"), strict=True):
        own = [rate for rate in rates if rate.error == error]
        if any(rate.decision != "accept" for rate in own):
            continue
        limit, unacceptable = options.limits(error)
        highest = max(own, key=lambda rate: rate.estimate or 0)
        bound = max(rate.upper_bound or 0 for rate in own)
        yield Reason(
            code=f"{error}_rate",
            decision="accept",
            message=f"Each appraiser's {plural} are under {shown_share(bound, unacceptable)} with "
            f"{stated_share(1 - options.consumer_risk)} confidence. The highest rate seen is "
            f"{shown_share(highest.estimate or 0, limit)} (appraiser {highest.appraiser}), within "
            f"the limit of {stated_share(limit)}.",
            subject=f"appraiser {highest.appraiser}",
            value=highest.estimate,
            limit=limit,
        )
