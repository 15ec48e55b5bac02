"""What a study is a study of: which gauge, which characteristic, and of which type.

These keys are stored. A change to one needs a migration that works them out anew.
"""

import hashlib
import json
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any, Literal

from gaugewise.errors import InvalidInputError
from gaugewise.studies.cells import clean_text
from gaugewise.studies.kinds import Study

StudyType = Literal["attribute", "gauge_rr", "type1", "linearity", "stability"]


def name_key(name: str) -> str:
    """The same for names that differ only in their case or their outer spaces."""
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", name.strip()).casefold())


def checked_name(name: str, longest: int, field: str = "name") -> str:
    """A name from a path or a command, as it can be stored."""
    try:
        name = clean_text(name)
    except ValueError as error:
        raise InvalidInputError(f"`{field}` {error}", field=field) from None
    if not 0 < len(name) <= longest:
        raise InvalidInputError(f"`{field}` must have 1 to {longest} characters.", field=field)
    return name


def study_type(study: Study) -> StudyType | None:
    """Which question the study asks of its gauge. None for a table, which gets no verdict."""
    description: Any = study.description
    if description.kind != "variable":
        return "attribute" if description.kind == "attribute" else None
    columns = study.data[: study.data.index(b"\r\n")].split(b",")
    if b"subgroup" in columns:
        return "stability"
    if description.design.parts == 1:
        return "type1"
    if description.design.appraisers == 1 and b"reference_value" in columns:
        return "linearity"
    return "gauge_rr"


def check_key(gauge: str, characteristic: str | None, type: StudyType) -> str:
    """The same for the studies that replace each other in the gauge register."""
    return _digest(name_key(gauge), name_key(characteristic or ""), type)


def metadata_key(name: str, value: str) -> str:
    """The same for all studies whose metadata have this value under this name."""
    return _digest(name, value)


def metadata_keys(metadata: Mapping[str, Any]) -> set[str]:
    """A key for each text, number and truth value. Dots join the names of nested objects."""
    return {metadata_key(name, value) for name, value in _leaves(metadata, "")}


def _leaves(metadata: Mapping[str, Any], path: str) -> Iterator[tuple[str, str]]:
    for name, value in metadata.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{path}{name}.")
            continue
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, str):
                yield path + name, each
            elif isinstance(each, int | float):
                yield path + name, json.dumps(each).removesuffix(".0")


def _digest(*texts: str) -> str:
    """Of fixed length, as PostgreSQL cannot index a long text."""
    return hashlib.sha256(json.dumps(texts).encode()).hexdigest()[:32]
