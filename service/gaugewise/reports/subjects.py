"""The report of an analysis: its first page, the data sheet, and each method's sections."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any

from gaugewise.core.method import SIMULATION, AnyMethod
from gaugewise.core.results import Notice, Result, Verdict
from gaugewise.core.wording import shortened
from gaugewise.methods.plan import find_method
from gaugewise.reports import room
from gaugewise.reports.data_sheet import data_sheet
from gaugewise.reports.document import Block, Chart, Detail, Document, Facts, Section
from gaugewise.reports.findings import keeping
from gaugewise.reports.formatting import moment
from gaugewise.reports.language import marked, tr
from gaugewise.reports.names import method_name
from gaugewise.reports.notes import notes, take_note
from gaugewise.reports.options import in_words, unusual
from gaugewise.reports.sections.common import Context, parts_of, signatures
from gaugewise.reports.sections.first_page import other_policies, story
from gaugewise.reports.sections.key_figures import key_figures
from gaugewise.reports.sections.registry import sections_by_method
from gaugewise.reports.study_facts import study_facts
from gaugewise.studies.kinds import Study

_TITLES = {
    "attribute": marked("Attribute gauge study"),
    "variable": marked("Variable gauge study"),
    "table": marked("Analysis of a table"),
    SIMULATION: marked("Simulation"),
}
_MOST_DEPARTURES_ON_THE_FIRST_PAGE = 6


@dataclass(frozen=True)
class Analysed:
    """An analysis that has succeeded. `options` and `result` are JSON."""

    study: Study | None
    method: str
    options: str
    result: str
    finished_at: datetime
    engine_version: str
    analysis_id: str | None = None
    study_id: str | None = None
    stored_at: datetime | None = None
    criteria: str | None = None
    criteria_version: int | None = None
    departures: Mapping[str, Any] = field(default_factory=dict)
    """The options that differ from the criteria, by their path, such as `gauge_rr.basis`."""

    @property
    def file_name(self) -> str:
        """The gauge, the method and the date."""
        about = self.study and (self.study.description.gauge or self.study.description.name)
        return f"{(about or 'gaugewise')[:40]} {self.method} {self.finished_at:%Y-%m-%d}"

    def first_page(self) -> Document:
        """The page that stands alone, as a batch's report attaches it."""
        writer = _Writer(self)
        with keeping(writer.labels()):
            return writer.first_page()

    def document(self, detail: Detail = "full") -> Document:
        """The first page, and what backs it up: all of it, or what a second page holds."""
        writer = _Writer(self)
        with keeping(writer.labels()):
            return writer.full() if detail == "full" else writer.summary()


