"""Fits of the crossed model: accepts by part and appraiser."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from gaugewise.core.arrays import Bools, Floats, Ints, Records
from gaugewise.core.glmm.ascent import INTERCEPT
from gaugewise.core.glmm.crossed_cells import APPRAISER, INTERACTION, PART, Studies, gather
from gaugewise.core.glmm.crossed_rules import ladder
from gaugewise.core.glmm.crossed_search import search
from gaugewise.core.glmm.fits import Fit, diverging, fit_of
from gaugewise.core.glmm.links import (
    LATENT_VARIANCE,
    Link,
    binomial_maximum,
    predictor,
    probability,
)
from gaugewise.core.glmm.searches import new_searches

_NO_EFFECTS = np.empty(0)
_NULL = np.array([True, False, True, False])
_LAPLACE = 0
"""The ladder's first rung."""
# The gain under which a search ends; its last step is added unseen.
_EXACT_GAIN, _QUICK_GAIN = 1e-6, 2e-3
# Two rules that differ by less than this are taken to agree.
_EXACT_GAP, _QUICK_GAP = 0.002, 0.03
# The forecast seconds that one evaluation may take, and one in a search. With many appraisers the
# fit may warn instead of going on. No clock is read, so results do not depend on the machine.
_EXACT_SECONDS, _MANY_APPRAISERS_SECONDS, _SEARCH_SECONDS = 8, 0.8, 0.02
_QUICK_SECONDS, _QUICK_SEARCH_SECONDS = 0.008, 0.002
# With more trials, the studies of a batch have too few kinds of cell in common to share a lattice.
_MOST_SHARED_TRIALS = 10


def point_seconds(patterns: ArrayLike, appraisers: int, trials: int) -> Floats:
    """A forecast of the time of the likelihood at one set of appraiser effects."""
    nodes = 17 * max(appraisers * trials, 9) ** 0.5
    kinds = np.minimum(trials + 1, np.multiply(patterns, appraisers))
    return np.asarray(1e-9 * appraisers * nodes * (15 + 9 * kinds + patterns))


