"""The one way in for files: bytes and form fields become a checked study."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from gaugewise.core.validation import validated
from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError, LimitError, TooLargeError
from gaugewise.intake.choices import Choices
from gaugewise.intake.formats.files import Contents, contents_of
from gaugewise.intake.grid import unreadable
from gaugewise.intake.numbers import number_from
from gaugewise.intake.proposal import Wishes, question
from gaugewise.intake.reading import Progress, read_gauge_study, read_table_study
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
    if len(data) > settings.max_request_bytes:
        limit = settings.describe("max_request_bytes")
        raise TooLargeError(f"The file has too many bytes. {limit}", field="file")
    typed = {name: _typed(name, value) for name, value in given.items()}
    choices = validated(Choices, {k: v for k, v in typed.items() if k in Choices.model_fields})
    contents = contents_of(data, choices, settings)
    fields = contents.fields | {k: v for k, v in typed.items() if k not in Choices.model_fields}
    options = fields.pop("options", {}) if "options" in contents.fields else {}
    wishes = Wishes(choices, _checked(fields))
    _refuse_unread_sheets(contents)
    progress = Progress(contents)
    read = read_table_study if wishes.kinds == ("table",) else read_gauge_study
    try:
        return Imported(read(progress, wishes, settings), options, progress.view)
    except LimitError:
        raise
    except InvalidInputError as error:
        raise RefusedFileError(error, progress.view()) from None


def _typed(name: str, value: Any) -> Any:
    """A limit may be typed with a decimal comma."""
    is_number = name.endswith("_limit") or name == "reference_value"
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
