"""Integrates the appraiser effects a out of the crossed model.

    L = integral exp(h(a)) da / (2 pi appraiser)^(J / 2)
    h(a) = log L(given the levels intercept + a) - a'a / (2 appraiser)

Here `appraiser` is a variance, and J the number of appraisers. With R R' = -h'' at the mode, the
points of a rule lie at a = mode + R'^-1 z. One point at the mode is Laplace's approximation. See
docs/derivations.md.
"""

import math

import numpy as np

from gaugewise.core.arrays import Floats
from gaugewise.core.compiling import kernel_part, kernel_piece
from gaugewise.core.glmm.ascent import Quadratic, new_quadratic
from gaugewise.core.glmm.crossed_cells import Cells, Lattice, Parameters
from gaugewise.core.glmm.crossed_parts import given_levels
from gaugewise.core.glmm.crossed_rules import Rule

# A point whose log weight cannot reach this is skipped.
_NEGLIGIBLE = -30


@kernel_part
def evaluate(
    cells: Cells, lattice: Lattice, at: Parameters, rule: Rule, mode: Floats, effects: Floats
) -> float:
    """log L = h(mode) - log det R - J log(appraiser) / 2 + log sum(weight exp(h(a) - h(mode))).

    `lattice` has the interaction integrated out. `mode` is a guess, and is improved. Unless it is
    empty, `effects` gets the posterior means of the appraisers and then of the patterns.
    """
    size = len(mode)
    levels, root = np.empty(size), np.empty((size, size))
    no_derivatives = Quadratic(levels[:0], root[:0])
    if at.appraiser == 0:
        for i in range(size):
            levels[i], mode[i] = at.intercept, 0.0
        return given_levels(cells, lattice, at, levels, no_derivatives, effects[size:])

    peak = _find_mode(cells, lattice, at, mode, levels, root)
    laplace = peak - size * math.log(at.appraiser) / 2
    for i in range(size):
        laplace -= math.log(root[i, i])
    if len(rule.points) == 1 and not len(effects):
        return laplace

    mass, offsets, pattern_means = 1e-300, np.empty(size), np.empty(max(len(effects) - size, 0))
    for point in range(len(rule.points)):
        for i in range(size):
            offsets[i] = rule.points[point, i]
        _back_substitute(root, offsets)
        log_weight = rule.log_weights[point] - peak
        for i in range(size):
            levels[i] = at.intercept + mode[i] + offsets[i]
            log_weight -= (mode[i] + offsets[i]) ** 2 / (2 * at.appraiser)
        # The likelihood cannot pass the saturated one, so far out the prior rules a point out.
        if log_weight + cells.saturated < _NEGLIGIBLE:
            continue
        log_weight += given_levels(cells, lattice, at, levels, no_derivatives, pattern_means)
        weight = math.exp(log_weight)
        mass += weight
        for i in range(len(effects)):
            effect = mode[i] + offsets[i] if i < size else pattern_means[i - size]
            effects[i] += (effect - effects[i]) * weight / mass
    return laplace + math.log(mass)


@kernel_piece
def _find_mode(
    cells: Cells, lattice: Lattice, at: Parameters, mode: Floats, levels: Floats, root: Floats
) -> float:
    """The maximum of h, by steps (R R')^-1 h' that are halved when they lose. `root` gets R."""
    size, best = len(mode), -math.inf
    near, step, no_means = new_quadratic(size), np.zeros(size), levels[:0]
    for _ in range(200):
        for i in range(size):
            levels[i] = at.intercept + mode[i]
        value = given_levels(cells, lattice, at, levels, near, no_means)
        for i in range(size):
            value -= mode[i] ** 2 / (2 * at.appraiser)
        if value < best - 1e-6:
            longest = 0.0
            for i in range(size):
                step[i] /= 2
                mode[i] -= step[i]
                longest = max(longest, abs(step[i]))
            if longest < 1e-4:
                return best
            continue
        best = value
        _cholesky(near.curvature, 1 / at.appraiser, root)
        for i in range(size):
            step[i] = near.slope[i] - mode[i] / at.appraiser
        _forward_substitute(root, step)
        gain = 0.0
        for i in range(size):
            gain += step[i] ** 2 / 2
        _back_substitute(root, step)
        for i in range(size):
            mode[i] += step[i]
        if gain < 1e-9:
            return value + gain
    return best


@kernel_part
def _cholesky(curvature: Floats, precision: float, root: Floats) -> None:
    """Fill R, where R R' = precision I - curvature. By log-concavity R_ii^2 >= precision."""
    for i in range(len(root)):
        for j in range(i + 1):
            value = -curvature[i, j]
            for k in range(j):
                value -= root[i, k] * root[j, k]
            root[i, j] = math.sqrt(precision + max(value, 0.0)) if i == j else value / root[j, j]


@kernel_part
def _forward_substitute(root: Floats, vector: Floats) -> None:
    """Replace `vector` with R^-1 vector."""
    for i in range(len(vector)):
        for j in range(i):
            vector[i] -= root[i, j] * vector[j]
        vector[i] /= root[i, i]


@kernel_part
def _back_substitute(root: Floats, vector: Floats) -> None:
    """Replace `vector` with R'^-1 vector."""
    for i in range(len(vector) - 1, -1, -1):
        for j in range(i + 1, len(vector)):
            vector[i] -= root[j, i] * vector[j]
        vector[i] /= root[i, i]
