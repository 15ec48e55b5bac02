"""Unfolds a study's blocks into columns with an entry for each observation."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from gaugewise.core.results import Notice
from gaugewise.core.wording import listing, printable, quoted
from gaugewise.intake.cells import checked_cells, missing_marks, refuse_overflow
from gaugewise.intake.grid import Cell, Grid, at
from gaugewise.intake.layouts.counts import expand_counts
from gaugewise.intake.numbers import decimal_mark, looks_numeric, number_from
from gaugewise.intake.proposal import KEYS, Block, Wishes, question
from gaugewise.intake.rows import REFERENCE
from gaugewise.intake.runs import trial_of
from gaugewise.intake.table import cells_of
from gaugewise.intake.vocabulary import word_of
from gaugewise.settings import Settings

_COMMA_LABEL = re.compile(r"-?[0-9]+,[0-9]+")
_DATE = re.compile(r"(\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]20\d\d)([T ][\d:.]+)?")
Cells = dict[str, list[Any]]


@dataclass
class Observations:
    """A study's data by column, and the number of the row that each entry came from."""

    cells: Cells
    numbers: Sequence[int]
    decimal: str | None = None
    implied: dict[str, Any] = field(default_factory=dict)
    """Fields of the study that the layout implies."""
    notices: list[Notice] = field(default_factory=list)

    def warn(self, code: str, message: str) -> None:
        """Add a warning to the study."""
        self.notices.append(Notice(code=code, message=message))


def observations_of(
    blocks: Sequence[Block], wishes: Wishes, settings: Settings, *, mark: str | None
) -> Observations:
    """Blocks come one after the other, and within each the columns.

    `mark` is the decimal mark, if other cells of the file have shown it.
    """
    proposal, grid = blocks[0].proposal, blocks[0].table.grid
    is_counts = proposal.layout == "counts"
    size = sum(len(block.rows) * (1 if is_counts else len(block.slots)) for block in blocks)
    settings.enforce("max_observations", size, "observations", "file")
    found = _joined([_unfolded(block) for block in blocks])
    cells = found.cells
    _blank_missing(found, proposal.kind, wishes)
    if proposal.kind == "attribute" and _reference_is_measured(cells, wishes):
        cells["reference_value"] = cells.pop("reference")
    if proposal.kind == "variable":
        cells["value"] = cells.pop("rating")
    numeric: Cells = {name: cells[name] for name in ("value", "reference_value") if name in cells}
    found.decimal = decimal_mark(numeric, wishes.choices.decimal or mark, grid.delimiter)
    for name, column in numeric.items():
        known = {cell: number_from(cell, found.decimal) for cell in set(column)}
        cells[name] = [known[cell] for cell in column]
    _tidy_labels(grid, cells)
    if is_counts:
        found.cells, found.numbers, found.implied = expand_counts(
            cells, found.numbers, wishes, settings
        )
    elif proposal.kind == "attribute" and (
        padded := sorted(grid.padded & set(cells["rating"]) - {""})
    ):
        found.warn("labels_merged", f"Read {listing(map(quoted, padded))} without outer spaces.")
    if proposal.kind == "variable":
        _dates_as_subgroups(found, wishes)
    if (factor := proposal.keys.get("factor")) is not None and blocks[0].table.titles[factor]:
        found.implied["factor_name"] = printable(blocks[0].table.titles[factor])[:100]
    if (
        cells.keys().isdisjoint({"appraiser", "subgroup"})
        and proposal.layout not in ("counts", "one_part")
        and "appraiser" not in wishes.choices.columns
    ):
        found.warn("one_appraiser_assumed", "No column names the appraiser, so there is one.")
    found.cells.setdefault("part", found.cells.get("reference_value") or ["1"] * len(found.numbers))
    found.cells.setdefault("appraiser", ["gauge"] * len(found.numbers))
    return found


def add_reference(found: Observations, kind: str, value: Any) -> None:
    """Give the one part its reference value, if there is one."""
    if value is None:
        return
    if kind != "variable" or len(set(found.cells["part"])) > 1:
        message = "One reference value is for the readings of one part. Give several a column."
        raise question(message, "invalid_input", "reference_value")
    found.cells["reference_value"] = [value] * len(found.numbers)


