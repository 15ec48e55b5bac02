"""The jackknife: the estimate without each row in turn."""

import numpy as np
from scipy import special

from gaugewise.core.arrays import Floats, defined, ratio
from gaugewise.core.inference import wald
from gaugewise.core.method import method
from gaugewise.core.resampling.sample import CONVENTIONS, ROUGH, StatisticOptions, take_sample
from gaugewise.core.resampling.statistics import Smooth
from gaugewise.core.results import Notice, Record, Result, Significance
from gaugewise.core.table import Table, name_rows
from gaugewise.errors import InvalidInputError

_MOST_INFLUENTIAL = 5


class JackknifeOptions(StatisticOptions):
    """Options of `jackknife`."""


class Influence(Record):
    """What leaving out one row does."""

    row: int
    """From 1."""
    estimate_without: float
    change: float


class JackknifeEstimate(Record):
    """One estimate. Its t interval and test are centred on `bias_corrected`."""

    name: str
    estimate: float
    bias: float
    se: float
    bias_corrected: float
    low: float | None
    high: float | None
    test: Significance | None
    pseudo_values: list[float]
    influential: list[Influence]


class JackknifeResult(Result):
    """The result of `jackknife`."""

    estimates: list[JackknifeEstimate]


def check_jackknife(table: Table, options: JackknifeOptions) -> None:
    """Raise InvalidInputError unless the statistic exists without each row."""
    sample = take_sample(table, options)
    if (
        isinstance(sample.statistic, Smooth)
        and (lost := np.isnan(sample.left_out()).any(axis=1)).any()
    ):
        rows = name_rows(np.pad(lost, (len(table) - lost.size, 0)))
        raise InvalidInputError(
            f"The {sample.name} is undefined without {rows}: too few rows differ from the others.",
            code="too_few_rows",
            field="columns",
        )


def jackknife_seconds(table: Table, options: JackknifeOptions) -> float:
    """A forecast of the time."""
    return (
        0 if isinstance(take_sample(table, options).statistic, Smooth) else 3e-8 * len(table) ** 2
    )


@method("table", check=check_jackknife, seconds=jackknife_seconds)
def jackknife(table: Table, options: JackknifeOptions) -> JackknifeResult:
    """Estimate a statistic's bias and standard error by leaving out one row at a time.

    Source: Efron and Tibshirani, An Introduction to the Bootstrap, 1993.

    >>> import gaugewise
    >>> table = gaugewise.Table.from_columns({"x": [1, 2, 3, 4, 5]})
    >>> mean = gaugewise.jackknife(table, statistic="mean", columns=["x"]).estimates[0]
    >>> round(mean.se, 4)  # for a mean it is the usual s / sqrt(n)
    0.7071
    """
    check_jackknife(table, options)
    sample = take_sample(table, options)
    first_row = len(table) - len(sample.data) + 1
    estimates = [
        _estimate(name, value, partial, first_row, options)
        for name, value, partial in zip(
            sample.names, sample.estimates, sample.left_out().T, strict=True
        )
    ]
    warnings = []
    if sample.name in ROUGH:
        message = "The jackknife is unreliable for medians and quantiles; use the bootstrap."
        warnings.append(Notice(code="jackknife_unreliable", message=message))
    conventions = {name: text for name, text in CONVENTIONS.items() if name == sample.name}
    return JackknifeResult(estimates=estimates, warnings=warnings, conventions=conventions)


def _estimate(
    name: str, value: float, partial: Floats, first_row: int, options: JackknifeOptions
) -> JackknifeEstimate:
    df, changes = len(partial) - 1, partial - value
    bias, se = df * changes.mean(), np.sqrt(df * changes.var())
    interval, test = wald(value - bias, se, options.confidence, df=df), None
    if options.null is not None:
        t = ratio(value - bias - options.null, se)
        less, greater = special.stdtr(df, t), special.stdtr(df, -t)
        p = {"less": less, "greater": greater}.get(options.alternative, 2 * min(less, greater))
        test = Significance(statistic=defined(t), df=df, p_value=defined(p))
    return JackknifeEstimate(
        name=name,
        estimate=value,
        bias=bias,
        se=se,
        bias_corrected=value - bias,
        low=interval.low,
        high=interval.high,
        test=test,
        pseudo_values=(value - df * changes).tolist(),
        influential=[
            Influence(row=first_row + row, estimate_without=partial[row], change=changes[row])
            for row in np.argsort(-np.abs(changes), kind="stable")[:_MOST_INFLUENTIAL].tolist()
        ],
    )
