"""Checks a row's figures against the readings above it."""

from collections.abc import Iterator, Sequence

from gaugewise.core.results import Notice
from gaugewise.intake import figures
from gaugewise.intake.grid import address, at
from gaugewise.intake.numbers import figure_of, figures_in
from gaugewise.intake.proposal import Proposal
from gaugewise.intake.table import cells_of

Groups = Sequence[Sequence[int]]
"""Sets of rows, any of which a total may be of."""


def is_total(proposal: Proposal, index: int, word: str | None, groups: Groups) -> bool:
    """Whether a row is a statistic of the rows above. `word` is the one that its label names."""
    for claims in _claims(proposal, index, groups):
        if word in ("min", "max", "count"):
            found = figures.statistic_of(claims, [word])
        elif word:
            found = figures.statistic_of(claims, ("mean", "range", "sum", "sd"))
        else:
            found = figures.unnamed_statistic(claims)
        if found:
            return True
    return False


def disagreements(proposal: Proposal, index: int, word: str, groups: Groups) -> Iterator[Notice]:
    """The warning that a row's own averages, ranges or sums differ from ours."""
    if word not in ("mean", "range", "sum") or proposal.kind != "variable":
        return
    options = _claims(proposal, index, groups)
    claims = min(options, key=lambda own: len(figures.differing(word, own)))
    places = [place for place in figures.differing(word, claims) if figure_of(claims[place][0])]
    # A figure or two in a long row belong to the calculation, and not to their columns.
    is_full = 2 * sum(cell != "" for cell, _ in claims) > sum(bool(own) for _, own in claims)
    if places and is_full:
        grid = proposal.table.grid
        cell = address(grid.numbers[index], proposal.columns[places[0]])
        yield figures.disagreement(grid.place(cell), word, claims[places[0]])


def _claims(proposal: Proposal, index: int, groups: Groups) -> Iterator[list[figures.Claim]]:
    rows, columns = proposal.table.grid.rows, proposal.columns
    for group in groups:
        if proposal.kind == "variable" and len(columns) > 1:
            # A row of zeros is an unused one.
            group = [i for i in group if any(figures_in(at(rows[i], c) for c in columns))]
        yield [(at(rows[index], c), figures_in(cells_of(rows, group, c))) for c in columns]
