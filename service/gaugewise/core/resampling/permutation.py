"""Permutation tests: two groups, paired columns, and correlation."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations, islice, permutations
from typing import Annotated, Literal

import numpy as np
from numpy.random import Generator
from pydantic import Field

from gaugewise.core.arrays import Floats, Ints
from gaugewise.core.method import method
from gaugewise.core.options import Options
from gaugewise.core.resampling import statistics
from gaugewise.core.resampling.engine import (
    Alternative,
    EmpiricalP,
    empirical_p,
    generator,
    replicate,
)
from gaugewise.core.resampling.sample import first_group
from gaugewise.core.resampling.summaries import Histogram, histogram
from gaugewise.core.results import Notice, Result
from gaugewise.core.table import Table
from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError

MOST_ENUMERATED = 100_000
CONVENTIONS = {
    "two_sided": "Twice the smaller tail.",
    "ties": "An arrangement as extreme as the data, within rounding, counts against the finding.",
}


class PermutationOptions(Options):
    """Options of `permutation_test`. Give `column` and `group`, or two `columns`."""

    statistic: Literal["mean_difference", "median_difference", "welch_t", "correlation"] = (
        "mean_difference"
    )
    column: str | None = None
    group: str | None = None
    """A column with two levels: the first seen minus the second."""
    columns: Annotated[list[str], Field(min_length=2, max_length=2)] | None = None
    """For `correlation`; with any other statistic, the signs of first minus second are flipped."""
    alternative: Alternative = "two_sided"
    replicates: Annotated[int, Field(ge=1, le=10**9)] = 9999
    """Used when there are more than 100,000 arrangements."""


class PermutationResult(Result, EmpiricalP):
    """The result of `permutation_test`."""

    statistic: float
    exact: bool
    """Whether every arrangement was tried."""
    compared: list[str]
    """The groups or columns, first and second."""
    histogram: Histogram | None


@dataclass(frozen=True)
class _Test:
    """An arrangement is a row with an entry for each row of the table."""

    compared: list[str]
    of: Callable[[np.ndarray], Floats]
    observed: np.ndarray
    arrangements: float
    every: Callable[[], Iterator[np.ndarray]]
    random: Callable[[Generator, int], np.ndarray]
    warnings: list[Notice]


def check_permutation(table: Table, options: PermutationOptions) -> _Test:
    """The test, or InvalidInputError."""
    if (
        options.column
        and options.group
        and not options.columns
        and options.statistic != "correlation"
    ):
        test = _two_groups(table, options.column, options.group, options.statistic)
    elif options.columns and not options.column and not options.group:
        test = _two_columns(table, options.columns, options.statistic)
    else:
        raise InvalidInputError(
            "Give `column` and `group` to compare two groups, or two `columns` for a paired test "
            "or a correlation.",
            field="column",
        )
    if not np.isfinite(test.of(test.observed[None])[0]):
        message = (
            f"The {options.statistic} of {listing(map(quoted, test.compared))} is undefined: "
            "there is no spread."
        )
        raise InvalidInputError(message, code="constant_column", field="statistic")
    return test


def permutation_seconds(table: Table, options: PermutationOptions) -> float:
    """A forecast of the time."""
    count = check_permutation(table, options).arrangements
    return (count if count <= MOST_ENUMERATED else options.replicates) * (3e-6 + 4e-8 * len(table))


@method("table", check=check_permutation, seconds=permutation_seconds)
def permutation_test(table: Table, options: PermutationOptions) -> PermutationResult:
    """Test a difference or a correlation against the ways in which the rows could have fallen.

    Source: Efron and Tibshirani, An Introduction to the Bootstrap, 1993.

    >>> import gaugewise
    >>> table = gaugewise.Table.from_columns({"x": [1, 2, 3, 7, 8, 9], "line": "aaabbb"})
    >>> result = gaugewise.permutation_test(table, column="x", group="line")
    >>> round(result.p_value, 6)  # two of the 20 ways to split the rows are as extreme
    0.1
    """
    test = check_permutation(table, options)
    exact, every = test.arrangements <= MOST_ENUMERATED, test.every()

    def draw(rng: Generator, count: int) -> Floats:
        return test.of(np.array(list(islice(every, count))) if exact else test.random(rng, count))

    count = int(test.arrangements) if exact else options.replicates
    null, observed = (
        replicate(draw, count, len(table), generator(options.seed)),
        test.of(test.observed[None])[0],
    )
    ties = 1e-9 * max(abs(observed), np.abs(null[np.isfinite(null)]).mean())
    return PermutationResult(
        **dict(empirical_p(null, observed, options.alternative, ties=ties, exact=exact)),
        statistic=observed,
        exact=exact,
        compared=test.compared,
        histogram=histogram(null),
        warnings=test.warnings,
        conventions=CONVENTIONS,
    )


def _two_groups(table: Table, column: str, group: str, name: str) -> _Test:
    values = table.numbers(column, "column")
    levels, first = first_group(table, group, fewest=2 if name == "welch_t" else 1)
    table.refuse_constant(column, "column")
    order = np.argsort(values)
    values, first, rows, size = (
        values[order] - np.median(values),
        first[order],
        len(values),
        int(first.sum()),
    )
    features = np.vander(values, 3, increasing=True)

    def of(masks: np.ndarray) -> Floats:
        if name == "median_difference":
            medians = [
                statistics.quantile(values[None], mask * 1.0, 0.5) for mask in (masks, ~masks)
            ]
            return medians[0] - medians[1]
        with np.errstate(all="ignore"):
            return np.asarray(
                statistics.two_groups(name, 0, 1).of_sums(
                    np.hstack([masks @ features, ~masks @ features])
                )
            )

    def every() -> Iterator[np.ndarray]:
        for chosen in combinations(range(rows), min(size, rows - size)):
            mask = np.full(rows, 2 * size > rows)
            mask[list(chosen)] = 2 * size <= rows
            yield mask

    warnings, fewer = [], min(size, rows - size)
    if name != "welch_t" and fewer > 1 and 2 * size != rows:
        low, high = sorted(values[mask].var(ddof=1) for mask in (first, ~first))
        if high > 2 * low:
            message = (
                "The groups differ in both size and variance, so this test may take a difference "
                "in spread for one in level. Use the statistic welch_t."
            )
            warnings.append(Notice(code="unequal_variances", message=message))
    count = math.comb(rows, fewer) if fewer < 20 else math.inf
    return _Test(levels, of, first, count, every, lambda rng, n: _shuffled(first, rng, n), warnings)


def _two_columns(table: Table, columns: list[str], name: str) -> _Test:
    x, y = (table.numbers(column, "columns") for column in columns)
    rows = len(x)
    if rows < 2 or columns[0] == columns[1]:
        message = f"The test needs two different columns and two or more rows; there are {rows}."
        raise InvalidInputError(message, code="too_few_rows" if rows < 2 else None, field="columns")
    if name == "correlation":
        for column in columns:
            table.refuse_constant(column, "columns")
        u, v, order = (x - x.mean()) / x.std(), (y - y.mean()) / y.std() / rows, np.arange(rows)
        return _Test(
            columns,
            lambda orders: v[orders] @ u,
            order,
            math.factorial(min(rows, 20)),
            lambda: map(np.array, permutations(range(rows))),
            lambda rng, count: _shuffled(order, rng, count),
            [],
        )

    def of(signs: Ints) -> Floats:
        flipped = signs * (x - y)
        if name == "median_difference":
            return np.median(flipped, axis=1)
        with np.errstate(all="ignore"):
            error = flipped.std(axis=1, ddof=1) / math.sqrt(rows) if name == "welch_t" else 1
            return np.asarray(flipped.mean(axis=1) / error)

    return _Test(
        columns,
        of,
        np.ones(rows),
        2 ** min(rows, 60),
        lambda: (1 - 2 * (pattern >> np.arange(rows) & 1) for pattern in range(2 ** min(rows, 60))),
        lambda rng, count: 1 - 2 * rng.integers(2, size=(count, rows)),
        [],
    )


def _shuffled(row: np.ndarray, rng: Generator, count: int) -> np.ndarray:
    return rng.permuted(np.tile(row, (count, 1)), axis=1)
