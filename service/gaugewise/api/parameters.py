"""Query, path and header parameters that several routes take."""

import re
from typing import Annotated, Any

from fastapi import Depends, Header, Path
from pydantic import AfterValidator, Field

from gaugewise.core.options import Strict
from gaugewise.services.examples import EXAMPLE
from gaugewise.studies.cells import clean_text

LONGEST_WAIT = 60
_WAIT = re.compile(r'(?:^|[,;])\s*wait\s*=\s*"?(\d+(?:\.\d+)?)', re.IGNORECASE | re.ASCII)


Text = Annotated[str, Field(max_length=1000), AfterValidator(clean_text)]


class Paging(Strict):
    """Which page of a list."""

    limit: Annotated[int, Field(ge=1, le=1000)] = 50
    cursor: Text | None = None
    """The `next_cursor` of the page before."""


def id_parameter(example: str = EXAMPLE) -> Any:
    """A resource's id in the path."""
    return Path(alias="id", openapi_examples={"example": {"value": example}})


async def _wait(
    prefer: Annotated[
        str | None,
        Header(
            alias="Prefer",
            description=f"`wait=N` waits up to N seconds, at most {LONGEST_WAIT}, for the end.",
            openapi_examples={"wait": {"value": "wait=30"}},
        ),
    ] = None,
) -> float:
    found = _WAIT.search(prefer or "")
    return min(float(found[1]), LONGEST_WAIT) if found else 0


Id = Annotated[str, id_parameter()]
Wait = Annotated[float, Depends(_wait)]
