"""The account of how a study's file was read, which is stored with the study."""

from typing import Literal

from pydantic import Field

from gaugewise.core.results import Record

Layout = Literal[
    "long",
    "wide",
    "by_appraiser",
    "trials_in_columns",
    "parts_in_columns",
    "counts",
    "blocks",
    "one_part",
]
Format = Literal["text", "xlsx", "xls", "ods", "json", "qdas"]


class ColumnUse(Record):
    """What one column of the file was taken for."""

    number: int
    """From 1."""
    header: str
    role: str
    """Such as `part` or `rating`; `data` in a table; or `ignored`."""
    appraiser: str | None = None
    trial: int | None = None


class FileField(Record):
    """A field of the study that a labelled cell of the file gave."""

    name: str
    """Such as `lower_limit` or `gauge`."""
    value: float | str
    address: str
    """Such as `B5`."""


class Intake(Record):
    """How a file was read."""

    format: Format
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    """Null if no number in the file shows it."""
    sheet: str | None = None
    """The first, if the study spans several."""
    header_row: int | None = None
    layout: Layout | Literal["table"]
    columns: list[ColumnUse] = Field(default_factory=list)
    ignored_columns: list[str] = Field(default_factory=list)
    ignored_rows: list[int] = Field(default_factory=list)
    """Titles, totals and notes, by row number; at most the first 100."""
    kind_from_file: bool = False
    """Whether the file decided the study's `kind`, as the caller gave none."""
    ranges: list[str] = Field(default_factory=list)
    """Where the observations stand, such as `C9:L21`."""
    evidence: list[str] = Field(default_factory=list)
    """Why the file was read this way."""
    fields: list[FileField] = Field(default_factory=list)
