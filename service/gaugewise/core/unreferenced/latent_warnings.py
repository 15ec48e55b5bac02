"""When the latent class model's figures need care."""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.arrays import Ints
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.results import Notice
from gaugewise.core.unreferenced.independence import FitTest
from gaugewise.core.unreferenced.search import Fit, Search
from gaugewise.core.verdicts.evidence import FEWEST_PARTS
from gaugewise.core.wording import listing, quoted

_ALPHA = 0.05
# Without replicates the statistic decides; independent calls seldom take it this high.
_SUSPECT_STATISTIC = 1.645
_OPPOSED_GAIN = 10.0
_FEWEST_AT_BEST = 3


def latent_warnings(
    ratings: Ratings, classes: Ints, found: Search, test: FitTest | None
) -> list[Notice]:
    """On the model, its classes and the search."""
    return [
        *_model_warnings(test),
        *_class_warnings(ratings, classes, found.maxima[0]),
        *_search_warnings(found),
    ]


def _model_warnings(test: FitTest | None) -> Iterator[Notice]:
    if test is None:
        yield Notice(
            code="fit_not_tested",
            message="Borderline parts would bias the estimated rates, and this design cannot show "
            "whether there are any. That needs four or more calls on a part.",
        )
    elif test.statistic > _SUSPECT_STATISTIC if test.p_value is None else test.p_value <= _ALPHA:
        yield Notice(
            code="borderline_parts",
            message="Wrong calls fall on the same parts more often than chance allows, as with "
            "borderline parts. The estimated rates are then biased, and their intervals too "
            "narrow. Verify the disputed parts.",
        )
    if test and test.p_value is None:
        yield Notice(
            code="no_replicates", message="The test of fit needs `replicates` for a p-value."
        )


def _class_warnings(ratings: Ratings, classes: Ints, fit: Fit) -> Iterator[Notice]:
    def named(categories: Ints) -> str:
        return listing(quoted(ratings.categories[category]) for category in categories)

    if len(absent := np.setdiff1d(np.arange(len(ratings.categories)), classes)):
        yield Notice(
            code="class_not_found",
            message=f"No part has {named(absent)} as its commonest call or its reference, so the "
            "model has no class for that. Such calls count as wrong.",
        )
    if len(small := classes[np.round(fit.shares * len(ratings.parts)) < FEWEST_PARTS]):
        yield Notice(
            code="small_class",
            message=f"Fewer than {FEWEST_PARTS} parts seem to be {named(small)}, so the rates on "
            "such parts say little. Add more of them.",
        )


def _search_warnings(found: Search) -> Iterator[Notice]:
    if found.gain_if_misnamed > _OPPOSED_GAIN:
        yield Notice(
            code="reference_opposes_calls",
            message="Most calls on the verified parts oppose their reference. Either the "
            "appraisers share a blind spot, or the reference is coded the other way round.",
        )
    if found.reached_best < _FEWEST_AT_BEST:
        yield Notice(
            code="few_starts_at_best",
            message=f"Only {found.reached_best} of {found.starts:,} starts reached the best fit, "
            "so a better one may exist. Ask for more `starts`.",
        )
    if not found.maxima[0].converged:
        yield Notice(
            code="not_converged", message="The fit did not converge; distrust its figures."
        )
