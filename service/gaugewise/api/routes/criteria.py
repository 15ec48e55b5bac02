"""Criteria: a customer's rules under a name."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Response
from pydantic import Field

from gaugewise.api.bodies import JsonBody
from gaugewise.api.openapi import documented
from gaugewise.api.replies import json_reply
from gaugewise.api.schemas import page_of
from gaugewise.api.state import Api
from gaugewise.core.options import Strict
from gaugewise.methods.criteria import Rules
from gaugewise.services import criteria
from gaugewise.services.criteria import CriteriaVersion

router = APIRouter(tags=["Criteria"])
_PAGE = page_of("CriteriaPage", CriteriaVersion)
_EXAMPLES = {
    "A customer's own limits": {
        "attribute": {"policy": "risk", "risk": {"miss_rate_limit": 0.01}},
        "variable": {"gauge_rr": {"basis": "tolerance", "percent_marginal": 20}},
    }
}


class WhichVersion(Strict):
    """Which version of a set of criteria."""

    version: Annotated[int, Field(ge=1, le=2**31 - 1)] | None = None
    """By default the latest."""


@router.get("/v1/criteria", **documented({200: _PAGE}))
async def list_criteria(api: Api) -> Response:
    """List the latest version of each set of criteria, all on one page."""
    found = await api.query(criteria.latest_versions)
    return json_reply(_PAGE(items=found, next_cursor=None).model_dump_json())


@router.put(
    "/v1/criteria/{name:path}",
    **documented({201: CriteriaVersion, 200: CriteriaVersion}, 409, body=Rules, examples=_EXAMPLES),
)
async def put_criteria(
    name: Annotated[str, Path(openapi_examples={"example": {"value": "example-customer"}})],
    sent: JsonBody,
    api: Api,
) -> Response:
    """Add a version; the old ones never change. The latest version's rules, sent again, get 200."""
    version, is_new = await api.query(criteria.put, name, sent)
    return json_reply(version.model_dump_json(), 201 if is_new else 200)


@router.get("/v1/criteria/{name:path}", **documented({200: CriteriaVersion}, 404))
async def get_criteria(
    name: Annotated[str, Path(openapi_examples={"example": {"value": "aiag"}})],
    wanted: Annotated[WhichVersion, Query()],
    api: Api,
) -> Response:
    """Read a set of criteria. `aiag`, `vda5` and `risk` are built in."""
    return json_reply((await api.query(criteria.get, name, wanted.version)).model_dump_json())
