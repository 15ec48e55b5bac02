"""Variance components by each estimator, with their sums and intervals."""

from typing import Any

import numpy as np

from gaugewise.core.arrays import Floats
from gaugewise.core.resampling.engine import generator, replicate
from gaugewise.core.resampling.summaries import percentile_estimate
from gaugewise.core.results import Estimate
from gaugewise.core.variable.anova import Anova, balanced_anova
from gaugewise.core.variable.cells import Cells
from gaugewise.core.variable.design import Design
from gaugewise.core.variable.ranges import range_variances
from gaugewise.core.variable.reml import SOURCES, Reml
from gaugewise.errors import InvalidInputError

# A refit's last Newton step is taken unseen, which leaves far less than Monte Carlo error.
_REFIT_TOLERANCE = 0.02


def with_sums(basic: dict[str, Any]) -> dict[str, Any]:
    """The components that exist, and those that are their sums."""
    people = [basic[source] for source in ("appraiser", "interaction") if source in basic]
    gauge = basic["repeatability"] + sum(people)
    sums = {"reproducibility": sum(people)} if people else {}
    return basic | sums | {"gauge": gauge, "total": gauge + basic["part"]}


def point_variances(design: Design, alpha_interaction: float) -> dict[str, float]:
    """The variances by the design's estimator, without intervals."""
    if design.estimator == "average_range":
        return with_sums(range_variances(design.cells))
    if design.estimator == "anova":
        table = balanced_anova(design.cells, nested=design.nested)
        return _floored(pooled_table(table, alpha_interaction) or table)
    fitted, _ = reml_components(design.cells, design.sources, 0, 0, 0.95)
    return {source: variance.estimate or 0 for source, variance in fitted.items()}


def pooled_table(table: Anova, alpha_interaction: float) -> Anova | None:
    """The table with the interaction counted as error, unless the interaction is significant."""
    if "interaction" in table.terms and not table.p_value("interaction")[1] < alpha_interaction:
        return table.pooled()
    return None


def anova_components(table: Anova, confidence: float) -> dict[str, Estimate]:
    """Each negative component is floored at zero before it is added; its interval is not."""
    floored, found = _floored(table), {}
    for name, combination in with_sums(table.weights()).items():
        low, high = table.interval(combination, confidence)
        value = floored[name]
        found[name] = Estimate(estimate=value, low=min(low, value), high=max(high, value))
    return found


def reml_components(
    cells: Cells, sources: list[str], replicates: int, seed: int | None, confidence: float
) -> tuple[dict[str, Estimate], int]:
    """The estimates with parametric bootstrap intervals, and the number of failed refits."""
    model = Reml(cells.counts, sources)
    fitted = model.fit(cells.means[None], np.array([cells.squares.sum()]), learn=True)
    if np.isnan(fitted).any():
        raise InvalidInputError(
            "The REML fit did not converge: the design barely separates the components. Have "
            "each appraiser measure each part at least twice.",
            code="not_converged",
        )

    def draw(rng: np.random.Generator, count: int) -> Floats:
        return model.fit(*model.draw(fitted[0], rng, count), _REFIT_TOLERANCE)

    refits = replicate(draw, replicates, 3 * cells.counts.size, generator(seed)).reshape(-1, 4)
    rows = np.vstack([fitted, refits])
    columns = with_sums({name: rows[:, SOURCES.index(name)] for name in [*sources, SOURCES[-1]]})
    found = {name: percentile_estimate(c[0], c[1:], confidence) for name, c in columns.items()}
    return found, int(np.isnan(refits[:, 0]).sum())


def _floored(table: Anova) -> dict[str, float]:
    return with_sums({name: max(w @ table.mean_squares, 0) for name, w in table.weights().items()})
