"""The counts, means and spreads of a two-way layout, on which every variable method builds."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import scipy

from gaugewise.core.arrays import Floats, Ints
from gaugewise.errors import InvalidInputError

# A full table is quicker than a sparse one while it is small, or has few places for each cell.
_SMALL_TABLE, _PLACES_FOR_EACH_CELL = 2000, 4


class CellTable(NamedTuple):
    """Cells as arrays shaped (rows, columns), with zeros in the empty ones."""

    counts: Ints
    means: Floats
    squares: Floats
    centre: float
    error_df: int


@dataclass(frozen=True)
class Cells:
    """One entry for each cell that has readings, row by row. Empty cells cost nothing."""

    row: Ints
    column: Ints
    shape: tuple[int, int]
    counts: Ints
    means: Floats
    """Less `centre`: real readings look like 6.0012, and their squares would lose the digits."""
    squares: Floats
    """The sums of squares about each cell's mean."""
    ranges: Floats
    centre: float

    @classmethod
    def of(cls, values: Floats, row: Ints, column: Ints | None = None) -> Self:
        """Summarise values by their row and, if there is one, their column."""
        columns = 1 if column is None else int(column.max()) + 1
        place = row if column is None else row * columns + column
        order, centre = np.argsort(place, kind="stable"), float(np.median(values))
        place, centred = place[order], values[order] - centre
        edges = np.concatenate([[0], np.flatnonzero(place[1:] != place[:-1]) + 1, [len(place)]])
        starts, counts = edges[:-1], edges[1:] - edges[:-1]
        ranges = np.maximum.reduceat(centred, starts) - np.minimum.reduceat(centred, starts)
        means = np.add.reduceat(centred, starts) / counts
        squares = np.add.reduceat((centred - means.repeat(counts)) ** 2, starts) * (ranges > 0)
        rows, own_columns = np.divmod(place[starts], columns)
        shape = int(rows[-1]) + 1, columns
        return cls(rows, own_columns, shape, counts, means, squares, ranges, centre)

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def error_df(self) -> int:
        """The degrees of freedom within cells."""
        return int(self.counts.sum()) - len(self)

    @cached_property
    def usual_count(self) -> int:
        """The commonest number of readings in a cell."""
        return int(np.bincount(self.counts).argmax())

    def table(self) -> CellTable:
        """The full table, for a method that needs every cell."""
        counts, means, squares = map(self._spread, (self.counts, self.means, self.squares))
        return CellTable(counts, means, squares, self.centre, self.error_df)

    def sum_by_row(self, values: Floats) -> Floats:
        """Sum along the last axis, which has an entry for each cell. No row may be empty."""
        return np.add.reduceat(values, self._row_starts, axis=-1)

    def sum_by_column(self, values: Floats) -> Floats:
        """As `sum_by_row`."""
        order, starts = self._by_column
        return np.add.reduceat(values.take(order, axis=-1), starts, axis=-1)

    def column_products(self, weights: Floats, scales: Floats) -> Floats:
        """sum_i scale_i w_i w_i', where w_i holds the weights of row i's cells by column.

        `weights` is shaped (points, cells), and `scales` (points, rows).
        """
        if self.shape[0] * self.shape[1] <= _SMALL_TABLE + _PLACES_FOR_EACH_CELL * len(self):
            table = self._spread(weights)
            return np.asarray((table * scales[..., None]).mT @ table)
        layout = self.column, np.append(self._row_starts, len(self))
        scaled = weights * np.sqrt(scales).take(self.row, axis=-1)
        tables = (scipy.sparse.csr_array((own, *layout), self.shape) for own in scaled)
        return np.array([(table.T @ table).toarray() for table in tables])

    def _spread(self, values: np.ndarray) -> np.ndarray:
        if len(self) == self.shape[0] * self.shape[1]:
            return values.reshape(*values.shape[:-1], *self.shape)
        table = np.zeros((*values.shape[:-1], *self.shape), values.dtype)
        table[..., self.row, self.column] = values
        return table

    @cached_property
    def _row_starts(self) -> Ints:
        return np.searchsorted(self.row, np.arange(self.shape[0]))

    @cached_property
    def _by_column(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.column, kind="stable")
        return order, np.searchsorted(self.column[order], np.arange(self.shape[1]))


def refuse_identical(values: Floats) -> None:
    """Raise InvalidInputError if the readings show no variation at all."""
    if len(values) > 1 and np.ptp(values) < 1e-60:
        raise InvalidInputError(
            f"All {len(values):,} readings are identical ({values[0]:.10g}), so there is no "
            "variation to analyse. Record more digits, or use a gauge with a finer resolution.",
            code="identical_readings",
            field="value",
        )
