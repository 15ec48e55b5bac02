"""Finds the variances that maximise a restricted likelihood, none of them under zero."""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gaugewise.core import newton
from gaugewise.core.arrays import Bools, Floats, Ints
from gaugewise.core.variable.cells import Cells
from gaugewise.errors import InvalidInputError

# The finite difference, and the longest step, in log(variance ratio + unit).
_DELTA, _LONGEST_STEP = 1e-3, 3
_SMALLEST_FALL = 1e-9
# A share of the total variance that is added to the error, so that exact fits have a maximum.
_JITTER = 1e-13


class Deviance(NamedTuple):
    """-2 log restricted likelihood, up to a constant, at the best error variance."""

    value: Floats
    error_variance: Floats


class Scaled(NamedTuple):
    """What a likelihood needs of the readings, scaled to a total variance of about one."""

    means: Floats
    squares: float
    """Within cells."""
    total: float
    """The variance that was divided out."""


def scaled(cells: Cells) -> Scaled:
    """The cell means, and the squares within cells."""
    readings, squares = cells.counts.sum(), cells.squares.sum()
    total = float(cells.means.var() + squares / readings)
    return Scaled(cells.means / np.sqrt(total), float(squares / total + _JITTER * readings), total)


def search(deviance: Callable[[Floats], Deviance], start: Floats, units: Floats) -> Floats:
    """The variances on the scale of `scaled`, with the error's last.

    `deviance` takes a row of ratios to the error variance for each of several points. The search
    is Newton's, on log(ratio + unit), where a source's unit is its groups over the readings: the
    ratio at which it begins to show.
    """
    axes, floor = np.eye(len(start)), np.log(units)
    corners = [axes[i] + axes[j] for i, j in combinations(range(len(start)), 2)]
    stencil = _DELTA * np.vstack([0 * axes[0], axes, -axes, *corners])

    def propose(at: Floats, _studies: Ints) -> newton.Proposal:
        values = deviance(units * np.expm1(at + stencil - floor)).value
        step, fall = _bounded_step(*_differences(values, len(start)), room=floor - at[0])
        return newton.one_proposal(-values[0] / 2, step, last=fall < _SMALLEST_FALL)

    found = newton.maximise(propose, np.log(start + units)[None], shortening=3, shortest=1e-7)
    if not found.converged[0]:
        raise InvalidInputError(
            "The REML fit did not converge: the design barely separates the components. Have "
            "each appraiser measure each part at least twice.",
            code="not_converged",
        )
    ratios = units * np.expm1(found.at - floor)
    variances = np.append(ratios, 1) * deviance(ratios).error_variance
    return np.where(variances < 100 * _JITTER, 0, variances)


def _differences(values: Floats, size: int) -> tuple[Floats, Floats]:
    """The deviance's slope and curvature, from its values on the stencil."""
    rises = values[1:] - values[0]
    ahead, behind = rises[:size], rises[size : 2 * size]
    bends = np.diag(ahead + behind)
    for corner, (i, j) in enumerate(combinations(range(size), 2), 2 * size):
        bends[i, j] = bends[j, i] = rises[corner] - ahead[i] - ahead[j]
    return (ahead - behind) / (2 * _DELTA), bends / _DELTA**2


def _bounded_step(slope: Floats, curvature: Floats, room: Floats) -> tuple[Floats, float]:
    """The step -|curvature|^-1 slope, and the fall in deviance that it promises.

    A variance that presses on zero stays there, and no step goes below `room`. Taking the
    eigenvalues' sizes makes the step lead downhill where the deviance is not convex.
    """
    moving: Bools = (room < -1e-12) | (slope < 0)
    slope = slope * moving
    both_moving = moving[:, None] & moving
    bends, directions = np.linalg.eigh(np.where(both_moving & np.isfinite(curvature), curvature, 0))
    step = -directions @ (slope @ directions / np.maximum(np.abs(bends), 1e-3))
    fall = float(-step @ slope / 2)
    step *= _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
    return np.maximum(step * moving, room), fall
