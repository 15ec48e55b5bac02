"""What a caller may settle about a file."""

import codecs
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from gaugewise.core.options import Strict
from gaugewise.intake.grid import Area, area_of
from gaugewise.studies.account import Layout
from gaugewise.studies.schemas import Number

_NO_FILE_ENCODINGS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined")
_WORDS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "bar": "|", "space": " "}


class Choices(Strict):
    """Each choice overrides a guess."""

    sheet: str | None = None
    """The sheet of a workbook, by name or by number from 1."""
    range: str | None = None
    """The cells to read, with their header, such as `B12:M27`."""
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
    """The trials of each part: for counts of accepts, or for readings without any labels."""
    reference_value: Number | None = None
    """The true value of the one part of a type 1 study."""
    parts: Annotated[int, Field(ge=1, le=10**9)] | None = None
    """How many a Q-DAS file has, if it does not say which value is whose; 1 for a type 1 study."""
    appraisers: Annotated[int, Field(ge=1, le=10**9)] | None = None
    """How many such a file has."""
    order: str | None = None
    """What changes from value to value in it, fastest first, such as `trial,part,appraiser`."""

    @field_validator("order", mode="before")
    @classmethod
    def _roles_once_each(cls, given: Any) -> str | None:
        if given is None:
            return None
        text = ",".join(map(str, given)) if isinstance(given, list) else str(given)
        words = text.casefold().replace("operator", "appraiser").replace(",", " ").split()
        roles = [word.removesuffix("s") for word in words]
        if not roles or len(set(roles) & {"trial", "part", "appraiser"}) < len(roles):
            raise ValueError("name trial, part and appraiser once each, the fastest first.")
        return ",".join(roles)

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

    @field_validator("range")
    @classmethod
    def _rectangle(cls, given: str | None) -> str | None:
        if given is not None and area_of(given.rpartition("!")[2]) is None:
            raise ValueError("give two corners, such as B12:M27 or Data!B12:M27.")
        return given

    @property
    def names_roles(self) -> bool:
        """Whether `columns` does more than leave columns out."""
        return bool(self.columns.keys() - {"ignore"})

    @property
    def variable_role(self) -> str | None:
        """A role in `columns` that only a variable study has."""
        is_by_column = not self.columns.keys() & {"part", "appraiser", "value", "rating", "ignore"}
        roles = [role for role, column in self.columns.items() if column is not None]
        roles += self.columns.values() if is_by_column else ()
        return next((role for role in ("factor", "subgroup") if role in roles), None)

    @property
    def area(self) -> Area | None:
        """The cells that `range` names."""
        return area_of(self.range.rpartition("!")[2]) if self.range else None

    @property
    def sheet_name(self) -> str | None:
        """The sheet that `range` or `sheet` names."""
        name = (self.range or "").rpartition("!")[0].strip()
        is_quoted = len(name) > 2 and name[0] == name[-1] == "'"
        return (name[1:-1].replace("''", "'") if is_quoted else name) or self.sheet
