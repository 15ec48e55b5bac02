"""Reads an attribute or variable study from a sheet, as columns with a row for each observation."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gaugewise.core.wording import listing, printable, quoted
from gaugewise.errors import InvalidInputError
from gaugewise.settings import Settings
from gaugewise.studies.intake import body, headers
from gaugewise.studies.intake.choices import Choices, ColumnUse
from gaugewise.studies.intake.counts import expand_counts, find_counts
from gaugewise.studies.intake.frame import Frame
from gaugewise.studies.intake.layouts import Slot, find_layout, word_of
from gaugewise.studies.intake.numbers import decimal_mark, looks_numeric, number_from
from gaugewise.studies.intake.roles import Roles
from gaugewise.studies.intake.sheet import Cell, at

_KEYS = ("part", "appraiser", "trial")
_COMMA_LABEL = re.compile(r"-?[0-9]+,[0-9]+")
Cells = dict[str, list[Any]]


@dataclass
class Reading:
    """A sheet's data by column, the row that each entry came from, and how it was read."""

    cells: Cells
    rows: Sequence[int]
    layout: str
    decimal: str | None
    columns: list[ColumnUse]
    fields: dict[str, Any]
    """Fields of the study that the layout implies."""


def read_gauge(
    frame: Frame, fields: dict[str, Any], choices: Choices, settings: Settings
) -> Reading:
    """`fields` are the study's own, as the caller gave them."""
    roles = Roles(frame, choices.columns, fields["kind"])
    layout, slots = find_layout(roles, choices)
    data = find_counts(roles, choices) if layout == "counts" else [s.column for s in slots]
    keys = {role: roles.found[role] for role in _KEYS if role in roles.found}
    labels = {"part": roles.found["reference_value"]} if layout == "counts" else {}
    body.drop_other_rows(frame, labels | keys, data)
    body.refuse_overflow(frame)
    _refuse_several_studies(roles)
    if _is_one_part(roles, layout):
        del roles.found["part"], keys["part"]
        frame.warn(
            "one_part_assumed",
            "All rows have one reference value, so they were taken for readings of one part.",
        )
    for role in ("part", "appraiser"):
        if role in keys:
            body.fill_blocks(frame, keys[role])
    settings.enforce("max_observations", len(frame.rows) * len(slots), "observations", "file")

    found = {role: column for role, column in roles.found.items() if role != "rating"}
    cells: Cells = {role: body.column_cells(frame, column) for role, column in found.items()}
    observed = [body.column_cells(frame, slot.column) for slot in slots]
    rows: Sequence[int] = frame.numbers
    if slots:
        cells, rows = _unfolded(cells, slots, observed, frame.numbers)
    _blank_missing(frame, cells, fields)
    if roles.kind == "attribute" and _reference_is_measured(roles, cells):
        cells["reference_value"] = cells.pop("reference")
        found["reference_value"] = found.pop("reference")
    if roles.kind == "variable":
        cells["value"] = cells.pop("rating")
    numeric: Cells = {name: cells[name] for name in ("value", "reference_value") if name in cells}
    mark = decimal_mark(numeric, choices.decimal, frame.sheet.facts.get("delimiter"))
    for name, column in numeric.items():
        known = {cell: number_from(cell, mark) for cell in set(column)}
        cells[name] = [known[cell] for cell in column]
    _tidy_labels(frame, cells)
    implied: dict[str, Any] = {}
    if layout == "counts":
        cells, rows, implied = expand_counts(frame, cells, fields, choices, settings)
    elif roles.kind == "attribute":
        _check_ratings(frame, cells["rating"], slots, fields)
    cells.setdefault("part", cells.get("reference_value") or ["1"] * len(rows))
    cells.setdefault("appraiser", ["gauge"] * len(rows))
    _warn_of_unused(roles, observed, layout)
    return Reading(cells, rows, layout, mark, _uses(roles, found, slots), implied)