class _Writer:
    """Reads the stored JSON once, and writes each method's sections at most once."""

    def __init__(self, analysed: Analysed) -> None:
        self._analysed, study = analysed, analysed.study
        self._about = study.description if study else None
        self._kind = study.description.kind if study else SIMULATION
        method: AnyMethod = find_method(self._kind, analysed.method)
        self._result: Result = method.result.model_validate_json(analysed.result)
        self._verdict: Verdict | None = getattr(self._result, "verdict", None)
        options = method.options.model_validate_json(analysed.options)
        self._context = Context(study.arrays() if study else None, options, self._about)

    def labels(self) -> list[str]:
        """The user's own words, which findings may name."""
        kinds = ("parts", "appraisers", "categories")
        return [label for kind in kinds for label in getattr(self._context.data, kind, ())]

    def first_page(self) -> Document:
        """Facts, the verdict's story, and the charts that fit. Without a verdict, tables."""
        blocks = [*self._opening(), *take_note(self._warnings())]
        further = [block for section in self._deciding_sections for block in section.blocks]
        charts = [block for block in further if isinstance(block, Chart)]
        left = room.left_by([*blocks, signatures()])
        blocks += room.fitting(charts if self._verdict else further, left)
        return self._document([*blocks, signatures()], cover=True)

    def summary(self) -> Document:
        """The second page has the data sheet if that fits, then what else of the decider fits."""
        first, trace = self.first_page(), self._traceability()
        sections = [*data_sheet(self._context.data), *self._deciding_sections]
        chosen = room.fitting(_not_in(first, sections), room.left_by(trace.blocks))
        second = Section(tr("Details"), [*chosen, *trace.blocks], one_page=True)
        return replace(first, sections=[second])

    def full(self) -> Document:
        """Without a verdict there is no page that stands alone, and the lines to sign come last."""
        sheet, trace = list(data_sheet(self._context.data)), self._traceability()
        of_the_study = self._about.warnings if self._about else []
        noted = list(notes(self._analysed.method, self._result, of_the_study))
        sections = list(self._deciding_sections)
        sections += [own for name in self._parts if name != self._decider for own in self._of(name)]
        if not self._verdict:
            trace.blocks.append(signatures())
            opening = self._document([*self._opening(), *take_note(self._warnings())])
            return replace(opening, sections=[*sections, *sheet, *noted, trace])
        first = self.first_page()
        sections = [replace(section, blocks=_not_in(first, [section])) for section in sections]
        sections = [section for section in sections if section.blocks]
        others = other_policies(self._result)
        return replace(first, sections=[*sheet, *sections, *others, *noted, trace])

    @cached_property
    def _parts(self) -> dict[str, tuple[Result, Context]]:
        """The result of each method that ran, with its own options."""
        if self._analysed.method != "evaluation":
            return {self._analysed.method: (self._result, self._context)}
        return {
            name: (part, replace(self._context, options=getattr(self._context.options, name)))
            for name, part in parts_of(self._result).items()
        }

    @cached_property
    def _decider(self) -> str | None:
        """None if the method that should decide could not run."""
        name = self._analysed.method
        if name == "evaluation" and self._verdict:
            name = self._verdict.policy
        return name if name in self._parts else None

    @cached_property
    def _deciding_sections(self) -> list[Section]:
        return self._of(self._decider) if self._decider else []

    def _of(self, name: str) -> list[Section]:
        return list(sections_by_method()[name](*self._parts[name]))

    def _warnings(self) -> list[Notice]:
        """The method's own come first. The result repeats those of the study."""
        of_the_study = self._about.warnings if self._about else []
        return [*(own for own in self._result.warnings if own not in of_the_study), *of_the_study]

    def _opening(self) -> Iterator[Block]:
        analysed = self._analysed
        facts = [(tr("Date"), moment(analysed.finished_at))]
        if self._about:
            facts = study_facts(self._about, analysed.stored_at or analysed.finished_at)
        if not self._verdict:
            yield Facts(facts, columns=2)
            return
        yield Facts([*facts, *self._criteria(self._verdict)], columns=2)
        if departures := list(self._departures()):
            if (more := len(departures) - _MOST_DEPARTURES_ON_THE_FIRST_PAGE) > 0:
                departures[-more:] = [tr("{count} more", count=more)]
            yield Facts([(tr("Departures from the criteria"), "; ".join(departures))])
        figures = key_figures(self._decider, self._parts, self._deciding_sections)
        yield from story(self._result, self._verdict, self._context, figures)

    def _criteria(self, verdict: Verdict) -> Iterator[tuple[str, str]]:
        name, version = self._analysed.criteria, self._analysed.criteria_version
        if name and version:
            name = tr("{name}, version {version}", name=name, version=str(version))
        yield tr("Criteria"), name or tr("none named; the limits below apply")
        yield tr("Deciding method"), method_name(verdict.policy)

    def _departures(self) -> Iterator[str]:
        return (": ".join(in_words(*each)) for each in self._analysed.departures.items())

    def _traceability(self) -> Section:
        analysed, options = self._analysed, self._context.options
        facts = {
            tr("Study id"): analysed.study_id or (self._about and tr("not stored")),
            tr("Data SHA-256"): self._about and self._about.data_sha256,
            tr("Analysis id"): analysed.analysis_id,
            tr("Method"): method_name(analysed.method),
            tr("Analysed"): moment(analysed.finished_at),
            tr("Software"): f"Gaugewise {analysed.engine_version}",
            tr("Departures from the criteria"): "; ".join(self._departures()),
        }
        pairs = [(name, value) for name, value in facts.items() if value]
        always = {name: getattr(options, name) for name in ("confidence", "seed")}
        pairs += [in_words(*option) for option in (always | dict(unusual(options))).items()]
        pairs.append((tr("Other settings"), tr("the software's defaults")))
        return Section(tr("Traceability"), [Facts(pairs)])

    def _document(self, summary: list[Block], *, cover: bool = False) -> Document:
        title, analysed = tr(_TITLES[self._kind]), self._analysed
        if self._about and self._about.name:
            title = f"{title}: {shortened(self._about.name, 80)}"
        footer = f"Gaugewise {analysed.engine_version}  {analysed.analysis_id or ''}".strip()
        return Document(title, footer, summary, [], cover)


def _not_in(first_page: Document, sections: list[Section]) -> list[Block]:
    """The sections' blocks, but for those that moved to the first page."""
    moved = {id(block) for block in first_page.summary}
    return [block for section in sections for block in section.blocks if id(block) not in moved]
