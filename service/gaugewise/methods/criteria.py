"""Criteria: a customer's rules under a name, as options that lie beneath a request's own."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

from pydantic import model_validator

from gaugewise.core.attribute.evaluation import EvaluationOptions
from gaugewise.core.composite import CompositeOptions, CriteriaName
from gaugewise.core.options import Strict
from gaugewise.core.validation import suggestion, validated
from gaugewise.core.variable.evaluation import VariableEvaluationOptions
from gaugewise.core.wording import quoted
from gaugewise.errors import InvalidInputError

_NAMING = tuple(CriteriaName.model_fields)


class Rules(Strict):
    """The options of `evaluation` for each kind of study. What they leave open has its default."""

    attribute: EvaluationOptions | None = None
    variable: VariableEvaluationOptions | None = None

    @model_validator(mode="after")
    def _stand_alone(self) -> Self:
        if not (self.attribute or self.variable):
            raise ValueError("Criteria need `attribute` or `variable`: an evaluation's options.")
        for _, options in self:
            if options and (options.criteria or options.criteria_version):
                raise ValueError("Criteria cannot name other criteria; give the options in full.")
        return self

    def as_given(self) -> dict[str, dict[str, Any]]:
        """By kind of study, the options that were set."""
        given = self.model_dump(mode="json", exclude_unset=True)
        return {kind: given.get(kind) or {} for kind in type(self).model_fields}


@dataclass(frozen=True)
class Criteria:
    """One version of a set of criteria."""

    name: str
    version: int
    rules: Mapping[str, Mapping[str, Any]]
    """Options by kind of study."""

    def beneath(self, given: Mapping[str, Any], kind: str) -> dict[str, Any]:
        """A request's options, filled in from these criteria and marked with their name."""
        # An option for all methods, such as `confidence`, overrules the criteria's for each.
        shared = {name for name, value in given.items() if not isinstance(value, dict | None)}
        rules = {
            name: {k: v for k, v in rule.items() if k not in shared}
            if isinstance(rule, dict)
            else rule
            for name, rule in self.rules[kind].items()
        }
        return merged(rules, given) | {"criteria": self.name, "criteria_version": self.version}

    def departures(
        self, given: Mapping[str, Any], used: CompositeOptions, kind: str, policy: str
    ) -> dict[str, Any]:
        """The given options that differ from what these criteria alone would have used.

        `policy` is the service's default. A dot joins a method's name and its option's.
        """
        if not given.keys() - {*_NAMING, "seed"}:
            return {}
        model = type(used)
        defaults = {"policy": policy} if "policy" in model.model_fields else {}
        alone = validated(model, defaults | dict(self.rules[kind])).handed_down()
        expected = dict(_leaves(alone.model_dump(mode="json")))
        actual = dict(_leaves(used.model_dump(mode="json")))
        return {
            name: value
            for name, _ in _leaves(given)
            if name not in _NAMING and name.rpartition(".")[2] != "seed"
            if (value := actual.get(name)) != expected.get(name)
        }


def named_in(given: Mapping[str, Any], within: str = "") -> CriteriaName:
    """The criteria that a request's options name."""
    naming = validated(CriteriaName, {name: given.get(name) for name in _NAMING}, within=within)
    if naming.criteria_version and not naming.criteria:
        field = f"{within}.criteria_version".lstrip(".")
        raise InvalidInputError(f"`{field}` needs `criteria` beside it.", field=field)
    return naming


def built_in(name: str, version: int | None = None) -> Criteria | None:
    """The built-in criteria of this name, if there are any in this version."""
    found = BUILT_IN.get(name.strip().lower())
    return found if found and version in (None, found.version) else None


def unknown(naming: CriteriaName, names: Iterable[str]) -> InvalidInputError:
    """The error for criteria that do not exist. `names` are those that do."""
    wanted, advice = quoted(naming.criteria), suggestion(str(naming.criteria), names)
    if naming.criteria_version:
        wanted, advice = f"{wanted} in version {naming.criteria_version}", ""
    message = f"There are no criteria called {wanted}. {advice}".strip()
    return InvalidInputError(message, code="unknown_criteria", field="criteria")


def with_built_in(given: dict[str, Any], kind: str) -> dict[str, Any]:
    """An evaluation's options, filled in from the built-in criteria that they name."""
    naming = named_in(given)
    if not naming.criteria:
        return given
    if found := built_in(naming.criteria, naming.criteria_version):
        return found.beneath(given, kind)
    raise unknown(naming, BUILT_IN)


def merged(lower: Mapping[str, Any], upper: Mapping[str, Any]) -> dict[str, Any]:
    """Two sets of options as one, in which the upper overrules the lower, option by option."""
    together = dict(lower)
    for name, value in upper.items():
        both = isinstance(value, dict) and isinstance(lower.get(name), dict)
        together[name] = {**lower[name], **value} if both else value
    return together


def _leaves(options: Mapping[str, Any], path: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in options.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{path}{name}.")
        else:
            yield path + name, value


# docs/criteria.md gives each limit's source. A released version must never change.
_AIAG_VARIABLE = {
    "gauge_rr": {"percent_accept": 10, "percent_marginal": 30, "multiplier": 6},
    "type1": {"minimum_capability": 1.33},
}
_AIAG_ATTRIBUTE = {
    "policy": "aiag",
    "aiag": {
        "kappa_accept": 0.75,
        "kappa_marginal": 0.4,
        "effectiveness_accept": 0.9,
        "effectiveness_marginal": 0.8,
        "miss_rate_accept": 0.02,
        "miss_rate_marginal": 0.05,
        "false_alarm_rate_accept": 0.05,
        "false_alarm_rate_marginal": 0.1,
    },
}
_RISK_ATTRIBUTE = {
    "policy": "risk",
    "risk": {
        "miss_rate_limit": 0.02,
        "false_alarm_rate_limit": 0.05,
        "miss_rate_unacceptable": 0.2,
        "false_alarm_rate_unacceptable": 0.2,
        "consumer_risk": 0.1,
        "producer_risk": 0.05,
    },
}
_VDA5_VARIABLE = {
    "gauge_rr": {
        "basis": "tolerance",
        "multiplier": 4,
        "percent_accept": 15,
        "percent_marginal": 30,
    },
    "type1": {"minimum_capability": 1.33},
}
BUILT_IN = {
    "aiag": Criteria("aiag", 1, {"attribute": _AIAG_ATTRIBUTE, "variable": _AIAG_VARIABLE}),
    "risk": Criteria("risk", 1, {"attribute": _RISK_ATTRIBUTE, "variable": _AIAG_VARIABLE}),
    "vda5": Criteria("vda5", 1, {"attribute": _RISK_ATTRIBUTE, "variable": _VDA5_VARIABLE}),
}
