"""Which model a variable study's design allows, and why not another."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gaugewise.core.arrays import Bools
from gaugewise.core.variable.cells import Cells, refuse_identical
from gaugewise.core.variable.readings import Readings
from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError, NotApplicableError

DesignName = Literal["crossed", "nested"]
Estimator = Literal["anova", "reml", "average_range"]


@dataclass(frozen=True)
class Design:
    """Cells by part and appraiser. In a nested design each part has one appraiser."""

    cells: Cells
    nested: bool
    estimator: Estimator
    balanced: bool
    sources: list[str]
    """The components that can be told from repeatability."""


def find_design(
    readings: Readings, asked: DesignName | None, estimator: Estimator | None
) -> Design:
    """The design, or an error that says which components it cannot separate."""
    refuse_identical(readings.values)
    appraisers, shared = len(readings.appraisers), ((readings.counts > 0).sum(axis=1) > 1).any()
    nested = appraisers > 1 and (asked == "nested" or not shared)
    if nested and asked == "crossed":
        raise InvalidInputError(
            "No part was measured by two appraisers, so the design is not crossed. Set `design` "
            "to nested, or leave it out.",
            code="not_crossed",
            field="design",
        )
    part = readings.part
    if nested:
        part = np.unique(part * appraisers + readings.appraiser, return_inverse=True)[1]
    cells = Cells.of(readings.values, part, readings.appraiser)
    filled = cells.counts > 0
    _check_separable(cells, nested)
    full = np.ptp(filled.sum(axis=0)) == 0 if nested else filled.all()
    balanced = bool(full and np.ptp(cells.counts[filled]) == 0)
    estimator = estimator or ("anova" if balanced else "reml")
    if estimator != "reml" and not balanced:
        odd = readings.counts != np.bincount(cells.counts[filled]).argmax()
        where = name_cells(readings, odd & (readings.counts > 0) if nested else odd)
        raise InvalidInputError(
            f"The estimator {estimator} needs a balanced study, but the number of "
            f"{f'readings differs for {where}' if where else 'parts differs by appraiser'}. Use "
            "the estimator reml.",
            code="unbalanced",
            field="estimator",
        )
    if estimator == "average_range" and (nested or not cells.error_df):
        raise InvalidInputError(
            "The estimator average_range needs a crossed study with two or more trials. Use anova.",
            code="not_applicable",
            field="estimator",
        )
    sources = ["part"] + ["appraiser"] * (appraisers > 1)
    if not nested and cells.error_df and filled.sum() >= sum(filled.shape):
        sources.append("interaction")
    return Design(cells, nested, estimator, balanced, sources)


def name_cells(readings: Readings, which: Bools) -> str:
    """Such as `part '3' by 'Ana'`, for cells shaped (parts, appraisers)."""
    parts, names = readings.parts, readings.appraisers
    return listing(f"part {quoted(parts[i])} by {quoted(names[j])}" for i, j in np.argwhere(which))


def _check_separable(cells: Cells, nested: bool) -> None:
    filled = cells.counts > 0
    if filled.sum(axis=0).max() < 2:
        problem = "No appraiser measured two parts, so the parts' variation cannot be estimated."
        raise NotApplicableError(f"{problem} For one reference part, use type1.", code="one_part")
    if not cells.error_df and (nested or filled.sum() < sum(filled.shape)):
        raise NotApplicableError(
            "Every cell has one reading, so repeatability cannot be told from the parts' "
            "variation. Have each appraiser measure each part at least twice.",
            code="one_trial",
            field="trial",
        )
