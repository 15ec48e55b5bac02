"""Takes the study's fields, such as its limits and its gauge, from labelled cells."""

import re
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from gaugewise.intake.grid import Cell, Grid, address, at
from gaugewise.intake.numbers import figure_of, looks_numeric, number_from
from gaugewise.intake.runs import role_in
from gaugewise.intake.vocabulary import is_known, says, text_of
from gaugewise.studies.canonical import ERROR_MARK, MISSING_MARK

# Each field's topics in the vocabulary, the plainer first.
_TOPICS = {
    "lower_limit": ("lower_limit", "vague_lower_limit"),
    "upper_limit": ("upper_limit", "vague_upper_limit"),
    "tolerance": ("tolerance",),
    "nominal": ("nominal",),
    "reference_value": ("reference_value", "reference"),
    "unit": ("unit",),
    "gauge": ("gauge", "vague_gauge"),
    "characteristic": ("characteristic", "vague_characteristic"),
}
FIELD_TOPICS = tuple(topic for topics in _TOPICS.values() for topic in topics)
TITLE_FIELDS = ("part_number", "performed_on", "performed_by", "resolution")
"""These count only above the table, as their words head columns and sign forms too."""
TEXT_FIELDS = {
    "unit": 40,
    "gauge": 200,
    "characteristic": 1000,
    "part_number": 200,
    "performed_by": 200,
}
"""With the most characters of each."""
_SEARCHED_ROWS = 150
_REACH = 5
_NUMBER = r"[+-]?(?:\d+(?:[.,]\d+)?|[.,]\d+)"
_UNIT = r" *(?:[^\W\d]|[°%\"]){0,6}"


class Entry(NamedTuple):
    """What a label says, and where."""

    value: Cell
    number: int
    column: int
    label: tuple[int, int] | None
    """The number and column of the label's cell; None if the value is a title or label itself."""
    is_vague: bool = False
    is_subtracted: bool = False
    """Whether the label has the minus sign, as `-Tol` has."""

    @property
    def address(self) -> str:
        """Where the value stands."""
        return address(self.number, self.column)


Entries = dict[str, list[Entry]]


def labelled_cells(grid: Grid, skipped: Collection[int], *, beside: int | None = None) -> Entries:
    """Every label of a field that has a value.

    In the rows with the `skipped` numbers stands a table, which ends before the column `beside`.
    """
    entries: Entries = {}
    count = len(grid.rows)
    for index in sorted({*range(count)[:_SEARCHED_ROWS], *range(count)[-_SEARCHED_ROWS:]}):
        start = (beside or grid.width) if grid.numbers[index] in skipped else 0
        for column, cell in enumerate(grid.rows[index][start:], start):
            if isinstance(cell, str) and 0 < len(cell) < 200:
                for name, entry in _entries_at(grid, index, column, skipped):
                    entries.setdefault(name, []).append(entry)
    return entries


@lru_cache(4096)
def field_of(label: str) -> tuple[str, bool] | None:
    """The field that a label names, and whether only vaguely."""
    if (
        says(label, "tolerance")
        and len(signs := set(label) & set("+-−±")) == 1
        and "±" not in signs
    ):
        return "upper_limit" if "+" in signs else "lower_limit", True
    inside = re.findall(r"\((\w{3})\)", label)
    for name, topics in _TOPICS.items():
        for place, topic in enumerate(topics):
            if any(says(text, topic) for text in (label, *inside)):
                return name, place > 0
    return None


def has_minus(label: str) -> bool:
    """Whether a label such as `-Tol` or `Tol (-)` gives its values their sign."""
    return says(label, "tolerance") and not set(label).isdisjoint("-−")


def number_in(cell: Cell, mark: str | None) -> float | None:
    """The number in a cell such as `11,7 mm`."""
    if isinstance(cell, str) and (match := re.fullmatch(rf"({_NUMBER}){_UNIT}", cell)):
        cell = match[1]
    number = number_from(cell, mark)
    return figure_of(cell if isinstance(number, str) else number)


def limits_in(cell: Cell, nominal: float | None, mark: str | None) -> tuple[float, float] | None:
    """The limits in `12 ± 0.3`, `12 +0.1/-0.2` or `11.7 - 12.3`; or in `±0.3` with a nominal."""
    text = text_of(cell).replace("−", "-").replace("+/-", "±").replace("+-", "±").lstrip("Øø⌀ ")
    start = rf"(?:({_NUMBER}){_UNIT} *)?"
    if match := re.fullmatch(rf"{start}± *({_NUMBER}){_UNIT}", text):
        offsets = [f"-{match[2]}", match[2]]
    elif match := re.fullmatch(rf"{start}(?=[+-])({_NUMBER}) */ *({_NUMBER}){_UNIT}", text):
        offsets = [match[2], match[3]]
    elif match := re.fullmatch(rf"({_NUMBER}) *(?:-|–|~|to|bis|\.\.+|…) *({_NUMBER}){_UNIT}", text):
        return _around(0, [match[1], match[2]], mark)
    else:
        return None
    centre = number_in(match[1], mark) if match[1] else nominal
    return None if centre is None else _around(centre, offsets, mark)


