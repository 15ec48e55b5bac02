"""Reads a batch from a file, and shows what was read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from gaugewise.core.results import Notice, Record
from gaugewise.core.validation import validated
from gaugewise.core.wording import printable
from gaugewise.errors import InvalidInputError
from gaugewise.intake.batch import Batch, BatchItem, read_batch
from gaugewise.methods.criteria import Criteria
from gaugewise.services.analyses import OWN_FORM_FIELDS, evaluation_options
from gaugewise.services.batch_checks import BatchFields, Candidate, bare, check_all, options_for
from gaugewise.services.submissions import Submission
from gaugewise.settings import Settings
from gaugewise.studies.kinds import Study

_NOT_FOR_THE_STUDIES = (*OWN_FORM_FIELDS, "dry_run", "metadata", "skip_invalid", "values_file")


class PreviewItem(Record):
    """One characteristic of a file, as it was read."""

    characteristic: str
    lower_limit: float | None
    upper_limit: float | None
    unit: str | None
    observations: int
    mean: float | None
    """Of the readings; null for ratings."""
    kind: str | None
    """This and the three counts are null if the characteristic gives no study."""
    parts: int | None
    appraisers: int | None
    trials: int | None
    error: Notice | None
    """Why it cannot be evaluated."""


class BatchPreview(Record):
    """What a file holds. Nothing was stored."""

    items: list[PreviewItem]
    warnings: list[Notice]
    question: Notice | None
    """What the caller must yet say before the file can be stored."""


@dataclass(frozen=True)
class BatchFile:
    """A file with the fields of its form."""

    fields: BatchFields
    read: Batch
    candidates: list[Candidate]
    """One for each item, but for those that wait for the answer to a question."""


def read_file(sent: Submission, settings: Settings, *, dry_run: bool = False) -> BatchFile:
    """Read every characteristic. One that gives no study stays in the list, with its error."""
    own = {name: sent.document[name] for name in BatchFields.model_fields if name in sent.document}
    fields = validated(BatchFields, own)
    values = sent.document.get("values_file")
    read = read_batch(
        sent.data,
        None,
        sent.without(*_NOT_FOR_THE_STUDIES),
        settings,
        # A form's parts are decoded so that this gives back their very bytes.
        values_file=None if values is None else values.encode(errors="surrogateescape"),
        dry_run=dry_run,
    )
    settings.enforce("max_characteristics", len(read.items), "characteristics", "file")
    known = [item for item in read.items if item.study or item.error]
    return BatchFile(fields, read, [_candidate(item, sent, read.options) for item in known])


def preview(
    sent: Submission,
    settings: Settings,
    criteria_for: Callable[[Study, object, str], Criteria | None],
) -> BatchPreview:
    """Every characteristic of a file, with all that would keep it from being evaluated."""
    file = read_file(sent, settings, dry_run=True)
    checked = check_all(file.candidates, settings, criteria_for)
    places = [place for place, item in enumerate(file.read.items) if item.study or item.error]
    errors = {places[each.position - 1]: each for each in checked.skipped}
    items = [_previewed(item, errors.get(place)) for place, item in enumerate(file.read.items)]
    return BatchPreview(
        items=items, warnings=checked.warnings(), question=_notice(file.read.question)
    )


def _candidate(item: BatchItem, sent: Submission, from_file: Mapping[str, Any]) -> Candidate:
    if item.study is None:
        error = item.error or InvalidInputError("It gives no study.")
        return Candidate(item.characteristic, bare(error))
    options = evaluation_options(item.study, sent, from_file)
    return Candidate(item.characteristic, item.study, options_for(item.study, options))


def _previewed(item: BatchItem, error: Any) -> PreviewItem:
    about: Any = item.study and item.study.description
    counts = {
        name: about and getattr(about.design, name) for name in ("parts", "appraisers", "trials")
    }
    return PreviewItem.model_validate(
        vars(item) | counts | {"kind": about and about.kind, "error": _notice(error)}
    )


def _notice(problem: Any) -> Notice | None:
    return Notice(code=problem.code, message=printable(problem.message)) if problem else None
