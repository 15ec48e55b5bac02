"""Agreement and association between two appraisers, pairing trial k with trial k."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from gaugewise.core.arrays import Floats, Ints, cross_count, defined, ratio
from gaugewise.core.attribute.ratings import MISSING, Ratings
from gaugewise.core.attribute.two_raters import CohenKappa, gwet, scott, tested_cohen
from gaugewise.core.inference import chi_square_test, pearson_statistic
from gaugewise.core.results import Estimate, Notice, Record, Significance

_MOST_TABLE_CELLS = 250_000


class Bowker(Significance):
    """Bowker's test of symmetry (ISO 22514-7). A small p-value shows that the two differ."""

    table: list[list[int]]
    """Parts by the first appraiser's class (rows) and the second's: all accept, mixed, all
    reject. Without an accept label, the first category stands for accept."""


class Pair(Record):
    """Two appraisers' calls on the same parts in the same trials."""

    first: str
    second: str
    table: list[list[int]]
    """The first appraiser's rating (rows) by the second's, in the order of `categories`."""
    observed_agreement: float | None
    """The share of paired calls that agree, with partial credit under `weights`."""
    cohen: CohenKappa
    scott_pi: Estimate
    ac1: Estimate
    phi: float | None
    """Signed if each appraiser used the same two categories."""
    chi_square: Significance
    cramers_v: float | None
    contingency_coefficient: float | None
    bowker: Bowker | None
    """For two categories, when both appraisers made equally many trials."""


def paired_codes(ratings: Ratings, first: int, second: int) -> tuple[Ints, Ints]:
    """Two appraisers' ratings in the trials that both made, shaped (trials, parts)."""
    runs = ratings.runs_of(first), ratings.runs_of(second)
    _, own, other = np.intersect1d(
        ratings.run_trial[runs[0]], ratings.run_trial[runs[1]], return_indices=True
    )
    return ratings.codes.T[runs[0][own]], ratings.codes.T[runs[1][other]]


def pair_tables(ratings: Ratings) -> Iterator[tuple[int, int, Ints]]:
    """Each two appraisers with their cross table."""
    count = len(ratings.categories)
    for first, second in combinations(range(len(ratings.appraisers)), 2):
        rows, columns = paired_codes(ratings, first, second)
        both = (rows != MISSING) & (columns != MISSING)
        yield first, second, cross_count(rows[both], columns[both], (count, count))


def listed_table(ratings: Ratings, table: Ints) -> list[list[int]]:
    """A pair's cross table as a result has it: empty if all pairs' together are too large."""
    return [] if _has_too_many_cells(ratings) else table.tolist()


def omitted_tables(ratings: Ratings) -> Iterator[Notice]:
    """Say so if the pairs' tables are left out."""
    if _has_too_many_cells(ratings):
        yield Notice(
            code="pair_tables_omitted",
            message="With so many appraisers and categories the pairs' cross tables are left out. "
            "Every figure is still computed from them.",
        )


def _has_too_many_cells(ratings: Ratings) -> bool:
    return math.comb(len(ratings.appraisers), 2) * len(ratings.categories) ** 2 > _MOST_TABLE_CELLS


def pairs(ratings: Ratings, weights: Floats, confidence: float, minimum: float) -> list[Pair]:
    """Every figure of every pair of appraisers."""
    classes = [_part_classes(ratings, i) for i in range(len(ratings.appraisers))]
    trials = np.bincount(ratings.run_appraiser)
    found = []
    for first, second, table in pair_tables(ratings):
        calls = table.sum()
        used = table[table.sum(axis=1) > 0][:, table.sum(axis=0) > 0]
        df = max(used.shape[0] - 1, 0) * max(used.shape[1] - 1, 0)
        statistic = float(pearson_statistic(used)) if df else np.nan
        phi = np.sqrt(ratio(statistic, calls))
        if used.shape == (2, 2) and used[0, 0] * used[1, 1] < used[0, 1] * used[1, 0]:
            phi = -phi
        comparable = len(ratings.categories) == 2 and trials[first] == trials[second]
        found.append(
            Pair(
                first=ratings.appraisers[first],
                second=ratings.appraisers[second],
                table=listed_table(ratings, table),
                observed_agreement=defined(ratio((table * weights).sum(), calls)),
                cohen=tested_cohen(table, weights, confidence, minimum),
                scott_pi=scott(table, weights, confidence),
                ac1=gwet(table, weights, confidence),
                phi=defined(phi),
                chi_square=chi_square_test(statistic, df),
                cramers_v=defined(np.sqrt(ratio(statistic, calls * (min(used.shape) - 1)))),
                contingency_coefficient=defined(np.sqrt(statistic / (statistic + calls))),
                bowker=(
                    _bowker(classes[first], classes[second], trials[first]) if comparable else None
                ),
            )
        )
    return found


def _part_classes(ratings: Ratings, appraiser: int) -> Ints:
    """0 for all accept, 1 for mixed, 2 for all reject, MISSING for a part with a gap."""
    runs = ratings.runs_of(appraiser)
    accepted = ratings.codes[:, runs] == (ratings.accept or 0)
    classes = 2 - accepted.any(axis=1).astype(np.int8) - accepted.all(axis=1)
    return np.where(ratings.rated[:, runs].all(axis=1), classes, MISSING)


def _bowker(first: Ints, second: Ints, trials: int) -> Bowker:
    both = (first != MISSING) & (second != MISSING)
    table = cross_count(first[both], second[both], (3, 3))
    statistic = ratio((table - table.T) ** 2, table + table.T, otherwise=0).sum() / 2
    # One trial has no mixed class, which leaves McNemar's test.
    test = chi_square_test(statistic if both.any() else np.nan, 3 if trials > 1 else 1)
    return Bowker(**dict(test), table=table.tolist())
