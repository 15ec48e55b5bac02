"""What a report can be about, and the frame that every analysis' report has."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Protocol

from gaugewise.core.method import SIMULATION
from gaugewise.core.results import Result
from gaugewise.core.wording import counted, shortened
from gaugewise.methods.plan import find_method
from gaugewise.reports.document import (
    Block,
    Bullets,
    Detail,
    Document,
    Facts,
    Section,
    Signatures,
    Table,
)
from gaugewise.reports.formatting import words
from gaugewise.reports.sections.common import Context, banner, parts_of, why
from gaugewise.reports.sections.first_page import FIRST_PAGES
from gaugewise.reports.sections.registry import sections_by_method
from gaugewise.studies.kinds import Study
from gaugewise.studies.schemas import Description

SIGNATURES = Signatures(["Prepared by", "Approved by"])
_MOST_NOTES = 3
_TOLD_ABOVE = ("methods_disagree", "risk_not_accepted")


class Subject(Protocol):
    """Anything that has a report."""

    @property
    def file_name(self) -> str:
        """For a download, without a suffix."""

    def document(self, detail: Detail = "full") -> Document:
        """The report; a summary has at most two pages."""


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
        return replace(self.document(), sections=[], cover=False)

    def document(self, detail: Detail = "full") -> Document:
        """A summary, each method's sections, and what an auditor needs to trace them."""
        about = self.study.description if self.study else None
        method = find_method(about.kind if about else SIMULATION, self.method)
        result = method.result.model_validate_json(self.result)
        options = method.options.model_validate_json(self.options)
        context = Context(self.study.arrays() if self.study else None, options, about)
        is_evaluation = self.method == "evaluation"
        if about and is_evaluation:
            title = f"{words(about.kind)} gauge study"
            opening = list(FIRST_PAGES[about.kind](result, context))
            sections = [
                section
                for name, part in parts_of(result).items()
                for section in sections_by_method()[name](
                    part, replace(context, options=getattr(options, name))
                )
            ]
        else:
            sections = list(sections_by_method()[self.method](result, context))
            title = f"{words(about.kind)} study" if about else "Simulation"
            verdict = getattr(result, "verdict", None)
            opening = [banner(verdict), why(verdict)] if verdict else []
        return Document(
            title=f"{title}: {shortened(about.name, 80)}" if about and about.name else title,
            footer=f"Gaugewise {self.engine_version}  {self.analysis_id or ''}".strip(),
            summary=list(self._summary(result, about, opening)),
            sections=[*sections, _notes(self.method, result), self._traceability()],
            cover=is_evaluation,
        )

    def _summary(
        self, result: Result, about: Description | None, opening: Iterable[Block]
    ) -> Iterator[Block]:
        facts = dict(_study_facts(about)) if about else {}
        yield Facts([*facts.items(), ("Date", moment(self.stored_at or self.finished_at))])
        yield from opening
        notes = [shortened(n.message, 330) for n in result.warnings if n.code not in _TOLD_ABOVE]
        if len(notes) > _MOST_NOTES:
            notes[_MOST_NOTES:] = [f"{len(notes) - _MOST_NOTES} more under Notes and conventions."]
        if notes:
            yield Bullets("Take note", notes)

    def _traceability(self) -> Section:
        options = json.loads(self.options)
        facts = {
            "Study id": self.study_id or (self.study and "not stored"),
            "Data SHA-256": self.study and self.study.description.data_sha256,
            "Analysis id": self.analysis_id,
            "Method": self.method,
            "Analysed": moment(self.finished_at),
            "Engine version": self.engine_version,
            "Seed": str(options["seed"]),
            "Options": options_text({k: v for k, v in options.items() if not isinstance(v, dict)}),
            **{
                f"Options of {k}": options_text(v)
                for k, v in options.items()
                if isinstance(v, dict)
            },
        }
        pairs = [(name, value) for name, value in facts.items() if isinstance(value, str)]
        return Section("Traceability", [Facts(pairs), SIGNATURES])


def moment(time: datetime) -> str:
    """A time as reports show it."""
    return f"{time:%Y-%m-%d %H:%M} UTC"


def options_text(options: dict[str, Any]) -> str:
    """Options on one line."""
    return ", ".join(
        f"{name} {shortened(json.dumps(value, ensure_ascii=False), 400)}"
        for name, value in options.items()
        if value is not None
    )


def _study_facts(study: Description) -> Iterator[tuple[str, str]]:
    about = study.model_dump(exclude={"metadata"})
    design = about["design"]
    for name in ("gauge", "characteristic"):
        if about[name] or study.kind != "table":
            yield words(name), shortened(about[name] or "not given", 160)
    if study.kind == "table":
        yield (
            "Data",
            f"{counted(design['rows'], 'row')}, {counted(len(design['columns']), 'column')}",
        )
        return
    size = [counted(design[f"{noun}s"], noun) for noun in ("part", "appraiser", "trial")]
    if design.get("good_parts") is not None:
        size[0] += f" ({design['good_parts']:,} good, {design['bad_parts']:,} bad)"
    size.append(counted(design["observations"], "rating" if "categories" in about else "reading"))
    yield "Design", ", ".join(size) + (f", {design['missing']:,} missing" * bool(design["missing"]))
    if about.get("accept_label"):
        yield "Passing rating", about["accept_label"]
    sides = [side for side in ("lower", "upper") if about[f"{side}_limit"] is not None]
    if limits := ", ".join(f"{side} {about[f'{side}_limit']:.10g}" for side in sides):
        yield "Limits", f"{limits} {about.get('unit') or ''}".strip()


def _notes(method: str, result: Result) -> Section:
    parts = {method: result} | parts_of(result)
    lists = {
        "Warnings": [notice.message for part in parts.values() for notice in part.warnings],
        "Methods that do not apply": [
            f"{skipped.method}: {skipped.message}" for skipped in getattr(result, "skipped", [])
        ],
    }
    blocks: list[Block] = [
        Bullets(title, list(dict.fromkeys(items))) for title, items in lists.items() if items
    ]
    rows = [[name, *entry] for name, part in parts.items() for entry in part.conventions.items()]
    if rows:
        blocks.append(
            Table("Conventions, where tools differ", ["Method", "Topic", "Choice"], rows, labels=3)
        )
    return Section("Notes and conventions", blocks)
