"""Evaluate every characteristic of a file without a server."""

from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from gaugewise.core import progress
from gaugewise.core.results import DECISIONS, Decision, Notice
from gaugewise.core.verdicts.overall import headline, overall
from gaugewise.errors import GaugewiseError, InvalidInputError
from gaugewise.reports.batch.lines import Line
from gaugewise.reports.batch.summary import Batched
from gaugewise.services import batch_files
from gaugewise.services.batch_checks import Checked, check_all, options_for
from gaugewise.services.batch_reports import skipped_line
from gaugewise.services.offline import Evaluated, Request, named_criteria, read_bytes
from gaugewise.services.submissions import Submission
from gaugewise.settings import Settings
from gaugewise.studies.kinds import Study


class EvaluatedBatch(NamedTuple):
    """A batch that was stored nowhere."""

    name: str | None
    checked: Checked
    outcomes: list[Evaluated | Notice]
    """For each study that was planned, its analysis or why that failed."""
    lines: list[Line]

    @property
    def decision(self) -> Decision:
        """The worst, and inconclusive at best if a characteristic has no verdict."""
        lacking = [None] * len(self.checked.skipped)
        return overall([*(line.decision for line in self.lines), *lacking]) or "inconclusive"

    def subject(self) -> Batched:
        """What its report shows."""
        lines = [
            replace(line, analysed=own.subject()) if isinstance(own, Evaluated) else line
            for line, own in zip(self.lines, self.outcomes, strict=True)
        ]
        lines += map(skipped_line, self.checked.skipped)
        return Batched(self.name, self.decision, lines, self.checked.warnings(), datetime.now(UTC))

    def as_json(self) -> dict[str, Any]:
        """The fields of the API's batch that exist without a server, and each item's analysis."""
        tally = Counter(line.decision for line in self.lines)
        items = [
            {
                "characteristic": line.characteristic,
                "status": "succeeded" if line.decision else "failed",
                "decision": line.decision,
                "headline": line.headline and line.headline.model_dump(),
                "error": line.problem and line.problem.model_dump(),
                "analysis": own.as_json() if isinstance(own, Evaluated) else None,
            }
            for line, own in zip(self.lines, self.outcomes, strict=True)
        ]
        return {
            "name": self.name,
            "status": "failed" if tally[None] else "succeeded",
            "decision": self.decision,
            "counts": {decision: tally[decision] for decision in DECISIONS},
            "items": items,
            "skipped": [item.model_dump() for item in self.checked.skipped],
            "warnings": [notice.model_dump() for notice in self.checked.warnings()],
        }


def evaluate_batch(settings: Settings, file: Path, request: Request) -> EvaluatedBatch:
    """Read and check every characteristic, and only then analyse each."""
    if request.method != "evaluation":
        raise InvalidInputError(
            "A batch is evaluated whole. For one method, give --characteristic."
        )
    form = dict(request.fields)
    if values := form.get("values_file") or _values_beside(file):
        form["values_file"] = read_bytes(Path(values), settings).decode(errors="surrogateescape")
    read = batch_files.read_file(Submission(read_bytes(file, settings), form), settings)
    options = request.options_over(read.read.options)
    candidates = [
        replace(own, options=options_for(own.study, options))
        if isinstance(own.study, Study)
        else own
        for own in read.candidates
    ]
    # Every study has the same criteria, so the database is asked once.
    criteria = named_criteria(settings, options)
    checked = check_all(candidates, settings, lambda *_study: criteria)
    checked = checked.accepted(skip_invalid=read.fields.skip_invalid)
    outcomes = _analyse_all(checked)
    names = (study.description.characteristic or file.stem for study, _ in checked.planned)
    return EvaluatedBatch(read.fields.name, checked, outcomes, list(map(_line, names, outcomes)))


def _values_beside(file: Path) -> Path | None:
    """A Q-DAS description has its values in a file of the same name."""
    twins = (file.with_suffix(suffix) for suffix in (".dfx", ".DFX"))
    return next(filter(Path.exists, twins), None) if file.suffix.lower() == ".dfd" else None


def _analyse_all(checked: Checked) -> list[Evaluated | Notice]:
    outcomes: list[Evaluated | Notice] = []
    for done, (study, plan) in enumerate(checked.planned):
        with progress.stage(done / len(checked.planned), (done + 1) / len(checked.planned)):
            try:
                outcomes.append(Evaluated.of(study, plan))
            except GaugewiseError as error:
                outcomes.append(Notice(code=error.code, message=error.message))
            progress.report(1)
    return outcomes


def _line(name: str, outcome: Evaluated | Notice) -> Line:
    if isinstance(outcome, Notice):
        return Line(name, problem=outcome)
    verdict = outcome.verdict
    return Line(name, verdict and verdict.decision, verdict and headline(verdict))
