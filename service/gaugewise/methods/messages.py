"""What webhooks say: the `data` of each kind of message."""

from typing import Any, Literal

from gaugewise.core.monitors.monitoring import Assessment
from gaugewise.core.results import Decision, Notice, Record

Ending = Literal["succeeded", "failed", "cancelled"]


class AnalysisEnding(Record):
    """An analysis that has ended. A simulation has null for the study's fields."""

    id: str
    study_id: str | None
    method: str
    status: Ending
    decision: Decision | None
    error: Notice | None
    gauge: str | None = None
    characteristic: str | None = None
    metadata: dict[str, Any] | None = None
    """The study's."""


class BatchEnding(Record):
    """A batch whose last analysis has ended."""

    id: str
    name: str | None
    size: int
    left_out: int
    status: Ending
    decision: Decision | None
    counts: dict[str, int]
    metadata: dict[str, Any]


class MonitorAlarm(Assessment):
    """The profile that raised a monitor's alarm."""

    id: str
    """The monitor's."""
    status: Literal["alarm"]


Message = AnalysisEnding | BatchEnding | MonitorAlarm
