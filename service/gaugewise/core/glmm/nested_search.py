"""Maximises the nested model's likelihood for a batch of studies."""

import math

import numpy as np

from gaugewise.core.arrays import Floats, Ints, Records
from gaugewise.core.compiling import kernel, kernel_part
from gaugewise.core.glmm import ascent
from gaugewise.core.glmm.ascent import INTERCEPT, Position, Quadratic
from gaugewise.core.glmm.nested_integral import APPRAISER, TRIAL, evaluate

# A search that ends inside so small a trust region has stalled.
_STALLED_RADIUS = 1e-4


@kernel
def search(
    studies: Records,
    starts: Ints,
    probit: bool,
    rule: Records,
    tolerance: float,
    searches: Records,
    appraiser_effects: Floats,
) -> None:
    """Climb in each of the `searches` until a step promises less than `tolerance`.

    That last step is taken unseen, and its gain added. The effects are those of the last point.
    """
    size, appraisers = TRIAL + 1, len(starts) - 1
    by_parameters, by_steps = ascent.new_quadratic(size), ascent.new_quadratic(size)
    here, step, moved = ascent.new_position(size), np.zeros(size), np.zeros(size)
    ceilings, restriction, free = np.zeros(size), np.zeros(size), np.empty(size, np.bool_)
    for index in range(len(searches)):
        own, information = searches[index], 0.0
        runs = studies[own.study]
        for run in range(len(runs)):
            information += runs[run].information
        for i in range(size):
            moved[i], free[i], step[i] = own.parameters[i], own.free[i] > 0, 0.0
            ceilings[i], restriction[i] = own.ceilings[i], own.restriction[i]
        value, gain, radius, own.steps = -np.inf, 0.0, ascent.FIRST_RADIUS, -ascent.MOST_STEPS
        for count in range(1, ascent.MOST_STEPS + 1):
            new = evaluate(runs, starts, moved, probit, rule, by_parameters, appraiser_effects)
            variance = ascent.intercept_variance(moved, restriction)
            new += _restrict(variance, restriction, by_parameters)
            # The quadrature's own error must not pass for a loss.
            improved = new > value - tolerance
            radius = ascent.next_radius(radius, step, improved)
            if improved:
                value = new
                own.variance_ratio = -by_parameters.curvature[INTERCEPT, INTERCEPT] * variance
                here.units[TRIAL] = len(runs) / information
                here.units[APPRAISER] = appraisers * (1 / information + moved[TRIAL] / len(runs))
                ascent.move_to(here, moved, ceilings)
                _chain_rule(here, by_parameters, by_steps)
            gain = ascent.newton_step(by_steps, here, free, radius, step)
            ascent.take_step(here, step, False, moved)
            if gain < tolerance:
                own.steps = count if radius > _STALLED_RADIUS else -count
                break
        own.value = value + gain
        for i in range(size):
            own.parameters[i] = moved[i]


@kernel_part
def _restrict(variance: float, restriction: Floats, near: Quadratic) -> float:
    """log(V) / 2. Adds its derivatives r_i / 2V and -r_i r_j / 2V^2 to `near`."""
    for i in range(1, len(restriction)):
        near.slope[i] += restriction[i] / (2 * variance)
        for j in range(1, len(restriction)):
            near.curvature[i, j] -= restriction[i] * restriction[j] / (2 * variance * variance)
    return math.log(variance) / 2


@kernel_part
def _chain_rule(here: Position, by_parameters: Quadratic, by_steps: Quadratic) -> None:
    """Fill `by_steps`. A variance's first and second derivatives by its step are variance + unit.

    The intercept is linear in its step.
    """
    scale = (
        ascent.spread(here.parameters),
        here.parameters[APPRAISER] + here.units[APPRAISER],
        here.parameters[TRIAL] + here.units[TRIAL],
    )
    for i in range(len(scale)):
        by_steps.slope[i] = by_parameters.slope[i] * scale[i]
        for j in range(len(scale)):
            by_steps.curvature[i, j] = by_parameters.curvature[i, j] * scale[i] * scale[j]
        if i != INTERCEPT:
            by_steps.curvature[i, i] += by_steps.slope[i]
