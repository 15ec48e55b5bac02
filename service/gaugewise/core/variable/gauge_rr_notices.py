"""What a reader should know about a gauge R&R study, and why some of its figures are null."""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.results import Estimate, Notice
from gaugewise.core.variable.design import Design, name_cell, name_cells_unlike
from gaugewise.core.variable.ranges import range_constants
from gaugewise.core.variable.readings import Readings
from gaugewise.core.variable.resolution import resolution
from gaugewise.core.variable.terms import contains


def of_the_design(readings: Readings, design: Design) -> Iterator[Notice]:
    """Which components the design cannot show."""
    cells = design.cells
    if len(readings.appraisers) == 1 and not design.has_factor:
        yield Notice(
            code="one_appraiser",
            message="With one appraiser there is no reproducibility; the gauge is its "
            "repeatability.",
        )
    elif "appraiser" in design.terms and not design.nested and "interaction" not in design.terms:
        cause, effect = "Too few parts were shared", "the appraisers and parts"
        if not cells.error_df:
            cause, effect = "Every cell has one reading", "repeatability"
        yield Notice(
            code="interaction_undefined",
            message=f"{cause}, so the interaction cannot be told from {effect}.",
        )
    yield from _of_the_factor(readings, design)
    if not design.balanced:
        where = name_cells_unlike(readings, design, cells.counts.max())
        detail = f": there are fewer readings of {where}" if where else ""
        yield Notice(
            code="unbalanced", message=f"The study is unbalanced{detail}. REML allows for that."
        )


def of_the_readings(readings: Readings, design: Design) -> Iterator[Notice]:
    """Signs of a typing error, or of too few digits."""
    cells = design.cells
    ranges = cells.ranges[cells.counts > 1]
    if np.count_nonzero(ranges) > 7 and cells.squares.max() > 0.9 * cells.squares.sum():
        worst = cells.squares.argmax()
        yield Notice(
            code="outlying_cell",
            message="Nearly all repeat error comes from "
            f"{name_cell(readings, design, design.part[worst], cells.column[worst])}. Check those "
            "readings for a typing error.",
        )
    if ranges.size:
        # The manual's rule: too few values that a range can take under its control limit.
        mean, sd = range_constants(int(np.median(cells.counts[cells.counts > 1])))
        limit, zeros = ranges.mean() * (1 + 3 * sd / mean), (ranges == 0).mean()
        if limit <= (4 if zeros > 0.25 else 3) * resolution(readings):
            yield Notice(
                code="coarse_resolution",
                message="The readings' resolution is too coarse to show repeat error well: "
                f"{zeros:.0%} of the cells show none. Record more digits.",
            )


def of_the_fit(
    design: Design, variances: dict[str, Estimate], process_sd: float | None
) -> Iterator[Notice]:
    """What the estimator leaves out, and a historical SD that the study does not bear out."""
    if design.nested:
        message = "Each part met one appraiser, so the interaction counts as part variation."
        yield Notice(code="nested_design", message=message)
    if design.estimator == "average_range":
        message = "The average-and-range method gives neither an interaction nor intervals."
        yield Notice(code="no_intervals", message=message)
    if not variances["gauge"].estimate:
        message = "The gauge shows no variation, so the number of distinct categories is undefined."
        yield Notice(code="ndc_undefined", message=message)
    high = variances["total"].high
    if process_sd and high is not None and process_sd**2 > high:
        yield Notice(
            code="process_sd_large",
            message=f"The historical SD, {process_sd:.4g}, is more than the study's parts bear "
            f"out: at most {high**0.5:.4g}. Check that it is one SD, in the readings' unit.",
        )


def _of_the_factor(readings: Readings, design: Design) -> Iterator[Notice]:
    if readings.factor and len(readings.factor.labels) > 1 and not design.has_factor:
        yield Notice(
            code="factor_confounded",
            message="The third factor cannot be told from the appraisers and parts, so its "
            "effect counts as theirs. Have each part measured at several of its levels.",
        )
    elif design.has_factor and contains(design.cells.row, design.terms["factor"]):
        yield Notice(
            code="factor_nested",
            message="Each part met one level of the third factor, so real differences between "
            "the levels' parts count against the gauge.",
        )
