"""A monitor's two computations: its baseline, and the assessment of each new profile."""

import math

import numpy as np
from scipy import special

from gaugewise.core.arrays import Floats, defined
from gaugewise.core.monitors.calibration import CalibrationResult
from gaugewise.core.monitors.charts import free_change_span
from gaugewise.core.monitors.process import Process
from gaugewise.core.results import Notice, Record
from gaugewise.core.wording import listing
from gaugewise.errors import InvalidInputError

_ALPHA = 0.01
_FEW_PROFILES = 20


class Assessment(Record):
    """What the profiles up to this one say."""

    index: int
    """From 1; a reset does not restart it."""
    since: int
    """The last profile before the latest reset, or 0. No change is looked for before it."""
    statistic: float
    control_limit: float
    likelihood_ratio: float
    """At the change point."""
    change_point: int
    """The last profile in control, where the statistic is largest."""
    alarm: bool
    """Whether this profile, or an earlier one since the last reset, passed the limit."""
    shifted_coefficients: list[float] | None
    """At an alarm, the fit after the change point; null if there is none, as for all zeros."""
    change_point_set: list[int] | None
    """At an alarm, a confidence set for the change point."""
    t2: float | None
    """Null if this profile has no fit of its own."""
    t2_alarm: bool
    t2_change_point: int | None
    """At a T squared alarm, by maximum likelihood with a free mean at each setting."""


def assess(
    process: Process,
    limits: CalibrationResult,
    counts: np.ndarray,
    *,
    index: int,
    since: int,
    alarmed: bool,
    confidence: float,
) -> Assessment:
    """Assess profile `index`, the last row of `counts`, which holds the window."""
    statistics, ratios, fits = limits.chart(process).look_back(counts)
    best = int(statistics.argmax())
    alarm = alarmed or statistics[best] > limits.control_limit
    t2 = fits.shift[0] @ fits.shift[0] if fits.finite[0] else math.inf
    t2_alarm = limits.t2_limit is not None and t2 > limits.t2_limit
    # Siegmund's (1988) bound on the likelihood ratio at the true change point.
    plausible = ratios >= min(ratios.max() + 2 * math.log(1 - math.sqrt(confidence)), ratios[best])
    shifted = process.coefficients + process.back @ fits.shift[best]
    return Assessment(
        index=index,
        since=since,
        statistic=statistics[best],
        control_limit=limits.control_limit,
        likelihood_ratio=ratios[best],
        change_point=index - 1 - best,
        alarm=bool(alarm),
        shifted_coefficients=shifted.tolist() if alarm and fits.finite[best] else None,
        change_point_set=(index - 1 - np.flatnonzero(plausible)[::-1]).tolist() if alarm else None,
        t2=defined(t2),
        t2_alarm=bool(t2_alarm),
        t2_change_point=index - free_change_span(process, counts) if t2_alarm else None,
    )


def fit_baseline(
    settings: list[list[float]], baseline: list[list[int]]
) -> tuple[Floats, list[Notice]]:
    """The coefficients of profiles from a process in control, and what speaks against them."""
    if odd := [place for place, row in enumerate(baseline, 1) if len(row) != len(settings)]:
        message = (
            f"Each profile of `baseline` needs {len(settings)} counts, one for each setting; see "
            f"profile {listing(odd)}."
        )
        raise InvalidInputError(message, code="wrong_size", field="baseline")
    counts = np.array(baseline, dtype=float)
    flat = Process.of(
        settings, [math.log(np.clip(counts.mean(), 1e-5, 1e8)), *[0.0] * len(settings[0])]
    )
    fit = flat.depart(flat.scores(counts.mean(axis=0, keepdims=True)))
    if not fit.finite[0]:
        message = (
            "`baseline` has too many zeros to fit the coefficients. Add profiles, or give "
            "`coefficients`."
        )
        raise InvalidInputError(message, code="baseline_too_sparse", field="baseline")
    process = Process.of(settings, flat.coefficients + flat.back @ fit.shift[0])
    warnings, df = [], counts.size - len(process.coefficients)
    pearson = ((counts - process.means) ** 2 / process.means).sum()
    # Pearson's statistic has a larger variance than chi-square at low means.
    scale = 1 + (1 / process.means).mean() / 2
    if df and special.chdtrc(df / scale, pearson / scale) < _ALPHA:
        message = (
            f"The baseline varies {pearson / df:.2f} times as much as Poisson counts about this "
            "model would, so false alarms will come more often than planned."
        )
        warnings.append(Notice(code="overdispersion", message=message))
    deviances = 2 * special.kl_div(counts, process.means).sum(axis=1)
    gains = process.depart(process.scores(counts)).gain
    tails = np.minimum(
        special.chdtrc(len(settings), deviances), special.chdtrc(len(process.coefficients), gains)
    )
    if len(outlying := np.flatnonzero(tails < _ALPHA / len(counts)) + 1):
        message = (
            f"Profile {listing(outlying)} of the baseline stands out. Leave it out if it has a "
            "known cause."
        )
        warnings.append(Notice(code="outlying_profiles", message=message))
    if len(counts) < _FEW_PROFILES:
        message = (
            f"Coefficients from {len(counts)} profiles are rough, so false alarms will come more "
            "often than planned."
        )
        warnings.append(Notice(code="short_baseline", message=message))
    return process.coefficients, warnings
