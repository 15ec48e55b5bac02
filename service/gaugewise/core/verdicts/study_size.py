"""Floors on the size of a gauge R&R study: too little data is never an accept."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Ints
from gaugewise.core.results import Reason
from gaugewise.core.variable.design import Design
from gaugewise.core.variable.readings import Readings
from gaugewise.core.variable.terms import contains
from gaugewise.core.wording import counted

FEWEST_PARTS = 5
FEWEST_REPEAT_DF = 10


class Grouping(NamedTuple):
    """The appraisers, or the levels of the third factor. An accept needs evidence about each."""

    noun: str
    names: tuple[str, ...]
    of_readings: Ints
    of_cells: Ints
    nested: bool
    """Whether the parts are shared out among them."""


def groupings(readings: Readings, design: Design) -> Iterator[Grouping]:
    """The appraisers, and then the levels."""
    names = readings.appraisers
    yield Grouping("appraiser", names, readings.appraiser, design.appraiser, design.nested)
    if readings.factor and design.has_factor:
        level = design.terms["factor"]
        nested = contains(design.cells.row, level)
        yield Grouping("level", readings.factor.labels, readings.factor.code, level, nested)


def size_floors(readings: Readings, design: Design) -> Iterator[Reason]:
    """Of the study as a whole, and if that is large enough, of each appraiser and level."""
    parts, df = design.cells.shape[0], design.cells.error_df
    if parts < FEWEST_PARTS:
        fact = f"The study has {counted(parts, 'part')}"
        yield _too_little("too_few_parts", "study", fact, parts, FEWEST_PARTS)
    if df < FEWEST_REPEAT_DF:
        fact = f"The repeated readings give {counted(df, 'degree')} of freedom for repeatability"
        yield _too_little("too_few_repeats", "study", fact, df, FEWEST_REPEAT_DF)
    if parts >= FEWEST_PARTS and df >= FEWEST_REPEAT_DF:
        for grouping in groupings(readings, design):
            yield from _untested(design, grouping)


def _untested(design: Design, grouping: Grouping) -> Iterator[Reason]:
    cells, fewest = design.cells, 2 if grouping.nested else FEWEST_PARTS
    pairs = np.unique(grouping.of_cells * cells.shape[0] + cells.row)
    parts = np.bincount(pairs // cells.shape[0]).tolist()
    repeats = np.bincount(grouping.of_cells, cells.counts - 1)
    for name, own_parts, own_repeats in zip(grouping.names, parts, repeats, strict=True):
        code, subject = f"{grouping.noun}_untested", f"{grouping.noun} {name}"
        who = f"{grouping.noun.capitalize()} {name}"
        if own_parts < fewest:
            fact = f"{who} measured {counted(own_parts, 'part')}"
            yield _too_little(code, subject, fact, own_parts, fewest)
        elif not own_repeats:
            yield _too_little(code, subject, f"{who} has 0 repeated readings", 0, 1)


def _too_little(code: str, subject: str, fact: str, count: int, fewest: int) -> Reason:
    return Reason(
        code=code,
        decision="marginal",
        message=f"{fact}; acceptance needs at least {fewest}.",
        subject=subject,
        value=count,
        limit=fewest,
    )
