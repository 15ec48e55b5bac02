"""The model of `npml` with normal parts, so that the two fits differ in nothing else."""

import math
from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Floats
from gaugewise.core.unreferenced.scores import Mixture, Scores, slopes

# One wrong call in a study of n parts takes an SD of about 2 n.
_LARGEST_SD = 5000.0
_TAILS = 7.0


class NormalParts(NamedTuple):
    """The fit. The parts' mean and SD are on the logit scale."""

    effects: Floats
    mean: float
    sd: float
    log_likelihood: float


def fit_normal_parts(scores: Scores, free: Mixture) -> NormalParts:
    """Maximise from the free fit's effects.

    With sd = sinh(stretch) and mean = shift * cosh(stretch), steps of one size suit any SD.
    """
    from scipy.optimize import minimize

    parts = scores.parts.sum()

    def unpacked(point: Floats) -> tuple[Floats, float, float]:
        shift, stretch = point[:2]
        return point[2:] - point[2:].mean(), shift * math.cosh(stretch), math.sinh(stretch)

    def loss(point: Floats) -> tuple[float, Floats]:
        effects, mean, sd = unpacked(point)
        nodes, mixture = _integrated(scores, effects, mean, sd)
        by_effect, by_location = slopes(scores, mixture)
        by_mean, by_sd, cosh = by_location.sum(), by_location @ nodes, math.hypot(1, sd)
        own = [by_mean * cosh, by_mean * point[0] * sd + by_sd * cosh]
        gradient = np.concatenate([own, by_effect - by_effect.mean()])
        return -mixture.log_likelihood / parts, -gradient / parts

    longest = math.asinh(_LARGEST_SD)
    found = minimize(
        loss,
        np.concatenate([[0, 2], free.effects]),
        jac=True,
        method="L-BFGS-B",
        bounds=[(-50, 50), (-longest, longest), *[(-500, 500)] * len(free.effects)],
        options={"ftol": 1e-13, "gtol": 1e-8},
    )
    effects, mean, sd = unpacked(found.x)
    return NormalParts(effects, mean, abs(sd), -found.fun * parts)


def _integrated(scores: Scores, effects: Floats, mean: float, sd: float) -> tuple[Floats, Mixture]:
    """The trapezoid rule as a mixture, with its standard normal nodes.

    The nodes beyond either end of the grey zone act alike, so each end takes their weight.
    """
    spacing = min(0.5, 1.5 * scores.spacing / max(abs(sd), 1e-9))
    steps = math.ceil(_TAILS / spacing)
    nodes = spacing * np.arange(-steps, steps + 1)
    reach = scores.reach(effects) + 8
    locations, first, group = np.unique(
        (mean + sd * nodes).clip(-reach, reach), return_index=True, return_inverse=True
    )
    weights = np.asarray(np.bincount(group, np.exp(-(nodes**2) / 2)), float)
    return nodes[first], Mixture.at(scores, effects, locations, weights)
