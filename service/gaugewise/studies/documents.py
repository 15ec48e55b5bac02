"""Parses JSON from a request or a file."""

import json
from collections.abc import Mapping
from typing import Any

from gaugewise.errors import InvalidInputError, MalformedError

_JSON_FIELDS = ("metadata", "columns", "options")


def parse_json(text: bytes | str, *, field: str | None = None) -> Any:
    """The JSON value. NaN is let through, so that its row can be named when it is refused."""
    subject = f"`{field}`" if field else "The body"
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        problem = f"{error.msg} at line {error.lineno}, column {error.colno}"
    except UnicodeDecodeError:
        problem = "it is not UTF-8"
    except RecursionError:
        problem = "it is nested too deeply"
    except InvalidInputError:
        raise
    except ValueError:
        problem = "a number has too many digits"
    raise MalformedError(f"{subject} is not valid JSON: {problem}.", field=field)


def typed_fields(texts: Mapping[str, str]) -> dict[str, Any]:
    """Fields given as text, in a form or on the command line. An empty one is not given."""
    fields: dict[str, Any] = {}
    for name, text in texts.items():
        if not text.strip() and not (text and name == "delimiter"):
            continue
        if name in _JSON_FIELDS or (name == "categories" and text.lstrip().startswith("[")):
            fields[name] = parse_json(text, field=name)
        else:
            fields[name] = text.split(",") if name == "categories" else text
    return fields


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        seen: set[str] = set()
        for name, _ in pairs:
            if name in seen:
                raise InvalidInputError(f"A JSON object has the field {name[:60]!r} twice.")
            seen.add(name)
    return found
