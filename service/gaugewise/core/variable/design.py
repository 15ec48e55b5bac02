"""Which model a variable study's design allows, and why not another."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gaugewise.core.arrays import Ints
from gaugewise.core.variable.cells import Cells, refuse_identical
from gaugewise.core.variable.readings import Readings, once_per_study
from gaugewise.core.variable.terms import INTERACTIONS, Terms, contains, crossing, groups
from gaugewise.core.variable.unweighted import degrees_of_freedom
from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError, NotApplicableError

DesignName = Literal["crossed", "nested"]
Estimator = Literal["anova", "reml", "average_range"]
MOST_EFFECTS = 1000
"""With a third factor: the groups of all terms but the largest, which are solved for together."""
_MOST_NAMED = 6


@dataclass(frozen=True)
class Design:
    """Cells by part and appraiser, and by the level of a third factor if that can be estimated.

    In a nested design each part has one appraiser.
    """

    cells: Cells
    terms: Terms
    """The sources that can be told from repeatability."""
    part: Ints
    """Each cell's part among the readings', whose labels a nested design may use several times."""
    nested: bool
    estimator: Estimator
    balanced: bool

    @property
    def has_factor(self) -> bool:
        """Whether the model has a third factor."""
        return "factor" in self.terms

    @property
    def appraiser(self) -> Ints:
        """Each cell's."""
        return self.terms.get("appraiser", np.zeros_like(self.part))

    @property
    def effects(self) -> int:
        """The size of the system that is left when the largest term is absorbed."""
        return _effects(self.terms)


@once_per_study
def find_design(
    readings: Readings, asked: DesignName | None, estimator: Estimator | None
) -> Design:
    """The design, or an error that says which components it cannot separate."""
    refuse_identical(readings.values)
    shared = not contains(readings.part, readings.appraiser)
    nested = len(readings.appraisers) > 1 and (asked == "nested" or not shared)
    if nested and asked == "crossed":
        raise InvalidInputError(
            "No part was measured by two appraisers, so the design is not crossed. Set `design` "
            "to nested, or leave it out.",
            code="not_crossed",
            field="design",
        )
    part = crossing(readings.part, readings.appraiser) if nested else readings.part
    cells, terms = _with_factor(readings, part) or _without_factor(readings, part, nested)
    labelled = np.empty(cells.shape[0], int)
    labelled[part] = readings.part
    balanced = _is_balanced(cells, terms)
    usual: Estimator = "anova" if balanced and "factor" not in terms else "reml"
    design = Design(cells, terms, labelled[cells.row], nested, estimator or usual, balanced)
    _check_estimator(readings, design)
    return design


def name_cell(readings: Readings, design: Design, part: int, column: int) -> str:
    """Such as `part '3' by 'Ana'`, for one of the readings' parts and a column of the cells."""
    levels = readings.factor.labels if readings.factor and design.has_factor else ()
    who, level = divmod(column, len(levels) or 1)
    name = f"part {quoted(readings.parts[part])} by {quoted(readings.appraisers[who])}"
    return f"{name} at {quoted(levels[level])}" if levels else name


def name_cells_unlike(readings: Readings, design: Design, count: int) -> str:
    """The cells that have not so many readings, with the empty ones of a crossed design."""
    cells, odd = design.cells, design.cells.counts != count
    if design.nested or (design.has_factor and contains(cells.row, design.terms["factor"])):
        total = int(odd.sum())
        first = list(zip(design.part[odd][:_MOST_NAMED], cells.column[odd], strict=False))
    else:
        columns = np.unique(cells.column)
        lacking = len(columns) - np.bincount(cells.row, ~odd)
        total = int(lacking.sum())
        first = [
            (part, column)
            for part in np.flatnonzero(lacking)[:_MOST_NAMED]
            for column in np.setdiff1d(columns, cells.column[(cells.row == part) & ~odd])
        ]
    names = [name_cell(readings, design, part, column) for part, column in first[:_MOST_NAMED]]
    if total > _MOST_NAMED:
        names[-1] = f"{total - _MOST_NAMED + 1:,} more"
    return listing(names, most=_MOST_NAMED)


