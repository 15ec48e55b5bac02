"""What a caller may settle about a file, and the account of how it was read."""

import codecs
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from gaugewise.core.options import Strict
from gaugewise.core.results import Record

Layout = Literal["long", "wide", "by_appraiser", "trials_in_columns", "parts_in_columns", "counts"]
Format = Literal["text", "xlsx", "xls", "ods", "json"]
_NO_FILE_ENCODINGS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined")
_WORDS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "bar": "|", "space": " "}


class Choices(Strict):
    """Each choice overrides a guess."""

    sheet: str | None = None
    """The sheet of a workbook, by name or by number from 1."""
    columns: dict[str, Any] = Field(default_factory=dict)
    """Each role's column, by header or by number from 1, such as `{"part": "Serial"}`."""
    layout: Layout | None = None
    header_row: Annotated[int, Field(ge=0)] | None = None
    """The header's row, from 1; 0 if there is none."""
    encoding: str | None = None
    """Of a text file, such as `cp1250`."""
    delimiter: Literal[",", ";", "\t", "|", " "] | None = None
    decimal: Literal[".", ","] | None = None
    trials: Annotated[int, Field(ge=1)] | None = None
    """For counts of accepts without a column of trials: the trials of each part."""

    @field_validator("delimiter", "decimal", mode="before")
    @classmethod
    def _by_name(cls, given: Any) -> Any:
        return (_WORDS | {"point": "."}).get(given, given) if isinstance(given, str) else given

    @field_validator("encoding")
    @classmethod
    def _known(cls, given: str | None) -> str | None:
        try:
            if given is None or (name := codecs.lookup(given).name) in _NO_FILE_ENCODINGS:
                raise LookupError
            "x".encode(name)
        except (LookupError, ValueError):
            if given is None:
                return None
            raise ValueError("name a text encoding, such as utf-8, cp1252 or cp932.") from None
        return name


class ColumnUse(Record):
    """What one column of the file was taken for."""

    number: int
    """From 1."""
    header: str
    role: str
    """Such as `part` or `rating`; `data` in a table; or `ignored`."""
    appraiser: str | None = None
    trial: int | None = None


class Intake(Record):
    """How a file was read."""

    format: Format
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    """Null if no number in the file shows it."""
    sheet: str | None = None
    header_row: int | None = None
    layout: Layout | Literal["table"]
    columns: list[ColumnUse] = Field(default_factory=list)
    ignored_columns: list[str] = Field(default_factory=list)
    ignored_rows: list[int] = Field(default_factory=list)
    """Titles, totals and notes, by row number; at most the first 100."""
