"""A monitor's report."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from gaugewise.core.monitors.calibration import CalibrationResult
from gaugewise.core.monitors.monitoring import Assessment
from gaugewise.core.monitors.process import Process
from gaugewise.core.wording import counted, percent, shortened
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
from gaugewise.reports.formatting import floats, number
from gaugewise.reports.subjects import SIGNATURES, moment, options_text
from gaugewise.version import __version__

MOST_PROFILES = 1000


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
        """The state, both charts, and the profile before and after a change."""
        about, limits = self.description, self.limits
        facts = [
            (
                "Profiles",
                f"{self.history[-1].index if self.history else 0:,}, each at "
                + counted(len(about.design), "setting"),
            ),
            (
                "False alarms",
                f"planned once in {about.in_control_arl:g} profiles"
                if limits.in_control_arl
                else "as the given limit has it",
            ),
            ("Date", moment(datetime.now(UTC))),
        ]
        summary: list[Block] = [Facts(facts), self._banner()]
        if notes := [notice.message for notice in about.warnings + limits.warnings]:
            summary.append(Bullets("Take note", notes))
        options = about.model_dump(exclude={"name", "metadata", "baseline", "warnings"})
        trace = [
            ("Monitor id", self.monitor_id),
            ("Engine version", __version__),
            ("Options", options_text(options)),
        ]
        return Document(
            title=f"Defect monitor: {shortened(about.name, 80)}"
            if about.name
            else "Defect monitor",
            footer=f"Gaugewise {__version__}  {self.monitor_id}",
            summary=[*summary, *self._charts()],
            sections=[
                Section("The profile", list(self._profile())),
                Section("Traceability", [Facts(trace), SIGNATURES]),
            ],
        )

    def _banner(self) -> Banner:
        if not (alarm := self.alarm):
            return Banner(
                "accept", "In control", "No change has shown since the start or the last reset."
            )
        plausible = alarm.change_point_set or [alarm.change_point]
        return Banner(
            "reject",
            f"Alarm at profile {alarm.index:,}",
            f"The process most likely changed after profile {alarm.change_point:,}. With "
            f"{percent(self.description.confidence)} confidence it was after one from "
            f"{plausible[0]:,} to {plausible[-1]:,}. Find what happened then, and reset the "
            "monitor.",
        )

    def _charts(self) -> Iterator[Chart]:
        if not self.history:
            return
        index, panels = [entry.index for entry in self.history], []
        rules = [
            Rule("x", since + 0.5, "Reset", 3)
            for since in {e.since for e in self.history}
            if since >= index[0]
        ]
        if self.alarm and self.alarm.change_point >= index[0] - 1:
            rules.append(Rule("x", self.alarm.change_point + 0.5, "Change point", 2))
        for title, name, limit in (
            ("Change-point chart", "statistic", self.limits.control_limit),
            ("T² chart", "t2", self.limits.t2_limit),
        ):
            values = floats([getattr(entry, name) for entry in self.history])
            marks: list[Mark] = [
                Series("marked_line" if len(index) < 200 else "line", index, values),
                *rules,
            ]
            panels.append(
                Panel(
                    "Profile",
                    "Statistic",
                    marks + ([Rule("y", limit, "Limit")] if limit else []),
                    title,
                )
            )
        note = (
            "The change-point chart raises the alarm. T² looks at each profile alone, for "
            "comparison."
        )
        yield Chart("Control charts", note, panels, 2.1, columns=1)

    def _profile(self) -> Iterator[Block]:
        about = self.description
        process = Process.of(about.design, about.coefficients)
        one_covariate = process.design.shape[1] == 2
        x = process.design[:, 1] if one_covariate else np.arange(1, len(about.design) + 1)
        order, shifted = np.argsort(x), self.alarm.shifted_coefficients if self.alarm else None
        marks: list[Mark] = [Series("marked_line", x[order], process.means[order], "In control")]
        if shifted:
            marks.append(
                Series(
                    "line",
                    x[order],
                    process.means_at(shifted)[order],
                    "Fit after the change",
                    1,
                )
            )
        if self.changed_counts:
            marks.append(
                Series(
                    "points",
                    x,
                    np.mean(self.changed_counts, axis=0),
                    "Mean counts after the change",
                    1,
                )
            )
        title = "Before and after the change" if self.alarm else "In control"
        yield Chart(title, "", [Panel("Setting", "Mean count", marks)])
        rows = [
            [
                f"Slope {term}" if term else "Intercept",
                number(before),
                *(
                    [number(shifted[term]), f"{(shifted[term] - before) / se:+.2f}"]
                    if shifted
                    else []
                ),
            ]
            for term, (before, se) in enumerate(
                zip(about.coefficients, process.standard_errors, strict=True)
            )
        ]
        header = ["Coefficient", "In control", "After the change", "Shift in SEs"][: len(rows[0])]
        yield Table("Coefficients of the log mean", header, rows)