class CrossedModel:
    """`calls` is shaped (parts, appraisers)."""

    names: tuple[str, ...] = ("intercept", "sd_appraiser", "sd_part", "sd_interaction")
    # One wrong call among thousands of parts puts the part SD in the thousands.
    ceilings: Floats = np.array([np.inf, 200.0, 1e7, 200.0]) ** 2

    def __init__(self, calls: Ints, link: Link) -> None:
        self.calls, self.link, self._trials = calls, link, int(calls.max())
        parts, appraisers = calls.shape
        shared = bool(((calls > 0).sum(axis=1) > 1).any())
        self.free: Bools = np.array([True, appraisers > 1, True, shared and self._trials > 1])
        self.tested: Bools = ~_NULL
        left = max(np.count_nonzero(calls) - parts - appraisers + 1, 1)
        self.df: Ints = np.array([0, appraisers - 1, parts - 1, left])
        self.dwarfs_link: Bools = np.arange(4) == PART
        self.cost = 2000.0 + 10 * calls.size
        self._ladder = ladder(appraisers)

    def fit(self, hits: Ints) -> tuple[Fit, Fit]:
        """The null model and the full one, exactly."""
        if flawless := self._flawless(hits):
            return flawless, flawless
        study, pattern = gather(hits[None], self.calls, self.link)
        null = self._fit_null(hits, study)
        if self._unanimous_cells(hits):
            return null, self._limit(hits, exact=True)
        starts = null.parameters + np.outer([0, 1], self.free & self.tested)
        fits = self._search(study, self._searches(starts, self.free), _LAPLACE, _QUICK_GAIN)
        full, rung = self._exact(study, fits["parameters"][fits["value"].argmax()])
        if full.log_likelihood < null.log_likelihood + 1e-7:
            full, rung = null, _LAPLACE
        if (reached := full.parameters > 0.99 * self.ceilings).any():
            parameters = np.where(reached, np.inf, np.nan)
            return null, replace(full, parameters=parameters)
        appraisers = self.calls.shape[1]
        effects = np.zeros(appraisers + len(study.parts))
        self._value(study, self._searches(full.parameters[None], self.free), rung, effects)
        return null, replace(full, effects=(effects[:appraisers], effects[appraisers:][pattern[0]]))

    def fit_null(self, hits: Ints) -> Fit:
        """The model in which only the parts differ."""
        return self._flawless(hits) or self._fit_null(
            hits, gather(hits[None], self.calls, self.link)[0]
        )

    def simulate(self, parameters: Floats, rng: Generator, count: int) -> Ints:
        """A batch drawn from the model."""
        parts, appraisers = self.calls.shape
        shapes = (1, appraisers), (parts, 1), (parts, appraisers)
        eta = parameters[0] + sum(
            rng.normal(0, np.sqrt(variance), (count, *shape))
            for variance, shape in zip(parameters[1:], shapes, strict=True)
        )
        return rng.binomial(self.calls, probability(eta, self.link))

    def refit(self, batch: Ints, start: Floats, with_null: bool) -> Floats:
        """The parameters of each study, and its statistic if asked for."""
        if self._trials > _MOST_SHARED_TRIALS and len(batch) > 1:
            return np.vstack([self.refit(hits[None], start, with_null) for hits in batch])
        studies, accepts = gather(batch, self.calls, self.link)[0], batch.sum(axis=2)
        mixed = ((accepts > 0) & (accepts < self.calls.sum(axis=1))).any(axis=1)
        starts = np.tile(start * _NULL if with_null else start, (len(batch), 1))
        null = new_searches(starts, _NULL, self.ceilings, np.arange(len(batch)))
        if with_null:
            null[mixed] = self._search(studies, null[mixed], _LAPLACE, _QUICK_GAIN / 100)

        full, finite = null.copy(), mixed & ~self._unanimous_cells(batch)
        full["free"] = self.free
        full[finite] = self._quick(studies, full[finite])
        for study in np.flatnonzero(~finite):
            limit = self._flawless(batch[study]) or self._limit(batch[study], exact=False)
            full["parameters"][study], full["value"][study] = limit.parameters, limit.log_likelihood
            full["steps"][study] = limit.steps

        departs = with_null & mixed & full["parameters"][:, self.tested].any(axis=1)
        statistic = np.where(departs, 2 * np.maximum(full["value"] - null["value"], 0), 0)
        rows = np.column_stack([full["parameters"], statistic])
        rows[(full["steps"] < 0) | (null["steps"] < 0)] = np.nan
        return rows

    def restriction(self, hits: Ints) -> Floats:
        """V = (latent + interaction) / cells + appraiser / appraisers + (pi / 2) part / parts.

        A wide spread of parts is seen only as passes and fails, which tell as much as a median.
        """
        del hits
        (parts, appraisers), cells = self.calls.shape, np.count_nonzero(self.calls)
        noise = LATENT_VARIANCE[self.link] / self.calls.sum()
        return np.array([noise, 1 / appraisers, np.pi / 2 / parts, 1 / cells])

    def searcher(self, hits: Ints) -> Callable[[Records], Records]:
        """A function that runs searches on this study, as exactly as refits."""
        return partial(self._quick, gather(hits[None], self.calls, self.link)[0])

    def _fit_null(self, hits: Ints, study: Studies) -> Fit:
        searches = self._searches(self._start(hits)[None], _NULL)
        return fit_of(self._search(study, searches, _LAPLACE, _EXACT_GAIN)[0])

    def _quick(self, studies: Studies, searches: Records) -> Records:
        """Laplace's fits, corrected by the next rule; a further rule only where they disagree."""
        found = self._search(studies, searches, _LAPLACE, _QUICK_GAIN)
        doubtful, each = np.arange(len(found)), self._point_seconds(studies)[found["study"]]
        for rung in range(1, len(self._ladder)):
            seconds = self._ladder[rung].points * each
            affordable = (rung == 1) | (seconds[doubtful] <= _QUICK_SECONDS)
            doubtful = doubtful[affordable & (found["parameters"][doubtful, APPRAISER] > 0)]
            if not len(doubtful):
                break
            checked = self._value(studies, found[doubtful], rung)
            apart = np.abs(checked - found["value"][doubtful]) >= _QUICK_GAP
            found["value"][doubtful], doubtful = checked, doubtful[apart]
            if not len(doubtful):
                break
            again = doubtful[seconds[doubtful] < _QUICK_SEARCH_SECONDS]
            found[again] = self._search(studies, found[again], rung, _QUICK_GAIN)
        return found

    def _exact(self, study: Studies, start: Floats) -> tuple[Fit, int]:
        """Climb the ladder until three rules in a row agree, moving the fit when two do not."""
        found = self._search(study, self._searches(start[None], self.free), _LAPLACE, _EXACT_GAIN)
        if not found["parameters"][0, APPRAISER]:
            return fit_of(found[0]), _LAPLACE
        allowed = _EXACT_SECONDS if self.calls.shape[1] <= 4 else _MANY_APPRAISERS_SECONDS
        last, gaps, each = _LAPLACE, [0.0], self._point_seconds(study)[0]
        for rung in range(1, len(self._ladder)):
            seconds = self._ladder[rung].points * each
            if rung > 1 and seconds > allowed:
                break
            last, value = rung, self._value(study, found, rung)[0]
            gaps.append(abs(value - found["value"][0]))
            found["value"] = value
            if gaps[-1] > _EXACT_GAP / 10 and seconds < _SEARCH_SECONDS:
                found = self._search(study, found, rung, 10 * _EXACT_GAIN)
            if rung > 1 and max(gaps[-2:]) < _EXACT_GAP:
                break
        return replace(fit_of(found[0]), error=max(gaps[-1], gaps[-2] / 3)), last

    def _point_seconds(self, studies: Studies) -> Floats:
        patterns = studies.starts[1:] - studies.starts[:-1]
        return point_seconds(patterns, self.calls.shape[1], self._trials)

    def _value(
        self, studies: Studies, searches: Records, rung: int, effects: Floats = _NO_EFFECTS
    ) -> Floats:
        """Searches that may not move, which spares compiling the integral a second time."""
        held = searches.copy()
        held["free"] = False
        search(studies, self._ladder[rung].build(), 1.0, held, effects)
        return held["value"]

    def _search(self, studies: Studies, searches: Records, rung: int, gain: float) -> Records:
        found = searches.copy()
        search(studies, self._ladder[rung].build(), gain, found, _NO_EFFECTS)
        return found

    def _searches(self, starts: Floats, free: Bools) -> Records:
        return new_searches(starts, free, self.ceilings)

    def _start(self, hits: Ints) -> Floats:
        """From the share of accepts, and how much of its variance lies within parts."""
        accepts, calls = hits.sum(axis=1), self.calls.sum(axis=1)
        share = accepts.sum() / calls.sum()
        within = (accepts * (calls - accepts)).sum() / max((calls * (calls - 1)).sum(), 1)
        scale = 1 / np.clip(within / (share * (1 - share)), 1e-4, 0.9) ** 2
        latent = LATENT_VARIANCE[self.link]
        return np.array(
            [predictor(share, "probit") * np.sqrt(latent * scale), 0, latent * (scale - 1), 0]
        )

    def _flawless(self, hits: Ints) -> Fit | None:
        """If all calls on each part agree, the parts are coins and the calls add nothing."""
        return self._coins(hits, axis=1, growing=PART)

    def _coins(self, hits: Ints, axis: int, growing: int) -> Fit | None:
        """The limit as one variance grows, if the calls along `axis` always agree."""
        accepts = hits.sum(axis=axis)
        if ((accepts > 0) & (accepts < self.calls.sum(axis=axis))).any():
            return None
        count = np.count_nonzero(accepts)
        parameters = np.array([diverging(count / len(accepts)), np.nan, np.nan, np.nan])
        parameters[growing] = np.inf if 0 < count < len(accepts) else np.nan
        return Fit(parameters, float(binomial_maximum(count, len(accepts))))

    def _unanimous_cells(self, hits: Ints) -> Bools:
        """Whether nobody contradicts themselves: within a cell, or with one trial at all."""
        if self._trials > 1:
            return np.asarray(~((hits > 0) & (hits < self.calls)).any(axis=(-2, -1)))
        accepts = hits.sum(axis=-2)
        return np.asarray(~((accepts > 0) & (accepts < self.calls.sum(axis=0))).any(axis=-1))

    def _limit(self, hits: Ints, *, exact: bool) -> Fit:
        """Nobody ever contradicts themselves, so the SDs swamp the link's own noise.

        The interaction then stands in for that noise: a probit model with one call a cell.
        """
        if by_appraiser := self._coins(hits, axis=0, growing=APPRAISER):
            return by_appraiser
        single, accepts = CrossedModel(np.minimum(self.calls, 1), "probit"), np.minimum(hits, 1)
        study, start = gather(accepts[None], single.calls, "probit")[0], single._start(accepts)
        if exact:
            fit = single._exact(study, start)[0]
        else:
            fit = fit_of(single._quick(study, single._searches(start[None], single.free))[0])
        growing = np.where(fit.parameters > 0, np.inf, np.nan)
        growing[[INTERCEPT, INTERACTION]] = diverging(accepts.sum() / single.calls.sum()), np.inf
        return replace(fit, parameters=growing)
