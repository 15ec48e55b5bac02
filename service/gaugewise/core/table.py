"""The data of a table study: named columns of numbers or text."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gaugewise.core.arrays import Bools, Floats, Ints
from gaugewise.core.labels import NUMBER, label_text
from gaugewise.core.validation import MOST_FAULTS, suggestion
from gaugewise.core.wording import listing, quoted
from gaugewise.errors import Fault, InvalidInputError


@dataclass(frozen=True, eq=False)
class Table:
    """Columns by name. Build one with `Table.from_columns`; the attributes are not public."""

    columns: Mapping[str, Floats | Sequence[str]]
    """Numbers with NaN for a missing one, or text with "" for a missing one."""

    @classmethod
    def from_columns(cls, columns: Mapping[str, Iterable[Any]]) -> Self:
        """Take equally long columns, with None or NaN for a missing value."""
        found: dict[str, Floats | Sequence[str]] = {}
        for name, given in columns.items():
            cells = [cell.item() if isinstance(cell, np.generic) else cell for cell in given]
            if any(isinstance(cell, float) and math.isinf(cell) for cell in cells):
                raise InvalidInputError(f"Column {quoted(name)} holds infinity.", field=name)
            textual = any(isinstance(cell, str | bool) for cell in cells)
            found[name] = [*map(label_text, cells)] if textual else np.array(cells, dtype=float)
        if len({len(cells) for cells in found.values()} - {0}) != 1:
            raise InvalidInputError("columns must be equally long and not empty.", field="columns")
        return cls(found)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def is_text(self, name: str, field: str) -> bool:
        """Whether a column holds text. `field` is the option that names it, for errors."""
        if name not in self.columns:
            raise InvalidInputError(
                f"`{field}`: the study has no column {quoted(name)}. "
                + suggestion(name, self.columns),
                code="unknown_column",
                field=field,
            )
        return not isinstance(self.columns[name], np.ndarray)

    def numbers(self, name: str, field: str) -> Floats:
        """A column that must hold a number in every row."""
        if self.is_text(name, field):
            cells = self.columns[name]
            words = np.array([bool(cell) and not NUMBER.fullmatch(cell) for cell in cells])
            problem = f"holds text such as {quoted(cells[int(words.argmax())])}"
            refuse_rows(words, name, field, problem, "It must hold numbers.", "not_numeric")
            values = np.array([float(cell or "nan") for cell in cells])
        else:
            values = np.asarray(self.columns[name])
        _refuse_missing(~np.isfinite(values), name, field)
        return values

    def refuse_constant(self, name: str, field: str) -> None:
        """Raise InvalidInputError if a column has one value throughout."""
        cells = self.columns[name]
        if len(set(cells)) == 1:
            raise InvalidInputError(
                f"Column {quoted(name)} is constant: all {len(self):,} rows hold "
                f"{quoted(cells[0])}.",
                code="constant_column",
                field=field,
            )

    def levels(self, name: str, field: str) -> tuple[list[str], Ints]:
        """A column as groups: their labels as first seen, and each row's index among them."""
        textual = self.is_text(name, field)
        cells = self.columns[name]
        labels = cells if textual else [label_text(cell) for cell in np.asarray(cells).tolist()]
        index = {label: i for i, label in enumerate(dict.fromkeys(labels))}
        codes = np.array([index[label] for label in labels])
        _refuse_missing(codes == index.get("", -1), name, field)
        return list(index), codes


def name_rows(rows: Bools) -> str:
    """Such as `rows 4 and 9`, counting from 1."""
    return f"row{'s' * int(rows.sum() > 1)} {listing(np.flatnonzero(rows) + 1)}"


def refuse_rows(rows: Bools, name: str, field: str, problem: str, advice: str, code: str) -> None:
    """Raise InvalidInputError if any of `rows` is true, naming them and the column."""
    if rows.any():
        faults = [
            Fault(f"Row {row} of column {quoted(name)} cannot be used. {advice}", field, row)
            for row in (np.flatnonzero(rows)[:MOST_FAULTS] + 1).tolist()
        ]
        message = f"Column {quoted(name)} {problem} in {name_rows(rows)}. {advice}"
        raise InvalidInputError(message, code=code, faults=faults)


def _refuse_missing(rows: Bools, name: str, field: str) -> None:
    advice = "No row is dropped silently: fill them in, or post the study without them."
    refuse_rows(rows, name, field, "has no value", advice, "missing_values")
