"""The crossed model's log-likelihood given the appraisers' levels, when parts are independent.

    log L = sum over parts of log integral product_j c_j(level_j + b) Normal(b; 0, part) db

Here b is the part's effect, and c_j the likelihood of its cell with appraiser j, which a lattice
holds. Parts of one pattern share their integral. See docs/derivations.md.
"""

import math
from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Floats
from gaugewise.core.compiling import kernel_part
from gaugewise.core.glmm.ascent import Quadratic
from gaugewise.core.glmm.crossed_cells import Cells, Lattice, Parameters

_TINY = 1e-100
# What the first axis of interpolated cells holds: c, c' / c and c'' / c.
_VALUE, _FIRST, _SECOND = range(3)
# The polynomials of Lagrange interpolation on the points -2 to 3: derivative, power, point.
_BASIS = np.linalg.inv(np.vander(np.arange(-2.0, 4), increasing=True))
_LAGRANGE = np.array(
    [np.pad(np.polynomial.polynomial.polyder(_BASIS, m), ((0, m), (0, 0))) for m in range(3)]
)


class Nodes(NamedTuple):
    """A rule for the part effect b. The weights include its normal density."""

    effects: Floats
    weights: Floats


@kernel_part
def given_levels(
    cells: Cells, lattice: Lattice, at: Parameters, levels: Floats, near: Quadratic, means: Floats
) -> float:
    """log L with each appraiser's intercept at `levels`.

    Unless they are empty, fills `means` with each pattern's E b, and `near` with the derivatives
    by the levels. With s_j = c_j' / c_j, and E over the posterior of b, a part adds

    slope_j = E s_j
    curvature_jj = E(c_j'' / c_j) - (E s_j)^2
    curvature_jk = E(s_j s_k) - E s_j E s_k, for k < j only
    """
    slope, curvature = near
    effects, weights = _part_nodes(cells, lattice, at, levels)
    cell = _interpolate(lattice, levels, effects, len(slope) > 0)
    appraisers, count, total = len(levels), len(effects), cells.saturated
    posterior, scored, scores = np.empty(count), np.empty(count), np.empty(appraisers)
    for j in range(len(slope)):
        slope[j] = 0.0
        for k in range(appraisers):
            curvature[j, k] = 0.0
    for pattern in range(len(cells.parts)):
        kinds, parts, mass = cells.patterns[pattern], cells.parts[pattern], 1e-300
        for node in range(count):
            posterior[node] = weights[node]
        for j in range(appraisers):
            # An unsigned index needs no test for wrapping around, so the loop vectorises.
            kind = np.uint64(kinds[j])
            for node in range(count):
                posterior[node] *= cell[_VALUE, j, kind, node]
        for node in range(count):
            mass += posterior[node]
        total += parts * math.log(mass)
        if len(means):
            means[pattern] = 0.0
            for node in range(count):
                means[pattern] += posterior[node] * effects[node] / mass
        for j in range(len(slope)):
            kind, first, second = np.uint64(kinds[j]), 0.0, 0.0
            for node in range(count):
                scored[node] = posterior[node] * cell[_FIRST, j, kind, node]
                first += scored[node]
                second += posterior[node] * cell[_SECOND, j, kind, node]
            scores[j] = first / mass
            slope[j] += parts * scores[j]
            curvature[j, j] += parts * (second / mass - scores[j] ** 2)
            for k in range(j):
                kind, joint = np.uint64(kinds[k]), 0.0
                for node in range(count):
                    joint += scored[node] * cell[_FIRST, k, kind, node]
                curvature[j, k] += parts * (joint / mass - scores[j] * scores[k])
    return total


