"""A floor for misses that no policy counts, as their rating is not the accept label.

That is so when a study with the ratings OK, scratch and dent names no accept label, and when an
appraiser writes `OK.` for `OK`.
"""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.arrays import Ints, ratio
from gaugewise.core.attribute.pass_words import reads_as_pass
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.results import Reason
from gaugewise.core.verdicts.limits import over, shown_share, stated_share
from gaugewise.core.wording import listing, quoted


def hidden_miss_reasons(ratings: Ratings, limit: float) -> Iterator[Reason]:
    """A finding for each appraiser whose miss rate would be over the limit if those counted."""
    if ratings.reference is None or ratings.ordinal:
        return
    uncounted = _uncounted_passes(ratings, ratings.reference)
    passing = [*uncounted] if ratings.accept is None else [*uncounted, ratings.accept]
    bad = ~np.isin(ratings.reference, passing)
    words = listing((quoted(ratings.categories[index]) for index in uncounted), last="or")
    for index, name in enumerate(ratings.appraisers):
        runs = ratings.runs_of(index)
        calls = ratings.codes[bad][:, runs][ratings.rated[bad][:, runs]]
        share = float(ratio(np.isin(calls, passing).sum(), len(calls)))
        if np.isin(calls, uncounted).any() and over(share, limit):
            yield Reason(
                code="misses_not_counted",
                decision="marginal",
                message=f"If {words} passes a part, the miss rate of appraiser {name} is "
                f"{shown_share(share, limit)}, over the limit of {stated_share(limit)}.",
                subject=f"appraiser {name}",
                value=share,
                limit=limit,
            )


def _uncounted_passes(ratings: Ratings, reference: Ints) -> list[int]:
    """Beside an accept label, a word that is some part's reference fails a part on purpose."""
    meant = set() if ratings.accept is None else {ratings.accept, *reference.tolist()}
    categories = enumerate(ratings.categories)
    return [index for index, label in categories if reads_as_pass(label) and index not in meant]
