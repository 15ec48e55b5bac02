"""A block for each appraiser, trial or part: stacked, side by side, or on sheets of their own."""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from gaugewise.core.results import Notice
from gaugewise.core.wording import listing, quoted
from gaugewise.intake import figures, structure
from gaugewise.intake.grid import Cell
from gaugewise.intake.numbers import figures_in, looks_numeric
from gaugewise.intake.proposal import KEYS, Block
from gaugewise.intake.rows import HEADER, NOTE
from gaugewise.intake.runs import appraiser_of, role_in, trial_of
from gaugewise.intake.vocabulary import is_known, role_of, says, word_of

_UNNAMED_SHEET = re.compile(
    r"(?i)(sheet|tabelle|hoja|feuil|feuille|planilha|plan|foglio|arkusz|list|sayfa|blad|лист|工作表)"
    r" ?\d+|.*\(\d+\)"
)
_MOST_BLOCKS = 500
_CAPTION_ROWS = 12


class Caption(NamedTuple):
    """Text above a block, with the row and column of its cells; a sheet's name has none."""

    text: str
    cells: tuple[tuple[int, int], ...] = ()


def split(block: Block) -> list[Block]:
    """The stacked blocks of a table; or the whole, if notes and headers only interrupt it."""
    breaks = sorted(i for i, role in block.others.items() if role in (HEADER, NOTE))
    if not breaks or not block.rows or len(breaks) > 4 * _MOST_BLOCKS:
        return [block]
    places = sorted({0, len(block.rows), *(bisect(block.rows, index) for index in breaks)})
    parts = [replace(block, rows=block.rows[start:stop]) for start, stop in pairwise(places)]
    if not 1 < len(parts) <= _MOST_BLOCKS:
        return [block]
    used = [part for part in parts if has_readings(part)] or parts
    if _names(used, "characteristic") and len(used) > 1:
        return used
    if any(not block.has(role) and _names(used, role) for role in KEYS):
        return used if len(used) > 1 or HEADER in block.others.values() else [block]
    if not _collide(used):
        return [block] if len(used) == len(parts) or block.has("appraiser") else used
    if block.has("appraiser") and not block.has("trial"):
        return [block] if _are_one_quantity(used) else used
    has_headers = HEADER in block.others.values() and block.has("trial")
    return used if has_headers or _own_captions(used) else [block]


def joined(blocks: list[Block], *, forced: bool) -> list[Block] | None:
    """The blocks as one study, each with its name; None if they are not one."""
    if len(blocks) == 1:
        return blocks
    if _names(blocks, "characteristic") and not forced:
        return None
    blocks = _without_common_caption(blocks)
    for role in KEYS:
        if not blocks[0].has(role) and (names := _names(blocks, role, distinct=False)):
            blocks = _named(blocks, role, names)
    if len({tuple(block.labels.items()) for block in blocks}) == len(blocks):
        return blocks
    on_one_sheet = len({block.table.grid for block in blocks}) == 1
    is_alike = forced or _are_one_quantity(blocks)
    if not _collide(blocks) and blocks[0].has("appraiser"):
        return blocks if is_alike and (forced or on_one_sheet or _share_parts(blocks)) else None
    names = _own_captions(blocks)
    if not names and on_one_sheet and is_alike and not (blocks[0].has("part") and _collide(blocks)):
        return blocks
    if blocks[0].has("appraiser") or not (forced or (names and _agree(blocks))):
        return None
    names = names or [Caption(str(place)) for place in range(1, len(blocks) + 1)]
    message = (
        f"{listing(quoted(name.text) for name in names)} were taken for appraisers. If they are "
        "different studies, choose one with `sheet` or `range`."
    )
    first, *others = _named(blocks, "appraiser", names)
    notice = Notice(code="layout_assumed", message=message)
    return [replace(first, notices=(*first.notices, notice)), *others]


def is_guess(study: Sequence[Block]) -> bool:
    """Whether nothing but their likeness has joined these blocks."""
    return any(notice.code == "layout_assumed" for notice in study[0].notices)


def titles_of(studies: Sequence[Sequence[Block]]) -> list[str] | None:
    """What tells several studies apart: their characteristics, captions or sheets."""
    firsts = [study[0] for study in studies]
    if names := _names(firsts, "characteristic"):
        return [re.split("[:：]", name.text, maxsplit=1)[-1].strip() for name in names]
    names = _own_captions(firsts)
    return [name.text for name in names] if names else None


def has_readings(block: Block) -> bool:
    """Whether a block is in use. An unused one may be filled with zeros."""
    cells = set(block.observations()) - {""}
    is_zero = figures_in(cells) == [0] and block.proposal.kind == "variable"
    return bool(cells) and not is_zero


def _captions(block: Block) -> Iterator[Caption]:
    """The text above a block, nearest first."""
    table = block.table
    for index in range(block.rows[0] - 1, -1, -1)[:_CAPTION_ROWS]:
        role = block.others.get(index, NOTE if index <= table.header else None)
        if role not in (HEADER, NOTE):
            return
        cells = [(text, (index, c)) for c, text in enumerate(table.texts(index)) if text]
        if role == HEADER or index == table.header:
            cells = [cell for cell in cells[:1] if cell[1][1] < block.columns[0]]
        while cells:
            (text, place), cells = cells[0], cells[1:]
            is_label = text.endswith(":") or role_of(text) in ("appraiser", "trial")
            if cells and (is_label or says(text, "characteristic")):
                (value, own), cells = cells[0], cells[1:]
                mark = " " if looks_numeric(value) else ": "
                yield Caption(text.rstrip(":： ") + mark + value, (place, own))
            else:
                yield Caption(text, (place,))


