"""The record of a software validation: each expected value beside the computed one.

It is in English alone, as are the cases' names and sources.
"""

import platform
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib.metadata import version
from typing import NamedTuple

from gaugewise.reports.document import (
    Banner,
    Block,
    Detail,
    Document,
    Facts,
    Paragraph,
    Section,
    Signatures,
    Table,
)
from gaugewise.version import __version__

_LIBRARIES = ("numpy", "scipy", "numba")
_METHOD = (
    "Each case is a study whose figures are known from a publication, another tool or an "
    "independent computation. This installation analysed each anew, with the default settings."
)


class Comparison(NamedTuple):
    """One figure of a case."""

    figure: str
    expected: str
    computed: str
    agrees: bool


class Case(NamedTuple):
    """A reference case, and where its figures come from."""

    name: str
    source: str
    comparisons: list[Comparison]


@dataclass(frozen=True)
class Validation:
    """All cases, as one installation computed them."""

    cases: list[Case]
    finished_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    file_name = "validation"

    @property
    def differences(self) -> int:
        """How many figures are not as expected."""
        return sum(not own.agrees for case in self.cases for own in case.comparisons)

    @property
    def outcome(self) -> str:
        """In one sentence."""
        figures = sum(len(case.comparisons) for case in self.cases)
        agreeing = figures - self.differences
        return f"{agreeing:,} of {figures:,} figures in {len(self.cases)} cases are as expected."

    def document(self, detail: Detail = "full") -> Document:
        """The outcome with lines to sign, and then every figure."""
        tone, word = ("reject", "failed") if self.differences else ("accept", "passed")
        facts = [
            ("Software", f"Gaugewise {__version__}"),
            ("Python", platform.python_version()),
            ("Libraries", ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)),
            ("System", platform.platform()),
            ("Date", f"{self.finished_at:%Y-%m-%d %H:%M} UTC"),
        ]
        summary: list[Block] = [
            Banner(tone, f"Validation {word}", self.outcome),
            Paragraph(_METHOD),
            Facts(facts),
            Signatures(["Validated by", "Approved by"]),
        ]
        tables: list[Block] = [*map(_table, self.cases)]
        sections = [Section("Cases", tables)] if detail == "full" else []
        return Document("Software validation", f"Gaugewise {__version__}", summary, sections)


def _table(case: Case) -> Table:
    rows = [[*own[:3], "yes" if own.agrees else "NO"] for own in case.comparisons]
    flagged = [(row, 3) for row, own in enumerate(case.comparisons) if not own.agrees]
    header = ["Figure", "Expected", "Computed", "Agrees"]
    return Table(case.name, header, rows, f"Source: {case.source}.", flagged=flagged, dense=True)
