"""Columns that are mostly empty, at a cost that follows the cells which are filled."""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

_DENSE_FROM = 0.25


@dataclass
class SparseColumn(Sequence[Any]):
    """`cells` stand at the rising `places`, and `blank` everywhere else."""

    length: int
    blank: Any
    places: list[int] = field(default_factory=list)
    cells: list[Any] = field(default_factory=list)

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[Any]:
        whole = [self.blank] * self.length
        for place, cell in zip(self.places, self.cells, strict=True):
            whole[place] = cell
        return iter(whole)

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return list(self)[place]
        place = range(self.length)[place]
        index = bisect_left(self.places, place)
        return self.cells[index] if self.places[index : index + 1] == [place] else self.blank

    def count(self, value: Any) -> int:
        """As for a list."""
        return self.cells.count(value) + (self.length - len(self.cells)) * bool(value == self.blank)

    def add(self, place: int, cell: Any) -> None:
        """Fill a place below all that are filled."""
        self.places.append(place)
        self.cells.append(cell)


def is_sparse(filled: int, cells: int) -> bool:
    """Whether so few cells are filled that keeping only those is cheaper."""
    return filled < _DENSE_FROM * cells


def by_column(rows: Sequence[Mapping[str, Any]], names: Collection[str]) -> dict[str, SparseColumn]:
    """JSON objects as columns, with None where an object lacks a name."""
    columns = {name: SparseColumn(len(rows), None) for name in names}
    for place, row in enumerate(rows):
        for name, cell in row.items():
            columns[name].add(place, cell)
    return columns
