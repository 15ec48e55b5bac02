"""Intervals from resampling whole parts, which allow for calls on one part being alike.

Every figure is a function of sums over parts, so a replicate only weighs the parts anew.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np
import scipy
from numpy.random import Generator

from gaugewise.core.arrays import Floats, Ints, cross_count, ratio
from gaugewise.core.attribute.fleiss import kappas
from gaugewise.core.attribute.pairs import paired_codes
from gaugewise.core.attribute.ratings import MISSING, Ratings
from gaugewise.core.attribute.tables import complete_parts
from gaugewise.core.attribute.two_raters import cohen_kappa, corrected, gwet_scale
from gaugewise.core.options import Options
from gaugewise.core.resampling.engine import Replicates, generator, replicate
from gaugewise.core.resampling.summaries import percentile_estimate
from gaugewise.core.results import Estimate
from gaugewise.errors import LimitError

_MOST_KEPT = 50_000_000


class PartResamplingOptions(Options):
    """The options of a method that can resample parts."""

    replicates: Replicates = 0
    """How often to resample whole parts, within reference class, for further intervals."""


class ResampledFigure(Estimate):
    """A figure with its percentile interval."""

    figure: str
    """Such as `cohen`, `fleiss_within` or `miss_rate`."""
    appraiser: str | None
    """Null for all appraisers together."""
    second: str | None
    """The other appraiser of a pair."""
    undefined: int
    """The replicates in which the figure does not exist, and which are left out."""


@dataclass(frozen=True)
class Sums:
    """A row of features for each part, and figures from their weighted sums."""

    features: "scipy.sparse.csr_array"
    figures: dict[str, Callable[[Floats], Floats]]
    appraiser: str | None = None
    second: str | None = None


def resampling_seconds(ratings: Ratings, options: PartResamplingOptions) -> float:
    """A forecast of the time."""
    pairs = len(ratings.appraisers) ** 2 + 10
    tables = pairs * len(ratings.categories) ** 2
    return (
        options.replicates
        * 1e-8
        * (ratings.codes.size * (len(ratings.appraisers) + 10) + 30 * tables)
    )


def resample_parts(
    ratings: Ratings, groups: Iterator[Sums], options: PartResamplingOptions
) -> list[ResampledFigure] | None:
    """Each figure of the groups with its interval; None without replicates."""
    if not options.replicates:
        return None
    sums, parts = list(groups), len(ratings.parts)
    named = [(name, group) for group in sums for name in group.figures]
    if len(named) * options.replicates > _MOST_KEPT:
        raise LimitError(
            f"Ask for at most {_MOST_KEPT // len(named):,} `replicates`.", field="replicates"
        )
    if not named:
        return []
    classes = np.zeros(parts, int) if ratings.reference is None else ratings.reference
    members = [np.flatnonzero(classes == label) for label in np.unique(classes)]

    def figures(weights: Floats) -> Floats:
        totals = ((group, weights @ group.features) for group in sums)
        return np.column_stack(
            [f(total) for group, total in totals for f in group.figures.values()]
        )

    def draw(rng: Generator, count: int) -> Floats:
        drawn = np.hstack([rng.choice(rows, (count, len(rows))) for rows in members])
        return figures(cross_count(np.arange(count)[:, None], drawn, (count, parts)).astype(float))

    cost = max(parts, *(group.features.shape[1] for group in sums)) / 4
    rows = replicate(draw, options.replicates, cost, generator(options.seed))
    return [
        ResampledFigure(
            **dict(percentile_estimate(value, column, options.confidence)),
            figure=name,
            appraiser=group.appraiser,
            second=group.second,
            undefined=int(np.isnan(column).sum()),
        )
        for (name, group), value, column in zip(
            named, figures(np.ones((1, parts)))[0], rows.T, strict=True
        )
    ]


def pair_sums(ratings: Ratings, weights: Floats) -> Iterator[Sums]:
    """Cohen's kappa and AC1 of each pair of appraisers."""
    size, names = len(weights), ratings.appraisers

    def ac1(totals: Floats) -> Floats:
        shares = ratio(totals, totals.sum(axis=1, keepdims=True)).reshape(-1, size, size)
        mix = (shares.sum(axis=1) + shares.sum(axis=2)) / 2
        return _gwet((shares * weights).sum(axis=(1, 2)), mix, weights)

    for first, second in combinations(range(len(names)), 2):
        rows, columns = (codes.T for codes in paired_codes(ratings, first, second))
        yield Sums(
            _crossed(rows, columns, size),
            {"cohen": partial(_cohen, weights), "ac1": ac1},
            names[first],
            names[second],
        )


