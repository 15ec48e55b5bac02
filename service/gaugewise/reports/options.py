"""An analysis' options, in words."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from gaugewise.core.options import Options
from gaugewise.core.wording import shortened
from gaugewise.reports.formatting import UNDEFINED, figure, whole, yes_no
from gaugewise.reports.names import choice_name, option_name

_LONGEST_VALUE = 300
_MOST_ITEMS = 40
_WITH_USERS_TEXT = {
    *("cluster", "column", "columns", "dispersion", "factors", "group"),
    *("mean", "name", "predict", "response", "time"),
}


def unusual(options: BaseModel, outer: BaseModel | None = None) -> Iterator[tuple[str, Any]]:
    """The options that differ from their defaults, or from what was handed down, by their path."""
    for name, field in type(options).model_fields.items():
        value = getattr(options, name)
        if isinstance(value, Options):
            yield from ((f"{name}.{path}", own) for path, own in unusual(value, options))
        elif value not in (
            field.get_default(call_default_factory=True),
            getattr(outer, name, None),
        ):
            yield name, to_jsonable_python(value)


def in_words(path: str, value: Any) -> tuple[str, str]:
    """The label and the value of an option with a path such as `gauge_rr.basis`."""
    *owners, name = path.split(".")
    label = option_name(name) + "".join(f" ({option_name(owner)})" for owner in owners[::-1])
    return label, shortened(_value(name, value), _LONGEST_VALUE)


def _value(name: str, value: Any) -> str:
    match value:
        case bool():
            return yes_no(value)
        case int():
            return str(value) if name == "seed" else whole(value)
        case float():
            return figure(value)
        case str():
            return value if name in _WITH_USERS_TEXT else choice_name(value)
        case list():
            # Commas may be decimal marks.
            items = [_item(name, item) for item in value[:_MOST_ITEMS]]
            return "; ".join(items + ["…"] * (len(value) > _MOST_ITEMS))
        case Mapping() if name in _WITH_USERS_TEXT:
            return "; ".join(f"{key} {_value(name, own)}" for key, own in value.items())
        case Mapping():
            given = (in_words(key, own) for key, own in value.items() if own is not None)
            return "; ".join(" ".join(pair) for pair in given)
    return UNDEFINED


def _item(name: str, item: Any) -> str:
    is_compound = isinstance(item, list | Mapping) and len(item) > 1
    return f"({_value(name, item)})" if is_compound else _value(name, item)
