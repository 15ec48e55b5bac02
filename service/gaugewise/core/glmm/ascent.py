"""A trust-region Newton step for an intercept and variances that cannot be negative.

Parameters are (intercept, variances...). A step changes log(variance + unit), where a unit is
about the sampling variance of one effect. The log-likelihood is nearly quadratic on that scale,
and its slope at zero is that in the variance, so a search can leave the boundary.

Kernels copy and fill arrays by plain loops, which compile much faster than slices do.
"""

import math
from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Bools, Floats
from gaugewise.core.compiling import kernel_part

INTERCEPT = 0
FIRST_RADIUS, _LARGEST_RADIUS = 2.0, 3.0
MOST_STEPS = 100


class Quadratic(NamedTuple):
    """A log-likelihood near a point: it gains slope' step + step' curvature step / 2."""

    slope: Floats
    curvature: Floats


class Position(NamedTuple):
    """The best point so far, from which steps are measured."""

    parameters: Floats
    units: Floats
    lowest: Floats
    """The steps that take each variance to zero."""
    highest: Floats
    """The steps that take each variance to its ceiling."""


@kernel_part
def new_quadratic(size: int) -> Quadratic:
    """A flat one, to be filled."""
    return Quadratic(np.zeros(size), np.zeros((size, size)))


@kernel_part
def new_position(size: int) -> Position:
    """One to be filled: first its units, and then the rest by `move_to`."""
    return Position(np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size))


@kernel_part
def copy_into(target: Floats, source: Floats) -> None:
    """target[:] = source."""
    for i in range(len(target)):
        target[i] = source[i]


@kernel_part
def move_to(here: Position, parameters: Floats, ceilings: Floats) -> None:
    """Make `parameters` the point from which steps are measured."""
    copy_into(here.parameters, parameters)
    here.lowest[INTERCEPT], here.highest[INTERCEPT] = -math.inf, math.inf
    for i in range(1, len(parameters)):
        unit = here.units[i]
        here.lowest[i] = -math.log(1 + parameters[i] / unit)
        here.highest[i] = math.log((ceilings[i] + unit) / (parameters[i] + unit))


@kernel_part
def newton_step(near: Quadratic, here: Position, free: Bools, radius: float, step: Floats) -> float:
    """Fill `step` with the maximum of `near` within the bounds and `radius`; return its gain.

    One coordinate at a time, which respects the bounds and needs no definite curvature.
    """
    slope, curvature = near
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
                best = min(max(best, here.lowest[i], -radius), here.highest[i], radius)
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
def take_step(here: Position, step: Floats, along_ridge: bool, moved: Floats) -> None:
    """Fill `moved` with intercept + spread step, and with (variance + unit) exp(step) - unit.

    With `along_ridge` the intercept also grows with the spread, which keeps the share of hits.
    """
    parameters, units = here.parameters, here.units
    for i in range(1, len(parameters)):
        variance = parameters[i] + (parameters[i] + units[i]) * math.expm1(step[i])
        moved[i] = variance if variance > 1e-10 * units[i] else 0.0
    moved[INTERCEPT] = parameters[INTERCEPT] + step[INTERCEPT] * spread(parameters)
    if along_ridge:
        moved[INTERCEPT] *= spread(moved) / spread(parameters)


@kernel_part
def spread(parameters: Floats) -> float:
    """sqrt(2 + the variances), about the latent SD: the scale of the intercept's steps."""
    total = 2.0
    for i in range(1, len(parameters)):
        total += parameters[i]
    return math.sqrt(total)


@kernel_part
def intercept_variance(parameters: Floats, restriction: Floats) -> float:
    """V = restriction_0 + sum(restriction_i variance_i). A search maximises log L + log(V) / 2."""
    total = restriction[INTERCEPT]
    for i in range(1, len(parameters)):
        total += restriction[i] * parameters[i]
    return float(total)


@kernel_part
def next_radius(radius: float, step: Floats, improved: bool) -> float:
    """The trust region: at least twice a step that gained, and a quarter of one that lost."""
    longest = 0.0
    for value in step:
        longest = max(longest, abs(value))
    return min(max(radius, 2 * longest), _LARGEST_RADIUS) if improved else longest / 4
