"""Fits of the nested model: right calls by run, with runs inside appraisers."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from gaugewise.core.arrays import Bools, Floats, Ints, Records
from gaugewise.core.glmm.ascent import INTERCEPT
from gaugewise.core.glmm.fits import Fit, diverging, fit_of
from gaugewise.core.glmm.links import Link, binomial_maximum, predictor, probability
from gaugewise.core.glmm.nested_integral import APPRAISER, RUN
from gaugewise.core.glmm.nested_search import search
from gaugewise.core.glmm.searches import new_searches
from gaugewise.core.glmm.smoothing import TRAPEZOID, hermite_rule


class _Precision(NamedTuple):
    """A rule of integration, and the gain under which a search with it ends."""

    rule: Records
    tolerance: float


_EXACT, _QUICK = _Precision(TRAPEZOID, 1e-9), _Precision(hermite_rule(5), 1e-3)
_STARTING_VARIANCES = ((0, 0), (1, 0.1), (0.1, 1), (25, 25))
_SAME_PEAK, _SAME_MAXIMUM = 0.02, 1e-7


class NestedModel:
    """`calls` and `appraiser` have an entry for each run, in the order of the appraisers."""

    names: tuple[str, ...] = ("intercept", "sd_appraiser", "sd_trial")
    ceilings: Floats = np.array([np.inf, 300.0, 300.0]) ** 2

    def __init__(self, calls: Ints, appraiser: Ints, link: Link) -> None:
        self.calls, self.appraiser, self.link = calls, appraiser, link
        self.starts = np.concatenate([[0], np.bincount(appraiser).cumsum()])
        self.appraisers = len(self.starts) - 1
        self.free: Bools = np.array([True, self.appraisers > 1, len(calls) > self.appraisers])
        self.tested: Bools = np.array([False, True, True])
        self.df: Ints = np.array([0, self.appraisers - 1, len(calls) - self.appraisers])
        self.dwarfs_link: Bools = np.zeros(3, bool)
        self.cost = 4.0 * len(calls)

    def fit(self, hits: Ints) -> tuple[Fit, Fit]:
        """The null model and the full one, exactly."""
        right, calls = hits.sum(), self.calls.sum()
        centre = float(predictor(right / calls, self.link))
        null = Fit(np.array([centre, 0, 0]), float(binomial_maximum(right, calls)))
        if self._unanimous(hits):
            return null, self._limit(hits, _EXACT)
        starts = np.array([(centre, *variances) for variances in _STARTING_VARIANCES]) * self.free
        runs, by_appraiser = self._runs(hits[None]), np.zeros(self.appraisers)
        peaks = self._search(runs, new_searches(starts, self.free, self.ceilings), _QUICK)
        # Starts that have plainly reached one peak need only one exact search.
        apart = np.abs(peaks["parameters"][:, None] - peaks["parameters"]).max(axis=2) > _SAME_PEAK
        found = self._search(runs, peaks[~np.tril(~apart, -1).any(axis=1)], _EXACT)
        highest = found[[np.argmax(found["value"] >= found["value"].max() - _SAME_MAXIMUM)]]
        best = fit_of(highest[0])
        if (best.parameters > 0.99 * self.ceilings).any():
            return null, replace(best, steps=-abs(best.steps))
        highest["free"] = False
        self._search(runs, highest, _EXACT, by_appraiser)
        return null, replace(best, effects=(by_appraiser, runs["effect"].ravel()))

    def simulate(self, parameters: Floats, rng: Generator, count: int) -> Ints:
        """A batch drawn from the model."""
        intercept, appraiser, trial = parameters
        eta = np.full((count, 1), intercept)
        if appraiser:
            shared = rng.normal(0, np.sqrt(appraiser), (count, self.appraisers))
            eta = eta + shared[:, self.appraiser]
        if trial:
            eta = eta + rng.normal(0, np.sqrt(trial), (count, len(self.calls)))
        return rng.binomial(self.calls, probability(eta, self.link))

    def refit(self, batch: Ints, start: Floats, with_null: bool) -> Floats:
        """The parameters and the statistic of each study. Each search starts at the null fit."""
        del start, with_null
        hits, calls = batch.sum(axis=1), self.calls.sum()
        starts = np.zeros((len(batch), len(self.names)))
        starts[:, INTERCEPT] = predictor(hits / calls, self.link)
        found = new_searches(starts, self.free, self.ceilings, np.arange(len(batch)))
        runs, limiting = self._runs(batch), self._unanimous(batch)
        found[~limiting] = self._quick(runs, found[~limiting])

        kinds, kind = np.unique(batch[limiting], axis=0, return_inverse=True)
        for index, study in enumerate(kinds):
            limit, rows = self._limit(study, _QUICK), np.flatnonzero(limiting)[kind == index]
            found["parameters"][rows], found["value"][rows] = limit.parameters, limit.log_likelihood
            found["steps"][rows] = limit.steps

        gain = np.maximum(found["value"] - binomial_maximum(hits, calls), 0)
        statistic = np.where(found["steps"] < 0, np.nan, 2 * gain)
        return np.column_stack([found["parameters"], statistic])

    def restriction(self, hits: Ints) -> Floats:
        """V = 1 / the information in all calls + appraiser / appraisers + trial / runs."""
        information = self._information(hits.sum() / self.calls.sum(), self.calls.sum())
        return np.array([1 / information, 1 / self.appraisers, 1 / len(self.calls)])

    def searcher(self, hits: Ints) -> Callable[[Records], Records]:
        """A function that runs searches on this study, as exactly as refits."""
        return partial(self._quick, self._runs(hits[None]))

    def _quick(self, runs: Records, searches: Records) -> Records:
        """By the short rule, and again by the exact one where that fails."""
        found = self._search(runs, searches, _QUICK)
        if (failed := found["steps"] < 0).any():
            found[failed] = self._search(runs, searches[failed], _EXACT)
        return found

    def _unanimous(self, hits: Ints) -> Bools:
        return np.asarray(((hits == 0) | (hits == self.calls)).all(axis=-1))

    def _limit(self, hits: Ints, precision: _Precision) -> Fit:
        """Every run is all right or all wrong, so the SDs swamp the link's own noise.

        The trial effect then stands in for that noise: a probit model with one call a run.
        """
        right = (hits > 0).astype(int)
        if right.all() or not right.any():
            return Fit(np.array([diverging(right.mean()), np.nan, np.nan]), 0.0)
        by_appraiser = np.bincount(self.appraiser, right) / np.diff(self.starts)
        if np.isin(by_appraiser, (0, 1)).all():
            value = binomial_maximum(by_appraiser.sum(), len(by_appraiser))
            return Fit(np.array([diverging(by_appraiser.mean()), np.inf, np.nan]), float(value))
        single = NestedModel(np.ones_like(right), self.appraiser, "probit")
        searches = new_searches(np.zeros((1, 3)), self.free & [True, True, False], self.ceilings)
        fit = fit_of(single._search(single._runs(right[None]), searches, precision)[0])
        between = np.inf if fit.parameters[APPRAISER] else np.nan
        return replace(fit, parameters=np.array([diverging(right.mean()), between, np.inf]))

    def _runs(self, batch: Ints) -> Records:
        """The counts as the kernel takes them."""
        share = (batch + 0.5) / (self.calls + 1)
        runs = np.empty(batch.shape, RUN)
        runs["hits"], runs["calls"] = batch, self.calls
        runs["guess"] = predictor(share, self.link)
        runs["information"] = self._information(share, self.calls)
        return runs

    def _information(self, share: Floats, calls: Ints) -> Floats:
        """calls p'^2 / (p (1 - p)), where p is the share."""
        variance = share * (1 - share)
        if self.link == "logit":
            return calls * variance
        return calls * np.exp(-(predictor(share, "probit") ** 2)) / (2 * np.pi * variance)

    def _search(
        self,
        runs: Records,
        searches: Records,
        precision: _Precision,
        appraiser_effects: Floats | None = None,
    ) -> Records:
        found, probit = searches.copy(), self.link == "probit"
        effects = np.empty(self.appraisers) if appraiser_effects is None else appraiser_effects
        search(runs, self.starts, probit, precision.rule, precision.tolerance, found, effects)
        return found
