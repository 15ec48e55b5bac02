"""Sets both charts' limits by simulating the process in control."""

import math
from typing import Annotated, ClassVar, Literal

import numpy as np
from numpy.random import Generator
from pydantic import Field

from gaugewise.core import progress
from gaugewise.core.arrays import Floats, defined
from gaugewise.core.inference import wald
from gaugewise.core.method import SIMULATION, method
from gaugewise.core.monitors.charts import Chart
from gaugewise.core.monitors.process import Number, Process, Settings
from gaugewise.core.monitors.records import records_of_runs
from gaugewise.core.options import Options
from gaugewise.core.resampling.engine import batches, generator, replicate
from gaugewise.core.results import Estimate, Notice, Result

_MOMENT_DRAWS = 20_000
_PILOT_RUNS = 200
# A run is cut off at this many times the wanted length, which an exponential reaches once in 10^9.
LONGEST_RUN = 30
CONVENTIONS = {
    "change_point": "The last profile in control; 0 if the first one is already changed."
}


class ChartOptions(Options):
    """How a process is charted."""

    cheaper: ClassVar[str] = "Reduce `runs`, `in_control_arl` or `window`."

    design: Settings
    """A row of covariates for each setting; an intercept is implied."""
    standardization: Literal["simulated", "asymptotic"] = "simulated"
    in_control_arl: Annotated[float, Field(ge=5, le=100_000)] = 200
    """The mean number of profiles until a false alarm."""
    control_limit: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """Of the change-point chart, in place of calibrating it."""
    t2_limit: Annotated[float, Field(gt=0, le=1e6)] | None = None
    window: Annotated[int, Field(ge=1, le=2000)] = 500
    """How many profiles back a change is looked for."""
    runs: Annotated[int, Field(ge=100, le=10**7)] = 5000
    """Simulated runs; the run length's relative error is 1 over their root."""


class CalibrationOptions(ChartOptions):
    """Options of `control_limits`."""

    coefficients: Annotated[list[Number], Field(max_length=11)]
    """In control; the intercept first."""


class CalibrationResult(Result):
    """The result of `control_limits`."""

    control_limit: float
    in_control_arl: Estimate | None
    """What that limit gave in the simulation; null if it was given."""
    t2_limit: float | None
    """Null if profiles without a fit of their own are too common for any limit."""
    ratio_means: list[float]
    """Of the likelihood ratio of 1, 2, ... profiles in control."""
    ratio_sds: list[float]

    def chart(self, process: Process) -> Chart:
        """The change-point chart."""
        return Chart(process, np.array(self.ratio_means), np.array(self.ratio_sds))


def check_calibration(_data: None, options: CalibrationOptions) -> Process:
    """The process, or InvalidInputError."""
    return Process.of(options.design, options.coefficients)


def calibration_seconds(_data: None, options: CalibrationOptions) -> float:
    """A forecast of the time."""
    process = check_calibration(None, options)
    fit = 1e-6 + 1e-7 * process.design.size * (5 if process.means.sum() < 10 else 1)
    profiles = options.runs * options.in_control_arl
    lrt = (
        profiles * (fit + 1e-9 * min(options.window, options.in_control_arl)) + 2e-4 * options.runs
    )
    moments = 20 * _MOMENT_DRAWS * fit * (options.standardization == "simulated")
    return (
        0.01 + moments + lrt * (not options.control_limit) + profiles * fit * (not options.t2_limit)
    )


@method(SIMULATION, check=check_calibration, seconds=calibration_seconds)
def control_limits(_data: None, options: CalibrationOptions) -> CalibrationResult:
    """Calibrate the limits of the change-point and T squared charts to an in-control run length."""
    process, target = check_calibration(None, options), options.in_control_arl
    size, warnings = len(process.coefficients), []
    chart = Chart(
        process, np.full(options.window, float(size)), np.full(options.window, math.sqrt(2 * size))
    )
    if options.standardization == "simulated":
        with progress.stage(0, 0.1):
            chart = _simulated_chart(process, options.window, generator(options.seed, 1))
    with progress.stage(0.1, 0.3):
        t2_limit = options.t2_limit or _t2_limit(process, options, generator(options.seed, 2))
    if t2_limit is None:
        message = (
            "At such low counts many profiles have no fit of their own, so the T squared chart has "
            "no limit and never alarms. The change-point chart is not affected."
        )
        warnings.append(Notice(code="t2_undefined", message=message))
    limit, reached = options.control_limit, None
    if limit is None:
        with progress.stage(0.3, 1):
            limit, lengths = _lrt_limit(chart, options, generator(options.seed, 3))
        reached = wald(lengths.mean(), lengths.std() / math.sqrt(len(lengths)), options.confidence)
        if lengths.mean() > 1.05 * target:
            message = (
                f"Counts are whole, so the nearest run length from {target:g} up is "
                f"{lengths.mean():.0f}."
            )
            warnings.append(Notice(code="run_length_not_reached", message=message))
    return CalibrationResult(
        control_limit=limit,
        in_control_arl=reached,
        t2_limit=t2_limit,
        ratio_means=chart.mean.tolist(),
        ratio_sds=chart.sd.tolist(),
        warnings=warnings,
        conventions=CONVENTIONS,
    )


