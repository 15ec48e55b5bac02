"""What a gauge R&R's one percentage can hide: stray parts, one poor appraiser, an interaction."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Floats, Ints, ratio
from gaugewise.core.variable.components import point_variances
from gaugewise.core.variable.design import Design, find_design
from gaugewise.core.variable.readings import Readings
from gaugewise.errors import InvalidInputError


class Without(NamedTuple):
    """The study without some of its parts."""

    parts: list[str]
    percent_study_variation: float


def outermost_parts(readings: Readings, design: Design) -> Ints:
    """The parts, from the one farthest from the middle to the nearest."""
    values = readings.values
    if design.nested:
        # Here a part's distance from its appraiser's other parts is what counts as part variation.
        own = [np.median(values[readings.appraiser == i]) for i in range(len(readings.appraisers))]
        values = values - np.array(own)[readings.appraiser]
    means = np.bincount(readings.part, values) / np.bincount(readings.part)
    # Sorting the means first settles ties alike whatever the parts are called.
    by_size = np.argsort(means)
    return by_size[np.argsort(-np.abs(means - np.median(means))[by_size], kind="stable")]


def without_parts(
    readings: Readings, design: Design, parts: Ints, alpha_interaction: float
) -> Without | None:
    """Fit the study again without these parts; None if the rest cannot be fitted."""
    with suppress(InvalidInputError):
        rest = readings.without_parts(parts)
        estimator = None if design.nested else design.estimator
        own = find_design(rest, "nested" if design.nested else None, estimator)
        variances = point_variances(own, alpha_interaction)
        share = float(ratio(variances["gauge"], variances["total"]))
        return Without([readings.parts[i] for i in np.sort(parts)], 100 * share**0.5)
    return None


def repeatability_by_appraiser(design: Design) -> Floats:
    """Each appraiser's own SD of repeated readings; NaN for one who repeated none."""
    df = np.maximum(design.cells.counts - 1, 0).sum(axis=0)
    return np.sqrt(ratio(design.cells.squares.sum(axis=0), df))


def appraiser_offsets(readings: Readings, *, nested: bool) -> Floats:
    """How high each appraiser reads, about their mean.

    Plain means would mislead where appraisers measured different parts, so in a crossed study
    these are the least-squares effects beside those of the parts.
    """
    values, counts = readings.values, readings.counts.astype(float)
    if nested:
        offsets = np.bincount(readings.appraiser, values) / counts.sum(axis=0)
    else:
        part_means = np.bincount(readings.part, values) / counts.sum(axis=1)
        system = np.diag(counts.sum(axis=0)) - counts.T / counts.sum(axis=1) @ counts
        within_parts = np.bincount(readings.appraiser, values - part_means[readings.part])
        offsets = np.linalg.lstsq(system, within_parts, rcond=1e-10)[0]
    return np.asarray(offsets - offsets.mean())
