"""Checks what a library caller gives beside an array of parts, appraisers and trials."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gaugewise.core.arrays import Floats
from gaugewise.errors import InvalidInputError


def checked_labels_and_limits(
    shape: tuple[int, ...],
    appraisers: Sequence[str] | None,
    reference_values: ArrayLike | None,
    lower_limit: float | None,
    upper_limit: float | None,
) -> tuple[list[str], Floats | None]:
    """The appraisers' names, and the reference values as an array."""
    parts, count = shape[:2]
    names = [str(name) for name in (range(1, count + 1) if appraisers is None else appraisers)]
    if len(names) != count or len(set(names)) != count:
        raise InvalidInputError(f"appraisers must be {count} different names.", field="appraisers")
    values = None if reference_values is None else np.asarray(reference_values, dtype=float)
    if values is not None and (values.shape != (parts,) or np.isinf(values).any()):
        raise InvalidInputError(
            f"reference_values must have one finite entry for each of the {parts} parts.",
            field="reference_values",
        )
    if lower_limit is not None and upper_limit is not None and lower_limit >= upper_limit:
        raise InvalidInputError("lower_limit must be under upper_limit.", field="lower_limit")
    return names, values
