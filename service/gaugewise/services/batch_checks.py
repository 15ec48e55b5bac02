"""Checks every characteristic of a batch before any is stored or computed."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any

from pydantic import Field

from gaugewise.core.options import Strict
from gaugewise.core.results import Notice, Record
from gaugewise.core.validation import refusal
from gaugewise.core.wording import counted, printable, quoted
from gaugewise.errors import Fault, GaugewiseError, InvalidInputError
from gaugewise.methods.criteria import Criteria, merged
from gaugewise.methods.plan import Plan, make_plan
from gaugewise.methods.registry import METHODS
from gaugewise.settings import Settings
from gaugewise.studies.kinds import Study, study_from_json
from gaugewise.studies.schemas import Metadata, Text


class BatchFields(Strict):
    """The fields of a batch, beside its studies."""

    name: Text | None = None
    metadata: Metadata = Field(default_factory=dict)
    """The caller's own keys, returned as given."""
    skip_invalid: bool = False
    """Store the characteristics that are in order, and list the others under `skipped`."""


class NewBatch(BatchFields):
    """Studies that are evaluated together."""

    options: dict[str, Any] | None = None
    """Those of `evaluation`, for every study. A study's own `options` overrule them."""
    studies: Annotated[list[Any], Field(min_length=1)]
    """Each as for `POST /v1/evaluations`."""


class SkippedItem(Record):
    """A characteristic that cannot be evaluated, and why."""

    characteristic: str | None
    position: int
    """From 1, in the file or among `studies`."""
    code: str
    message: str


@dataclass(frozen=True)
class Candidate:
    """One characteristic as it was read: its study, or why it gives none."""

    characteristic: str | None
    study: Study | InvalidInputError
    options: Any = None
    field: str | None = None
    """Where it stands in a JSON body."""


@dataclass(frozen=True)
class Checked:
    """What can be evaluated, and what is left out."""

    planned: list[tuple[Study, Plan]]
    skipped: list[SkippedItem]
    faults: list[Fault]
    """One for each that is left out."""

    def accepted(self, *, skip_invalid: bool) -> "Checked":
        """Itself, or the refusal that lists every characteristic at fault."""
        if not self.skipped or (skip_invalid and self.planned):
            return self
        error = refusal(self.faults, code="invalid_characteristics")
        if self.planned:
            rest = counted(len(self.planned), "characteristic")
            error.message += f" Set `skip_invalid` to evaluate the other {rest}."
        raise error

    def warnings(self) -> list[Notice]:
        """Each kind of warning about the studies once, as few readers will open every study."""
        by_code: dict[str, list[tuple[Study, Notice]]] = defaultdict(list)
        for study, _ in self.planned:
            for notice in {each.code: each for each in study.description.warnings}.values():
                by_code[notice.code].append((study, notice))
        return [_gathered(found, len(self.planned)) for found in by_code.values()]


def candidates_from_json(batch: NewBatch, settings: Settings) -> Iterator[Candidate]:
    """The studies of a JSON body."""
    settings.enforce("max_characteristics", len(batch.studies), "studies", "studies")
    for index, given in enumerate(batch.studies):
        field = f"studies[{index}]"
        if not isinstance(given, dict):
            yield Candidate(None, InvalidInputError("It must be a JSON object."), field=field)
            continue
        try:
            study = study_from_json({k: v for k, v in given.items() if k != "options"}, settings)
        except InvalidInputError as error:
            name = given.get("characteristic")
            yield Candidate(name if isinstance(name, str) else None, bare(error), field=field)
        else:
            own, shared = given.get("options"), options_for(study, batch.options or {})
            options = merged(shared, own or {}) if isinstance(own, dict | None) else own
            yield Candidate(study.description.characteristic, study, options, field)


def options_for(study: Study, shared: Any) -> Any:
    """A batch's options, less those that are only for another kind of study."""
    names = {
        kind: method.options.model_fields.keys()
        for (kind, name), method in METHODS.items()
        if name == "evaluation"
    }
    if not isinstance(shared, dict) or study.description.kind not in names:
        return shared
    foreign = set().union(*names.values()) - names[study.description.kind]
    return {name: value for name, value in shared.items() if name not in foreign}


def check_all(
    candidates: Iterable[Candidate],
    settings: Settings,
    criteria_for: Callable[[Study, object, str], Criteria | None],
) -> Checked:
    """Plan each characteristic's evaluation, just as if it had come alone."""
    checked = Checked([], [], [])
    for position, candidate in enumerate(candidates, 1):
        study, options = candidate.study, candidate.options
        if isinstance(study, InvalidInputError):
            _leave_out(checked, position, candidate, study)
            continue
        try:
            criteria = criteria_for(study, options, "options")
            plan = make_plan(
                study, "evaluation", options, settings, within="options", criteria=criteria
            )
        except InvalidInputError as error:
            _leave_out(checked, position, candidate, error)
        else:
            checked.planned.append((study, plan))
    return checked


def _leave_out(
    checked: Checked, position: int, candidate: Candidate, error: InvalidInputError
) -> None:
    name = candidate.characteristic and printable(candidate.characteristic[:1000])
    checked.skipped.append(
        SkippedItem(
            characteristic=name,
            position=position,
            code=error.code,
            message=printable(error.message),
        )
    )
    first = error.faults[0] if error.faults else Fault(error.message)
    subject = f"Characteristic {position}" + (f", {quoted(name)}" if name else "")
    field = ".".join(filter(None, [candidate.field, first.field])) or None
    checked.faults.append(replace(first, message=f"{subject}: {error.message}", field=field))


def _gathered(found: list[tuple[Study, Notice]], size: int) -> Notice:
    study, first = found[0]
    if len(found) == size and all(notice == first for _, notice in found):
        return first
    name = quoted(study.description.characteristic or study.description.name or "")
    others = f" (similar for {counted(len(found) - 1, 'other characteristic')})" * (len(found) > 1)
    return Notice(code=first.code, message=f"About {name}{others}: {first.message}")


def bare(error: GaugewiseError) -> InvalidInputError:
    """An error without its traceback, whose frames hold the whole request."""
    return InvalidInputError(error.message, code=error.code, faults=error.faults[:1])
