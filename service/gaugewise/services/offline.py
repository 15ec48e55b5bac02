"""Evaluate a file without a server or a database."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from gaugewise.core.wording import Language
from gaugewise.errors import InvalidInputError
from gaugewise.intake.reader import study_from_file
from gaugewise.methods.plan import compute, make_plan
from gaugewise.reports.document import Detail, Subject
from gaugewise.reports.render import Format, render
from gaugewise.reports.subjects import Analysed
from gaugewise.settings import Settings
from gaugewise.studies.documents import parse_json, typed_fields
from gaugewise.studies.kinds import Study
from gaugewise.version import __version__

_FORMATS: dict[str, Format] = {".html": "html", ".htm": "html", ".pdf": "pdf"}


class Request(NamedTuple):
    """What to do with a file."""

    fields: dict[str, str]
    """The study's and the file's fields, as text."""
    method: str
    options: str | None
    """A JSON object, which replaces the options in a JSON file."""
    flags: dict[str, Any]
    """Options that are given singly, and overrule the others."""
    report: Path | None
    language: Language | None = None
    """Of the report; by default that of the settings."""
    detail: Detail = "full"


class Evaluated(NamedTuple):
    """An analysis that was stored nowhere."""

    analysed: Analysed
    study: Study
    decision: str | None


def evaluate_file(settings: Settings, file: Path, request: Request) -> Evaluated:
    """Read, analyse, and write the report if one is asked for."""
    if request.report:
        report_format(request.report)
    study, options = _read(file, typed_fields(request.fields), settings)
    if request.options:
        options = parse_json(request.options, field="--options")
    if isinstance(options, dict):
        options |= request.flags
    plan = make_plan(study, request.method, options, settings)
    result = compute(plan.method, study, plan.options)
    analysed = Analysed(
        study=study,
        method=request.method,
        options=plan.options.model_dump_json(),
        result=result.model_dump_json(),
        finished_at=datetime.now(UTC),
        engine_version=__version__,
    )
    if request.report:
        write_report(analysed, request.report, settings, request.language, request.detail)
    verdict = getattr(result, "verdict", None)
    return Evaluated(analysed, study, verdict.decision if verdict else None)


def _read(file: Path, fields: dict[str, Any], settings: Settings) -> tuple[Study, Any]:
    try:
        with file.open("rb") as stream:
            data = stream.read(settings.max_request_bytes + 1)
    except OSError as error:
        raise InvalidInputError(f"Cannot read {file}: {error.strerror}.") from None
    return study_from_file(data, fields, settings)


def report_format(path: Path) -> Format:
    """The format that a file's name asks for."""
    if path.suffix.lower() not in _FORMATS:
        raise InvalidInputError("The name after --report must end in .html or .pdf.")
    return _FORMATS[path.suffix.lower()]


def write_report(
    subject: Subject,
    path: Path,
    settings: Settings,
    language: Language | None = None,
    detail: Detail = "full",
) -> None:
    """Render a report into a file."""
    language = language or settings.report_language
    content = render(subject, report_format(path), settings.report_fonts, language, detail)
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InvalidInputError(f"Cannot write {path}: {error.strerror}.") from None