@kernel_part
def _part_nodes(cells: Cells, lattice: Lattice, at: Parameters, levels: Floats) -> Nodes:
    """The trapezoid rule for b, in steps that resolve both its narrowest posterior and the link.

    Where every appraiser is past the lattice's edge nothing changes, so one node takes that tail.
    """
    if at.part == 0:
        nodes = Nodes(np.zeros(1), np.empty(1))
        nodes.weights[0] = 1.0
        return nodes
    sd, spacing, lowest, highest = math.sqrt(at.part), lattice.spacing, math.inf, -math.inf
    for level in levels:
        lowest, highest = min(lowest, level), max(highest, level)
    narrowest = 1 / (len(levels) / (cells.variance + at.interaction) + 1 / at.part)
    step = math.sqrt(min(narrowest, cells.longest_step**2 + at.interaction / 2))
    if step > 2 * spacing:
        # Nodes a whole number of entries apart share their interpolation weights.
        step = spacing * math.floor(step / spacing)
    most, edge = math.ceil(cells.reach * sd / step), lattice.table.shape[1] // 2 * spacing
    first = min(max(math.floor((-edge - highest) / step), -most), most - 1)
    last = max(min(math.ceil((edge - lowest) / step), most), first + 1)
    effects, weights, width = np.empty(last - first + 1), np.empty(last - first + 1), step / sd
    for node in range(first, last + 1):
        effects[node - first], weights[node - first] = node * step, width * _density(node * width)
    mass, mean = _tail(last, width, most)
    effects[-1], weights[-1] = max(sd * mean, last * step), mass
    mass, mean = _tail(-first, width, most)
    effects[0], weights[0] = min(-sd * mean, first * step), mass
    return Nodes(effects, weights)


@kernel_part
def _tail(first: int, width: float, most: int) -> tuple[float, float]:
    """The standard normal's trapezoid weights from a node on: their sum and their mean node."""
    x = (first - 0.5) * width
    if width < 0.3 and x < 5:
        # The Euler-Maclaurin formula.
        correction = x * width**2 * (1 / 24 - 7 * width**2 * (x * x - 3) / 5760)
        mass = 0.5 * math.erfc(x / math.sqrt(2)) - correction * _density(x)
        return mass, _density(x) / mass
    mass, moment = 1e-300, 0.0
    for node in range(first, most + 1):
        weight = width * _density(node * width)
        mass, moment = mass + weight, moment + weight * node * width
        if node > 0 and weight < 1e-9 * mass:
            break
    return mass, moment / mass


@kernel_part
def _density(x: float) -> float:
    return math.exp(-x * x / 2) / math.sqrt(2 * math.pi)


@kernel_part
def _interpolate(
    lattice: Lattice, levels: Floats, effects: Floats, with_derivatives: bool
) -> Floats:
    """c at each level plus effect, shaped (value or derivative, appraisers, kinds, nodes).

    It is the polynomial of degree five through the six nearest entries.
    """
    table, spacing = lattice
    kinds, size = table.shape
    cell = np.empty((3 if with_derivatives else 1, len(levels), kinds, len(effects)))
    weights, fraction = np.empty((3, 6)), -1.0
    for who in range(len(levels)):
        for node in range(len(effects)):
            x = (levels[who] + effects[node]) / spacing + size // 2
            if not 2 <= x < size - 3:
                end = 0 if x < 2 else size - 1
                for kind in range(kinds):
                    cell[_VALUE, who, kind, node] = max(table[kind, end], _TINY)
                    if with_derivatives:
                        cell[_FIRST, who, kind, node] = cell[_SECOND, who, kind, node] = 0.0
                continue
            below = int(x)
            if abs(x - below - fraction) > 1e-11:
                fraction = x - below
                _lagrange_weights(fraction, spacing, weights)
            for kind in range(kinds):
                value = first = second = 0.0
                for point in range(6):
                    entry = table[kind, np.uint64(below + point - 2)]
                    value += weights[_VALUE, point] * entry
                    first += weights[_FIRST, point] * entry
                    second += weights[_SECOND, point] * entry
                cell[_VALUE, who, kind, node] = value = max(value, _TINY)
                if with_derivatives:
                    cell[_FIRST, who, kind, node] = first / value
                    cell[_SECOND, who, kind, node] = second / value
    return cell


@kernel_part
def _lagrange_weights(fraction: float, spacing: float, weights: Floats) -> None:
    """Fill each entry's weight in c, c' and c'', at `fraction` of the way to the next entry."""
    scale = 1.0
    for order in range(3):
        for point in range(6):
            weight = 0.0
            for power in range(5, -1, -1):
                weight = weight * fraction + _LAGRANGE[order, power, point]
            weights[order, point] = weight * scale
        scale /= spacing
