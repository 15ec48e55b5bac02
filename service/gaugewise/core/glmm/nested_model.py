"""Fits of the nested model: right calls by run, with runs inside appraisers."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from gaugewise.core.arrays import Bools, Floats, Ints, Records
from gaugewise.core.glmm.ascent import INTERCEPT
from gaugewise.core.glmm.fits import Fit, diverging
from gaugewise.core.glmm.links import Link, binomial_maximum, predictor, probability
from gaugewise.core.glmm.nested_integral import APPRAISER, RUN
from gaugewise.core.glmm.nested_search import CEILINGS, Found, search
from gaugewise.core.glmm.smoothing import TRAPEZOID, hermite_rule


class _Precision(NamedTuple):
    """A rule of integration, and the gain under which a search with it ends."""

    rule: Records
    tolerance: float


_EXACT, _QUICK = _Precision(TRAPEZOID, 1e-9), _Precision(hermite_rule(5), 1e-3)
_STARTING_VARIANCES = ((0, 0), (1, 0.1), (0.1, 1), (25, 25))
_SAME_MAXIMUM = 1e-7
_ALL_HELD = np.zeros(3, bool)


class NestedModel:
    """`calls` and `appraiser` have an entry for each run, in the order of the appraisers."""

    names: tuple[str, ...] = ("intercept", "sd_appraiser", "sd_trial")

    def __init__(self, calls: Ints, appraiser: Ints, link: Link) -> None:
        self.calls, self.appraiser, self.link = calls, appraiser, link
        self.starts = np.concatenate([[0], np.bincount(appraiser).cumsum()])
        self.appraisers = len(self.starts) - 1
        self.free: Bools = np.array([True, self.appraisers > 1, len(calls) > self.appraisers])
        self.tested: Bools = np.array([False, True, True])
        self.cost = 4.0 * len(calls)

    def fit(self, hits: Ints) -> tuple[Fit, Fit]:
        """The null model and the full one, exactly."""
        right, calls = hits.sum(), self.calls.sum()
        centre = float(predictor(right / calls, self.link))
        null = Fit(np.array([centre, 0, 0]), float(binomial_maximum(right, calls)))
        if self._unanimous(hits):
            return null, self._limit(hits, _EXACT)
        starts = np.array([(centre, *variances) for variances in _STARTING_VARIANCES]) * self.free
        found = self._search(self._runs(np.tile(hits, (len(starts), 1))), starts, self.free, _EXACT)
        highest = found.log_likelihood >= found.log_likelihood.max() - _SAME_MAXIMUM
        best = _fit_of(found, int(np.argmax(highest)))
        if (best.parameters > 0.99 * CEILINGS).any():
            return null, replace(best, steps=-abs(best.steps))
        runs, by_appraiser = self._runs(hits[None]), np.zeros(self.appraisers)
        self._search(runs, best.parameters[None], _ALL_HELD, _EXACT, by_appraiser)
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
        parameters, values = np.empty_like(starts), np.empty(len(batch))
        steps = np.zeros(len(batch), int)

        limiting = self._unanimous(batch)
        pending = ~limiting
        for precision in (_QUICK, _EXACT):
            if pending.any():
                runs = self._runs(batch[pending])
                found = self._search(runs, starts[pending], self.free, precision)
                parameters[pending], values[pending] = found.parameters, found.log_likelihood
                steps[pending] = found.steps
                pending = steps < 0

        kinds, kind = np.unique(batch[limiting], axis=0, return_inverse=True)
        for index, study in enumerate(kinds):
            limit, rows = self._limit(study, _QUICK), np.flatnonzero(limiting)[kind == index]
            parameters[rows], values[rows] = limit.parameters, limit.log_likelihood
            steps[rows] = limit.steps

        gain = np.maximum(values - binomial_maximum(hits, calls), 0)
        return np.column_stack([parameters, np.where(steps < 0, np.nan, 2 * gain)])

    def constrained(self, hits: Ints, start: Floats, held: int) -> Fit:
        """The best fit with one parameter held at its start."""
        free = self.free & (np.arange(len(self.names)) != held)
        return _fit_of(self._search(self._runs(hits[None]), start[None], free, _QUICK))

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
        free = self.free & np.array([True, True, False])
        fit = _fit_of(single._search(single._runs(right[None]), np.zeros((1, 3)), free, precision))
        between = np.inf if fit.parameters[APPRAISER] else np.nan
        return replace(fit, parameters=np.array([diverging(right.mean()), between, np.inf]))

    def _runs(self, batch: Ints) -> Records:
        """The counts as the kernel takes them. A run's information is calls p'^2 / (p (1 - p))."""
        share = (batch + 0.5) / (self.calls + 1)
        guess, variance = predictor(share, self.link), share * (1 - share)
        slope = variance if self.link == "logit" else np.exp(-(guess**2) / 2) / 2.5066
        runs = np.empty(batch.shape, RUN)
        runs["hits"], runs["calls"] = batch, self.calls
        runs["guess"], runs["information"] = guess, self.calls * slope**2 / variance
        return runs

    def _search(
        self,
        runs: Records,
        starts: Floats,
        free: Bools,
        precision: _Precision,
        appraiser_effects: Floats | None = None,
    ) -> Found:
        count, probit = len(runs), self.link == "probit"
        found = Found(starts.copy(), np.empty(count), np.empty(count, int))
        effects = np.empty(self.appraisers) if appraiser_effects is None else appraiser_effects
        search(runs, self.starts, free, probit, precision.rule, precision.tolerance, found, effects)
        return found


def _fit_of(found: Found, study: int = 0) -> Fit:
    return Fit(found.parameters[study], float(found.log_likelihood[study]), int(found.steps[study]))
