"""Linearity: is the gauge's bias zero over its whole range?"""

import numpy as np

from gaugewise.core.arrays import Floats, defined, ratio
from gaugewise.core.inference import critical_value, f_test, t_tested
from gaugewise.core.method import method
from gaugewise.core.options import Options
from gaugewise.core.results import FTest, Notice, Record, Result, Tested, Verdict
from gaugewise.core.variable.cells import Cells, refuse_identical
from gaugewise.core.variable.readings import Readings
from gaugewise.core.verdicts.linearity import WorstPlace, judge
from gaugewise.core.wording import counted
from gaugewise.errors import NotApplicableError

_BAND_POINTS = 25
CONVENTIONS = {
    "band": "Pointwise, for the mean bias, as in the AIAG manual.",
    "bias_by_reference": "Each reference value's t test uses its own readings' SD.",
}


class LinearityOptions(Options):
    """Options of `linearity`."""


class BandPoint(Record):
    """The fitted bias and its confidence band at one reference value."""

    reference_value: float
    estimate: float
    low: float
    high: float


class ReferenceBias(Tested):
    """The mean bias at one reference value."""

    reference_value: float
    readings: int


class LinearityResult(Result):
    """The result of `linearity`: the regression of reading minus reference value on the latter."""

    verdict: Verdict
    slope: Tested
    intercept: Tested
    mean_bias: Tested
    sd: float
    r_squared: float | None
    percent_linearity: float | None = None
    """100 times the size of the slope."""
    band: list[BandPoint]
    biases: list[ReferenceBias]
    lack_of_fit: FTest | None
    """Needs three reference values, and repeated readings that differ."""


def check_linearity(readings: Readings, _options: LinearityOptions) -> None:
    """Raise NotApplicableError without readings at two reference values."""
    references = readings.needed_reference_values()[readings.part]
    known = references[~np.isnan(references)]
    if len(known) < 3 or known.min() == known.max():
        raise NotApplicableError(
            "Linearity needs three or more readings, of parts with at least two different "
            "reference values.",
            code="needs_reference_range",
            field="reference_value",
        )
    refuse_identical(readings.values)


@method("variable", check=check_linearity)
def linearity(readings: Readings, options: LinearityOptions) -> LinearityResult:
    """Regress the bias on the reference value, and accept if zero stays inside the band.

    Source: AIAG, Measurement Systems Analysis, 4th edition, on linearity.

    >>> import gaugewise
    >>> sizes = [2, 4, 6, 8, 10]
    >>> values = [[[1.1 * size - 0.01, 1.1 * size + 0.01]] for size in sizes]
    >>> result = gaugewise.linearity(gaugewise.Readings.from_array(values, reference_values=sizes))
    >>> round(result.slope.estimate, 6), result.verdict.decision
    (0.1, 'reject')
    """
    check_linearity(readings, options)
    references = readings.needed_reference_values()[readings.part]
    known, confidence = ~np.isnan(references), options.confidence
    x, errors = references[known], (readings.values - references)[known]
    noise = 1e-15 * np.abs(readings.values).max()
    count, centre, mean = len(x), x.mean(), errors.mean()
    spread, df = ((x - centre) ** 2).sum(), count - 2
    slope = (x - centre) @ (errors - mean) / spread
    residual = ((errors - mean - slope * (x - centre)) ** 2).sum()
    sd, t = np.sqrt(residual / df) * (residual > count * noise**2), critical_value(confidence, df)

    def fitted(at: Floats) -> tuple[Floats, Floats]:
        return mean + slope * (at - centre), sd * np.sqrt(1 / count + (at - centre) ** 2 / spread)

    # The bias over its standard error has one turning point, so three places settle the verdict.
    turn = centre + ratio(slope * spread, mean * count, otherwise=0)
    places = np.array([x.min(), x.max(), np.clip(turn, x.min(), x.max())])
    bias, se = fitted(places)
    worst = int(np.argmax(np.abs(bias) - t * se))
    worst_place = WorstPlace(places[worst], bias[worst], t * se[worst] + noise)
    grid = np.linspace(x.min(), x.max(), _BAND_POINTS)
    levels, level = np.unique(x, return_inverse=True)
    cells = Cells.of(errors, level)
    counts, means, squares = cells.counts, cells.means + cells.centre, cells.squares
    warnings = []
    if not known.all():
        message = (
            f"Linearity leaves out {counted(int((~known).sum()), 'reading')} without a reference "
            "value."
        )
        warnings.append(Notice(code="missing_reference_values", message=message))
    if not sd or not squares.all():
        message = "Where readings are single or identical, the t tests of the bias are undefined."
        warnings.append(Notice(code="test_undefined", message=message))
    lack_of_fit = _lack_of_fit(residual, cells)
    if lack_of_fit is None:
        message = (
            "The test of a straight line needs three reference values and repeats that differ."
        )
        warnings.append(Notice(code="lack_of_fit_undefined", message=message))
    elif lack_of_fit.p_value < 1 - confidence:
        warnings.append(
            Notice(code="lack_of_fit", message="The bias does not follow a straight line.")
        )
    return LinearityResult(
        verdict=judge(readings, worst_place, sd, confidence),
        slope=t_tested(slope, sd / np.sqrt(spread), confidence, df),
        intercept=t_tested(*fitted(np.array(0.0)), confidence, df),
        mean_bias=t_tested(mean, sd / np.sqrt(count), confidence, df),
        sd=sd,
        r_squared=defined(1 - ratio(residual, ((errors - mean) ** 2).sum())) if sd else None,
        percent_linearity=100 * abs(slope),
        band=[
            BandPoint(
                reference_value=at, estimate=value, low=value - t * error, high=value + t * error
            )
            for at, value, error in zip(grid, *fitted(grid), strict=True)
        ],
        biases=[
            ReferenceBias(
                **dict(t_tested(value, error, confidence, n - 1)), reference_value=at, readings=n
            )
            for at, value, error, n in zip(
                levels,
                means,
                np.sqrt(ratio(squares, counts * (counts - 1))),
                counts.tolist(),
                strict=True,
            )
        ],
        lack_of_fit=lack_of_fit,
        warnings=warnings,
        conventions=CONVENTIONS,
    )


def _lack_of_fit(residual: float, cells: Cells) -> FTest | None:
    pure, df = cells.squares.sum(), len(cells.counts) - 2
    if not pure or not df:
        return None
    f = max(residual - pure, 0) / df / (pure / cells.error_df)
    return f_test(f, df, cells.error_df)
