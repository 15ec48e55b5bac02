"""Run lengths: how soon does each chart see a shift, and how well does it date it?"""

from typing import Annotated

import numpy as np
from numpy.random import Generator
from pydantic import Field

from gaugewise.core import progress
from gaugewise.core.arrays import Floats
from gaugewise.core.inference import proportion, wald
from gaugewise.core.method import SIMULATION, method
from gaugewise.core.monitors.calibration import (
    CONVENTIONS,
    LONGEST_RUN,
    CalibrationOptions,
    calibration_seconds,
    check_calibration,
    control_limits,
)
from gaugewise.core.monitors.charts import Chart, free_change_span, simulated_run
from gaugewise.core.monitors.process import Number, Process
from gaugewise.core.resampling.engine import generator, replicate
from gaugewise.core.results import Estimate, Notice, Proportion, Record, Result
from gaugewise.errors import InvalidInputError


class RunLengthOptions(CalibrationOptions):
    """Options of `run_length`."""

    shift: Annotated[list[Number], Field(max_length=11)] = []
    """Each coefficient's change in standard errors of one profile's fit; none for no change."""
    change_after: Annotated[int, Field(ge=0, le=100_000)] | None = None
    """The last profile in control: by default 50 with a shift, and 0 without."""


class ChartPerformance(Record):
    """One chart over the runs that raised no false alarm."""

    limit: float
    false_alarms: Proportion
    alarm_at: Estimate
    """The mean index of the alarm."""
    change_point: Estimate
    change_point_exact: Proportion
    change_point_within_one: Proportion
    cut_off: int
    """Runs that were stopped without an alarm; they count as alarming there."""


class RunLengthResult(Result):
    """The result of `run_length`."""

    change_after: int
    shifted_coefficients: list[float]
    lrt: ChartPerformance
    t2: ChartPerformance | None


def check_run_length(_data: None, options: RunLengthOptions) -> tuple[Process, Process]:
    """The process before and after the shift, or InvalidInputError."""
    process = check_calibration(None, options)
    if len(options.shift) not in (0, len(options.coefficients)):
        raise InvalidInputError("`shift` must have a number for each coefficient.", field="shift")
    shifted = process.coefficients + process.standard_errors * (options.shift or 0)
    return process, Process.of(options.design, shifted)


def run_length_seconds(_data: None, options: RunLengthOptions) -> float:
    """A forecast of the time."""
    profiles = (options.change_after or 0) + options.in_control_arl
    each = 2e-3 + profiles * (
        5e-9 * options.window + 2e-7 * len(options.design) * len(options.coefficients)
    )
    return calibration_seconds(None, options) + options.runs * each


@method(SIMULATION, check=check_run_length, seconds=run_length_seconds)
def run_length(_data: None, options: RunLengthOptions) -> RunLengthResult:
    """Simulate a shift, and measure how soon each chart alarms and how well it dates it."""
    process, shifted = check_run_length(None, options)
    change = 50 * any(options.shift) if options.change_after is None else options.change_after
    with progress.stage(0, 0.5):
        limits = control_limits(None, options)
    chart, most = limits.chart(process), change + round(LONGEST_RUN * options.in_control_arl)

    def draw(rng: Generator, count: int) -> list[list[float]]:
        return [
            _run(chart, shifted.means, change, most, limits.control_limit, limits.t2_limit, rng)
            for _ in range(count)
        ]

    with progress.stage(0.5, 1):
        runs = replicate(draw, options.runs, 2**13, generator(options.seed, 4))
    lrt = _performance(limits.control_limit, runs[:, :2], change, most, options.confidence)
    t2 = (
        _performance(limits.t2_limit, runs[:, 2:], change, most, options.confidence)
        if limits.t2_limit
        else None
    )
    warnings = list(limits.warnings)
    if lrt.cut_off or (t2 and t2.cut_off):
        message = (
            f"Some runs had no alarm in {most:,} profiles, so `alarm_at` is too low. Raise "
            "`in_control_arl`."
        )
        warnings.append(Notice(code="runs_cut_off", message=message))
    return RunLengthResult(
        change_after=change,
        shifted_coefficients=shifted.coefficients.tolist(),
        lrt=lrt,
        t2=t2,
        warnings=warnings,
        conventions=CONVENTIONS,
    )


def _run(
    chart: Chart,
    after: Floats,
    change: int,
    most: int,
    limit: float,
    t2_limit: float | None,
    rng: Generator,
) -> list[float]:
    """Each chart's alarm and change point; NaN without an alarm."""
    lrt: list[float] = []
    t2, blocks, process = [] if t2_limit else [np.nan] * 2, [], chart.process
    for counts, sums, first in simulated_run(process, after, change, change + 8, most, rng):
        if not lrt and len((found := chart.signals(sums, first, limit)).index):
            lrt = [found.index[0], found.change_point[0]]
        blocks.append(counts)
        if not t2 and t2_limit and (over := process.t2(counts) > t2_limit).any():
            alarm = first + int(over.argmax())
            t2 = [
                alarm,
                alarm - free_change_span(process, np.vstack(blocks)[:alarm][-len(chart.mean) :]),
            ]
        if lrt and t2:
            break
    return (lrt or [np.nan] * 2) + (t2 or [np.nan] * 2)


def _performance(
    limit: float, runs: Floats, change: int, most: int, confidence: float
) -> ChartPerformance:
    early = runs[:, 0] <= change
    alarms, points = runs[~early].T
    points = points[~np.isnan(points)]

    def mean(values: Floats) -> Estimate:
        if len(values) < 2:
            return Estimate(estimate=None)
        return wald(values.mean(), values.std(ddof=1) / np.sqrt(len(values)), confidence)

    return ChartPerformance(
        limit=limit,
        false_alarms=proportion(early.sum(), len(runs), confidence),
        alarm_at=mean(np.nan_to_num(alarms, nan=most)),
        change_point=mean(points),
        change_point_exact=proportion((points == change).sum(), len(points), confidence),
        change_point_within_one=proportion(
            (abs(points - change) <= 1).sum(), len(points), confidence
        ),
        cut_off=len(alarms) - len(points),
    )
