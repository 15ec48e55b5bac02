"""The crossed model's log-likelihood given the appraisers' levels, when parts are independent."""

import math

import numpy as np

from gaugewise.core.arrays import Floats
from gaugewise.core.compiling import kernel_part
from gaugewise.core.glmm.crossed_cells import Cells

_TINY = 1e-100
# The polynomials of Lagrange interpolation on the points -2 to 3: derivative, power, point.
_BASIS = np.linalg.inv(np.vander(np.arange(-2.0, 4), increasing=True))
_LAGRANGE = np.array(
    [np.pad(np.polynomial.polynomial.polyder(_BASIS, m), ((0, m), (0, 0))) for m in range(3)]
)


@kernel_part
def given_levels(
    cells: Cells,
    table: Floats,
    spacing: float,
    parameters: Floats,
    levels: Floats,
    slope: Floats,
    curvature: Floats,
    means: Floats,
) -> float:
    """The log-likelihood with each appraiser's intercept at `levels`.

    Unless they are empty, fills its `slope` and `curvature` by the levels, and each pattern's
    posterior mean effect in `means`.
    """
    nodes = _part_nodes(cells, table.shape[1] // 2, spacing, parameters, levels)
    values = _interpolate(table, spacing, levels, nodes[0], 3 if len(slope) else 1)
    appraisers, count, total = len(levels), nodes.shape[1], cells.offset
    product, pulled, scores = np.empty(count), np.empty(count), np.empty(appraisers)
    for i in range(len(slope)):
        slope[i] = 0.0
        for j in range(appraisers):
            curvature[i, j] = 0.0
    for pattern in range(len(cells.parts)):
        kinds, parts, mass = cells.patterns[pattern], cells.parts[pattern], 1e-300
        for node in range(count):
            product[node] = nodes[1, node]
        for who in range(appraisers):
            kind = np.uint64(kinds[who])
            for node in range(count):
                product[node] *= values[0, who, kind, node]
        for node in range(count):
            mass += product[node]
        total += parts * math.log(mass)
        if len(means):
            means[pattern] = 0.0
            for node in range(count):
                means[pattern] += product[node] * nodes[0, node] / mass
        for i in range(len(slope)):
            kind, first, second = np.uint64(kinds[i]), 0.0, 0.0
            for node in range(count):
                pulled[node] = product[node] * values[1, i, kind, node]
                first += pulled[node]
                second += product[node] * values[2, i, kind, node]
            scores[i] = first / mass
            slope[i] += parts * scores[i]
            curvature[i, i] += parts * (second / mass - scores[i] ** 2)
            for j in range(i):
                kind, joint = np.uint64(kinds[j]), 0.0
                for node in range(count):
                    joint += pulled[node] * values[1, j, kind, node]
                curvature[i, j] += parts * (joint / mass - scores[i] * scores[j])
    return total


@kernel_part
def _part_nodes(
    cells: Cells, half: int, spacing: float, parameters: Floats, levels: Floats
) -> Floats:
    """The trapezoid rule for the part effect: its nodes, and their weights.

    Where every appraiser is past the table's edge nothing changes, so one node takes that tail.
    """
    variance, interaction = parameters[2], parameters[3]
    if variance == 0:
        nodes = np.zeros((2, 1))
        nodes[1, 0] = 1.0
        return nodes
    sd, lowest, highest = math.sqrt(variance), math.inf, -math.inf
    for level in levels:
        lowest, highest = min(lowest, level), max(highest, level)
    posterior = 1 / (len(levels) / (cells.variance + interaction) + 1 / variance)
    step = math.sqrt(min(posterior, cells.longest_step**2 + interaction / 2))
    if step > 2 * spacing:
        # Nodes a whole number of entries apart share their interpolation weights.
        step = spacing * math.floor(step / spacing)
    most, edge = math.ceil(cells.reach * sd / step), half * spacing
    first = min(max(math.floor((-edge - highest) / step), -most), most - 1)
    last = max(min(math.ceil((edge - lowest) / step), most), first + 1)
    nodes, width = np.empty((2, last - first + 1)), step / sd
    for node in range(first, last + 1):
        nodes[0, node - first], nodes[1, node - first] = node * step, width * _density(node * width)
    mass, mean = _tail(last, width, most)
    nodes[0, -1], nodes[1, -1] = max(sd * mean, last * step), mass
    mass, mean = _tail(-first, width, most)
    nodes[0, 0], nodes[1, 0] = min(-sd * mean, first * step), mass
    return nodes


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
    table: Floats, spacing: float, levels: Floats, nodes: Floats, orders: int
) -> Floats:
    """Each kind's likelihood at each level plus node, then two derivatives over that likelihood."""
    kinds, size, count = table.shape[0], table.shape[1], len(nodes)
    values, weights = np.empty((orders, len(levels), kinds, count)), np.empty((3, 6))
    fraction = -1.0
    for who in range(len(levels)):
        for node in range(count):
            x = (levels[who] + nodes[node]) / spacing + size // 2
            if not 2 <= x < size - 3:
                for kind in range(kinds):
                    values[0, who, kind, node] = max(table[kind, 0 if x < 2 else size - 1], _TINY)
                    if orders > 1:
                        values[1, who, kind, node] = values[2, who, kind, node] = 0.0
                continue
            below = int(x)
            if abs(x - below - fraction) > 1e-11:
                fraction = x - below
                _lagrange_weights(fraction, spacing, weights)
            for kind in range(kinds):
                value = first = second = 0.0
                for point in range(6):
                    entry = table[kind, np.uint64(below + point - 2)]
                    value += weights[0, point] * entry
                    first += weights[1, point] * entry
                    second += weights[2, point] * entry
                values[0, who, kind, node] = value = max(value, _TINY)
                if orders > 1:
                    values[1, who, kind, node] = first / value
                    values[2, who, kind, node] = second / value
    return values


@kernel_part
def _lagrange_weights(fraction: float, spacing: float, weights: Floats) -> None:
    scale = 1.0
    for order in range(3):
        for point in range(6):
            weight = 0.0
            for power in range(5, -1, -1):
                weight = weight * fraction + _LAGRANGE[order, power, point]
            weights[order, point] = weight * scale
        scale /= spacing
