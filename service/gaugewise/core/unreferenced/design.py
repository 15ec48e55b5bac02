"""Which studies can tell anything without a reference, and what to add to those that cannot."""

import numpy as np

from gaugewise.core.arrays import Bools, Floats, Ints, cross_count
from gaugewise.core.attribute.ratings import MISSING, Ratings
from gaugewise.core.wording import counted, listing, quoted
from gaugewise.errors import NotApplicableError

# Two calls that differ cannot say which is wrong; three can (Kruskal 1977).
FEWEST_CALLS = 3
_FEWEST_REPEATED_PARTS = 5


def by_appraiser(ratings: Ratings, cells: Bools) -> Ints:
    """How many of the marked cells each part has from each appraiser."""
    part, run = np.nonzero(cells)
    shape = len(ratings.parts), len(ratings.appraisers)
    return cross_count(part, ratings.run_appraiser[run], shape)


def found_classes(ratings: Ratings) -> Ints:
    """The categories that some part has as its reference, or as its commonest call.

    A class for any other category, such as one mistyped rating, would be fitted to noise.
    """
    counts, known = ratings.part_counts, ratings.known
    commonest = (counts == counts.max(axis=1, keepdims=True)).any(axis=0)
    return np.union1d(np.flatnonzero(commonest), known[known != MISSING])


def check_identified(ratings: Ratings) -> None:
    """Raise NotApplicableError unless the calls can tell the classes and everybody's rates."""
    classes = found_classes(ratings)
    anchored = _is_anchored(ratings, classes)
    repeated = int((ratings.rated.sum(axis=1) >= FEWEST_CALLS).sum())
    needed = min(_FEWEST_REPEATED_PARTS, len(ratings.parts))
    if repeated < needed and not anchored:
        raise NotApplicableError(
            f"Agreement shows who is wrong only with {FEWEST_CALLS} or more calls on a part. That "
            f"holds for {counted(repeated, 'part')}, and {needed} are needed. Add an appraiser or "
            "a trial, or verify parts with every rating, of every category.",
            code="too_few_calls",
        )
    if len(classes) < 2:
        raise NotApplicableError(
            f"Most calls on every part are {quoted(ratings.categories[classes[0]])}, so the study "
            "shows only one class of parts. Add parts of another category, or verify some that "
            "are suspect.",
            code="one_class",
        )
    check_linked(ratings, anchored)


def check_linked(ratings: Ratings, through_reference: bool = False) -> None:
    """Raise NotApplicableError unless shared parts link every appraiser to every other."""
    met = by_appraiser(ratings, ratings.rated) > 0
    if through_reference:
        met = np.vstack([met, met[ratings.known != MISSING].any(axis=0)])
    linked = reachable(met.T.astype(np.float32) @ met)
    if not linked.all():
        apart = np.flatnonzero(~linked[linked.sum(axis=1).argmax()])
        raise NotApplicableError(
            f"No part links {listing(ratings.appraisers[who] for who in apart)} to the other "
            "appraisers, so they cannot be compared. Have them rate some of the same parts.",
            code="appraisers_not_linked",
        )


def reachable(links: Floats) -> Bools:
    """Whether a chain of positive links leads from each row's appraiser to each column's."""
    found = (links > 0) | np.eye(len(links), dtype=bool)
    for _ in range(len(links).bit_length()):
        found = found.astype(np.float32) @ found > 0
    return np.asarray(found)


def _is_anchored(ratings: Ratings, classes: Ints) -> bool:
    """Whether the verified parts show every class, and what each appraiser's each rating means."""
    verified = ratings.known != MISSING
    if not np.isin(classes, ratings.known).all():
        return False
    cells = ratings.run_appraiser * len(ratings.categories) + ratings.codes
    return bool(np.isin(cells[ratings.rated], cells[verified][ratings.rated[verified]]).all())
