"""What every kind of study has: the fields that a caller gives, and what is said back."""

import json
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from gaugewise.core.options import Strict
from gaugewise.core.results import Notice, Record
from gaugewise.studies.account import Intake
from gaugewise.studies.cells import LARGEST_NUMBER, clean_text, to_label

MOST_METADATA_BYTES = 65_536
DEEPEST_METADATA = 20
_YEARS = range(1900, 3000)
Cell = str | float | bool | None
Text = Annotated[
    str,
    Field(max_length=1000),
    BeforeValidator(to_label, json_schema_input_type=str | float),
    AfterValidator(clean_text),
]
Number = Annotated[float, Field(ge=-LARGEST_NUMBER, le=LARGEST_NUMBER)]


def _storable(metadata: Any) -> Any:
    level = [metadata]
    for _ in range(DEEPEST_METADATA):
        level = [
            inner
            for outer in level
            if isinstance(outer, list | dict)
            for inner in (outer.values() if isinstance(outer, dict) else outer)
        ]
    if level:
        raise ValueError(f"nest it at most {DEEPEST_METADATA} levels deep.")
    try:
        size = len(json.dumps(metadata, allow_nan=False, ensure_ascii=False).encode())
    except ValueError:
        raise ValueError("it cannot hold NaN, infinity or broken Unicode.") from None
    if size > MOST_METADATA_BYTES:
        raise ValueError(f"it has {size:,} bytes; the limit is {MOST_METADATA_BYTES:,}.")
    return {} if metadata is None else metadata


def _calendar_day(given: Any) -> date:
    """Pydantic alone would read a number, or eight digits, as seconds since 1970."""
    try:
        day = datetime.fromisoformat(str(given).strip()).date()
    except ValueError:
        raise ValueError("give a date as year, month and day, such as 2026-03-01.") from None
    if day.year not in _YEARS:
        raise ValueError(f"give a date between the years {_YEARS[0]} and {_YEARS[-1]}.")
    return day


Metadata = Annotated[dict[str, Any], BeforeValidator(_storable)]
Day = Annotated[date, BeforeValidator(_calendar_day)]


class StudyFields(Strict):
    """The fields of any study, beside its data."""

    kind: str
    name: Text | None = None
    gauge: Annotated[Text, Field(max_length=200)] | None = None
    """The gauge's name or number; lists can be filtered by it."""
    characteristic: Text | None = None
    part_number: Annotated[Text, Field(max_length=200)] | None = None
    """The drawing or article that the study's parts belong to."""
    performed_on: Day | None = None
    """The day of the study, if that is not the day on which it is sent."""
    performed_by: Annotated[Text, Field(max_length=200)] | None = None
    """Who ran the study."""
    metadata: Metadata = Field(default_factory=dict)
    """The caller's own keys, returned as given."""


class GaugeFields(StudyFields):
    """The fields of a study of parts and appraisers."""

    lower_limit: Number | None = None
    upper_limit: Number | None = None

    @field_validator("upper_limit")
    @classmethod
    def _above_lower(cls, upper: float | None, info: Any) -> float | None:
        lower = info.data.get("lower_limit")
        if upper is not None and lower is not None and upper - lower < 1 / LARGEST_NUMBER:
            raise ValueError(f"{upper:g} must be above `lower_limit`, which is {lower:g}.")
        return upper


class Observation(Strict):
    """One appraiser's one look at one part."""

    part: str | float
    appraiser: str | float
    trial: Annotated[int, Field(ge=0)] | None = None
    """Without it, row order numbers the trials."""
    reference_value: float | None = None
    """The part's true measured value."""


class GaugeDesign(Record):
    """What was understood of a study of parts and appraisers."""

    parts: int
    appraisers: int
    trials: int
    """The most trials of any appraiser."""
    observations: int
    """Not counting missing ones."""
    missing: int
    """The cells of the design that have no observation."""
    appraiser_names: list[str]


class Description(Record):
    """What is said back about any study."""

    kind: str
    name: str | None
    gauge: str | None
    characteristic: str | None
    part_number: str | None = None
    performed_on: date | None = None
    performed_by: str | None = None
    metadata: dict[str, Any]
    data_sha256: str
    """The SHA-256 of the bytes that the CSV export returns."""
    warnings: list[Notice]
    intake: Intake | None = None
    """How the study's file was read; null if it came as a JSON body."""

    def column_type(self, name: str) -> type:
        """The type of the cells of a stored column."""
        return {"trial": int, "value": float, "reference_value": float}.get(name, str)


class GaugeDescription(Description):
    """What is said back about a study of parts and appraisers."""

    lower_limit: float | None
    upper_limit: float | None
