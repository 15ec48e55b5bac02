"""The crossed model: how much of the variation is the parts?"""

import numpy as np

from gaugewise.core.arrays import Floats, Ints, cross_count, ratio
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
from gaugewise.core.glmm.crossed_cells import APPRAISER
from gaugewise.core.glmm.crossed_model import CrossedModel, point_seconds
from gaugewise.core.glmm.links import LATENT_VARIANCE
from gaugewise.core.glmm.profile_likelihood import Bounds
from gaugewise.core.glmm.shares import share, total
from gaugewise.core.method import method
from gaugewise.core.results import Notice, Record
from gaugewise.errors import NotApplicableError


class PartEffect(Record):
    """A part's posterior mean on the link's scale."""

    part: str
    estimate: float


class CrossedResult(ModelResult):
    """The result of `glmm_crossed`. `rr` is the parts' share of the three variances."""

    sd_part: ProfiledEstimate
    sd_interaction: ProfiledEstimate
    latent_icc: ProfiledEstimate
    """As `rr`, with repeat error counted too."""
    part_effects: list[PartEffect]


def check_crossed(ratings: Ratings, _options: ModelOptions) -> None:
    """Raise NotApplicableError unless parts were judged more than once, as pass or fail."""
    ratings.needed_accept()
    if len(ratings.parts) < 2 or ratings.rated.sum(axis=1).max() < 2:
        raise NotApplicableError(
            "The SD of the parts cannot be estimated. The crossed model needs two or more parts, "
            "and more than one call on a part.",
            code="too_small",
        )


def refit_seconds(parts: int, appraisers: int, trials: int) -> float:
    """A forecast of the time of one refit."""
    patterns = min(parts, (trials + 1) ** min(appraisers, 20))
    return (100 + 10 * appraisers) * float(point_seconds(patterns, appraisers, trials))


def crossed_seconds(ratings: Ratings, options: ModelOptions) -> float:
    """A forecast of the time."""
    trials = int(np.bincount(ratings.run_appraiser).max())
    refit = refit_seconds(len(ratings.parts), len(ratings.appraisers), trials)
    return refit * (2 * options.replicates + 10 + 25 * options.profiles)


@method("attribute", check=check_crossed, seconds=crossed_seconds)
def glmm_crossed(ratings: Ratings, options: ModelOptions) -> CrossedResult:
    """Fit link P(accept) = intercept + appraiser + part + interaction, all three random.

    Source: V. Partovi Nia, Analysis of attribute measurement systems with binary
    random-effects models, MSc thesis, Ferdowsi University of Mashhad, 2004.

    >>> import gaugewise
    >>> accepts = [0, 0, 0, 1, 2, 3, 3, 3]  # of three trials, alike for both appraisers
    >>> calls = [[[int(trial < n) for trial in range(3)]] * 2 for n in accepts]
    >>> ratings = gaugewise.Ratings.from_array(calls, accept_label=1)
    >>> gaugewise.glmm_crossed(ratings, replicates=0).rr.estimate  # only the parts differ
    1.0
    """
    check_crossed(ratings, options)
    hits, calls = (
        _by_cell(ratings, cells) for cells in (ratings.codes == ratings.accept, ratings.rated)
    )
    model = CrossedModel(calls, options.link)
    indices = {
        "rr": _parts_share(0 if model.free.all() else np.nan),
        "latent_icc": _parts_share(LATENT_VARIANCE[options.link]),
    }
    found = analyse(model, hits, int(calls.sum()), calls.shape[1], options, indices)
    by_appraiser, by_part = found.fit.effects or ((), ())
    warnings = found.warnings
    if not model.free.all():
        code = "one_trial" if calls.max() == 1 else "one_appraiser"
        lost = "`sd_interaction`" if model.free[APPRAISER] else "`sd_appraiser`, `sd_interaction`"
        message = (
            f"With {code.replace('_', ' ')} for each part, {lost} and `rr` cannot be estimated; "
            "`latent_icc` can."
        )
        warnings.append(Notice(code=code, message=message))
    elif not found.fit.parameters[1:].any():
        warnings.append(
            Notice(code="rr_undefined", message="All SDs are zero, so `rr` is undefined.")
        )
    return CrossedResult(
        **found.fields,
        appraiser_effects=[
            AppraiserEffect(appraiser=name, estimate=effect)
            for name, effect in zip(ratings.appraisers, by_appraiser, strict=False)
        ],
        part_effects=[
            PartEffect(part=part, estimate=effect)
            for part, effect in zip(ratings.parts, by_part, strict=False)
        ],
        warnings=warnings,
        conventions=CONVENTIONS,
    )


def _parts_share(noise: float) -> Index:
    """part / (appraiser + part + interaction + noise)."""

    def value(variances: Floats) -> Floats:
        appraiser, part, interaction = variances.T
        # Where only the part SD diverges, its share tends to 1.
        flawless = np.isinf(part) & np.isnan(appraiser) & np.isnan(interaction)
        return np.where(flawless, 1, ratio(part, variances.sum(axis=1) + noise))

    def bounds(sds: dict[str, Bounds]) -> tuple[float, float]:
        others = [sd for name, sd in sds.items() if name != "sd_part"]
        return share(total([sds["sd_part"]]), total(others, noise))

    return Index(value, bounds)


def _by_cell(ratings: Ratings, counted: np.ndarray) -> Ints:
    part, run = np.nonzero(counted)
    shape = len(ratings.parts), len(ratings.appraisers)
    return cross_count(part, ratings.run_appraiser[run], shape)
