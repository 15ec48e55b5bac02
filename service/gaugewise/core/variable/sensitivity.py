"""What a gauge R&R's one percentage can hide: stray parts, one poor appraiser, an interaction."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Floats, Ints, ratio
from gaugewise.core.variable.cells import Cells
from gaugewise.core.variable.components import Fit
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
        estimator = None if design.nested or design.has_factor else design.estimator
        own = find_design(rest, "nested" if design.nested else None, estimator)
        variances = Fit(own, alpha_interaction).variances
        share = float(ratio(variances["gauge"], variances["total"]))
        return Without([readings.parts[i] for i in np.sort(parts)], 100 * share**0.5)
    return None


def repeatability_by(design: Design, group: Ints) -> Floats:
    """Each appraiser's or level's own SD of repeated readings, given each cell's; else NaN."""
    cells = design.cells
    return np.sqrt(ratio(np.bincount(group, cells.squares), np.bincount(group, cells.counts - 1)))


def offsets(readings: Readings, group: Ints, *, nested: bool) -> Floats:
    """How high each appraiser or level reads, about their mean, given each reading's.

    Plain means would mislead where they measured different parts, so in a crossed study these are
    the least-squares effects beside those of the parts.
    """
    values, totals = readings.values, np.bincount(group)
    if nested:
        found = np.bincount(group, values) / totals
    else:
        cells, sizes = Cells.of(values, readings.part, group), np.bincount(readings.part)
        shared = cells.column_products(cells.counts[None].astype(float), 1 / sizes[None])[0]
        part_means = np.bincount(readings.part, values) / sizes
        within_parts = np.bincount(group, values - part_means[readings.part])
        found = np.linalg.lstsq(np.diag(totals) - shared, within_parts, rcond=1e-10)[0]
    return np.asarray(found - found.mean())
