"""The nested model's log-likelihood, with its slope and curvature.

Both levels smooth a log-concave function with a normal density. The derivatives of the smoothed
log by the mean are the posterior's cumulants over powers of the variance, and the heat equation
turns those into derivatives by the variance. One pass over the nodes gives Newton all it needs.

A `rule` holds the non-negative Gauss-Hermite nodes and their weights, to be centred on each mode.
An empty one asks for the trapezoid rule, which marches from the mode until nothing is left.
"""

import math

from gaugewise.core.arrays import Floats, Ints
from gaugewise.core.compiling import kernel_part
from gaugewise.core.glmm.links import LOG_ROOT_TWO_PI, derivatives, log_likelihood

HITS, CALLS, GUESS, INFORMATION = range(4)
"""The columns of `runs`: the counts, and the centre and precision of their normal approximation."""
Four = tuple[float, float, float, float]
# Under this variance times calls, cumulants drown in rounding and a first-order term is exact.
_NEGLIGIBLE = 1e-4


@kernel_part
def evaluate(
    runs: Floats,
    starts: Ints,
    parameters: Floats,
    probit: bool,
    rule: Floats,
    slope: Floats,
    curvature: Floats,
    effects: Floats,
) -> float:
    """The log-likelihood at (intercept, appraiser variance, trial variance).

    Fills `slope`, `curvature`, and the posterior means in `effects`: by run in row 1, and by
    appraiser in row 2.
    """
    total = 0.0
    for i in range(3):
        slope[i] = curvature[i, 0] = curvature[i, 1] = curvature[i, 2] = 0.0
    for who in range(len(starts) - 1):
        value, d, trial = _appraiser(
            runs, starts[who], starts[who + 1], parameters, probit, rule, effects
        )
        own = _by_variance(d)
        total += value
        slope[0] += d[0]
        slope[1] += own[0]
        slope[2] += trial[0]
        curvature[0, 0] += d[1]
        curvature[0, 1] += own[1]
        curvature[1, 1] += own[3]
        curvature[0, 2] += trial[1]
        curvature[1, 2] += trial[2] / 2 + d[0] * trial[1]
        curvature[2, 2] += trial[3]
        effects[2, who] = parameters[1] * d[0]
    curvature[1, 0], curvature[2, 0], curvature[2, 1] = (
        curvature[0, 1],
        curvature[0, 2],
        curvature[1, 2],
    )
    return total


@kernel_part
def _appraiser(
    runs: Floats,
    first: int,
    last: int,
    parameters: Floats,
    probit: bool,
    rule: Floats,
    effects: Floats,
) -> tuple[float, Four, Four]:
    """One appraiser's log-likelihood, its derivatives by the mean, and by the trial variance."""
    mean, variance, within = parameters[0], parameters[1], parameters[2]
    calls = pull = precision = 0.0
    mixed = 0
    for run in range(first, last):
        weight = 1 / (within + 1 / runs[run, INFORMATION])
        calls, precision = calls + runs[run, CALLS], precision + weight
        pull += weight * (runs[run, GUESS] - mean)
        mixed += 0 < runs[run, HITS] < runs[run, CALLS]
        effects[1, run] = 0.0
    if variance * calls < _NEGLIGIBLE * (1 + within):
        value, d, trial = _trials(runs, first, last, mean, within, probit, rule, effects)
        for run in range(first, last):
            effects[1, run] = within * effects[0, run]
        return value + variance * _by_variance(d)[0], d, trial

    centre, low, high = mean + pull / (precision + 1 / variance), -math.inf, math.inf
    for _ in range(100):
        d = _trials(runs, first, last, centre, within, probit, rule, effects)[1]
        centre, sd, low, high, near = _towards_mode(centre, d, mean, variance, low, high)
        if near:
            break
    step, floor = _trapezoid(sd, within, probit, rule, mixed == 0 and variance > 1 + within)
    peak = mass = x1 = x2 = x3 = x4 = t0 = t1 = t2 = tt = 0.0
    for side in (1, -1):
        node = (1 - side) // 2
        while step or node < rule.shape[1]:
            x = side * (node * step if step else sd * rule[0, node])
            value, _, trial = _trials(runs, first, last, centre + x, within, probit, rule, effects)
            value -= (centre + x - mean) ** 2 / (2 * variance)
            peak = peak if node else value
            term = math.exp(value - peak) * (1.0 if step else rule[1, node])
            mass, x1, x2 = mass + term, x1 + term * x, x2 + term * x * x
            x3, x4 = x3 + term * x**3, x4 + term * x**4
            score = term * trial[0]
            t0, t1, t2 = t0 + score, t1 + score * x, t2 + score * x * x
            tt += term * trial[3] + score * trial[0]
            for run in range(first, last):
                effects[1, run] += term * effects[0, run]
            node += 1
            if step and not term > floor * mass:
                break
    for run in range(first, last):
        effects[1, run] *= within / mass
    x1, x2, t0, t1, t2 = x1 / mass, x2 / mass, t0 / mass, t1 / mass, t2 / mass
    d = _by_mean(centre - mean, variance, x1, x2, x3 / mass, x4 / mass)
    tilt = t1 - x1 * t0
    trial = t0, tilt / variance, (t2 - x2 * t0 - 2 * x1 * tilt) / variance**2, tt / mass - t0 * t0
    return _log_integral(peak, mass, step, sd, variance), d, trial


