"""Attribute agreement analysis: who agrees with whom, and with the reference."""

from collections.abc import Iterator
from itertools import chain
from typing import Annotated

import numpy as np
from pydantic import Field

from gaugewise.core.arrays import ratio
from gaugewise.core.attribute.coefficients import Coefficients, coefficients
from gaugewise.core.attribute.pairs import Pair, omitted_tables, pairs
from gaugewise.core.attribute.part_resampling import (
    PartResamplingOptions,
    ResampledFigure,
    coefficient_sums,
    fleiss_sums,
    pair_sums,
    resample_parts,
    resampling_seconds,
)
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.attribute.tables import AgreementTable, table_among, table_versus
from gaugewise.core.attribute.two_raters import Weights, weight_matrix
from gaugewise.core.inference import EXACT_INTERVAL
from gaugewise.core.labels import all_numbers, natural_key
from gaugewise.core.method import method
from gaugewise.core.results import Notice, Record, Result
from gaugewise.core.wording import counted, listing, percent, quoted
from gaugewise.errors import NotApplicableError

RARE_CLASS = 0.2
CONVENTIONS = {
    "matched": "A part matches when all its ratings in the group are equal; no majority vote.",
    "interval": EXACT_INTERVAL,
    "versus_reference": "Each run's Fleiss kappa against the reference, averaged, as in Minitab.",
    "pairs": "Trial k is paired with trial k, and the paired calls count as independent.",
    "weights": "Distances are steps in the order of the categories, not differences of values.",
    "bowker": "3 degrees of freedom as in ISO 22514-7, also with empty cells; 1 with one trial.",
}


class AgreementOptions(PartResamplingOptions):
    """Options of `agreement`."""

    weights: Weights = "none"
    """Partial credit for near misses in `pairs` and `coefficients`; needs ordered categories."""
    kappa_minimum: Annotated[float, Field(ge=0, le=1)] = 0.75
    """Each pair's Cohen kappa is tested against this value."""


class PartAgreement(Record):
    """How the calls on one part fell."""

    part: str
    reference: str | None
    counts: dict[str, int]
    """Calls by category."""
    disagreement: float | None
    """The share of the part's pairs of calls that differ; null with one call."""
    wrong: int | None
    """Calls that differ from the reference."""


class AgreementResult(Result):
    """The result of `agreement`. A table that cannot exist is null."""

    categories: list[str]
    within: list[AgreementTable] | None
    """Each appraiser with two or more trials."""
    versus_reference: list[AgreementTable] | None
    between: AgreementTable | None
    all_versus_reference: AgreementTable | None
    pairs: list[Pair]
    coefficients: Coefficients | None
    parts: list[PartAgreement]
    """Most disputed first."""
    resampled: list[ResampledFigure] | None = None
    """Intervals from resampling parts; null without `replicates`."""


def check_agreement(ratings: Ratings, options: AgreementOptions) -> None:
    """Raise NotApplicableError if the options ask for what the study cannot give."""
    ordered = ratings.ordinal or len(ratings.categories) <= 2 or all_numbers(ratings.categories)
    if options.weights != "none" and not ordered:
        raise NotApplicableError(
            "`weights` need ordered categories. Give the study `scale` ordinal and `categories` "
            "in their order, or leave `weights` out.",
            code="needs_ordinal_scale",
            field="weights",
        )


@method("attribute", check=check_agreement, seconds=resampling_seconds)
def agreement(ratings: Ratings, options: AgreementOptions) -> AgreementResult:
    """Minitab's four tables, pairwise kappas and Gwet's coefficients, with or without reference.

    Source: Fleiss, Nee and Landis (1979) for the tables, which are Minitab's; Fleiss, Cohen and
    Everitt (1969) for the pairs; Gwet (2008) for the coefficients.

    >>> import gaugewise
    >>> truth = [1] * 25 + [0] * 25
    >>> calls = [[[state] * 3, [state] * 3] for state in truth]  # parts, appraisers, trials
    >>> calls[-1][1][0] = 1  # the second appraiser passes a bad part once
    >>> ratings = gaugewise.Ratings.from_array(calls, reference=truth, accept_label=1)
    >>> [table.matched for table in gaugewise.agreement(ratings).within]
    [50, 49]
    """
    check_agreement(ratings, options)
    confidence = options.confidence
    weights = weight_matrix(options.weights, len(ratings.categories))
    everyone = range(len(ratings.appraisers))
    repeating = [i for i in everyone if len(ratings.runs_of(i)) > 1]
    known = ratings.reference is not None
    sums = chain(
        fleiss_sums(ratings), pair_sums(ratings, weights), coefficient_sums(ratings, weights)
    )
    result = AgreementResult(
        categories=list(ratings.categories),
        within=[table_among(ratings, i, confidence) for i in repeating] or None,
        versus_reference=[table_versus(ratings, i, confidence) for i in everyone if known] or None,
        between=table_among(ratings, None, confidence) if len(everyone) > 1 else None,
        all_versus_reference=table_versus(ratings, None, confidence) if known else None,
        pairs=pairs(ratings, weights, confidence, options.kappa_minimum),
        coefficients=coefficients(ratings, weights, confidence),
        parts=_parts(ratings),
        resampled=resample_parts(ratings, sums, options),
        warnings=[],
        conventions=CONVENTIONS,
    )
    result.warnings.extend([*_undefined(result), *_gaps(ratings, result), *_part_mix(ratings)])
    result.warnings.extend(omitted_tables(ratings))
    return result


