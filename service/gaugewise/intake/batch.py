"""Reads every characteristic of a file, each through the intake and audit of a single study."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from statistics import fmean
from typing import Any, NamedTuple

from gaugewise.core.results import Notice
from gaugewise.core.wording import listing, printable, quoted
from gaugewise.errors import GaugewiseError, InvalidInputError, LimitError
from gaugewise.intake.choice import Candidate, contenders, titles_of, which_study
from gaugewise.intake.grid import MOST_CHARACTERISTICS, TooWideError
from gaugewise.intake.layouts.subjects import chosen_place
from gaugewise.intake.limits import supplied_fields
from gaugewise.intake.progress import Progress
from gaugewise.intake.proposal import Wishes, question
from gaugewise.intake.qdas.description import fields_of
from gaugewise.intake.qdas.design import NEEDS_DESIGN, is_rated
from gaugewise.intake.qdas.records import Characteristic
from gaugewise.intake.qdas.study import qdas_study
from gaugewise.intake.reader import name_of, opened
from gaugewise.intake.reading import Reading
from gaugewise.settings import Settings
from gaugewise.studies.canonical import read_csv
from gaugewise.studies.kinds import Study, study_from_json


@dataclass(frozen=True)
class BatchItem:
    """One characteristic of a file: its study, or what is wrong with it."""

    characteristic: str
    lower_limit: float | None = None
    upper_limit: float | None = None
    unit: str | None = None
    observations: int = 0
    mean: float | None = None
    """Of the readings; None for ratings."""
    study: Study | None = None
    error: GaugewiseError | None = None


@dataclass(frozen=True)
class Batch:
    """A file's characteristics, in its order."""

    items: list[BatchItem]
    options: dict[str, Any] = field(default_factory=dict)
    """The evaluations', if a JSON file holds any."""
    question: InvalidInputError | None = None
    """In a dry run, what the caller must yet say. Items that wait for it have no study."""


class _Subject(NamedTuple):
    """A characteristic that is yet to be read."""

    name: str
    read: Callable[[Wishes, Settings], Study]
    transferred: Characteristic | None = None


def read_batch(
    data: bytes,
    filename: str | None,
    fields: Mapping[str, Any],
    settings: Settings,
    *,
    values_file: bytes | None = None,
    dry_run: bool = False,
) -> Batch:
    """`fields` are those of a single import, which hold for every study, and `limits`.

    A fault of the whole file is raised, and that of one characteristic is in its item.
    `filename` names the study of a file that has one characteristic and no name for it.
    """
    given = {name: value for name, value in fields.items() if name != "limits"}
    wide = settings.model_copy(update={"max_columns": settings.max_columns + MOST_CHARACTERISTICS})
    try:
        progress, wishes, options = opened(data, given, wide, values_file)
    except TooWideError as error:
        raise _too_many(error.message.partition(" The limit")[0]) from None
    wishes = replace(wishes, is_batch=True)
    with progress.shown_in_refusals():
        subjects = _subjects(progress, wishes, settings)
        names = progress.characteristics = [subject.name for subject in subjects]
        supplied = supplied_fields(fields.get("limits"), names)
        subjects = _picked(subjects, wishes)
        items = [_item(s, wishes.of_one(supplied.get(s.name, {})), settings) for s in subjects]
        settings.enforce("max_observations", sum(i.observations for i in items), "observations")
        doubt = next((e for item in items if (e := item.error) and e.code == NEEDS_DESIGN), None)
        if isinstance(doubt, InvalidInputError) and not dry_run:
            raise doubt
    unnamed = printable(filename or "").rpartition(".")[0] or "Study"
    items = [
        replace(
            item,
            characteristic=item.characteristic or unnamed,
            error=None if item.error and item.error.code == NEEDS_DESIGN else item.error,
        )
        for item in items
    ]
    return Batch(items, options, doubt if isinstance(doubt, InvalidInputError) else None)


def _too_many(problem: str) -> LimitError:
    message = f"{problem} A batch has at most {MOST_CHARACTERISTICS:,} characteristics."
    return LimitError(message, field="file")


