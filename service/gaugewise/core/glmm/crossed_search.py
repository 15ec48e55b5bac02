"""Maximises the crossed model's likelihood, with derivatives by finite differences."""

import math
from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Bools, Floats, Records
from gaugewise.core.compiling import kernel, kernel_piece
from gaugewise.core.glmm import ascent
from gaugewise.core.glmm.ascent import INTERCEPT, Position, Quadratic
from gaugewise.core.glmm.crossed_cells import (
    APPRAISER,
    INTERACTION,
    PART,
    Cells,
    Lattice,
    Parameters,
    Studies,
    integrate_interaction,
)
from gaugewise.core.glmm.crossed_integral import evaluate
from gaugewise.core.glmm.crossed_rules import Rule

# The two points of an axis alone. The other points of the stencil are named by a second axis.
_AHEAD, _BEHIND = -2, -1
# After a step that promised less than this, and kept its promise, the curvature still holds.
_SMALL_GAIN = 0.3


class Objective(NamedTuple):
    """What one search maximises: log L + log(V) / 2, with V as in `ascent.intercept_variance`."""

    cells: Cells
    plain: Lattice
    rule: Rule
    restriction: Floats


class Evaluated(NamedTuple):
    """The objective at the best point so far, and what points nearby can use again."""

    value: float
    lattice: Lattice
    mode: Floats


@kernel
def search(
    studies: Studies, rule: Rule, tolerance: float, searches: Records, effects: Floats
) -> None:
    """Climb in each of the `searches` until a step promises less than `tolerance`.

    That last step is taken unseen, and its gain added. `effects` is as in `evaluate`.
    """
    size, appraisers, shape = INTERACTION + 1, studies.patterns.shape[1], studies.shape
    here, near = ascent.new_position(size), ascent.new_quadratic(size)
    step, moved, moving = np.zeros(size), np.zeros(size), np.empty(size, np.bool_)
    ceilings, restriction = np.zeros(size), np.zeros(size)
    mode, new_mode = np.zeros(appraisers), np.zeros(appraisers)
    for index in range(len(searches)):
        own = searches[index]
        first, last = studies.starts[own.study], studies.starts[own.study + 1]
        cells = Cells(
            studies.patterns[first:last],
            studies.parts[first:last],
            studies.saturated[own.study],
            shape,
        )
        objective, parts = Objective(cells, studies.lattice, rule, restriction), 0.0
        for pattern in range(first, last):
            parts += studies.parts[pattern]
        for i in range(size):
            moved[i], step[i] = own.parameters[i], 0.0
            ceilings[i], restriction[i] = own.ceilings[i], own.restriction[i]
        for j in range(appraisers):
            mode[j] = 0.0
        # Sampling error is at least 1 / sqrt(cells), so a difference is a small share of it.
        delta = 0.1 / math.sqrt(parts * appraisers + 25)
        value, gain, radius, own.steps = -math.inf, 0.0, ascent.FIRST_RADIUS, -ascent.MOST_STEPS
        for count in range(1, ascent.MOST_STEPS + 1):
            lattice = integrate_interaction(studies.lattice, shape, moved[INTERACTION])
            ascent.copy_into(new_mode, mode)
            new = _value(objective, lattice, moved, new_mode, effects)
            radius = ascent.next_radius(radius, step, new > value)
            if new > value:
                as_promised = gain < _SMALL_GAIN and abs(new - value - gain) < gain / 4
                value = new
                ascent.copy_into(mode, new_mode)
                of_cell = shape.variance + moved[INTERACTION]
                here.units[APPRAISER] = (3 * of_cell + 0.3 * math.sqrt(moved[PART])) / parts
                here.units[PART], here.units[INTERACTION] = of_cell / appraisers, shape.variance
                ascent.move_to(here, moved, ceilings)
                for i in range(size):
                    moving[i] = own.free[i] > 0
                centre = Evaluated(value, lattice, mode)
                _differences(objective, here, centre, delta, as_promised, moving, near)
                variance = ascent.intercept_variance(moved, restriction) / ascent.spread(moved) ** 2
                own.variance_ratio = -near.curvature[INTERCEPT, INTERCEPT] * variance
            gain = ascent.newton_step(near, here, moving, radius, step)
            ascent.take_step(here, step, own.free[INTERCEPT] > 0, moved)
            if gain < tolerance:
                own.steps = count
                break
        own.value = value + gain
        for i in range(size):
            own.parameters[i] = moved[i]


