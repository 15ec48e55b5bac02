"""The one way in for files: bytes and form fields become a checked study."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any

from gaugewise.core.validation import validated
from gaugewise.core.wording import listing, printable, quoted
from gaugewise.errors import GaugewiseError, InvalidInputError, TooLargeError
from gaugewise.intake.choices import Choices
from gaugewise.intake.formats.files import Contents, contents_of
from gaugewise.intake.grid import AS_BATCH, TooWideError, unreadable
from gaugewise.intake.layouts.subjects import chosen_place, several
from gaugewise.intake.numbers import number_from
from gaugewise.intake.progress import Progress
from gaugewise.intake.proposal import Wishes, question
from gaugewise.intake.qdas.records import Transfer
from gaugewise.intake.qdas.study import qdas_study
from gaugewise.intake.reading import read_gauge_study
from gaugewise.intake.table_study import read_table_study
from gaugewise.intake.view import GridView, RefusedFileError
from gaugewise.settings import Settings
from gaugewise.studies.kinds import Study, kind_of


@dataclass(frozen=True)
class Imported:
    """A file's study."""

    study: Study
    options: dict[str, Any]
    """The evaluation's, if a JSON file holds any."""
    grid: Callable[[], GridView]
    """Makes the view of the file's cells, which only a preview needs."""


def study_from_file(
    data: bytes, given: Mapping[str, Any], settings: Settings
) -> tuple[Study, dict[str, Any]]:
    """The study, and the evaluation's `options` if a JSON file holds any."""
    imported = read_file(data, given, settings)
    return imported.study, imported.options


def read_file(data: bytes, given: Mapping[str, Any], settings: Settings) -> Imported:
    """`given` holds the study's fields and those of `Choices`. They override the file's own."""
    try:
        progress, wishes, options = opened(data, given, settings)
    except TooWideError as error:
        raise TooWideError(f"{error.message} {AS_BATCH}", field="file") from None
    contents = progress.contents
    with progress.shown_in_refusals():
        if contents.transfer:
            study = _one_transferred(progress, contents.transfer, wishes, settings)
        elif contents.documents is not None:
            message = f"The file holds a batch of studies. {AS_BATCH}"
            progress.characteristics = list(map(name_of, contents.documents, count(1)))
            raise question(message, "several_studies", "file")
        elif wishes.kinds == ("table",):
            study = read_table_study(progress, wishes, settings)
        else:
            study = read_gauge_study(progress, wishes, settings)
    return Imported(study, options, progress.view)


def holds_several(error: GaugewiseError) -> bool:
    """Whether a file's refusal means that it may be read as a batch."""
    if isinstance(error, RefusedFileError):
        is_choice = error.code in ("several_studies", "ambiguous_sheet")
        return is_choice and error.faults[0].field != "gauge" and bool(error.grid.characteristics)
    return isinstance(error, TooWideError)


def opened(
    data: bytes, given: Mapping[str, Any], settings: Settings, values_file: bytes | None = None
) -> tuple[Progress, Wishes, dict[str, Any]]:
    """A file's contents, what the caller states of it, and the options in a JSON file."""
    if len(data) + len(values_file or b"") > settings.max_request_bytes:
        limit = settings.describe("max_request_bytes")
        raise TooLargeError(f"The file has too many bytes. {limit}", field="file")
    typed = {name: typed_number(name, value) for name, value in given.items()}
    choices = validated(Choices, {k: v for k, v in typed.items() if k in Choices.model_fields})
    contents = contents_of(data, choices, settings, values_file)
    fields = contents.fields | {k: v for k, v in typed.items() if k not in Choices.model_fields}
    options = fields.pop("options", {}) if "options" in contents.fields else {}
    wishes = Wishes(choices, _checked(fields))
    if not contents.transfer and contents.documents is None:
        _refuse_unread_sheets(contents)
        for name in {"parts", "appraisers", "order"} & choices.model_fields_set:
            message = f"`{name}` is for Q-DAS files. For this one, use `layout` and `columns`."
            raise InvalidInputError(message, field=name)
    return Progress(contents), wishes, options


def name_of(document: object, place: int) -> str:
    """What tells a study of a JSON batch from the others."""
    fields = document if isinstance(document, dict) else {}
    return printable(str(fields.get("characteristic") or fields.get("name") or f"Study {place}"))


def _one_transferred(
    progress: Progress, transfer: Transfer, wishes: Wishes, settings: Settings
) -> Study:
    names, place = list(transfer.characteristics), 0
    if len(names) > 1:
        progress.characteristics = names
        if (chosen := chosen_place(names, wishes)) is None:
            raise several(names, "There are values of")
        place = chosen
    return qdas_study(transfer, names[place], wishes, settings)


def typed_number(name: str, value: Any) -> Any:
    """A limit or the like may be typed with a decimal comma."""
    is_number = name.endswith("_limit") or name in ("reference_value", "tolerance", "resolution")
    return number_from(value, None) if is_number and "," in str(value) else value


def _checked(fields: dict[str, Any]) -> dict[str, Any]:
    """The fields as their kind takes them. Without `kind`, the other fields may imply it."""
    kind = {"kind": Wishes(Choices(), fields).kinds[0]}
    checked = validated(kind_of(kind).fields, fields | kind)
    given = checked.model_dump(exclude_unset=True, exclude_none=True)
    return {name: value for name, value in given.items() if name in fields}


def _refuse_unread_sheets(contents: Contents) -> None:
    """A sheet that is past a limit may well be the study."""
    if contents.faults and len(contents.faults) + len(contents.grids) > 1:
        names = [*contents.faults, *(grid.sheet for grid in contents.grids)]
        error = question(
            f"The workbook has several sheets with data: {listing(map(quoted, names), most=20)}. "
            "Name one in `sheet`.",
            "ambiguous_sheet",
            "sheet",
        )
        raise RefusedFileError(error, Progress(contents).view())
    for fault in contents.faults.values():
        raise fault
    if not contents.grids:
        raise unreadable("The file is empty.", "empty_file")
