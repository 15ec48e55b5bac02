"""A row for each part, appraiser and trial, with a column for each characteristic."""

from collections import Counter
from collections.abc import Sequence

from gaugewise.intake import structure
from gaugewise.intake.draft import Draft
from gaugewise.intake.field_rows import field_rows
from gaugewise.intake.grid import at, letters
from gaugewise.intake.layouts import keys
from gaugewise.intake.layouts.subjects import chosen_place
from gaugewise.intake.numbers import figure_of
from gaugewise.intake.proposal import KEYS, Proposal, Slot
from gaugewise.intake.runs import role_in
from gaugewise.intake.title_block import field_of
from gaugewise.intake.vocabulary import is_aside, might_be, says, text_of, word_of
from gaugewise.studies.categories import is_usual_pair


def propose(draft: Draft) -> Proposal | None:
    """Proposed only where no other layout need be weighed.

    That is so for a batch, and where rows give each column limits of its own.
    """
    draft.take_named(*keys.NAMED_ROLES)
    given, titles = draft.given.get("rating"), draft.table.titles
    columns = given or [column for column in draft.free() if _holds_observations(draft, column)]
    if len(columns) < 2 or (draft.named("rating") and not given):
        return None
    if not given and any(says(titles[column], "characteristic") for column in draft.free()):
        return None
    if not _have_own_limits(draft, columns):
        names = [titles[column] for column in columns]
        is_picked = not given and chosen_place(names, draft.wishes) is not None
        if not (draft.wishes.is_batch or is_picked) or not _rows_are_runs(draft, names):
            return None
    return of_columns(draft, columns, 3)


def of_columns(draft: Draft, columns: Sequence[int], weight: float) -> Proposal:
    """The proposal that each of these columns is a characteristic."""
    table = draft.table
    rows = field_rows(table, columns).items()
    above = next((table.grid.rows[i] for i, row in rows if row.name == "characteristic"), ())
    names = {c: text_of(at(above, c)) or table.titles[c] or f"column {letters(c)}" for c in columns}
    uses = Counter(names.values())
    slots = [
        Slot(c, characteristic=name if uses[name] == 1 else f"{name}, column {letters(c)}")
        for c, name in names.items()
    ]
    draft.reserve(slots, weight, f"Each of {len(slots):,} columns holds a characteristic.")
    draft.given.setdefault("characteristic", [])
    if draft.kind == "variable":
        keys.forget_index(draft)
    keys.settle_rows(draft, slots, is_long=True)
    return draft.proposal("long", slots)


def _holds_observations(draft: Draft, column: int) -> bool:
    """A characteristic may have any name, and may never vary. Whole numbers may be labels."""
    title, cells = draft.table.titles[column], draft.table.sample(column)
    if field_of(title) or not cells:
        return False
    if not structure.is_numeric(cells):
        return is_usual_pair(set(map(word_of, cells))) and not is_aside(title)
    if structure.has_fractions(cells):
        return not says(title, "aside")
    is_key = any(might_be(title, role) for role in KEYS) or says(title, "factor", "aside")
    everything = draft.table.column(column)
    is_label = structure.is_design(everything) and len(everything) % len(set(everything)) == 0
    return bool(title) and not (is_key or is_label or structure.counts_rows(everything))


def _have_own_limits(draft: Draft, columns: Sequence[int]) -> bool:
    table = draft.table
    return any(
        len({figure_of(at(table.grid.rows[index], column)) for column in columns} - {None}) > 1
        for index, row in field_rows(table, columns).items()
        if row.name in ("lower_limit", "upper_limit", "nominal")
    )


def _rows_are_runs(draft: Draft, names: Sequence[str]) -> bool:
    """Whether the rows, and not the columns, tell the repeats apart."""
    if all(role_in(name) for name in names[:2]):
        return False
    if "part" not in draft.keys:
        return draft.keys.keys().isdisjoint({"appraiser", "trial"}) or bool(draft.vague("part"))
    roles = [role for role in ("part", "appraiser") if role in draft.keys]
    labels = list(zip(*(draft.table.column(draft.keys[role]) for role in roles), strict=True))
    return "trial" in draft.keys or len(set(labels)) <= 0.6 * len(labels)
