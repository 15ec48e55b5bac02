"""Maximises the crossed model's likelihood, with derivatives by finite differences."""

import math
from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Bools, Floats
from gaugewise.core.compiling import kernel, kernel_part, kernel_piece
from gaugewise.core.glmm import ascent
from gaugewise.core.glmm.ascent import INTERCEPT, Position, Quadratic
from gaugewise.core.glmm.crossed_cells import (
    APPRAISER,
    INTERACTION,
    PART,
    Cells,
    Lattice,
    Parameters,
    integrate_interaction,
)
from gaugewise.core.glmm.crossed_integral import evaluate
from gaugewise.core.glmm.crossed_rules import Rule

# One wrong call among thousands of parts puts the part SD in the thousands.
CEILINGS = np.array([np.inf, 200.0, 1e7, 200.0]) ** 2
# The two points of an axis alone. The other points of the stencil are named by a second axis.
_BEHIND, _AHEAD = -2, -1


class Found(NamedTuple):
    """How a search ended."""

    log_likelihood: float
    steps: int
    """Negative if the search did not converge."""


class Evaluated(NamedTuple):
    """The log-likelihood at the best point so far, and what points nearby can use again."""

    value: float
    lattice: Lattice
    mode: Floats


@kernel
def search(
    cells: Cells, parameters: Floats, free: Bools, rule: Rule, tolerance: float, effects: Floats
) -> Found:
    """Move `parameters` uphill until a step promises less than `tolerance`.

    That last step is taken unseen, and its gain added. `effects` is as in `evaluate`.
    """
    size, appraisers, parts = len(parameters), cells.patterns.shape[1], 0.0
    for alike in cells.parts:
        parts += alike
    # Sampling error is at least 1 / sqrt(cells), so a difference is a small share of it.
    delta = 0.1 / math.sqrt(parts * appraisers + 25)
    here, near = ascent.new_position(size), ascent.new_quadratic(size)
    step, ceilings, moving = np.zeros(size), np.zeros(size), np.empty(size, np.bool_)
    mode, new_mode = np.zeros(appraisers), np.zeros(appraisers)
    for i in range(size):
        ceilings[i], moving[i] = CEILINGS[i], free[i]
    value, gain, radius, steps = -math.inf, 0.0, ascent.FIRST_RADIUS, -ascent.MOST_STEPS
    for count in range(1, ascent.MOST_STEPS + 1):
        at = _named(parameters)
        lattice = integrate_interaction(cells, at.interaction)
        ascent.copy_into(new_mode, mode)
        new = evaluate(cells, lattice, at, rule, new_mode, effects)
        radius = ascent.next_radius(radius, step, new > value)
        if new > value:
            value = new
            ascent.copy_into(mode, new_mode)
            of_cell = cells.variance + at.interaction
            here.units[APPRAISER] = 3 * of_cell / parts + 0.3 * math.sqrt(at.part) / parts
            here.units[PART], here.units[INTERACTION] = of_cell / appraisers, cells.variance
            ascent.move_to(here, parameters, ceilings)
            for i in range(size):
                moving[i] = free[i]
            _differences(cells, rule, here, Evaluated(value, lattice, mode), delta, moving, near)
        gain = ascent.newton_step(near, here, moving, radius, step)
        ascent.take_step(here, step, free[INTERCEPT], parameters)
        if gain < tolerance:
            steps = count
            break
    return Found(value + gain, steps)


@kernel_part
def _named(parameters: Floats) -> Parameters:
    return Parameters(
        parameters[INTERCEPT], parameters[APPRAISER], parameters[PART], parameters[INTERACTION]
    )


@kernel_piece
def _differences(
    cells: Cells,
    rule: Rule,
    here: Position,
    centre: Evaluated,
    delta: float,
    moving: Bools,
    near: Quadratic,
) -> None:
    """Fill `near` from the gains at steps of `delta`. A variance pressing on zero stops `moving`.

    A parabola through the points behind and ahead gives an axis' slope and curvature, and
    curvature_ij = (gain ahead on both - gain ahead on i - gain ahead on j) / delta^2.
    One loop visits all points, as each further call of `evaluate` would be compiled again.
    """
    size, lattice, along_ridge = len(moving), centre.lattice, moving[INTERCEPT]
    slope, curvature = near
    step, moved, gain_ahead = np.zeros(size), np.empty(size), np.empty(size)
    mode, no_effects, gain_behind = np.empty(len(centre.mode)), np.empty(0), 0.0
    for i in range(size):
        slope[i] = 0.0
        for j in range(size):
            curvature[i, j] = 0.0
    for i in range(size):
        # Next to zero there is no room behind, so that point goes twice as far ahead.
        behind = -delta if here.lowest[i] < -delta else 2 * delta
        for j in range(_BEHIND, i):
            on_axis = j in (_BEHIND, _AHEAD)
            if not moving[i] or not (on_axis or moving[j]):
                continue
            for k in range(size):
                step[k] = delta if k in (i, j) else 0.0
            if j == _BEHIND:
                step[i] = behind
            ascent.take_step(here, step, along_ridge, moved)
            # The interaction is the last axis; its corners share the lattice of the point ahead.
            if i == INTERACTION and on_axis:
                lattice = integrate_interaction(cells, moved[INTERACTION])
            ascent.copy_into(mode, centre.mode)
            gain = evaluate(cells, lattice, _named(moved), rule, mode, no_effects) - centre.value
            if j == _BEHIND:
                gain_behind = gain
            elif j == _AHEAD:
                gain_ahead[i] = gain
                curvature[i, i] = 2 * (gain / delta - gain_behind / behind) / (delta - behind)
                slope[i] = gain / delta - curvature[i, i] * delta / 2
                moving[i] = slope[i] > 0 or here.lowest[i] < 0
            else:
                curvature[i, j] = (gain - gain_ahead[i] - gain_ahead[j]) / delta**2
                curvature[j, i] = curvature[i, j]
