"""Attribute studies: ratings such as pass and fail."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, field_validator

from gaugewise.core.attribute.ratings import MISSING, Ratings, Scale
from gaugewise.core.labels import shortest_number
from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError, LimitError
from gaugewise.studies import categories as labels
from gaugewise.studies.cells import to_label, to_number
from gaugewise.studies.columns import Columns, named
from gaugewise.studies.placement import (
    Placement,
    filled_rows,
    indexed,
    stored_by_part,
    stored_numbers,
)
from gaugewise.studies.schemas import (
    Cell,
    GaugeDescription,
    GaugeDesign,
    GaugeFields,
    Observation,
)
from gaugewise.studies.trials import true_trials

# Methods hold a cell for every part in every run, rated or not.
MOST_CELLS = 20_000_000
Label = Annotated[
    str,
    Field(min_length=1, max_length=1000),
    BeforeValidator(
        lambda value: shortest_number(to_label(value)), json_schema_input_type=str | float | bool
    ),
]


class AttributeObservation(Observation):
    """One rating."""

    rating: Cell = None
    """Null or blank if it is missing."""
    reference: Cell = None
    """The part's true rating. One row of each part is enough."""


class AttributeFields(GaugeFields):
    """The fields of an attribute study, beside its data."""

    kind: Literal["attribute"]
    scale: Scale = "nominal"
    categories: Annotated[list[Label], Field(min_length=1, max_length=1000)] | None = None
    """Every allowed rating, from lowest to highest. Ordinal words need it."""
    accept_label: Label | None = None
    """The rating that passes a part. Usual pairs such as OK and NOK do not need it."""
    partial_reference: bool = False
    """Admits a reference on only some parts. Only `latent_class` can use such a reference."""

    @field_validator("categories")
    @classmethod
    def _each_once(cls, given: list[str] | None) -> list[str] | None:
        if given and len({labels.category_key(label) for label in given}) < len(given):
            raise ValueError("name each category once; case does not tell them apart.")
        return given


class AttributeDesign(GaugeDesign):
    """What was understood of an attribute study."""

    categories: list[str]
    reference: Literal["given", "derived"] | None
    good_parts: int | None
    bad_parts: int | None
    verified_parts: int | None = None
    """How many parts have a reference, if only some do. The three fields above are then null."""


class AttributeDescription(GaugeDescription):
    """An attribute study."""

    kind: Literal["attribute"]
    scale: Scale
    categories: list[str]
    accept_label: str | None
    partial_reference: bool = False
    design: AttributeDesign


def build(
    fields: AttributeFields, columns: Columns
) -> tuple[dict[str, Any], dict[str, Sequence[str]]]:
    """What was understood, and the columns to store."""
    ratings, references = columns.labels("rating"), columns.labels("reference")
    measured = columns.read("reference_value", to_number)
    placement = Placement.read(columns)
    if not any(ratings):
        raise InvalidInputError("No row has a `rating`.", field="rating")
    given = fields.categories
    columns.settings.enforce("max_categories", len(given or ()), "categories", "categories")
    _warn_of_spaces(columns)
    used = Counter(filter(None, ratings + references))
    spelt = labels.spellings(columns, used, given or ())
    ratings, references = [spelt[cell] for cell in ratings], [spelt[cell] for cell in references]
    _check_categories(columns, given, ratings, references)
    categories = labels.ordered(set(spelt.values()) - {""}, given, fields.scale == "ordinal")
    uses, graded = Counter(ratings + references), given or fields.scale == "ordinal"
    strays = [
        label for label in categories if not graded and uses[label] <= len(ratings) / 50 + 0.5
    ]
    accept = labels.accept_label(columns, categories, fields.accept_label, strays)
    if accept and accept not in categories:
        categories = [*categories, accept]

    values = placement.by_part(columns, "reference_value", measured)
    truth = placement.by_part(columns, "reference", references)
    source = "given" if truth else None
    if values and (fields.lower_limit, fields.upper_limit) != (None, None):
        truth = _with_limits(fields, columns, truth, values, categories, accept)
    rated = {part for part, rating in zip(placement.parts, ratings, strict=True) if rating}
    lacking = rated - truth.keys() if truth else set()
    if not fields.partial_reference:
        _check_coverage(columns, placement, lacking)
    whole = bool(truth) and not lacking

    design = placement.design(ratings)
    _check_size(design)
    placement.warn_of_gaps(columns, ratings, design, "rating")
    good = sum(truth[part] == accept for part in rated) if whole and accept else None
    stored = {**placement.as_text(), "rating": ratings}
    if truth:
        stored["reference"] = [truth.get(part, "") for part in placement.parts]
    stored |= stored_by_part(placement.parts, values)
    understood = dict(design) | {
        "categories": categories,
        "reference": (source or "derived") if whole else None,
        "good_parts": good,
        "bad_parts": None if good is None else len(rated) - good,
        "verified_parts": len(rated - lacking) if lacking else None,
    }
    return {"categories": categories, "accept_label": accept, "design": understood}, stored


