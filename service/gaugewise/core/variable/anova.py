"""The analysis of variance of a balanced gauge study, with modified large-sample intervals."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy import special

from gaugewise.core.arrays import Floats, defined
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


class Term(NamedTuple):
    """One source's line of the table."""

    squares: float
    df: int
    size: float
    """The readings in one level, by which its variance enters its own mean square."""


@dataclass(frozen=True)
class Anova:
    """A source is tested against, and its component found by subtracting, what is `below` it.

    That is one other mean square, or with a third factor a sum of several with their coefficients.
    """

    terms: dict[str, Term]
    below: dict[str, dict[str, float]]

    @cached_property
    def mean_squares(self) -> Floats:
        """In the order of `terms`."""
        return np.array([term.squares / term.df for term in self.terms.values()])

    @cached_property
    def df(self) -> Floats:
        """In the order of `terms`."""
        return np.array([term.df for term in self.terms.values()], dtype=float)

    def combination(self, coefficients: dict[str, float]) -> Floats:
        """Coefficients by source, in the order of `terms`."""
        return np.array([coefficients.get(source, 0.0) for source in self.terms])

    def p_value(self, source: str) -> tuple[float, float]:
        """A source's F and p-value. Over a zero mean square, F is undefined and p is 0 or NaN.

        A sum of mean squares has Satterthwaite's degrees of freedom, and no test if it is negative.
        """
        squares, df, _ = self.terms[source]
        shares = self.combination(self.below[source]) * self.mean_squares
        if (under := float(shares.sum())) <= 0:
            return np.nan, 0.0 if squares and not under else np.nan
        f, under_df = squares / df / under, 1 / ((shares / under) ** 2 / self.df).sum()
        return f, float(special.fdtrc(df, under_df, f))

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

    def pooled(self, sources: Collection[str]) -> "Anova":
        """The table with these interactions counted as error."""
        gone = [self.terms[source] for source in (*sources, ERROR) if source in self.terms]
        terms = {source: term for source, term in self.terms.items() if source not in sources}
        terms[ERROR] = Term(sum(term.squares for term in gone), sum(term.df for term in gone), 1)
        below = {}
        for source in terms.keys() - {ERROR}:
            kept = {s: c for s, c in self.below[source].items() if s in terms and s != ERROR}
            # Every mean square holds the error variance once, so the coefficients add up to one.
            below[source] = kept | {ERROR: 1 - sum(kept.values())}
        return Anova(terms, below)

    @cached_property
    def weights(self) -> dict[str, Floats]:
        """Each variance component as a combination of the mean squares."""
        return {
            source: (self.combination({source: 1}) - self.combination(self.below.get(source, {})))
            / term.size
            for source, term in self.terms.items()
        }

    def interval(self, weights: Floats, confidence: float) -> tuple[float, float]:
        """The interval of a combination (Graybill and Wang 1980; Ting et al. 1990)."""
        terms, df, tail = weights * self.mean_squares, self.df, (1 - confidence) / 2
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


def rounding_squares(cells: Cells) -> float:
    """Readings like 6.0012 carry rounding errors, which must not pass for variation."""
    return float(
        cells.counts.sum() * (1e-15 * (abs(cells.centre) + np.abs(cells.means).max())) ** 2
    )


def balanced_anova(cells: Cells, *, nested: bool) -> Anova:
    """The full table of a crossed, nested or one-appraiser study."""
    appraisers, trials, noise = cells.shape[1], int(cells.counts[0]), rounding_squares(cells)
    means = cells.means[np.argsort(cells.column, kind="stable")].reshape(appraisers, -1).T
    means, parts = means - means.mean(), len(means)
    by_part, by_appraiser = means.mean(axis=1, keepdims=True), means.mean(axis=0)

    def term(effects: Floats, df: int, size: int) -> Term:
        squares = float(size * (effects**2).sum())
        return Term(squares * (squares > noise), df, size)

    error = {ERROR: Term(float(cells.squares.sum()), cells.error_df, 1)} if trials > 1 else {}
    if appraisers == 1:
        return Anova({"part": term(by_part, parts - 1, trials)} | error, {"part": {ERROR: 1}})
    terms = {"appraiser": term(by_appraiser, appraisers - 1, parts * trials)}
    if nested:
        terms["part"] = term(means - by_appraiser, appraisers * (parts - 1), trials)
        return Anova(terms | error, {"appraiser": {"part": 1}, "part": {ERROR: 1}})
    terms = {"part": term(by_part, parts - 1, appraisers * trials)} | terms
    terms["interaction"] = term(
        means - by_part - by_appraiser, (parts - 1) * (appraisers - 1), trials
    )
    below = {"part": "interaction", "appraiser": "interaction", "interaction": ERROR}
    full = Anova(terms | error, {source: {under: 1} for source, under in below.items()})
    return full if error else full.pooled(["interaction"])
