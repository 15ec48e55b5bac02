"""Analyses: of a stored study, of a new study in one call, and simulations."""

from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import APIRouter, Query, Response

from gaugewise.api import examples, schemas
from gaugewise.api.bodies import Body, FormBody, JsonBody
from gaugewise.api.creation import Created, Creator, CreatorDep, Store
from gaugewise.api.openapi import FORM, documented
from gaugewise.api.parameters import Id, Paging, Text, Wait, id_parameter
from gaugewise.api.replies import json_reply, page_reply, study_json, summary_json
from gaugewise.api.service import Service, ServiceDep
from gaugewise.api.uploads import DryRun, preview, read_upload
from gaugewise.errors import ConflictError, InvalidInputError
from gaugewise.jobs.webhooks import checked_url
from gaugewise.methods.plan import make_plan
from gaugewise.store import analyses, studies
from gaugewise.store.tables import new_id
from gaugewise.studies.kinds import Study, study_from_json

router = APIRouter(tags=["Analyses"])
_QUEUED = {202: schemas.ANALYSIS, 201: schemas.ANALYSIS}
_OWN_FIELDS = ("options", "webhook_url")
_OWN_FORM_FIELDS = (*_OWN_FIELDS, "policy")
_POLL_AGAIN = {"Retry-After": "1"}


class AnalysisFilter(Paging):
    """Which analyses."""

    study_id: Text | None = None
    status: analyses.Status | None = None


@router.post(
    "/v1/evaluations",
    **documented(_QUEUED, 429, body=schemas.NEW_EVALUATION, examples=examples.EVALUATIONS),
)
async def evaluate(body: JsonBody, creator: CreatorDep, wait: Wait) -> Response:
    """Store a study and queue its evaluation: every method that applies, and one verdict.

    The reply is 202, or 201 if `Prefer: wait` saw the analysis end.
    """

    def check() -> Store:
        study = study_from_json(body.without(*_OWN_FIELDS), creator.service.settings)
        return _evaluating(study, {}, body, creator)

    return await _queued(creator.service, await creator.create(body, check), wait)


@router.post(
    "/v1/evaluations/import",
    **documented(
        _QUEUED | {200: schemas.STUDY_PREVIEW},
        429,
        body=schemas.EvaluationUpload,
        media=FORM,
        examples=examples.UPLOADS,
    ),
)
async def evaluate_file(
    body: FormBody, dry_run: DryRun, creator: CreatorDep, wait: Wait
) -> Response:
    """Store a study from a file and queue its evaluation. `dry_run` only shows how it reads."""
    service = creator.service
    if dry_run:
        return await preview(body, service, *_OWN_FORM_FIELDS)
    created = await creator.create(
        body, lambda: _evaluating(*read_upload(body, service, *_OWN_FORM_FIELDS), body, creator)
    )
    return await _queued(service, created, wait)


@router.post(
    "/v1/studies/{id}/analyses",
    **documented(_QUEUED, 429, body=schemas.NEW_ANALYSIS, examples=examples.ANALYSES),
)
async def analyse(study_id: Id, body: JsonBody, creator: CreatorDep, wait: Wait) -> Response:
    """Queue one method on a stored study. Its options stand beside `method`."""

    def check() -> Store:
        with creator.service.database.read() as connection:
            study = studies.load(connection, study_id)
        return _analysing(study, study_id, body, creator)

    return await _queued(creator.service, await creator.create(body, check), wait)


@router.post(
    "/v1/simulations",
    **documented(_QUEUED, 429, body=schemas.NEW_SIMULATION, examples=examples.SIMULATIONS),
)
async def simulate(body: JsonBody, creator: CreatorDep, wait: Wait) -> Response:
    """Queue an analysis that needs no study."""
    created = await creator.create(body, lambda: _analysing(None, None, body, creator))
    return await _queued(creator.service, created, wait)


@router.get("/v1/analyses", **documented({200: schemas.ANALYSIS_PAGE}))
async def list_analyses(
    wanted: Annotated[AnalysisFilter, Query()], service: ServiceDep
) -> Response:
    """List analyses without their results, newest first."""
    page = await service.read(lambda db: analyses.page(db, **dict(wanted)))
    return page_reply(page, summary_json)


