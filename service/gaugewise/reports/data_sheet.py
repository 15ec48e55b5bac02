"""The study's own ratings or readings, as the sheet that an auditor asks to see."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Floats, Ints
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.variable.readings import Labelled, Readings
from gaugewise.core.wording import shortened
from gaugewise.reports.document import Section, Table
from gaugewise.reports.formatting import UNDEFINED, figure, whole
from gaugewise.reports.language import tr

MOST_ROWS = 250
_MOST_RUNS_ACROSS = 12
_MOST_TRIALS_ACROSS = 10
_MOST_DECIMALS = 9
_LONGEST_LABEL = 40
_LETTERS_ACROSS = 100


class _Entries(NamedTuple):
    """The observations of the first parts, by part, then appraiser, then trial."""

    part: Ints
    appraiser: Ints
    trial: Ints
    texts: list[str]
    wrong: np.ndarray
    total: int
    """The number of observations in the whole study."""
    about_parts: dict[str, list[str]]
    """Further columns, by their header."""


def data_sheet(data: object) -> Iterator[Section]:
    """Nothing for a study without parts and appraisers."""
    if not isinstance(data, Ratings | Readings):
        return
    if isinstance(data, Readings) and (data.subgroup or data.factor):
        yield Section(tr("Data sheet"), [_by_group(data)])
        return
    entries = _ratings(data) if isinstance(data, Ratings) else _readings(data)
    runs = sorted(set(zip(entries.appraiser.tolist(), entries.trial.tolist(), strict=True)))
    parts = len(set(entries.part.tolist()))
    across = _across(entries.texts)
    mostly_filled = 2 * len(entries.texts) > parts * len(runs)
    if parts > 1 and mostly_filled and len(runs) <= min(_MOST_RUNS_ACROSS, across):
        table = _by_part(data, entries, runs)
    else:
        table = _by_cell(data, entries, min(_MOST_TRIALS_ACROSS, across))
    yield Section(tr("Data sheet"), [table])


def _by_part(data: Ratings | Readings, entries: _Entries, runs: list[tuple[int, int]]) -> Table:
    """A row for each part, and a column for each appraiser's trial."""
    header = [tr("Part"), *entries.about_parts]
    columns = {run: len(header) + place for place, run in enumerate(runs)}
    rows = [
        [_label(data.parts[part]), *_about(entries, part), *[UNDEFINED] * len(runs)]
        for part in range(entries.part[-1] + 1)
    ]
    flagged = set()
    for place, text in enumerate(entries.texts):
        row, column = int(entries.part[place]), columns[_run(entries, place)]
        rows[row][column] = text
        if entries.wrong[place]:
            flagged.add((row, column))
    header += [f"{_label(data.appraisers[who])}, {trial}" for who, trial in runs]
    note = _note(tr("Each column is one appraiser's one trial."), entries, len(entries.texts))
    return Table(_title(data), header, rows, note, flagged=flagged, dense=True)


def _by_cell(data: Ratings | Readings, entries: _Entries, across: int) -> Table:
    """A row for each part and appraiser."""
    starts = np.flatnonzero(np.diff(entries.part) | np.diff(entries.appraiser)) + 1
    lines = _lines(np.split(np.arange(len(entries.texts)), starts), across)
    width = max(map(len, lines))
    header = [tr("Part"), tr("Appraiser"), tr("Trials"), *entries.about_parts]
    rows = [
        [
            _label(data.parts[entries.part[line[0]]]),
            _label(data.appraisers[entries.appraiser[line[0]]]),
            _trials(entries.trial[line].tolist()),
            *_about(entries, entries.part[line[0]]),
            *(entries.texts[place] for place in line),
            *[""] * (width - len(line)),
        ]
        for line in lines
    ]
    flagged = {
        (row, len(header) + int(column))
        for row, line in enumerate(lines)
        for column in np.flatnonzero(entries.wrong[line])
    }
    header += [whole(place + 1) for place in range(width)]
    note = _note(tr("Each row lists its trials in order."), entries, sum(map(len, lines)))
    return Table(_title(data), header, rows, note, labels=3, flagged=flagged, dense=True)


