"""Evaluate a file without a server. Reports and the database are loaded only if they are needed."""

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from gaugewise.core.results import Result, Verdict
from gaugewise.core.wording import Language
from gaugewise.errors import InvalidInputError
from gaugewise.intake.reader import holds_several, study_from_file
from gaugewise.methods.criteria import BUILT_IN, Criteria, built_in, named_in, unknown
from gaugewise.methods.plan import Plan, compute, make_plan
from gaugewise.settings import Settings
from gaugewise.studies.documents import parse_json, typed_fields
from gaugewise.studies.kinds import Study
from gaugewise.version import __version__

if TYPE_CHECKING:
    from gaugewise.reports.document import Detail, Subject
    from gaugewise.reports.subjects import Analysed

BATCH_FIELDS = ("limits", "skip_invalid", "values_file")
"""A file that is given one of these is a batch, even if it has one characteristic."""
_FORMATS = {".html": "html", ".htm": "html", ".pdf": "pdf", ".xlsx": "xlsx"}


class Request(NamedTuple):
    """What to do with a file."""

    fields: dict[str, str]
    """The study's and the file's fields, as text."""
    method: str
    options: str | None
    """A JSON object, which replaces the options in a JSON file."""
    flags: dict[str, Any]
    """Options that are given singly, and overrule the others."""

    def options_over(self, from_file: Any) -> Any:
        """The options to use, given those that the file holds."""
        options = parse_json(self.options, field="--options") if self.options else from_file
        return options | self.flags if isinstance(options, dict) else options


class Evaluated(NamedTuple):
    """An analysis that was stored nowhere."""

    study: Study
    plan: Plan
    result: Result
    finished_at: datetime

    @classmethod
    def of(cls, study: Study, plan: Plan) -> "Evaluated":
        """Compute it."""
        return cls(study, plan, compute(plan.method, study, plan.options), datetime.now(UTC))

    @property
    def verdict(self) -> Verdict | None:
        """None if the method gives none."""
        return getattr(self.result, "verdict", None)

    @property
    def decision(self) -> str | None:
        """The verdict's."""
        return self.verdict and self.verdict.decision

    def subject(self) -> "Analysed":
        """What its report shows."""
        from gaugewise.reports.subjects import Analysed

        criteria = self.plan.criteria
        return Analysed(
            study=self.study,
            method=self.plan.method.name,
            options=self.plan.options.model_dump_json(),
            result=self.result.model_dump_json(),
            finished_at=self.finished_at,
            engine_version=__version__,
            criteria=criteria.name if criteria else None,
            criteria_version=criteria.version if criteria else None,
            departures=self.plan.departures or {},
        )

    def as_json(self) -> dict[str, Any]:
        """The fields of the API's analysis that exist without a server."""
        criteria = self.plan.criteria
        return {
            "method": self.plan.method.name,
            "status": "succeeded",
            "decision": self.decision,
            "engine_version": __version__,
            "criteria": criteria.name if criteria else None,
            "criteria_version": criteria.version if criteria else None,
            "departures": self.plan.departures or None,
            "options": self.plan.options.model_dump(mode="json"),
            "result": self.result.model_dump(mode="json"),
            "study": self.study.description.model_dump(mode="json"),
        }


def evaluate_file(settings: Settings, file: Path, request: Request) -> Evaluated | None:
    """Read and analyse a file's one study. None if the file is a batch."""
    if request.fields.keys() & {*BATCH_FIELDS} or file.suffix.lower() == ".dfd":
        return None
    try:
        fields = typed_fields(request.fields)
        study, options = study_from_file(read_bytes(file, settings), fields, settings)
    except InvalidInputError as error:
        if request.method == "evaluation" and holds_several(error):
            return None
        raise
    options = request.options_over(options)
    criteria = named_criteria(settings, options) if request.method == "evaluation" else None
    return Evaluated.of(
        study, make_plan(study, request.method, options, settings, criteria=criteria)
    )


def named_criteria(settings: Settings, options: object) -> Criteria | None:
    """The criteria that the options name: built in, or else from the service's database."""
    if not isinstance(options, dict):
        return None
    naming = named_in(options)
    if not naming.criteria:
        return None
    if found := built_in(naming.criteria, naming.criteria_version):
        return found
    from gaugewise.services import upkeep
    from gaugewise.services.criteria import Chooser

    if upkeep.missing_file(settings):
        raise unknown(naming, BUILT_IN)
    return Chooser(upkeep.migrate(settings).database).named(naming)


def read_bytes(file: Path, settings: Settings) -> bytes:
    """A file's bytes, up to one more than the limit."""
    try:
        with file.open("rb") as stream:
            return stream.read(settings.max_request_bytes + 1)
    except OSError as error:
        raise InvalidInputError(f"Cannot read {file}: {error.strerror}.") from None


def report_format(path: Path) -> str:
    """The format that a file's name asks for."""
    if path.suffix.lower() not in _FORMATS:
        message = "The name after --report must end in .html or .pdf, or for a batch in .xlsx."
        raise InvalidInputError(message)
    return _FORMATS[path.suffix.lower()]


def write_report(
    subject: "Subject",
    path: Path,
    settings: Settings,
    language: Language | None = None,
    detail: "Detail" = "full",
) -> None:
    """Render a report into a file."""
    from gaugewise.reports.batch.summary import Batched
    from gaugewise.reports.batch.workbook import workbook
    from gaugewise.reports.render import render

    format, language = report_format(path), language or settings.report_language
    if format != "xlsx":
        is_pdf = format == "pdf"
        content = render(
            subject, "pdf" if is_pdf else "html", settings.report_fonts, language, detail
        )
    elif isinstance(subject, Batched):
        content = workbook(subject, language)
    else:
        raise InvalidInputError("Only a batch has a workbook. Ask for .html or .pdf.")
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InvalidInputError(f"Cannot write {path}: {error.strerror}.") from None
