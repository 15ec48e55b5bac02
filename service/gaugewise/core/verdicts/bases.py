"""What a gauge's spread is measured against: the study's parts, the tolerance, or the process."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from gaugewise.core.options import Size
from gaugewise.core.results import Notice, Reason
from gaugewise.core.variable.readings import Readings
from gaugewise.core.verdicts.percent import PercentLimits
from gaugewise.errors import InvalidInputError

Span = Literal["study_variation", "tolerance", "process"]
Basis = Literal["study_variation", "tolerance", "process", "both", "tolerance_if_any"]
_AT_THE_LIMIT = (
    "The readings' mean lies on the study's one limit, so there is no percent of tolerance. Use "
    "parts from the process, or give the study a `tolerance`."
)


class BasisRules(PercentLimits):
    """The options of a method that judges the gauge's SD against a basis."""

    multiplier: Annotated[float, Field(gt=0, le=100)] = 6
    """The SDs in the study variation; older manuals use 5.15."""
    basis: Basis = "study_variation"
    """What the verdict measures the gauge against. `process` needs `process_sd`. `both` is the
    worse of study variation and tolerance. `tolerance_if_any` is the study variation for a study
    that has no tolerance."""
    process_sd: Size | None = None
    """The historical SD of the process, as this gauge reads it."""


def deciding_spans(readings: Readings, rules: BasisRules) -> list[Span]:
    """What `basis` comes to for this study, or InvalidInputError if the study lacks it."""
    basis, has_tolerance = rules.basis, bool(readings.tolerance_span)
    if basis == "tolerance_if_any":
        return ["tolerance" if has_tolerance else "study_variation"]
    if basis == "process" and rules.process_sd is None:
        message = "`basis` process needs `process_sd`, the historical SD of the process."
        raise InvalidInputError(message, code="needs_process_sd", field="process_sd")
    if basis in ("tolerance", "both") and not has_tolerance:
        message = f"`basis` {basis} needs the study's `lower_limit`, `upper_limit` or `tolerance`."
        message = _AT_THE_LIMIT if readings.room == 0 else message
        raise InvalidInputError(message, code="needs_limits", field="basis")
    return ["study_variation", "tolerance"] if basis == "both" else [basis]


def widths(readings: Readings, total_sd: float, rules: BasisRules) -> dict[Span, float]:
    """Each span in the readings' unit; zero for one that the study lacks."""
    return {
        "study_variation": rules.multiplier * total_sd,
        "tolerance": readings.tolerance_span or 0,
        "process": rules.multiplier * (rules.process_sd or 0),
    }


def percent_of(width: float, sd: float, rules: BasisRules) -> float | None:
    """What a spread takes of a span, if there is that span."""
    return 100 * rules.multiplier * sd / width if width else None


def one_limit_floor(readings: Readings) -> Iterator[Reason]:
    """The distance to one limit stands for the tolerance only if the parts lie inside it."""
    if readings.room == 0:
        yield Reason(code="mean_at_limit", decision="marginal", message=_AT_THE_LIMIT)
    elif readings.room and readings.room < 0:
        yield Reason(
            code="mean_beyond_limit",
            decision="marginal",
            message=f"The readings' mean lies {-readings.room:.3g} outside the study's one limit, "
            "so their distance says nothing of the tolerance. Check the limit and the parts.",
            subject="study",
            value=-readings.room,
            limit=0,
        )


def tolerance_notices(readings: Readings) -> Iterator[Notice]:
    """Say so where the tolerance is not a plain width."""
    if readings.tolerance:
        return
    if span := readings.tolerance_span:
        yield Notice(
            code="one_limit",
            message=f"With one limit, the tolerance is taken as {span:.4g}: twice the distance "
            "from the readings' mean to the limit. It holds only if the parts lie where the "
            "process does.",
        )
    else:
        yield Notice(
            code="no_tolerance",
            message="Without limits or a tolerance there is no percent of tolerance, so the study "
            "does not show that the gauge can sort parts at the limits.",
        )
