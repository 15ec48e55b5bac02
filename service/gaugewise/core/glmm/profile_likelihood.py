"""Profile log-likelihood curves, and the intervals that they give. See docs/derivations.md."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from gaugewise.core.arrays import Floats, Ints
from gaugewise.core.glmm.ascent import INTERCEPT
from gaugewise.core.glmm.fits import Fit, Model
from gaugewise.core.glmm.profile_walk import Axis, Point, Walk
from gaugewise.core.glmm.searches import new_searches, restricted_value
from gaugewise.core.inference import critical_value
from gaugewise.core.results import Record

# An SD that the study cannot bound under both of these has no bound of any use.
_WIDEST_SD, _WIDEST_MULTIPLE = 50.0, 30.0
_SD_SCALE = 0.5
_DIGITS = 5


class IntervalCurve(Record):
    """The curve from which `profile_low` and `profile_high` are read.

    For an SD it is the profile with the intercept integrated out; below the estimate of `sd_part`
    it is the plain profile.
    """

    values: list[float]
    losses: list[float]
    """Of log-likelihood, from this curve's own peak."""
    cut_off: float
    """The interval holds the values that lose less."""


class LikelihoodProfile(Record):
    """The best log-likelihood with one parameter held at each of `values`."""

    parameter: str
    values: list[float]
    log_likelihoods: list[float]
    interval_curve: IntervalCurve | None = None


class Bounds(NamedTuple):
    """A curve's peak and the interval about it. An open end is infinite."""

    peak: float
    low: float
    high: float


def likelihood_drop(confidence: float) -> float:
    """How far a profile log-likelihood falls at the ends of its large-sample interval."""
    return critical_value(confidence) ** 2 / 2


def intercept_drop(df: float, confidence: float) -> float:
    """(n / 2) log(1 + t^2 / df), which gives Student's interval for n = df + 1 normal means."""
    t = special.stdtrit(df, (1 + confidence) / 2)
    return (df + 1) / 2 * math.log1p(t * t / df)


def intercept_df(model: Model, restriction: Floats, sds: dict[int, Bounds]) -> float:
    """Satterthwaite's 1 / sum(share^2 / df), over the SDs' shares of the intercept's variance.

    The SD with the fewest levels is put at its upper bound, since its estimate may be far too low.
    """
    fewest = min(sds, key=lambda index: model.df[index])
    if math.isinf(sds[fewest].high):
        return float(model.df[fewest])
    terms = {
        index: restriction[index] * (sd.high if index == fewest else sd.peak) ** 2
        for index, sd in sds.items()
    }
    variance = restriction[INTERCEPT] + sum(terms.values())
    return float(1 / sum((term / variance) ** 2 / model.df[i] for i, term in terms.items()))


def sd_drop(df: int, confidence: float) -> float:
    """The large-sample drop, with Bartlett's factor 1 + 1 / (3 df) on one degree of freedom.

    There a 95% interval would cover under 92% without it.
    """
    return likelihood_drop(confidence) * (4 / 3 if df == 1 else 1)


def trace(
    model: Model, hits: Ints, fit: Fit, calls: int, confidence: float
) -> tuple[list[LikelihoodProfile], dict[str, Bounds]]:
    """The profile and the interval of each parameter that the design can estimate."""
    restriction = model.restriction(hits)
    tracer = _Tracer(model, hits, fit, restriction, calls)
    plain, cut = {}, {}
    for index in np.flatnonzero(model.free)[1:].tolist():
        depth = sd_drop(model.df[index], confidence)
        plain[index] = tracer.curve(index, depth, restricted=False)
        cut[index] = tracer.curve(index, depth, restricted=True)
        if model.dwarfs_link[index]:
            # The intercept then grows with the SD, so its integral favours a large one.
            cut[index] = cut[index]._replace(down=plain[index].down)
    tracer.walk([*plain.values(), *cut.values()])
    df = intercept_df(model, restriction, {index: each.bounds() for index, each in cut.items()})
    curve = tracer.curve(INTERCEPT, intercept_drop(df, confidence), restricted=False)
    plain[INTERCEPT] = cut[INTERCEPT] = curve
    for index in plain.keys() - {INTERCEPT}:
        # To see whether an SD can grow for ever within the intercept's own cut-off.
        plain[index].up.depth = max(plain[index].up.depth, curve.up.depth)
    tracer.walk([*plain.values()])
    profiles = []
    for index in sorted(plain):
        values, losses = plain[index].points()
        profiles.append(
            LikelihoodProfile(
                parameter=model.names[index],
                values=values,
                log_likelihoods=[fit.log_likelihood - loss for loss in losses],
                interval_curve=cut[index].record(),
            )
        )
    bounds = {model.names[index]: each.bounds() for index, each in cut.items()}
    if any(plain[index].up.bound() is None for index in plain if index != INTERCEPT):
        # Where an SD can grow for ever, so can the intercept; its own walk may miss that ridge.
        bounds["intercept"] = Bounds(bounds["intercept"].peak, -math.inf, math.inf)
    return profiles, bounds


