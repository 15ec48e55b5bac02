"""The AIAG manual's limits, and the verdict that they give."""

from collections.abc import Iterable
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from gaugewise.core.arrays import Ints
from gaugewise.core.attribute.part_resampling import PartResamplingOptions
from gaugewise.core.attribute.two_raters import ROUNDING
from gaugewise.core.results import (
    ACCEPT,
    DECISIONS,
    INCONCLUSIVE,
    MARGINAL,
    REJECT,
    Reason,
    Verdict,
    worst_first,
)
from gaugewise.wording import percent

Limit = Annotated[float, Field(ge=0, le=1)]
FigureName = Literal["kappa", "effectiveness", "miss_rate", "false_alarm_rate"]
# +1 where more is better.
_DIRECTION: dict[FigureName, int] = {
    "kappa": 1,
    "effectiveness": 1,
    "miss_rate": -1,
    "false_alarm_rate": -1,
}
_WHY_UNDEFINED: dict[FigureName, str] = {
    "kappa": "there are no calls to compare, or all are in one category",
    "effectiveness": "no part was rated in every trial",
    "miss_rate": "it needs calls on bad parts",
    "false_alarm_rate": "it needs calls on good parts",
}


class AiagOptions(PartResamplingOptions):
    """Options of `aiag`. A figure that misses its marginal limit rejects."""

    kappa_accept: Limit = 0.75
    kappa_marginal: Limit = 0.40
    effectiveness_accept: Limit = 0.90
    effectiveness_marginal: Limit = 0.80
    miss_rate_accept: Limit = 0.02
    miss_rate_marginal: Limit = 0.05
    false_alarm_rate_accept: Limit = 0.05
    false_alarm_rate_marginal: Limit = 0.10

    def limits(self, name: FigureName) -> tuple[float, float]:
        """The accept and marginal limits of a figure."""
        return getattr(self, f"{name}_accept"), getattr(self, f"{name}_marginal")

    @model_validator(mode="after")
    def _accept_is_stricter(self) -> Self:
        for name, direction in _DIRECTION.items():
            accept, marginal = self.limits(name)
            if direction * (accept - marginal) < 0:
                raise ValueError(
                    f"{name}_accept ({accept:g}) must be at {'least' if direction > 0 else 'most'}"
                    f" {name}_marginal ({marginal:g}); set both."
                )
        return self


class Figure(NamedTuple):
    """One figure of an appraiser or a pair."""

    name: FigureName
    subject: str
    value: float | None


def grade(name: FigureName, values: ArrayLike, options: AiagOptions) -> Ints:
    """The index in DECISIONS that each value earns; NaN is inconclusive."""
    accept, marginal = (_DIRECTION[name] * limit - ROUNDING for limit in options.limits(name))
    merit = _DIRECTION[name] * np.asarray(values, dtype=float)
    return np.select(
        [np.isnan(merit), merit >= accept, merit >= marginal],
        [INCONCLUSIVE, ACCEPT, MARGINAL],
        REJECT,
    )


def findings(figures: Iterable[Figure], options: AiagOptions) -> list[Reason]:
    """A finding for each figure, worst first."""
    return worst_first(_finding(figure, options) for figure in figures)


def judge(figures: list[Figure], options: AiagOptions, further: Iterable[Reason] = ()) -> Verdict:
    """The worst figure decides. An accepted gauge is shown its weakest figure of each kind."""
    missed = [reason for reason in findings(figures, options) if reason.decision != "accept"]
    reasons = worst_first([*missed, *further])
    if not reasons:
        weakest = [
            min(alike, key=lambda figure: direction * (figure.value or 0))
            for name, direction in _DIRECTION.items()
            if (alike := [figure for figure in figures if figure.name == name])
        ]
        reasons = findings(weakest, options)
    return Verdict(decision=reasons[0].decision, policy="aiag", reasons=reasons)


def _finding(figure: Figure, options: AiagOptions) -> Reason:
    name, subject, value = figure
    decision = DECISIONS[int(grade(name, np.nan if value is None else value, options))]
    accept, marginal = options.limits(name)
    limit = marginal if decision == "reject" else accept
    show = "{:.3g}".format if name == "kappa" else percent
    opening = f"The {name.replace('_', ' ')} of {subject} is"
    better = "at least" if _DIRECTION[name] > 0 else "at most"
    if value is None:
        message = f"{opening} undefined: {_WHY_UNDEFINED[name]}."
    elif decision == "accept":
        message = f"{opening} {show(value)}, the weakest; the limit is {better} {show(accept)}."
    else:
        message = f"{opening} {show(value)}; it must be {better} {show(accept)} to be accepted"
        message += f", and {better} {show(marginal)} to be marginal." if limit != accept else "."
    return Reason(
        code=name, decision=decision, message=message, subject=subject, value=value, limit=limit
    )
