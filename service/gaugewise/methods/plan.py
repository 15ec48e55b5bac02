"""Turns a request for an analysis into a plan that is known to apply."""

import secrets
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from gaugewise.core.composite import CompositeOptions
from gaugewise.core.method import SIMULATION, AnyMethod
from gaugewise.core.options import Options
from gaugewise.core.results import Result
from gaugewise.core.validation import suggestion, validated
from gaugewise.core.wording import quoted
from gaugewise.errors import InvalidInputError, LimitError, NotApplicableError
from gaugewise.methods.criteria import Criteria
from gaugewise.methods.registry import METHODS
from gaugewise.settings import Settings
from gaugewise.studies.kinds import Study


@dataclass(frozen=True)
class Plan:
    """A method with every option filled in."""

    method: AnyMethod
    options: Options
    seconds: float
    criteria: Criteria | None = None
    departures: dict[str, Any] | None = None
    """The options that were given and differ from the criteria's."""


def make_plan(
    study: Study | None,
    name: object,
    given: object,
    settings: Settings,
    *,
    within: str = "",
    criteria: Criteria | None = None,
) -> Plan:
    """Check a method's name and options against a study, or as a simulation if there is none.

    An evaluation's `criteria` supply the options that are not given.
    """
    method = find_method(study.description.kind if study else SIMULATION, name)
    own = given if isinstance(given, dict) else None
    if criteria and own is not None:
        given = criteria.beneath(own, method.kind)
    options = validated(method.options, given, within=within)
    if "policy" in method.options.model_fields.keys() - options.model_fields_set:
        options = options.model_copy(update={"policy": settings.default_policy})
    if options.seed is None:
        options = options.model_copy(update={"seed": secrets.randbits(32)})
    if isinstance(options, CompositeOptions):
        options = options.handed_down()
    for field, count in _replicates(options, f"{within}." if within else ""):
        settings.enforce("max_replicates", count, "replicates", field)
    data = study.arrays() if study else None
    method.check(data, options)
    seconds = method.seconds(data, options)
    if seconds > settings.max_analysis_seconds and seconds > 60:
        raise LimitError(
            f"This analysis would take about {seconds:,.0f} seconds. "
            f"{settings.describe('max_analysis_seconds')} {options.cheaper}",
            code="too_costly",
        )
    if criteria and own is not None and isinstance(options, CompositeOptions):
        departures = criteria.departures(own, options, method.kind, settings.default_policy)
        return Plan(method, options, seconds, criteria, departures)
    return Plan(method, options, seconds)


def compute(method: AnyMethod, study: Study | None, options: Options) -> Result:
    """Run a method. The study's own warnings come first among the result's."""
    result: Result = method.run(study.arrays() if study else None, options)
    earlier = study.description.warnings if study else []
    return result.model_copy(update={"warnings": [*earlier, *result.warnings]})


def find_method(kind: str, name: object) -> AnyMethod:
    """The method of this name for this kind of study."""
    if isinstance(name, str) and (kind, name) in METHODS:
        return METHODS[kind, name]
    advice = suggestion(str(name), [known for own, known in METHODS if own == kind])
    if name is None:
        raise InvalidInputError(f"`method` is required. {advice}", field="method")
    kinds = [own for own, known in METHODS if known == name]
    if not kinds:
        message = f"There is no method {quoted(name)}. {advice}"
        raise InvalidInputError(message, code="unknown_method", field="method")
    where = "POST /v1/simulations" if SIMULATION in kinds else f"{' and '.join(kinds)} studies"
    advice = suggestion("", [known for own, known in METHODS if own == kind])
    raise NotApplicableError(f"The method {quoted(name)} is for {where}. {advice}", field="method")


def _replicates(options: Any, path: str) -> Iterator[tuple[str, int]]:
    for name, value in options:
        if isinstance(value, Options):
            yield from _replicates(value, f"{path}{name}.")
        elif name == "replicates" and value:
            yield path + name, value
