"""Two-way analysis of variance with unequal variances and unequal cell sizes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
import scipy
from pydantic import Field

from gaugewise.core import progress
from gaugewise.core.arrays import Bools, Floats, Ints
from gaugewise.core.inference import f_test
from gaugewise.core.method import method
from gaugewise.core.options import Options, Strict
from gaugewise.core.resampling.engine import (
    EmpiricalP,
    Replicates,
    empirical_p,
    generator,
    replicate,
)
from gaugewise.core.results import FTest, Notice, Record, Result
from gaugewise.core.table import Table
from gaugewise.core.variable.cells import Cells, CellTable, refuse_identical
from gaugewise.core.variable.readings import Readings, once_per_study
from gaugewise.core.variable.wald import Contrasts, Hypothesis, Interaction, MainEffect
from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError, NotApplicableError

_SMALL_CELL = 5
_Row = list[Annotated[float, Field(ge=-1e9, le=1e9)]]
CONVENTIONS = {
    "effects": "Fixed. Main effects compare means weighted by `weights`; equal weights are type "
    "III.",
    "adf": "Zhang's approximate degrees of freedom test.",
}


class Contrast(Strict):
    """The hypothesis that some combinations of the cell means are all zero."""

    name: Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]+$")]
    coefficients: Annotated[list[_Row], Field(min_length=1, max_length=200)]
    """Rows with a number for each cell, in the order of the result's `cells`."""


class TwoWayOptions(Options):
    """Options of `two_way_anova`."""

    weights: Literal["equal", "size"] = "equal"
    """How a main effect averages over the other factor."""
    replicates: Replicates = 10_000
    contrasts: Annotated[list[Contrast], Field(max_length=50)] = []


class QuickTwoWayOptions(TwoWayOptions):
    """The options of `two_way_anova` inside `evaluation`."""

    replicates: Replicates = 0


class TableTwoWayOptions(TwoWayOptions):
    """Options of `two_way_anova` on a table."""

    response: str
    """The column of numbers."""
    factors: Annotated[list[str], Field(min_length=2, max_length=2)]


class Effect(Record):
    """One hypothesis under three tests."""

    source: str
    df: int
    wald: float | None = None
    adf: FTest | None = None
    bootstrap: EmpiricalP | None = None
    classical: FTest | None = None
    """The F test that takes all variances as equal."""


class CellSummary(Record):
    """One combination of levels."""

    first: str
    second: str
    readings: int
    mean: float
    sd: float


class TwoWayResult(Result):
    """The result of `two_way_anova`."""

    factors: list[str]
    effects: list[Effect]
    cells: list[CellSummary]
    """By the first factor, and within it by the second."""


@dataclass(frozen=True)
class _Layout:
    factors: list[str]
    levels: tuple[list[str], list[str]]
    cells: CellTable

    def name(self, which: Bools) -> str:
        return listing(
            f"{self.factors[0]} {quoted(self.levels[0][i])} with {self.factors[1]} "
            f"{quoted(self.levels[1][j])}"
            for i, j in np.argwhere(which)[:1000]
        )


def check_two_way(
    data: Readings | Table, options: TwoWayOptions
) -> tuple[_Layout, dict[str, Hypothesis]]:
    """The cells and the hypotheses, or InvalidInputError."""
    layout = _layout(data, options)
    counts = layout.cells.counts
    if (counts < 2).any():
        raise NotApplicableError(
            "Each cell needs two or more readings for its variance, but has fewer at "
            f"{layout.name(counts < 2)}.",
            code="small_cells",
        )
    sizes = counts if options.weights == "size" else np.ones_like(counts)
    rows, columns = counts.shape
    found: dict[str, Hypothesis] = {
        layout.factors[0]: MainEffect(sizes.sum(axis=0) / sizes.sum(), -1, rows - 1),
        layout.factors[1]: MainEffect(sizes.sum(axis=1)[:, None] / sizes.sum(), -2, columns - 1),
        "interaction": Interaction((rows - 1) * (columns - 1)),
    }
    for contrast in options.contrasts:
        lengths = {len(row) for row in contrast.coefficients}
        if lengths != {counts.size} or not np.any(contrast.coefficients) or contrast.name in found:
            raise InvalidInputError(
                f"The contrast {quoted(contrast.name)} needs a name of its own, and rows of "
                f"{counts.size} numbers that are not all zero: one for each {layout.factors[1]} "
                f"of the first {layout.factors[0]}, then of the second, and so on.",
                field="contrasts",
            )
        found[contrast.name] = Contrasts(scipy.linalg.orth(np.transpose(contrast.coefficients)).T)
    return layout, found


def two_way_seconds(data: Readings | Table, options: TwoWayOptions) -> float:
    """A forecast of the time."""
    counts = _layout(data, options).cells.counts
    rows = sum(60 + len(contrast.coefficients) ** 2 for contrast in options.contrasts)
    return float(options.replicates * counts.size * 1e-9 * (250 + min(counts.shape) + rows))