def load(study: AttributeDescription, stored: Mapping[str, Sequence[str]]) -> Ratings:
    """The stored columns as arrays."""
    cells = filled_rows(stored, "rating")
    parts, part = indexed(cells["part"])
    appraisers, appraiser = indexed(cells["appraiser"], study.design.appraiser_names)
    of_every_row = true_trials(stored["part"], stored["appraiser"], stored["trial"])
    rated = np.array([bool(rating) for rating in stored["rating"]])
    trials, trial = np.unique(of_every_row[rated], return_inverse=True)
    runs, run = np.unique(appraiser * len(trials) + trial, return_inverse=True)
    codes = np.full((len(parts), len(runs)), MISSING, dtype=np.int16)
    codes[part, run] = indexed(cells["rating"], study.categories)[1]
    first = np.unique(part, return_index=True)[1]
    reference, values = cells.get("reference"), cells.get("reference_value")
    # The empty label comes first, so that a part without a reference gets MISSING.
    truth = indexed(reference, ["", *study.categories])[1][first] + MISSING if reference else None
    return Ratings(
        codes=codes,
        parts=parts,
        appraisers=appraisers,
        categories=tuple(study.categories),
        run_appraiser=runs // len(trials),
        run_trial=trials[runs % len(trials)],
        accept=study.categories.index(study.accept_label) if study.accept_label else None,
        ordinal=study.scale == "ordinal",
        reference_values=stored_numbers(values)[first] if values else None,
        lower_limit=study.lower_limit,
        upper_limit=study.upper_limit,
    ).with_reference(truth)


def _warn_of_spaces(columns: Columns) -> None:
    cells = {cell for cell in columns.cells["rating"] if isinstance(cell, str) and cell.strip()}
    if padded := sorted(cell for cell in cells if cell != cell.strip()):
        columns.warn(
            "labels_merged", f"Read {listing(map(quoted, padded))} without the outer spaces."
        )


def _check_categories(
    columns: Columns, given: list[str] | None, ratings: list[str], references: list[str]
) -> None:
    if given is not None:
        allowed = {"", *given}
        advice = f"Add it there, or use {listing(map(quoted, given), last='or')}."
        for name, cells in (("rating", ratings), ("reference", references)):
            for index in (i for i, cell in enumerate(cells) if cell not in allowed):
                columns.fault(
                    index, name, f"{quoted(cells[index])} is not in `categories`. {advice}"
                )
        columns.check("unknown_category")
        return
    called, true = set(ratings) - {""}, set(references) - {""}
    if min(len(called), len(true)) > 1 and not called & true:
        raise InvalidInputError(
            f"The ratings are {listing(map(quoted, sorted(called)))}, but the references are "
            f"{listing(map(quoted, sorted(true)))}, so no call could be right. Use the same "
            "labels for both; a part's measured size belongs in `reference_value`.",
            field="reference",
        )


def _with_limits(
    fields: AttributeFields,
    columns: Columns,
    truth: dict[str, str],
    values: dict[str, float],
    categories: list[str],
    accept: str | None,
) -> dict[str, str]:
    """The given references, checked against the limits, or else those that the limits imply."""
    lower = -np.inf if fields.lower_limit is None else fields.lower_limit
    upper = np.inf if fields.upper_limit is None else fields.upper_limit
    inside = {part: lower <= value <= upper for part, value in values.items()}
    rejects = [category for category in categories if category != accept]
    if accept and (odd := [p for p in truth if inside.get(p) == (truth[p] != accept)]):
        columns.warn(
            "reference_conflict",
            f"The reference of {named(odd, 'part')} contradicts the reference value and the "
            "limits. The given reference is used.",
        )
    if accept and not rejects and not all(inside.values()) and not truth:
        # Nobody rejected a part, so the data hold no word for it.
        rejects = [labels.opposite(accept)]
        categories.extend(rejects)
    if accept and len(rejects) <= 1:
        words = dict(zip((True, False), (accept, *rejects), strict=False))
        return {part: words[good] for part, good in inside.items() if good in words} | truth
    if not truth:
        columns.warn(
            "reference_not_derived",
            "The limits cannot give each part a reference: that needs `accept_label` and only "
            "one other rating.",
        )
    return truth


def _check_coverage(columns: Columns, placement: Placement, lacking: set[str]) -> None:
    for index, part in enumerate(placement.parts):
        if part in lacking:
            lacking.remove(part)
            columns.fault(
                index,
                "reference",
                f"is missing for part {quoted(part)}. "
                "Give every part a reference, or none. If only some parts were verified, set "
                "`partial_reference` to true.",
            )
    columns.check("incomplete_reference")


def _check_size(design: GaugeDesign) -> None:
    if (cells := design.observations + design.missing) > MOST_CELLS:
        raise LimitError(
            f"The parts, appraisers and trials span {cells:,} cells; the limit is {MOST_CELLS:,}. "
            "Number each appraiser's trials of each part from 1, or leave `trial` out.",
            field="trial",
        )
