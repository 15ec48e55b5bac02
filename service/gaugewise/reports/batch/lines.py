"""One line for each characteristic of a batch, and the order in which they call for attention."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from gaugewise.core.results import DECISIONS, Decision, Notice, Reason
from gaugewise.reports.findings import worded
from gaugewise.reports.formatting import grade
from gaugewise.reports.language import marked, tr
from gaugewise.reports.subjects import Analysed


class Figure(NamedTuple):
    """A kind of figure that can decide a verdict."""

    label: str
    higher_is_worse: bool
    scale: float = 1
    """Turns a share into a percentage."""


FIGURES = {
    "percent_tolerance": Figure(marked("% of the tolerance"), True),
    "tolerance_exceeded": Figure(marked("% of the tolerance"), True),
    "percent_study_variation": Figure(marked("% of the study variation"), True),
    "percent_process": Figure(marked("% of the process variation"), True),
    "ndc": Figure(marked("Distinct categories (ndc)"), False),
    "cg": Figure("Cg", False),
    "cgk": Figure("Cgk", False),
    "miss_rate": Figure(marked("Miss rate (%)"), True, 100),
    "false_alarm_rate": Figure(marked("False alarm rate (%)"), True, 100),
    "effectiveness": Figure(marked("Effectiveness (%)"), False, 100),
    "kappa": Figure(marked("Kappa"), False),
}
"""By the code of the reason that holds one."""


class Plotted(NamedTuple):
    """A headline's figure and limit, as they are shown."""

    figure: Figure
    value: float
    limit: float


@dataclass(frozen=True)
class Line:
    """A characteristic with its verdict, or else with the `problem` that left it without one."""

    characteristic: str
    decision: Decision | None = None
    headline: Reason | None = None
    analysed: Analysed | None = None
    problem: Notice | None = None

    @property
    def verdict(self) -> str:
        """In a word or two."""
        return grade(self.decision) if self.decision else tr("no verdict")

    @property
    def finding(self) -> str:
        """What decided, or what went wrong, in a sentence."""
        found = self.headline or self.problem
        return worded(found) if found else tr("The analysis was cancelled.")

    @property
    def plotted(self) -> Plotted | None:
        """None unless the headline has a figure of a known kind."""
        reason = self.headline
        figure = reason and FIGURES.get(reason.code)
        if not reason or not figure or reason.value is None or reason.limit is None:
            return None
        return Plotted(figure, figure.scale * reason.value, figure.scale * reason.limit)


def worst_first(lines: Iterable[Line]) -> list[Line]:
    """By decision, and then by how far the figure goes towards its limit or past it."""
    return sorted(
        lines, key=lambda line: (-DECISIONS.index(line.decision or "inconclusive"), -_strain(line))
    )


def _strain(line: Line) -> float:
    """1 at the limit. A finding without such a figure comes first, as no chart shows it."""
    if (own := line.plotted) is None:
        return 0 if line.decision == "accept" else math.inf
    worse, better = (own.value, own.limit) if own.figure.higher_is_worse else (own.limit, own.value)
    return worse / better if better > 0 else math.inf
