"""Floors under the attribute policies: an accept needs evidence about every appraiser."""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.arrays import Bools, ratio
from gaugewise.core.attribute.calls import CLASSES, Calls
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.results import Reason
from gaugewise.core.verdicts.limits import shown_share, stated_share, under
from gaugewise.core.wording import counted, listing, quoted

FEWEST_PARTS = 5
"""Of good and of bad parts, in the study and before each appraiser."""
USUAL_PARTS = 25
"""Of each class. With three trials, one miss is then within 2%."""
LEAST_RIGHT_IN_A_GRADE = 0.5
"""Of one appraiser's calls. A grade may have few parts, so one slip must not count."""


def design_reasons(calls: Calls) -> Iterator[Reason]:
    """Why the numbers of good and bad parts do not allow an accept, if so."""
    for name, count, rated in zip(CLASSES, calls.parts, calls.parts_rated, strict=True):
        if count < FEWEST_PARTS:
            yield Reason(
                code="too_few_parts" if count else "class_absent",
                decision="marginal" if count else "inconclusive",
                message=f"The study has {counted(count, f'{name} part')}; acceptance needs at "
                f"least {FEWEST_PARTS}.",
                subject=f"{name} parts",
                value=count,
                limit=FEWEST_PARTS,
            )
            continue
        for appraiser, own in zip(calls.appraisers, rated.tolist(), strict=True):
            if own < FEWEST_PARTS:
                yield _thin_appraiser(appraiser, own, f"{name} part", FEWEST_PARTS)


def graded_design_reasons(ratings: Ratings) -> Iterator[Reason]:
    """The same floor where ratings are grades, so that no part is simply good or bad."""
    reference = ratings.needed_reference()
    sizes = np.bincount(reference)
    commonest = quoted(ratings.categories[sizes.argmax()])
    for index, appraiser in enumerate(ratings.appraisers):
        rated = ratings.rated[:, ratings.runs_of(index)].any(axis=1)
        by_grade = np.bincount(reference[rated], minlength=len(sizes))
        total, rarer = int(by_grade.sum()), int(by_grade.sum() - by_grade[sizes.argmax()])
        unseen = [ratings.categories[i] for i in np.flatnonzero((sizes > 0) & (by_grade == 0))]
        if total < 2 * FEWEST_PARTS:
            yield _thin_appraiser(appraiser, total, "part", 2 * FEWEST_PARTS)
        elif rarer < FEWEST_PARTS:
            among = f" of another grade than {commonest}"
            yield _thin_appraiser(appraiser, rarer, "part", FEWEST_PARTS, among)
        elif unseen:
            among = f" of grade {listing(map(quoted, unseen), last='or')}"
            yield _thin_appraiser(appraiser, 0, "part", 1, among)


def unrecognised_grade_reasons(ratings: Ratings) -> Iterator[Reason]:
    """An appraiser can meet every limit on all parts together, and never find a rare grade."""
    reference, size = ratings.needed_reference(), len(ratings.categories)
    for index, name in enumerate(ratings.appraisers):
        right, total = (
            np.bincount(reference, cells[:, ratings.runs_of(index)].sum(axis=1), size)
            for cells in (ratings.right, ratings.rated)
        )
        shares = ratio(right, total)
        grade = int(np.nanargmin(shares))
        if under(shares[grade], LEAST_RIGHT_IN_A_GRADE):
            yield Reason(
                code="grade_not_recognised",
                decision="marginal",
                message=f"Appraiser {name} is right in "
                f"{shown_share(shares[grade], LEAST_RIGHT_IN_A_GRADE)} of "
                f"{counted(int(total[grade]), 'call')} on parts of grade "
                f"{quoted(ratings.categories[grade])}; acceptance needs at least "
                f"{stated_share(LEAST_RIGHT_IN_A_GRADE)} in every grade.",
                subject=f"appraiser {name}",
                value=shares[grade],
                limit=LEAST_RIGHT_IN_A_GRADE,
            )


def weak_appraisers(calls: Calls, minimum: float) -> Bools:
    """Whose share of right calls is under the minimum, shaped (class, appraiser).

    The chain and the Bayes factors pool all appraisers, so good ones could hide a poor one.
    """
    return under(ratio(*calls.by_appraiser()), minimum)


def weak_appraiser_reasons(calls: Calls, minimum: float) -> Iterator[Reason]:
    """A finding for each of the `weak_appraisers` of one study."""
    right, total = calls.by_appraiser()
    for kind, who in np.argwhere(weak_appraisers(calls, minimum)):
        share, name = right[kind, who] / total[kind, who], calls.appraisers[who]
        yield Reason(
            code="appraiser_effectiveness_low",
            decision="marginal",
            message=f"Appraiser {name} is right in {shown_share(share, minimum)} of "
            f"{counted(int(total[kind, who]), 'call')} on {CLASSES[kind]} parts; acceptance needs "
            f"at least {stated_share(minimum)} from every appraiser.",
            subject=f"appraiser {name}",
            value=share,
            limit=minimum,
        )


def _thin_appraiser(name: str, count: int, noun: str, fewest: int, among: str = "") -> Reason:
    return Reason(
        code="appraiser_untested",
        decision="marginal",
        message=f"Appraiser {name} rated {counted(count, noun)}{among}; acceptance needs at least "
        f"{fewest} from every appraiser.",
        subject=f"appraiser {name}",
        value=count,
        limit=fewest,
    )
