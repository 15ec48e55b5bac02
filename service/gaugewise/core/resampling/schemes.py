"""The ways to draw a bootstrap sample."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

import numpy as np
import scipy
from numpy.random import Generator
from pydantic import Field
from scipy import special

from gaugewise.core.arrays import Floats, Ints, cross_count
from gaugewise.core.resampling.sample import TWO_GROUPS, Sample, StatisticOptions, lagged
from gaugewise.core.table import Table, refuse_rows
from gaugewise.core.wording import quoted
from gaugewise.errors import InvalidInputError

_MODELS = ("regression", "autoregression")


class SchemeOptions(StatisticOptions):
    """How to resample."""

    scheme: Literal["rows", "clusters", "blocks", "residuals", "parametric"] = "rows"
    cluster: str | None = None
    """For `clusters`: the column whose rows stay together."""
    block_length: Annotated[int, Field(ge=1)] | None = None
    """For `blocks`; by default the cube root of the rows."""
    distribution: Literal["normal", "gamma"] = "normal"
    """For `parametric`."""


@dataclass(frozen=True)
class Scheme:
    """Draws the prepared data and weights of some replicates."""

    draw: Callable[[Generator, int], tuple[Any, Floats]]
    unit: Ints | None = None
    """Each row's unit, if units are drawn independently within `strata`."""
    strata: list[Ints] = field(default_factory=list)


def find_scheme(table: Table, sample: Sample, options: SchemeOptions) -> Scheme:
    """The scheme, or InvalidInputError if it does not suit the statistic."""
    for name, owner in (("cluster", "clusters"), ("block_length", "blocks")):
        if getattr(options, name) is not None and options.scheme != owner:
            raise InvalidInputError(f"`{name}` needs `scheme` {owner}.", field="scheme")
    if options.scheme == "rows":
        return _units(sample, np.arange(len(sample.data)))
    if options.scheme == "clusters":
        return _clusters(table, sample, options.cluster)
    if options.scheme == "blocks":
        return _blocks(sample, options.block_length)
    if sample.name in _MODELS and (
        options.scheme == "residuals" or options.distribution == "normal"
    ):
        new_data = _from_model(sample, normal=options.scheme == "parametric")
    elif options.scheme == "residuals":
        raise InvalidInputError(
            "`scheme` residuals is for regression and autoregression.", field="scheme"
        )
    else:
        new_data = _from_distribution(sample, options)
    ones = np.ones((1, len(sample.data)))
    return Scheme(lambda rng, count: (sample.statistic.prepare(new_data(rng, count)), ones))


def _units(sample: Sample, unit: Ints) -> Scheme:
    size = int(unit.max()) + 1
    strata: list[Ints] = [np.arange(size)]
    if sample.name in TWO_GROUPS:
        in_first = np.bincount(unit, sample.data[:, 1]) / np.bincount(unit)
        if np.isin(in_first, (0, 1)).all():
            strata = [np.flatnonzero(in_first == 1), np.flatnonzero(in_first == 0)]

    def draw(rng: Generator, count: int) -> tuple[Any, Floats]:
        if len(strata) == 1:
            drawn = rng.integers(size, size=(count, size))
        else:
            drawn = np.hstack([rng.choice(members, (count, len(members))) for members in strata])
        weights = cross_count(np.arange(count)[:, None], drawn, (count, size)).astype(float)
        return sample.prepared, weights if size == len(unit) else weights[:, unit]

    return Scheme(draw, unit, strata)


def _clusters(table: Table, sample: Sample, column: str | None) -> Scheme:
    if column is None or sample.name == "autoregression":
        message = (
            "`scheme` clusters needs a `cluster` column, and a statistic other than autoregression."
        )
        raise InvalidInputError(message, field="cluster")
    scheme = _units(sample, table.levels(column, "cluster")[1])
    if min(map(len, scheme.strata)) < 2:
        message = f"Column {quoted(column)} needs two or more clusters, also within each group."
        raise InvalidInputError(message, code="too_few_rows", field="cluster")
    return scheme


