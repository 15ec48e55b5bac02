"""What the latent class model makes of each part, and whose truth would tell most."""

import numpy as np
from scipy import special

from gaugewise.core.arrays import Floats, Ints
from gaugewise.core.attribute.ratings import MISSING, Ratings
from gaugewise.core.labels import natural_key
from gaugewise.core.results import Record
from gaugewise.core.unreferenced.intervals import Profiler, snapped
from gaugewise.core.unreferenced.patterns import Patterns
from gaugewise.core.unreferenced.search import Fit

# Doubts that differ by less than the fit's own precision are equal.
_DOUBT_DIGITS = 3


class LatentPart(Record):
    """One part's chances of being in each class."""

    part: str
    reference: str | None
    """Null unless the part was verified."""
    likeliest: str
    posterior: dict[str, float]
    """By category."""


def ranked_parts(ratings: Ratings, patterns: Patterns, profiler: Profiler, most: int) -> Ints:
    """The parts whose truth would tell most; verified parts come last.

    A rate that is estimated as zero makes the posterior certain even of a disputed part. Such ties
    go by the doubt that remains when every call is possible. Of the undisputed parts the passed
    ones come first, as a blind spot would hide there.
    """
    posterior, calls = profiler.posterior, profiler.calls + 0.5
    shares = patterns.tallies.parts @ posterior + 0.5
    cautious = Fit(shares / shares.sum(), calls / calls.sum(axis=1, keepdims=True))
    counts = ratings.part_counts
    disputed = (counts > 0).sum(axis=1) > 1
    doubt = _entropy(posterior).round(_DOUBT_DIGITS)[patterns.of_part]
    lingering = np.log(_entropy(cautious.posterior(patterns)) + 1e-300).round(_DOUBT_DIGITS)
    passed = counts.argmax(axis=1) == ratings.accept
    by_name = sorted(range(len(counts)), key=lambda part: natural_key(ratings.parts[part]))
    keys = (
        np.argsort(by_name),
        -np.where(disputed, lingering[patterns.of_part], passed),
        ~disputed,
        -doubt,
        ratings.known != MISSING,
    )
    return np.lexsort(keys)[:most]


def described_parts(
    ratings: Ratings, patterns: Patterns, posterior: Floats, parts: Ints
) -> list[LatentPart]:
    """The records of the chosen parts."""
    names = [ratings.categories[category] for category in patterns.classes]
    rows = posterior[patterns.of_part[parts]]
    return [
        LatentPart(
            part=ratings.parts[part],
            reference=None if known == MISSING else ratings.categories[known],
            likeliest=names[row.index(max(row))],
            posterior=dict(zip(names, map(snapped, row), strict=True)),
        )
        for part, known, row in zip(parts, ratings.known[parts], rows.tolist(), strict=True)
    ]


def _entropy(posterior: Floats) -> Floats:
    return np.asarray(special.entr(posterior).sum(axis=1))
