"""A row for each observation."""

from gaugewise.intake import structure
from gaugewise.intake.draft import Draft
from gaugewise.intake.layouts import by_characteristic, keys
from gaugewise.intake.proposal import KEYS, NAMED, Proposal, Slot
from gaugewise.intake.title_block import field_of
from gaugewise.intake.vocabulary import (
    is_aside,
    might_be,
    role_of,
    summary_of,
    tokens,
    word_of,
)
from gaugewise.studies.categories import is_usual_pair


def propose(draft: Draft) -> Proposal | None:
    """It is proposed for any table, if only to ask which column holds the observations."""
    given = draft.given.get("rating")
    if given is not None and len(given) > 1 and not draft.stated:
        return None
    several: list[int] = []
    if given:
        draft.assign("rating", given[0], NAMED + 1, "as the caller says")
    elif given is None:
        several = _find_observations(draft)
    draft.take_named(*keys.NAMED_ROLES)
    if given is None and "rating" not in draft.keys and draft.kind == "attribute":
        several = _find_ratings(draft)
    if several := [column for column in several if column not in draft.keys.values()]:
        return by_characteristic.of_columns(draft, several, 1)
    if "rating" not in draft.keys:
        draft.ask_for("rating", " If each appraiser has a column, set `layout` to by_appraiser.")
        return draft.proposal("long", [])
    column = draft.keys["rating"]
    if draft.kind == "variable":
        keys.forget_index(draft)
    if not given and structure.counts_rows(draft.table.column(column), least=6):
        draft.ask(
            f"The {draft.noun('rating')}s in {draft.table.name(column)} would be the rows' "
            "numbers. Name the right column in `columns`.",
            "missing_column",
        )
    keys.settle_rows(draft, [Slot(column)], is_long=True)
    return draft.proposal("long", [Slot(column)])


def _find_observations(draft: Draft) -> list[int]:
    """Give the one column of observations its role, or return those of several characteristics."""
    table = draft.table
    named = draft.named("rating")
    if draft.kind == "variable" and len(named) > 1:
        named = [c for c in named if structure.is_numeric(table.sample(c))] or named
    if named:
        draft.assign("rating", draft.one_of("rating", named), NAMED + 1, "by its title")
        return []
    vague = draft.vague("rating")
    if draft.kind == "variable":
        vague = [column for column in vague if structure.is_numeric(table.sample(column))]
    draft.take_vague("rating", vague)
    columns = _measured_columns(draft) if draft.kind == "variable" and not vague else []
    if len(columns) == 1:
        draft.assume("rating", columns.pop(), 1, "as it holds many different numbers")
    return columns


def _measured_columns(draft: Draft) -> list[int]:
    """Readings are often headed by what was measured, or are `Actual` beside `Nominal`."""
    table, titles = draft.table, draft.table.titles
    numeric = [
        column
        for column in draft.free()
        if structure.is_numeric(table.sample(column))
        and not any(might_be(titles[column], role) for role in KEYS)
        and not structure.counts_rows(table.column(column))
    ]
    unnamed = [c for c in numeric if not role_of(titles[c]) and not field_of(titles[c])]
    unnamed = [c for c in unnamed if not summary_of(titles[c])] or unnamed
    varied = [c for c in unnamed if not _is_label(draft, c)]
    plain = [c for c in unnamed if not is_aside(titles[c])]
    actual = [c for c in numeric if tokens(titles[c]) == ("actual",)]
    found = (
        [c for c in plain if c in varied]
        or actual
        or (plain if len(plain) == 1 else [])
        or [c for c in varied if titles[c] and structure.has_fractions(table.sample(c))]
    )
    return [
        column
        for place, column in enumerate(found)
        if not any(structure.is_copy(table.column(column), table.column(c)) for c in found[:place])
    ]


def _is_label(draft: Draft, column: int) -> bool:
    """Whole numbers that stand equally often are labels, and so is a constant."""
    cells = draft.table.column(column)
    levels = len(set(cells) - {""})
    return levels < 2 or (structure.is_design(cells) and len(cells) % levels == 0)


def _find_ratings(draft: Draft) -> list[int]:
    """Under any title, a column of OK and NOK, or of the reference's own words, is the ratings."""
    table = draft.table
    known = table.sample(draft.keys["reference"]) if "reference" in draft.keys else []
    found = []
    for column in draft.unnamed():
        words = set(map(word_of, table.sample(column)))
        fits = len(words) > 1 and words <= set(map(word_of, known))
        if (fits or is_usual_pair(words)) and not is_aside(table.titles[column]):
            found.append(column)
    if len(found) == 1:
        draft.assume("rating", found.pop(), 1, "as it holds the usual words")
    return found if "appraiser" in draft.keys else []
