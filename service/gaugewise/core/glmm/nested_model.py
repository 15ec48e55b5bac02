"""Fits of the nested model: right calls by run, with runs inside appraisers."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from gaugewise.core.arrays import Bools, Floats, Ints
from gaugewise.core.glmm.fits import Fit, diverging, from_row
from gaugewise.core.glmm.links import Link, binomial_maximum, predictor, probability
from gaugewise.core.glmm.nested_search import CEILING, search


def _half_rule(size: int) -> Floats:
    nodes, weights = np.polynomial.hermite_e.hermegauss(size)
    whole = np.array([nodes, weights * np.exp(nodes**2 / 2) / weights.sum()])
    return np.ascontiguousarray(whole[:, size // 2 :])


# Each rule with the gain under which its search ends. The last step's gain is added unseen.
_EXACT = np.empty((2, 0)), 1e-9
_QUICK = _half_rule(5), 1e-3
_STARTS = ((0, 0), (1, 0.1), (0.1, 1), (25, 25))
_SAME = 1e-7


class NestedModel:
    """`calls` and `appraiser` have an entry for each run, in the order of the appraisers."""

    names: tuple[str, ...] = ("intercept", "sd_appraiser", "sd_trial")

    def __init__(self, calls: Ints, appraiser: Ints, link: Link) -> None:
        self.calls, self.appraiser, self.link = calls, appraiser, link
        self.starts = np.concatenate([[0], np.bincount(appraiser).cumsum()])
        appraisers = len(self.starts) - 1
        self.free: Bools = np.array([True, appraisers > 1, len(calls) > appraisers])
        self.tested: Bools = np.array([False, True, True])
        self.cost = 4.0 * len(calls)

    def fit(self, hits: Ints) -> tuple[Fit, Fit]:
        """The null model and the full one, exactly."""
        total = hits.sum(), self.calls.sum()
        centre = float(predictor(total[0] / total[1], self.link))
        null = Fit(np.array([centre, 0, 0]), float(binomial_maximum(*total)))
        if self._unanimous(hits):
            return null, self._limit(hits, _EXACT)
        starts = np.array([(centre, *start) for start in _STARTS]) * self.free
        found = self._search(np.tile(hits, (len(starts), 1)), starts, self.free, _EXACT)[0]
        best = from_row(found[np.argmax(found[:, 3] >= found[:, 3].max() - _SAME)])
        effects = self._search(hits[None], best.parameters, np.zeros(3, bool), _EXACT)[1]
        if (best.parameters[1:] > 0.99 * CEILING).any():
            return null, replace(best, steps=-abs(best.steps))
        return null, replace(best, effects=(effects[2, : len(self.starts) - 1], effects[1]))

    def simulate(self, parameters: Floats, rng: Generator, count: int) -> Ints:
        """A batch drawn from the model."""
        eta = np.full((count, 1), parameters[0])
        if parameters[1]:
            shared = rng.normal(0, np.sqrt(parameters[1]), (count, len(self.starts) - 1))
            eta = eta + shared[:, self.appraiser]
        if parameters[2]:
            eta = eta + rng.normal(0, np.sqrt(parameters[2]), (count, len(self.calls)))
        return rng.binomial(self.calls, probability(eta, self.link))

    def refit(self, batch: Ints, start: Floats, with_null: bool) -> Floats:
        """The parameters and the statistic of each study. Each search starts at the null fit."""
        del start, with_null
        hits, calls = batch.sum(axis=1), self.calls.sum()
        limiting = self._unanimous(batch)
        starts = np.zeros((len(batch), 3))
        starts[:, 0] = predictor(hits / calls, self.link)
        found = np.empty((len(batch), 5))
        found[~limiting] = self._search(batch[~limiting], starts[~limiting], self.free, _QUICK)[0]
        if (again := ~limiting & (found[:, 4] < 0)).any():
            found[again] = self._search(batch[again], starts[again], self.free, _EXACT)[0]
        kinds, kind = np.unique(batch[limiting], axis=0, return_inverse=True)
        limits = [self._limit(study, _QUICK) for study in kinds]
        rows = [(*fit.parameters, fit.log_likelihood, fit.steps) for fit in limits]
        found[limiting] = np.reshape(rows, (-1, 5))[kind]
        gain = np.maximum(found[:, 3] - binomial_maximum(hits, calls), 0)
        found[:, 3] = np.where(found[:, 4] < 0, np.nan, 2 * gain)
        return found[:, :4]

    def constrained(self, hits: Ints, start: Floats, held: int) -> Fit:
        """The best fit with one parameter held at its start."""
        free = self.free & (np.arange(3) != held)
        return from_row(self._search(hits[None], start, free, _QUICK)[0][0])

    def _unanimous(self, hits: Ints) -> Bools:
        return np.asarray(((hits == 0) | (hits == self.calls)).all(axis=-1))

    def _limit(self, hits: Ints, precision: tuple[Floats, float]) -> Fit:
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
        fit = from_row(single._search(right[None], np.zeros(3), free, precision)[0][0])
        between = np.inf if fit.parameters[1] else np.nan
        return replace(fit, parameters=np.array([diverging(right.mean()), between, np.inf]))

    def _search(
        self, batch: Ints, starts: Floats, free: Bools, precision: tuple[Floats, float]
    ) -> tuple[Floats, Floats]:
        runs = np.empty((*batch.shape, 4))
        share = (batch + 0.5) / (self.calls + 1)
        runs[..., 0], runs[..., 1], runs[..., 2] = batch, self.calls, predictor(share, self.link)
        spread = share * (1 - share)
        slope = spread if self.link == "logit" else np.exp(-(runs[..., 2] ** 2) / 2) / 2.5066
        runs[..., 3] = self.calls * slope**2 / spread
        found, effects = np.empty((len(batch), 5)), np.zeros((3, len(self.calls)))
        found[:, :3] = starts
        search(runs, self.starts, found, free, self.link == "probit", *precision, effects)
        return found, effects
