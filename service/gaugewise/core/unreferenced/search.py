"""Fits of the latent class model, and the search among its local maxima."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np
from scipy import special

from gaugewise.core.arrays import Bools, Floats, Ints
from gaugewise.core.attribute.ratings import MISSING
from gaugewise.core.resampling.engine import batches, generator
from gaugewise.core.unreferenced.em import Ends, Figure, climb
from gaugewise.core.unreferenced.patterns import Patterns

_USUAL_STARTS, _FEWEST_STARTS = 200, 10
# In units of `Patterns.cost`: for all starts' first steps, and for the steps of one climb.
_COST_OF_STARTS, _COST_OF_A_CLIMB = 400_000, 5_000_000
_FEWEST_STEPS = 30
ROUGH, _FINE = 1e-6, 1e-11
"""Gains in log-likelihood under which a climb ends."""
_SAME_HEIGHT = 0.002
# Lower maxima can hold an interval's end, if they are no further below the best than this.
_RIVAL_DROP, _MOST_MAXIMA = 6.0, 3


@dataclass(frozen=True)
class Fit:
    """The classes' shares, and the chances of each call shaped (appraiser, category, class)."""

    shares: Floats
    chances: Floats
    log_likelihood: float = -np.inf
    converged: bool = False

    def loosened(self, by: float = 0.001) -> Self:
        """Moved a little off the boundary, which EM would take too long to leave."""
        return replace(
            self,
            shares=(1 - by) * self.shares + by / len(self.shares),
            chances=(1 - by) * self.chances + by / self.chances.shape[1],
        )

    def posterior(self, patterns: Patterns) -> Floats:
        """Each pattern's chances of the classes."""
        logs = patterns.summed(np.log(self.chances)) + np.log(self.shares)
        known = patterns.tallies.known[:, None]
        possible = (known == MISSING) | (known == np.arange(len(self.shares)))
        return np.asarray(special.softmax(np.where(possible, logs, -np.inf), axis=1))


@dataclass(frozen=True)
class Search:
    """What the starts found."""

    maxima: list[Fit]
    """The best first, then its near rivals."""
    starts: int
    reached_best: int
    gain_if_misnamed: float
    """How much likelier the verified parts would be if calls mostly meant another class."""


def climb_all(
    patterns: Patterns,
    shares: Floats,
    chances: Floats,
    tolerance: float = ROUGH,
    figure: Figure | None = None,
    weight: float = 0.0,
) -> Ends:
    """Move a batch of starts, in place, to where EM takes them, pulling on a figure if given."""
    starts, classes = shares.shape
    steps = max(_COST_OF_A_CLIMB // (patterns.cost + 2000), _FEWEST_STEPS)
    steps *= 1 if tolerance >= ROUGH else 10
    ends = Ends(np.empty(starts), np.empty(starts), np.empty(starts, bool))
    by_cell = chances.reshape(starts, -1, classes)
    figure = figure or _certainty(patterns.categories, classes)
    climb(patterns.tallies, shares, by_cell, figure, weight, tolerance, steps, ends)
    return ends


def climbed(patterns: Patterns, start: Fit, tolerance: float = ROUGH) -> Fit:
    """The maximum that EM reaches from one start."""
    shares, chances = start.shares.copy(), start.chances.copy()
    ends = climb_all(patterns, shares[None], chances[None], tolerance)
    return Fit(shares, chances, float(ends.log_likelihood[0]), bool(ends.converged[0]))


def usual_starts(patterns: Patterns) -> int:
    """Fewer for a study of very many patterns, whose one clear maximum every start finds."""
    return min(max(_COST_OF_STARTS // patterns.cost, _FEWEST_STARTS), _USUAL_STARTS)


def search(patterns: Patterns, starts: int, order: Ints) -> Search:
    """Climb from random starts. `order` ranks the appraisers, so that row order changes nothing.

    The starts have a seed of their own: the same data must get the same verdict every time.
    """
    rng, anchored = generator(0), (patterns.tallies.known != MISSING).any()
    heights, named = np.empty(starts), np.ones(starts, bool)
    leaders: list[tuple[bool, Fit]] = []
    for batch in batches(starts, patterns.cost + patterns.appraisers * patterns.diagonal.size):
        shares, chances = _random_starts(patterns, batch, order, rng)
        heights[batch] = climb_all(patterns, shares, chances).log_likelihood
        if anchored:
            named[batch] = _are_well_named(chances, patterns)
        for kind in set(named[batch].tolist()):
            among = np.where(named[batch] == kind, heights[batch], -np.inf)
            leaders += [
                (kind, Fit(shares[start].copy(), chances[start].copy(), among[start]))
                for start in _distinct(among)
            ]
    # One verified part on which most calls were wrong is likeliest if all calls mean their
    # opposite. Such a fit counts only if there is no other.
    counting = heights[named == named.any()]
    fits = [fit for kind, fit in leaders if kind == named.any()]
    chosen = _distinct(np.array([fit.log_likelihood for fit in fits]))
    maxima = [_polished(fits[place], patterns) for place in chosen]
    return Search(
        maxima=sorted(maxima, key=lambda fit: -fit.log_likelihood),
        starts=starts,
        reached_best=int((counting > counting.max() - _SAME_HEIGHT).sum()),
        gain_if_misnamed=heights.max() - counting.max(),
    )


def _random_starts(
    patterns: Patterns, batch: slice, order: Ints, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Even shares, and appraisers who range from blind guessing to being mostly right."""
    skill = (np.arange(batch.start, batch.stop) % 4) ** 2 / 3 * patterns.categories
    diagonal, classes = patterns.diagonal, len(patterns.classes)
    draws = rng.exponential(size=(len(skill), patterns.appraisers, *diagonal.shape))
    draws = draws.take(order, axis=1) + skill[:, None, None, None] * diagonal
    return np.full((len(skill), classes), 1 / classes), draws / draws.sum(axis=2, keepdims=True)


def _distinct(heights: Floats) -> list[int]:
    """The places of the highest maximum and of its near rivals."""
    kept: list[int] = []
    left = heights > heights.max() - _RIVAL_DROP
    while left.any() and len(kept) < _MOST_MAXIMA:
        kept.append(int(np.where(left, heights, -np.inf).argmax()))
        left &= heights < heights[kept[-1]] - _SAME_HEIGHT
    return kept


def _polished(fit: Fit, patterns: Patterns) -> Fit:
    fit = climbed(patterns, fit, _FINE)
    if (patterns.tallies.known != MISSING).any():
        return fit
    names = _best_names(fit.chances[None], patterns)[0]
    return replace(fit, shares=fit.shares[names], chances=fit.chances.take(names, axis=2))


def _best_names(chances: Floats, patterns: Patterns) -> Ints:
    """For a batch of fits, the order of the classes in which the diagonals are largest."""
    tables = chances.sum(axis=1)[:, patterns.classes]
    names = tables.argmax(axis=2)
    for contested in np.flatnonzero((np.diff(np.sort(names)) == 0).any(axis=1)):
        from scipy.optimize import linear_sum_assignment

        names[contested] = linear_sum_assignment(tables[contested], maximize=True)[1]
    return np.asarray(names)


def _are_well_named(chances: Floats, patterns: Patterns) -> Bools:
    in_order = _best_names(chances, patterns) == np.arange(len(patterns.classes))
    return np.asarray(in_order.all(axis=1))


@cache
def _certainty(categories: int, classes: int) -> Figure:
    """A figure that is always 1, for a climb that pulls on nothing."""
    return Figure(0, np.ones(classes, bool), np.ones((categories, classes), bool))
