"""Analyses: of a stored study, of a new study in one call, and simulations."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from gaugewise.api import examples, schemas
from gaugewise.api.bodies import DryRun, FormBody, JsonBody, NoBody
from gaugewise.api.openapi import FORM, documented
from gaugewise.api.parameters import Id, Paging, Text, Wait, id_parameter
from gaugewise.api.replies import (
    POLL_AGAIN,
    analysis_json,
    json_reply,
    page_reply,
    queued_reply,
    summary_json,
)
from gaugewise.api.state import Api, State
from gaugewise.core.results import Decision
from gaugewise.services import analyses
from gaugewise.services.examples import CANCELLED_EXAMPLE
from gaugewise.services.submissions import Created

router = APIRouter(tags=["Analyses"])
_QUEUED = {202: schemas.ANALYSIS, 201: schemas.ANALYSIS}


class AnalysisFilter(Paging):
    """Which analyses."""

    study_id: Text | None = None
    status: analyses.Status | None = None
    decision: Decision | None = None
    method: Text | None = None
    gauge: Text | None = None
    """The study's gauge, in any letter case."""


@router.post(
    "/v1/evaluations",
    **documented(_QUEUED, 429, body=schemas.NEW_EVALUATION, examples=examples.EVALUATIONS),
)
async def evaluate(sent: JsonBody, api: Api, wait: Wait) -> Response:
    """Store a study and queue its evaluation: every method that applies, and one verdict.

    The reply is 202, or 201 if `Prefer: wait` saw the analysis end.
    """
    return await _queued(api, await api.lane_for(sent)(analyses.evaluate, sent), wait)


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
async def evaluate_file(sent: FormBody, dry_run: DryRun, api: Api, wait: Wait) -> Response:
    """Store a study from a file and queue its evaluation. `dry_run` only shows how it reads."""
    if dry_run:
        return json_reply(await api.run_large(analyses.preview_evaluation, sent))
    return await _queued(api, await api.lane_for(sent)(analyses.evaluate, sent), wait)


@router.post(
    "/v1/studies/{id}/analyses",
    **documented(_QUEUED, 429, body=schemas.NEW_ANALYSIS, examples=examples.ANALYSES),
)
async def analyse(study_id: Id, sent: JsonBody, api: Api, wait: Wait) -> Response:
    """Queue one method on a stored study. Its options stand beside `method`."""
    return await _queued(api, await api.lane_for(sent)(analyses.analyse, sent, study_id), wait)


@router.post(
    "/v1/simulations",
    **documented(_QUEUED, 429, body=schemas.NEW_SIMULATION, examples=examples.SIMULATIONS),
)
async def simulate(sent: JsonBody, api: Api, wait: Wait) -> Response:
    """Queue an analysis that needs no study."""
    return await _queued(api, await api.lane_for(sent)(analyses.analyse, sent), wait)


@router.get("/v1/analyses", **documented({200: schemas.ANALYSIS_PAGE}))
async def list_analyses(wanted: Annotated[AnalysisFilter, Query()], api: Api) -> Response:
    """List analyses without their results, newest first."""
    return page_reply(await api.run(analyses.find, **dict(wanted)), summary_json)


@router.get("/v1/analyses/{id}", **documented({200: schemas.ANALYSIS}))
async def get_analysis(analysis_id: Id, api: Api, wait: Wait) -> Response:
    """Read an analysis. The id `example` is the evaluation of the AIAG manual's study."""
    analysis = await api.run(analyses.get, analysis_id)
    if wait and not analysis.ended:
        await api.waiter.until_ended(analysis_id, wait)
        analysis = await api.run(analyses.get, analysis_id)
    return json_reply(analysis_json(analysis), headers=None if analysis.ended else POLL_AGAIN)


@router.post("/v1/analyses/{id}/cancel", **documented({200: schemas.ANALYSIS}, 409))
async def cancel_analysis(
    analysis_id: Annotated[str, id_parameter(CANCELLED_EXAMPLE)], api: Api, _sent: NoBody
) -> Response:
    """Stop a queued or running analysis. Cancelling again changes nothing."""
    analysis = await api.run(analyses.cancel, analysis_id)
    api.waiter.tell(analysis_id)
    return json_reply(analysis_json(analysis))


async def _queued(api: State, created: Created, wait: float) -> Response:
    """The reply to a request that queued an analysis, after as long a wait as it asked for."""
    if wait:
        await api.waiter.until_ended(created.id, wait)
    analysis = await api.run(analyses.get, created.id)
    return queued_reply(analysis_json(analysis), created, "analyses", wait, ended=analysis.ended)
