"""Studies without a reference, and plain slow twins of the two models."""

import numpy as np
from scipy import optimize, special

from gaugewise import Ratings
from tests.support.data import own_file, rows_of
from tests.support.gauges import NAMES


def aiag_study_with(verified=False, **fields):
    """The AIAG ratings with no reference, or with that of the five most disputed parts."""
    name = "aiag_partly_verified.csv" if verified else "aiag_without_reference.csv"
    study = {"kind": "attribute", "accept_label": "1", "partial_reference": verified}
    return study | {"observations": rows_of(own_file(name))} | fields


def drawn(rng, miss, false_alarm, parts=50, trials=3, good_share=0.5, spread=None):
    """Calls shaped (parts, appraisers, trials), and each part's truth; 1 passes.

    With `spread`, parts differ in difficulty: a Gamma factor of this SD multiplies their rates.
    """
    good = rng.random(parts) < good_share
    wrong = np.where(good[:, None], false_alarm, miss)
    if spread:
        wrong = wrong * rng.gamma(spread**-2, spread**2, (parts, 1))
    flipped = rng.random((*wrong.shape, trials)) < wrong[:, :, None]
    return (good[:, None, None] ^ flipped) * 1.0, good * 1


def unreferenced(cube, truth=None, verified=(), **fields):
    """The ratings of a cube, with the truth of the parts at the `verified` places."""
    known = [truth[part] if part in verified else None for part in range(len(cube))]
    given = {"accept_label": 1, "categories": [0, 1], "appraisers": NAMES[: np.shape(cube)[1]]}
    return Ratings.from_array(cube, reference=known, partial_reference=True, **given | fields)


def two_class_log_likelihood(cube, good_share, miss, false_alarm, truth=None, verified=()):
    """Part by part and call by call, with no patterns and no logarithms inside."""
    passes, fails = np.nansum(cube, axis=2), np.nansum(1 - cube, axis=2)
    if_good = good_share * ((1 - false_alarm) ** passes * false_alarm**fails).prod(axis=1)
    if_bad = (1 - good_share) * (miss**passes * (1 - miss) ** fails).prod(axis=1)
    for part in verified:
        (if_bad if truth[part] else if_good)[part] = 0
    return np.log(if_good + if_bad).sum()


def two_class_maximum(cube, truth=None, verified=(), *, held=None, extra=lambda point: 0):
    """The height and the point (good share, misses, false alarms), by SciPy and with no EM.

    `held` is a place in the point with its value, and `extra` a term to add.
    """
    appraisers = cube.shape[1]

    def point(logits):
        found = special.expit(logits)
        if held:
            found[held[0]] = held[1]
        return found

    def loss(logits):
        at = point(logits)
        rates = at[1:].reshape(2, appraisers)
        return -two_class_log_likelihood(cube, at[0], *rates, truth, verified) - extra(at)

    start = np.append(0, np.full(2 * appraisers, -2.0))
    bounds = [(-25, 25)] * len(start)
    found = optimize.minimize(loss, start, bounds=bounds, options={"ftol": 1e-14, "gtol": 1e-7})
    return -found.fun, point(found.x)


def part_likelihoods(cube, effects, locations):
    """Shaped (part, location), under logit P(accept) = effect + location."""
    chances = special.expit(np.add.outer(effects, locations))
    passes, fails = np.nansum(cube, axis=2)[:, :, None], np.nansum(1 - cube, axis=2)[:, :, None]
    return (chances**passes * (1 - chances) ** fails).prod(axis=1)


def rasch_calls(rng, effects, locations, trials=3):
    """Calls shaped (parts, appraisers, trials) from that model."""
    chances = special.expit(np.add.outer(locations, effects))
    return (rng.random((*chances.shape, trials)) < chances[:, :, None]) * 1.0
