"""Variance components by each estimator, with their sums and intervals."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from gaugewise.core.options import Options
from gaugewise.core.results import Estimate
from gaugewise.core.variable import generalised
from gaugewise.core.variable.anova import ERROR, Anova, balanced_anova
from gaugewise.core.variable.design import Design, DesignName, Estimator, find_design
from gaugewise.core.variable.factor_reml import MixedModel
from gaugewise.core.variable.ranges import range_variances
from gaugewise.core.variable.readings import Readings, once_per_study
from gaugewise.core.variable.reml import reml_variances
from gaugewise.core.variable.terms import INTERACTIONS
from gaugewise.core.variable.unweighted import unweighted_anova

BIASES = ("appraiser", "factor")
"""The sources that shift all readings alike. With the interactions they are reproducibility."""


class FitOptions(Options):
    """The options of every method that rests on the variance components of a gauge R&R study."""

    design: DesignName | None = None
    """By default nested if each part met only one appraiser, and else crossed."""
    estimator: Estimator | None = None
    """By default anova if the study is balanced and has no third factor, and else reml."""
    alpha_interaction: Annotated[float, Field(ge=0, le=1)] = 0.05
    """ANOVA pools an interaction into error when its p-value is at least this."""

    def design_of(self, readings: Readings) -> Design:
        """The design, or InvalidInputError if it does not allow what these options ask."""
        return find_design(readings, self.design, self.estimator)

    def fit_of(self, readings: Readings) -> "Fit":
        """The study's components."""
        return _fit(readings, self.design, self.estimator, self.alpha_interaction)


@dataclass(frozen=True)
class Fit:
    """A design with its estimator's components. Each piece is computed when it is asked for."""

    design: Design
    alpha_interaction: float

    @cached_property
    def table(self) -> Anova:
        """The full table; for an unbalanced study, that of the cell means."""
        design = self.design
        if design.balanced and not design.has_factor:
            return balanced_anova(design.cells, nested=design.nested)
        return unweighted_anova(design.cells, design.terms)

    @cached_property
    def pooled(self) -> Anova | None:
        """ANOVA's table with the interactions that are not significant counted as error."""
        if self.design.estimator != "anova":
            return None
        weak = [
            source
            for source in INTERACTIONS
            if self.table.below.get(source, {}).keys() == {ERROR}
            and not self.table.p_value(source)[1] < self.alpha_interaction
        ]
        return self.table.pooled(weak) if weak else None

    @cached_property
    def variances(self) -> dict[str, float]:
        """By source, for those that the design can show."""
        design = self.design
        if design.estimator == "average_range":
            return with_sums(range_variances(design.cells))
        if design.estimator == "anova":
            return with_sums(_floored(self.pooled or self.table))
        if design.has_factor:
            return with_sums(MixedModel(design.cells, design.terms).fit(_floored(self.table)))
        return with_sums(reml_variances(design.cells, list(design.terms)))

    def sd(self, *sources: str) -> float:
        """Of the sum of these sources; one that the design cannot show adds nothing."""
        return float(sum(self.variances.get(source, 0) for source in sources) ** 0.5)

    def estimates(self, confidence: float, draws: int) -> dict[str, Estimate]:
        """The variances with their intervals, which always hold the estimate."""
        if self.design.estimator == "average_range":
            return {source: Estimate(estimate=value) for source, value in self.variances.items()}
        if self.design.estimator == "anova":
            return self._large_sample(confidence)
        return self._generalised(confidence, draws)

    def _large_sample(self, confidence: float) -> dict[str, Estimate]:
        """Each negative component is floored at zero before it is added; its interval is not."""
        table = self.pooled or self.table
        found = {
            source: _holding(self.variances[source], table.interval(weights, confidence))
            for source, weights in with_sums(table.weights).items()
        }
        for source in self.table.terms.keys() - table.terms.keys():
            # The full table still says how large an interaction could have gone unnoticed.
            _, high = self.table.interval(self.table.weights[source], confidence)
            found[source] = Estimate(estimate=0, low=0, high=high)
        return found

    def _generalised(self, confidence: float, draws: int) -> dict[str, Estimate]:
        """A sum's lower bound is from its unfloored components, as floors would push it up.

        Many terms of few degrees of freedom do so too, so the large-sample bound counts if lower.
        """
        table, found = self.table, {}
        mean_squares = generalised.mean_square_draws(table, draws)
        floored = with_sums({s: np.maximum(w @ mean_squares, 0) for s, w in table.weights.items()})
        for source, weights in with_sums(table.weights).items():
            low, _ = generalised.middle(np.maximum(weights @ mean_squares, 0), confidence)
            if source not in table.terms and source != ERROR:
                low = min(low, table.interval(weights, confidence)[0])
            _, high = generalised.middle(floored[source], confidence)
            se = np.sqrt(2 * ((weights * table.mean_squares) ** 2 / table.df).sum())
            found[source] = _holding(self.variances[source], (low, high), se)
        return found


def check_fit(readings: Readings, options: FitOptions) -> None:
    """Raise InvalidInputError if the design does not allow what the options ask."""
    options.design_of(readings)


def seconds_of_fit(readings: Readings, options: FitOptions) -> float:
    """A forecast of the time of one fit."""
    design = options.design_of(readings)
    cells = design.cells
    if design.estimator != "reml":
        return 0
    if design.has_factor:
        return 0.03 + 5e-5 * len(cells) + 2e-6 * design.effects**2 + 1e-8 * design.effects**3
    return 2e-3 + len(cells) * (5e-6 + 1e-6 * min(len(cells) / cells.shape[0], 10))


def with_sums(basic: Mapping[str, Any]) -> dict[str, Any]:
    """The components that exist, and those that are their sums."""
    between = [basic[source] for source in (*BIASES, *INTERACTIONS) if source in basic]
    gauge = basic[ERROR] + sum(between)
    sums = {"reproducibility": sum(between)} if between else {}
    return {**basic, **sums, "gauge": gauge, "total": gauge + basic["part"]}


@once_per_study
def _fit(
    readings: Readings, design: DesignName | None, estimator: Estimator | None, alpha: float
) -> Fit:
    return Fit(find_design(readings, design, estimator), alpha)


def _floored(table: Anova) -> dict[str, float]:
    return {source: max(float(w @ table.mean_squares), 0) for source, w in table.weights.items()}


def _holding(value: float, ends: tuple[float, float], se: float | None = None) -> Estimate:
    return Estimate(estimate=value, se=se, low=min(ends[0], value), high=max(ends[1], value))
