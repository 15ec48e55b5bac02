"""The crossed model's log-likelihood given the appraisers' levels, when parts are independent."""

import math

import numpy as np

from gaugewise.compiling import kernel
from gaugewise.core.arrays import Floats
from gaugewise.core.glmm.crossed_cells import Cells

_TINY = 1e-100
# The polynomials of Lagrange interpolation on the points -2 to 3: derivative, power, point.
_BASIS = np.linalg.inv(np.vander(np.arange(-2.0, 4), increasing=True))
_LAGRANGE = np.array(
    [np.pad(np.polynomial.polynomial.polyder(_BASIS, m), ((0, m), (0, 0))) for m in range(3)]
)


@kernel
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
    nodes = _part_nodes(cells, table.shape[1] // 2 * spacing, parameters, levels)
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


@kernel
def _part_nodes(cells: Cells, edge: float, parameters: Floats, levels: Floats) -> Floats:
    """The trapezoid rule for the part effect: its nodes, and their weights.

    Where every appraiser is past the table's `edge` nothing changes, so one node takes that tail.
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
    most = math.ceil(cells.reach * sd / step)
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


@kernel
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


@kernel
def _density(x: float) -> float:
    return math.exp(-x * x / 2) / math.sqrt(2 * math.pi)


@kernel
def _interpolate(
    table: Floats, spacing: float, levels: Floats, nodes: Floats, orders: int
) -> Floats:
    """Each kind's likelihood at each level plus node, then two derivatives over that likelihood."""
    kinds, size, count = table.shape[0], table.shape[1], len(nodes)
    values = np.empty((orders, len(levels), kinds, count))
    weights, fractions = np.empty((6, count)), np.empty(count)
    near = np.empty((kinds, 6, count))
    for who in range(len(levels)):
        for node in range(count):
            x = min(max((levels[who] + nodes[node]) / spacing + size // 2, -3.0), size + 2.0)
            below = math.floor(x)
            fractions[node] = x - below
            for point in range(6):
                place = np.uint64(min(max(below + point - 2, 0), size - 1))
                for kind in range(kinds):
                    near[kind, point, node] = table[kind, place]
        for order in range(orders):
            for point in range(6):
                c, scale = _LAGRANGE[order, :, point], spacing**-order
                for node in range(count):
                    x = fractions[node]
                    weights[point, node] = scale * (
                        c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * (c[4] + x * c[5]))))
                    )
            for kind in range(kinds):
                for node in range(count):
                    value = 0.0
                    for point in range(6):
                        value += weights[point, node] * near[kind, point, node]
                    if order:
                        values[order, who, kind, node] = value / values[0, who, kind, node]
                    else:
                        values[0, who, kind, node] = max(value, _TINY)
    return values