def _role_of(caption: Caption) -> str | None:
    label, _, value = caption.text.replace("：", ":").partition(":")
    if value.strip() and says(label, "characteristic"):
        return "characteristic"
    if looks_numeric(value.strip()):
        return role_in(f"{label} {value.strip()}")
    return "appraiser" if value.strip() and role_of(label) == "appraiser" else role_in(caption.text)


def _names(blocks: Sequence[Block], role: str, *, distinct: bool = True) -> list[Caption] | None:
    """Each block's caption that says it names this role, such as `Operator: Ana`."""
    names = []
    for block in blocks:
        captions = [*_captions(block), Caption(block.table.grid.sheet or "")]
        if (name := next((c for c in captions if _role_of(c) == role), None)) is None:
            return None
        names.append(name)
    different = len({name.text for name in names})
    return names if different == len(names) or (different > 1 and not distinct) else None


def _own_captions(blocks: Sequence[Block]) -> list[Caption] | None:
    """Any text that each block has and no other: its sheet's name, or its nearest caption."""
    sheets = [block.table.grid.sheet or "" for block in blocks]
    if len(set(sheets)) == len(blocks) and not any(map(_UNNAMED_SHEET.fullmatch, sheets)):
        return [Caption(sheet) for sheet in sheets]
    captions = [list(_captions(block)) for block in blocks]
    uses = Counter(text for own in captions for text in {caption.text for caption in own})
    names = [
        next((c for c in own if uses[c.text] == 1 and not looks_numeric(c.text)), None)
        for own in captions
    ]
    found = [name for name in names if name]
    return found if len(found) == len(blocks) else None


def _named(blocks: Sequence[Block], role: str, names: Sequence[Caption]) -> list[Block]:
    def label(text: str) -> Cell:
        if role == "trial":
            return float(trial_of(text.replace(":", "")) or 0)
        title, _, value = text.replace("：", ":").partition(":")
        is_named = role_of(title) == "appraiser" or is_known(title)
        return value.strip() if value.strip() and is_named else appraiser_of(text)

    return [
        replace(
            block,
            labels={**block.labels, role: label(name.text)},
            label_cells=(*block.label_cells, *name.cells),
        )
        for block, name in zip(blocks, names, strict=True)
    ]


def _without_common_caption(blocks: list[Block]) -> list[Block]:
    """One caption over the trials of every block, such as `Length`, names no appraiser."""
    names = {slot.appraiser for block in blocks for slot in block.slots}
    if len(names) > 1:
        return blocks
    return [
        replace(block, slots=tuple(replace(slot, appraiser=None) for slot in block.slots))
        for block in blocks
    ]


def _labels(block: Block, role: str) -> list[Cell | None]:
    """One role's label for each observation, column by column."""
    cells: list[Cell | None] = list(block.cells(role)) or [block.labels.get(role)] * len(block.rows)
    return [
        cell if getattr(slot, role) is None else getattr(slot, role)
        for slot in block.slots
        for cell in cells
    ]


def _collide(blocks: Sequence[Block]) -> bool:
    """Whether two blocks hold the same part, appraiser and trial."""
    seen: set[tuple[Cell | None, ...]] = set()
    for block in blocks:
        own = set(zip(*(_labels(block, role) for role in (*KEYS, "characteristic")), strict=True))
        if not seen.isdisjoint(own):
            return True
        seen |= own
    return False


def _share_parts(blocks: Sequence[Block]) -> bool:
    first, *others = (set(_labels(block, "part")) for block in blocks)
    return all(2 * len(first & other) > len(first) for other in others)


def _are_one_quantity(blocks: Sequence[Block]) -> bool:
    if blocks[0].proposal.kind == "attribute":
        words, *others = (set(map(word_of, set(block.observations()))) - {""} for block in blocks)
        return all(words & other for other in others)
    first, *rest = ([v for v in figures_in(block.observations()) if v] for block in blocks)
    return all(figures.are_one_quantity(first, other) for other in rest)


def _agree(blocks: Sequence[Block]) -> bool:
    """Whether the blocks say much the same of each part, as appraisers do."""
    if not blocks[0].has("part") or not _are_one_quantity(blocks):
        return False
    if blocks[0].proposal.kind == "attribute":
        return _share_parts(blocks)
    cells = [cell for block in blocks for cell in block.observations()]
    cells = [cell if figures_in([cell]) != [0] else "" for cell in cells]
    parts = [part for block in blocks for part in _labels(block, "part")]
    places = [place for place, block in enumerate(blocks) for _ in block.observations()]
    by_part = structure.share_explained(parts, cells)
    by_both = structure.share_explained(list(zip(parts, places, strict=True)), cells)
    # Of unrelated characteristics, the parts would explain one share in as many as there are.
    return _share_parts(blocks) and by_part > by_both * (1 + len(blocks)) / (2 * len(blocks))
