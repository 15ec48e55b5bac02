"""The priors of the Bayesian method, and the evidence under each."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from gaugewise.core.arrays import Floats
from gaugewise.core.attribute.beta_binomial import (
    Beta,
    likelihood_prior,
    log_bayes_factor,
    moment_prior,
    probability_above,
)
from gaugewise.core.attribute.calls import Calls
from gaugewise.core.options import Options, Strict

PriorName = Literal["laplace", "jeffreys", "empirical_ml", "empirical_moments", "custom"]
JEFFREYS = Beta(0.5, 0.5)


class CustomPrior(Strict):
    """The prior Beta(alpha, beta): worth `alpha` right and `beta` wrong calls."""

    alpha: Annotated[float, Field(ge=1e-6, le=1e6)]
    beta: Annotated[float, Field(ge=1e-6, le=1e6)]


class BayesOptions(Options):
    """Options of `bayes`."""

    prior: PriorName = "jeffreys"
    """The prior that decides. Jeffreys' stands in for an empirical prior that does not exist."""
    custom_prior: CustomPrior | None = None
    """A further prior, reported as `custom`."""
    minimum_effectiveness: Annotated[float, Field(ge=0.001, le=0.999999)] = 0.8
    """The share of right calls that a gauge must reach."""

    @model_validator(mode="after")
    def _custom_is_given(self) -> Self:
        if self.prior == "custom" and self.custom_prior is None:
            raise ValueError('prior "custom" needs custom_prior, such as {"alpha": 9, "beta": 1}.')
        return self


@dataclass(frozen=True)
class Evidence:
    """What the verdict rests on, for one study or a batch."""

    log_bayes_factor: Floats
    probability: Floats
    """Of reaching the minimum on good and on bad parts; NaN for an absent class."""


def find_prior(name: PriorName, calls: Calls, options: BayesOptions) -> Beta | None:
    """The named prior, or None if it does not exist for this study."""
    match name:
        case "laplace":
            return Beta(1, 1)
        case "jeffreys":
            return JEFFREYS
        case "empirical_ml":
            return likelihood_prior(*calls.by_run())
        case "empirical_moments":
            return moment_prior(*calls.by_run())
        case "custom":
            custom = options.custom_prior
            return Beta(custom.alpha, custom.beta) if custom else None


def weigh(calls: Calls, prior: Beta, options: BayesOptions) -> Evidence:
    """The evidence under one prior."""
    factor = log_bayes_factor(*calls.by_run(), prior)
    right, total = (counts[..., 1:] for counts in calls.by_class())
    above = probability_above(right, total, prior, options.minimum_effectiveness)
    return Evidence(factor, np.where(total > 0, above, np.nan))
