"""The verdict of a gauge R&R study: the manual's limits, and the floors under them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from gaugewise.core.results import Notice, Reason, Verdict
from gaugewise.core.variable import sensitivity
from gaugewise.core.variable.components import Fit, FitOptions
from gaugewise.core.variable.design import Design
from gaugewise.core.variable.readings import Readings
from gaugewise.core.variable.resolution import resolution
from gaugewise.core.verdicts import bases
from gaugewise.core.verdicts.findings import verdict_of
from gaugewise.core.verdicts.limits import shown, stated
from gaugewise.core.verdicts.percent import percent_decision, percent_reason, span_name
from gaugewise.core.verdicts.study_size import groupings, size_floors
from gaugewise.core.verdicts.variable_floors import (
    bias_floor,
    one_limit_bias_floor,
    resolution_floor,
)
from gaugewise.core.wording import counted, listing, quoted

# Two stray parts hide each other when only one is left out, so one part in so many may be stray.
_PARTS_FOR_EACH_STRAY = 5


class GaugeRrRules(FitOptions, bases.BasisRules):
    """The options of `gauge_rr` that its verdict depends on."""

    minimum_ndc: Annotated[int, Field(ge=1, le=1000)] = 5
    """Fewer distinct categories allow at most marginal."""


@dataclass(frozen=True)
class Fitted:
    """A gauge R&R study with its fit."""

    readings: Readings
    design: Design
    sds: Mapping[str, float]
    """By source; zero for one that the design cannot show."""
    ndc: int | None
    rules: GaugeRrRules

    @cached_property
    def widths(self) -> dict[bases.Span, float]:
        """Of each span; zero for one that the study lacks."""
        return bases.widths(self.readings, self.sds["total"], self.rules)

    @cached_property
    def spans(self) -> list[bases.Span]:
        """Those that decide, from the narrowest."""
        return sorted(bases.deciding_spans(self.readings, self.rules), key=self.widths.__getitem__)

    def percent(self, sd: float, span: bases.Span | None = None) -> float:
        """What a spread takes of a span, by default the narrowest. Zero without that span."""
        return bases.percent_of(self.widths[span or self.spans[0]], sd, self.rules) or 0

    def rejects(self, percent: float) -> bool:
        """Whether a gauge that took so much would be rejected."""
        return percent_decision(percent, self.rules) == "reject"


def judge(study: Fitted) -> Verdict:
    """The gauge's percentage decides, unless a floor lowers the verdict."""
    readings, sds, rules = study.readings, study.sds, study.rules
    why = f"The larger share is {larger_share(sds)}."
    main, *second = (
        percent_reason(study.percent(sds["gauge"], span), span, rules, why=why)
        for span in study.spans
    )
    biased = list(bias_floor(readings, rules.confidence, study.widths["study_variation"]))
    reasons = [
        main,
        *second,
        *_discrimination(study),
        *(biased or one_limit_bias_floor(readings, rules.confidence)),
        *_tolerance_floor(study),
        *resolution_floor(readings, readings.tolerance_span),
        *bases.one_limit_floor(readings),
        *size_floors(readings, study.design),
    ]
    if main.decision != "reject":
        reasons += _stray_parts_floor(study, accepted=main.decision == "accept")
    if main.decision == "accept":
        reasons += [*_rounding_floor(study), *_unsteady_floor(study), *_interaction_floor(study)]
    return verdict_of("gauge_rr", reasons)


def larger_share(sds: Mapping[str, float]) -> str:
    """Which of repeatability and reproducibility adds more to the gauge's spread."""
    return max(("repeatability", "reproducibility"), key=lambda source: sds[source])


def tolerance_warning(study: Fitted) -> Iterator[Notice]:
    """Point to `basis` where the tolerance would reject what the study variation does not."""
    if not study.rejects(study.percent(study.sds["gauge"])):
        for reason in _tolerance_floor(study):
            advice = "If it sorts parts against the limits, set `basis` to tolerance."
            yield Notice(code="tolerance_exceeded", message=f"{reason.message} {advice}")