def _simulated_chart(process: Process, window: int, rng: Generator) -> Chart:
    """Moments at some spans, and interpolated between. The score statistic is a control variate."""
    spans, size = np.unique(np.geomspace(1, window, 24).round()), len(process.coefficients)
    excess = process.means @ np.vecdot(process.whitened, process.whitened) ** 2
    moments = []
    for place, span in enumerate(spans, 1):
        scores = process.scores(
            rng.poisson(span * process.means, (_MOMENT_DRAWS, len(process.means))) / span
        )
        ratios, squares = (
            span * process.depart(scores).gain,
            span * np.vecdot(scores, scores) - size,
        )
        mean = _controlled(ratios, squares)
        variance = _controlled((ratios - mean) ** 2, squares**2 - 2 * size - excess / span)
        moments.append((mean, math.sqrt(max(variance, 1e-4))))
        progress.report(place / len(spans))
    means, sds = (
        np.interp(np.log(np.arange(1, window + 1)), np.log(spans), m) for m in np.transpose(moments)
    )
    return Chart(process, means, sds)


def _controlled(values: Floats, control: Floats) -> float:
    """The mean of values, sharpened by a like quantity whose mean is known to be zero."""
    slope = np.cov(values, control)[0, 1] / control.var() if control.var() > 1e-9 else 0
    return float(values.mean() - np.clip(slope, 0, 1) * control.mean())


def _t2_limit(process: Process, options: CalibrationOptions, rng: Generator) -> float | None:
    """Profiles are independent, so the limit is a quantile; only the largest values are kept."""
    largest = np.empty(0)
    for batch in batches(round(options.runs * options.in_control_arl), len(process.means)):
        counts = rng.poisson(process.means, (batch.stop - batch.start, len(process.means)))
        if len(largest) > options.runs:
            counts = counts[process.may_reach(counts, largest[0])]
        largest = np.sort(np.append(largest, process.t2(counts)))[-options.runs - 1 :]
        if np.isinf(largest[0]) and len(largest) > options.runs:
            break
    return defined(largest[0] * (1 + 1e-6))


def _lrt_limit(chart: Chart, options: CalibrationOptions, rng: Generator) -> tuple[float, Floats]:
    """The limit, and the run lengths that it gives.

    A run's records, each new highest statistic with its time, give its length under every limit
    between a floor and the level at which the run was stopped. A pilot brackets the limit.
    """
    target = options.in_control_arl
    most = math.ceil(LONGEST_RUN * target)

    def highest(rng: Generator, count: int) -> list[float]:
        runs = records_of_runs(chart, count, (-np.inf, np.inf), (8, math.ceil(target)), rng)
        return [run.values[-1] for run in runs]

    # A batch of runs has some thousands of profiles.
    cost, blocks = 4 * target, (math.ceil(most / LONGEST_RUN), most)
    with progress.stage(0, 0.1):
        low, high = np.quantile(replicate(highest, _PILOT_RUNS, cost, rng), [0.2, 0.5])
    while True:
        low, high = levels = low - 0.01, high + 0.01
        with progress.stage(0.1, 1):
            runs = [
                run
                for batch in batches(options.runs, cost)
                for run in records_of_runs(chart, batch.stop - batch.start, levels, blocks, rng)
            ]
        # Raising the limit past a record lengthens its run to the next record.
        passed = np.concatenate([values[:-1] for _, values in runs])
        order = np.argsort(passed)
        start = np.mean([times[0] for times, _ in runs])
        means = start + np.concatenate([np.diff(times) for times, _ in runs])[order].cumsum() / len(
            runs
        )
        if start < target and len(means) and means[-1] >= target:
            break
        low, high = (low - 1, high) if start >= target else (low, high + 0.5)
    # Equal statistics differ by rounding, so the limit keeps clear of them.
    limit = float(passed[order][np.argmax(means >= target)]) + 1e-6
    return limit, np.array(
        [times[min((values <= limit).sum(), len(times) - 1)] for times, values in runs], dtype=float
    )
