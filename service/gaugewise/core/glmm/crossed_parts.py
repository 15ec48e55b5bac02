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
from gaugewise.core.glmm.crossed_cells import Cells, Lattice, Parameters, Shape

_TINY = 1e-100
# What the first axis of interpolated cells holds: c, c' / c and c'' / c.
_VALUE, _FIRST, _SECOND = range(3)
# The polynomials of Lagrange interpolation on the points -2 to 3: derivative, power, point.
_BASIS = np.linalg.inv(np.vander(np.arange(-2.0, 4), increasing=True))
_LAGRANGE = np.array(
    [np.pad(np.polynomial.polynomial.polyder(_BASIS, m), ((0, m), (0, 0))) for m in range(3)]
)
Six = tuple[float, float, float, float, float, float]
"""A number for each of those points. A tuple stays in the processor's registers."""


class Nodes(NamedTuple):
    """A rule for the part effect b. The weights include its normal density."""

    first: float
    step: float
    """Node k lies at first + k step."""
    weights: Floats
    lowest: float
    highest: float
    """The mean effects in the tails for which the two end nodes stand."""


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
    nodes = _part_nodes(cells.shape, lattice, at, levels)
    # Appraisers who do not differ share the first one's level, and so its values.
    own = np.uint64(at.appraiser > 0)
    cell = _interpolate(lattice, levels, len(levels) if own else 1, nodes, len(slope) > 0)
    appraisers, weights, total = len(levels), nodes.weights, cells.saturated
    count = len(weights)
    posterior, scored, scores = np.empty(count), np.empty(count), np.empty(appraisers)
    for j in range(len(slope)):
        slope[j] = 0.0
        for k in range(appraisers):
            curvature[j, k] = 0.0
    for pattern in range(len(cells.parts)):
        parts, mass = cells.parts[pattern], 1e-300
        # An unsigned index needs no test for wrapping around, so the loops vectorise.
        kind = np.uint64(cells.patterns[pattern, 0])
        for node in range(count):
            posterior[node] = weights[node] * cell[_VALUE, 0, kind, node]
        for j in range(1, appraisers):
            who, kind = own * np.uint64(j), np.uint64(cells.patterns[pattern, j])
            for node in range(count):
                posterior[node] *= cell[_VALUE, who, kind, node]
        for node in range(count):
            mass += posterior[node]
        total += parts * math.log(mass)
        if len(means):
            means[pattern] = (posterior[0] * nodes.lowest + posterior[-1] * nodes.highest) / mass
            for node in range(1, count - 1):
                means[pattern] += posterior[node] * (nodes.first + node * nodes.step) / mass
        for j in range(len(slope)):
            kind, first, second = np.uint64(cells.patterns[pattern, j]), 0.0, 0.0
            for node in range(count):
                scored[node] = posterior[node] * cell[_FIRST, j, kind, node]
                first += scored[node]
                second += posterior[node] * cell[_SECOND, j, kind, node]
            scores[j] = first / mass
            slope[j] += parts * scores[j]
            curvature[j, j] += parts * (second / mass - scores[j] ** 2)
            for k in range(j):
                kind, joint = np.uint64(cells.patterns[pattern, k]), 0.0
                for node in range(count):
                    joint += scored[node] * cell[_FIRST, k, kind, node]
                curvature[j, k] += parts * (joint / mass - scores[j] * scores[k])
    return total