def _subjects(progress: Progress, wishes: Wishes, settings: Settings) -> list[_Subject]:
    contents = progress.contents
    if wishes.kinds == ("table",):
        raise question("A batch holds attribute or variable studies.", "invalid_input", "kind")
    if transfer := contents.transfer:
        subjects = [
            _Subject(name, partial(qdas_study, transfer, name), own)
            for name, own in transfer.characteristics.items()
        ]
    elif contents.documents is not None:
        subjects = [
            _Subject(name_of(document, place), partial(_from_document, document))
            for place, document in enumerate(contents.documents, 1)
        ]
    else:
        subjects = list(_of_grids(progress, wishes, settings))
    if not subjects:
        raise question("The file holds no study.", "empty_file", "file")
    if len(subjects) > MOST_CHARACTERISTICS:
        raise _too_many(f"The file has {len(subjects):,} characteristics.")
    return subjects


def _of_grids(progress: Progress, wishes: Wishes, settings: Settings) -> Iterator[_Subject]:
    candidates = contenders(progress.contents.grids, wishes, settings)
    settings.enforce("max_observations", sum(c.size for c in candidates), "observations", "file")
    notices = list(_unread_sheets(progress, candidates))
    if len(candidates) == 1:
        reading = Reading(candidates[0], progress, wishes, notices)
        yield from (_Subject(n, partial(reading.study, n)) for n in reading.characteristics)
        return
    if not (titles := titles_of(candidates)):
        raise which_study(candidates, [])
    for title, candidate in zip(titles, candidates, strict=True):
        try:
            reading = Reading(candidate, progress, wishes, notices)
        except InvalidInputError as error:
            yield _Subject(title, partial(_refuse, error))
            continue
        for name in reading.characteristics:
            whole = f"{title}: {name}" if name else title
            yield _Subject(whole, partial(_named, whole, partial(reading.study, name)))


def _unread_sheets(progress: Progress, candidates: list[Candidate]) -> Iterator[Notice]:
    read = {c.proposal.table.grid.sheet for c in candidates}
    read |= {block.table.grid.sheet for candidate in candidates for block in candidate.blocks}
    if unread := [quoted(name) for name in progress.contents.sheets if name not in read]:
        message = f"No study was read from the sheet{'s' * (len(unread) > 1)} {listing(unread)}."
        yield Notice(code="sheets_ignored", message=message)


def _refuse(error: InvalidInputError, _wishes: Wishes, _settings: Settings) -> Study:
    raise error


def _named(
    name: str, read: Callable[[Wishes, Settings], Study], wishes: Wishes, settings: Settings
) -> Study:
    return read(wishes.of_one({"characteristic": name}), settings)


def _from_document(document: object, wishes: Wishes, settings: Settings) -> Study:
    if not isinstance(document, dict):
        raise InvalidInputError("`studies` must hold objects, one for each.", field="studies")
    # The file's own name and metadata are the batch's.
    common = {k: v for k, v in wishes.stated.items() if k not in ("name", "metadata")}
    return study_from_json(document | common, settings)


def _picked(subjects: list[_Subject], wishes: Wishes) -> list[_Subject]:
    if "characteristic" not in wishes.fields or len(subjects) == 1:
        return subjects
    names = [subject.name for subject in subjects]
    if (place := chosen_place(names, wishes)) is None:
        message = f"`characteristic` is none of the file's: {listing(map(quoted, names), most=40)}."
        raise InvalidInputError(message, field="characteristic")
    return [subjects[place]]


def _item(subject: _Subject, wishes: Wishes, settings: Settings) -> BatchItem:
    try:
        study = subject.read(wishes, settings)
    except InvalidInputError as error:
        return replace(_as_written(subject, wishes), error=error)
    description = study.description
    cells = read_csv(study.data)
    readings = [float(cell) for cell in cells.get("value", ()) if cell]
    return BatchItem(
        subject.name or description.characteristic or "",
        getattr(description, "lower_limit", None),
        getattr(description, "upper_limit", None),
        getattr(description, "unit", None),
        len(readings) or sum(map(bool, cells.get("rating", ()))),
        fmean(readings) if readings else None,
        study,
    )


def _as_written(subject: _Subject, wishes: Wishes) -> BatchItem:
    """What can be said of a characteristic that makes no study."""
    if (own := subject.transferred) is None:
        return BatchItem(subject.name)
    fields: dict[str, Any] = {}
    with suppress(InvalidInputError):
        fields = {name: written.value for name, written in fields_of(own).items()}
    fields |= wishes.stated
    readings = own.readings
    return BatchItem(
        subject.name,
        fields.get("lower_limit"),
        fields.get("upper_limit"),
        fields.get("unit"),
        len(readings),
        fmean(readings) if readings and not is_rated(own) else None,
    )
