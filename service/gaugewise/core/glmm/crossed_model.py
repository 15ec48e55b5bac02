"""Fits of the crossed model: accepts by part and appraiser."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from gaugewise.core.arrays import Bools, Floats, Ints
from gaugewise.core.glmm.ascent import INTERCEPT
from gaugewise.core.glmm.crossed_cells import APPRAISER, INTERACTION, PART, Cells, gather
from gaugewise.core.glmm.crossed_rules import ladder
from gaugewise.core.glmm.crossed_search import CEILINGS, search
from gaugewise.core.glmm.fits import Fit, diverging
from gaugewise.core.glmm.links import (
    LATENT_VARIANCE,
    Link,
    binomial_maximum,
    predictor,
    probability,
)

_NO_EFFECTS = np.empty(0)
_ALL_HELD = np.zeros(4, bool)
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


def point_seconds(patterns: int, appraisers: int, trials: int) -> float:
    """A forecast of the time of the likelihood at one set of appraiser effects."""
    nodes = 17 * max(appraisers * trials, 9) ** 0.5
    return float(
        1e-9 * appraisers * nodes * (15 + 9 * min(trials + 1, patterns * appraisers) + patterns)
    )


class CrossedModel:
    """`calls` is shaped (parts, appraisers)."""

    names: tuple[str, ...] = ("intercept", "sd_appraiser", "sd_part", "sd_interaction")

    def __init__(self, calls: Ints, link: Link) -> None:
        self.calls, self.link = calls, link
        shared = bool(((calls > 0).sum(axis=1) > 1).any())
        self.free: Bools = np.array([True, calls.shape[1] > 1, True, shared and calls.max() > 1])
        self.tested: Bools = ~_NULL
        self.cost = 2000.0 + 10 * calls.size
        self._ladder = ladder(calls.shape[1])

    def fit(self, hits: Ints) -> tuple[Fit, Fit]:
        """The null model and the full one, exactly."""
        if flawless := self._flawless(hits):
            return flawless, flawless
        cells, pattern = gather(hits, self.calls, self.link)
        null = self.fit_null(hits)
        if self._unanimous_cells(hits):
            return null, self._limit(hits, exact=True)
        inside = null.parameters + (self.free & self.tested)
        fits = [
            self._search(cells, start, self.free, _LAPLACE, _QUICK_GAIN)
            for start in (null.parameters, inside)
        ]
        best = max(fits, key=lambda fit: fit.log_likelihood)
        full, rung = self._exact(cells, best.parameters, self.free)
        if full.log_likelihood < null.log_likelihood + 1e-7:
            full, rung = null, _LAPLACE
        if (reached := full.parameters > 0.99 * CEILINGS).any():
            parameters = np.where(reached, np.inf, np.nan)
            return null, replace(full, parameters=parameters)
        appraisers = self.calls.shape[1]
        effects = np.zeros(appraisers + len(cells.parts))
        self._log_likelihood(cells, full.parameters, rung, effects)
        return null, replace(full, effects=(effects[:appraisers], effects[appraisers:][pattern]))

    def fit_null(self, hits: Ints) -> Fit:
        """The model in which only the parts differ."""
        return self._flawless(hits) or self._search(
            gather(hits, self.calls, self.link)[0], self._start(hits), _NULL, _LAPLACE, _EXACT_GAIN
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
        return np.array([self._refit(hits, start, with_null) for hits in batch])

    def constrained(self, hits: Ints, start: Floats, held: int) -> Fit:
        """The best fit with one parameter held at its start."""
        cells = gather(hits, self.calls, self.link)[0]
        return self._quick(cells, start, self.free & (np.arange(len(self.names)) != held))

    def _refit(self, hits: Ints, start: Floats, with_null: bool) -> Floats:
        if flawless := self._flawless(hits):
            return np.append(flawless.parameters, 0)
        cells, null = gather(hits, self.calls, self.link)[0], None
        if with_null:
            null = self._search(cells, start * _NULL, _NULL, _LAPLACE, _QUICK_GAIN / 100)
            start = null.parameters
        if self._unanimous_cells(hits):
            full = self._limit(hits, exact=False)
        else:
            full = self._quick(cells, start, self.free)
        if full.steps < 0 or (null and null.steps < 0):
            return np.full(len(self.names) + 1, np.nan)
        departs = null and full.parameters[self.tested].any()
        gain = full.log_likelihood - null.log_likelihood if null and departs else 0
        return np.append(full.parameters, 2 * max(gain, 0))

    def _quick(self, cells: Cells, start: Floats, free: Bools) -> Fit:
        """Laplace's fit, corrected by the next rule; a further rule only if they disagree."""
        fit = self._search(cells, start, free, _LAPLACE, _QUICK_GAIN)
        for rung in self._rungs(cells, _QUICK_SECONDS):
            if not fit.parameters[APPRAISER]:
                break
            checked = self._log_likelihood(cells, fit.parameters, rung)
            if abs(checked - fit.log_likelihood) < _QUICK_GAP:
                return replace(fit, log_likelihood=checked)
            if self._seconds(cells, rung) < _QUICK_SEARCH_SECONDS:
                fit = self._search(cells, fit.parameters, free, rung, _QUICK_GAIN)
            else:
                fit = replace(fit, log_likelihood=checked)
        return fit

    def _exact(self, cells: Cells, start: Floats, free: Bools) -> tuple[Fit, int]:
        """Climb the ladder until three rules in a row agree, moving the fit when two do not."""
        fit, last, gaps = self._search(cells, start, free, _LAPLACE, _EXACT_GAIN), _LAPLACE, [0.0]
        if not fit.parameters[APPRAISER]:
            return fit, _LAPLACE
        few = self.calls.shape[1] <= 4
        for last in self._rungs(cells, _EXACT_SECONDS if few else _MANY_APPRAISERS_SECONDS):
            value = self._log_likelihood(cells, fit.parameters, last)
            gaps.append(abs(value - fit.log_likelihood))
            fit = replace(fit, log_likelihood=value)
            if gaps[-1] > _EXACT_GAP / 10 and self._seconds(cells, last) < _SEARCH_SECONDS:
                fit = self._search(cells, fit.parameters, free, last, 10 * _EXACT_GAIN)
            if last > 1 and max(gaps[-2:]) < _EXACT_GAP:
                break
        return replace(fit, error=max(gaps[-1], gaps[-2] / 3)), last

    def _rungs(self, cells: Cells, seconds: float) -> list[int]:
        rungs = range(1, len(self._ladder))
        return [rung for rung in rungs if rung == 1 or self._seconds(cells, rung) <= seconds]

    def _seconds(self, cells: Cells, rung: int) -> float:
        patterns, appraisers = cells.patterns.shape
        each = point_seconds(patterns, appraisers, int(self.calls.max()))
        return self._ladder[rung].points * each

    def _log_likelihood(
        self, cells: Cells, parameters: Floats, rung: int, effects: Floats = _NO_EFFECTS
    ) -> float:
        """A search that may not move, which spares compiling the integral a second time."""
        return self._search(cells, parameters, _ALL_HELD, rung, 1, effects).log_likelihood

    def _search(
        self,
        cells: Cells,
        start: Floats,
        free: Bools,
        rung: int,
        gain: float,
        effects: Floats = _NO_EFFECTS,
    ) -> Fit:
        parameters, rule = np.array(start, float), self._ladder[rung].build()
        found = search(cells, parameters, free, rule, float(gain), effects)
        return Fit(parameters, found.log_likelihood, found.steps)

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

    def _unanimous_cells(self, hits: Ints) -> bool:
        if self.calls.max() == 1:
            return self._coins(hits, axis=0, growing=APPRAISER) is not None
        return not ((hits > 0) & (hits < self.calls)).any()

    def _limit(self, hits: Ints, *, exact: bool) -> Fit:
        """Nobody ever contradicts themselves, so the SDs swamp the link's own noise.

        The interaction then stands in for that noise: a probit model with one call a cell.
        """
        if by_appraiser := self._coins(hits, axis=0, growing=APPRAISER):
            return by_appraiser
        single, accepts = CrossedModel(np.minimum(self.calls, 1), "probit"), np.minimum(hits, 1)
        cells, start = gather(accepts, single.calls, "probit")[0], single._start(accepts)
        if exact:
            fit = single._exact(cells, start, single.free)[0]
        else:
            fit = single._quick(cells, start, single.free)
        growing = np.where(fit.parameters > 0, np.inf, np.nan)
        growing[[INTERCEPT, INTERACTION]] = diverging(accepts.sum() / single.calls.sum()), np.inf
        return replace(fit, parameters=growing)
