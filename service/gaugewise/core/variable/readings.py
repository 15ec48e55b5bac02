"""The data of a variable study, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from gaugewise.core.array_checks import checked_labels_and_limits
from gaugewise.core.arrays import Floats, Ints, cross_count
from gaugewise.errors import InvalidInputError, NotApplicableError


@dataclass(frozen=True, eq=False)
class Readings:
    """Every reading of a study, by appraiser, then part, then trial.

    Build one with `Readings.from_array`; the attributes are not public.
    """

    values: Floats
    part: Ints
    appraiser: Ints
    trial: Ints
    parts: tuple[str, ...]
    appraisers: tuple[str, ...]
    reference_values: Floats | None = None
    """One for each part; NaN for a part that has none."""
    lower_limit: float | None = None
    upper_limit: float | None = None
    resolution: float | None = None

    @classmethod
    def from_array(
        cls,
        values: ArrayLike,
        *,
        appraisers: Sequence[str] | None = None,
        reference_values: ArrayLike | None = None,
        lower_limit: float | None = None,
        upper_limit: float | None = None,
        resolution: float | None = None,
    ) -> Self:
        """Take numbers shaped (parts, appraisers, trials), with NaN for a missing one."""
        cube = np.asarray(values, dtype=float)
        if cube.ndim != 3 or np.isinf(cube).any() or np.isnan(cube).all():
            raise InvalidInputError(
                "values must be shaped (parts, appraisers, trials) and hold finite readings.",
                field="values",
            )
        if resolution is not None and not 0 < resolution < np.inf:
            raise InvalidInputError("resolution must be above zero.", field="resolution")
        names, truth = checked_labels_and_limits(
            cube.shape, appraisers, reference_values, lower_limit, upper_limit
        )
        who, what, trial = np.nonzero(~np.isnan(cube.transpose(1, 0, 2)))
        parts, part = np.unique(what, return_inverse=True)
        present, appraiser = np.unique(who, return_inverse=True)
        return cls(
            values=cube[what, who, trial],
            part=part,
            appraiser=appraiser,
            trial=trial + 1,
            parts=tuple(str(i + 1) for i in parts),
            appraisers=tuple(names[i] for i in present),
            reference_values=None if truth is None else truth[parts],
            lower_limit=lower_limit,
            upper_limit=upper_limit,
            resolution=resolution,
        )

    def without_parts(self, parts: Ints) -> Self:
        """The other parts' readings. An appraiser who is left with none is left out too."""
        kept = ~np.isin(self.part, parts)
        others, part = np.unique(self.part[kept], return_inverse=True)
        present, appraiser = np.unique(self.appraiser[kept], return_inverse=True)
        references = self.reference_values
        return replace(
            self,
            values=self.values[kept],
            part=part,
            appraiser=appraiser,
            trial=self.trial[kept],
            parts=tuple(self.parts[i] for i in others),
            appraisers=tuple(self.appraisers[i] for i in present),
            reference_values=None if references is None else references[others],
        )

    @cached_property
    def counts(self) -> Ints:
        """The number of readings in each cell, shaped (parts, appraisers)."""
        return cross_count(self.part, self.appraiser, (len(self.parts), len(self.appraisers)))

    def needed_reference_values(self) -> Floats:
        """The reference values, for a method that cannot do without."""
        if self.reference_values is None or np.isnan(self.reference_values).all():
            raise NotApplicableError(
                "This method needs the true size of each part. Add `reference_value` to the "
                "observations.",
                code="needs_reference_values",
                field="reference_value",
            )
        return self.reference_values

    @property
    def tolerance(self) -> float | None:
        """The distance between the limits, if there are two."""
        if self.lower_limit is None or self.upper_limit is None:
            return None
        return self.upper_limit - self.lower_limit
