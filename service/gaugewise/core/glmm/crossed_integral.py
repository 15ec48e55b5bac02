"""Integrates the appraiser effects out of the crossed model.

A `rule` has a row for each point: its place about the posterior's mode, in the posterior's own
units, and then its log weight. One point at the mode is Laplace's approximation.
"""

import math

import numpy as np

from gaugewise.core.arrays import Floats
from gaugewise.core.compiling import kernel_part, kernel_piece
from gaugewise.core.glmm.crossed_cells import Cells
from gaugewise.core.glmm.crossed_parts import given_levels


@kernel_part
def evaluate(
    cells: Cells,
    table: Floats,
    spacing: float,
    parameters: Floats,
    rule: Floats,
    mode: Floats,
    effects: Floats,
) -> float:
    """The log-likelihood at (intercept, appraiser, part and interaction variance).

    `mode` is a guess at the appraiser effects, and is improved. Unless it is empty, `effects`
    gets the posterior means of the appraisers and then of the patterns.
    """
    size, variance = len(mode), parameters[1]
    levels, nothing, root = np.empty(size), np.empty(0), np.empty((size, size))
    means = np.empty(max(len(effects) - size, 0))
    for i in range(size):
        levels[i] = parameters[0]
    if variance == 0:
        for i in range(size):
            mode[i] = 0.0
        return given_levels(
            cells, table, spacing, parameters, levels, nothing, root, effects[size:]
        )
    peak = _find_mode(cells, table, spacing, parameters, mode, levels, root)
    log_volume = -size * math.log(variance) / 2
    for i in range(size):
        log_volume -= math.log(root[i, i])
    if len(rule) == 1 and not len(effects):
        return peak + log_volume
    mass, offsets = 1e-300, np.empty(size)
    for point in range(len(rule)):
        for i in range(size):
            offsets[i] = rule[point, i]
        _back_substitute(root, offsets)
        value = rule[point, size] - peak
        for i in range(size):
            levels[i] = parameters[0] + mode[i] + offsets[i]
            value -= (mode[i] + offsets[i]) ** 2 / (2 * variance)
        # The likelihood cannot pass its offset, so far out the prior alone rules a point out.
        if value + cells.offset < -30:
            continue
        value += given_levels(cells, table, spacing, parameters, levels, nothing, root, means)
        weight = math.exp(value)
        mass += weight
        for i in range(len(effects)):
            effect = mode[i] + offsets[i] if i < size else means[i - size]
            effects[i] += (effect - effects[i]) * weight / mass
    return peak + log_volume + math.log(mass)


@kernel_piece
def _find_mode(
    cells: Cells,
    table: Floats,
    spacing: float,
    parameters: Floats,
    mode: Floats,
    levels: Floats,
    root: Floats,
) -> float:
    """The log posterior at its mode; `root` gets the Cholesky factor of its negative curvature."""
    size, variance, best = len(mode), parameters[1], -math.inf
    slope, step, nothing = np.empty(size), np.zeros(size), np.empty(0)
    curvature = np.empty((size, size))
    for _ in range(200):
        for i in range(size):
            levels[i] = parameters[0] + mode[i]
        value = given_levels(cells, table, spacing, parameters, levels, slope, curvature, nothing)
        for i in range(size):
            value -= mode[i] ** 2 / (2 * variance)
            slope[i] -= mode[i] / variance
        if value < best - 1e-6 and best > -math.inf:
            longest = 0.0
            for i in range(size):
                step[i] /= 2
                mode[i] -= step[i]
                longest = max(longest, abs(step[i]))
            if longest < 1e-4:
                return best
            continue
        best = value
        _factor(curvature, 1 / variance, root)
        gain = 0.0
        for i in range(size):
            step[i] = slope[i]
            for j in range(i):
                step[i] -= root[i, j] * step[j]
            step[i] /= root[i, i]
            gain += step[i] ** 2 / 2
        _back_substitute(root, step)
        for i in range(size):
            mode[i] += step[i]
        if gain < 1e-9:
            return value + gain
    return best


@kernel_part
def _factor(curvature: Floats, prior: float, root: Floats) -> None:
    """Cholesky's factor of prior I - curvature. By log-concavity no pivot is under the prior."""
    for i in range(len(root)):
        for j in range(i + 1):
            value = -curvature[i, j]
            for k in range(j):
                value -= root[i, k] * root[j, k]
            root[i, j] = math.sqrt(prior + max(value, 0.0)) if i == j else value / root[j, j]


@kernel_part
def _back_substitute(root: Floats, vector: Floats) -> None:
    for i in range(len(vector) - 1, -1, -1):
        for j in range(i + 1, len(vector)):
            vector[i] -= root[j, i] * vector[j]
        vector[i] /= root[i, i]
