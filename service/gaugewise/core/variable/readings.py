"""The data of a variable study, as arrays."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from typing import Any, Concatenate, NamedTuple, ParamSpec, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gaugewise.core.array_checks import checked_labels_and_limits
from gaugewise.core.arrays import Bools, Floats, Ints
from gaugewise.core.labels import label_text
from gaugewise.errors import InvalidInputError, NotApplicableError

P = ParamSpec("P")
T = TypeVar("T")


class Labelled(NamedTuple):
    """A further column of the readings: its distinct labels, and each reading's place in them."""

    labels: tuple[str, ...]
    code: Ints

    def at(self, readings: Ints | Bools) -> "Labelled":
        """The column of some readings, without the labels that none of them has."""
        used, code = np.unique(self.code[readings], return_inverse=True)
        return Labelled(tuple(self.labels[i] for i in used), code)


def check_width(width: float | None, lower: float | None, upper: float | None) -> None:
    """Raise ValueError if a tolerance contradicts the limits beside it."""
    if width is None or lower is None or upper is None:
        return
    rounding = 1e-6 * width + 1e-15 * max(abs(lower), abs(upper))
    if abs(upper - lower - width) > rounding:
        raise ValueError(
            f"{width:.10g} contradicts `lower_limit` and `upper_limit`, which are "
            f"{upper - lower:.10g} apart. The tolerance is the whole width; give it or the limits."
        )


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
    width: float | None = None
    """The tolerance, where it is given beside or in place of limits."""
    subgroup: Labelled | None = None
    """Its labels are in the order of time."""
    factor: Labelled | None = None
    factor_name: str | None = None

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
        tolerance: float | None = None,
        subgroups: Sequence[object] | None = None,
        factor: Sequence[object] | None = None,
        factor_name: str | None = None,
    ) -> Self:
        """Take numbers shaped (parts, appraisers, trials), with NaN for a missing one.

        `tolerance` is a width, in place of limits. `subgroups` and `factor` give a label for each
        trial, such as its day or its station.
        """
        cube = np.asarray(values, dtype=float)
        if cube.ndim != 3 or np.isinf(cube).any() or np.isnan(cube).all():
            raise InvalidInputError(
                "values must be shaped (parts, appraisers, trials) and hold finite readings.",
                field="values",
            )
        for name, size in (("resolution", resolution), ("tolerance", tolerance)):
            if size is not None and not 0 < size < np.inf:
                raise InvalidInputError(f"{name} must be above zero.", field=name)
        try:
            check_width(tolerance, lower_limit, upper_limit)
        except ValueError as error:
            raise InvalidInputError(f"tolerance: {error}", field="tolerance") from None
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
            width=tolerance,
            subgroup=_by_trial("subgroups", subgroups, cube.shape[2], trial),
            factor=_by_trial("factor", factor, cube.shape[2], trial),
            factor_name=factor_name,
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
            subgroup=self.subgroup.at(kept) if self.subgroup else None,
            factor=self.factor.at(kept) if self.factor else None,
        )

    @cached_property
    def remembered(self) -> dict[Hashable, Any]:
        """What `once_per_study` keeps."""
        return {}

    @cached_property
    def setting(self) -> Ints:
        """Each reading's appraiser or, with a third factor, its appraiser at its level."""
        if self.factor is None:
            return self.appraiser
        return self.appraiser * len(self.factor.labels) + self.factor.code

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
        """The distance between the limits if there are two, and else the width that was given."""
        if self.lower_limit is None or self.upper_limit is None:
            return self.width
        return self.upper_limit - self.lower_limit

    @cached_property
    def room(self) -> float | None:
        """Where one limit is all there is: how far inside it the readings' mean lies."""
        limit = self.lower_limit if self.upper_limit is None else self.upper_limit
        if self.tolerance or limit is None:
            return None
        above = float((self.values - limit).mean())
        if abs(above) <= 1e-14 * np.abs(self.values).max():
            return 0.0
        return above if self.upper_limit is None else -above

    @property
    def tolerance_span(self) -> float | None:
        """What a percent of tolerance is taken of: with one limit, twice the mean's distance."""
        return self.tolerance or 2 * abs(self.room or 0) or None


def once_per_study(
    compute: Callable[Concatenate[Readings, P], T],
) -> Callable[Concatenate[Readings, P], T]:
    """Keep a function's result with the readings, as several methods ask for the same fit."""

    @wraps(compute)
    def kept(readings: Readings, /, *given: P.args, **named: P.kwargs) -> T:
        key = (compute.__qualname__, *given, *named.items())
        if key not in readings.remembered:
            readings.remembered[key] = compute(readings, *given, **named)
        found: T = readings.remembered[key]
        return found

    return kept


def _by_trial(
    name: str, given: Sequence[object] | None, trials: int, trial: Ints
) -> Labelled | None:
    if given is None:
        return None
    texts = [label_text(label) for label in given]
    if len(texts) != trials or not all(texts):
        message = f"{name} must have a label for each of the {trials} trials."
        raise InvalidInputError(message, field=name)
    places = {label: place for place, label in enumerate(dict.fromkeys(texts))}
    return Labelled(tuple(places), np.array([places[label] for label in texts])).at(trial)