def _parts(ratings: Ratings) -> list[PartAgreement]:
    counts, names, reference = ratings.part_counts, ratings.categories, ratings.reference
    calls = counts.sum(axis=1)
    disagreement = ratio(calls**2 - (counts**2).sum(axis=1), calls * (calls - 1)).tolist()
    wrong = None if reference is None else (calls - ratings.right.sum(axis=1)).tolist()
    parts = [
        PartAgreement(
            part=part,
            reference=None if reference is None else names[reference[i]],
            counts={name: count for name, count in zip(names, row, strict=True) if count},
            disagreement=disagreement[i] if calls[i] > 1 else None,
            wrong=None if wrong is None else wrong[i],
        )
        for i, (part, row) in enumerate(zip(ratings.parts, counts.tolist(), strict=True))
    ]
    return sorted(
        parts, key=lambda p: (-(p.disagreement or 0), -(p.wrong or 0), natural_key(p.part))
    )


def _named_tables(result: AgreementResult) -> Iterator[tuple[str, AgreementTable]]:
    for table in result.within or []:
        yield f"within {table.appraiser}", table
    for table in result.versus_reference or []:
        yield f"for {table.appraiser} against the reference", table
    if result.between:
        yield "between appraisers", result.between
    if result.all_versus_reference:
        yield "for all against the reference", result.all_versus_reference


def _undefined(result: AgreementResult) -> Iterator[Notice]:
    tables = list(_named_tables(result))
    pair_names = [(f"for {pair.first} with {pair.second}", pair) for pair in result.pairs]
    places = [name for name, table in tables if table.fleiss.estimate is None]
    places += [name for name, pair in pair_names if pair.cohen.estimate is None]
    if result.coefficients and result.coefficients.fleiss.estimate is None:
        places.append("over all runs")
    unused = {
        kappa.category: None
        for _, table in tables
        for kappa in table.by_category
        if kappa.estimate is None and table.fleiss.estimate is not None
    }
    if places:
        yield Notice(
            code="kappa_undefined",
            message=f"Kappa is undefined {listing(places)}: there are no ratings to compare, or "
            "all are in one category. Include parts of every category.",
        )
    elif unused:
        yield Notice(
            code="kappa_undefined",
            message=f"The kappa of category {listing(map(quoted, unused))} is undefined in the "
            "tables where it was not used.",
        )
    untested = [
        name
        for name, pair in pair_names
        if pair.cohen.estimate is not None
        and None in (pair.cohen.versus_minimum.statistic, pair.chi_square.statistic)
    ]
    untested += [
        name
        for name, table in tables
        for kendall in (table.kendall_w, table.kendall_tau)
        if kendall and kendall.estimate is None
    ]
    if result.coefficients and len([p for p in result.parts if p.disagreement is not None]) < 2:
        untested.append("over all runs")
    if untested:
        yield Notice(
            code="test_undefined",
            message=f"Some tests and standard errors are undefined {listing(untested)}: the "
            "agreement is perfect, or a run has the same rating for every part.",
        )


def _gaps(ratings: Ratings, result: AgreementResult) -> Iterator[Notice]:
    incomplete = int((~ratings.rated.all(axis=1)).sum())
    if incomplete:
        yield Notice(
            code="incomplete_parts",
            message=f"Ratings are missing for {counted(incomplete, 'part')}. Each table counts "
            "only the parts with all of its ratings; `coefficients` use every rating.",
        )
    if len(result.within or []) < len(ratings.appraisers):
        yield Notice(
            code="one_trial",
            message="Agreement within an appraiser needs two or more trials by that appraiser.",
        )
    if ratings.reference is None:
        lack = (
            "Without a reference" if ratings.verified is None else "With only a partial reference"
        )
        message = f"{lack} there are no tables against it, and no counts of wrong calls."
        yield Notice(code="no_reference", message=message)
    if any(pair.bowker is None for pair in result.pairs):
        message = "Bowker's test needs two categories, and appraisers with equally many trials."
        yield Notice(code="bowker_undefined", message=message)
    if result.between is None:
        yield Notice(
            code="one_appraiser", message="Agreement between appraisers needs two or more of them."
        )


def _part_mix(ratings: Ratings) -> Iterator[Notice]:
    count = len(ratings.categories)
    if count == 2:
        known = ratings.reference
        mix = ratings.part_counts.sum(axis=0) if known is None else np.bincount(known, minlength=2)
        if (share := mix.min() / mix.sum()) < RARE_CLASS:
            yield Notice(
                code="unbalanced_part_mix",
                message=f"Only {percent(share)} of the {'ratings' if known is None else 'parts'} "
                f"are {quoted(ratings.categories[mix.argmin()])}. With so uneven a mix kappa is "
                "low even when agreement is high; AC1 is not.",
            )
    if count > len(ratings.parts):
        yield Notice(
            code="more_categories_than_parts",
            message=f"There are {count} categories but only {counted(len(ratings.parts), 'part')}."
            " Look for misspelt ratings, or for measurements given as ratings.",
        )
