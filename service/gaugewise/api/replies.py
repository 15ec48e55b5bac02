"""The resources that replies hold. Stored JSON goes out as it was stored, unparsed."""

import json
import re
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from fastapi import Response

from gaugewise.core.results import Decision, Record
from gaugewise.services import analyses
from gaugewise.services.operations import DeliveryStatus
from gaugewise.services.submissions import Created

if TYPE_CHECKING:
    from gaugewise.store.rows import Page

Row = Mapping[Any, Any]
POLL_AGAIN = {"Retry-After": "1"}


class Resource(Record):
    """Anything that a caller creates."""

    id: str
    created_at: datetime
    created_by: str | None
    """The name of the API key that created it."""
    created_by_key_id: str | None


class StudyRecord(Resource):
    """What the service adds to a study."""

    archived_at: datetime | None


class Failure(Record):
    """Why an analysis gave no result."""

    code: str
    message: str


class AnalysisRecord(Resource):
    """What every analysis has."""

    study_id: str | None
    """Null for a simulation."""
    method: str
    status: analyses.Status
    progress: float
    """From 0 to 1."""
    decision: Decision | None
    """The verdict's decision, once there is one."""
    started_at: datetime | None
    finished_at: datetime | None
    engine_version: str
    webhook_url: str | None
    batch_id: str | None
    criteria: str | None
    """The name of the criteria by which an evaluation judged."""
    criteria_version: int | None


class AnalysisSummary(AnalysisRecord):
    """An analysis without its result, as lists give it."""

    options: dict[str, Any]
    """With every default, and the seed, filled in."""
    error: Failure | None
    departures: dict[str, Any] | None
    """The options that were given and differ from the criteria's, such as `gauge_rr.basis`."""


class Delivery(Record):
    """A webhook message. `id` is its `webhook-id` header."""

    id: str
    created_at: datetime
    subject_id: str
    """The analysis or monitor that it is about."""
    event: str
    url: str
    status: DeliveryStatus
    attempts: int
    last_error: str | None


def record_json(model: type[Record], row: Row, **stored: str | None) -> str:
    """The model's fields from a row, and further fields that are JSON already."""
    own = model.model_validate({name: row[name] for name in model.model_fields}).model_dump_json()
    return own[:-1] + "".join(f',"{name}":{text or "null"}' for name, text in stored.items()) + "}"


def joined(first: str, second: str) -> str:
    """One JSON object with the fields of two."""
    return f"{first[:-1]},{second[1:]}"


def study_json(row: Row) -> str:
    """A study."""
    return joined(record_json(StudyRecord, row), row["description"])


def summary_json(row: Row, **further: str | None) -> str:
    """An analysis without its result, unless that is among the `further` fields."""
    stored = {name: row[name] for name in ("options", "error", "departures")}
    return record_json(AnalysisRecord, row, **stored, **further)


def analysis_json(analysis: analyses.Analysis) -> str:
    """An analysis with its result and its study."""
    study = study_json(analysis.study) if analysis.study else None
    return summary_json(analysis.row, result=analysis.row["result"], study=study)


def created_headers(created: Created, collection: str | None = None) -> dict[str, str]:
    """Where a new resource is, and whether an earlier sending of the request made it."""
    place = {"Location": f"/v1/{collection}/{created.id}"} if collection else {}
    return place | ({"Idempotent-Replayed": "true"} if created.replayed else {})


def json_reply(text: str, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """A reply whose body is JSON already."""
    return Response(text, status, headers, "application/json")


def queued_reply(
    text: str, created: Created, collection: str, wait: float, *, ended: bool
) -> Response:
    """202 for work that was queued, or 201 if the request waited and saw it end."""
    headers = created_headers(created, collection)
    if wait and ended:
        return json_reply(text, 201, headers | {"Preference-Applied": f"wait={wait:g}"})
    return json_reply(text, 202, headers | POLL_AGAIN)


def page_reply(page: "Page", item_json: Callable[[Row], str]) -> Response:
    """One page of a list."""
    items = ",".join(map(item_json, page.rows))
    return json_reply(f'{{"items":[{items}],"next_cursor":{json.dumps(page.next_cursor)}}}')


def download_header(title: str, suffix: str, disposition: str = "attachment") -> dict[str, str]:
    """A Content-Disposition whose name keeps only the letters and digits of a user's title."""
    name = "-".join(re.findall(r"\w+", title))[:80] + suffix
    plain = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
    names = f"filename=\"{plain}\"; filename*=UTF-8''{quote(name)}"
    return {"Content-Disposition": f"{disposition}; {names}"}
