"""A table may hold several characteristics. One study has one, so the caller chooses."""

from collections.abc import Iterable, Sequence

from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError
from gaugewise.intake.draft import Draft
from gaugewise.intake.proposal import Wishes, question
from gaugewise.intake.table import cells_of
from gaugewise.intake.vocabulary import says, text_of, tokens


def chosen_place(names: Sequence[str], wishes: Wishes, field: str = "characteristic") -> int | None:
    """The place of the name that the caller's field gives. Case and a unit do not count."""
    wanted = text_of(str(wishes.fields.get(field) or ""))
    for fold in (str, str.casefold, tokens) if wanted else ():
        if len(found := [i for i, name in enumerate(names) if fold(name) == fold(wanted)]) == 1:
            return found[0]
    return None


def several(names: Iterable[str], where: str, advice: str = "") -> InvalidInputError:
    """The refusal that lists a file's characteristics."""
    return question(
        f"{where} {listing(map(quoted, names), most=40)}, so the file seems to hold several "
        f"studies. Name one of them in `characteristic`.{advice}",
        "several_studies",
        "characteristic",
    )


def choose_among(draft: Draft, names: list[str], groups: list[list[int]], advice: str = "") -> int:
    """The place of the chosen characteristic, each of which has some columns."""
    draft.characteristics = names
    if (place := chosen_place(names, draft.wishes)) is None:
        error = several(names, "There are readings of", advice)
        draft.ask(error.message, error.code, "characteristic")
        return 0
    draft.ignored.update(c for other, group in enumerate(groups) if other != place for c in group)
    return place


def choose_rows(draft: Draft) -> None:
    """Rows of two characteristics or gauges would pass for repeated trials."""
    table = draft.table
    for column in draft.free():
        title = table.titles[column]
        field = "gauge" if says(title, "gauge") else "characteristic"
        is_named = says(title, field)
        if not is_named and field not in draft.wishes.fields:
            continue
        cells = [
            cell
            for cell in dict.fromkeys(cells_of(table.grid.labels, table.core, column))
            if cell != ""
        ]
        names = [text_of(cell) for cell in cells[:2000]]
        if len(names) < 2:
            continue
        place = chosen_place(names, draft.wishes, field)
        if field == "characteristic" and (is_named or place is not None):
            draft.characteristics = names
        if place is not None:
            draft.only[column] = cells[place]
            draft.ignored.add(column)
        elif is_named:
            advice = " If they are one study, list the column under `ignore` in `columns`."
            error = several(names, f"The rows of {table.name(column)} name", advice)
            draft.ask(error.message.replace("`characteristic`", f"`{field}`"), error.code, field)
