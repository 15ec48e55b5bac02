"""Variable studies: readings on a continuous scale."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from gaugewise.core.labels import all_numbers, sorted_labels
from gaugewise.core.variable.readings import Labelled, Readings, check_width
from gaugewise.core.wording import counted, quoted
from gaugewise.errors import InvalidInputError
from gaugewise.studies.cells import LARGEST_NUMBER, number_text, to_number
from gaugewise.studies.columns import Columns
from gaugewise.studies.placement import (
    Placement,
    filled_rows,
    indexed,
    optional_labels,
    stored_by_part,
    stored_numbers,
)
from gaugewise.studies.schemas import (
    GaugeDescription,
    GaugeDesign,
    GaugeFields,
    Number,
    Observation,
    Text,
)

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ][\d:.]+Z?)?")


class VariableObservation(Observation):
    """One reading."""

    value: float | None = None
    """Null if it is missing."""
    subgroup: str | float | None = None
    """The day or occasion, in a stability study. Subgroups keep their order of first appearance."""
    factor: str | float | None = None
    """The level of a third factor, such as the station, fixture or gauge."""


class VariableFields(GaugeFields):
    """The fields of a variable study, beside its data."""

    kind: Literal["variable"]
    unit: Annotated[Text, Field(max_length=40)] | None = None
    resolution: Annotated[float, Field(gt=0, le=LARGEST_NUMBER)] | None = None
    """The smallest step that the gauge shows. Without it the readings' common step counts."""
    tolerance: Annotated[float, Field(gt=0, le=LARGEST_NUMBER)] | None = None
    """The whole width of the specification, in place of limits."""
    reference_value: Number | None = None
    """The true size of the one part of a type 1 or stability study."""
    factor_name: Annotated[Text, Field(max_length=100)] | None = None
    """What the observations' `factor` is, such as Station."""

    @field_validator("tolerance")
    @classmethod
    def _fits_the_limits(cls, width: float | None, info: ValidationInfo) -> float | None:
        if width is not None and width < 1 / LARGEST_NUMBER:
            raise ValueError(f"give a width of at least {1 / LARGEST_NUMBER:g}.")
        check_width(width, info.data.get("lower_limit"), info.data.get("upper_limit"))
        return width


class VariableDesign(GaugeDesign):
    """What was understood of a variable study."""

    nested: bool
    """Whether there are several appraisers and each part met only one."""
    subgroups: int | None = None
    factor_levels: list[str] | None = None


class VariableDescription(GaugeDescription):
    """A variable study."""

    kind: Literal["variable"]
    unit: str | None
    resolution: float | None = None
    tolerance: float | None = None
    reference_value: float | None = None
    factor_name: str | None = None
    design: VariableDesign


def build(
    fields: VariableFields, columns: Columns
) -> tuple[dict[str, Any], dict[str, Sequence[str]]]:
    """What was understood, and the columns to store."""
    values = [number_text(value) for value in columns.read("value", to_number)]
    measured = columns.read("reference_value", to_number)
    subgroups = optional_labels(columns, "subgroup", "subgroup", values)
    levels = optional_labels(columns, "factor", "level", values)
    further = {name: own for name, own in (("subgroup", subgroups), ("factor", levels)) if own}
    placement = Placement.read(columns, list(zip(*further.values(), strict=True)))
    if not any(values):
        raise InvalidInputError("No row has a `value`.", field="value")
    cells = set(compress(zip(placement.parts, placement.appraisers, strict=True), values))
    parts, appraisers = (set(labels) for labels in zip(*cells, strict=True))
    references = placement.by_part(columns, "reference_value", measured)
    references |= _study_reference(fields.reference_value, parts, references)
    nested = len(appraisers) > 1 and len(cells) == len(parts)
    design = _design(placement, values, subgroups, levels, nested=nested)
    placement.warn_of_gaps(columns, values, design, "reading")
    understood = dict(design) | {
        "nested": nested,
        "subgroups": _count_subgroups(columns, list(compress(subgroups, values))),
        "factor_levels": _factor_levels(fields, columns, set(compress(levels, values))),
    }
    stored = placement.as_text() | further | {"value": values}
    return {"design": understood}, stored | stored_by_part(placement.parts, references)


