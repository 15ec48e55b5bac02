"""Variable studies: readings on a continuous scale."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from gaugewise.core.labels import sorted_labels
from gaugewise.core.variable.readings import Readings
from gaugewise.errors import InvalidInputError
from gaugewise.studies.cells import LARGEST_NUMBER, number_text, to_number
from gaugewise.studies.columns import Columns
from gaugewise.studies.placement import (
    Placement,
    filled_rows,
    indexed,
    stored_by_part,
    stored_numbers,
)
from gaugewise.studies.schemas import GaugeDescription, GaugeDesign, GaugeFields, Observation, Text


class VariableObservation(Observation):
    """One reading."""

    value: float | None = None
    """Null if it is missing."""


class VariableFields(GaugeFields):
    """The fields of a variable study, beside its data."""

    kind: Literal["variable"]
    unit: Annotated[Text, Field(max_length=40)] | None = None
    resolution: Annotated[float, Field(gt=0, le=LARGEST_NUMBER)] | None = None
    """The smallest step that the gauge shows. Without it the readings' common step counts."""


class VariableDesign(GaugeDesign):
    """What was understood of a variable study."""

    nested: bool
    """Whether there are several appraisers and each part met only one."""


class VariableDescription(GaugeDescription):
    """A variable study."""

    kind: Literal["variable"]
    unit: str | None
    resolution: float | None = None
    design: VariableDesign


def build(
    _fields: VariableFields, columns: Columns
) -> tuple[dict[str, Any], dict[str, Sequence[str]]]:
    """What was understood, and the columns to store."""
    values = [number_text(value) for value in columns.read("value", to_number)]
    measured = columns.read("reference_value", to_number)
    placement = Placement.read(columns)
    if not any(values):
        raise InvalidInputError("No row has a `value`.", field="value")
    references = placement.by_part(columns, "reference_value", measured)
    cells = set(compress(zip(placement.parts, placement.appraisers, strict=True), values))
    parts, appraisers = (set(labels) for labels in zip(*cells, strict=True))
    nested = len(appraisers) > 1 and len(cells) == len(parts)
    design = placement.design(values, nested=nested)
    placement.warn_of_gaps(columns, values, design, "reading")
    stored = placement.as_text() | {"value": values} | stored_by_part(placement.parts, references)
    return {"design": dict(design) | {"nested": nested}}, stored


def load(study: VariableDescription, stored: Mapping[str, Sequence[str]]) -> Readings:
    """The stored columns as arrays."""
    cells = filled_rows(stored, "value")
    parts, part = indexed(cells["part"], sorted_labels(set(cells["part"])))
    appraisers, appraiser = indexed(cells["appraiser"], study.design.appraiser_names)
    trial = np.array(cells["trial"], dtype=np.int64)
    order, first = np.lexsort((trial, part, appraiser)), np.unique(part, return_index=True)[1]
    references = cells.get("reference_value")
    return Readings(
        values=stored_numbers(cells["value"])[order],
        part=part[order],
        appraiser=appraiser[order],
        trial=trial[order],
        parts=parts,
        appraisers=appraisers,
        reference_values=stored_numbers(references)[first] if references else None,
        lower_limit=study.lower_limit,
        upper_limit=study.upper_limit,
        resolution=study.resolution,
    )
