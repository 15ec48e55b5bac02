"""What an axis of a panel spans, and where its ticks stand."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gaugewise.reports.document import Mark, Panel, Range, Rule
from gaugewise.reports.formatting import figure

Axis = Literal["x", "y"]
_PADDING = 0.05
# A span under this share of the values' size is rounding, and no spread.
_NO_SPREAD = 1e-12


class Scale(NamedTuple):
    """The values at the left or bottom end, at the other end, and at the ticks."""

    start: float
    end: float
    ticks: dict[float, str]


def scale_of(panel: Panel, axis: Axis, most_ticks: int) -> Scale:
    """An axis that holds every mark."""
    if names := panel.x_names if axis == "x" else panel.y_names:
        ends = -0.6, len(names) - 0.4
        start, end = ends if axis == "x" else ends[::-1]
        return Scale(start, end, _named_ticks(names, most_ticks))
    low, high = panel.y_range if axis == "y" and panel.y_range else _extent(panel, axis)
    return Scale(low, high, _round_ticks(low, high, most_ticks))


def _extent(panel: Panel, axis: Axis) -> tuple[float, float]:
    spanned = [np.ravel(each) for mark in panel.marks for each in _spanned(mark, axis)]
    values = np.concatenate([[], *spanned]).astype(float)
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    size = max(abs(low), abs(high))
    padding = _PADDING * (high - low if high - low > _NO_SPREAD * size else size or 10)
    if axis == "y" and any(getattr(mark, "shape", "") == "bars" for mark in panel.marks):
        # Bars stand on the axis, and have their values above them.
        return (low - padding if low else 0.0), high + 2 * padding
    return low - padding, high + padding


def _spanned(mark: Mark, axis: Axis) -> Iterator[ArrayLike]:
    if isinstance(mark, Rule):
        yield [mark.value] if mark.axis == axis else []
    elif isinstance(mark, Range):
        along = "x" if mark.shape == "band" else "y"
        yield from [mark.at] if axis == along else [mark.low, mark.high]
    elif mark.shape != "bars":
        yield mark.x if axis == "x" else mark.y
    elif axis == "y":
        yield from (mark.y, [0])
    else:
        yield np.add.outer(np.asarray(mark.x, dtype=float), [-mark.width / 2, mark.width / 2])


def _named_ticks(names: Sequence[str], most: int) -> dict[float, str]:
    places = [place for place, name in enumerate(names) if name]
    return {place: names[place] for place in places[:: max(math.ceil(len(places) / most), 1)]}


def _round_ticks(low: float, high: float, most: int) -> dict[float, str]:
    """At multiples of 1, 2 or 5 times a power of ten."""
    least = (high - low) / max(most, 2)
    power = math.floor(math.log10(least))
    step = next(factor * 10.0**power for factor in (1, 2, 5, 10) if factor * 10.0**power >= least)
    last_digit = math.floor(math.log10(step) + 1e-9)
    first_digit = math.floor(math.log10(max(abs(low), abs(high))))
    form = f"z.{max(-last_digit, 0)}f"
    if not -5 <= first_digit < 7:
        form = f"z.{max(first_digit - last_digit, 0) + 1}g"
    multiples = range(math.ceil(low / step), math.floor(high / step) + 1)
    return {n * step: figure(n * step, form).replace("-", "−") for n in multiples}
