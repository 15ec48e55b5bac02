"""The `limits` of a batch: what the caller supplies for each characteristic."""

from collections.abc import Sequence
from typing import Any

from gaugewise.core.options import Strict
from gaugewise.core.validation import suggestion, validated
from gaugewise.core.wording import quoted
from gaugewise.errors import InvalidInputError
from gaugewise.intake.labelled import split_unit
from gaugewise.studies.documents import parse_json
from gaugewise.studies.schemas import Number

_SHORT_NAMES = {"lower": "lower_limit", "upper": "upper_limit"}


class _Supplied(Strict):
    lower_limit: Number | None = None
    upper_limit: Number | None = None
    tolerance: Number | None = None
    reference_value: Number | None = None
    resolution: Number | None = None
    unit: str | None = None


def supplied_fields(limits: object, names: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Each characteristic's fields, from `{"Bore": [9.9, 10.1], "Gap": {"upper_limit": 2}}`."""
    if isinstance(limits, str):
        limits = parse_json(limits, field="limits")
    if not isinstance(limits, dict | None):
        message = '`limits` must be a JSON object, such as {"Bore": [9.9, 10.1]}.'
        raise InvalidInputError(message, field="limits")
    known = {name.casefold(): name for name in names} | {name: name for name in names}
    found = {}
    for key, given in (limits or {}).items():
        spellings = (key.strip(), key.strip().casefold(), split_unit(key)[0].casefold())
        name = "" if names == [""] else next((known[s] for s in spellings if s in known), None)
        if name is None:
            raise InvalidInputError(
                f"`limits` names {quoted(key)}, which the file lacks. {suggestion(key, names)}",
                field="limits",
            )
        supplied = validated(_Supplied, _as_object(given), within=f"limits.{key[:60]}")
        found[name] = supplied.model_dump(exclude_none=True)
    return found


def _as_object(given: object) -> object:
    if isinstance(given, list) and len(given) == 2:
        return dict(zip(_SHORT_NAMES.values(), given, strict=True))
    if isinstance(given, dict):
        return {_SHORT_NAMES.get(name, name): value for name, value in given.items()}
    return given
