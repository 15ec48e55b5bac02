"""Render the summary of a batch."""

from typing import Literal

from gaugewise.core.results import Notice
from gaugewise.core.wording import Language
from gaugewise.errors import ConflictError
from gaugewise.reports.batch.lines import Line
from gaugewise.reports.batch.summary import Batched
from gaugewise.reports.batch.workbook import workbook
from gaugewise.reports.document import Detail
from gaugewise.services import batches, reports
from gaugewise.services.backend import Backend
from gaugewise.services.batch_checks import SkippedItem
from gaugewise.services.batches import BatchItem

BatchFormat = Literal["html", "pdf", "xlsx"]


def of_batch(
    backend: Backend, batch_id: str, format: BatchFormat, language: Language | None, detail: Detail
) -> reports.Report:
    """The summary of a batch that has ended, even if some of its analyses failed."""
    batch = batches.get(backend, batch_id)
    if not batch.ended or batch.finished_at is None:
        message = f"Only a batch that has ended has a report; this one is {batch.status}."
        raise ConflictError(message, code="not_finished")
    lines = [_line(backend, item, place) for place, item in enumerate(batch.items, 1)]
    subject = Batched(
        name=batch.name,
        decision=batch.decision,
        lines=[*lines, *map(skipped_line, batch.skipped)],
        warnings=batch.warnings,
        finished_at=batch.finished_at,
        batch_id=batch.id,
    )
    if format != "xlsx":
        return reports.rendered(backend, subject, reports.Wanted(format, language, detail))
    language = language or backend.settings.report_language
    content = reports.in_renderer(backend, workbook, subject, language)
    return reports.Report(content, format, subject.file_name)


def skipped_line(item: SkippedItem) -> Line:
    """The line of a characteristic that was left out."""
    problem = Notice(code=item.code, message=item.message)
    return Line(item.characteristic or f"#{item.position}", problem=problem)


def _line(backend: Backend, item: BatchItem, place: int) -> Line:
    analysed = reports.analysed(backend, item.analysis_id) if item.decision else None
    name = item.characteristic or f"#{place}"
    return Line(name, item.decision, item.headline, analysed, item.error)
