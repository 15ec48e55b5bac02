"""A table may hold several characteristics. One study has one, so the caller chooses."""

from collections.abc import Iterable, Sequence

from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError
from gaugewise.intake.draft import Draft
from gaugewise.intake.grid import AS_BATCH, Cell
from gaugewise.intake.proposal import NAMED, Wishes, question
from gaugewise.intake.table import cells_of
from gaugewise.intake.vocabulary import mentions, says, text_of, tokens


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
        f"studies. Name one of them in `characteristic`. {AS_BATCH}{advice}",
        "several_studies",
        "characteristic",
    )


def choose_rows(draft: Draft) -> None:
    """Rows of two characteristics or gauges would pass for repeated trials."""
    table = draft.table
    for column in draft.free():
        title = table.titles[column]
        if says(title, "gauge"):
            _choose_gauge(draft, column)
        elif not draft.is_settled("characteristic") and _names_characteristics(draft, column):
            draft.assign("characteristic", column, NAMED, "as it names several")


def _labels(draft: Draft, column: int) -> list[Cell]:
    cells = cells_of(draft.table.grid.labels, draft.table.core, column)
    return [cell for cell in dict.fromkeys(cells) if cell != ""][:5000]


def _names_characteristics(draft: Draft, column: int) -> bool:
    title, wishes = draft.table.titles[column], draft.wishes
    is_named = says(title, "characteristic")
    is_open = wishes.is_batch or "characteristic" in wishes.fields
    if not (is_named or is_open) or len(names := list(map(text_of, _labels(draft, column)))) < 2:
        return False
    is_likely = says(title, "vague_characteristic") or mentions(title, "characteristic")
    return is_named or (wishes.is_batch and is_likely) or chosen_place(names, wishes) is not None


def _choose_gauge(draft: Draft, column: int) -> None:
    if len(cells := _labels(draft, column)) < 2:
        return
    names = [text_of(cell) for cell in cells]
    if (place := chosen_place(names, draft.wishes, "gauge")) is not None:
        draft.only[column] = cells[place]
        draft.ignored.add(column)
        return
    draft.ask(
        f"The rows of {draft.table.name(column)} name {listing(map(quoted, names), most=40)}, so "
        "the file seems to hold several studies. Name one of them in `gauge`. To compare the "
        "gauges, give the column the role `factor` in `columns`. If they are one study, list the "
        "column under `ignore` in `columns`.",
        "several_studies",
        "gauge",
    )
