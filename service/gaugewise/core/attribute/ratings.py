"""The data of an attribute study, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from gaugewise.core.array_checks import checked_labels_and_limits
from gaugewise.core.arrays import Bools, Floats, Ints, cross_count
from gaugewise.core.labels import all_numbers, label_text, shortest_number, sorted_labels
from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError, NotApplicableError

MISSING = -1
Scale = Literal["nominal", "ordinal"]


@dataclass(frozen=True, eq=False)
class Ratings:
    """Every call of a study: a row for each part and a column for each run.

    A run is one appraiser's one trial. Each part and each run has at least one rating.
    Build one with `Ratings.from_array`; the attributes are not public.
    """

    codes: Ints
    """Indexes into `categories`, or MISSING."""
    parts: tuple[str, ...]
    appraisers: tuple[str, ...]
    categories: tuple[str, ...]
    run_appraiser: Ints
    run_trial: Ints
    reference: Ints | None = None
    accept: int | None = None
    ordinal: bool = False
    reference_values: Floats | None = None
    """NaN for a part that has none."""
    lower_limit: float | None = None
    upper_limit: float | None = None
    verified: Ints | None = None
    """A reference that only some parts have, with MISSING for the others. `reference` is then
    None, as the verified parts are no fair sample."""

    @classmethod
    def from_array(
        cls,
        ratings: ArrayLike,
        *,
        reference: ArrayLike | None = None,
        accept_label: object = None,
        scale: Scale = "nominal",
        categories: Sequence[object] | None = None,
        appraisers: Sequence[str] | None = None,
        reference_values: ArrayLike | None = None,
        lower_limit: float | None = None,
        upper_limit: float | None = None,
        partial_reference: bool = False,
    ) -> Self:
        """Take labels shaped (parts, appraisers, trials), with None or NaN for a missing one.

        `reference` and `reference_values` have one entry a part. Nothing is guessed here:
        give `accept_label` for a pass/fail study, and `categories` for ordinal words. With
        `partial_reference`, the reference of a part that was not verified is None or NaN.
        """
        labels = _labels(ratings)
        if labels.ndim != 3 or not (labels != "").any():
            raise InvalidInputError(
                "ratings must be shaped (parts, appraisers, trials) and hold a rating.",
                field="ratings",
            )
        part_count, _, trial_count = labels.shape
        names, values = checked_labels_and_limits(
            labels.shape, appraisers, reference_values, lower_limit, upper_limit
        )
        truth = None if reference is None else _labels(reference)
        if truth is not None and (
            truth.shape != (part_count,) or ("" in truth.tolist() and not partial_reference)
        ):
            raise InvalidInputError(
                f"reference must have one entry for each of the {part_count} parts. With "
                "partial_reference=True, some of them may be None.",
                field="reference",
            )

        accept = _label(accept_label)
        seen = {*labels.ravel(), *(() if truth is None else truth)} - {""}
        known = _categories(seen, categories, scale, accept)
        index = {"": MISSING} | {label: code for code, label in enumerate(known)}
        encode = np.vectorize(index.__getitem__, otypes=[np.int16])
        codes = encode(labels).reshape(part_count, -1)
        parts, runs = (codes != MISSING).any(axis=1), (codes != MISSING).any(axis=0)
        appraiser, trial = np.divmod(np.flatnonzero(runs), trial_count)
        present, run_appraiser = np.unique(appraiser, return_inverse=True)
        return cls(
            codes=codes[parts][:, runs],
            parts=tuple(str(i + 1) for i in np.flatnonzero(parts)),
            appraisers=tuple(names[i] for i in present),
            categories=tuple(known),
            run_appraiser=run_appraiser,
            run_trial=trial + 1,
            accept=index[accept] if accept else None,
            ordinal=scale == "ordinal",
            reference_values=None if values is None else values[parts],
            lower_limit=lower_limit,
            upper_limit=upper_limit,
        ).with_reference(None if truth is None else encode(truth)[parts])

    def with_reference(self, truth: Ints | None) -> Self:
        """These ratings with each part's true category, which is MISSING where it is unknown."""
        if truth is None or (truth == MISSING).all():
            return self
        if (truth != MISSING).all():
            return replace(self, reference=truth)
        # Sizes of only the parts that were picked by their calls would bend the gauge curve.
        values = self.reference_values
        whole = values is not None and not np.isnan(values).any()
        return replace(self, verified=truth, reference_values=values if whole else None)

    @cached_property
    def rated(self) -> Bools:
        """Which cells of `codes` hold a rating."""
        return np.asarray(self.codes != MISSING)

    @cached_property
    def part_counts(self) -> Ints:
        """How often each part got each category."""
        part, run = np.nonzero(self.rated)
        return cross_count(part, self.codes[part, run], (len(self.parts), len(self.categories)))

    @cached_property
    def right(self) -> Bools:
        """Which calls equal the reference."""
        return np.asarray(self.codes == self.needed_reference()[:, None])

    @cached_property
    def good(self) -> Bools:
        """Which parts have the accept label as their reference."""
        return np.asarray(self.needed_reference() == self.needed_accept())

    @cached_property
    def known(self) -> Ints:
        """Each part's true category, from a full or a partial reference, or else MISSING."""
        given = self.verified if self.reference is None else self.reference
        return np.full(len(self.parts), MISSING) if given is None else given

    @property
    def verified_count(self) -> int:
        """How many parts have a reference."""
        return int((self.known != MISSING).sum())

    @property
    def graded(self) -> bool:
        """Whether the ratings are grades or classes, and not simply pass and fail."""
        return self.accept is None and (self.ordinal or len(self.categories) > 2)

    def runs_of(self, appraiser: int) -> Ints:
        """The columns of one appraiser's runs."""
        return np.flatnonzero(self.run_appraiser == appraiser)

    def needed_reference(self) -> Ints:
        """The reference, for a method that cannot do without."""
        if self.verified is not None:
            raise NotApplicableError(
                f"This method needs a reference on every part, and only {self.verified_count:,} of "
                f"{len(self.parts):,} have one. Verified parts are no fair sample of the study. "
                "Verify the others, or use the method `latent_class`.",
                code="needs_reference",
                field="reference",
            )
        if self.reference is None:
            raise NotApplicableError(
                "This method needs a reference, the true rating of each part. Add `reference` "
                "to the observations, or `reference_value` and a limit.",
                code="needs_reference",
                field="reference",
            )
        return self.reference

    def needed_accept(self) -> int:
        """The code of the accept label, for a method that cannot do without."""
        if self.accept is None:
            raise NotApplicableError(
                "This method needs to know which rating passes a part. Set `accept_label` to "
                f"{listing(map(quoted, self.categories), last='or')}.",
                code="needs_accept_label",
                field="accept_label",
            )
        return self.accept


def _label(value: object) -> str:
    return shortest_number(label_text(value.item() if isinstance(value, np.generic) else value))


def _labels(values: ArrayLike) -> np.ndarray:
    return np.asarray(np.vectorize(_label, otypes=[object])(np.asarray(values, dtype=object)))


def _categories(
    seen: set[str], given: Sequence[object] | None, scale: Scale, accept: str
) -> list[str]:
    if scale not in ("nominal", "ordinal"):
        raise InvalidInputError("scale must be 'nominal' or 'ordinal'.", field="scale")
    if given is None and scale == "ordinal" and not all_numbers(seen):
        raise InvalidInputError("Ordinal words need `categories`, in order.", field="categories")
    known = sorted_labels(seen) if given is None else [_label(label) for label in given]
    if seen - set(known) or len(set(known) - {""}) != len(known):
        raise InvalidInputError(
            f"categories must name each of {listing(map(quoted, sorted_labels(seen)))} once.",
            field="categories",
        )
    if accept and accept not in known:
        raise InvalidInputError(
            f"accept_label must be {listing(map(quoted, known), last='or')}.", field="accept_label"
        )
    return known
