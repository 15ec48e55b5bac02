"""Decides which of a file's labelled cells become fields of the study."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import median

from gaugewise.core.results import Notice
from gaugewise.core.wording import listing, quoted
from gaugewise.intake import figures, title_block
from gaugewise.intake.grid import Grid
from gaugewise.intake.proposal import Block, Wishes
from gaugewise.intake.rows import HEADER, TOTAL
from gaugewise.intake.table import cells_of
from gaugewise.intake.title_block import TEXT_FIELDS, Entries, Entry, added, number_in
from gaugewise.intake.vocabulary import text_of
from gaugewise.studies.account import FileField
from gaugewise.studies.cells import clean_text, number_text

LIMITS = ("lower_limit", "upper_limit")
_BEAR_ON_VERDICT = (*LIMITS, "reference_value")
_FIELD_NAMES = (*_BEAR_ON_VERDICT, *TEXT_FIELDS)


@dataclass
class FileFields:
    """What the file gives, the cells that it stands in, and what the user should know."""

    taken: dict[str, FileField] = field(default_factory=dict)
    cells: set[tuple[int, int]] = field(default_factory=set)
    """By row number and column."""
    columns: set[int] = field(default_factory=set)
    """Columns that hold one field on every row."""
    notices: list[Notice] = field(default_factory=list)

    def take(self, name: str, value: float | str, entry: Entry) -> None:
        """Make an entry a field."""
        self.taken[name] = FileField(name=name, value=value, address=entry.address)
        self.cells |= {entry.label, (entry.number, entry.column)}

    def leave(self, message: str) -> None:
        """Warn that an entry is not used."""
        self.notices.append(Notice(code="field_ignored", message=message))


def fields_of(
    grid: Grid,
    blocks: Sequence[Block],
    wishes: Wishes,
    *,
    values: Sequence[float],
    mark: str | None,
    wants_reference: bool,
) -> FileFields:
    """The fields that the caller has left open. `values` are what the limits should be near."""
    found, proposal = FileFields(), blocks[0].proposal
    if grid.format == "json":
        return found
    own = [block for block in blocks if block.table.grid.sheet == grid.sheet]
    entries = _entries(grid, own, found)
    for name, longest in TEXT_FIELDS.items():
        plain = sorted(entries.get(name, []), key=lambda entry: entry.is_vague)
        if plain and (text := _storable(text_of(plain[0].value), longest)):
            found.take(name, text, plain[0])
    for file_field in proposal.fields:
        if _storable(str(file_field.value), TEXT_FIELDS[file_field.name]):
            found.taken.setdefault(file_field.name, file_field)
    if wishes.fields.keys().isdisjoint(LIMITS):
        _take_limits(found, entries, values, mark)
    if wants_reference and (reference := _only(found, entries, "reference_value", mark)):
        value, entry = reference
        if abs(value - median(values)) <= max(30 * figures.sd(values), 0.2 * abs(value)):
            found.take("reference_value", value, entry)
        else:
            found.leave(f"The reference value in {entry.address} is far from the readings.")
    unwanted = {*wishes.fields, *(["unit"] if proposal.kind != "variable" else [])}
    found.taken = {
        n: found.taken[n] for n in _FIELD_NAMES if n in found.taken and n not in unwanted
    }
    if bearing := [own for name, own in found.taken.items() if name in _BEAR_ON_VERDICT]:
        phrases = (
            f"the {own.name.replace('_', ' ')} {number_text(float(own.value))} from {own.address}"
            for own in bearing
        )
        message = f"Took {listing(phrases)}. The verdict depends on this, so check it."
        found.notices.append(Notice(code="fields_from_file", message=message))
    return found


def _entries(grid: Grid, blocks: Sequence[Block], found: FileFields) -> Entries:
    """The labelled cells nearest above the study; those below it only if their label is plain."""
    table = blocks[0].table
    numbers = table.grid.numbers
    first, last = numbers[blocks[0].rows[0]], numbers[blocks[-1].rows[-1]]
    skipped = {numbers[table.header]} if table.header >= 0 else set()
    for block in blocks:
        if block.proposal.layout != "one_part":
            skipped.update(numbers[index] for index in (*block.rows[:200], *block.rows[-200:]))
        skipped.update(numbers[i] for i, role in block.others.items() if role == HEADER)
    totals = {numbers[i] for block in blocks for i, role in block.others.items() if role == TOTAL}
    entries: Entries = {}
    titled = [c for block in blocks for c, title in enumerate(block.table.titles) if title]
    beside = max([*titled, *blocks[-1].columns]) + 2
    for name, own in title_block.labelled_cells(grid, skipped, beside=beside).items():
        above = [entry for entry in own if entry.number <= first and entry.number not in totals]
        others = [entry for entry in own if not entry.is_vague or entry.number <= last]
        entries[name] = above or others
    used = {*blocks[0].columns, *blocks[0].proposal.keys.values()}
    for column in (c for c in table.filled if c not in used):
        if named := title_block.field_of(table.titles[column]):
            cells = cells_of(table.grid.rows, blocks[0].rows, column)
            if len(values := set(cells) - {""}) == 1 and not entries.get(named[0]):
                value = values.pop()
                number = numbers[blocks[0].rows[cells.index(value)]]
                entries[named[0]] = [Entry(value, number, column, (numbers[table.header], column))]
                found.columns.add(column)
    return entries


def _only(
    found: FileFields, entries: Entries, name: str, mark: str | None
) -> tuple[float, Entry] | None:
    """A field's number, if the sheet gives one and the same wherever it is labelled."""
    numbers = [(v, e) for e in entries.get(name, []) if (v := number_in(e.value, mark)) is not None]
    numbers = [pair for pair in numbers if not pair[1].is_vague] or numbers
    if len({value for value, _ in numbers}) > 1:
        places = listing(entry.address for _, entry in numbers)
        found.leave(
            f"{places} give different values for the {name.replace('_', ' ')}; none is used."
        )
        return None
    return numbers[0] if numbers else None


