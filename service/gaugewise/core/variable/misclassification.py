"""What the gauge costs: the bad parts that it passes, and the good ones that it scraps."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from gaugewise.core.arrays import Floats
from gaugewise.core.method import method
from gaugewise.core.options import Size
from gaugewise.core.results import Notice, Record, Result
from gaugewise.core.variable import sorting
from gaugewise.core.variable.cells import refuse_identical
from gaugewise.core.variable.components import FitOptions, seconds_of_fit
from gaugewise.core.variable.readings import Readings
from gaugewise.core.variable.resolution import resolution
from gaugewise.errors import NotApplicableError

CONVENTIONS = {
    "model": "Normal parts, and a normal error without bias.",
    "rates": "Joint chances are of all parts; the miss rate is of bad parts, and the false alarm "
    "rate of good ones.",
}


class MisclassificationOptions(FitOptions):
    """Options of `misclassification`."""

    process_mean: Annotated[float, Field(ge=-1e30, le=1e30)] | None = None
    """By default the mean of the readings."""
    part_sd: Size | None = None
    """The SD of the parts' true sizes; by default that of the study's parts."""
    gauge_sd: Size | None = None
    """By default the study's, of repeatability and reproducibility together."""
    target_bad_and_passed: Annotated[float, Field(ge=1e-15, lt=1)] | None = None
    """A share of all parts, such as 0.0001, for which to find the guard band."""


class SortingChances(Record):
    """Shares from 0 to 1. One of a class that is too rare for a float is null."""

    bad_and_passed: float
    good_and_failed: float
    miss_rate: float | None
    """Of bad parts."""
    false_alarm_rate: float | None
    """Of good parts."""
    bad_among_passed: float | None


class GuardBand(SortingChances):
    """The limits at which to pass parts so as to meet the target, and the chances with them."""

    width: float
    """By which each limit moves inward; zero if the target is met without."""
    lower_limit: float | None
    upper_limit: float | None


class MisclassificationResult(SortingChances, Result):
    """The result of `misclassification`."""

    process_mean: float
    part_sd: float
    gauge_sd: float
    good_share: float
    guarded: GuardBand | None
    """Needs `target_bad_and_passed`."""


def check_misclassification(readings: Readings, options: MisclassificationOptions) -> None:
    """Raise NotApplicableError without a limit, or without a source for each SD."""
    if readings.lower_limit is None and readings.upper_limit is None:
        raise NotApplicableError(
            "Misclassification needs the study's `lower_limit` or `upper_limit`; a width alone "
            "does not say which parts are bad.",
            code="needs_limits",
            field="upper_limit",
        )
    if len(readings.parts) == 1 and options.part_sd is None:
        raise NotApplicableError(
            "One part says nothing of the process. Give its `process_mean` and `part_sd`.",
            code="needs_process",
            field="part_sd",
        )
    if _needs_fit(readings, options):
        options.design_of(readings)
    elif options.gauge_sd is None:
        refuse_identical(readings.values)


def misclassification_seconds(readings: Readings, options: MisclassificationOptions) -> float:
    """A forecast of the time."""
    return seconds_of_fit(readings, options) if _needs_fit(readings, options) else 0


