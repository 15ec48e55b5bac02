"""What the two import routes share."""

from typing import Annotated, Any

from anyio import to_thread
from fastapi import Depends, Query, Response

from gaugewise.api.bodies import Body, FormBody
from gaugewise.api.replies import json_reply
from gaugewise.api.service import Service
from gaugewise.core.options import Strict
from gaugewise.core.validation import validated
from gaugewise.studies.intake.reader import study_from_file
from gaugewise.studies.kinds import Study


class _Trial(Strict):
    dry_run: bool = False


def read_upload(body: Body, service: Service, *others: str) -> tuple[Study, dict[str, Any]]:
    """The study, and a JSON file's options. `others` are the route's own form fields."""
    return study_from_file(body.data, body.without("dry_run", *others), service.settings)


async def preview(body: Body, service: Service, *others: str) -> Response:
    """What would be stored."""
    study, _ = await to_thread.run_sync(
        read_upload, body, service, *others, limiter=service.large_bodies
    )
    return json_reply(study.description.model_dump_json())


async def _dry_run(
    body: FormBody, dry_run: Annotated[bool, Query(description="As the form's field.")] = False
) -> bool:
    return dry_run or validated(_Trial, {"dry_run": body.document.get("dry_run", False)}).dry_run


DryRun = Annotated[bool, Depends(_dry_run)]
