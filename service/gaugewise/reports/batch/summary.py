"""The report of a batch: its decision, a row for each characteristic, then each one's page."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from gaugewise.core.results import DECISIONS, Decision, Notice
from gaugewise.core.wording import shortened
from gaugewise.reports.batch.chart import headline_chart
from gaugewise.reports.batch.lines import Line, worst_first
from gaugewise.reports.document import Banner, Block, Detail, Document, Facts, Paragraph, Table
from gaugewise.reports.formatting import grade, listed, moment, number, whole
from gaugewise.reports.language import day, tr
from gaugewise.reports.notes import take_note
from gaugewise.reports.options import in_words
from gaugewise.reports.sections.common import signatures
from gaugewise.version import __version__

MOST_PAGES = 500


@dataclass(frozen=True)
class Batched:
    """A batch that has ended. `lines` has the skipped characteristics too, in any order."""

    name: str | None
    decision: Decision | None
    lines: Sequence[Line]
    warnings: Sequence[Notice]
    finished_at: datetime
    batch_id: str | None = None

    @property
    def file_name(self) -> str:
        """The batch's name and date."""
        return f"{(self.name or 'gaugewise')[:40]} batch {self.finished_at:%Y-%m-%d}"

    @property
    def title(self) -> str:
        """Of the report."""
        title = tr("Gauge study of several characteristics")
        return f"{title}: {shortened(self.name, 80)}" if self.name else title

    def document(self, detail: Detail = "full") -> Document:
        """A summary leaves out the characteristics' own pages."""
        lines = worst_first(self.lines)
        blocks: list[Block] = [Facts(self.facts(), columns=2), self.banner()]
        blocks += [*take_note(list(self.warnings)), *headline_chart(lines), _table(lines)]
        judged = [line.analysed for line in lines if line.analysed and detail == "full"]
        if len(judged) > MOST_PAGES:
            text = tr(
                "The pages of the {count} worst characteristics follow. Each of the others has a "
                "report of its own.",
                count=MOST_PAGES,
            )
            blocks.append(Paragraph(text))
        footer = f"Gaugewise {__version__}  {self.batch_id or ''}".strip()
        pages = [analysed.first_page() for analysed in judged[:MOST_PAGES]]
        return Document(self.title, footer, [*blocks, signatures()], [], attachments=pages)

    def banner(self) -> Banner:
        """The decision, and how many characteristics have each verdict."""
        tally = Counter(line.decision for line in self.lines)
        counts = [f"{grade(each)}: {whole(tally[each])}" for each in DECISIONS[::-1] if tally[each]]
        if tally[None]:
            counts.append(f"{tr('no verdict')}: {whole(tally[None])}")
        decision = self.decision or "inconclusive"
        text = tr(
            "The worst characteristic decides. Of {count}, {counts}.",
            count=len(self.lines),
            counts="; ".join(counts),
        )
        return Banner(decision, tr("Verdict on the whole: {grade}", grade=grade(decision)), text)

    def facts(self) -> list[tuple[str, str]]:
        """What the studies say of themselves, each value once."""
        found: dict[str, dict[str, None]] = defaultdict(dict)
        for line in self.lines:
            for name, value in _facts_of(line):
                found[name][shortened(value or tr("not given"), 80)] = None
        facts = [(name, listed(values, most=4)) for name, values in found.items()]
        return [*facts, (tr("Analysed"), moment(self.finished_at))]


def _facts_of(line: Line) -> Iterator[tuple[str, str | None]]:
    if not (analysed := line.analysed) or not analysed.study:
        return
    about, criteria = analysed.study.description, analysed.criteria
    if criteria:
        criteria = tr(
            "{name}, version {version}", name=criteria, version=str(analysed.criteria_version)
        )
    yield tr("Gauge"), about.gauge
    yield tr("Part number"), about.part_number
    yield tr("Date of the study"), day(about.performed_on) if about.performed_on else None
    yield tr("Performed by"), about.performed_by
    yield tr("Criteria"), criteria or tr("none named; the limits below apply")
    for departure in analysed.departures.items():
        yield tr("Departures from the criteria"), ": ".join(in_words(*departure))


def _table(lines: Sequence[Line]) -> Table:
    rows = []
    for line in lines:
        cells = [shortened(line.finding, 300), "", ""]
        if own := line.plotted:
            cells = [tr(own.figure.label), _beside(own.value, own.limit), number(own.limit, 3)]
        rows.append([shortened(line.characteristic, 80), line.verdict, *cells])
    header = [tr("Characteristic"), tr("Verdict"), tr("What decided"), tr("Value"), tr("Limit")]
    flagged = [(row, 1) for row, line in enumerate(lines) if line.decision != "accept"]
    return Table(tr("Characteristics, worst first"), header, rows, labels=3, flagged=flagged)


def _beside(value: float, limit: float) -> str:
    """With the digits that tell a figure from its limit."""
    digits = next((n for n in range(3, 10) if number(value, n) != number(limit, n)), 3)
    return number(value, digits)