def _unfolded(block: Block) -> Observations:
    table, proposal, slots = block.table, block.proposal, block.slots
    grid = table.grid
    refuse_overflow(table, block.rows)
    labels: Cells = {
        role: checked_cells(table, block.rows, proposal.keys.get(role, 0), cells)
        for role, cells in block.row_labels.items()
    }
    numbers = [grid.numbers[index] for index in block.rows]
    if proposal.layout == "counts":
        return Observations(labels, numbers)
    observed = [
        checked_cells(table, block.rows, c, cells_of(grid.rows, block.rows, c), formulas=False)
        for c in block.columns
    ]
    if proposal.layout == "one_part":
        lines = [list(zip(numbers, column, strict=True)) for column in observed]
        ordered = zip(*lines, strict=True) if proposal.by_rows else lines
        filled = [pair for line in ordered for pair in line if pair[1] != ""]
        return Observations({"rating": [cell for _, cell in filled]}, [n for n, _ in filled])
    cells: Cells = {role: column * len(slots) for role, column in labels.items()}
    cells["rating"] = [cell for column in observed for cell in column]
    across: dict[str, list[Any]] = {role: [getattr(slot, role) for slot in slots] for role in KEYS}
    for index in (i for i, role in block.others.items() if role == REFERENCE):
        known = [checked_cells(table, [index], c, [at(grid.rows[index], c)]) for c in block.columns]
        name = "reference" if proposal.kind == "attribute" else "reference_value"
        across[name] = [cell for (cell,) in known]
    for role, own in across.items():
        if None not in own:
            cells[role] = [label for label in own for _ in numbers]
    return Observations(cells, numbers * len(slots))


def _joined(parts: list[Observations]) -> Observations:
    if len(parts) == 1:
        return parts[0]
    cells: Cells = {name: [] for part in parts for name in part.cells}
    for part in parts:
        for name, column in cells.items():
            column += part.cells.get(name) or [""] * len(part.numbers)
    return Observations(cells, [number for part in parts for number in part.numbers])


def _blank_missing(found: Observations, kind: str, wishes: Wishes) -> None:
    """Empty the cells that say NA or the like, unless that may be a rating."""
    cells = found.cells
    declared = {word_of(str(label)) for label in wishes.fields.get("categories") or ()}
    blanked: set[Cell] = set()
    ratings = {*cells.get("rating", ()), *cells.get("reference", ())} - {""}
    others = {word_of(cell) for cell in ratings - missing_marks(ratings)}
    for name in ("rating", "reference", "reference_value"):
        own = missing_marks(cells.get(name, ()))
        if kind == "attribute" and name != "reference_value":
            # `NA` is also "not acceptable" beside `A`, and `-` a grade beside `+`.
            is_rating = not declared and (others <= {"a"} or bool({"+", "++"} & others))
            own = {mark for mark in own if word_of(mark) not in declared and not is_rating}
            if not declared and len(others) == 1 and own:
                raise question(
                    f"{listing(map(quoted, sorted(map(str, own))))} may be a rating or a missing "
                    "one. List the ratings in `categories`.",
                    "ambiguous_rating",
                    "categories",
                )
        if own:
            cells[name] = [
                "" if type(cell) is str and cell in own else cell for cell in cells[name]
            ]
            blanked |= own
    if blanked:
        advice = " To make it a rating, list it in `categories`." * (kind == "attribute")
        words = listing(map(quoted, sorted(map(str, blanked))))
        found.warn("missing_marks", f"Read {words} as missing.{advice}")


def _dates_as_subgroups(found: Observations, wishes: Wishes) -> None:
    """A control chart's form has dates where a study has parts or appraisers."""
    cells = found.cells
    if "subgroup" in cells or wishes.choices.layout or wishes.choices.names_roles:
        return
    varied = {role: own for role in ("part", "appraiser") if len(own := {*cells.get(role, ())}) > 1}
    for role, labels in varied.items():
        is_alone = role == "part" or "part" not in varied
        if is_alone and all(type(own) is str and _DATE.fullmatch(own) for own in labels):
            cells["subgroup"] = cells.pop(role)
            found.warn(
                "layout_assumed",
                f"The dates were taken for subgroups of a stability study. If they name {role}s, "
                "set `layout`.",
            )
            return


def _reference_is_measured(cells: Cells, wishes: Wishes) -> bool:
    """Whether a column called `Reference` holds sizes, and not true ratings."""
    mapping = wishes.choices.columns
    is_stated = "reference" in mapping or "reference" in mapping.values()
    if "reference" not in cells or "reference_value" in cells or is_stated:
        return False
    given = {word_of(cell) for cell in set(cells["reference"])} - {""}
    ratings = {word_of(cell) for cell in set(cells.get("rating", ()))}
    return len(given - ratings) > max(2, len(given) / 2) and all(map(looks_numeric, given))


def _tidy_labels(grid: Grid, cells: Cells) -> None:
    """Read `Trial 2` as 2, and `1,0` as 1 where the comma is a decimal mark."""
    changes: dict[str, dict[Any, Any]] = {}
    if grid.delimiter != ",":
        for name in {"part", "trial", "rating", "reference", "accepts", "trials"} & cells.keys():
            texts = [c for c in set(cells[name]) if type(c) is str and _COMMA_LABEL.fullmatch(c)]
            whole = [text for text in texts if name != "part" or text.rstrip("0").endswith(",")]
            changes[name] = {text: text.replace(",", ".") for text in whole}
    if "trial" in cells:
        words = [cell for cell in set(cells["trial"]) if cell != "" and not looks_numeric(cell)]
        named = {word: trial_of(word) for word in words}
        changes.setdefault("trial", {}).update({w: t for w, t in named.items() if t is not None})
    for name, change in changes.items():
        if change:
            cells[name] = [change.get(cell, cell) for cell in cells[name]]