def width_in(cell: Cell, mark: str | None) -> float | None:
    """The whole tolerance in `0.6`, `0.6 mm` or `±0.3`; none in a unit unusual for readings."""
    if re.search(r"[µμu]m|%|thou|mil", text_of(cell)):
        return None
    if span := limits_in(cell, 0.0, mark):
        return added(span[1], -span[0])
    return None if text_of(cell).startswith(("+", "-")) else number_in(cell, mark)


def date_in(cell: Cell) -> str | None:
    """The date in ISO form, unless day and month could be either way round."""
    text, days = text_of(cell).split("T")[0].split(" ")[0], set()
    for form in ("%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y"):
        with suppress(ValueError):
            days.add(date(*time.strptime(text, form)[:3]))
    return days.pop().isoformat() if len(days) == 1 and 1980 < min(days).year < 2100 else None


def added(one: float, other: float) -> float:
    """The sum as it would be written: 12.1 + 0.2 is 12.3."""
    return float(Decimal(repr(one)) + Decimal(repr(other)))


def _around(centre: float, offsets: Sequence[str], mark: str | None) -> tuple[float, float]:
    low, high = sorted(added(centre, number_in(offset, mark) or 0) for offset in offsets)
    return low, high


def _entries_at(
    grid: Grid, index: int, column: int, skipped: Collection[int]
) -> Iterator[tuple[str, Entry]]:
    number, row = grid.numbers[index], grid.rows[index]
    label, *own = (piece.strip() for piece in re.split("[:：=]", text_of(row[column]), maxsplit=1))
    further = ((name, True) for name in TITLE_FIELDS if says(label, name))
    if not (found := field_of(label) or next(further, None)):
        return
    name, is_vague = found
    places = [(own[0], number, column)] if any(own) else []
    right = [c for c in range(column + 1, len(row)) if row[c] not in ("", ":", "=")]
    reach = max(
        (m.right for m in grid.merges if (m.top, m.left) == (number, column)), default=column
    )
    if not places and right and right[0] <= reach + _REACH and not _is_label(row[right[0]], name):
        places.append((row[right[0]], number, right[0]))
    below = index + 1 < len(grid.rows) and grid.numbers[index + 1] == number + 1
    if not places and below and number + 1 not in skipped:
        under = grid.rows[index + 1]
        # Under a label may stand the next label, with its own value beside it.
        is_alone = not _is_label(at(under, column), name) and (right or len(under) <= column + 1)
        if at(under, column) != "" and is_alone and not _heads_column(grid, index, column):
            places.append((under[column], number + 1, column))
            second = [c for c in range(column + 1, len(under)) if under[c] != ""][:1]
            right = [column, *(c for c in second if not right or c < right[0])]
            row = under
    for value, own_number, own_column in places:
        text = text_of(value)
        if MISSING_MARK.fullmatch(text) or ERROR_MARK.fullmatch(text) or not text.strip("_ ."):
            continue
        if name in TEXT_FIELDS or any(map(str.isdigit, text)):
            source = (number, column)
            yield name, Entry(value, own_number, own_column, source, is_vague, has_minus(label))
        # A specification may be its two limits, side by side.
        is_pair = (
            name == "tolerance" and not any(own) and len(right) > 1 and right[1] <= own_column + 2
        )
        if is_pair and looks_numeric(value) and looks_numeric(row[right[1]]):
            for limit, place in zip(("lower_limit", "upper_limit"), right, strict=False):
                yield limit, Entry(row[place], own_number, place, (number, column), True)


def _heads_column(grid: Grid, index: int, column: int) -> bool:
    """Whether numbers go on below the label, so that it is a table's title."""
    cells = [at(row, column) for row in grid.rows[index + 1 : index + 3]]
    return len(cells) == 2 and all(map(looks_numeric, cells)) and not grid.follows_gap(index + 2)


def _is_label(cell: Cell, field: str) -> bool:
    text = text_of(cell)
    if text.endswith((":", "：")) or role_in(text) == "appraiser":
        return True
    # A gauge may be called `Calibre` and a unit `N`; only the title block's own words are labels.
    labels = ("title", "aside", "appraiser", "part", "trials", *FIELD_TOPICS, *TITLE_FIELDS)
    return is_known(text) and says(text, *labels) and not (field == "unit" and len(text) < 3)
