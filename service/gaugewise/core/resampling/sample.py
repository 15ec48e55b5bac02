"""A named statistic applied to a table's columns."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from gaugewise.core.arrays import Floats
from gaugewise.core.design_matrix import Basis, too_few_rows
from gaugewise.core.options import Options
from gaugewise.core.resampling import statistics
from gaugewise.core.resampling.engine import Alternative, batches
from gaugewise.core.resampling.statistics import Ordered, Smooth
from gaugewise.core.table import Table
from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError

Name = Literal[
    "mean", "median", "trimmed_mean", "quantile", "variance", "sd", "mad", "skewness", "kurtosis",
    "correlation", "cronbach_alpha", "spearman_brown", "regression", "autoregression",
    "mean_difference", "median_difference", "welch_t",
]  # fmt: skip
TWO_GROUPS = ("mean_difference", "median_difference", "welch_t")
ROUGH = ("median", "quantile", "mad", "median_difference")
"""Statistics that jump when one row is left out."""
_MOST_COLUMNS = {"correlation": 2, "cronbach_alpha": 200, "spearman_brown": 30, "regression": 21}
CONVENTIONS = {
    "variance": "Divides by n - 1.",
    "sd": "Divides by n - 1.",
    "mad": "The median absolute deviation from the median, not scaled to a normal SD.",
    "skewness": "The moment coefficient, without a small-sample correction.",
    "kurtosis": "The excess over 3, without a small-sample correction.",
    "quantile": "Linear interpolation, as in numpy and R's type 7.",
    "spearman_brown": "From the columns' mean correlation; two columns are split halves.",
    "autoregression": "Least squares with an intercept, on the rows in their order.",
} | dict.fromkeys(TWO_GROUPS, "The first group seen minus the second.")


class StatisticOptions(Options):
    """Which statistic of which columns."""

    statistic: Name = "mean"
    columns: Annotated[list[str], Field(min_length=1, max_length=200)]
    """For `regression`, the response and then the predictors."""
    group: str | None = None
    """A column with two levels, for the two-group differences."""
    quantile: Annotated[float, Field(ge=0, le=1)] = 0.5
    trim: Annotated[float, Field(ge=0, lt=0.5)] = 0.1
    """The share that `trimmed_mean` cuts from each end."""
    order: Annotated[int, Field(ge=1, le=20)] = 1
    """The lags of `autoregression`."""
    null_value: Annotated[float, Field(ge=-1e50, le=1e50)] | None = None
    """Tests each estimate against this value; with `group` it is 0 unless given."""
    alternative: Alternative = "two_sided"

    @property
    def null(self) -> float | None:
        """The value to test against, if any."""
        return 0 if self.null_value is None and self.group else self.null_value


@dataclass(frozen=True)
class Sample:
    """Rows of numbers with their statistic. An autoregression's row is a value and its lags."""

    name: str
    names: list[str]
    data: Floats
    statistic: Smooth | Ordered
    prepared: Any
    estimates: Floats

    def left_out(self) -> Floats:
        """The estimates without each row in turn."""
        if isinstance(self.statistic, Smooth):
            return self.statistic.left_out(self.prepared)
        return self.left_out_units(np.arange(len(self.data)))

    def left_out_units(self, unit: np.ndarray) -> Floats:
        """The estimates without each unit, a set of rows, in turn."""
        count = int(unit.max()) + 1
        masks = (unit != np.arange(count)[batch, None] for batch in batches(count, len(unit)))
        return np.vstack([self.statistic.value(self.prepared, mask * 1.0) for mask in masks])


def take_sample(table: Table, options: StatisticOptions) -> Sample:
    """The sample, or InvalidInputError that names the column and rows."""
    name: str = options.statistic
    if options.group and name in ("mean", "median"):
        name = f"{name}_difference"
    columns, most = options.columns, _MOST_COLUMNS.get(name, 1)
    if not min(most, 2) <= len(set(columns)) == len(columns) <= most:
        wanted = {1: "one column", 2: "two different columns"}.get(
            most, f"2 to {most} different columns"
        )
        raise InvalidInputError(
            f"The statistic {name} takes {wanted} in `columns`.", field="columns"
        )
    if (name in TWO_GROUPS) != bool(options.group):
        message = f"`group` goes with the statistics {listing(TWO_GROUPS)}, and they need it."
        raise InvalidInputError(message, field="group")
    data = np.column_stack([table.numbers(column, "columns") for column in columns])
    if len(data) < 3:
        message = (
            f"Column {quoted(columns[0])} has too few rows, {len(data)}; resampling needs 3 or "
            "more."
        )
        raise InvalidInputError(message, code="too_few_rows", field="columns")
    for column in columns:
        table.refuse_constant(column, "columns")
    centres, scales, names = np.median(data, axis=0), data.std(axis=0), [name]
    statistic: Smooth | Ordered
    if options.group:
        data = np.column_stack([data, first_group(table, options.group, fewest=2)[1]])
    if name in ("regression", "autoregression"):
        data, names, statistic = _regression(data, options)
    elif name in (*ROUGH, "trimmed_mean"):
        statistic = statistics.ordered(name, options.quantile, options.trim)
    elif name in TWO_GROUPS:
        statistic = statistics.two_groups(name, centres[0], scales[0])
    elif most > 1:
        statistic = statistics.covariances(name, centres, scales)
    else:
        statistic = statistics.powers(name, centres[0], scales[0])
    prepared: Any = statistic.prepare(data[None])
    estimates = statistic.value(prepared, np.ones((1, len(data))))[0]
    if np.isnan(estimates).any():
        message = (
            f"The {name} of {listing(map(quoted, columns))} is undefined: a variance in it is zero."
        )
        raise InvalidInputError(message, code="constant_column", field="columns")
    return Sample(name, names, data, statistic, prepared, estimates)


def first_group(table: Table, column: str, *, fewest: int) -> tuple[list[str], np.ndarray]:
    """The two levels of a column, and which rows have the first."""
    levels, codes = table.levels(column, "group")
    if len(levels) != 2:
        raise InvalidInputError(
            f"Column {quoted(column)} must have two levels, but has {len(levels):,}: "
            f"{listing(map(quoted, levels))}.",
            code="not_two_groups",
            field="group",
        )
    if (counts := np.bincount(codes)).min() < fewest:
        raise InvalidInputError(
            f"Group {quoted(levels[int(counts.argmin())])} of column {quoted(column)} has too few "
            f"rows; it needs {fewest}.",
            code="too_few_rows",
            field="group",
        )
    return levels, codes == 0


def lagged(series: Floats, order: int) -> Floats:
    """Each value beside those before it, for series in the last axis."""
    return np.lib.stride_tricks.sliding_window_view(series, order + 1, axis=-1)[..., ::-1]


def _regression(data: Floats, options: StatisticOptions) -> tuple[Floats, list[str], Smooth]:
    terms, series = options.columns[1:], options.statistic == "autoregression"
    if series:
        terms = [f"lag_{lag}" for lag in range(1, options.order + 1)]
    if len(data) - series * options.order < len(terms) + 3:
        raise too_few_rows(len(data), len(terms) + 1, "columns")
    if series:
        data = lagged(data[:, 0], options.order)
    basis = Basis.of(terms, data[:, 1:], "columns")
    fitted = basis.back @ (basis.orthogonal.T @ data[:, 0]) / len(data)
    return data, basis.names, statistics.least_squares(basis.back, fitted)
