"""Splits blocks by characteristic, whether columns or a column's values tell those apart."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from gaugewise.core.results import Notice
from gaugewise.intake import structure
from gaugewise.intake.grid import address
from gaugewise.intake.labelled import split_unit
from gaugewise.intake.proposal import Block, Slot, Wishes, question
from gaugewise.intake.vocabulary import text_of


def split(blocks: Sequence[Block], wishes: Wishes) -> dict[str, list[Block]]:
    """Each characteristic's blocks, in the file's order. If there is but one, it has no name."""
    first = blocks[0].proposal
    if not first.has_subjects and "characteristic" not in first.keys:
        return {"": list(blocks)}
    found: dict[str, list[Block]] = {}
    for block in blocks:
        for name, own in _by_columns(block) if first.has_subjects else _by_rows(block):
            named = replace(own, labels={**own.labels, "characteristic": name})
            found.setdefault(name, []).append(_as_its_kind(named, wishes))
    return found


def where(block: Block) -> tuple[str, str]:
    """For a refusal: the words before the characteristics' names, and further advice."""
    if (column := block.proposal.keys.get("characteristic")) is None:
        return "There are readings of", ""
    advice = " If they are one study, list the column under `ignore` in `columns`."
    return f"The rows of {block.table.name(column)} name", advice


def with_raw_labels(block: Block) -> Block:
    """A block of several characteristics as the audit takes it."""
    labels = {role: block.cells(role) for role in block.proposal.keys}
    if "characteristic" in labels:
        labels["characteristic"] = list(_names_of_rows(block))
    return replace(block, row_labels=labels)


def _by_columns(block: Block) -> Iterator[tuple[str, Block]]:
    groups: dict[str, list[Slot]] = {}
    for slot in block.slots:
        groups.setdefault(slot.characteristic or "", []).append(slot)
    uses = Counter(split_unit(title)[0] for title in groups)
    for title, slots in groups.items():
        name = split_unit(title)[0]
        proposal = replace(block.proposal, slots=tuple(slots))
        own = replace(block, proposal=proposal, slots=proposal.slots)
        yield name if name and uses[name] == 1 else title, own


def _by_rows(block: Block) -> Iterator[tuple[str, Block]]:
    notices = block.notices
    if "" in block.cells("characteristic"):
        title = block.table.name(block.proposal.keys["characteristic"])
        message = f"Each entry in {title} was taken to hold for its whole block of rows."
        notices = (*notices, Notice(code="labels_filled_down", message=message))
    rows: dict[str, list[int]] = {}
    for index, name in zip(block.rows, _names_of_rows(block), strict=True):
        rows.setdefault(name, []).append(index)
    for name, own in rows.items():
        yield name, replace(block, rows=own, notices=notices)


def _names_of_rows(block: Block) -> list[str]:
    """A name may stand once for a block of rows. A forgotten one is no such case."""
    cells = block.cells("characteristic")
    if "" in cells and (cells[0] == "" or 2 * cells.count("") < len(cells)):
        number = block.table.grid.numbers[block.rows[cells.index("")]]
        place = block.table.grid.place(address(number, block.proposal.keys["characteristic"]))
        message = f"Row {number} names no characteristic in {place}. Fill that cell."
        raise question(message, "invalid_input", "file")
    texts = {cell: text_of(cell) for cell in set(cells)}
    names: list[str] = []
    for cell in cells:
        names.append(texts[cell] or names[-1])
    return names


def _as_its_kind(block: Block, wishes: Wishes) -> Block:
    """One file may hold both measured and rated characteristics."""
    cells = [cell for cell in block.observations()[:2000] if cell != ""]
    if len(wishes.kinds) == 1 or not cells or block.proposal.layout == "counts":
        return block
    kind = block.proposal.kind
    if not structure.is_numeric(cells):
        kind = "attribute"
    elif kind == "attribute" and structure.looks_measured(cells, "", signs=1):
        kind = "variable"
    return replace(block, proposal=replace(block.proposal, kind=kind))
