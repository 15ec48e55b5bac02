"""Maximum likelihood for independent rows, by Fisher scoring."""

from dataclasses import dataclass

import numpy as np
import scipy

from gaugewise.core import newton
from gaugewise.core.arrays import Floats, Ints
from gaugewise.core.rates.families import Family, RateLink, Scores, Simplex, link_of, mean_of


@dataclass(frozen=True)
class RateModel:
    """link(mean) = x beta, and log dispersion = z gamma. Both matrices are orthogonal."""

    y: Floats
    x: Floats
    z: Floats
    link: RateLink
    family: Family

    def at(self, coefficients: Floats) -> tuple[Floats, Floats, Floats]:
        """Each row's mean, that mean's derivative, and its dispersion."""
        beta, gamma = np.split(coefficients, [self.x.shape[1]])
        return *mean_of(self.x @ beta, self.link), np.exp((self.z @ gamma).clip(-80, 80))

    def log_likelihood(self, coefficients: Floats) -> float:
        """Of all rows."""
        mean, _, s = self.at(coefficients)
        return float(self.family.log_density(self.y, mean, s).sum())

    def scores(self, coefficients: Floats) -> tuple[Floats, Floats, Scores]:
        """The score and expected information of the coefficients, and each row's scores."""
        (mean, slope, s), x, z = self.at(coefficients), self.x, self.z
        rows = self.family.scores(self.y, mean, s)
        mixed = x.T * (rows.mean_dispersion * slope) @ z
        blocks = [
            [x.T * (rows.mean_mean * slope**2) @ x, mixed],
            [mixed.T, z.T * rows.dispersion_dispersion @ z],
        ]
        return np.append(rows.mean * slope @ x, rows.dispersion @ z), np.block(blocks), rows

    def with_constant_dispersion(self, coefficients: Floats, s: float) -> Floats:
        """The coefficients with those of the dispersion replaced."""
        return np.append(coefficients[: self.x.shape[1]], np.log(s) * self.z.mean(axis=0))


@dataclass(frozen=True)
class RateFit:
    """Beta and then gamma, on the orthogonal matrices."""

    coefficients: Floats
    covariance: Floats
    log_likelihood: float | None
    iterations: int
    converged: bool


def maximise(model: RateModel) -> RateFit:
    """Climb from least squares on the link's scale."""
    beta = link_of(model.y, model.link) @ model.x / len(model.y)
    dispersion = model.family.start(model.y, mean_of(model.x @ beta, model.link)[0])

    def propose(at: Floats, _rows: Ints) -> newton.Proposal:
        return _scoring_step(model, at[0])

    found = newton.maximise(
        propose,
        model.with_constant_dispersion(beta, dispersion)[None],
        rounding=1e-13 * len(model.y),
        shortest=1e-10,
        most_points=500,
    )
    (at,) = found.at
    return RateFit(
        coefficients=at,
        covariance=_inverse(model.scores(at)[1]),
        log_likelihood=model.log_likelihood(at),
        iterations=int(found.steps[0]),
        converged=bool(found.converged[0]),
    )


def _scoring_step(model: RateModel, at: Floats) -> newton.Proposal:
    """Fisher's step, expected information^-1 score, cut to a length of at most one."""
    value, (score, information, _) = model.log_likelihood(at), model.scores(at)
    if not np.isfinite(information).all() or not np.isfinite(score).all():
        return newton.one_proposal(value, np.full_like(at, np.nan), last=False)
    step = np.linalg.lstsq(information, score, rcond=1e-15)[0]
    last = float(step @ score) < 1e-14
    step /= max(np.abs(step).max(), 1)
    # The expected information can be far from the observed, so see where the parabola peaks.
    rise = float(step @ score)
    if rise > 1e-9 * (1 + abs(value)):
        gain = model.log_likelihood(at + step) - value
        if gain < rise / 4:
            step *= max(rise / (2 * (rise - gain)), 0.1)
    return newton.one_proposal(value, step, last=last)


def with_standard_errors(model: RateModel, fit: RateFit) -> RateFit:
    """The fit as it is reported.

    A constant simplex dispersion is divided by n - p. Beta takes the observed information.
    """
    (rows, terms), at = model.x.shape, fit.coefficients
    if not isinstance(model.family, Simplex):
        steps = 1e-4 * np.sqrt(np.diag(fit.covariance))
        slopes = [
            (model.scores(at - h)[0] - model.scores(at + h)[0]) / (2 * h.sum())
            for h in np.diag(steps)
        ]
        information = (np.array(slopes) + np.transpose(slopes)) / 2
    else:
        if model.z.shape[1] == 1:
            at = model.with_constant_dispersion(at, model.at(at)[2][0] * rows / (rows - terms))
        information = model.scores(at)[1]
    return RateFit(at, _inverse(information), fit.log_likelihood, fit.iterations, fit.converged)


def _inverse(information: Floats) -> Floats:
    """The covariance; NaN unless the information is that of a peak."""
    if np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > 0:
        return np.asarray(scipy.linalg.pinvh(information))
    return np.full_like(information, np.nan)
