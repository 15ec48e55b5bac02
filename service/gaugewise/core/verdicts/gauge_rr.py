"""The verdict of a gauge R&R study: the manual's limits, and the floors under them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from gaugewise.core.results import Notice, Reason, Verdict
from gaugewise.core.variable import sensitivity
from gaugewise.core.variable.components import point_variances
from gaugewise.core.variable.design import Design
from gaugewise.core.variable.readings import Readings
from gaugewise.core.variable.resolution import resolution
from gaugewise.core.verdicts.findings import verdict_of
from gaugewise.core.verdicts.limits import shown, stated
from gaugewise.core.verdicts.percent import PercentLimits, percent_decision, percent_reason
from gaugewise.core.verdicts.variable_floors import bias_floor, resolution_floor
from gaugewise.core.wording import counted, listing, quoted

Basis = Literal["study_variation", "tolerance"]
FEWEST_CATEGORIES = 5
FEWEST_PARTS = 5
FEWEST_REPEAT_DF = 10
# Two stray parts hide each other when only one is left out, so one part in so many may be stray.
_PARTS_FOR_EACH_STRAY = 5


class GaugeRrRules(PercentLimits):
    """The options of `gauge_rr` that its verdict depends on."""

    alpha_interaction: Annotated[float, Field(ge=0, le=1)] = 0.05
    """ANOVA pools the interaction into error when its p-value is at least this."""
    multiplier: Annotated[float, Field(gt=0, le=100)] = 6
    """The SDs in the study variation; older manuals use 5.15."""
    basis: Basis = "study_variation"
    """What the verdict measures the gauge against."""


@dataclass(frozen=True)
class Fitted:
    """A gauge R&R study with its fit."""

    readings: Readings
    design: Design
    sds: Mapping[str, float]
    """By source; zero for one that the design cannot show."""
    ndc: int | None
    rules: GaugeRrRules

    def percent(self, sd: float, basis: Basis | None = None) -> float:
        """What a spread takes of a basis, by default the verdict's. Zero without that basis."""
        span = self.rules.multiplier * self.sds["total"]
        if (basis or self.rules.basis) == "tolerance":
            span = self.readings.tolerance or 0
        return 100 * self.rules.multiplier * sd / span if span else 0

    def rejects(self, percent: float) -> bool:
        """Whether a gauge that took so much would be rejected."""
        return percent_decision(percent, self.rules) == "reject"


def judge(study: Fitted) -> Verdict:
    """The gauge's percentage decides, unless a floor lowers the verdict."""
    sds, rules = study.sds, study.rules
    why = f"The larger share is {larger_share(sds)}."
    main = percent_reason(study.percent(sds["gauge"]), rules.basis, rules, why=why)
    reasons = [
        main,
        *_discrimination(study),
        *bias_floor(study.readings, rules.confidence, rules.multiplier * sds["total"]),
        *_tolerance_floor(study),
        *resolution_floor(study.readings),
        *_size_floors(study),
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
            decision="accept" if study.ndc >= FEWEST_CATEGORIES else "marginal",
            message=f"The gauge tells {counted(study.ndc, 'category', 'categories')} of these "
            f"parts apart; acceptance needs {FEWEST_CATEGORIES}.",
            subject="gauge",
            value=study.ndc,
            limit=FEWEST_CATEGORIES,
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
    if study.rules.basis != "tolerance" and study.rejects(percent):
        yield _would_reject(study, "tolerance_exceeded", "The gauge", percent, basis="tolerance")


def _size_floors(study: Fitted) -> Iterator[Reason]:
    counts = study.design.cells.counts
    if len(counts) < FEWEST_PARTS:
        fact = f"The study has {counted(len(counts), 'part')}"
        yield _too_little("too_few_parts", "study", fact, len(counts), FEWEST_PARTS)
    if (df := study.design.cells.error_df) < FEWEST_REPEAT_DF:
        fact = f"The repeated readings give {counted(df, 'degree')} of freedom for repeatability"
        yield _too_little("too_few_repeats", "study", fact, df, FEWEST_REPEAT_DF)
    if len(counts) < FEWEST_PARTS or df < FEWEST_REPEAT_DF:
        return
    # In a nested study the parts are shared out among the appraisers.
    fewest = 2 if study.design.nested else FEWEST_PARTS
    for name, own in zip(study.readings.appraisers, counts.T, strict=True):
        subject, parts = f"appraiser {name}", np.count_nonzero(own)
        if parts < fewest:
            fact = f"Appraiser {name} measured {counted(int(parts), 'part')}"
            yield _too_little("appraiser_untested", subject, fact, int(parts), fewest)
        elif own.max() < 2:
            fact = f"Appraiser {name} has 0 repeated readings"
            yield _too_little("appraiser_untested", subject, fact, 0, 1)


def _stray_parts_floor(study: Fitted, *, accepted: bool) -> Iterator[Reason]:
    """A stray part inflates the study variation, and any gauge looks small beside it."""
    if study.rules.basis != "study_variation":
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
            what = f"Without {subject} the gauge"
            yield _would_reject(study, "stray_part", what, rest.percent_study_variation, subject)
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
            f"of the {study.rules.basis.replace('_', ' ')}; acceptance needs under "
            f"{stated(limit)}%.",
            subject="gauge",
            value=percent,
            limit=limit,
        )


def _unsteady_floor(study: Fitted) -> Iterator[Reason]:
    """Many steady appraisers average out one who is not."""
    sds = sensitivity.repeatability_by_appraiser(study.design)
    offsets = sensitivity.appraiser_offsets(study.readings, nested=study.design.nested)
    # In a nested study an appraiser's offset is mostly that of their parts.
    errors = np.hypot(np.nan_to_num(sds), 0 if study.design.nested else offsets)
    for name, error in zip(study.readings.appraisers, errors.tolist(), strict=True):
        if study.rejects(percent := study.percent(error)):
            what, subject = f"In the hands of appraiser {name} the gauge", f"appraiser {name}"
            yield _would_reject(study, "appraiser_error_large", what, percent, subject)


def _interaction_floor(study: Fitted) -> Iterator[Reason]:
    """The average-and-range method cannot see appraisers who differ part by part."""
    if study.design.estimator == "average_range":
        design = replace(study.design, estimator="anova")
        variances = point_variances(design, study.rules.alpha_interaction)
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
    basis: Basis | None = None,
) -> Reason:
    limit, of = study.rules.percent_marginal, (basis or study.rules.basis).replace("_", " ")
    return Reason(
        code=code,
        decision="marginal",
        message=f"{what} takes {shown(percent, limit)}% of the {of}; over {stated(limit)}% allows "
        "no acceptance.",
        subject=subject,
        value=percent,
        limit=limit,
    )


def _too_little(code: str, subject: str, fact: str, count: int, fewest: int) -> Reason:
    return Reason(
        code=code,
        decision="marginal",
        message=f"{fact}; acceptance needs at least {fewest}.",
        subject=subject,
        value=count,
        limit=fewest,
    )
