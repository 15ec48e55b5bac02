"""A monitor's report."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from gaugewise.core.monitors.calibration import CalibrationResult
from gaugewise.core.monitors.monitoring import Assessment
from gaugewise.core.monitors.process import Process
from gaugewise.core.wording import shortened
from gaugewise.methods.monitors import MonitorDescription
from gaugewise.reports.document import (
    Banner,
    Block,
    Bullets,
    Chart,
    Detail,
    Document,
    Facts,
    Mark,
    Panel,
    Rule,
    Section,
    Series,
    Table,
)
from gaugewise.reports.findings import worded
from gaugewise.reports.formatting import figure, floats, moment, number, percent, whole
from gaugewise.reports.language import tr
from gaugewise.reports.options import in_words
from gaugewise.reports.sections.common import signatures
from gaugewise.version import __version__

MOST_PROFILES = 1000
_MOST_MARKED_PROFILES = 200


@dataclass(frozen=True)
class Monitored:
    """A calibrated monitor with its latest profiles."""

    monitor_id: str
    description: MonitorDescription
    limits: CalibrationResult
    history: list[Assessment]
    alarm: Assessment | None
    """The profile that raised the alarm that holds."""
    changed_counts: list[list[int]]
    """Of the profiles from the change to that alarm."""

    @property
    def file_name(self) -> str:
        """The monitor's name."""
        return f"monitor {self.description.name or self.monitor_id[:8]}"

    def document(self, detail: Detail = "full") -> Document:
        """The state, both charts, and the profile before and after a change, on two pages."""
        about, title = self.description, tr("Defect monitor")
        summary: list[Block] = [Facts(self._facts(), columns=2), self._banner()]
        if notes := [worded(notice) for notice in about.warnings + self.limits.warnings]:
            summary.append(Bullets(tr("Take note"), notes))
        profile, trace = list(self._profile()), self._traceability()
        sections = [Section(tr("The profile"), profile), Section(tr("Traceability"), [trace])]
        if detail == "summary":
            sections = [Section(tr("Details"), [*profile, trace], one_page=True)]
        return Document(
            title=f"{title}: {shortened(about.name, 80)}" if about.name else title,
            footer=f"Gaugewise {__version__}  {self.monitor_id}",
            summary=[*summary, *self._charts(), signatures()],
            sections=sections,
            cover=True,
        )

    def _facts(self) -> list[tuple[str, str]]:
        false_alarms = tr("as the given limit has it")
        if self.limits.in_control_arl:
            planned = self.description.in_control_arl
            false_alarms = tr("planned once in {count} profiles", count=planned)
        return [
            (tr("Profiles"), whole(self.history[-1].index if self.history else 0)),
            (tr("Settings in each"), whole(len(self.description.design))),
            (tr("False alarms"), false_alarms),
            (tr("Date"), moment(datetime.now(UTC))),
        ]

    def _traceability(self) -> Facts:
        left_out = {"name", "metadata", "baseline", "warnings"}
        options = self.description.model_dump(exclude=left_out, exclude_none=True)
        origin = [(tr("Monitor id"), self.monitor_id), (tr("Software"), f"Gaugewise {__version__}")]
        return Facts([*origin, *(in_words(*option) for option in options.items())])

    def _banner(self) -> Banner:
        if not (alarm := self.alarm):
            meaning = tr("No change has shown since the start or the last reset.")
            return Banner("accept", tr("In control"), meaning)
        plausible = alarm.change_point_set or [alarm.change_point]
        meaning = tr(
            "The process most likely changed after profile {point}. With {confidence} confidence "
            "it was after one from {first} to {last}. Find what happened then, and reset the "
            "monitor.",
            point=alarm.change_point,
            confidence=percent(self.description.confidence),
            first=plausible[0],
            last=plausible[-1],
        )
        return Banner("reject", tr("Alarm at profile {index}", index=alarm.index), meaning)

    def _charts(self) -> Iterator[Chart]:
        if not self.history:
            return
        first = self.history[0].index
        resets = sorted({entry.since for entry in self.history if entry.since >= first})
        events = [Rule("x", since + 0.5, tr("Reset"), 3) for since in resets]
        if self.alarm and self.alarm.change_point >= first - 1:
            events.append(Rule("x", self.alarm.change_point + 0.5, tr("Change point"), 2))
        panels = [
            self._panel(tr("Change-point chart"), "statistic", self.limits.control_limit, events),
            self._panel(tr("T² chart"), "t2", self.limits.t2_limit, events),
        ]
        note = tr(
            "The change-point chart raises the alarm. T² looks at each profile alone, for "
            "comparison."
        )
        yield Chart(tr("Control charts"), note, panels, 2.4, columns=1)

    def _panel(self, title: str, name: str, limit: float | None, events: list[Rule]) -> Panel:
        index = [entry.index for entry in self.history]
        values = floats([getattr(entry, name) for entry in self.history])
        is_short = len(index) < _MOST_MARKED_PROFILES
        marks: list[Mark] = [Series("marked_line" if is_short else "line", index, values), *events]
        if limit:
            marks.append(Rule("y", limit, tr("Limit"), tag=number(limit)))
        return Panel(tr("Profile"), tr("Statistic"), marks, title)

    def _profile(self) -> Iterator[Block]:
        about = self.description
        process = Process.of(about.design, about.coefficients)
        one_covariate = process.design.shape[1] == 2
        x = process.design[:, 1] if one_covariate else np.arange(1, len(about.design) + 1)
        order, shifted = np.argsort(x), self.alarm.shifted_coefficients if self.alarm else None
        marks = [Series("marked_line", x[order], process.means[order], tr("In control"))]
        if shifted:
            fitted = process.means_at(shifted)[order]
            marks.append(Series("line", x[order], fitted, tr("Fit after the change"), 1))
        if self.changed_counts:
            means = np.mean(self.changed_counts, axis=0)
            marks.append(Series("points", x, means, tr("Mean counts after the change"), 1))
        title = tr("Before and after the change") if self.alarm else tr("In control")
        yield Chart(title, "", [Panel(tr("Setting"), tr("Mean count"), marks)])
        header, rows = [tr("Coefficient"), tr("In control")], []
        for term, before in enumerate(about.coefficients):
            row = [tr("Slope {term}", term=term) if term else tr("Intercept"), number(before)]
            if shifted:
                shift = (shifted[term] - before) / process.standard_errors[term]
                row += [number(shifted[term]), figure(shift, "+.2f")]
            rows.append(row)
        header += [tr("After the change"), tr("Shift in SEs")] if shifted else []
        yield Table(tr("Coefficients of the log mean"), header, rows)
