"""Parts with the same calls share one term of the likelihood, so cost follows the patterns."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from gaugewise.core.arrays import Floats, Ints
from gaugewise.core.attribute.ratings import MISSING, Ratings


class Tallies(NamedTuple):
    """Each pattern's calls, as the rows of a sparse matrix with a column for each *cell*.

    A cell is one appraiser's one category, numbered appraiser * categories + category.
    """

    starts: Ints
    """Where each pattern begins in `cells` and `calls`, and where the last one ends."""
    cells: Ints
    calls: Floats
    parts: Floats
    """How many parts have the pattern."""
    known: Ints
    """The pattern's verified class, or MISSING."""


@dataclass(frozen=True)
class Patterns:
    """The distinct patterns of a study."""

    tallies: Tallies
    of_part: Ints
    appraisers: int
    categories: int
    classes: Ints
    """The category of each class."""

    @classmethod
    def of(cls, ratings: Ratings, classes: Ints, *, verified: bool = True) -> Self:
        """Group a study's parts, with or without what is known of their classes."""
        categories = len(ratings.categories)
        cells = ratings.run_appraiser.astype(np.int32) * categories + ratings.codes
        known = np.where(
            (ratings.known != MISSING) & verified, np.searchsorted(classes, ratings.known), MISSING
        )
        cells[~ratings.rated] = MISSING
        return cls.of_cells(cells, known, len(ratings.appraisers), categories, classes)

    @classmethod
    def of_cells(
        cls, cells: Ints, known: Ints, appraisers: int, categories: int, classes: Ints
    ) -> Self:
        """Group rows that hold the cell of each call on a part, or MISSING."""
        most_calls = (cells != MISSING).sum(axis=1).max()
        rows = np.column_stack([known.astype(cells.dtype), np.sort(cells)[:, -most_calls:]])
        first, of_part, parts = distinct_rows(rows)
        distinct, width = rows[first, 1:], appraisers * categories
        pattern, place = np.nonzero(distinct != MISSING)
        entries, calls = np.unique(pattern * width + distinct[pattern, place], return_counts=True)
        tallies = Tallies(
            starts=np.searchsorted(entries, width * np.arange(len(first) + 1)),
            cells=entries % width,
            calls=calls.astype(float),
            parts=parts.astype(float),
            known=known[first].astype(np.intp),
        )
        return cls(tallies, of_part, appraisers, categories, classes)

    @property
    def cost(self) -> int:
        """The multiplications of one pass over the patterns."""
        return len(self.tallies.cells) * len(self.classes)

    @cached_property
    def diagonal(self) -> Floats:
        """Shaped (category, class): 1 for a right call and 0 for a wrong one."""
        return np.eye(self.categories)[:, self.classes]

    def summed(self, by_cell: Floats) -> Floats:
        """Sum figures shaped (appraiser, category, class) over each pattern's calls."""
        starts, cells, calls, _, _ = self.tallies
        rows = np.broadcast_to(by_cell, (self.appraisers, *self.diagonal.shape))
        terms = rows.reshape(-1, len(self.classes))[cells] * calls[:, None]
        return np.add.reduceat(terms, starts[:-1])

    def expected_calls(self, posterior: Floats) -> Floats:
        """The calls shaped (appraiser, category, class), shared out by their parts' posteriors."""
        starts, cells, calls, parts, _ = self.tallies
        weights = np.repeat(posterior * parts[:, None], np.diff(starts), axis=0)
        found = np.zeros((self.appraisers * self.categories, len(self.classes)))
        np.add.at(found, cells, weights * calls[:, None])
        return found.reshape(self.appraisers, self.categories, -1)


def distinct_rows(rows: Ints) -> tuple[Ints, Ints, Ints]:
    """The place of each distinct row, each row's index among those, and their counts."""
    # Rows sort many times faster as bytes than as records.
    as_bytes = np.ascontiguousarray(rows).view(f"V{rows.itemsize * rows.shape[1]}").ravel()
    return np.unique(as_bytes, return_index=True, return_inverse=True, return_counts=True)[1:]
