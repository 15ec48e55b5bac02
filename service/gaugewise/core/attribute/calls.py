"""Counts of right calls on good and bad parts."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from gaugewise.core.arrays import Ints
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.options import Options
from gaugewise.core.results import Notice

PartClass = Literal["all", "good", "bad"]
CLASSES: tuple[PartClass, ...] = ("good", "bad")
PART_CLASSES: tuple[PartClass, ...] = ("all", *CLASSES)


@dataclass(frozen=True)
class Calls:
    """Counts shaped (class, run), good parts first. `right` may have leading axes of studies."""

    right: Ints
    total: Ints
    parts: tuple[int, int]
    """The numbers of good and bad parts."""
    appraisers: tuple[str, ...]
    first_runs: Ints
    """Where each appraiser's runs begin."""
    parts_rated: Ints
    """How many parts each appraiser rated, shaped (class, appraiser)."""

    @classmethod
    def of(cls, ratings: Ratings) -> Self:
        """Count the calls of one study."""
        classes = (ratings.good, ~ratings.good)
        first_runs = np.unique(ratings.run_appraiser, return_index=True)[1]
        met = np.logical_or.reduceat(ratings.rated, first_runs, axis=1)
        return cls(
            right=np.array([ratings.right[rows].sum(axis=0) for rows in classes]),
            total=np.array([ratings.rated[rows].sum(axis=0) for rows in classes]),
            parts=(int(classes[0].sum()), int(classes[1].sum())),
            appraisers=ratings.appraisers,
            first_runs=first_runs,
            parts_rated=np.array([met[rows].sum(axis=0) for rows in classes]),
        )

    @classmethod
    def complete(cls, right: Ints, parts: tuple[int, int], trials: int) -> Self:
        """The calls of studies in which every appraiser rates every part in every trial."""
        runs, sizes = right.shape[-1], np.array(parts)[:, None]
        return cls(
            right=right,
            total=sizes.repeat(runs, axis=1),
            parts=parts,
            appraisers=tuple(str(i + 1) for i in range(runs // trials)),
            first_runs=np.arange(0, runs, trials),
            parts_rated=sizes.repeat(runs // trials, axis=1),
        )

    @property
    def runs(self) -> int:
        """The number of runs."""
        return int(self.total.shape[-1])

    def by_class(self) -> tuple[Ints, Ints]:
        """Right and total calls over all runs, with PART_CLASSES in the last axis."""
        merge = np.array([[1, 1, 0], [1, 0, 1]])
        return self.right.sum(axis=-1) @ merge, self.total.sum(axis=-1) @ merge

    def by_run(self) -> tuple[Ints, Ints]:
        """Right and total calls over all parts, with runs in the last axis."""
        return self.right.sum(axis=-2), self.total.sum(axis=-2)

    def by_appraiser(self) -> tuple[Ints, Ints]:
        """Right and total calls over all trials, with class and appraiser in the last axes."""
        right, total = (
            np.add.reduceat(counts, self.first_runs, axis=-1) for counts in (self.right, self.total)
        )
        return right, total

    def design_warnings(self) -> Iterator[Notice]:
        """Why some figures are null, if so."""
        for name, count in zip(CLASSES, self.parts, strict=True):
            if not count:
                yield Notice(
                    code="class_absent",
                    message=f"The study has no {name} parts, so their figures are undefined.",
                )
        if self.runs == 1:
            yield Notice(code="one_run", message="With one run there are no runs to compare.")


def check_pass_fail(ratings: Ratings, _options: Options) -> None:
    """Raise NotApplicableError unless the study tells good parts from bad ones."""
    ratings.needed_reference()
    ratings.needed_accept()