def _refuse_several_studies(roles: Roles) -> None:
    """Rows of two characteristics or gauges would pass for repeated trials."""
    frame = roles.frame
    for column in roles.free():
        if not headers.among(frame.titles[column], headers.SUBJECTS):
            continue
        found = list(dict.fromkeys(cell for row in frame.rows if (cell := at(row, column)) != ""))
        if len(found) > 1:
            title = quoted(frame.titles[column])
            raise InvalidInputError(
                f"Column {title} holds {listing(map(quoted, found))}, so the file seems to hold "
                "several studies. Send each on its own; or, if they are one, give the column a "
                "role or list it under `ignore` in `columns`.",
                code="several_studies",
                field="columns",
            )


def _is_one_part(roles: Roles, layout: str) -> bool:
    """Whether a column such as `No.` only counts the readings of a type 1 study."""
    frame, found = roles.frame, roles.found
    if roles.kind != "variable" or layout != "long" or "part" in roles.given:
        return False
    if not {"part", "reference_value"} <= found.keys() or headers.role_of(
        frame.titles[found["part"]]
    ):
        return False
    parts, references = (frame.filled(found[role]) for role in ("part", "reference_value"))
    return len(set(parts)) == len(parts) and len(set(references)) == 1


def _unfolded(
    cells: Cells, slots: list[Slot], observed: list[list[Cell]], numbers: list[int]
) -> tuple[Cells, list[int]]:
    """One entry for each cell of each slot, slot by slot."""
    long: Cells = {role: column * len(slots) for role, column in cells.items()}
    long["rating"] = [cell for column in observed for cell in column]
    for role in _KEYS:
        labels = [getattr(slot, role) for slot in slots]
        if None not in labels:
            long[role] = [label for label in labels for _ in numbers]
    return long, numbers * len(slots)


def _blank_missing(frame: Frame, cells: Cells, fields: dict[str, Any]) -> None:
    """Empty the cells that say NA or the like, unless that may be a rating."""
    declared = {word_of(str(label)) for label in fields.get("categories") or ()}
    blanked: set[Cell] = set()
    ratings = {*cells.get("rating", ()), *cells.get("reference", ())} - {""}
    marks = body.missing_marks(list(ratings))
    others = {word_of(cell) for cell in ratings - marks}
    for name in ("rating", "reference", "reference_value"):
        own = body.missing_marks(cells.get(name, ()))
        if fields["kind"] == "attribute" and name != "reference_value":
            # `NA` is also "not acceptable" beside `A`, and `-` a grade beside `+`.
            is_rating = not declared and (others <= {"a"} or bool({"+", "++"} & others))
            own = {mark for mark in own if word_of(mark) not in declared and not is_rating}
            if not declared and len(others) == 1 and own:
                raise InvalidInputError(
                    f"{listing(map(quoted, sorted(map(str, own))))} may be a rating or a missing "
                    "one. List the ratings in `categories`.",
                    code="ambiguous_rating",
                    field="categories",
                )
        if own:
            cells[name] = [
                "" if type(cell) is str and cell in own else cell for cell in cells[name]
            ]
            blanked |= own
    if blanked:
        advice = " To make it a rating, list it in `categories`." * (fields["kind"] == "attribute")
        words = listing(map(quoted, sorted(map(str, blanked))))
        frame.warn("missing_marks", f"Read {words} as missing.{advice}")


def _reference_is_measured(roles: Roles, cells: Cells) -> bool:
    """Whether a column called `Reference` holds sizes, and not true ratings."""
    if "reference" not in cells or "reference_value" in cells or "reference" in roles.given:
        return False
    given = {word_of(cell) for cell in set(cells["reference"])} - {""}
    ratings = {word_of(cell) for cell in set(cells.get("rating", ()))}
    return len(given - ratings) > max(2, len(given) / 2) and all(map(looks_numeric, given))


