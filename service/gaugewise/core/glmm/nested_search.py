"""Maximises the nested model's likelihood for a batch of studies."""

from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Bools, Floats, Ints, Records
from gaugewise.core.compiling import kernel, kernel_part
from gaugewise.core.glmm import ascent
from gaugewise.core.glmm.ascent import INTERCEPT, Position, Quadratic
from gaugewise.core.glmm.nested_integral import APPRAISER, TRIAL, evaluate

CEILINGS = np.array([np.inf, 300.0, 300.0]) ** 2
# A search that ends inside so small a trust region has stalled.
_STALLED_RADIUS = 1e-4


class Found(NamedTuple):
    """What the searches found. Each field has a row for each study."""

    parameters: Floats
    log_likelihood: Floats
    steps: Ints
    """Negative if the search did not converge."""


@kernel
def search(
    studies: Records,
    starts: Ints,
    free: Bools,
    probit: bool,
    rule: Records,
    tolerance: float,
    found: Found,
    appraiser_effects: Floats,
) -> None:
    """Climb from `found.parameters` until a step promises less than `tolerance`, and fill `found`.

    That last step is taken unseen, and its gain added. The effects are those of the last point.
    """
    size, appraisers = len(free), len(starts) - 1
    by_parameters, by_steps = ascent.new_quadratic(size), ascent.new_quadratic(size)
    here, step, ceilings = ascent.new_position(size), np.zeros(size), np.zeros(size)
    for i in range(size):
        ceilings[i] = CEILINGS[i]
    for study in range(len(studies)):
        runs, moved, information = studies[study], found.parameters[study], 0.0
        for run in range(len(runs)):
            information += runs[run].information
        for i in range(size):
            step[i] = 0.0
        value, gain, radius, steps = -np.inf, 0.0, ascent.FIRST_RADIUS, -ascent.MOST_STEPS
        for count in range(1, ascent.MOST_STEPS + 1):
            new = evaluate(runs, starts, moved, probit, rule, by_parameters, appraiser_effects)
            # The quadrature's own error must not pass for a loss.
            improved = new > value - tolerance
            radius = ascent.next_radius(radius, step, improved)
            if improved:
                value = new
                here.units[TRIAL] = len(runs) / information
                here.units[APPRAISER] = appraisers * (1 / information + moved[TRIAL] / len(runs))
                ascent.move_to(here, moved, ceilings)
                _chain_rule(here, by_parameters, by_steps)
            gain = ascent.newton_step(by_steps, here, free, radius, step)
            ascent.take_step(here, step, False, moved)
            if gain < tolerance:
                steps = count if radius > _STALLED_RADIUS else -count
                break
        found.log_likelihood[study], found.steps[study] = value + gain, steps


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