class _Curve(NamedTuple):
    down: Walk
    up: Walk

    def points(self) -> tuple[list[float], list[float]]:
        fitted = [point for walk in self for point in walk.points if math.isfinite(point.loss)]
        losses = {point.place: max(point.loss, 0.0) for point in fitted}
        places = sorted(losses)
        return [self.up.axis.value(place) for place in places], [losses[place] for place in places]

    def record(self) -> IntervalCurve:
        values, losses = ([round(x, _DIGITS) for x in column] for column in self.points())
        return IntervalCurve(values=values, losses=losses, cut_off=self.up.depth)

    def bounds(self) -> Bounds:
        axis, low, high = self.up.axis, self.down.bound(), self.up.bound()
        floor = -math.inf if axis.parameter == INTERCEPT else 0.0
        return Bounds(
            peak=axis.value(self.down.peak.place),
            low=floor if low is None else low,
            high=math.inf if high is None else high,
        )


class _Tracer:
    """Takes all walks a step at a time together, as one call of a kernel costs as much as a fit."""

    def __init__(self, model: Model, hits: Ints, fit: Fit, restriction: Floats, calls: int) -> None:
        self._search = model.searcher(hits)
        self._first_step = min(max(7 / math.sqrt(calls), 0.1), 0.5)
        widest = np.maximum(_WIDEST_SD, _WIDEST_MULTIPLE * np.sqrt(fit.parameters[1:]))
        self._ceilings = np.minimum(model.ceilings, np.append(np.inf, widest**2))
        # The first of each pair is for the likelihood, the second for the restricted one.
        self._peaks = new_searches(np.tile(fit.parameters, (2, 1)), model.free, self._ceilings)
        self._peaks["restriction"][1] = restriction
        self._peaks[1:] = self._search(self._peaks[1:])
        self._heights = fit.log_likelihood, float(restricted_value(self._peaks)[1])

    def curve(self, index: int, depth: float, *, restricted: bool) -> _Curve:
        """Both sides of a profile, which `walk` then fills."""
        found = self._peaks[int(restricted)]
        parameters = found["parameters"].tolist()
        if index == INTERCEPT:
            axis = Axis(index, parameters[index], math.sqrt(1 + sum(parameters[1:])) / 2)
            end = axis.place(axis.origin + 2 * math.sqrt(self._ceilings[1:].max()))
            place, ends = 0.0, (-end, end)
        else:
            axis = Axis(index, 0.0, _SD_SCALE)
            place = axis.place(math.sqrt(parameters[index]))
            ends = 0.0, max(axis.place(math.sqrt(self._ceilings[index])), place)
        peak = Point(place, 0.0, parameters)
        # Without its peak a curve has no interval: it stays where it is, and both ends are open.
        ends = ends if found["steps"] >= 0 else (place, place)
        return _Curve(*(Walk(axis, peak, end, self._first_step, depth, restricted) for end in ends))

    def walk(self, curves: list[_Curve]) -> None:
        """Until no side of any curve has a next place."""
        walks = list(dict.fromkeys(walk for curve in curves for walk in curve))
        while going := [(w, place) for w in walks if (place := w.next_place()) is not None]:
            walks = [walk for walk, _ in going]
            restricted = np.array([walk.restricted for walk in walks])
            searches = self._peaks[restricted.astype(int)]
            starts = [walk.start(place) for walk, place in going]
            searches["parameters"] = np.minimum(starts, self._ceilings)
            searches["free"][range(len(walks)), [walk.axis.parameter for walk in walks]] = False
            found = self._search(searches)
            plain_height, restricted_height = self._heights
            losses = np.where(
                restricted,
                restricted_height - restricted_value(found),
                plain_height - found["value"],
            )
            # A fit that failed, or was stopped by a ceiling, loses too much. Restricted profiles
            # level off long before a ceiling.
            stopped = (found["parameters"] > 0.99 * self._ceilings).any(axis=1) & ~restricted
            is_finite = np.isfinite(losses + found["parameters"].sum(axis=1))
            trusted = (found["steps"] >= 0) & ~stopped & is_finite
            rows = zip(losses.tolist(), found["parameters"].tolist(), trusted.tolist(), strict=True)
            for (walk, place), row in zip(going, rows, strict=True):
                walk.add(Point(place, *row))
