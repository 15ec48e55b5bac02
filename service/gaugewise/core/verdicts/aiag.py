"""The AIAG manual's limits, and the verdict that they give."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from gaugewise.core.arrays import Bools, Ints
from gaugewise.core.attribute.calls import Calls
from gaugewise.core.attribute.part_resampling import PartResamplingOptions
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.results import (
    ACCEPT,
    DECISIONS,
    INCONCLUSIVE,
    MARGINAL,
    REJECT,
    Decision,
    Reason,
    Verdict,
)
from gaugewise.core.verdicts.agreement import missing_accept_label
from gaugewise.core.verdicts.evidence import (
    design_reasons,
    graded_design_reasons,
    unrecognised_grade_reasons,
)
from gaugewise.core.verdicts.findings import grade_of, verdict_of, worst
from gaugewise.core.verdicts.limits import shown, shown_share, stated, stated_share, under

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
    """The grade that each value earns; NaN is inconclusive."""
    accept, marginal = (_DIRECTION[name] * limit for limit in options.limits(name))
    merit = _DIRECTION[name] * np.asarray(values, dtype=float)
    passing = np.where(under(merit, accept), MARGINAL, ACCEPT)
    return np.where(
        np.isnan(merit), INCONCLUSIVE, np.where(under(merit, marginal), REJECT, passing)
    )


def grade_studies(grades: Mapping[FigureName, Ints], scores_apart: Bools, calls: Calls) -> Ints:
    """Each study's grade, from those of its figures, which have appraisers in their last axis."""
    return worst(
        *(each.max(axis=-1) for each in grades.values()),
        MARGINAL * _scores_count(scores_apart, grades["effectiveness"]),
        grade_of(design_reasons(calls)),
    )


def judge_appraiser(ratings: Ratings, figures: list[Figure], options: AiagOptions) -> Decision:
    """What one appraiser's own figures earn."""
    return DECISIONS[grade_of([*_findings(figures, options), *missing_accept_label(ratings)])]


def judge(
    ratings: Ratings, figures: list[Figure], scores_apart: bool, options: AiagOptions
) -> Verdict:
    """The worst figure decides. An accepted gauge is shown its weakest figure of each kind."""
    reasons = [
        *(reason for reason in _findings(figures, options) if reason.decision != "accept"),
        *missing_accept_label(ratings),
        *_scores_reason(figures, scores_apart, options),
    ]
    if ratings.graded:
        reasons += [*graded_design_reasons(ratings), *unrecognised_grade_reasons(ratings)]
    elif ratings.accept is not None:
        reasons += design_reasons(Calls.of(ratings))
    weakest = [_weakest(figures, name) for name in dict.fromkeys(f.name for f in figures)]
    return verdict_of("aiag", reasons or _findings(weakest, options))


def _scores_count(scores_apart: Bools | bool, effectiveness: Ints) -> Bools:
    """A perfect score has an interval of no width, so good scores may differ freely."""
    return np.asarray(scores_apart & (effectiveness != ACCEPT).any(axis=-1))


def _scores_reason(figures: list[Figure], apart: bool, options: AiagOptions) -> Iterator[Reason]:
    scores = [figure for figure in figures if figure.name == "effectiveness"]
    values = np.array([score.value for score in scores], dtype=float)
    if _scores_count(apart, grade("effectiveness", values, options)):
        lowest, highest = scores[values.argmin()], scores[values.argmax()]
        limit = options.effectiveness_accept
        yield Reason(
            code="scores_differ",
            decision="marginal",
            message="The appraisers' scores do not all lie in each other's intervals: "
            f"{highest.subject} has {shown_share(values.max(), limit)}, and {lowest.subject} "
            f"{shown_share(values.min(), limit)}, which is under {stated_share(limit)}.",
            subject=lowest.subject,
            value=lowest.value,
            limit=limit,
        )


def _weakest(figures: list[Figure], name: FigureName) -> Figure:
    alike = (figure for figure in figures if figure.name == name)
    return min(alike, key=lambda figure: _DIRECTION[name] * (figure.value or 0))


def _findings(figures: Iterable[Figure], options: AiagOptions) -> list[Reason]:
    return [_finding(figure, options) for figure in figures]


def _finding(figure: Figure, options: AiagOptions) -> Reason:
    name, subject, value = figure
    decision = DECISIONS[int(grade(name, np.nan if value is None else value, options))]
    accept, marginal = options.limits(name)
    limit = marginal if decision == "reject" else accept
    show = partial(shown, digits=3, form="g") if name == "kappa" else shown_share
    state = stated if name == "kappa" else stated_share
    better = "at least" if _DIRECTION[name] > 0 else "at most"
    message = f"The {name.replace('_', ' ')} of {subject} is "
    if value is None:
        message += f"undefined: {_WHY_UNDEFINED[name]}."
    elif decision == "accept":
        message += f"{show(value, accept)}, the weakest; the limit is {better} {state(accept)}."
    else:
        message += f"{show(value, accept, marginal)}; it must be {better} {state(accept)} to be "
        message += "accepted"
        message += f", and {better} {state(marginal)} to be marginal." if limit != accept else "."
    return Reason(
        code=name, decision=decision, message=message, subject=subject, value=value, limit=limit
    )
