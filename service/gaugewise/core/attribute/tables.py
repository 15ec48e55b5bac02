"""Minitab's four agreement tables: within, between, and each and all against the reference."""

import numpy as np

from gaugewise.core.arrays import Floats, Ints, defined
from gaugewise.core.attribute.fleiss import Kappas, fleiss_among, fleiss_versus
from gaugewise.core.attribute.kendall import (
    Concordance,
    RankCorrelation,
    concordance,
    rank_correlation,
)
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.inference import proportion, upper_z_test
from gaugewise.core.results import Proportion, Record


class FleissKappa(Record):
    """Fleiss' kappa. `se` holds at kappa = 0: it serves the one-sided test, not an interval."""

    estimate: float | None
    se: float | None
    statistic: float | None
    p_value: float | None


class CategoryKappa(FleissKappa):
    """Fleiss' kappa of one category against all others."""

    category: str


class AgreementTable(Record):
    """The agreement of a group of runs, over the parts that have all of the group's ratings."""

    appraiser: str | None
    """Null in the tables of all appraisers."""
    inspected: int
    matched: int
    rate: Proportion
    fleiss: FleissKappa
    by_category: list[CategoryKappa]
    kendall_w: Concordance | None = None
    """For ordinal ratings, within and between appraisers."""
    kendall_tau: RankCorrelation | None = None
    """For ordinal ratings, against the reference."""


def table_among(ratings: Ratings, appraiser: int | None, confidence: float) -> AgreementTable:
    """How well one appraiser's runs, or all runs, agree with each other."""
    codes, _ = complete_parts(ratings, appraiser)
    count = len(ratings.categories)
    matched = (codes == codes[:, :1]).all(axis=1).sum()
    table = _table(
        ratings, appraiser, proportion(matched, len(codes), confidence), fleiss_among(codes, count)
    )
    if not ratings.ordinal:
        return table
    return table.model_copy(update={"kendall_w": concordance(codes, count)})


def table_versus(ratings: Ratings, appraiser: int | None, confidence: float) -> AgreementTable:
    """How well one appraiser's runs, or all runs, agree with the reference."""
    codes, parts = complete_parts(ratings, appraiser)
    reference, count = ratings.needed_reference()[parts], len(ratings.categories)
    rate = always_right(ratings, appraiser, confidence)
    table = _table(ratings, appraiser, rate, fleiss_versus(codes, reference, count))
    if not ratings.ordinal:
        return table
    return table.model_copy(update={"kendall_tau": rank_correlation(codes, reference, count)})


def always_right(ratings: Ratings, appraiser: int | None, confidence: float) -> Proportion:
    """The share of parts that every one of the group's runs got right."""
    codes, parts = complete_parts(ratings, appraiser)
    matched = (codes == ratings.needed_reference()[parts, None]).all(axis=1).sum()
    return proportion(matched, len(parts), confidence)


def complete_parts(ratings: Ratings, appraiser: int | None) -> tuple[Ints, Ints]:
    """The group's ratings of the parts that it rated in every run, and those parts' rows."""
    runs = slice(None) if appraiser is None else ratings.runs_of(appraiser)
    parts = np.flatnonzero(ratings.rated[:, runs].all(axis=1))
    return ratings.codes[:, runs][parts], parts


def _table(
    ratings: Ratings, appraiser: int | None, rate: Proportion, kappas: Kappas
) -> AgreementTable:
    return AgreementTable(
        appraiser=None if appraiser is None else ratings.appraisers[appraiser],
        inspected=rate.total,
        matched=rate.count,
        rate=rate,
        fleiss=FleissKappa(**_tested(kappas.overall, kappas.overall_variance)),
        by_category=[
            CategoryKappa(category=category, **_tested(kappa, variance))
            for category, kappa, variance in zip(
                ratings.categories, kappas.by_category, kappas.category_variance, strict=True
            )
        ],
    )


def _tested(kappa: Floats, variance: Floats) -> dict[str, float | None]:
    se = np.sqrt(variance)
    test = upper_z_test(kappa, se)
    return {
        "estimate": defined(kappa),
        "se": defined(se),
        "statistic": test.statistic,
        "p_value": test.p_value,
    }
