"""What an approval form asks about a study, before any figure."""

from collections.abc import Iterator
from datetime import datetime

from gaugewise.core.wording import shortened
from gaugewise.reports.formatting import figure, listed
from gaugewise.reports.language import day, tr, tr_count
from gaugewise.studies.attribute import AttributeDescription
from gaugewise.studies.schemas import Description
from gaugewise.studies.table import TableDescription
from gaugewise.studies.variable import VariableDescription

GaugeStudy = AttributeDescription | VariableDescription
_LONGEST_FACT = 120
_LONGEST_NAME = 24


def study_facts(study: Description, entered: datetime) -> list[tuple[str, str]]:
    """A gauge study has a line for each fact, so that the reader sees what was not given."""
    facts = {
        tr("Gauge"): study.gauge,
        tr("Part number"): study.part_number,
        tr("Characteristic"): study.characteristic,
    }
    if isinstance(study, GaugeStudy):
        facts |= _specification(study)
    facts[tr("Date of the study")] = (
        day(study.performed_on)
        if study.performed_on
        else tr("not given; entered on {day}", day=day(entered))
    )
    facts[tr("Performed by")] = study.performed_by
    if isinstance(study, GaugeStudy):
        names = (shortened(name, _LONGEST_NAME) for name in study.design.appraiser_names)
        facts |= {tr("Appraisers"): listed(names), tr("Design"): ", ".join(_size(study))}
    elif isinstance(study, TableDescription):
        facts = {name: value for name, value in facts.items() if value}
        rows = tr_count("{count} row", "{count} rows", study.design.rows)
        columns = tr_count("{count} column", "{count} columns", len(study.design.columns))
        facts[tr("Data")] = f"{rows}, {columns}"
    return [
        (name, shortened(value or tr("not given"), _LONGEST_FACT)) for name, value in facts.items()
    ]


def _specification(study: GaugeStudy) -> dict[str, str | None]:
    if isinstance(study, AttributeDescription):
        passing = {tr("Passing rating"): study.accept_label} if study.accept_label else {}
        return {tr("Limits"): _limits(study, None), **passing}
    facts = {
        tr("Limits"): _limits(study, study.unit),
        tr("Tolerance"): _with_unit(_tolerance(study), study.unit),
        tr("Resolution"): _with_unit(study.resolution, study.unit),
    }
    if study.unit and not any(facts.values()):
        facts[tr("Unit")] = study.unit
    return facts


def _limits(study: GaugeStudy, unit: str | None) -> str | None:
    lower, upper = (_with_unit(limit, unit) for limit in (study.lower_limit, study.upper_limit))
    if lower and upper:
        return tr("{low} to {high}", low=figure(study.lower_limit), high=upper)
    if lower:
        return tr("at least {limit}", limit=lower)
    return upper and tr("at most {limit}", limit=upper)


def _tolerance(study: VariableDescription) -> float | None:
    if study.lower_limit is None or study.upper_limit is None:
        return study.tolerance
    return study.upper_limit - study.lower_limit


def _with_unit(value: float | None, unit: str | None) -> str | None:
    return None if value is None else f"{figure(value)} {shortened(unit or '', 20)}".strip()


def _size(study: GaugeStudy) -> Iterator[str]:
    design = study.design
    parts = tr_count("{count} part", "{count} parts", design.parts)
    if isinstance(study, AttributeDescription) and study.design.good_parts is not None:
        good, bad = study.design.good_parts, study.design.bad_parts
        parts = tr("{parts} ({good} good, {bad} bad)", parts=parts, good=good, bad=bad)
    yield parts
    yield tr_count("{count} trial", "{count} trials", design.trials)
    if isinstance(study, AttributeDescription):
        yield tr_count("{count} rating", "{count} ratings", design.observations)
    else:
        yield tr_count("{count} reading", "{count} readings", design.observations)
    if design.missing:
        yield tr("{count} missing", count=design.missing)