@kernel_part
def _part_nodes(shape: Shape, lattice: Lattice, at: Parameters, levels: Floats) -> Nodes:
    """The trapezoid rule for b, in steps that resolve both its narrowest posterior and the link.

    Where every appraiser is past the lattice's edge nothing changes, so one node takes that tail.
    """
    if at.part == 0:
        weights = np.empty(1)
        weights[0] = 1.0
        return Nodes(0.0, 0.0, weights, 0.0, 0.0)
    sd, spacing, lowest, highest = math.sqrt(at.part), lattice.spacing, math.inf, -math.inf
    for level in levels:
        lowest, highest = min(lowest, level), max(highest, level)
    narrowest = 1 / (len(levels) / (shape.variance + at.interaction) + 1 / at.part)
    step = math.sqrt(min(narrowest, shape.longest_step**2 + at.interaction / 2))
    if step > 2 * spacing:
        # Nodes a whole number of entries apart share their interpolation weights.
        step = spacing * math.floor(step / spacing)
    most, edge = math.ceil(shape.reach * sd / step), lattice.table.shape[1] // 2 * spacing
    first = min(max(math.floor((-edge - highest) / step), -most), most - 1)
    last = max(min(math.ceil((edge - lowest) / step), most), first + 1)
    weights, width = np.empty(last - first + 1), step / sd
    # The ratio of one normal density to the last shrinks by a constant factor.
    weight, ratio = width * _density(first * width), math.exp(-(first + 0.5) * width * width)
    factor = math.exp(-width * width)
    for node in range(len(weights)):
        weights[node] = weight
        weight, ratio = weight * ratio, ratio * factor
    weights[0], below = _tail(-first, width, most)
    weights[-1], above = _tail(last, width, most)
    ends = min(-sd * below, first * step), max(sd * above, last * step)
    return Nodes(first * step, step, weights, ends[0], ends[1])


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
    lattice: Lattice, levels: Floats, appraisers: int, nodes: Nodes, with_derivatives: bool
) -> Floats:
    """c at each level plus node, shaped (value or derivative, appraisers, kinds, nodes).

    It is the polynomial of degree five through the six nearest entries. Nodes that are a whole
    number of entries apart make one stretch, with the same weights; any other is a stretch alone.
    """
    table, spacing = lattice
    (kinds, size), count, apart = table.shape, len(nodes.weights), nodes.step / spacing
    cell = np.empty((3 if with_derivatives else 1, appraisers, kinds, count))
    stride = int(apart + 0.5)
    whole = stride > 0 and abs(apart - stride) < 1e-9
    for who in range(appraisers):
        start = 0
        while start < count:
            x, stop = (levels[who] + nodes.first) / spacing + start * apart + size // 2, start + 1
            if not 2 <= x < size - 3:
                for kind in range(kinds):
                    end = table[kind, 0 if x < 2 else size - 1]
                    cell[_VALUE, who, kind, start] = max(end, _TINY)
                    if with_derivatives:
                        cell[_FIRST, who, kind, start] = cell[_SECOND, who, kind, start] = 0.0
                start = stop
                continue
            below = int(x)
            if whole:
                stop = min(stop + (size - 4 - below) // stride, count)
            by_value, by_first, by_second = _lagrange_weights(x - below, spacing)
            for kind in range(kinds):
                for node in range(np.uint64(start), np.uint64(stop)):
                    entry = below - 2 + (np.int64(node) - start) * stride
                    six = _six_entries(table, kind, entry)
                    cell[_VALUE, who, kind, node] = value = max(_dot(by_value, six), _TINY)
                    if with_derivatives:
                        cell[_FIRST, who, kind, node] = _dot(by_first, six) / value
                        cell[_SECOND, who, kind, node] = _dot(by_second, six) / value
            start = stop
    return cell


@kernel_part
def _lagrange_weights(fraction: float, spacing: float) -> tuple[Six, Six, Six]:
    """Each entry's weight in c, c' and c'', at `fraction` of the way to the next entry."""
    return (
        _polynomials(_VALUE, fraction, 1.0),
        _polynomials(_FIRST, fraction, 1 / spacing),
        _polynomials(_SECOND, fraction, 1 / (spacing * spacing)),
    )


@kernel_part
def _polynomials(order: int, x: float, scale: float) -> Six:
    """The six polynomials of one derivative at x, by Horner's rule."""
    a = b = c = d = e = f = 0.0
    for power in range(5, -1, -1):
        a, b = a * x + _LAGRANGE[order, power, 0], b * x + _LAGRANGE[order, power, 1]
        c, d = c * x + _LAGRANGE[order, power, 2], d * x + _LAGRANGE[order, power, 3]
        e, f = e * x + _LAGRANGE[order, power, 4], f * x + _LAGRANGE[order, power, 5]
    return a * scale, b * scale, c * scale, d * scale, e * scale, f * scale


@kernel_part
def _six_entries(table: Floats, kind: int, first: int | np.int64) -> Six:
    return (
        table[kind, np.uint64(first)],
        table[kind, np.uint64(first + 1)],
        table[kind, np.uint64(first + 2)],
        table[kind, np.uint64(first + 3)],
        table[kind, np.uint64(first + 4)],
        table[kind, np.uint64(first + 5)],
    )


@kernel_part
def _dot(a: Six, b: Six) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4] + a[5] * b[5]
