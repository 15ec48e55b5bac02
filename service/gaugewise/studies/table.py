"""Table studies: named columns of numbers or text."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

from gaugewise.core.arrays import Floats
from gaugewise.core.labels import NUMBER
from gaugewise.core.results import Record
from gaugewise.core.table import Table
from gaugewise.core.wording import quoted
from gaugewise.errors import InvalidInputError
from gaugewise.studies.canonical import Verbatim
from gaugewise.studies.cells import clean_text, number_text, to_number
from gaugewise.studies.columns import Columns
from gaugewise.studies.placement import stored_numbers
from gaugewise.studies.schemas import Description, StudyFields
from gaugewise.studies.sparse import SparseColumn

# Larger whole numbers are serial numbers, which a float would round.
_LARGEST_EXACT = 2**53


class TableFields(StudyFields):
    """The fields of a table study, beside its rows."""

    kind: Literal["table"]


class TableColumn(Record):
    """One column. It is `text` if any of its cells is."""

    name: str
    type: Literal["number", "text"]
    missing: int


class TableDesign(Record):
    """What was understood of a table study."""

    rows: int
    observations: int
    """The same as `rows`."""
    missing: int
    columns: list[TableColumn]


class TableDescription(Description):
    """A table study."""

    kind: Literal["table"]
    design: TableDesign

    def column_type(self, name: str) -> type:
        """The type of the cells of a stored column."""
        numeric = any(c.name == name and c.type == "number" for c in self.design.columns)
        return float if numeric else str


def build(
    _fields: TableFields, columns: Columns
) -> tuple[dict[str, Any], dict[str, Sequence[str]]]:
    """What was understood, and the columns to store."""
    stored: dict[str, Sequence[str]] = {}
    found = []
    for given, cells in columns.cells.items():
        name = _column_name(given, stored, columns)
        if isinstance(cells, SparseColumn):
            with columns.only(given, cells):
                numeric, texts = _stored_cells(columns, given)
            stored[name] = SparseColumn(len(cells), "", cells.places, texts)
        else:
            numeric, stored[name] = _stored_cells(columns, given)
        missing = stored[name].count("")
        found.append(TableColumn(name=name, type="number" if numeric else "text", missing=missing))
    columns.check()
    rows, missing = len(columns.rows), sum(column.missing for column in found)
    if missing == rows * len(found):
        raise InvalidInputError("The table holds no values.", field="rows")
    design = TableDesign(rows=rows, observations=rows, missing=missing, columns=found)
    return {"design": design}, stored


def load(study: TableDescription, stored: Mapping[str, Sequence[str]]) -> Table:
    """The stored columns as a table."""
    return Table(_OnDemand(study, stored))


class _OnDemand(Mapping[str, Floats | Sequence[str]]):
    """A method uses a few of a table's columns, so each is converted only when it is asked for."""

    def __init__(self, study: TableDescription, stored: Mapping[str, Sequence[str]]) -> None:
        self._study, self._stored = study, stored
        self._converted: dict[str, Floats | Sequence[str]] = {}

    def __getitem__(self, name: str) -> Floats | Sequence[str]:
        if name not in self._converted:
            cells = list(self._stored[name])
            is_numeric = self._study.column_type(name) is float
            self._converted[name] = stored_numbers(cells) if is_numeric else cells
        return self._converted[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._stored)

    def __len__(self) -> int:
        return len(self._stored)


def _stored_cells(columns: Columns, name: str) -> tuple[bool, list[str]]:
    """Whether a column holds numbers, and its cells as they are stored."""
    if any(map(_is_text, columns.cells[name])):
        return False, _text(columns, name)
    return True, [number_text(value) for value in columns.read(name, to_number)]


def _is_text(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(cell.strip())
    return isinstance(cell, bool) or (isinstance(cell, int) and abs(cell) > _LARGEST_EXACT)


def _text(columns: Columns, name: str) -> list[str]:
    labels = columns.labels(name)
    words = [i for i, label in enumerate(labels) if label and not NUMBER.fullmatch(label)]
    if not words:
        return [Verbatim(label) for label in labels]
    if 2 * len(words) < len(labels) - labels.count(""):
        columns.warn(
            "text_among_numbers",
            f"Column {quoted(name)} is mostly numbers, but is text because of "
            f"{quoted(labels[words[0]])} in {columns.name_rows(words)}.",
        )
    return labels


def _column_name(given: str, taken: Mapping[str, object], columns: Columns) -> str:
    try:
        name = clean_text(given)
    except ValueError as error:
        raise InvalidInputError(f"A column's name {error}", field="rows") from None
    columns.settings.enforce("max_label_length", len(name), "characters in a column name", "rows")
    if not name or name in taken:
        raise InvalidInputError(
            f"Each column needs a name of its own; {quoted(name)} is empty or used twice.",
            field="rows",
        )
    return name
