"""What the two random-effects models have in common, as the rest of the package sees them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.random import Generator

from gaugewise.core.arrays import Bools, Floats, Ints, Records


@dataclass(frozen=True)
class Fit:
    """Parameters are the intercept, then variances: infinite if diverging, NaN if undefined."""

    parameters: Floats
    log_likelihood: float
    steps: int = 0
    """Negative if the search did not converge."""
    error: float = 0.0
    """An estimate of the integration's error in the log-likelihood."""
    effects: tuple[Floats, ...] = field(default=())
    """Posterior means; none under separation."""

    @property
    def separated(self) -> bool:
        """Whether the maximum lies at infinity."""
        return not np.isfinite(self.parameters).all()


class Model(Protocol):
    """A model on one design. `hits` are counts in that design; a batch has one more axis."""

    names: tuple[str, ...]
    free: Bools
    """Which parameters the design can estimate; the others stay at zero."""
    tested: Bools
    """Which parameters the null model holds at zero."""
    df: Ints
    """Each variance's degrees of freedom, as in an analysis of variance."""
    dwarfs_link: Bools
    """Which SDs a good gauge makes far wider than the link."""
    ceilings: Floats
    """The largest values that a search tries."""
    cost: float
    """Of one refit, as the resampling engine counts it."""

    def fit(self, hits: Ints) -> tuple[Fit, Fit]:
        """The null model and the full one, exactly."""

    def simulate(self, parameters: Floats, rng: Generator, count: int) -> Ints:
        """A batch drawn from the model."""

    def refit(self, batch: Ints, start: Floats, with_null: bool) -> Floats:
        """A row for each study: the parameters, then the statistic if asked for, or else 0.

        The last column is NaN if the fit failed.
        """

    def restriction(self, hits: Ints) -> Floats:
        """The intercept's variance by normal theory, as in `ascent.intercept_variance`."""

    def searcher(self, hits: Ints) -> Callable[[Records], Records]:
        """A function that runs searches on this study, as exactly as refits."""


def fit_of(search: np.void) -> Fit:
    """How one search for the maximum likelihood ended."""
    return Fit(search["parameters"].copy(), float(search["value"]), int(search["steps"]))


def diverging(share: float) -> float:
    """The intercept that keeps a share of hits while the SDs grow without bound."""
    return np.nan if share == 0.5 else np.inf if share > 0.5 else -np.inf
