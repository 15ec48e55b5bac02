"""Checks input against a model, and words pydantic's findings for the user."""

import difflib
import re
from collections.abc import Iterable
from datetime import UTC, date, datetime
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ValidationError

from gaugewise.core.wording import listing, printable, quoted
from gaugewise.errors import Fault, InvalidInputError

ModelT = TypeVar("ModelT", bound=BaseModel)
MOST_FAULTS = 50


def _written_out(given: Any) -> Any:
    if not isinstance(given, str | datetime):
        raise ValueError("give a time such as 2026-03-01T14:30:00Z.")
    # As seconds since 1970, eight digits would end in 1973.
    if digits := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", str(given).strip()):
        return "-".join(digits.groups())
    # A query string turns the + of an offset into a space.
    return re.sub(r"(:\d\d(?:\.\d+)?) (\d\d:\d\d)$", r"\1+\2", str(given))


def _in_utc(moment: datetime) -> datetime:
    try:
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (OverflowError, ValueError):
        raise ValueError("give a time between the years 1 and 9999.") from None


Moment = Annotated[
    datetime,
    BeforeValidator(_written_out, json_schema_input_type=datetime | date),
    AfterValidator(_in_utc),
]
"""A date or a time, in UTC unless it has an offset."""


def validated(model: type[ModelT], document: object, *, within: str = "") -> ModelT:
    """The document as a model, or InvalidInputError. `within` is the document's own field."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        findings = error.errors(include_url=False)[:MOST_FAULTS]
        raise refusal([fault_of(finding, model, within) for finding in findings]) from None


def refusal(faults: list[Fault], *, code: str | None = None, count: int = 0) -> InvalidInputError:
    """One error for several faults, of which there are `count` if only some are listed."""
    more = max(count, len(faults)) - 1
    message = faults[0].message + (f" ({more:,} more to fix.)" if more else "")
    return InvalidInputError(message, code=code, faults=faults)


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or all of them."""
    names = list(known)
    if near := difflib.get_close_matches(name[:100].lower(), names, n=1):
        return f"Did you mean {quoted(near[0])}?"
    return f"Use {listing(map(quoted, names), most=24, last='or')}."


def fault_of(finding: Any, model: type[BaseModel] | None = None, within: str = "") -> Fault:
    """One of pydantic's findings as a fault."""
    location = finding["loc"]
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step[:60]}" for step in location)
    field = printable((within + path).lstrip("."))
    subject = f"`{field}`" if field else "The input"
    match finding["type"]:
        case "missing":
            message = f"{subject} is required."
        case "extra_forbidden":
            hint = suggestion(location[-1], _fields_at(model, location[:-1])) if model else ""
            message = f"{subject} is not a known field. {hint}".strip()
        case "model_type" | "dict_type":
            message = f"{subject} must be a JSON object."
        case "value_error":
            reason = str(finding["ctx"]["error"])
            message = f"{subject}: {reason}" if field else reason
        case _:
            message = f"{subject}: {finding['msg']}; got {quoted(finding['input'])}."
    return Fault(printable(message), field or None)


def _fields_at(model: type[BaseModel], location: tuple[str | int, ...]) -> Iterable[str]:
    for step in location:
        if isinstance(step, str) and step in model.model_fields:
            model = next(iter(_models_in(model.model_fields[step].annotation)), model)
    return model.model_fields


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for inner in getattr(annotation, "__args__", ()) for model in _models_in(inner)]
