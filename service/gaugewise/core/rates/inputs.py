"""The options of a rate regression, and the checked model that they describe."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from gaugewise.core.arrays import Floats, Ints
from gaugewise.core.design_matrix import Terms, too_few_rows
from gaugewise.core.options import Options
from gaugewise.core.rates.families import FAMILIES, RateLink, link_of
from gaugewise.core.rates.gee import Clusters
from gaugewise.core.rates.likelihood import RateModel
from gaugewise.core.table import Table, refuse_rows
from gaugewise.core.wording import quoted
from gaugewise.errors import InvalidInputError

_Columns = Annotated[list[str], Field(max_length=200)]
_Text = Annotated[str, Field(max_length=1000, pattern=r"^[^\x00]*$")]


class RateOptions(Options):
    """Options of `rate_regression`."""

    cheaper: ClassVar[str] = "Use fewer terms, or smaller clusters."

    response: str
    """A column of shares strictly between 0 and 1."""
    mean: _Columns = []
    """The columns that explain the mean; an intercept is implied."""
    dispersion: _Columns = []
    """The columns that explain the log dispersion, or the beta family's log precision."""
    link: RateLink = "logit"
    family: Literal["simplex", "beta"] = "simplex"
    cluster: str | None = None
    """For repeated measures: the column that says which rows belong together."""
    time: str | None = None
    correlation: Literal["exchangeable", "ar1", "independence"] | None = None
    """Within a cluster; `exchangeable` unless given."""
    squeeze: bool = False
    """Allow 0 and 1 by taking every response to (y (n - 1) + 0.5) / n."""
    predict: Annotated[list[dict[_Text, float | _Text]], Field(max_length=10_000)] = []
    """New rows, each with the columns of `mean`."""

    @model_validator(mode="after")
    def _repeated_measures(self) -> Self:
        if not self.cluster and (self.time or self.correlation):
            raise ValueError("time and correlation need a cluster column.")
        if self.correlation == "ar1" and not self.time:
            raise ValueError("correlation ar1 needs a time column.")
        if self.cluster and self.family == "beta":
            raise ValueError("Repeated measures need the simplex family.")
        if self.response in (*self.mean, *self.dispersion):
            raise ValueError("The response cannot also be in mean or dispersion.")
        return self


@dataclass(frozen=True)
class RateInputs:
    """`model` has the table's rows in `order`."""

    model: RateModel
    mean: Terms
    dispersion: Terms
    order: Ints
    clusters: Clusters | None
    new_rows: list[Floats]


def check_rates(table: Table, options: RateOptions) -> RateInputs:
    """The model, or InvalidInputError that names the column and rows."""
    y = _response(table, options)
    mean, dispersion = (
        Terms.of(table, options.mean, "mean"),
        Terms.of(table, options.dispersion, "dispersion"),
    )
    x, z = mean.basis.orthogonal, dispersion.basis.orthogonal
    if len(y) <= x.shape[1] + z.shape[1]:
        raise too_few_rows(len(y), x.shape[1] + z.shape[1], "mean")
    table.refuse_constant(options.response, "response")
    eta = link_of(y, options.link)
    if np.abs(eta - x @ (eta @ x) / len(y)).max() < 1e-9:
        message = (
            f"The terms fit column {quoted(options.response)} exactly, so its dispersion is zero."
        )
        raise InvalidInputError(message, code="exact_fit", field="mean")
    order, clusters = _clusters(table, options) if options.cluster else (np.arange(len(y)), None)
    model = RateModel(y[order], x[order], z[order], options.link, FAMILIES[options.family])
    new_rows = [mean.row(row, f"predict[{place}]") for place, row in enumerate(options.predict)]
    return RateInputs(model, mean, dispersion, order, clusters, new_rows)


def rate_seconds(table: Table, options: RateOptions) -> float:
    """A forecast of the time."""
    terms = 2 + sum(
        len(set(table.columns[c])) if table.is_text(c, "mean") else 1 for c in options.mean
    )
    pairs = 0.0
    if options.cluster and options.correlation == "ar1":
        pairs = (
            np.bincount(table.levels(options.cluster, "cluster")[1]).clip(max=2000) ** 2.0
        ).sum()
    return float(len(table) * (8e-6 + 1e-8 * terms**2) + 5e-7 * pairs)


def _response(table: Table, options: RateOptions) -> Floats:
    name = options.response
    y = table.numbers(name, "response")
    advice = "A rate lies between 0 and 1" + (
        "; divide percentages by 100." if y.max() > 1 else "."
    )
    refuse_rows(
        (y < 0) | (y > 1), name, "response", "is outside 0 to 1", advice, "rate_out_of_range"
    )
    if options.squeeze:
        return (y * (len(y) - 1) + 0.5) / len(y)
    advice = (
        "The model needs rates strictly between 0 and 1; `squeeze` true moves all rates a little "
        "inward."
    )
    refuse_rows(
        np.minimum(y, 1 - y) < 1e-12,
        name,
        "response",
        "is exactly 0 or 1",
        advice,
        "rate_at_boundary",
    )
    return y


def _clusters(table: Table, options: RateOptions) -> tuple[Ints, Clusters]:
    name = options.cluster or ""
    labels, cluster = table.levels(name, "cluster")
    if not 1 < len(labels) < len(table):
        message = f"Column {quoted(name)} must form two or more clusters, some with several rows."
        raise InvalidInputError(message, code="too_few_rows", field="cluster")
    times = (
        table.numbers(options.time, "time") if options.time else np.arange(len(table), dtype=float)
    )
    order = np.lexsort((times, cluster))
    clusters = Clusters(cluster[order], times[order] if options.correlation == "ar1" else None)
    repeats = clusters.gaps == 0
    repeated = np.isin(np.arange(len(table)), order[repeats | np.roll(repeats, -1)])
    advice = "Under ar1 each row of a cluster needs a time of its own."
    refuse_rows(
        repeated, options.time or "", "time", "repeats within a cluster", advice, "repeated_times"
    )
    return order, clusters
