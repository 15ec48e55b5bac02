"""Maximises the crossed model's likelihood, with derivatives by finite differences."""

import math

import numpy as np

from gaugewise.core.arrays import Bools, Floats
from gaugewise.core.compiling import kernel, kernel_piece
from gaugewise.core.glmm import ascent
from gaugewise.core.glmm.ascent import find_room, newton_step, next_radius, take_step
from gaugewise.core.glmm.crossed_cells import Cells, smoothed
from gaugewise.core.glmm.crossed_integral import evaluate

# One wrong call among thousands of parts puts the part SD in the thousands.
CEILINGS = np.array([np.inf, 200.0, 1e7, 200.0]) ** 2


@kernel
def search(
    cells: Cells, found: Floats, free: Bools, rule: Floats, tolerance: float, effects: Floats
) -> None:
    """`found` starts as parameters, and ends with the best ones, their log-likelihood and the
    number of steps, which is negative if the search did not converge.
    """
    appraisers, parts = cells.patterns.shape[1], 0.0
    for count in cells.parts:
        parts += count
    # Sampling error is at least 1 / sqrt(cells), so a difference is a small share of it.
    delta = 0.1 / math.sqrt(parts * appraisers + 25)
    slope, curvature, room = np.zeros(4), np.zeros((4, 4)), np.empty((2, 4))
    at, moved, step, units, ceilings = (
        np.empty(4),
        np.empty(4),
        np.zeros(4),
        np.empty(4),
        np.empty(4),
    )
    mode, trial, moving = np.zeros(appraisers), np.zeros(appraisers), np.empty(4, np.bool_)
    for i in range(4):
        moved[i], ceilings[i] = found[i], CEILINGS[i]
    value, gain, radius, found[5] = -math.inf, 0.0, ascent.FIRST_RADIUS, -ascent.MOST_STEPS
    for count in range(ascent.MOST_STEPS):
        table, spacing = smoothed(cells, moved[3])
        for i in range(appraisers):
            trial[i] = mode[i]
        new = evaluate(cells, table, spacing, moved, rule, trial, effects)
        radius = next_radius(radius, step, new > value)
        if new > value:
            value, units[3] = new, cells.variance
            units[1] = 3 * (cells.variance + moved[3]) / parts + 0.3 * math.sqrt(moved[2]) / parts
            units[2] = (cells.variance + moved[3]) / appraisers
            for i in range(4):
                at[i], moving[i] = moved[i], free[i]
            for i in range(appraisers):
                mode[i] = trial[i]
            find_room(at, units, ceilings, room)
            here = (table, spacing, at, units, room, mode)
            _differences(cells, rule, here, value, delta, moving, slope, curvature)
        gain = newton_step(slope, curvature, room, moving, radius, step)
        take_step(at, units, step, free[0], moved)
        if gain < tolerance:
            found[5] = count + 1
            break
    for i in range(4):
        found[i] = moved[i]
    found[4] = value + gain


@kernel_piece
def _differences(
    cells: Cells,
    rule: Floats,
    here: tuple[Floats, float, Floats, Floats, Floats, Floats],
    value: float,
    delta: float,
    moving: Bools,
    slope: Floats,
    curvature: Floats,
) -> None:
    """Fill `slope` and `curvature`. A variance that presses on zero stops `moving`."""
    table, spacing, at, units, room, mode = here
    step, moved, ahead, guess = np.zeros(4), np.empty(4), np.empty(4), np.empty(len(mode))
    nothing, ridge = np.empty(0), moving[0]
    for i in range(4):
        slope[i] = curvature[i, 0] = curvature[i, 1] = curvature[i, 2] = curvature[i, 3] = 0.0
    for i in range(4):
        other = -delta if room[0, i] < -delta else 2 * delta
        # The two points on axis i, and then one ahead of each earlier axis too.
        for j in range(-2, i):
            if not moving[i] or (j >= 0 and not moving[j]):
                continue
            for k in range(4):
                step[k] = other if j == -2 and k == i else delta * (k in (i, j))
            take_step(at, units, step, ridge, moved)
            if i == 3 and j < 0:
                table, spacing = smoothed(cells, moved[3])
            for k in range(len(mode)):
                guess[k] = mode[k]
            gain = evaluate(cells, table, spacing, moved, rule, guess, nothing) - value
            if j == -1:
                curvature[i, i] = 2 * (gain / delta - ahead[i] / other) / (delta - other)
                slope[i] = gain / delta - curvature[i, i] * delta / 2
                moving[i] = slope[i] > 0 or room[0, i] < 0
            if j < 0:
                ahead[i] = gain
            else:
                curvature[i, j] = curvature[j, i] = (gain - ahead[i] - ahead[j]) / delta**2
