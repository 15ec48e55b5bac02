"""Counts of right calls on good and bad parts, and the rules that the chain and Bayes share."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from gaugewise.core.arrays import Ints
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.options import Options
from gaugewise.core.results import ACCEPT, INCONCLUSIVE, MARGINAL, REJECT, Notice, Reason
from gaugewise.wording import counted, percent

PartClass = Literal["all", "good", "bad"]
PART_CLASSES: tuple[PartClass, ...] = ("all", "good", "bad")
FEWEST_PARTS = 5


@dataclass(frozen=True)
class Calls:
    """Counts shaped (class, run), good parts first. `right` may have leading axes of studies."""

    right: Ints
    total: Ints
    parts: tuple[int, int]
    """The numbers of good and bad parts."""

    @classmethod
    def of(cls, ratings: Ratings) -> Self:
        """Count the calls of one study."""
        classes = (ratings.good, ~ratings.good)
        return cls(
            right=np.array([ratings.right[rows].sum(axis=0) for rows in classes]),
            total=np.array([ratings.rated[rows].sum(axis=0) for rows in classes]),
            parts=(int(classes[0].sum()), int(classes[1].sum())),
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

    def decide(self, rejected: ArrayLike, proven: ArrayLike) -> Ints:
        """The index in DECISIONS. Evidence against a gauge stands however few the parts."""
        fewest = min(self.parts)
        passed = np.where(np.logical_and(proven, fewest >= FEWEST_PARTS), ACCEPT, MARGINAL)
        return np.where(rejected, REJECT, passed if fewest else INCONCLUSIVE)

    def size_reasons(self) -> Iterator[Reason]:
        """Why the numbers of good and bad parts do not allow acceptance, if so."""
        for name, count in zip(("good", "bad"), self.parts, strict=True):
            if count < FEWEST_PARTS:
                yield Reason(
                    code="too_few_parts" if count else "class_absent",
                    decision="marginal" if count else "inconclusive",
                    message=f"The study has {counted(count, f'{name} part')}; acceptance needs "
                    f"at least {FEWEST_PARTS}.",
                    subject=f"{name} parts",
                    value=count,
                    limit=FEWEST_PARTS,
                )

    def design_warnings(self) -> Iterator[Notice]:
        """Why some figures are null, if so."""
        for name, count in zip(("good", "bad"), self.parts, strict=True):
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


def run_name(ratings: Ratings, run: int) -> str:
    """Such as `appraiser B, trial 2`."""
    appraiser = ratings.appraisers[ratings.run_appraiser[run]]
    return f"appraiser {appraiser}, trial {ratings.run_trial[run]}"


def weakest_run(ratings: Ratings, right: Ints, total: Ints, among: str = "") -> tuple[str, str]:
    """The run with the fewest right calls, and a sentence that sets it beside the best."""
    shares = np.where(total > 0, right / np.maximum(total, 1), np.nan)
    worst, best = int(np.nanargmin(shares)), int(np.nanargmax(shares))
    return run_name(ratings, worst), (
        f"Right calls{among} range from {percent(shares[worst])} ({run_name(ratings, worst)}) "
        f"to {percent(shares[best])} ({run_name(ratings, best)})."
    )
