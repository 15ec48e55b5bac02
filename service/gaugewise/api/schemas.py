"""The types of the OpenAPI document that are built from the kinds of study and the methods."""

import operator
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from functools import reduce
from typing import Annotated, Any, Literal, get_args

from pydantic import ConfigDict, Field, create_model
from typing_extensions import TypeAliasType

from gaugewise.api.replies import AnalysisSummary, Delivery, StudyRecord
from gaugewise.core.method import SIMULATION, AnyMethod
from gaugewise.core.options import Policy, Strict
from gaugewise.core.results import Record
from gaugewise.intake.choices import Choices
from gaugewise.intake.view import GridView
from gaugewise.methods import messages
from gaugewise.methods.registry import METHODS
from gaugewise.services.batch_checks import NewBatch
from gaugewise.studies.kinds import KINDS, Kind
from gaugewise.studies.schemas import Cell


@dataclass(frozen=True, eq=False)
class Choice:
    """One of several named types, selected by the value of a field."""

    name: str
    field: str
    members: dict[str, Any]


class Notifying(Strict):
    """A request that may ask for a webhook."""

    webhook_url: str | None = None
    """Gets a signed message at the end. Its host must be on the service's allow-list."""


class _Upload(Choices):
    file: Annotated[str, Field(json_schema_extra={"format": "binary"})]
    """CSV, TSV, xlsx, xls, ods or JSON."""
    kind: Literal["attribute", "variable", "table"] = "attribute"
    """Leave it out, and the file decides: `attribute`, unless the cells are measurements."""
    name: str | None = None
    gauge: str | None = None
    characteristic: str | None = None
    """If the file holds several, this picks one."""
    metadata: str | None = None
    """A JSON object."""
    columns: str | None = None  # type: ignore[assignment]
    """A JSON object with each role's column, such as `{"part": "Serial"}`."""
    scale: Literal["nominal", "ordinal"] | None = None
    categories: str | None = None
    """From lowest to highest, with commas between, or as a JSON list."""
    accept_label: str | None = None
    lower_limit: float | None = None
    upper_limit: float | None = None
    unit: str | None = None
    resolution: float | None = None
    tolerance: float | None = None
    """A width, in place of limits."""
    factor_name: str | None = None
    partial_reference: bool | None = None
    part_number: str | None = None
    performed_on: date | None = None
    performed_by: str | None = None
    dry_run: bool = False
    """Show what was understood, cell by cell, and store nothing."""


class _Preview(Record):
    grid: GridView


class StudyUpload(_Upload):
    """A study's file, with its fields."""


class EvaluationUpload(_Upload, Notifying):
    """A study's file, with its fields and the evaluation's options."""

    policy: Policy | None = None
    """For an attribute study, the method whose verdict counts; the same as `options.policy`."""
    criteria: str | None = None
    """The name of the criteria to judge by; the same as `options.criteria`."""
    options: str | None = None
    """A JSON object."""


class BatchUpload(EvaluationUpload):
    """A file of many characteristics. Its fields hold for each, but `metadata` is the batch's."""

    values_file: Annotated[str | None, Field(json_schema_extra={"format": "binary"})] = None
    """The `.dfx` that goes with a Q-DAS `.dfd`."""
    limits: str | None = None
    """A JSON object with the limits that the file lacks, such as `{"Bore": [9.9, 10.1]}`."""
    skip_invalid: bool = False
    """Store the characteristics that are in order, and list the others under `skipped`."""


def page_of(name: str, item: Any) -> Any:
    """The type of one page of a list."""
    return _model(name, "One page of a list.", Record, items=list[item], next_cursor=str | None)


def _camel(name: str) -> str:
    return name.title().replace("_", "")


def _any_of(types: Iterable[Any]) -> Any:
    return reduce(operator.or_, types)


def _model(name: str, doc: str | None, bases: Any, **fields: Any) -> Any:
    # A model made at run time has no source to read docstrings from; it inherits its bases'.
    config = ConfigDict(use_attribute_docstrings=False)
    return create_model(name, __base__=bases, __doc__=doc, __config__=config, **fields)


def _data(kind: Kind) -> dict[str, Any]:
    row: Any = kind.row or dict[str, Cell]
    return {kind.data_key: Annotated[list[row], Field(min_length=1)]}


def _by_kind(
    pattern: str,
    doc: str,
    bases: Any,
    fields: Any = lambda _name, _kind: {},
    *,
    evaluated: bool = False,
) -> Choice:
    members = {
        name: _model(pattern.format(_camel(name)), doc, bases(kind), **fields(name, kind))
        for name, kind in KINDS.items()
        if not evaluated or (name, "evaluation") in METHODS
    }
    return Choice(pattern.format(""), "kind", members)