def reference_sums(ratings: Ratings) -> Iterator[Sums]:
    """Each appraiser's Cohen kappa against the reference, and miss and false alarm rates."""
    size, truth = len(ratings.categories), ratings.needed_reference()[:, None]
    passes = np.arange(size) == ratings.accept

    def rate(called: np.ndarray, totals: Floats) -> Floats:
        tables = totals.reshape(-1, size, size)[:, :, ~called]
        return ratio(tables[:, called].sum(axis=(1, 2)), tables.sum(axis=(1, 2)))

    figures: dict[str, Callable[[Floats], Floats]] = {"cohen": partial(_cohen, np.eye(size))}
    if ratings.accept is not None:
        figures |= {"miss_rate": partial(rate, passes), "false_alarm_rate": partial(rate, ~passes)}
    for index, name in enumerate(ratings.appraisers):
        yield Sums(_crossed(ratings.codes[:, ratings.runs_of(index)], truth, size), figures, name)


def fleiss_sums(ratings: Ratings) -> Iterator[Sums]:
    """The Fleiss kappa of each of Minitab's tables."""
    size, count = len(ratings.categories), len(ratings.parts)

    def kappa(ratings_a_part: int, totals: Floats) -> Floats:
        shaped = totals.reshape(len(totals), -1, 2, size)
        return np.asarray(
            kappas(shaped[:, :, 0], shaped[:, :, 1], ratings_a_part).overall.mean(axis=1)
        )

    def features(tables: list[Ints], rows: Ints) -> "scipy.sparse.csr_array":
        counts = (cross_count(rows[:, None], codes, (count, size)) for codes in tables)
        blocks = [np.hstack([c * (tables[0].shape[1] - c), c]) for c in counts]
        return scipy.sparse.csr_array(
            scipy.sparse.hstack([scipy.sparse.csr_array(block) for block in blocks])
        )

    for who in [*range(len(ratings.appraisers)), None]:
        codes, rows = complete_parts(ratings, who)
        name = None if who is None else ratings.appraisers[who]
        if codes.shape[1] > 1 and (name or len(ratings.appraisers) > 1):
            figure = "fleiss_within" if name else "fleiss_between"
            yield Sums(features([codes], rows), {figure: partial(kappa, codes.shape[1])}, name)
        if ratings.reference is not None:
            tables = [np.column_stack([run, ratings.reference[rows]]) for run in codes.T]
            yield Sums(features(tables, rows), {"fleiss_versus_reference": partial(kappa, 2)}, name)


def coefficient_sums(ratings: Ratings, weights: Floats) -> Iterator[Sums]:
    """AC1 and Fleiss' and Conger's kappa over all runs."""
    counts, size, runs = ratings.part_counts, len(weights), ratings.codes.shape[1]
    calls = counts.sum(axis=1)
    agreeing = ratio(
        (counts * (counts @ weights - 1)).sum(axis=1), calls * (calls - 1), otherwise=0
    )
    own = np.column_stack([agreeing, calls > 1, counts / calls[:, None]])
    by_run = _crossed(np.arange(runs), ratings.codes, size, runs)

    def split(totals: Floats) -> tuple[Floats, Floats]:
        return ratio(totals[:, 0], totals[:, 1]), totals[:, 2 : 2 + size] / len(counts)

    def fleiss(totals: Floats) -> Floats:
        observed, mix = split(totals)
        return corrected(observed, (mix @ weights * mix).sum(axis=1))

    def conger(totals: Floats) -> Floats:
        rated = totals[:, 2 + size :].reshape(-1, runs, size)
        shares = ratio(rated, rated.sum(axis=2, keepdims=True))
        others = (shares.sum(axis=1, keepdims=True) - shares) @ weights
        return corrected(split(totals)[0], (others * shares).sum(axis=(1, 2)) / (runs * (runs - 1)))

    if calls.max() > 1:
        features = scipy.sparse.csr_array(
            scipy.sparse.hstack([scipy.sparse.csr_array(own), by_run])
        )
        yield Sums(
            features,
            {"ac1": lambda t: _gwet(*split(t), weights), "fleiss": fleiss, "conger": conger},
        )


def _crossed(rows: Ints, columns: Ints, size: int, height: int = 0) -> "scipy.sparse.csr_array":
    """Each part's cross table, flattened."""
    rows, columns = np.broadcast_arrays(rows, columns)
    part, run = np.nonzero((rows != MISSING) & (columns != MISSING))
    cells = rows[part, run].astype(int) * size + columns[part, run]
    shape = len(rows), (height or size) * size
    return scipy.sparse.csr_array((np.ones(len(part)), (part, cells)), shape=shape)


def _cohen(weights: Floats, totals: Floats) -> Floats:
    return cohen_kappa(totals.reshape(-1, *weights.shape), weights)


def _gwet(observed: Floats, mix: Floats, weights: Floats) -> Floats:
    return corrected(observed, gwet_scale(weights) * (mix * (1 - mix)).sum(axis=1))