@kernel_piece
def _value(
    objective: Objective, lattice: Lattice, parameters: Floats, mode: Floats, effects: Floats
) -> float:
    at = Parameters(
        parameters[INTERCEPT], parameters[APPRAISER], parameters[PART], parameters[INTERACTION]
    )
    log_likelihood = evaluate(objective.cells, lattice, at, objective.rule, mode, effects)
    return (
        log_likelihood + math.log(ascent.intercept_variance(parameters, objective.restriction)) / 2
    )


@kernel_piece
def _differences(
    objective: Objective,
    here: Position,
    centre: Evaluated,
    delta: float,
    keep_curvature: bool,
    moving: Bools,
    near: Quadratic,
) -> None:
    """Fill `near` from the gains at steps of `delta`. A variance pressing on zero stops `moving`.

    A parabola through the points ahead and behind gives an axis' slope and curvature, and
    curvature_ij = (gain ahead on both - gain ahead on i - gain ahead on j) / delta^2.
    With the curvature kept, the point ahead is enough for a variance.
    One loop visits all points, as each further call of `evaluate` would be compiled again.
    """
    size, along_ridge, ahead = len(moving), moving[INTERCEPT], centre.lattice
    slope, curvature = near
    step, moved, gain_ahead = np.zeros(size), np.empty(size), np.empty(size)
    mode, no_effects = np.empty(len(centre.mode)), np.empty(0)
    # How the appraisers' mode moves with each axis, which foretells it at the other points.
    drift = np.zeros((size, len(mode)))
    for i in range(size):
        # Next to zero there is no room behind, so that point goes twice as far ahead.
        behind = -delta if here.lowest[i] < -delta else 2 * delta
        known = keep_curvature and curvature[i, i] < 0
        for j in range(_AHEAD, i):
            if not moving[i] or (j >= 0 and not moving[j]):
                continue
            if j >= 0 and known and curvature[i, j] != 0:
                continue
            if j == _BEHIND and known and i != INTERCEPT:
                continue
            for k in range(size):
                step[k] = delta if k in (i, j) else 0.0
            if j == _BEHIND:
                step[i] = behind
            ascent.take_step(here, step, along_ridge, moved)
            # The interaction is the last axis; its corners share the lattice of the point ahead.
            lattice = ahead
            if i == INTERACTION and j < 0:
                shape = objective.cells.shape
                lattice = integrate_interaction(objective.plain, shape, moved[INTERACTION])
            for who in range(len(mode)):
                mode[who] = centre.mode[who]
                for k in range(size):
                    mode[who] += drift[k, who] * step[k]
            gain = _value(objective, lattice, moved, mode, no_effects) - centre.value
            if j == _AHEAD:
                ahead, gain_ahead[i] = lattice, gain
                moving[i] = gain > 0 or here.lowest[i] < 0
                for who in range(len(mode)):
                    drift[i, who] = (mode[who] - centre.mode[who]) / delta
            elif j == _BEHIND:
                curvature[i, i] = 2 * (gain_ahead[i] / delta - gain / behind) / (delta - behind)
            else:
                curvature[i, j] = (gain - gain_ahead[i] - gain_ahead[j]) / delta**2
                curvature[j, i] = curvature[i, j]
        if moving[i]:
            slope[i] = gain_ahead[i] / delta - curvature[i, i] * delta / 2
        else:
            slope[i] = 0.0
            for j in range(size):
                curvature[i, j] = curvature[j, i] = 0.0
