"""Turns a table's columns into the terms of a regression."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from gaugewise.core.arrays import Floats
from gaugewise.core.labels import NUMBER, label_text
from gaugewise.core.table import Table, name_rows
from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError

MOST_TERMS = 200
_COLLINEAR = 1e-8


@dataclass(frozen=True)
class Basis:
    """Terms with an intercept first. Fits use `orthogonal`, whose mean squares are 1."""

    names: list[str]
    orthogonal: Floats
    back: Floats
    """Takes coefficients of `orthogonal` to those of the terms."""

    @classmethod
    def of(cls, names: list[str], values: Floats, field: str) -> Self:
        """Take a column for each term but the intercept; refuse collinear ones by name."""
        rows, names = len(values), ["intercept", *names]
        if rows < len(names):
            raise too_few_rows(rows, len(names), field)
        centres, scales = values.mean(axis=0), values.std(axis=0)
        scales[scales == 0] = 1
        q, r = np.linalg.qr(np.column_stack([np.ones(rows), (values - centres) / scales]))
        r /= np.sqrt(rows)
        for term in np.flatnonzero(np.abs(np.diag(r)) < _COLLINEAR)[:1]:
            needed = np.abs(np.linalg.solve(r[:term, :term], r[:term, term])) > 1e-6
            others = [name for name, used in zip(names, needed, strict=False) if used]
            raise InvalidInputError(
                f"The terms are collinear: {quoted(names[term])} follows from "
                f"{listing(map(quoted, others or names[:1]))}. Leave one of them out.",
                code="collinear",
                field=field,
            )
        unscale = np.diag(np.append(1, 1 / scales))
        unscale[0, 1:] = -centres / scales
        return cls(names, q * np.sqrt(rows), unscale @ np.linalg.inv(r))


@dataclass(frozen=True)
class Terms:
    """A number is one term; text is an indicator for each level after the first in sorted order."""

    levels: dict[str, list[str] | None]
    basis: Basis

    @classmethod
    def of(cls, table: Table, columns: Sequence[str], field: str) -> Self:
        """The terms of some columns."""
        levels: dict[str, list[str] | None] = {}
        names: list[str] = []
        blocks: list[Floats] = [np.empty((len(table), 0))]
        for column in columns:
            if table.is_text(column, field):
                seen, codes = table.levels(column, field)
                _refuse_stray_text(column, seen, codes, field)
                levels[column] = ordered = sorted(seen)
                names += [f"{column}:{level}" for level in ordered[1:]]
                if len(names) >= MOST_TERMS:
                    message = (
                        f"Column {quoted(column)} has {len(seen):,} levels; a model may have "
                        f"{MOST_TERMS} terms."
                    )
                    raise InvalidInputError(message, code="too_many_terms", field=field)
                blocks.append(
                    codes[:, None] == np.array([seen.index(level) for level in ordered[1:]])
                )
            else:
                levels[column] = None
                names.append(column)
                blocks.append(table.numbers(column, field)[:, None])
            table.refuse_constant(column, field)
        return cls(levels, Basis.of(names, np.hstack(blocks), field))

    def row(self, given: Mapping[str, object], field: str) -> Floats:
        """The terms of a new row."""
        values = [1.0]
        for column, levels in self.levels.items():
            text = label_text(given.get(column))
            if levels is None and NUMBER.fullmatch(text) and abs(float(text)) < 1e50:
                values.append(float(text))
            elif levels and text in levels:
                values += [text == level for level in levels[1:]]
            else:
                allowed = listing(map(quoted, levels), last="or") if levels else "a number"
                raise InvalidInputError(
                    f"`{field}`: column {quoted(column)} must be {allowed}.", field=field
                )
        return np.array(values)


def too_few_rows(rows: int, parameters: int, field: str) -> InvalidInputError:
    """The error for a model that has too little to go on."""
    return InvalidInputError(
        f"There are too few rows, {rows}, for a model of {parameters} coefficients. Add "
        "rows, or leave out columns.",
        code="too_few_rows",
        field=field,
    )


def _refuse_stray_text(column: str, seen: list[str], codes: np.ndarray, field: str) -> None:
    """One typing error must not turn a column of numbers into dozens of levels."""
    words = np.array([not NUMBER.fullmatch(label) for label in seen])
    if words.any() and 2 * words.sum() < len(seen) and 4 * words[codes].sum() <= len(codes):
        raise InvalidInputError(
            f"Column {quoted(column)} is mostly numbers, but holds text such as "
            f"{quoted(seen[int(words.argmax())])} in {name_rows(words[codes])}. Correct it.",
            code="not_numeric",
            field=field,
        )
