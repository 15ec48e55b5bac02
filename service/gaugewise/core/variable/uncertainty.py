"""The uncertainty budgets of the measuring system and of the measurement process."""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from gaugewise.core.method import method
from gaugewise.core.results import Notice, Reason, Result, Verdict
from gaugewise.core.variable.biases import part_biases
from gaugewise.core.variable.cells import refuse_identical
from gaugewise.core.variable.components import BIASES, FitOptions, seconds_of_fit
from gaugewise.core.variable.readings import Readings
from gaugewise.core.variable.resolution import resolution
from gaugewise.core.variable.terms import INTERACTIONS
from gaugewise.core.variable.uncertainty_terms import (
    RIVALS,
    Budget,
    NamedUncertainty,
    NumberOrGiven,
    Uncertainty,
    budget,
)
from gaugewise.core.verdicts.study_size import size_floors
from gaugewise.core.verdicts.uncertainty import UncertaintyRules, judge
from gaugewise.core.verdicts.variable_floors import bias_floor, readings_floor
from gaugewise.core.wording import quoted
from gaugewise.errors import InvalidInputError, NotApplicableError

SOURCES = ("calibration", "bias", "linearity", *RIVALS, *BIASES, *INTERACTIONS)
CONVENTIONS = {
    "coverage": "The expanded uncertainty is twice the standard one, however small the study.",
    "repeatability": "Of the resolution and the repeatabilities, only the largest counts.",
}


class UncertaintyOptions(FitOptions, UncertaintyRules):
    """Options of `uncertainty`. All sizes are in the readings' unit."""

    calibration_uncertainty: Uncertainty | None = None
    """The expanded uncertainty on the reference's certificate."""
    calibration_coverage: Annotated[float, Field(ge=1, le=10)] = 2
    """The coverage factor k on that certificate."""
    bias: Annotated[float, Field(ge=-1e30, le=1e30)] | None = None
    """From a type 1 study. By default the largest bias on a part with a reference value."""
    reference_sd: Uncertainty | None = None
    """From a type 1 study, for a gauge R&R study."""
    linearity: NumberOrGiven | None = None
    terms: Annotated[list[NamedUncertainty], Field(max_length=30)] = []
    """Further terms of your own."""

    @field_validator("terms")
    @classmethod
    def _names_of_their_own(cls, terms: list[NamedUncertainty]) -> list[NamedUncertainty]:
        taken = set(SOURCES)
        for term in terms:
            if term.name in taken:
                raise ValueError(f"the budget already has a term {quoted(term.name)}; rename it.")
            taken.add(term.name)
        return terms


class UncertaintyResult(Result):
    """The result of `uncertainty`."""

    verdict: Verdict
    system: Budget
    process: Budget | None
    """Null for a type 1 study."""
    percent_resolution: float | None
    """Of the tolerance."""


def check_uncertainty(readings: Readings, options: UncertaintyOptions) -> None:
    """Raise InvalidInputError unless this is a gauge R&R study, or a type 1 study."""
    if len(readings.parts) > 1:
        options.design_of(readings)
        return
    if len(readings.values) < 2:
        message = "An uncertainty budget needs two or more readings."
        raise NotApplicableError(message, code="too_few_readings", field="value")
    refuse_identical(readings.values)
    if options.bias is None:
        readings.needed_reference_values()
    for field, is_own in (("reference_sd", True), ("bias", _own_bias(readings) is not None)):
        if is_own and getattr(options, field) is not None:
            raise InvalidInputError(
                f"A type 1 study gives its own `{field}`. Leave that option out.",
                code="given_by_the_study",
                field=field,
            )
    if any(term.scope == "process" for term in options.terms):
        raise InvalidInputError(
            "A type 1 study has only the system's budget, so no term can be of the process.",
            code="no_process_budget",
            field="terms",
        )


def uncertainty_seconds(readings: Readings, options: UncertaintyOptions) -> float:
    """A forecast of the time."""
    return seconds_of_fit(readings, options) if len(readings.parts) > 1 else 0


@method("variable", check=check_uncertainty, seconds=uncertainty_seconds)
def uncertainty(readings: Readings, options: UncertaintyOptions) -> UncertaintyResult:
    """Add up the uncertainty of the system and of the process, and set it against the tolerance.

    Source: ISO 22514-7 and VDA 5.

    >>> import gaugewise
    >>> values = [[[5.997, 6.0, 6.003]]]
    >>> readings = gaugewise.Readings.from_array(values, reference_values=[6], tolerance=0.2)
    >>> result = gaugewise.uncertainty(readings, calibration_uncertainty=0.008)
    >>> round(result.system.standard_uncertainty, 6), round(result.system.percent_tolerance, 6)
    (0.005, 10.0)
    """
    check_uncertainty(readings, options)
    tolerance, terms, process = readings.tolerance, _system_terms(readings, options), None
    system = budget(terms, tolerance, options.system_limit)
    percents = {"system": system.percent_tolerance}
    if len(readings.parts) > 1:
        everything = terms | _process_terms(readings, options)
        process = budget(everything, tolerance, options.process_limit)
        percents["process"] = process.percent_tolerance
    step = resolution(readings)
    return UncertaintyResult(
        verdict=judge(
            readings,
            percents,
            options,
            _floors(readings, options),
            is_calibrated="calibration" in terms,
        ),
        system=system,
        process=process,
        percent_resolution=100 * step / tolerance if tolerance and step else None,
        warnings=list(_gaps(terms)),
        conventions=CONVENTIONS,
    )


def _system_terms(readings: Readings, options: UncertaintyOptions) -> dict[str, float]:
    is_type1, calibration = len(readings.parts) == 1, options.calibration_uncertainty
    bias = _own_bias(readings) if options.bias is None else options.bias
    terms = {
        "calibration": None if calibration is None else calibration / options.calibration_coverage,
        "bias": None if bias is None else abs(bias) / math.sqrt(3),
        "linearity": options.linearity.standard if options.linearity else None,
        "resolution": resolution(readings) / math.sqrt(12) or None,
        "reference_repeatability": readings.values.std(ddof=1)
        if is_type1
        else options.reference_sd,
    }
    own = {t.name: t.standard for t in options.terms if is_type1 or t.scope == "system"}
    return {source: float(u) for source, u in terms.items() if u is not None} | own


def _process_terms(readings: Readings, options: UncertaintyOptions) -> dict[str, float]:
    fit = options.fit_of(readings)
    between = {s: fit.sd(s) for s in (*BIASES, *INTERACTIONS) if s in fit.variances}
    own = {term.name: term.standard for term in options.terms}
    return {"part_repeatability": fit.sd("repeatability")} | between | own


def _own_bias(readings: Readings) -> float | None:
    biases = np.abs(part_biases(readings, 0.95).estimate)
    return None if np.isnan(biases).all() else float(np.nanmax(biases))


def _floors(readings: Readings, options: UncertaintyOptions) -> Iterator[Reason]:
    yield from bias_floor(readings, options.confidence)
    if len(readings.parts) > 1:
        yield from size_floors(readings, options.design_of(readings))
    else:
        yield from readings_floor(len(readings.values))


def _gaps(terms: dict[str, float]) -> Iterator[Notice]:
    if not terms.keys() >= {"bias", "reference_repeatability"}:
        yield Notice(
            code="no_type1_results",
            message="The budget lacks the results of a type 1 study, and so is too small. Give "
            "`bias` and `reference_sd`.",
        )
    if "resolution" not in terms:
        yield Notice(
            code="no_resolution",
            message="The readings show no common step, so the budget has no term for the "
            "resolution. Give the study's `resolution`.",
        )