def _without_factor(readings: Readings, part: Ints, nested: bool) -> tuple[Cells, Terms]:
    cells = Cells.of(readings.values, part, readings.appraiser)
    if np.bincount(cells.column).max() < 2:
        problem = "No appraiser measured two parts, so the parts' variation cannot be estimated."
        raise NotApplicableError(f"{problem} For one reference part, use type1.", code="one_part")
    overlapping = not nested and len(cells) >= sum(cells.shape)
    if not cells.error_df and not overlapping:
        raise NotApplicableError(
            "Every cell has one reading, so repeatability cannot be told from the parts' "
            "variation. Have each appraiser measure each part at least twice.",
            code="one_trial",
            field="trial",
        )
    terms = {"part": cells.row}
    if len(readings.appraisers) > 1:
        terms["appraiser"] = cells.column
    if cells.error_df and overlapping:
        terms["interaction"] = np.arange(len(cells))
    return cells, terms


def _with_factor(readings: Readings, part: Ints) -> tuple[Cells, Terms] | None:
    """None if there is no third factor, or it cannot be told from the parts and appraisers."""
    if readings.factor is None or contains(readings.appraiser, part):
        return None
    cells = Cells.of(readings.values, part, readings.setting)
    appraiser, level = np.divmod(cells.column, len(readings.factor.labels))
    terms: Terms = {}
    for source, term in {
        "part": cells.row,
        "appraiser": appraiser,
        "factor": level,
        "interaction": crossing(cells.row, appraiser),
        "part_factor": crossing(cells.row, level),
        "appraiser_factor": crossing(appraiser, level),
    }.items():
        twins = (groups(term) == groups(own) and contains(term, own) for own in terms.values())
        if groups(term) > 1 and not any(twins):
            terms[source] = term
    if "factor" in terms and (effects := _effects(terms)) > MOST_EFFECTS:
        raise NotApplicableError(
            f"With its third factor the study has {effects:,} effects to solve for; the limit is "
            f"{MOST_EFFECTS:,}. Use fewer parts, or make a study of each level.",
            code="too_many_effects",
            field="factor",
        )
    while "factor" in terms:
        hidden = [source for source, df in degrees_of_freedom(cells, terms).items() if not df]
        if not hidden:
            return cells, terms
        # Where what is hidden is no interaction, the last term that could hide it has to go.
        del terms[([source for source in hidden if source in INTERACTIONS] or [*terms])[-1]]
    return None


def _effects(terms: Terms) -> int:
    return sum(sorted(map(groups, terms.values()))[:-1])


def _is_balanced(cells: Cells, terms: Terms) -> bool:
    """Cells are alike, all columns are used alike, and a part meets all or one of each factor."""
    expected = 1
    for source in ("appraiser", "factor"):
        if source in terms and not contains(cells.row, terms[source]):
            expected *= groups(terms[source])
    by_column = np.bincount(cells.column, minlength=cells.shape[1])
    is_full = (np.bincount(cells.row) == expected).all()
    settings = np.prod([groups(terms[s]) for s in ("appraiser", "factor") if s in terms])
    return bool(
        is_full and cells.shape[1] == settings and not np.ptp(by_column) + np.ptp(cells.counts)
    )


def _check_estimator(readings: Readings, design: Design) -> None:
    if design.estimator != "reml" and not design.balanced:
        where = name_cells_unlike(readings, design, design.cells.usual_count)
        raise InvalidInputError(
            f"The estimator {design.estimator} needs a balanced study, but the number of "
            f"{f'readings differs for {where}' if where else 'parts differs by appraiser'}. Use "
            "the estimator reml.",
            code="unbalanced",
            field="estimator",
        )
    if design.estimator == "average_range" and (
        design.nested or design.has_factor or not design.cells.error_df
    ):
        raise InvalidInputError(
            "The estimator average_range needs a crossed study with two or more trials and no "
            "third factor. Use anova; for one trial, the manual has the method range_method.",
            code="not_applicable",
            field="estimator",
        )
