"""The AIAG manual's signal detection method: how wide is the grey zone at each limit?"""

from typing import Literal

import numpy as np

from gaugewise.core.arrays import Bools, Floats
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.results import Notice, Record

Side = Literal["lower", "upper"]


class GreyZone(Record):
    """The reference values between which the calls at one limit are mixed."""

    side: Side
    accepted: float
    """The outermost part that every run accepted."""
    rejected: float
    """The nearest part beyond it that every run rejected."""
    width: float


class SignalDetection(Record):
    """The grey zone as an estimate of the gauge's spread."""

    width: float | None
    """The mean width over the limits that have a zone."""
    percent_tolerance: float | None
    """Needs both limits."""
    limits: list[GreyZone]


def signal_detection(ratings: Ratings, warnings: list[Notice]) -> SignalDetection | None:
    """The zones, or None without reference values, a limit and an accept label."""
    values, lower, upper = ratings.reference_values, ratings.lower_limit, ratings.upper_limit
    limits: dict[Side, float | None] = {"lower": lower, "upper": upper}
    sides = [side for side, limit in limits.items() if limit is not None]
    if values is None or ratings.accept is None or not sides:
        return None
    accepts, known = ratings.part_counts[:, ratings.accept], ~np.isnan(values)
    always, never = known & (accepts == ratings.rated.sum(axis=1)), known & (accepts == 0)
    zones = []
    for side in sides:
        if zone := _zone(side, values, always, never):
            zones.append(zone)
        else:
            message = (
                f"The grey zone at the {side} limit is undefined: it needs a part that all "
                "accept and, beyond it, a part that all reject."
            )
            warnings.append(Notice(code="grey_zone_undefined", message=message))
    if zones:
        inner = values[always]
        if (never & (values >= inner.min()) & (values <= inner.max())).any():
            message = (
                "A part that all reject lies among parts that all accept, so the grey zone is "
                "too narrow. Check that part's reference value, and look for other defects on it."
            )
            warnings.append(Notice(code="grey_zone_overlap", message=message))
    width = float(np.mean([zone.width for zone in zones])) if zones else None
    if lower is None or upper is None:
        message = "Without both limits the grey zone has no percent of tolerance."
        warnings.append(Notice(code="no_tolerance", message=message))
    if width is None or lower is None or upper is None:
        return SignalDetection(width=width, percent_tolerance=None, limits=zones)
    return SignalDetection(
        width=width, percent_tolerance=100 * width / (upper - lower), limits=zones
    )


def _zone(side: Side, values: Floats, always: Bools, never: Bools) -> GreyZone | None:
    sign = 1 if side == "upper" else -1
    outward = sign * values
    if not always.any():
        return None
    accepted = outward[always].max()
    beyond = outward[never & (outward > accepted)]
    if not beyond.size:
        return None
    return GreyZone(
        side=side,
        accepted=sign * accepted,
        rejected=sign * beyond.min(),
        width=beyond.min() - accepted,
    )
