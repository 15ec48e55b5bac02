"""A trust-region Newton step for an intercept and variances that cannot be negative.

Parameters are (intercept, variances...). A step changes log(variance + unit), where a unit is
about the sampling variance of one effect. The log-likelihood is nearly quadratic on that scale,
and its slope at zero is that in the variance, so a search can leave the boundary.
"""

import math

from gaugewise.core.arrays import Bools, Floats
from gaugewise.core.compiling import kernel_part

FIRST_RADIUS = 2.0
MOST_STEPS = 100


@kernel_part
def newton_step(
    slope: Floats, curvature: Floats, room: Floats, free: Bools, radius: float, step: Floats
) -> float:
    """Fill `step` with the best within `room` (lowest, highest), and return its predicted gain.

    One coordinate at a time, which respects the bounds and needs no definite curvature.
    """
    size = len(step)
    for i in range(size):
        step[i] = 0.0
    for _ in range(200):
        change = 0.0
        for i in range(size):
            if free[i]:
                rise = slope[i]
                for j in range(size):
                    rise += curvature[i, j] * step[j]
                best = step[i] + rise / max(-curvature[i, i], 1e-12)
                best = min(max(best, room[0, i], -radius), room[1, i], radius)
                change, step[i] = max(change, abs(best - step[i])), best
        if change < 1e-7:
            break
    gain = 0.0
    for i in range(size):
        gain += slope[i] * step[i]
        for j in range(size):
            gain += curvature[i, j] * step[i] * step[j] / 2
    return gain


@kernel_part
def find_room(parameters: Floats, units: Floats, ceilings: Floats, room: Floats) -> None:
    """Fill `room` with the steps that take each variance to zero and to its ceiling."""
    room[0, 0], room[1, 0] = -math.inf, math.inf
    for i in range(1, len(parameters)):
        room[0, i] = -math.log(1 + parameters[i] / units[i])
        room[1, i] = math.log((ceilings[i] + units[i]) / (parameters[i] + units[i]))


@kernel_part
def take_step(parameters: Floats, units: Floats, step: Floats, ridge: bool, moved: Floats) -> None:
    """Fill `moved`. With `ridge` the intercept grows with the SDs, keeping the share of hits."""
    for i in range(1, len(parameters)):
        variance = parameters[i] + (parameters[i] + units[i]) * math.expm1(step[i])
        moved[i] = variance if variance > 1e-10 * units[i] else 0.0
    moved[0] = parameters[0] + step[0] * spread(parameters)
    if ridge:
        moved[0] *= spread(moved) / spread(parameters)


@kernel_part
def spread(parameters: Floats) -> float:
    """The scale of the intercept's steps."""
    total = 2.0
    for i in range(1, len(parameters)):
        total += parameters[i]
    return math.sqrt(total)


@kernel_part
def next_radius(radius: float, step: Floats, improved: bool) -> float:
    """The trust region after a step has been tried."""
    longest = 0.0
    for value in step:
        longest = max(longest, abs(value))
    return min(max(radius, 2 * longest), 3.0) if improved else longest / 4
