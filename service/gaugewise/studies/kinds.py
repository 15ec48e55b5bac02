"""The kinds of study, and the way from a caller's input to a checked study and on to arrays."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from pydantic import BaseModel

from gaugewise.core.validation import suggestion, validated
from gaugewise.core.wording import quoted
from gaugewise.errors import InvalidInputError
from gaugewise.settings import Settings
from gaugewise.studies import attribute, table, variable
from gaugewise.studies.canonical import read_csv, write_csv
from gaugewise.studies.columns import Columns
from gaugewise.studies.schemas import Description, StudyFields

Stored = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Kind:
    """How one kind of study is given, checked and loaded."""

    data_key: str
    row: type[BaseModel] | None
    """The schema of one row of data; None if the caller names the columns."""
    fields: type[StudyFields]
    description: type[Description]
    build: Callable[[Any, Columns], tuple[dict[str, Any], Stored]]
    load: Callable[[Any, Stored], Any]


KINDS = {
    "attribute": Kind(
        "observations",
        attribute.AttributeObservation,
        attribute.AttributeFields,
        attribute.AttributeDescription,
        attribute.build,
        attribute.load,
    ),
    "variable": Kind(
        "observations",
        variable.VariableObservation,
        variable.VariableFields,
        variable.VariableDescription,
        variable.build,
        variable.load,
    ),
    "table": Kind("rows", None, table.TableFields, table.TableDescription, table.build, table.load),
}


@dataclass(frozen=True)
class Study:
    """A checked study: what is said about it, and its data as CSV."""

    description: Description
    data: bytes

    def arrays(self) -> Any:
        """The data as the core's methods take it."""
        return KINDS[self.description.kind].load(self.description, read_csv(self.data))

    def as_objects(self) -> dict[str, list[dict[str, Any]]]:
        """The data as a JSON study gives it."""
        columns = {
            name: [convert(cell) if cell else None for cell in cells]
            for name, cells in read_csv(self.data).items()
            for convert in [self.description.column_type(name)]
        }
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        return {KINDS[self.description.kind].data_key: rows}


def kind_of(document: Mapping[str, Any]) -> Kind:
    """The kind that a study's `kind` field names."""
    name = document.get("kind")
    if isinstance(name, str) and name in KINDS:
        return KINDS[name]
    problem = "is required" if name is None else f"cannot be {quoted(name)}"
    raise InvalidInputError(f"`kind` {problem}. {suggestion(str(name), KINDS)}", field="kind")


def study_from_json(document: Mapping[str, Any], settings: Settings) -> Study:
    """Check a study given as one JSON object."""
    kind = kind_of(document)
    fields = validated(kind.fields, {k: v for k, v in document.items() if k != kind.data_key})
    known = kind.row.model_fields if kind.row else None
    columns = Columns.from_objects(document.get(kind.data_key), kind.data_key, known, settings)
    return build_study(fields, columns)


def build_study(fields: StudyFields, columns: Columns, **further: Any) -> Study:
    """Check a study's columns against its fields. `further` goes into its description."""
    kind = KINDS[fields.kind]
    understood, stored = kind.build(fields, columns)
    # East of Greenwich it may be tomorrow already.
    if fields.performed_on and fields.performed_on > datetime.now(UTC).date() + timedelta(days=1):
        message = f"The study's date, {fields.performed_on}, lies in the future. Check it."
        columns.warn("performed_in_future", message)
    data = write_csv(stored)
    facts = {"data_sha256": hashlib.sha256(data).hexdigest(), "warnings": columns.warnings}
    return Study(kind.description.model_validate(dict(fields) | understood | facts | further), data)


def stored_study(kind: str, description: str, data: bytes) -> Study:
    """A study from what the store holds."""
    return Study(KINDS[kind].description.model_validate_json(description), data)
