"""Decides which of a file's labelled cells become fields of the study."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median

from gaugewise.core.results import Notice
from gaugewise.core.wording import listing, quoted
from gaugewise.intake import figures, title_block
from gaugewise.intake.labelled import Labelled
from gaugewise.intake.proposal import Block, Wishes
from gaugewise.intake.title_block import TEXT_FIELDS, Entries, Entry, added, number_in
from gaugewise.intake.vocabulary import text_of
from gaugewise.studies.account import FileField
from gaugewise.studies.cells import clean_text, number_text

LIMITS = ("lower_limit", "upper_limit")
_BEAR_ON_VERDICT = (*LIMITS, "tolerance", "resolution", "reference_value")
_FIELD_NAMES = (*_BEAR_ON_VERDICT, *TEXT_FIELDS, "performed_on")
# A tolerance of more SDs of the readings than this is likely to be in a finer unit than they are.
_WIDEST_TOLERANCE = 500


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
        if entry.label:
            self.cells |= {entry.label, (entry.number, entry.column)}

    def leave(self, message: str) -> None:
        """Warn that an entry is not used."""
        self.notices.append(Notice(code="field_ignored", message=message))


def fields_of(
    labelled: Labelled,
    block: Block,
    wishes: Wishes,
    *,
    values: Sequence[float],
    mark: str | None,
    wants_reference: bool,
) -> FileFields:
    """The fields that the caller has left open. `values` are what the limits should be near."""
    found, proposal = FileFields(), block.proposal
    entries = labelled.entries(block, found.columns)
    for name, longest in TEXT_FIELDS.items():
        plain = sorted(entries.get(name, []), key=lambda entry: entry.is_vague)
        if plain and (text := _storable(text_of(plain[0].value), longest)):
            found.take(name, text, plain[0])
    for entry in entries.get("performed_on", [])[:1]:
        if day := title_block.date_in(entry.value):
            found.take("performed_on", day, entry)
    is_variable = proposal.kind == "variable"
    if wishes.fields.keys().isdisjoint(LIMITS) and "tolerance" not in wishes.stated:
        # Below the readings, `Tolerance` may label a step of the sheet's own calculation.
        last = block.table.grid.numbers[block.rows[-1]]
        is_above = all(entry.number <= last for entry in entries.get("tolerance", ()))
        may_be_width = is_variable and is_above and wishes.stated.keys().isdisjoint(LIMITS)
        _take_limits(found, entries, values, mark, may_be_width=may_be_width)
    if is_variable and (step := _only(found, entries, "resolution", mark)):
        _take_resolution(found, *step, values)
    if wants_reference and (reference := _only(found, entries, "reference_value", mark)):
        value, entry = reference
        if is_near(value, values):
            found.take("reference_value", value, entry)
        else:
            found.leave(f"The reference value in {entry.address} is far from the readings.")
    unwanted = {*wishes.stated, *([] if is_variable else ["unit"])}
    found.taken = {
        n: found.taken[n] for n in _FIELD_NAMES if n in found.taken and n not in unwanted
    }
    found.notices += notice_of_fields(found.taken)
    return found


def notice_of_fields(taken: Mapping[str, FileField]) -> Iterator[Notice]:
    """The warning that names the file's fields on which the verdict depends."""
    if bearing := [own for name, own in taken.items() if name in _BEAR_ON_VERDICT]:
        phrases = (
            f"the {own.name.replace('_', ' ')} {number_text(float(own.value))} from {own.address}"
            for own in bearing
        )
        message = f"Took {listing(phrases)}. The verdict depends on this, so check it."
        yield Notice(code="fields_from_file", message=message)


def is_near(reference: float, values: Sequence[float]) -> bool:
    """Whether a reference value could be that of the part with these readings."""
    return abs(reference - median(values)) <= max(30 * figures.sd(values), 0.2 * abs(reference))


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


def _take_resolution(found: FileFields, step: float, entry: Entry, values: Sequence[float]) -> None:
    """Only if the readings come in its steps, which they do not if it is in another unit."""
    if step > 1e-40 and all(abs(math.remainder(v - values[0], step)) < step / 100 for v in values):
        found.take("resolution", step, entry)


def _take_width(
    found: FileFields, entries: list[Entry], values: Sequence[float], mark: str | None
) -> bool:
    """A bare figure is the whole width. If it meant plus or minus, that errs towards reject."""
    widths = {title_block.width_in(entry.value, mark) for entry in entries}
    if len(widths) != 1 or not (width := widths.pop()) or len(values) < 2:
        return False
    if not figures.sd(values) / 10 < width < _WIDEST_TOLERANCE * figures.sd(values):
        return False
    # Under `Specification`, a figure of the readings' own size is the nominal.
    if abs(width - median(values)) < width / 2:
        return False
    found.take("tolerance", width, entries[0])
    return True


def _take_limits(
    found: FileFields,
    entries: Entries,
    values: Sequence[float],
    mark: str | None,
    *,
    may_be_width: bool,
) -> None:
    limits = {name: own for name in LIMITS if (own := _only(found, entries, name, mark))}
    nominal = (_only(found, entries, "nominal", mark) or (None,))[0]
    tolerances = entries.get("tolerance", [])
    spans = [(s, e) for e in tolerances if (s := title_block.limits_in(e.value, nominal, mark))]
    if not limits and len({span for span, _ in spans}) == 1:
        limits = {name: (v, spans[0][1]) for name, v in zip(LIMITS, spans[0][0], strict=True)}
    if not limits:
        stated = [entry for entry in tolerances if number_in(entry.value, mark) != 0]
        if stated and not (may_be_width and _take_width(found, stated, values, mark)):
            entry = stated[0]
            found.leave(
                f"The tolerance {quoted(text_of(entry.value))} in {entry.address} does not give "
                "the limits. To judge the gauge against it, give `lower_limit` and `upper_limit`."
            )
        return
    if all(value == 0 for value, _ in limits.values()) and len(limits) == 2:
        return
    if fitting := [own for own in _readings_of(limits, nominal) if _are_plausible(own, values)]:
        centre = median(values) if values else 0
        best = min(fitting, key=lambda own: abs(figures.mean(own) - centre))
        for (name, (_, entry)), value in zip(limits.items(), best, strict=True):
            found.take(name, value, entry)
        return
    places = listing(dict.fromkeys(entry.address for _, entry in limits.values()))
    found.leave(f"The limits in {places} do not fit the readings or each other, and are not used.")


def _readings_of(
    limits: dict[str, tuple[float, Entry]], nominal: float | None
) -> list[list[float]]:
    """The limits as they stand, and as the deviations from the nominal size that drawings give."""
    written = [value for value, _ in limits.values()]
    is_signed = any(entry.is_subtracted for _, entry in limits.values())
    if nominal is None and not is_signed:
        return [written]
    nominal = nominal or 0.0
    is_around = len(written) == 2 and written[0] <= nominal <= written[1]
    if is_around and not (is_signed and written[1] - written[0] > 0.2 * abs(nominal)):
        return [written]
    deviations = [
        -abs(value) if name == "lower_limit" and entry.is_subtracted else value
        for name, (value, entry) in limits.items()
    ]
    shifted = [added(nominal, deviation) for deviation in deviations]
    return [shifted] if is_signed else [written, shifted]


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
