"""A row for each observation."""

import re

from gaugewise.intake import structure
from gaugewise.intake.draft import Draft
from gaugewise.intake.grid import address
from gaugewise.intake.layouts import keys
from gaugewise.intake.layouts.subjects import choose_among
from gaugewise.intake.proposal import KEYS, NAMED, Proposal, Slot
from gaugewise.intake.vocabulary import (
    UNIT,
    is_aside,
    is_known,
    might_be,
    role_of,
    says,
    summary_of,
    tokens,
    word_of,
)
from gaugewise.studies.account import FileField
from gaugewise.studies.categories import is_usual_pair

_WITH_UNIT = re.compile(r"(.*?)\s*[(\[](.+)[)\]]")
_FEWEST_OF_ONE_PART = 10


def propose(draft: Draft) -> Proposal | None:
    """It is proposed for any table, if only to ask which column holds the observations."""
    given = draft.given.get("rating")
    if given is not None and len(given) > 1 and not draft.stated:
        return None
    if given:
        draft.assign("rating", given[0], NAMED + 1, "as the caller says")
    elif given is None:
        _find_observations(draft)
    draft.take_named(*keys.NAMED_ROLES)
    if given is None and "rating" not in draft.keys and draft.kind == "attribute":
        _find_ratings(draft)
    if "rating" not in draft.keys:
        draft.ask_for("rating", " If each appraiser has a column, set `layout` to by_appraiser.")
        return draft.proposal("long", [])
    column = draft.keys["rating"]
    if draft.kind == "variable":
        _take_fields(draft, column)
        _forget_index(draft)
    if not given and structure.counts_rows(draft.table.column(column), least=6):
        draft.ask(
            f"The {draft.noun('rating')}s in {draft.table.name(column)} would be the rows' "
            "numbers. Name the right column in `columns`.",
            "missing_column",
        )
    keys.settle_rows(draft, [Slot(column)], is_long=True)
    return draft.proposal("long", [Slot(column)])


def _find_observations(draft: Draft) -> None:
    table = draft.table
    named = draft.named("rating")
    if draft.kind == "variable" and len(named) > 1:
        named = [c for c in named if structure.is_numeric(table.sample(c))] or named
    if named:
        draft.assign("rating", draft.one_of("rating", named), NAMED + 1, "by its title")
        return
    vague = draft.vague("rating")
    if draft.kind == "variable":
        vague = [column for column in vague if structure.is_numeric(table.sample(column))]
    draft.take_vague("rating", vague)
    if draft.kind == "variable" and not vague and (columns := _measured_columns(draft)):
        titles = [table.label(column) for column in columns]
        place = choose_among(draft, titles, [[c] for c in columns]) if len(columns) > 1 else 0
        if len(columns) > 1:
            draft.assign("rating", columns[place], 1, "by the characteristic")
        else:
            draft.assume("rating", columns[0], 1, "as it holds many different numbers")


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
    unnamed = [c for c in numeric if not role_of(titles[c])]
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


def _find_ratings(draft: Draft) -> None:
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
        draft.assume("rating", found[0], 1, "as it holds the usual words")
    elif found and "appraiser" in draft.keys:
        titles = [table.label(column) for column in found]
        place = choose_among(draft, titles, [[column] for column in found])
        draft.assign("rating", found[place], 1, "by the characteristic")


def _take_fields(draft: Draft, column: int) -> None:
    """A title such as `Weight (g)` gives the characteristic and the unit."""
    table = draft.table
    if not (title := table.titles[column]) or table.grid.format == "json":
        return
    cell = address(table.grid.numbers[table.header], column)
    if (match := _WITH_UNIT.fullmatch(title)) and UNIT.fullmatch(match[2]):
        title = match[1]
        draft.fields.append(FileField(name="unit", value=match[2], address=cell))
    if title and not is_known(title):
        draft.fields.append(FileField(name="characteristic", value=title, address=cell))


def _forget_index(draft: Draft) -> None:
    """A column such as `No.` or `Sample` may only count the readings of one part."""
    table = draft.table
    columns = [draft.keys["part"]] if "part" in draft.keys else draft.vague("part")
    if "part" in draft.given or len(columns) != 1:
        return
    cells, title = table.column(columns[0]), table.titles[columns[0]]
    if "reference_value" in draft.keys:
        is_one = len(set(table.sample(draft.keys["reference_value"]))) == 1
        is_index = is_one and len(set(cells)) == len(cells) and not says(title, "part")
    else:
        others = [c for c in draft.free() if structure.is_design(table.column(c))]
        is_alone = not others and draft.keys.keys().isdisjoint({"appraiser", "trial"})
        # A title that plainly names parts is doubted only if they are very many.
        least = _FEWEST_OF_ONE_PART * (2 if says(title, "part") else 1)
        is_index = is_alone and structure.counts_rows(cells, least=least)
    if is_index:
        if "part" in draft.keys:
            draft.release("part")
        draft.given["part"] = []
        draft.ignored.add(columns[0])
        draft.warn(
            "one_part_assumed",
            f"The rows were taken for readings of one part, as {table.name(columns[0])} only "
            "counts them. If it names the parts, say so in `columns`.",
        )
