"""Gives each row of a block its labels, and leaves out the lines that a form did not use."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, pairwise

from gaugewise.core.results import Notice
from gaugewise.core.wording import listing, quoted
from gaugewise.intake import figures
from gaugewise.intake.grid import Cell, at, letters
from gaugewise.intake.numbers import figure_of, figures_in
from gaugewise.intake.proposal import KEYS, Block
from gaugewise.intake.rows import DERIVED, TOTAL
from gaugewise.intake.runs import appraiser_of, run_of
from gaugewise.intake.table import cells_of
from gaugewise.intake.vocabulary import role_of, summary_of, text_of

Labels = dict[str, list[Cell]]


def labelled(block: Block, *, trials: int | None) -> Block:
    """The block with each row's labels. `trials` is the caller's count of them."""
    proposal, notices = block.proposal, list(block.notices)
    rows = block.table.grid.labels
    keys = {role: column for role, column in proposal.keys.items() if role != "characteristic"}
    labels = {role: cells_of(rows, block.rows, column) for role, column in keys.items()}
    labels |= {role: [label] * len(block.rows) for role, label in block.labels.items()}
    if proposal.layout == "parts_in_columns" and "appraiser" in proposal.keys:
        labels |= _names_across(block, labels)
    for role in ("part", "appraiser", "factor", "subgroup"):
        if "" in labels.get(role, ()) and (filled := _filled_down(block, labels, role)):
            labels[role] = filled
            message = (
                f"Each entry in {block.table.name(proposal.keys[role])} was taken to hold for its "
                "whole block of rows."
            )
            notices.append(Notice(code="labels_filled_down", message=message))
    if "part" in proposal.numbered:
        groups = _runs_of(labels.get("appraiser") or [""] * len(block.rows))
        labels["part"] = [str(place) for group in groups for place in range(1, len(group) + 1)]
    if proposal.layout == "parts_in_columns" and set(labels.get("appraiser", ())) <= {""}:
        labels.pop("appraiser", None)
        if block.slots[0].appraiser is None and (names := _lettered(block, labels, trials)):
            labels["appraiser"] = names
            message = "The appraisers have no names, so each block of trials got a letter."
            notices.append(Notice(code="appraisers_numbered", message=message))
    block = replace(block, row_labels=labels, notices=tuple(notices))
    return _without_derived_labels(block)


def without_unused(block: Block, *, is_form: bool) -> Block:
    """A form has lines for more parts and trials than were used. They are blank or zero.

    In a plain table a blank is a missing observation, and stays.
    """
    grid = block.table.grid
    is_form |= _looks_like_form(block)
    if block.proposal.layout == "counts" or (block.proposal.layout == "long" and not is_form):
        return block
    lines = {slot: cells_of(grid.rows, block.rows, slot.column) for slot in block.slots}
    blanks: set[Cell] = {""} if is_form else set()
    zeros = {cell for line in lines.values() for cell in set(line) if figure_of(cell) == 0}
    if zeros and _zeros_are_blanks(block, list(lines.values()), zeros, is_form=is_form):
        blanks |= zeros | {""}
    if not blanks:
        return block
    slots = tuple(slot for slot, line in lines.items() if set(line) - blanks)
    used = [bool(set(row) - blanks) for row in zip(*lines.values(), strict=True)]
    if not slots:
        return block
    notices = block.notices
    if zeros <= blanks and zeros:
        message = (
            f"Rows and columns of {grid.place(block.area)} that hold only zeros were taken for "
            "unused ones, and left out."
        )
        notices = (*notices, Notice(code="zeros_ignored", message=message))
    return _with_rows(replace(block, slots=slots, notices=notices), used, "unused")


def _with_rows(block: Block, used: Sequence[bool], role: str) -> Block:
    dropped = {index: role for index, is_used in zip(block.rows, used, strict=True) if not is_used}
    return replace(
        block,
        rows=list(compress(block.rows, used)),
        row_labels={role: list(compress(own, used)) for role, own in block.row_labels.items()},
        others={**block.others, **dropped},
    )


def _looks_like_form(block: Block) -> bool:
    """A form has lines for averages and ranges, or a caption over its parts."""
    table = block.table
    has_totals = not {DERIVED, TOTAL}.isdisjoint(block.others.values())
    if block.proposal.layout == "long" or block.slots[0].characteristic:
        return False
    is_across = block.proposal.layout == "parts_in_columns"
    if is_across and (has_totals or table.titles != table.texts(table.header)):
        return True
    used = {*block.columns, *block.proposal.keys.values()}
    return any(summary_of(table.titles[c]) for c in table.span if c not in used)


def _zeros_are_blanks(
    block: Block, lines: list[list[Cell]], zeros: set[Cell], *, is_form: bool
) -> bool:
    """Whether zeros fill only whole lines, and are no likely observation."""
    blanks = zeros | {""}
    columns = [line for line in lines if set(line) - blanks]
    rows = [row for row in zip(*columns, strict=True) if set(row) - blanks]
    if (
        not rows
        or any(cell in zeros for row in rows for cell in row)
        or min(len(lines), len(rows)) < 2
    ):
        return False
    if block.proposal.kind == "attribute":
        return is_form and not figures_in({cell for row in rows for cell in row})
    in_rows = [bool(set(row) - blanks) for row in zip(*lines, strict=True)]
    at_end = in_rows == sorted(in_rows, reverse=True) or block.proposal.layout == "parts_in_columns"
    at_end &= bool(set(lines[0]) - blanks)
    values = [abs(value) for row in rows for value in figures_in(row)]
    is_far = bool(values) and min(values) > 3 * (max(values) - min(values))
    return is_far or (is_form and (at_end or not block.scale.fits(0.0)))


def _names_across(block: Block, labels: Labels) -> Labels:
    """The AIAG sheet numbers its lines beside the names; other sheets write `A-1`."""
    texts = [text_of(cell) for cell in labels["appraiser"]]
    keys = block.proposal.keys
    if keys["appraiser"] == keys.get("trial"):
        runs = [run_of(text) for text in texts]
        return {
            "appraiser": [appraiser_of(run.name) for run in runs],
            "trial": ["" if run.number is None else float(run.number) for run in runs],
        }
    lines = [match for text in texts if (match := re.fullmatch(r"(\d+)(?:\. *| +|$)(.*)", text))]
    counts_on = all(int(one[1]) < int(later[1]) for one, later in pairwise(lines))
    is_mixed = {bool(match[2]) for match in lines} == {True, False}
    if len(lines) == len(texts) and counts_on and is_mixed:
        return {"appraiser": [match[2] for match in lines]}
    return {}


def _filled_down(block: Block, labels: Labels, role: str) -> list[Cell] | None:
    """A label may stand once for a block of rows. A single forgotten one is no such case."""
    cells = labels[role]
    starts = [place for place, cell in enumerate(cells) if cell != ""]
    lengths = {end - start for start, end in pairwise([*starts, len(cells)])}
    is_even = starts[:1] == [0] and len(lengths) == 1
    evenly = (
        [cells[place - place % min(lengths)] for place in range(len(cells))] if is_even else None
    )
    inner = [labels[r] for r in KEYS if r != role and r in labels and "" not in labels[r]]
    if (evenly and len(starts) > 1) or not starts or not inner:
        return evenly
    if block.proposal.layout != "parts_in_columns" and 2 * len(starts) > len(cells):
        return None
    filled: list[Cell] = []
    for group in _restarts(list(zip(*inner, strict=True))):
        names = [cell for cell in cells[group.start : group.stop] if cell != ""]
        names = [name for name in names if role_of(text_of(name)) != role] or names
        if len(set(names)) > 1 and (block.proposal.layout != "parts_in_columns" or len(names) > 2):
            return None
        filled += [names[0] if names else ""] * len(group)
    has_trials = "trial" in labels or block.slots[0].trial is not None
    return filled if has_trials or "" not in filled else evenly


def _restarts(labels: Sequence[object]) -> list[range]:
    """The stretches within which no label comes twice."""
    starts, seen = [0], set[object]()
    for place, label in enumerate(labels):
        if label in seen:
            starts.append(place)
            seen = set()
        seen.add(label)
    return [range(start, stop) for start, stop in pairwise([*starts, len(labels)])]


def _runs_of(labels: Sequence[Cell]) -> list[range]:
    starts = [i for i, label in enumerate(labels) if not i or label != labels[i - 1]]
    return [range(start, stop) for start, stop in pairwise([*starts, len(labels)])]


def _lettered(block: Block, labels: Labels, trials: int | None) -> list[Cell] | None:
    count = len(block.rows)
    if "trial" in labels and "" not in labels["trial"]:
        groups = _restarts(labels["trial"])
    else:
        groups = [range(count)[start:][:trials] for start in range(0, count, trials or count or 1)]
    names: list[Cell] = [letters(place) for place, group in enumerate(groups) for _ in group]
    return names if len(groups) > 1 else None


def _without_derived_labels(block: Block) -> Block:
    """An `Average` among the appraisers is none, if it is the mean of the others on every part."""
    names = block.row_labels.get("appraiser", [])
    words = {name: word for name in set(names) if (word := summary_of(name)) in figures.STATISTICS}
    if not words or block.proposal.kind != "variable":
        return block
    rows = block.table.grid.rows
    inner = [block.row_labels[role] for role in ("part", "trial") if role in block.row_labels]
    places = list(zip(*inner, strict=True)) or [()] * len(names)
    readings: dict[object, list[Cell]] = {}
    for index, name, place in zip(block.rows, names, places, strict=True):
        for column in block.columns if name not in words else ():
            readings.setdefault((place, column), []).append(at(rows[index], column))
    derived = set()
    for name, word in words.items():
        claims = [
            (at(rows[index], column), figures_in(readings.get((place, column), ())))
            for index, own, place in zip(block.rows, names, places, strict=True)
            for column in (block.columns if own == name else ())
        ]
        if any(len(set(values)) > 1 for _, values in claims) and figures.statistic_of(
            claims, [word]
        ):
            derived.add(name)
    if not derived:
        return block
    message = (
        f"Left out the rows of {listing(sorted(map(quoted, derived)))}, whose figures are "
        "calculated from the other appraisers' readings."
    )
    block = replace(block, notices=(*block.notices, Notice(code="rows_ignored", message=message)))
    return _with_rows(block, [name not in derived for name in names], DERIVED)