def _by_group(readings: Readings) -> Table:
    """A row for each subgroup or level of the third factor, within each part and appraiser."""
    keys = {
        tr("Subgroup"): readings.subgroup,
        tr("Part"): Labelled(readings.parts, readings.part),
        tr("Appraiser"): Labelled(readings.appraisers, readings.appraiser),
        _label(readings.factor_name or tr("Factor")): readings.factor,
    }
    given = {name: own for name, own in keys.items() if own and len(own.labels) > 1} or {
        tr("Part"): Labelled(readings.parts, readings.part)
    }
    codes = np.array([own.code for own in given.values()])
    order = np.lexsort((readings.trial, *codes[::-1]))[: MOST_ROWS * _MOST_TRIALS_ACROSS]
    texts = _alike(readings.values[order])
    starts = np.flatnonzero(np.diff(codes[:, order]).any(axis=0)) + 1
    lines = _lines(
        np.split(np.arange(len(order)), starts), min(_MOST_TRIALS_ACROSS, _across(texts))
    )
    width = max(map(len, lines))
    rows = [
        [
            *(_label(own.labels[own.code[order[line[0]]]]) for own in given.values()),
            *(texts[place] for place in line),
            *[""] * (width - len(line)),
        ]
        for line in lines
    ]
    header = [*given, *(whole(place + 1) for place in range(width))]
    note = tr("Each row lists its trials in order.")
    note += _cut_short(sum(map(len, lines)), len(readings.values))
    return Table(_title(readings), header, rows, note, labels=len(given), dense=True)


def _lines(cells: list[Ints], across: int) -> list[Ints]:
    """A cell goes on in the next line if it has many trials."""
    lines = [own[at : at + across] for own in cells for at in range(0, len(own), across)]
    return lines[:MOST_ROWS]


def _across(texts: list[str]) -> int:
    """How many such entries a line holds."""
    return max(_LETTERS_ACROSS // (max(map(len, texts)) + 3), 1)


def _ratings(ratings: Ratings) -> _Entries:
    part, run = (index[: MOST_ROWS * _MOST_RUNS_ACROSS] for index in _first_rated(ratings))
    codes, names = ratings.codes[part, run], [_label(name) for name in ratings.categories]
    about, wrong = _reference_values(ratings.reference_values), np.zeros(len(part), dtype=bool)
    known = ratings.verified if ratings.reference is None else ratings.reference
    if known is not None:
        about[tr("Reference")] = [names[c] if c >= 0 else UNDEFINED for c in known[:MOST_ROWS]]
        wrong = (known[part] >= 0) & (codes != known[part])
    texts = [names[code] for code in codes]
    total = int(np.count_nonzero(ratings.rated))
    return _Entries(
        part, ratings.run_appraiser[run], ratings.run_trial[run], texts, wrong, total, about
    )


def _first_rated(ratings: Ratings) -> tuple[Ints, ...]:
    return np.nonzero(ratings.rated[:MOST_ROWS])


def _readings(readings: Readings) -> _Entries:
    order = np.lexsort((readings.trial, readings.appraiser, readings.part))
    order = order[readings.part[order] < MOST_ROWS][: MOST_ROWS * _MOST_RUNS_ACROSS]
    return _Entries(
        part=readings.part[order],
        appraiser=readings.appraiser[order],
        trial=readings.trial[order],
        texts=_alike(readings.values[order]),
        wrong=np.zeros(len(order), dtype=bool),
        total=len(readings.values),
        about_parts=_reference_values(readings.reference_values),
    )


def _reference_values(values: Floats | None) -> dict[str, list[str]]:
    if values is None or np.isnan(values).all():
        return {}
    return {tr("Reference value"): _alike(values[:MOST_ROWS])}


def _alike(values: Floats) -> list[str]:
    """With the fewest decimals that show every value whole, so that the columns line up."""
    known = values[~np.isnan(values)]
    form = ".12g"
    for decimals in range(_MOST_DECIMALS + 1):
        if np.allclose(known.round(decimals), known, rtol=1e-13, atol=0):
            form = f"z.{decimals}f" if np.abs(known).max(initial=0) < 1e12 else form
            break
    return [UNDEFINED if np.isnan(value) else figure(value, form) for value in values.tolist()]


def _title(data: Ratings | Readings) -> str:
    return tr("Ratings") if isinstance(data, Ratings) else tr("Readings")


def _note(layout: str, entries: _Entries, shown: int) -> str:
    notes = [layout]
    if entries.wrong.any():
        notes.append(tr("Marked calls differ from the reference."))
    return " ".join(notes) + _cut_short(shown, entries.total)


def _cut_short(shown: int, total: int) -> str:
    note = tr(
        "These are the first {shown} of {total} observations; the study's export has all.",
        shown=shown,
        total=total,
    )
    return f" {note}" if shown < total else ""


def _trials(trials: Sequence[int]) -> str:
    if len(trials) > 1 and trials[-1] - trials[0] == len(trials) - 1:
        return f"{trials[0]}–{trials[-1]}"
    return ", ".join(map(str, trials))


def _run(entries: _Entries, place: int) -> tuple[int, int]:
    return int(entries.appraiser[place]), int(entries.trial[place])


def _about(entries: _Entries, part: int) -> list[str]:
    return [column[part] for column in entries.about_parts.values()]


def _label(text: str) -> str:
    return shortened(text, _LONGEST_LABEL)
