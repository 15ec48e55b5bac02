"""A study's raw data by column, whatever it came in, and the faults found in it."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

from gaugewise.core.results import Notice
from gaugewise.core.validation import MOST_FAULTS, refusal, suggestion
from gaugewise.core.wording import listing, printable, quoted
from gaugewise.errors import Fault, InvalidInputError
from gaugewise.settings import Settings
from gaugewise.studies.cells import to_label
from gaugewise.studies.sparse import SparseColumn, by_column, is_sparse

T = TypeVar("T")


@dataclass
class Columns:
    """Cells by column name. `rows` numbers each entry as the user sees it, from 1."""

    cells: dict[str, Sequence[Any]]
    rows: Sequence[int]
    settings: Settings
    warnings: list[Notice] = field(default_factory=list)
    _faults: list[Fault] = field(default_factory=list)
    _fault_count: int = 0

    @classmethod
    def from_objects(
        cls, objects: object, key: str, known: Collection[str] | None, settings: Settings
    ) -> Self:
        """Take the JSON list under `key`. Its objects may have only `known` fields, if given."""
        if not isinstance(objects, list) or not objects:
            raise InvalidInputError(f"`{key}` must be a list of one or more objects.", field=key)
        settings.enforce("max_observations", len(objects), key, key)
        columns = cls({}, range(1, len(objects) + 1), settings)
        names: dict[str, None] = {}
        for index, entry in enumerate(objects):
            if not isinstance(entry, dict):
                columns.fault(index, key, "must hold objects, one for each row.")
            elif not entry.keys() <= names.keys():
                for name in [name for name in entry if name not in names][:MOST_FAULTS]:
                    if known is not None and name not in known:
                        columns.fault(index, name, f"is unknown. {suggestion(name, known)}")
                names.update(dict.fromkeys(entry))
                if len(names) > settings.max_columns:
                    break
        columns.check()
        settings.enforce("max_columns", len(names), "columns", key)
        if known is None and is_sparse(sum(map(len, objects)), len(objects) * len(names)):
            columns.cells = dict(by_column(objects, names))
        else:
            columns.cells = {name: [entry.get(name) for entry in objects] for name in names}
        return columns

    @contextmanager
    def only(self, name: str, column: SparseColumn) -> Iterator[None]:
        """Inside the block, the filled cells of a sparse column are all that there is."""
        cells, rows = self.cells, self.rows
        self.cells, self.rows = {name: column.cells}, [rows[place] for place in column.places]
        try:
            yield
        finally:
            self.cells, self.rows = cells, rows

    def read(self, name: str, convert: Callable[[Any], T]) -> list[T]:
        """A column converted cell by cell. A cell that cannot be is a fault, and reads as None."""
        cells = self.cells.get(name) or [None] * len(self.rows)
        # Most columns repeat a few values.
        if set(map(type, cells)) <= {str, float, type(None)}:
            with suppress(ValueError):
                return list(map({cell: convert(cell) for cell in set(cells)}.__getitem__, cells))
        empty = convert(None)
        # The type is in the key because 1 == 1.0 == True.
        known: dict[tuple[type, Any], T] = {}
        converted = []
        for index, cell in enumerate(cells):
            key = (type(cell), None if isinstance(cell, list | dict) else cell)
            try:
                if key not in known:
                    known[key] = convert(cell)
                converted.append(known[key])
            except ValueError as error:
                self.fault(index, name, str(error))
                converted.append(empty)
        return converted

    def labels(self, name: str, *, required: bool = False) -> list[str]:
        """A column of labels, with "" for an empty cell."""
        longest = self.settings.max_label_length

        def convert(cell: Any) -> str:
            label = to_label(cell)
            if len(label) > longest:
                raise ValueError(
                    f"has {len(label):,} characters. {self.settings.describe('max_label_length')}"
                )
            return label

        before = self._fault_count
        labels = self.read(name, convert)
        if required and before == self._fault_count and "" in labels:
            for index in (i for i, label in enumerate(labels) if not label):
                self.fault(index, name, "is empty; every row needs one.")
        return labels

    def fault(self, index: int, name: str, problem: str) -> None:
        """Note that `name` in the entry at `index` has a problem, worded to follow the name."""
        self._fault_count += 1
        if len(self._faults) < MOST_FAULTS:
            row, name = self.rows[index], printable(name[:200])
            self._faults.append(Fault(f"Row {row}: `{name}` {problem}", name, row))

    def check(self, code: str | None = None) -> None:
        """Raise InvalidInputError if any fault has been noted."""
        if self._faults:
            faults = sorted(self._faults, key=lambda fault: fault.row or 0)
            raise refusal(faults, code=code, count=self._fault_count)

    def warn(self, code: str, message: str) -> None:
        """Add a warning to the study."""
        self.warnings.append(Notice(code=code, message=message))

    def name_rows(self, indexes: Sequence[int]) -> str:
        """Such as `rows 4, 9 and 12`."""
        rows = list(dict.fromkeys(self.rows[index] for index in indexes))
        return f"row{'s' * (len(rows) > 1)} {listing(rows)}"


def named(labels: Sequence[str], noun: str) -> str:
    """Such as `parts '4' and '9'`."""
    return f"{noun}{'s' * (len(labels) > 1)} {listing(map(quoted, labels))}"