@router.get("/v1/analyses/{id}", **documented({200: schemas.ANALYSIS}))
async def get_analysis(analysis_id: Id, service: ServiceDep, wait: Wait) -> Response:
    """Read an analysis. The id `example` is the evaluation of the AIAG manual's study."""
    text, ended = await _read(service, analysis_id)
    if wait and not ended:
        await service.waiter.until_ended(analysis_id, wait)
        text, ended = await _read(service, analysis_id)
    return json_reply(text, headers=None if ended else _POLL_AGAIN)


@router.post("/v1/analyses/{id}/cancel", **documented({200: schemas.ANALYSIS}, 409))
async def cancel_analysis(
    analysis_id: Annotated[str, id_parameter(examples.CANCELLED_EXAMPLE)], creator: CreatorDep
) -> Response:
    """Stop a queued or running analysis. Cancelling again changes nothing."""
    service = creator.service

    def cancel(connection: sa.Connection) -> None:
        analyses.get(connection, analysis_id, with_result=False)
        service.queues.finish(connection, analysis_id, analyses.Outcome("cancelled"))
        status = analyses.get(connection, analysis_id, with_result=False)["status"]
        if status != "cancelled":
            raise ConflictError(f"The analysis has already {status}.", code="already_finished")

    await service.write(cancel)
    service.waiter.tell(analysis_id)
    return json_reply((await _read(service, analysis_id))[0])


def _evaluating(study: Study, options: Any, body: Body, creator: Creator) -> Store:
    service, given = creator.service, body.document.get("options")
    options = options if given is None else given
    if policy := body.document.get("policy"):
        options = _with_policy(study, body, options, policy)
    plan = make_plan(study, "evaluation", options, service.settings, within="options")
    url = checked_url(body.document.get("webhook_url"), service.settings)

    def store(connection: sa.Connection, analysis_id: str) -> None:
        studies.add(connection, study_id := new_id(), study, creator.key)
        service.queues.submit(connection, analysis_id, plan, study_id, creator.key, url)

    return store


def _with_policy(study: Study, body: Body, options: Any, policy: str) -> Any:
    """The options with the form's `policy`, which overrules that of a JSON file."""
    if study.description.kind != "attribute":
        message = (
            f"`policy` is for attribute studies, and this is a {study.description.kind} study."
        )
        raise InvalidInputError(message, field="policy")
    if not isinstance(options, dict):
        return options
    if "options" in body.document and options.get("policy", policy) != policy:
        message = "`policy` and `options.policy` differ. Give one of them."
        raise InvalidInputError(message, field="policy")
    return options | {"policy": policy}


def _analysing(study: Study | None, study_id: str | None, body: Body, creator: Creator) -> Store:
    service, options = creator.service, body.without("method", "webhook_url")
    plan = make_plan(study, body.document.get("method"), options, service.settings)
    url = checked_url(body.document.get("webhook_url"), service.settings)
    return lambda db, fresh: service.queues.submit(db, fresh, plan, study_id, creator.key, url)


async def _queued(service: Service, created: Created, wait: float) -> Response:
    service.wake_worker()
    if wait:
        await service.waiter.until_ended(created.id, wait)
    text, ended = await _read(service, created.id)
    headers = {"Location": f"/v1/analyses/{created.id}"} | created.headers
    if wait and ended:
        return json_reply(text, 201, headers | {"Preference-Applied": f"wait={wait:g}"})
    return json_reply(text, 202, headers | _POLL_AGAIN)


async def _read(service: Service, analysis_id: str) -> tuple[str, bool]:
    """The analysis as JSON, and whether it has ended."""

    def read(connection: sa.Connection) -> tuple[str, bool]:
        row = analyses.get(connection, analysis_id)
        study = row["study_id"] and study_json(studies.get(connection, row["study_id"]))
        text = summary_json(row, result=row["result"], study=study)
        return text, row["status"] not in analyses.UNFINISHED

    return await service.read(read)
