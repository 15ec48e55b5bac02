"""Counts by category: how often each part got each rating. They look like grades, and are none."""

from gaugewise.core.wording import listing
from gaugewise.intake import structure
from gaugewise.intake.draft import Draft
from gaugewise.intake.layouts import keys
from gaugewise.intake.numbers import figure_of
from gaugewise.intake.proposal import Proposal, Slot
from gaugewise.intake.vocabulary import is_aside, word_of
from gaugewise.studies.categories import is_usual_pair

_FEWEST_ROWS = 4


def propose(draft: Draft) -> Proposal | None:
    """It only ever asks, since the counts do not say who gave which rating."""
    table = draft.table
    if "rating" in draft.given or draft.wishes.kinds == ("variable",) or draft.named("rating"):
        return None
    draft.take_named(*keys.NAMED_ROLES)
    columns = [
        column
        for column in draft.unnamed()
        if not is_aside(table.titles[column])
        and all(_is_count(figure_of(cell)) for cell in table.sample(column))
        and not structure.counts_rows(table.column(column), least=6)
    ]
    if len(columns) < 2:
        return None
    counts = ([figure_of(cell) or 0 for cell in table.column(c)[:2000]] for c in columns)
    rows = list(zip(*counts, strict=True))
    totals = [sum(row) for row in rows]
    usual = max(set(totals), key=totals.count, default=0)
    # A part or two may have missed an appraiser.
    is_even = usual > 1 and totals.count(usual) >= max(0.85 * len(rows), _FEWEST_ROWS)
    are_categories = is_usual_pair({word_of(table.titles[column]) for column in columns[:2]})
    if not (are_categories or (is_even and len({r for r in rows if sum(r) == usual}) > 2)):
        return None
    slots = [Slot(column) for column in columns]
    draft.reserve(slots, 6.5, "The rows count ratings by category.")
    draft.ask(
        f"{listing(map(table.name, columns))} seem to hold counts by category"
        + (f", as the rows add up to {usual:g}" if is_even else "")
        + ". Counts do not say who gave which rating, so send the ratings themselves. If these "
        "are ratings, set `layout`, as to by_appraiser.",
        "counts_by_category",
        "layout",
    )
    return draft.proposal("by_appraiser", slots)


def _is_count(number: float | None) -> bool:
    return number is not None and number >= 0 and number % 1 == 0
