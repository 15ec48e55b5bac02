"""The analysis of variance of a balanced gauge study, with modified large-sample intervals."""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from scipy import special

from gaugewise.core.arrays import Floats, defined, ratio
from gaugewise.core.results import Record
from gaugewise.core.variable.cells import Cells

ERROR = "repeatability"


class AnovaRow(Record):
    """One source of variation."""

    source: str
    df: int
    sum_of_squares: float
    mean_square: float | None
    f: float | None
    p_value: float | None


@dataclass(frozen=True)
class Anova:
    """For each source: its sum of squares, degrees of freedom, and readings in one level.

    A source is tested against, and its component found by subtracting, the one in `below`.
    """

    terms: dict[str, tuple[float, int, int]]
    below: dict[str, str]

    @property
    def mean_squares(self) -> Floats:
        """In the order of `terms`."""
        return np.array([squares / df for squares, df, _ in self.terms.values()])

    def p_value(self, source: str) -> tuple[float, float]:
        """A source's F and p-value. Over a zero mean square, F is undefined and p is 0 or NaN."""
        (squares, df, _), (under, under_df, _) = self.terms[source], self.terms[self.below[source]]
        f = float(ratio(squares / df, under / under_df))
        return f, 0.0 if squares and not under else float(special.fdtrc(df, under_df, f))

    def rows(self) -> list[AnovaRow]:
        """The table."""
        rows = []
        for source, (squares, df, _) in self.terms.items():
            f, p = map(defined, self.p_value(source)) if source in self.below else (None, None)
            rows.append(
                AnovaRow(
                    source=source,
                    df=df,
                    sum_of_squares=squares,
                    mean_square=squares / df,
                    f=f,
                    p_value=p,
                )
            )
        df, squares = sum(row.df for row in rows), sum(row.sum_of_squares for row in rows)
        return [
            *rows,
            AnovaRow(
                source="total",
                df=df,
                sum_of_squares=squares,
                mean_square=None,
                f=None,
                p_value=None,
            ),
        ]

    def pooled(self) -> "Anova":
        """The table with the interaction counted as error."""
        terms = dict(self.terms)
        squares, df, _ = terms.pop("interaction")
        error = terms.get(ERROR, (0.0, 0, 1))
        terms[ERROR] = (error[0] + squares, error[1] + df, 1)
        return Anova(terms, {"part": ERROR, "appraiser": ERROR})

    def weights(self) -> dict[str, Floats]:
        """Each variance component as a combination of the mean squares."""
        unit = dict(zip(self.terms, np.eye(len(self.terms)), strict=True))
        return {
            source: (unit[source] - (unit[self.below[source]] if source in self.below else 0))
            / size
            for source, (_, _, size) in self.terms.items()
        }

    def interval(self, weights: Floats, confidence: float) -> tuple[float, float]:
        """The interval of a combination (Graybill and Wang 1980; Ting et al. 1990)."""
        terms, tail = weights * self.mean_squares, (1 - confidence) / 2
        df = np.array([df for _, df, _ in self.terms.values()], dtype=float)
        plus, minus = np.flatnonzero(weights > 1e-12), np.flatnonzero(weights < -1e-12)
        down, up = 1 - df / special.chdtri(df, tail), df / special.chdtri(df, 1 - tail) - 1

        def margin(falling: np.ndarray, rising: np.ndarray) -> float:
            """How far the combination moves when some mean squares fall and the others rise."""
            total = ((down * terms)[falling] ** 2).sum() + ((up * terms)[rising] ** 2).sum()
            for q, r in product(falling, rising):
                f = special.fdtri(df[q], df[r], 1 - tail)
                total += (
                    ((f - 1) ** 2 - (down[q] * f) ** 2 - up[r] ** 2) / f * abs(terms[q] * terms[r])
                )
            for q, t in combinations(falling if len(rising) else [], 2):
                both = df[q] + df[t]
                joint = (both - both**2 / special.chdtri(both, tail)) ** 2
                shared = (joint - (down[q] * df[q]) ** 2 - (down[t] * df[t]) ** 2) / (df[q] * df[t])
                total += shared / (len(falling) - 1) * terms[q] * terms[t]
            return float(np.sqrt(max(total, 0)))

        centre = float(terms.sum())
        return max(centre - margin(plus, minus), 0), max(centre + margin(minus, plus), 0)


def balanced_anova(cells: Cells, *, nested: bool) -> Anova:
    """The full table of a crossed, nested or one-appraiser study."""
    appraisers, trials = cells.counts.shape[1], int(cells.counts.max())
    means = cells.means.T[cells.counts.T > 0].reshape(appraisers, -1).T
    means, parts = means - means.mean(), len(means)
    by_part, by_appraiser = means.mean(axis=1, keepdims=True), means.mean(axis=0)
    # Readings like 6.0012 carry rounding errors, which must not pass for variation.
    noise = means.size * trials * (1e-15 * (abs(cells.centre) + np.abs(means).max())) ** 2

    def term(effects: Floats, df: int, size: int) -> tuple[float, int, int]:
        squares = float(size * (effects**2).sum())
        return squares * (squares > noise), df, size

    error = {ERROR: (float(cells.squares.sum()), cells.error_df, 1)} if trials > 1 else {}
    if appraisers == 1:
        return Anova({"part": term(by_part, parts - 1, trials)} | error, {"part": ERROR})
    terms = {"appraiser": term(by_appraiser, appraisers - 1, parts * trials)}
    if nested:
        terms["part"] = term(means - by_appraiser, appraisers * (parts - 1), trials)
        return Anova(terms | error, {"appraiser": "part", "part": ERROR})
    terms = {"part": term(by_part, parts - 1, appraisers * trials)} | terms
    terms["interaction"] = term(
        means - by_part - by_appraiser, (parts - 1) * (appraisers - 1), trials
    )
    full = Anova(
        terms | error, {"part": "interaction", "appraiser": "interaction", "interaction": ERROR}
    )
    return full if error else full.pooled()