def _tidy_labels(frame: Frame, cells: Cells) -> None:
    """Read `Trial 2` as 2, and `1,0` as 1 where the comma is a decimal mark."""
    changes: dict[str, dict[Any, Any]] = {}
    if frame.sheet.facts.get("delimiter") != ",":
        for name in {"part", "trial", "rating", "reference", "accepts", "trials"} & cells.keys():
            texts = [c for c in set(cells[name]) if type(c) is str and _COMMA_LABEL.fullmatch(c)]
            whole = [text for text in texts if name != "part" or text.rstrip("0").endswith(",")]
            changes[name] = {text: text.replace(",", ".") for text in whole}
    if "trial" in cells:
        words = [cell for cell in set(cells["trial"]) if cell != "" and not looks_numeric(cell)]
        named = {word: headers.trial_of(word) for word in words}
        changes.setdefault("trial", {}).update({w: t for w, t in named.items() if t is not None})
    for name, change in changes.items():
        if change:
            cells[name] = [change.get(cell, cell) for cell in cells[name]]


def _check_ratings(
    frame: Frame, ratings: list[Cell], slots: list[Slot], fields: dict[str, Any]
) -> None:
    distinct = set(ratings) - {""}
    if padded := sorted(frame.sheet.padded & distinct):
        frame.warn("labels_merged", f"Read {listing(map(quoted, padded))} without outer spaces.")
    if fields.keys() & {"scale", "categories"} or not distinct:
        return
    numbers = {word_of(cell) for cell in distinct if looks_numeric(cell)}
    signs = int(any("." in word or "," in word for word in numbers))
    signs += headers.among(frame.titles[slots[0].column], headers.MEASURED)
    if len(numbers) > (11, 5, 2)[signs] and 2 * len(numbers) > len(distinct):
        raise InvalidInputError(
            f"The ratings are {len(numbers):,} different numbers, which look like measurements. "
            "Set `kind` to variable; or, if they are grades, `scale` to ordinal.",
            code="looks_variable",
            field="kind",
        )


def _warn_of_unused(roles: Roles, observed: list[list[Cell]], layout: str) -> None:
    """Warn of ignored columns that may hold data."""
    frame = roles.frame
    words = Counter(word_of(cell) for column in observed for cell in set(column[:2000]))

    def may_matter(column: int) -> bool:
        title, cells = frame.titles[column], frame.filled(column)
        alike = (
            looks_numeric(cell) if roles.kind == "variable" else word_of(cell) in words
            for cell in cells
        )
        aside = headers.is_aside(title) and bool(title or not column)
        return bool(headers.role_of(title)) or (not aside and sum(alike) > 0.6 * len(cells) > 0)

    if unused := [frame.label(column) for column in roles.free() if may_matter(column)]:
        frame.warn(
            "columns_ignored",
            f"Ignored {listing(map(quoted, unused))}. If any holds data, name it in `columns`.",
        )
    if layout == "by_appraiser" and "reference" not in roles.found and "rating" not in roles.given:
        frame.warn(
            "layout_assumed",
            "Each column of data was taken for an appraiser. If one is not, give it its role, "
            "such as `reference` or `ignore`, in `columns`.",
        )


def _uses(roles: Roles, found: dict[str, int], slots: list[Slot]) -> list[ColumnUse]:
    uses: dict[int, dict[str, Any]] = {column: {"role": role} for role, column in found.items()}
    for slot in slots:
        role = roles.own_name("rating")
        uses[slot.column] = {"role": role, "appraiser": slot.appraiser, "trial": slot.trial}
    return column_uses(roles.frame, uses)


def column_uses(frame: Frame, uses: dict[int, dict[str, Any]]) -> list[ColumnUse]:
    """The use of every column that has a header or holds anything."""
    return [
        ColumnUse(number=c + 1, header=printable(title), **uses.get(c, {"role": "ignored"}))
        for c, title in enumerate(frame.titles)
        if title or c in uses or frame.filled(c)
    ]
