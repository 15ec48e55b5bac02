"""An interval for a share of variance, such as `rr`, from the intervals of the variances.

This is the method of variance estimates recovery (MOVER): each interval's two arms stand in for
the standard error on their side. See docs/derivations.md.
"""

import math
from collections.abc import Iterable

from gaugewise.core.glmm.profile_likelihood import Bounds


def total(sds: Iterable[Bounds], constant: float = 0.0) -> Bounds:
    """Of constant + sum(sd^2): the upper arms of the variances' intervals add as squares.

    The lower bounds add as they are. An arm that zero cuts short is no standard error, and
    squares would show a sum above zero where no variance is.
    """
    variances = [Bounds(*(value * value for value in sd)) for sd in sds]
    peak = constant + sum(each.peak for each in variances)
    above = math.hypot(*(each.high - each.peak for each in variances))
    return Bounds(peak, constant + sum(each.low for each in variances), peak + above)


def share(part: Bounds, rest: Bounds) -> tuple[float, float]:
    """The bounds of part / (part + rest)."""
    return 1 - 1 / (1 + _lowest_ratio(part, rest)), 1 / (1 + _lowest_ratio(rest, part))


def _lowest_ratio(top: Bounds, bottom: Bounds) -> float:
    """The R at which the lower bound of top - R bottom is zero:

    (top - R bottom)^2 = (top - its low)^2 + R^2 (bottom's high - bottom)^2.
    """
    if top.low == 0 or math.isinf(bottom.high):
        return 0.0
    of_top = top.low * (2 * top.peak - top.low)
    of_bottom = bottom.high * (2 * bottom.peak - bottom.high)
    product = top.peak * bottom.peak
    return of_top / (product + math.sqrt(max(product * product - of_top * of_bottom, 0.0)))