def load(study: VariableDescription, stored: Mapping[str, Sequence[str]]) -> Readings:
    """The stored columns as arrays."""
    cells = filled_rows(stored, "value")
    parts, part = indexed(cells["part"], sorted_labels(set(cells["part"])))
    appraisers, appraiser = indexed(cells["appraiser"], study.design.appraiser_names)
    trial = np.array(cells["trial"], dtype=np.int64)
    subgroup = factor = None
    if "subgroup" in cells:
        subgroup = Labelled(*indexed(cells["subgroup"], stored["subgroup"]))
    if "factor" in cells:
        factor = Labelled(*indexed(cells["factor"], study.design.factor_levels or ()))
    settings = [column.code for column in (factor, subgroup) if column]
    order = np.lexsort((trial, *settings, part, appraiser))
    references, first = cells.get("reference_value"), np.unique(part, return_index=True)[1]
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
        width=study.tolerance,
        subgroup=subgroup.at(order) if subgroup else None,
        factor=factor.at(order) if factor else None,
        factor_name=study.factor_name,
    )


def _study_reference(
    given: float | None, parts: set[str], of_rows: Mapping[str, float]
) -> dict[str, float]:
    """The study's own reference value, as that of its one part."""
    if given is None:
        return {}
    if len(parts) > 1:
        raise InvalidInputError(
            f"The study's `reference_value` is that of its one part, but it has "
            f"{counted(len(parts), 'part')}. Give each part's on its observations.",
            code="needs_one_part",
            field="reference_value",
        )
    (part,) = parts
    if of_rows.get(part, given) != given:
        raise InvalidInputError(
            f"The study's `reference_value` is {number_text(given)}, but its observations give "
            f"{number_text(of_rows[part])}. A part has one; correct either.",
            code="conflicting_reference",
            field="reference_value",
        )
    return {part: given}


def _design(
    placement: Placement,
    values: list[str],
    subgroups: list[str],
    levels: list[str],
    *,
    nested: bool,
) -> GaugeDesign:
    """Trials are counted within each subgroup and each level of the factor."""
    plain = placement.design(values, nested=nested)
    settings = subgroups or levels
    if not settings:
        return plain
    hands = [f"{who}\0{where}" for who, where in zip(placement.appraisers, settings, strict=True)]
    apart = replace(placement, appraisers=hands).design(values)
    missing = apart.missing
    has_own_parts = len(set(compress(zip(placement.parts, settings, strict=True), values)))
    if subgroups or nested or has_own_parts == plain.parts:
        # No full table is called for here, so only a row without a value is known to be missing.
        missing = values.count("")
    return plain.model_copy(update={"trials": apart.trials, "missing": missing})


def _count_subgroups(columns: Columns, subgroups: list[str]) -> int | None:
    """Warn where the labels tell of another order than the rows do."""
    labels = list(dict.fromkeys(subgroups))
    if all_numbers(labels) or all(map(_ISO_DATE.fullmatch, labels)):
        pairs = zip(labels, sorted_labels(labels), strict=True)
        if early := next(((seen, due) for seen, due in pairs if seen != due), None):
            columns.warn(
                "subgroups_out_of_order",
                f"Subgroup {quoted(early[0])} comes before {quoted(early[1])}. The order of the "
                "rows is taken for the order of time; sort them if it is not.",
            )
    return len(labels) or None


def _factor_levels(fields: VariableFields, columns: Columns, levels: set[str]) -> list[str] | None:
    if fields.factor_name and not levels:
        raise InvalidInputError(
            f"`factor_name` is {quoted(fields.factor_name)}, but no observation has a `factor`. "
            "Give each its level, or leave the name out.",
            code="needs_factor",
            field="factor_name",
        )
    columns.settings.enforce("max_appraisers", len(levels), "levels of the factor", "factor")
    return sorted_labels(levels) or None
