"""Maximises the nested model's likelihood for a batch of studies."""

import numpy as np

from gaugewise.core.arrays import Bools, Floats, Ints
from gaugewise.core.compiling import kernel, kernel_part
from gaugewise.core.glmm import ascent
from gaugewise.core.glmm.ascent import find_room, newton_step, next_radius, spread, take_step
from gaugewise.core.glmm.nested_integral import INFORMATION, evaluate

CEILING = 300.0**2


@kernel
def search(
    studies: Floats,
    starts: Ints,
    found: Floats,
    free: Bools,
    probit: bool,
    rule: Floats,
    tolerance: float,
    effects: Floats,
) -> None:
    """Each row of `found` starts as parameters, and ends with the best ones, their log-likelihood
    and the number of steps, which is negative if the search did not converge.
    """
    slope, curvature, room = np.empty(3), np.empty((3, 3)), np.empty((2, 3))
    new_slope, new_curvature = np.empty(3), np.empty((3, 3))
    at, moved, step, units, ceilings = (
        np.empty(3),
        np.empty(3),
        np.empty(3),
        np.empty(3),
        np.empty(3),
    )
    for study in range(len(studies)):
        runs, information = studies[study], 0.0
        for run in range(len(runs)):
            information += runs[run, INFORMATION]
        for i in range(3):
            moved[i], ceilings[i], step[i] = found[study, i], CEILING, 0.0
        value, gain, radius, steps = -np.inf, 0.0, ascent.FIRST_RADIUS, -ascent.MOST_STEPS
        for count in range(ascent.MOST_STEPS):
            new = evaluate(runs, starts, moved, probit, rule, new_slope, new_curvature, effects)
            # The quadrature's own error must not pass for a loss.
            improved = new > value - tolerance
            radius = next_radius(radius, step, improved)
            if improved:
                value = new
                units[2] = len(runs) / information
                units[1] = (len(starts) - 1) * (1 / information + moved[2] / len(runs))
                _in_steps(moved, units, new_slope, new_curvature, at, slope, curvature)
                find_room(at, units, ceilings, room)
            gain = newton_step(slope, curvature, room, free, radius, step)
            take_step(at, units, step, False, moved)
            if gain < tolerance:
                steps = count + 1 if radius > 1e-4 else -count - 1
                break
        for i in range(3):
            found[study, i] = moved[i]
        found[study, 3], found[study, 4] = value + gain, steps


@kernel_part
def _in_steps(
    parameters: Floats,
    units: Floats,
    given_slope: Floats,
    given_curvature: Floats,
    at: Floats,
    slope: Floats,
    curvature: Floats,
) -> None:
    """The chain rule from parameters to steps."""
    scale = (spread(parameters), parameters[1] + units[1], parameters[2] + units[2])
    for i in range(3):
        at[i], slope[i] = parameters[i], given_slope[i] * scale[i]
        for j in range(3):
            curvature[i, j] = given_curvature[i, j] * scale[i] * scale[j]
        curvature[i, i] += slope[i] * (i > 0)