@method("variable", check=check_misclassification, seconds=misclassification_seconds)
def misclassification(
    readings: Readings, options: MisclassificationOptions
) -> MisclassificationResult:
    """The chances of passing a bad part and of failing a good one, and a guard band.

    Source: Deaver, on the risks of calibration; the global risks of JCGM 106.

    >>> import gaugewise
    >>> readings = gaugewise.Readings.from_array([[[0, 1]]], lower_limit=-2, upper_limit=2)
    >>> result = gaugewise.misclassification(readings, process_mean=0, part_sd=1, gauge_sd=0.25)
    >>> round(result.bad_and_passed, 3), round(result.good_and_failed, 3)
    (0.008, 0.015)
    """
    check_misclassification(readings, options)
    mean = float(readings.values.mean()) if options.process_mean is None else options.process_mean
    estimated = _estimated_sds(readings, options)
    # An SD of zero is only one that the readings are too coarse to show.
    least = max(resolution(readings) / 12**0.5, 1e-9 * max(estimated), 1e-30)
    part_sd = options.part_sd or estimated[0] or least
    gauge_sd = options.gauge_sd or estimated[1] or least
    lower, upper = readings.lower_limit, readings.upper_limit
    good = sorting.Limits(
        -np.inf if lower is None else (lower - mean) / part_sd,
        np.inf if upper is None else (upper - mean) / part_sd,
    )
    error, guarded = gauge_sd / part_sd, None
    plain = sorting.outcomes(good, good, error)
    if options.target_bad_and_passed:
        width = sorting.guard_width(good, error, options.target_bad_and_passed)
        guarded = GuardBand(
            **_chances(sorting.outcomes(good, good.narrowed(width), error)),
            width=width * part_sd,
            lower_limit=None if lower is None else lower + width * part_sd,
            upper_limit=None if upper is None else upper - width * part_sd,
        )
    return MisclassificationResult(
        **_chances(plain),
        process_mean=mean,
        part_sd=part_sd,
        gauge_sd=gauge_sd,
        good_share=min(plain.good_and_passed + plain.good_and_failed, 1),
        guarded=guarded,
        warnings=[*_assumptions(options, estimated), *_costly_guard(guarded)],
        conventions=CONVENTIONS,
    )


def passing_curve(
    lower: float | None, upper: float | None, gauge_sd: float
) -> tuple[Floats, Floats]:
    """True sizes around the limits at which parts pass, and the chance that each passes."""
    given = [limit for limit in (lower, upper) if limit is not None]
    sizes = np.unique(np.add.outer(given, gauge_sd * np.linspace(-5, 5, 61)))
    passing = sorting.Limits(
        -np.inf if lower is None else lower, np.inf if upper is None else upper
    )
    return sizes, sorting.passing_chance(sizes, passing, gauge_sd)


def _needs_fit(readings: Readings, options: MisclassificationOptions) -> bool:
    return len(readings.parts) > 1 and None in (options.part_sd, options.gauge_sd)


def _estimated_sds(readings: Readings, options: MisclassificationOptions) -> tuple[float, float]:
    """Of the parts and of the gauge; zero where the study shows none."""
    if _needs_fit(readings, options):
        fit = options.fit_of(readings)
        return fit.sd("part"), fit.sd("gauge")
    return 0.0, float(readings.values.std(ddof=1)) if len(readings.values) > 1 else 0.0


def _chances(found: sorting.Outcomes) -> dict[str, Any]:
    def share(some: float, others: float) -> float | None:
        return some / (some + others) if some + others > 1e-250 else None

    return {
        "bad_and_passed": found.bad_and_passed,
        "good_and_failed": found.good_and_failed,
        "miss_rate": share(found.bad_and_passed, found.bad_and_failed),
        "false_alarm_rate": share(found.good_and_failed, found.good_and_passed),
        "bad_among_passed": share(found.bad_and_passed, found.good_and_passed),
    }


def _assumptions(
    options: MisclassificationOptions, estimated: tuple[float, float]
) -> Iterator[Notice]:
    if options.part_sd is None or options.process_mean is None:
        yield Notice(
            code="process_estimated",
            message="The process is estimated from the study's parts. Ten parts estimate it "
            "poorly, and the chances can be wrong many times over. Give `process_mean` and "
            "`part_sd` from production.",
        )
    if not (options.part_sd or estimated[0]) or not (options.gauge_sd or estimated[1]):
        yield Notice(
            code="sd_not_shown",
            message="The study shows no variation of the parts or none of the gauge, so that of "
            "rounding stands in for it. Give `part_sd` and `gauge_sd`.",
        )


def _costly_guard(guarded: GuardBand | None) -> Iterator[Notice]:
    if guarded and guarded.width and (guarded.false_alarm_rate or 0) > 0.5:
        yield Notice(
            code="costly_guard_band",
            message="The guard band fails most good parts. Only a better gauge or process can "
            "meet the target at a sensible cost.",
        )