def _blocks(sample: Sample, given: int | None) -> Scheme:
    rows = len(sample.data)
    length = given or max(round(rows ** (1 / 3)), 2)
    if length >= rows:
        raise InvalidInputError(
            f"`block_length` must be under the {rows} rows.", field="block_length"
        )

    def draw(rng: Generator, count: int) -> tuple[Any, Floats]:
        starts = rng.integers(rows - length + 1, size=(count, math.ceil(rows / length), 1))
        drawn = (starts + np.arange(length)).reshape(count, -1)[:, :rows]
        return sample.prepared, cross_count(np.arange(count)[:, None], drawn, (count, rows)).astype(
            float
        )

    return Scheme(draw)


def _from_model(sample: Sample, *, normal: bool) -> Callable[[Generator, int], Floats]:
    data, coefficients = sample.data, sample.estimates
    rows, fitted = len(data), coefficients[0] + data[:, 1:] @ coefficients[1:]
    # Residuals are smaller than errors, by the coefficients that were fitted.
    residuals = (data[:, 0] - fitted) * math.sqrt(rows / (rows - len(coefficients)))

    def draw(rng: Generator, count: int) -> Floats:
        shape = (count, rows)
        errors = rng.normal(0, residuals.std(), shape) if normal else rng.choice(residuals, shape)
        if sample.name == "regression":
            return np.dstack(
                [fitted + errors, np.broadcast_to(data[:, 1:], (*shape, data.shape[1] - 1))]
            )
        from scipy import signal

        feedback, past = np.append(1, -coefficients[1:]), data[0, 1:]
        state = np.tile(signal.lfiltic([1.0], feedback, past), (count, 1))
        series = signal.lfilter([1.0], feedback, coefficients[0] + errors, zi=state)[0]
        return lagged(
            np.hstack([np.tile(past[::-1], (count, 1)), series.clip(-1e60, 1e60)]), len(past)
        )

    return draw


def _from_distribution(
    sample: Sample, options: SchemeOptions
) -> Callable[[Generator, int], Floats]:
    data, width = sample.data, len(options.columns)
    groups = [data[:, 1] == 1, data[:, 1] == 0] if options.group else [np.ones(len(data), bool)]
    if options.distribution == "gamma":
        if width > 1 or sample.name in _MODELS:
            raise InvalidInputError(
                "`distribution` gamma is for a statistic of one column.", field="distribution"
            )
        advice = "A gamma distribution needs values above zero."
        refuse_rows(
            data[:, 0] <= 0,
            options.columns[0],
            "columns",
            "is zero or less",
            advice,
            "not_positive",
        )
    fits = [
        (_gamma if options.distribution == "gamma" else _normal)(data[rows, :width])
        for rows in groups
    ]

    def draw(rng: Generator, count: int) -> Floats:
        drawn = np.tile(data, (count, 1, 1))
        for rows, fit in zip(groups, fits, strict=True):
            drawn[:, rows, :width] = fit(rng, (count, int(rows.sum()), width))
        return drawn

    return draw


def _normal(values: Floats) -> Callable[[Generator, tuple[int, ...]], Floats]:
    root = np.linalg.qr(values - values.mean(axis=0)).R / math.sqrt(len(values) - 1)
    return lambda rng, shape: (
        values.mean(axis=0) + rng.standard_normal((*shape[:2], len(root))) @ root
    )


def _gamma(values: Floats) -> Callable[[Generator, tuple[int, ...]], Floats]:
    """By maximum likelihood, whose shape lies between 1 / (2 gap) and 1 / gap."""
    mean = values.mean()
    gap = max(-np.log(values / mean).mean(), 1e-30)
    size = 0.5 / gap
    if gap > 1e-5:
        size = scipy.optimize.brentq(
            lambda a: np.log(a) - special.digamma(a) - gap, 0.4 / gap, 1.1 / gap
        )
    return lambda rng, shape: rng.gamma(size, mean / size, shape)
