"""Profile log-likelihood curves."""

import numpy as np

from gaugewise.core.arrays import Floats, Ints
from gaugewise.core.glmm.fits import Fit, Model
from gaugewise.core.results import Record

# Past the 1.92 of a 95% interval.
_DEPTH = 2.5
_MOST_POINTS = 7
_ROOT_STEP = 0.7
_WIDEST_SD = 150.0


class Profile(Record):
    """The best log-likelihood with one parameter held at each of `values`."""

    parameter: str
    values: list[float]
    log_likelihoods: list[float]


def profile(model: Model, hits: Ints, fit: Fit, index: int, calls: int) -> Profile:
    """Walk out from the estimate on both sides, in steps that lose about equally much."""
    centre = fit.parameters[index] if index == 0 else np.sqrt(fit.parameters[index])
    points = {float(centre): fit.log_likelihood}
    scale = np.sqrt(1 + fit.parameters[1:].sum()) if index == 0 else 1 + centre
    for side in (-1, 1):
        step = scale * max(2 / np.sqrt(calls), 0.05)
        value, root, trail = centre, 0.0, [fit.parameters]
        for _ in range(_MOST_POINTS):
            value = value + side * step if index == 0 else max(value + side * step, 0)
            if value in points or (index and value > max(_WIDEST_SD, 10 * centre * (index == 2))):
                break
            found = model.constrained(hits, _next_start(trail, index, value), index)
            trail.append(found.parameters)
            points[float(value)] = min(found.log_likelihood, fit.log_likelihood)
            loss = fit.log_likelihood - points[float(value)]
            if loss > _DEPTH:
                break
            step *= min(max(_ROOT_STEP / max(np.sqrt(2 * loss) - root, 1e-3), 0.5), 3)
            root = np.sqrt(2 * loss)
    values = sorted(points)
    return Profile(
        parameter=model.names[index], values=values, log_likelihoods=[points[v] for v in values]
    )


def _next_start(trail: list[Floats], index: int, value: float) -> Floats:
    """Carry on in the direction of the last step."""
    held, last = value if index == 0 else value**2, trail[-1]
    start = last.copy()
    if len(trail) > 1:
        moved = last - trail[-2]
        start += moved * min((held - last[index]) / moved[index], 2)
        start[1:] = start[1:].clip(last[1:] / 2, last[1:] * 2)
    start[index] = held
    return start