def _by_name(kinds: Iterable[str]) -> dict[str, dict[str, AnyMethod]]:
    """The methods of these kinds, by name and then kind."""
    found: dict[str, dict[str, AnyMethod]] = defaultdict(dict)
    for (kind, name), method in METHODS.items():
        if kind in kinds:
            found[name][kind] = method
    return found


def _request(name: str, methods: dict[str, AnyMethod]) -> Any:
    title = f"{_camel(name)}Request"
    models = [
        _model(
            (_camel(kind) if len(methods) > 1 else "") + title,
            (method.run.__doc__ or "").partition("\n")[0],
            (method.options, Notifying),
            method=Literal[name],
        )
        for kind, method in methods.items()
    ]
    return TypeAliasType(title, _any_of(models)) if len(models) > 1 else models[0]


def _requests(title: str, kinds: Iterable[str]) -> Choice:
    methods = _by_name(kinds)
    return Choice(title, "method", {name: _request(name, own) for name, own in methods.items()})


def _analysis(name: str, methods: dict[str, AnyMethod]) -> Any:
    return _model(
        f"{_camel(name)}Analysis",
        f"An analysis by `{name}`. `result` is null until it has succeeded.",
        AnalysisSummary,
        method=Literal[name],
        options=_any_of(method.options for method in methods.values()),
        result=_any_of(method.result for method in methods.values()) | None,
        study=_STORED_STUDY | None,
    )


NEW_STUDY = _by_kind("New{}Study", "A study.", lambda k: k.fields, lambda _, k: _data(k))
NEW_EVALUATION = _by_kind(
    "New{}Evaluation",
    "A study, and the options of its evaluation.",
    lambda kind: (kind.fields, Notifying),
    lambda name, kind: (
        _data(kind) | {"options": (METHODS[name, "evaluation"].options | None, None)}
    ),
    evaluated=True,
)
_BATCH_STUDY = _by_kind(
    "New{}BatchStudy",
    "One study of a batch, and the options in which it differs from the batch.",
    lambda kind: kind.fields,
    lambda _, kind: _data(kind) | {"options": (dict[str, Any] | None, None)},
    evaluated=True,
)
_ANY_BATCH_STUDY: Any = _any_of(_BATCH_STUDY.members.values())
NEW_BATCH = _model(
    "NewBatch",
    NewBatch.__doc__,
    (NewBatch, Notifying),
    studies=list[_ANY_BATCH_STUDY],
)
STUDY = _by_kind("{}Study", "A stored study.", lambda kind: (kind.description, StudyRecord))
_STORED_STUDY = Annotated[_any_of(STUDY.members.values()), Field(discriminator="kind")]  # type: ignore[valid-type]
STUDY_PREVIEW = _by_kind(
    "{}StudyPreview", "What would be stored.", lambda kind: (kind.description, _Preview)
)
STUDY_DATA = _any_of(
    _model(f"{_camel(name)}Data", "A study's data.", Record, **_data(kind))
    for name, kind in KINDS.items()
)
STUDY_PAGE = page_of("StudyPage", _STORED_STUDY)
NEW_ANALYSIS = _requests("NewAnalysis", KINDS)
NEW_SIMULATION = _requests("NewSimulation", [SIMULATION])
ANALYSIS = Choice(
    "Analysis",
    "method",
    {n: _analysis(n, own) for n, own in _by_name([*KINDS, SIMULATION]).items()},
)
ANALYSIS_PAGE = page_of("AnalysisPage", AnalysisSummary)
DELIVERY_PAGE = page_of("DeliveryPage", Delivery)


def _message(name: str, doc: str, data: Any, *types: str) -> Any:
    return _model(name, doc, Record, type=Literal[types], timestamp=datetime, data=data)


_ENDINGS = get_args(messages.Ending)
WEBHOOKS = {
    "analysis_ended": _message(
        "AnalysisMessage",
        "An analysis has ended.",
        messages.AnalysisEnding,
        *(f"analysis.{status}" for status in _ENDINGS),
    ),
    "batch_ended": _message(
        "BatchMessage",
        "A batch has ended.",
        messages.BatchEnding,
        *(f"batch.{status}" for status in _ENDINGS),
    ),
    "monitor_alarm": _message(
        "AlarmMessage", "A monitor has raised an alarm.", messages.MonitorAlarm, "monitor.alarm"
    ),
}