def _take_limits(
    found: FileFields, entries: Entries, values: Sequence[float], mark: str | None
) -> None:
    limits = {name: own for name in LIMITS if (own := _only(found, entries, name, mark))}
    nominal = (_only(found, entries, "nominal", mark) or (None,))[0]
    tolerances = entries.get("tolerance", [])
    spans = [(s, e) for e in tolerances if (s := title_block.limits_in(e.value, nominal, mark))]
    if not limits and len({span for span, _ in spans}) == 1:
        limits = {name: (v, spans[0][1]) for name, v in zip(LIMITS, spans[0][0], strict=True)}
    if not limits:
        for entry in [e for e in tolerances if number_in(e.value, mark) != 0][:1]:
            found.leave(
                f"The tolerance {quoted(text_of(entry.value))} in {entry.address} does not give "
                "the limits. To judge the gauge against it, give `lower_limit` and `upper_limit`."
            )
        return
    if all(value == 0 for value, _ in limits.values()) and len(limits) == 2:
        return
    # Drawings give the limits as deviations from the nominal size.
    for shift in (0.0, nominal or 0.0):
        shifted = {name: added(value, shift) for name, (value, _) in limits.items()}
        if _are_plausible(list(shifted.values()), values):
            for name, (_, entry) in limits.items():
                found.take(name, shifted[name], entry)
            return
    places = listing(dict.fromkeys(entry.address for _, entry in limits.values()))
    found.leave(f"The limits in {places} do not fit the readings or each other, and are not used.")


def _are_plausible(limits: list[float], values: Sequence[float]) -> bool:
    if len(limits) == 2 and limits[1] - limits[0] < 1e-40:
        return False
    if not values:
        return True
    if len(limits) == 1:
        return abs(limits[0] - median(values)) <= 20 * max(abs(median(values)), figures.sd(values))
    width = limits[1] - limits[0]
    return limits[0] - width <= max(values) and min(values) <= limits[1] + width


def _storable(text: str, longest: int) -> str | None:
    try:
        return clean_text(text) if len(text) <= longest else None
    except ValueError:
        return None
