"""The terms of a model. Each is a way to group the cells, given as every cell's group."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from gaugewise.core.arrays import Floats, Ints

Terms = dict[str, Ints]
"""By source. A term's groups are numbered from zero, and none is empty."""
Matrix = Any
"""A NumPy array while that is quicker, and else a sparse array of SciPy."""

INTERACTIONS = ("interaction", "part_factor", "appraiser_factor")
_MOST_CELLS_IN_FULL = 200


def groups(term: Ints) -> int:
    """How many groups a term has."""
    return int(term.max()) + 1


def crossing(first: Ints, second: Ints) -> Ints:
    """The term whose groups are the pairs that occur."""
    return np.unique(first * groups(second) + second, return_inverse=True)[1]


def contains(finer: Ints, coarser: Ints) -> bool:
    """Whether each group of one term lies within a group of another."""
    within = np.empty(groups(finer), coarser.dtype)
    within[finer] = coarser
    return bool((within[finer] == coarser).all())


def indicators(terms: Sequence[Ints]) -> Matrix:
    """A row for each cell, with a one in the column of each group that it is in."""
    cells, offsets = len(terms[0]), np.cumsum([0, *map(groups, terms)])
    columns = np.column_stack(terms) + offsets[:-1]
    if cells <= _MOST_CELLS_IN_FULL:
        matrix = np.zeros((cells, offsets[-1]))
        matrix[np.arange(cells)[:, None], columns] = 1
        return matrix
    starts = len(terms) * np.arange(cells + 1)
    return scipy.sparse.csr_array(
        (np.ones(columns.size), columns.ravel(), starts), (cells, offsets[-1])
    )


def gram(matrix: Matrix, weights: Floats) -> Floats:
    """M' diag(weights) M, in full."""
    product = matrix.T @ (matrix * weights[:, None])
    return np.asarray(product if isinstance(product, np.ndarray) else product.toarray())
