"""Render the report of an analysis or a monitor."""

import json
from collections.abc import Callable
from typing import Literal, NamedTuple, TypeVar

from gaugewise.core.monitors.monitoring import Assessment
from gaugewise.core.wording import Language
from gaugewise.errors import BusyError, ConflictError
from gaugewise.methods.monitors import MonitorDescription
from gaugewise.reports.document import Detail, Subject
from gaugewise.reports.monitor import MOST_PROFILES, Monitored
from gaugewise.reports.render import Format, render
from gaugewise.reports.subjects import Analysed
from gaugewise.runtime.processes import CrashError, OutOfTimeError
from gaugewise.services import analyses, studies
from gaugewise.services.backend import Backend
from gaugewise.services.monitors import calibrated
from gaugewise.store import monitors

T = TypeVar("T")
_RENDER_SECONDS = 120


class Report(NamedTuple):
    """A rendered file."""

    content: bytes
    format: Format | Literal["xlsx"]
    name: str
    """For a download, without a suffix."""


class Wanted(NamedTuple):
    """The form that a report is asked for in."""

    format: Format = "html"
    language: Language | None = None
    """By default that of the settings."""
    detail: Detail = "full"


def of_analysis(backend: Backend, analysis_id: str, wanted: Wanted) -> Report:
    """The report of an analysis that has succeeded."""
    return rendered(backend, analysed(backend, analysis_id), wanted)


def analysed(backend: Backend, analysis_id: str) -> Analysed:
    """All that the report of an analysis shows."""
    analysis = analyses.get(backend, analysis_id)
    row, study = analysis
    if row["status"] != "succeeded":
        raise ConflictError(
            f"Only an analysis that has succeeded has a report; this one is {row['status']}.",
            code="no_result" if analysis.ended else "not_finished",
        )
    return Analysed(
        study=studies.load(backend, study["id"]) if study else None,
        method=row["method"],
        options=row["options"],
        result=row["result"],
        finished_at=row["finished_at"],
        engine_version=row["engine_version"],
        analysis_id=analysis_id,
        study_id=row["study_id"],
        stored_at=study["created_at"] if study else None,
        criteria=row["criteria"],
        criteria_version=row["criteria_version"],
        departures=json.loads(row["departures"] or "{}"),
    )


def of_monitor(backend: Backend, monitor_id: str, wanted: Wanted) -> Report:
    """The control charts of a monitor that is calibrated."""
    with backend.database.read() as connection:
        row = monitors.get(connection, monitor_id)
        limits, alarm, changed = calibrated(row), None, []
        latest = monitors.history(
            connection,
            monitor_id,
            order="desc",
            limit=MOST_PROFILES,
            cursor=str(row["profiles"] + 1),
        )
        if index := row["alarm_index"]:
            raised = monitors.history(
                connection, monitor_id, order="asc", limit=1, cursor=str(index - 1)
            )
            alarm = Assessment.model_validate_json(raised.rows[0]["assessment"])
            changed = monitors.counts(connection, monitor_id, alarm.change_point, alarm.index)
    subject = Monitored(
        monitor_id=monitor_id,
        description=MonitorDescription.model_validate_json(row["description"]),
        limits=limits,
        history=[Assessment.model_validate_json(each["assessment"]) for each in latest.rows[::-1]],
        alarm=alarm,
        changed_counts=changed,
    )
    return rendered(backend, subject, wanted)


def rendered(backend: Backend, subject: Subject, wanted: Wanted) -> Report:
    """A subject's report as HTML or PDF."""
    settings = backend.settings
    language = wanted.language or settings.report_language
    form = wanted.format, settings.report_fonts, language, wanted.detail
    return Report(in_renderer(backend, render, subject, *form), wanted.format, subject.file_name)


def in_renderer(backend: Backend, write: Callable[..., T], *arguments: object) -> T:
    """Call a function in a child process, where it cannot stall this one."""
    try:
        with backend.renderers.borrow() as child:
            memory = backend.settings.max_analysis_bytes
            return child.call(write, *arguments, seconds=_RENDER_SECONDS, memory=memory)
    except (CrashError, MemoryError, OutOfTimeError):
        message = "The process that renders reports died or ran past its limits. Try again."
        raise BusyError(message, code="render_failed") from None
