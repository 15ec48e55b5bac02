"""The nested model: are calls equally often right in every run?"""

import numpy as np

from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.glmm.analysis import (
    CONVENTIONS,
    AppraiserEffect,
    Index,
    ModelOptions,
    ModelResult,
    ProfiledEstimate,
    analyse,
)
from gaugewise.core.glmm.links import LATENT_VARIANCE
from gaugewise.core.glmm.nested_integral import APPRAISER, TRIAL
from gaugewise.core.glmm.nested_model import NestedModel
from gaugewise.core.glmm.shares import share, total
from gaugewise.core.method import method
from gaugewise.core.results import Notice
from gaugewise.errors import NotApplicableError

SECONDS_A_RUN = 4e-6
"""Of one refit."""


class TrialEffect(AppraiserEffect):
    """A run's posterior mean, beside its appraiser's."""

    trial: int


class NestedResult(ModelResult):
    """The result of `glmm_nested`. `rr` is the share of latent variance that is not the runs'."""

    sd_trial: ProfiledEstimate
    trial_effects: list[TrialEffect]


def check_nested(ratings: Ratings, _options: ModelOptions) -> None:
    """Raise NotApplicableError unless there are runs to compare."""
    ratings.needed_reference()
    if len(ratings.run_trial) < 2 or ratings.rated.sum(axis=0).max() < 2:
        raise NotApplicableError(
            "The SDs of appraisers and trials cannot be estimated from one run or one part. The "
            "nested model needs two or more appraisers or trials, and two or more parts.",
            code="too_small",
        )


def nested_seconds(ratings: Ratings, options: ModelOptions) -> float:
    """A forecast of the time."""
    return len(ratings.run_trial) * SECONDS_A_RUN * (2 * options.replicates + 400)


@method("attribute", check=check_nested, seconds=nested_seconds)
def glmm_nested(ratings: Ratings, options: ModelOptions) -> NestedResult:
    """Fit link P(right) = intercept + appraiser + trial, with both effects random.

    Source: V. Partovi Nia, Analysis of attribute measurement systems with binary
    random-effects models, MSc thesis, Ferdowsi University of Mashhad, 2004.

    >>> import gaugewise
    >>> truth = [1] * 25 + [0] * 25
    >>> calls = [[[state] * 3, [state] * 3] for state in truth]  # parts, appraisers, trials
    >>> calls[-1][1][0] = 1  # the second appraiser passes a bad part once
    >>> ratings = gaugewise.Ratings.from_array(calls, reference=truth, accept_label=1)
    >>> result = gaugewise.glmm_nested(ratings, replicates=99, seed=1)
    >>> result.sd_appraiser.estimate, result.rr.estimate  # one slip shows no difference
    (0.0, 1.0)
    """
    check_nested(ratings, options)
    calls, latent = ratings.rated.sum(axis=0), LATENT_VARIANCE[options.link]
    model = NestedModel(calls, ratings.run_appraiser, options.link)

    rr = Index(
        value=lambda variances: np.asarray(latent / (latent + np.nansum(variances, axis=1))),
        bounds=lambda sds: share(total([], latent), total(sds.values())),
    )
    hits = ratings.right.sum(axis=0)
    found = analyse(model, hits, int(calls.sum()), model.appraisers, options, {"rr": rr})
    by_appraiser, by_run = found.fit.effects or ((), ())
    warnings = found.warnings
    if not model.free[APPRAISER]:
        message = "With one appraiser `sd_appraiser` cannot be estimated; `rr` is without it."
        warnings.append(Notice(code="one_appraiser", message=message))
    if not model.free[TRIAL]:
        message = "With one trial `sd_trial` cannot be told from `sd_appraiser`, which holds both."
        warnings.append(Notice(code="one_trial", message=message))
    return NestedResult(
        **found.fields,
        appraiser_effects=[
            AppraiserEffect(appraiser=name, estimate=effect)
            for name, effect in zip(ratings.appraisers, by_appraiser, strict=False)
        ],
        trial_effects=[
            TrialEffect(appraiser=ratings.appraisers[who], trial=trial, estimate=effect)
            for who, trial, effect in zip(
                ratings.run_appraiser, ratings.run_trial, by_run, strict=False
            )
        ],
        warnings=warnings,
        conventions=CONVENTIONS,
    )
