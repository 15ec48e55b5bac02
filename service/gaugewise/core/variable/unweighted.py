"""The analysis of variance of the table of cell means, for any design.

Each source's sum of squares is what it adds to all terms that do not contain it (Henderson's third
method), scaled by the harmonic mean of the cell sizes. For parts and appraisers that is the
analysis of unweighted means, with type III sums of squares where cells are empty. For a balanced
study it is the usual table.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Floats, Ints
from gaugewise.core.variable.anova import ERROR, Anova, Term, rounding_squares
from gaugewise.core.variable.cells import Cells
from gaugewise.core.variable.terms import Terms, contains, gram, groups, indicators

# Of the number of cells. The smallest true eigenvalue, of a chain of 100 appraisers, is 1e-3.
_ZERO_EIGENVALUE = 1e-11


class _Projection(NamedTuple):
    """The least-squares fit P of the cell means on some terms."""

    fitted: Floats
    rank: int
    traces: Floats
    """tr(Z' P Z) for the indicators Z of every term: how much of its variance the fit takes."""


class _Line(NamedTuple):
    """What a source adds to the terms that do not contain it."""

    squares: float
    df: int
    traces: Floats


def degrees_of_freedom(cells: Cells, terms: Terms) -> dict[str, int]:
    """By source, with the error. Zero says that the design cannot show that source."""
    found = {source: line.df for source, line in _lines(cells, terms).items()}
    return found | {ERROR: found[ERROR] + cells.error_df}


def unweighted_anova(cells: Cells, terms: Terms) -> Anova:
    """The table. Every source must have degrees of freedom."""
    lines, size = _lines(cells, terms), float(1 / (1 / cells.counts).mean())
    # Row by row, the variances' coefficients in each expected mean square; the error's is one.
    expected = np.ones((len(lines), len(lines)))
    expected[:-1, :-1] = [size * lines[source].traces / lines[source].df for source in terms]
    expected[-1, :-1] = 0
    below = np.eye(len(lines)) - np.diag(expected)[:, None] * np.linalg.inv(expected)
    table, noise = {}, rounding_squares(cells)
    for (source, line), own in zip(lines.items(), np.diag(expected).tolist(), strict=True):
        table[source] = Term(size * line.squares * (size * line.squares > noise), line.df, own)
    rest = table[ERROR]
    table[ERROR] = Term(rest.squares + float(cells.squares.sum()), rest.df + cells.error_df, 1)
    return Anova(
        table,
        {
            source: {under: c for under, c in zip(lines, row, strict=True) if abs(c) > 1e-9}
            for source, row in zip(terms, below.tolist(), strict=False)
        },
    )


def _lines(cells: Cells, terms: Terms) -> dict[str, _Line]:
    """Each source's line, and as the error what all of them leave of the cell means."""
    means = cells.means - cells.means.mean()
    inside = {name: {t for t in terms if contains(own, terms[t])} for name, own in terms.items()}

    @cache
    def fit(model: frozenset[str]) -> _Projection:
        needed = [t for t in terms if t in model and not any(t in inside[u] for u in model - {t})]
        own = sorted((terms[name] for name in needed), key=groups, reverse=True)
        return _project(means, own or [np.zeros(len(means), int)], terms)

    lines = {}
    for source in terms:
        others = frozenset(name for name in terms if source not in inside[name])
        without, full = fit(others), fit(others | {source})
        squares = float(((full.fitted - without.fitted) ** 2).sum())
        lines[source] = _Line(squares, full.rank - without.rank, full.traces - without.traces)
    full = fit(frozenset(terms))
    left = float(((means - full.fitted) ** 2).sum())
    return lines | {ERROR: _Line(left, len(means) - full.rank, np.zeros(len(terms)))}


def _project(means: Floats, model: list[Ints], terms: Terms) -> _Projection:
    """The first term, the largest, is taken out as group means, which leaves a small system."""
    first, sizes = model[0], np.bincount(model[0])

    def group_means(values: Floats) -> Floats:
        return np.asarray((np.bincount(first, values) / sizes)[first])

    if len(sizes) == len(means):
        return _Projection(means, len(means), np.full(len(terms), float(len(means))))
    absorbed, fitted, rank = indicators([first]), group_means(means), len(sizes)
    if len(model) > 1:
        rest = indicators(model[1:])
        shared = absorbed.T @ rest
        system = gram(rest, np.ones(len(means))) - gram(shared, 1 / sizes)
        values, vectors = np.linalg.eigh(system)
        real = values > _ZERO_EIGENVALUE * len(means)
        inverse = vectors[:, real] / values[real] @ vectors[:, real].T
        effects = rest @ (inverse @ (rest.T @ (means - fitted)))
        fitted, rank = fitted + effects - group_means(effects), rank + int(real.sum())

    def trace(term: Ints) -> float:
        if groups(term) == len(means):
            return rank
        if any(contains(own, term) for own in model):
            return len(means)
        own = indicators([term])
        with_first = own.T @ absorbed
        found = float((with_first * with_first).sum(axis=0) @ (1 / sizes))
        if len(model) > 1:
            with_rest = own.T @ rest - (with_first * (1 / sizes)) @ shared
            found += float((inverse * gram(with_rest, np.ones(groups(term)))).sum())
        return found

    return _Projection(fitted, rank, np.array([trace(term) for term in terms.values()], float))
