"""The gauge system that is simulated, and batches of studies drawn from it."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Annotated, Literal

import numpy as np
import scipy
from numpy.random import Generator
from pydantic import Field
from scipy import special

from gaugewise.core.arrays import Bools, Floats, Ints
from gaugewise.core.attribute.calls import Calls
from gaugewise.core.attribute.chain_steps import ChainOptions
from gaugewise.core.attribute.priors import BayesOptions
from gaugewise.core.composite import CompositeOptions
from gaugewise.core.glmm.links import Link
from gaugewise.core.options import Alpha, Options
from gaugewise.core.verdicts.aiag import AiagOptions
from gaugewise.core.verdicts.risk import RiskOptions

Probability = Annotated[float, Field(ge=0, le=1)]


class SimulatedModelOptions(Options):
    """The options of a random-effects model in a simulation."""

    link: Link = "logit"
    replicates: Annotated[int, Field(ge=19, le=10**9)] = 999
    """Refits behind each study's p-value."""


class ScenarioOptions(CompositeOptions):
    """Who judges how often, which calls have the effectiveness in question, and by which rules."""

    appraisers: Annotated[int, Field(ge=1, le=100)] = 3
    trials: Annotated[int, Field(ge=1, le=100)] = 3
    varied: Literal["all", "first_trial", "first_appraiser", "bad_parts"] = "all"
    """The calls that have the effectiveness in question; the others have `base_effectiveness`."""
    base_effectiveness: Probability = 0.8
    part_sd: Annotated[float, Field(ge=0, le=15)] = 0
    """How much parts differ in difficulty, on the logit scale. The mean effectiveness is kept."""
    alpha: Alpha = 0.05
    """A model rejects when its p-value is under this."""
    risk: RiskOptions = Field(default_factory=RiskOptions)
    aiag: AiagOptions = Field(default_factory=AiagOptions)
    lrt_chain: ChainOptions = Field(default_factory=ChainOptions)
    bayes: BayesOptions = Field(default_factory=BayesOptions)
    glmm_nested: SimulatedModelOptions = Field(default_factory=SimulatedModelOptions)
    glmm_crossed: SimulatedModelOptions = Field(default_factory=SimulatedModelOptions)


@dataclass(frozen=True)
class Studies:
    """A batch of simulated studies."""

    calls: Calls
    right: Bools
    """Shaped (studies, appraisers, trials, parts), good parts first; empty with counts only."""

    @cached_property
    def accepts(self) -> Ints:
        """Shaped (studies, parts, appraisers)."""
        return np.ascontiguousarray((self.right == self.good).sum(axis=2).transpose(0, 2, 1))

    @property
    def good(self) -> Bools:
        """Which parts are good."""
        return np.arange(sum(self.calls.parts)) < self.calls.parts[0]

    @cached_property
    def right_by_cell(self) -> Ints:
        """Right calls over the trials, shaped (studies, appraisers, parts)."""
        return np.asarray(self.right.view(np.uint8).sum(axis=2, dtype=np.uint8))


def draw_studies(
    options: ScenarioOptions,
    parts: tuple[int, int],
    effectiveness: float,
    rng: Generator,
    count: int,
    *,
    counts_only: bool = False,
) -> Studies:
    """Studies with so many good and bad parts."""
    chances = _chances(options, effectiveness)
    total = np.repeat(np.array(parts)[:, None], options.appraisers * options.trials, axis=1)
    if counts_only:
        hits: Ints = rng.binomial(total, chances.reshape(-1, 2).T, (count, *total.shape))
        return Studies(Calls.complete(hits, parts, options.trials), np.empty(0, bool))
    chances = chances.repeat(parts, axis=-1)
    if options.part_sd:
        levels, level = np.unique(chances, return_inverse=True)
        centres = np.array([_centre(chance, options.part_sd) for chance in levels])[level]
        chances = special.expit(centres + rng.normal(0, options.part_sd, (count, 1, 1, sum(parts))))
    right = rng.random((count, *chances.shape[-3:])) < chances
    hits = by_class(right, parts).reshape(count, -1, 2).transpose(0, 2, 1)
    return Studies(Calls.complete(hits, parts, options.trials), right)


def by_class(cells: Bools, parts: tuple[int, int]) -> Ints:
    """Sum the last axis, of parts, into good and bad ones."""
    halves = cells[..., : parts[0]], cells[..., parts[0] :]
    return np.stack(
        [half.view(np.uint8).sum(axis=-1, dtype=np.uint32) for half in halves], -1
    ).astype(int)


def _chances(options: ScenarioOptions, effectiveness: float) -> Floats:
    """By appraiser, trial and class."""
    chances = np.full(
        (options.appraisers, options.trials, 2), options.base_effectiveness, dtype=float
    )
    varied = {
        "all": chances,
        "first_appraiser": chances[0],
        "first_trial": chances[:, 0],
        "bad_parts": chances[..., 1],
    }
    varied[options.varied][:] = effectiveness
    return chances


@cache
def _centre(chance: float, sd: float) -> float:
    """The logit about which parts must spread for their mean chance to be this one."""
    if not 1e-9 < chance < 1 - 1e-9:
        return float(special.logit(chance))
    z = np.linspace(-8, 8, 801)
    weights = np.exp(-z * z / 2)
    weights /= weights.sum()
    return float(
        scipy.optimize.brentq(lambda c: weights @ special.expit(c + sd * z) - chance, -300, 300)
    )
