"""Wheeler's evaluation of the measurement process: what is the gauge good for?"""

from collections.abc import Iterator
from typing import Literal

from gaugewise.core.method import method
from gaugewise.core.results import Notice, Record, Result
from gaugewise.core.variable.components import BIASES, FitOptions, check_fit, seconds_of_fit
from gaugewise.core.variable.readings import Readings
from gaugewise.core.variable.resolution import resolution
from gaugewise.core.variable.terms import INTERACTIONS
from gaugewise.core.verdicts.limits import over, under

MonitorClass = Literal["first", "second", "third", "fourth"]
CLASS_FLOORS: dict[MonitorClass, float] = {"first": 0.8, "second": 0.5, "third": 0.2}
"""A monitor of each class has an intraclass correlation above this."""
_PROBABLE_ERROR = 0.67449
"""In SDs: half of all readings err by less."""
CONVENTIONS = {
    "components": "Those of gauge R&R, and not Wheeler's estimates from ranges.",
    "monitor_class": "From the intraclass correlation with every source of error.",
}


class EmpOptions(FitOptions):
    """Options of `emp`."""


class IntraclassCorrelation(Record):
    """The parts' share of the variance, as ever more of the gauge's errors are counted."""

    without_bias: float | None
    """Repeatability alone."""
    with_bias: float | None
    """With the appraisers, and the levels of a third factor."""
    with_interaction: float | None


class EmpResult(Result):
    """The result of `emp`."""

    probable_error: float
    """The median error of one reading."""
    resolution: float | None
    """As given, or the readings' common step."""
    smallest_useful_resolution: float
    largest_useful_resolution: float
    intraclass_correlation: IntraclassCorrelation
    monitor_class: MonitorClass


@method("variable", check=check_fit, seconds=seconds_of_fit)
def emp(readings: Readings, options: EmpOptions) -> EmpResult:
    """The probable error, the intraclass correlation, and the class of the gauge as a monitor.

    Source: Wheeler, EMP III: Evaluating the Measurement Process (2006).

    >>> import gaugewise
    >>> values = [[[size - 1, size, size + 1]] for size in range(0, 50, 5)]
    >>> result = gaugewise.emp(gaugewise.Readings.from_array(values))
    >>> round(result.probable_error, 5), result.monitor_class
    (0.67449, 'first')
    """
    fit = options.fit_of(readings)

    def correlation(*errors: str) -> float | None:
        total = fit.sd("part", "repeatability", *errors)
        return (fit.sd("part") / total) ** 2 if total else None

    overall, error = correlation(*BIASES, *INTERACTIONS), _PROBABLE_ERROR * fit.sd("repeatability")
    step, smallest, largest = resolution(readings), 0.2 * error, 2 * error
    reached = [name for name, floor in CLASS_FLOORS.items() if over(overall or 0, floor)]
    return EmpResult(
        probable_error=error,
        resolution=step or None,
        smallest_useful_resolution=smallest,
        largest_useful_resolution=largest,
        intraclass_correlation=IntraclassCorrelation(
            without_bias=correlation(), with_bias=correlation(*BIASES), with_interaction=overall
        ),
        monitor_class=reached[0] if reached else "fourth",
        warnings=list(_digits(step, smallest, largest)),
        conventions=CONVENTIONS,
    )


def _digits(step: float, smallest: float, largest: float) -> Iterator[Notice]:
    if over(step, largest) or not largest:
        yield Notice(
            code="too_few_digits",
            message="The resolution is over two probable errors, so rounding hides the gauge's "
            "error and flatters these figures. Record more digits.",
        )
    elif step and under(step, smallest):
        yield Notice(
            code="too_many_digits",
            message="The resolution is under a fifth of the probable error, so the last digit is "
            "noise.",
        )