@method("variable", check=check_two_way, seconds=two_way_seconds)
def two_way_anova(data: Readings | Table, options: TwoWayOptions) -> TwoWayResult:
    """Test both main effects, the interaction and any contrasts, without assuming equal variances.

    Source: Boroomandi, Kharrati-Kopaei and Behboodian, Andishe-ye Amari 21(1), 2016.

    >>> import gaugewise
    >>> values = [[[size, size + 1, size + 2], [size + 5, size + 6, size + 7]] for size in (0, 9)]
    >>> result = gaugewise.two_way_anova(gaugewise.Readings.from_array(values), replicates=0)
    >>> result.effects[0].source, round(result.effects[0].wald, 6)  # 5 ** 2 / (1 / 3)
    ('appraiser', 75.0)
    """
    layout, hypotheses = check_two_way(data, options)
    cells, effects = layout.cells, []
    for place, (source, hypothesis) in enumerate(hypotheses.items()):
        with progress.stage(place / len(hypotheses), (place + 1) / len(hypotheses)):
            effects.append(
                _effect(source, hypothesis, cells, options, generator(options.seed, place))
            )
    sds = np.sqrt(cells.squares / (cells.counts - 1))
    return TwoWayResult(
        factors=layout.factors,
        effects=effects,
        cells=[
            CellSummary(
                first=layout.levels[0][i],
                second=layout.levels[1][j],
                readings=count,
                mean=cells.centre + cells.means[i, j],
                sd=sds[i, j],
            )
            for (i, j), count in np.ndenumerate(cells.counts)
        ],
        warnings=list(_warnings(layout, effects)),
        conventions=CONVENTIONS,
    )


def _layout(data: Readings | Table, options: TwoWayOptions) -> _Layout:
    if isinstance(data, Readings):
        return _layout_of_readings(data)
    if not isinstance(options, TableTwoWayOptions):
        raise InvalidInputError("A table needs `response` and `factors`.", field="response")
    factors, values = options.factors, data.numbers(options.response, "response")
    levels = [data.levels(name, "factors") for name in factors]
    if len({options.response, "interaction", *factors}) < 4:
        message = (
            "`factors` must be two columns other than the response, and not named interaction."
        )
        raise InvalidInputError(message, field="factors")
    data.refuse_constant(options.response, "response")
    return _crossed(factors, levels, values)


@once_per_study
def _layout_of_readings(data: Readings) -> _Layout:
    levels = [(list(data.appraisers), data.appraiser), (list(data.parts), data.part)]
    return _crossed(["appraiser", "part"], levels, data.values)


def _crossed(factors: list[str], levels: list[tuple[list[str], Ints]], values: Floats) -> _Layout:
    for name, (labels, _) in zip(factors, levels, strict=True):
        if len(labels) < 2:
            raise NotApplicableError(
                f"The factor {quoted(name)} needs two or more levels.", code="one_level"
            )
    if len(levels[0][0]) * len(levels[1][0]) > max(len(values), 100_000):
        message = f"{listing(map(quoted, factors))} have more combinations than there are readings."
        raise NotApplicableError(message, code="small_cells")
    refuse_identical(values)
    cells = Cells.of(values, levels[0][1], levels[1][1]).table()
    return _Layout(factors, (levels[0][0], levels[1][0]), cells)


def _effect(
    source: str,
    hypothesis: Hypothesis,
    cells: CellTable,
    options: TwoWayOptions,
    rng: np.random.Generator,
) -> Effect:
    q, df, constant = hypothesis.df, cells.counts - 1, cells.squares == 0
    if constant.all():
        return Effect(source=source, df=q)
    pooled = cells.squares.sum() / cells.error_df
    classical = f_test(
        float(hypothesis.statistic(cells.means, pooled / cells.counts)) / q, q, cells.error_df
    )
    if hypothesis.singular(constant):
        return Effect(source=source, df=q, classical=classical)
    variances = cells.squares / (df * cells.counts)
    # A constant cell acts as one whose variance is too small to show.
    variances[constant] = 1e-10 * variances[~constant].min()
    statistic = float(hypothesis.statistic(cells.means, variances))
    d = q * (q + 1) / (2 * (hypothesis.shares(variances) ** 2 / df).sum())

    def draw(rng: np.random.Generator, count: int) -> Floats:
        shape = (count, *df.shape)
        means = np.sqrt(variances) * rng.standard_normal(shape)
        return hypothesis.statistic(
            means, variances * np.maximum(rng.chisquare(df, shape) / df, 1e-8)
        )

    cost = df.size * (q if isinstance(hypothesis, Contrasts) else 2)
    return Effect(
        source=source,
        df=q,
        wald=statistic,
        adf=f_test((d - q + 1) * statistic / (q * d), q, d - q + 1) if d - q + 1 > 1e-9 else None,
        bootstrap=empirical_p(replicate(draw, options.replicates, cost, rng), statistic)
        if options.replicates
        else None,
        classical=classical,
    )


def _warnings(layout: _Layout, effects: list[Effect]) -> Iterator[Notice]:
    if (constant := layout.cells.squares == 0).any():
        lost = [effect.source for effect in effects if effect.wald is None]
        yield Notice(
            code="constant_cells",
            message=f"The readings do not vary at {layout.name(constant)}, which makes those means "
            "look exact." + (f" The tests of {listing(lost)} are undefined." if lost else ""),
        )
    if lost := [effect.source for effect in effects if effect.wald is not None and not effect.adf]:
        yield Notice(
            code="adf_undefined",
            message=f"The ADF test of {listing(lost)} has no degrees of freedom left; take more "
            "readings in each cell, or use the bootstrap.",
        )
    if any(effect.wald is not None and effect.bootstrap is None for effect in effects):
        yield Notice(code="no_replicates", message="The bootstrap tests need `replicates`.")
    if np.median(layout.cells.counts) <= _SMALL_CELL:
        yield Notice(
            code="conservative_tests",
            message="With so few readings in a cell the ADF and bootstrap tests are conservative, "
            "above all for the interaction: a large p-value is weak evidence of no effect.",
        )