@kernel_part
def _trials(
    runs: Floats,
    first: int,
    last: int,
    mean: float,
    variance: float,
    probit: bool,
    rule: Floats,
    effects: Floats,
) -> tuple[float, Four, Four]:
    """The sums over one appraiser's runs at a given mean."""
    total = value = 0.0
    d = by_mean = by_variance = (0.0, 0.0, 0.0, 0.0)
    for run in range(first, last):
        hits, calls = runs[run, HITS], runs[run, CALLS]
        if run == first or hits != runs[run - 1, HITS] or calls != runs[run - 1, CALLS]:
            guess = (hits, calls, runs[run, GUESS], runs[run, INFORMATION])
            value, d = _run(guess, mean, variance, probit, rule)
        effects[0, run] = d[0]
        total, by_mean = total + value, _add(by_mean, d)
        by_variance = _add(by_variance, _by_variance(d))
    return total, by_mean, by_variance


@kernel_part
def _run(run: Four, mean: float, variance: float, probit: bool, rule: Floats) -> tuple[float, Four]:
    """A run's log-likelihood with its effect integrated out, and derivatives by the mean."""
    hits, calls, guess, information = run
    if variance * calls < _NEGLIGIBLE:
        d = derivatives(hits, calls, mean, probit)
        return log_likelihood(hits, calls, mean, probit) + variance * _by_variance(d)[0], d
    centre = mean + (guess - mean) * information / (information + 1 / variance)
    low, high = -math.inf, math.inf
    for _ in range(100):
        d = derivatives(hits, calls, centre, probit)
        centre, sd, low, high, near = _towards_mode(centre, d, mean, variance, low, high)
        if near:
            break
    step, floor = _trapezoid(sd, 0.0, probit, rule, not 0 < hits < calls and variance > 1)
    peak = mass = x1 = x2 = x3 = x4 = 0.0
    for side in (1, -1):
        node = (1 - side) // 2
        while step or node < rule.shape[1]:
            x = side * (node * step if step else sd * rule[0, node])
            value = log_likelihood(hits, calls, centre + x, probit)
            value -= (centre + x - mean) ** 2 / (2 * variance)
            peak = peak if node else value
            term = (math.exp(value - peak) if node else 1.0) * (1.0 if step else rule[1, node])
            mass, x1, x2 = mass + term, x1 + term * x, x2 + term * x * x
            x3, x4 = x3 + term * x**3, x4 + term * x**4
            node += 1
            if step and not term > floor * mass:
                break
    d = _by_mean(centre - mean, variance, x1 / mass, x2 / mass, x3 / mass, x4 / mass)
    return _log_integral(peak, mass, step, sd, variance), d


@kernel_part
def _towards_mode(
    x: float, d: Four, mean: float, variance: float, low: float, high: float
) -> tuple[float, float, float, float, bool]:
    """A Newton step inside a bracket. The prior's curvature alone bounds how far the mode is."""
    rise, sd = d[0] - (x - mean) / variance, 1 / math.sqrt(1 / variance - min(d[1], 0.0))
    low, high = max(low, min(x, x + variance * rise)), min(high, max(x, x + variance * rise))
    step = rise * sd * sd
    if abs(step) < min(0.3 * sd, 0.2):
        return x + step, sd, low, high, True
    return x + step if low < x + step < high else (low + high) / 2, sd, low, high, False


@kernel_part
def _trapezoid(
    sd: float, smoothing: float, probit: bool, rule: Floats, one_sided: bool
) -> tuple[float, float]:
    """The step, or 0 for Gauss-Hermite, and the share of the sum at which to stop.

    Unanimous calls make a cliff, which a wide prior leaves to be resolved by small steps.
    """
    step = min(0.7 * sd, math.sqrt((0.03 if probit else 0.25) + 0.1 * smoothing))
    if rule.shape[1] == 0:
        return step, 1e-14
    return 1.5 * step if one_sided else 0.0, 1e-6


@kernel_part
def _log_integral(peak: float, mass: float, step: float, sd: float, variance: float) -> float:
    width = step / math.exp(LOG_ROOT_TWO_PI) if step else sd
    return peak + math.log(mass * width / math.sqrt(variance))


@kernel_part
def _by_mean(offset: float, variance: float, x1: float, x2: float, x3: float, x4: float) -> Four:
    """Derivatives of the log integral, from posterior moments about the mean plus `offset`."""
    second = x2 - x1 * x1
    third = x3 - 3 * x1 * x2 + 2 * x1**3
    fourth = x4 - 4 * x1 * x3 + 6 * x1 * x1 * x2 - 3 * x1**4 - 3 * second * second
    per = 1 / variance
    return (offset + x1) * per, (second * per - 1) * per, third * per**3, fourth * per**4


@kernel_part
def _by_variance(d: Four) -> Four:
    """The slope by the variance, its two derivatives by the mean, and its own by the variance."""
    bend = d[3] / 2 + d[1] * d[1] + d[0] * d[2]
    tilt = d[2] / 2 + d[0] * d[1]
    return (d[1] + d[0] * d[0]) / 2, tilt, bend, bend / 2 + d[0] * tilt


@kernel_part
def _add(a: Four, b: Four) -> Four:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]