def _discrimination(study: Fitted) -> Iterator[Reason]:
    if study.ndc is not None:
        yield Reason(
            code="ndc",
            decision="accept" if study.ndc >= study.rules.minimum_ndc else "marginal",
            message=f"The gauge tells {counted(study.ndc, 'category', 'categories')} of these "
            f"parts apart; acceptance needs {study.rules.minimum_ndc}.",
            subject="gauge",
            value=study.ndc,
            limit=study.rules.minimum_ndc,
        )
    if not study.sds["repeatability"]:
        yield Reason(
            code="no_repeat_error",
            decision="inconclusive",
            message="No repeated reading differs, so the resolution hides the gauge's error. "
            "Record more digits.",
        )


def _tolerance_floor(study: Fitted) -> Iterator[Reason]:
    """Parts that spread far past the limits flatter a gauge that cannot sort at those limits."""
    percent = study.percent(study.sds["gauge"], "tolerance")
    if "tolerance" not in study.spans and study.rejects(percent):
        yield _would_reject(study, "tolerance_exceeded", "The gauge", percent, span="tolerance")


def _stray_parts_floor(study: Fitted, *, accepted: bool) -> Iterator[Reason]:
    """A stray part inflates the study variation, and any gauge looks small beside it."""
    if "study_variation" not in study.spans:
        return
    outermost = sensitivity.outermost_parts(study.readings, study.design)
    suspects = [outermost[:1], outermost[1:2]]
    if accepted and (most := len(outermost) // _PARTS_FOR_EACH_STRAY) > 1:
        suspects += [outermost[:count] for count in sorted({2, most})]
    for parts in suspects:
        rest = sensitivity.without_parts(
            study.readings, study.design, parts, study.rules.alpha_interaction
        )
        if rest and study.rejects(rest.percent_study_variation):
            subject = f"part{'s' * (len(parts) > 1)} {listing(map(quoted, rest.parts))}"
            what, percent = f"Without {subject} the gauge", rest.percent_study_variation
            yield _would_reject(study, "stray_part", what, percent, subject, "study_variation")
            return


def _rounding_floor(study: Fitted) -> Iterator[Reason]:
    """Rounding is an error of the gauge too, but repeats that round alike do not show it."""
    step, limit = resolution(study.readings), study.rules.percent_accept
    percent = study.percent(step / math.sqrt(12))
    if percent_decision(percent, study.rules) != "accept":
        yield Reason(
            code="rounding_error",
            decision="marginal",
            message=f"Rounding to the resolution, {step:.6g}, alone takes {shown(percent, limit)}% "
            f"of the {span_name(study.spans[0])}; acceptance needs under "
            f"{stated(limit)}%.",
            subject="gauge",
            value=percent,
            limit=limit,
        )


def _unsteady_floor(study: Fitted) -> Iterator[Reason]:
    """Many steady appraisers, or levels of a third factor, average out one that is not."""
    for each in groupings(study.readings, study.design):
        errors = np.nan_to_num(sensitivity.repeatability_by(study.design, each.of_cells))
        # Where each has parts of their own, an offset is mostly that of those parts.
        if not each.nested:
            offsets = sensitivity.offsets(study.readings, each.of_readings, nested=False)
            errors = np.hypot(errors, offsets)
        for name, error in zip(each.names, errors.tolist(), strict=True):
            if study.rejects(percent := study.percent(error)):
                subject = f"{each.noun} {name}"
                what = f"{'At' if each.noun == 'level' else 'In the hands of'} {subject} the gauge"
                yield _would_reject(study, f"{each.noun}_error_large", what, percent, subject)


def _interaction_floor(study: Fitted) -> Iterator[Reason]:
    """The average-and-range method cannot see appraisers who differ part by part."""
    if study.design.estimator == "average_range":
        design = replace(study.design, estimator="anova")
        variances = Fit(design, study.rules.alpha_interaction).variances
        by_anova = replace(study, sds={source: v**0.5 for source, v in variances.items()})
        percent = by_anova.percent(by_anova.sds["gauge"])
        if study.rejects(percent):
            what = "By ANOVA, which also counts the interaction, the gauge"
            yield _would_reject(study, "interaction_ignored", what, percent)


def _would_reject(
    study: Fitted,
    code: str,
    what: str,
    percent: float,
    subject: str = "gauge",
    span: bases.Span | None = None,
) -> Reason:
    limit, of = study.rules.percent_marginal, span_name(span or study.spans[0])
    return Reason(
        code=code,
        decision="marginal",
        message=f"{what} takes {shown(percent, limit)}% of the {of}; over {stated(limit)}% allows "
        "no acceptance.",
        subject=subject,
        value=percent,
        limit=limit,
    )
