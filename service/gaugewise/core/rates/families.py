"""The links, and the simplex and beta distributions."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

from gaugewise.core.arrays import Floats

RateLink = Literal["logit", "probit", "cloglog", "loglog"]
_EDGE = 1e-13


def link_of(mean: Floats, link: RateLink) -> Floats:
    """The linear predictor of a mean."""
    if link in ("cloglog", "loglog"):
        return np.asarray(np.log(-np.log1p(-mean)) if link == "cloglog" else -np.log(-np.log(mean)))
    return np.asarray((special.logit if link == "logit" else special.ndtri)(mean))


def mean_of(eta: Floats, link: RateLink) -> tuple[Floats, Floats]:
    """The mean at a linear predictor, and its derivative."""
    eta = eta.clip(-30, 30)
    if link == "logit":
        mean: Floats = special.expit(eta)
        slope = mean * (1 - mean)
    elif link == "probit":
        mean, slope = special.ndtr(eta), np.exp(-eta * eta / 2) / np.sqrt(2 * np.pi)
    else:
        hazard = np.exp(eta if link == "cloglog" else -eta)
        mean = -np.expm1(-hazard) if link == "cloglog" else np.exp(-hazard)
        slope = hazard * np.exp(-hazard)
    return mean.clip(_EDGE, 1 - _EDGE), slope


class Scores(NamedTuple):
    """Each row's scores by its mean and by its log dispersion, and their expected information."""

    mean: Floats
    dispersion: Floats
    mean_mean: Floats
    mean_dispersion: Floats
    dispersion_dispersion: Floats


class Simplex:
    """Barndorff-Nielsen and Jorgensen's distribution. Its dispersion `s` is sigma squared."""

    @staticmethod
    def deviance(y: Floats, mean: Floats) -> Floats:
        """The unit deviance d."""
        return ((y - mean) / (mean * (1 - mean))) ** 2 / (y * (1 - y))

    def start(self, y: Floats, mean: Floats) -> float:
        """A constant dispersion."""
        return float(self.deviance(y, mean).mean())

    def log_density(self, y: Floats, mean: Floats, s: Floats) -> Floats:
        """Each row's log-likelihood."""
        twice: Floats = np.log(2 * np.pi * s) + 3 * np.log(y * (1 - y)) + self.deviance(y, mean) / s
        return -twice / 2

    def scores(self, y: Floats, mean: Floats, s: Floats) -> Scores:
        """Each row's scores."""
        c, d = mean * (1 - mean), self.deviance(y, mean)
        u, k = (y - mean) / c * (d + 1 / c**2), (3 * s + 1 / c**2) / c
        return Scores(u / s, (d / s - 1) / 2, k / s, np.zeros_like(y), np.full_like(y, 0.5))

    def variance(self, mean: Floats, s: Floats) -> Floats:
        """By erfcx, and by its series where that would cancel."""
        c = mean * (1 - mean)
        t = s * c * c
        z = 1 / np.sqrt(2 * t)
        return c * np.where(
            t < 1e-4, t * (1 - 3 * t + 15 * t * t), 1 - np.sqrt(np.pi) * z * special.erfcx(z)
        )

    def cumulative(self, y: Floats, mean: Floats, s: Floats) -> Floats:
        """The distribution function."""
        h = mean * (1 - mean) * np.sqrt(s * y * (1 - y))
        a, b = (y - mean) / h, (y + mean - 2 * y * mean) / h
        return np.asarray(
            special.ndtr(a) + (0.5 - mean) * np.exp(-a * a / 2) * special.erfcx(b / np.sqrt(2))
        )

    def draw(self, mean: Floats, s: Floats, rng: Generator) -> Floats:
        """Random values, through a mixture of inverse Gaussians."""
        odds, e = mean / (1 - mean), s * (1 - mean) ** 2
        x = rng.wald(odds, 1 / e) + (rng.random(mean.shape) < mean) * odds**2 * e * rng.chisquare(
            1, mean.shape
        )
        return np.asarray(x / (1 + x))


class Beta:
    """The beta distribution by its mean. Its `s` is the precision, a + b."""

    def start(self, y: Floats, mean: Floats) -> float:
        """A constant precision."""
        return max(1 / float(((y - mean) ** 2 / (mean * (1 - mean))).mean()) - 1, 1)

    def log_density(self, y: Floats, mean: Floats, s: Floats) -> Floats:
        """Each row's log-likelihood."""
        a, b = mean * s, (1 - mean) * s
        return np.asarray((a - 1) * np.log(y) + (b - 1) * np.log1p(-y) - special.betaln(a, b))

    def scores(self, y: Floats, mean: Floats, s: Floats) -> Scores:
        """Each row's scores."""
        a, b, whole = mean * s, (1 - mean) * s, special.digamma(s)
        up, down = np.log(y) - special.digamma(a) + whole, np.log1p(-y) - special.digamma(b) + whole
        ta, tb = _trigamma(a), _trigamma(b)
        return Scores(
            s * (up - down),
            a * up + b * down,
            s * s * (ta + tb),
            s * (a * ta - b * tb),
            a * a * ta + b * b * tb - s * s * _trigamma(s),
        )

    def variance(self, mean: Floats, s: Floats) -> Floats:
        """Of a value."""
        return mean * (1 - mean) / (1 + s)

    def cumulative(self, y: Floats, mean: Floats, s: Floats) -> Floats:
        """The distribution function."""
        return np.asarray(special.betainc(mean * s, (1 - mean) * s, y))


def _trigamma(x: Floats) -> Floats:
    """By recurrence and the asymptotic series: good to 1e-10, and ten times as fast as SciPy's."""
    r = 1 / (x + 7)
    q = r * r
    series = r + q / 2 + r * q * (1 / 6 - q * (1 / 30 - q * (1 / 42 - q / 30)))
    return np.asarray(series + sum(1 / (x + k) ** 2 for k in range(7)))


Family = Simplex | Beta
FAMILIES: dict[str, Family] = {"simplex": Simplex(), "beta": Beta()}
