"""Queue, follow and cancel analyses."""

from contextlib import suppress
from typing import Any, NamedTuple

import sqlalchemy as sa

from gaugewise.errors import ConflictError, InvalidInputError
from gaugewise.jobs.queues import Queues
from gaugewise.jobs.webhooks import checked_url
from gaugewise.methods.plan import Plan, make_plan
from gaugewise.services import studies as study_service
from gaugewise.services.backend import Backend
from gaugewise.services.criteria import Chooser
from gaugewise.services.submissions import Created, Submission, replay, store_once
from gaugewise.store import analyses, batches, studies
from gaugewise.store.analyses import Status as Status
from gaugewise.store.database import UNAVAILABLE
from gaugewise.store.keys import Key
from gaugewise.store.rows import Page, Row
from gaugewise.store.tables import new_id
from gaugewise.studies.kinds import Study

_OWN_FIELDS = ("options", "webhook_url")
OWN_FORM_FIELDS = (*_OWN_FIELDS, "policy", "criteria")
_IDS_A_QUERY = 500


class Analysis(NamedTuple):
    """An analysis with its result, and its study unless it is a simulation."""

    row: Row
    study: Row | None

    @property
    def ended(self) -> bool:
        """Whether it is in a final state."""
        return self.row["status"] not in analyses.UNFINISHED


def evaluate(backend: Backend, sent: Submission) -> Created:
    """Store the study in a JSON body or a file, and queue its evaluation."""
    if earlier := replay(backend, sent):
        return earlier
    own = _OWN_FIELDS if sent.form is None else OWN_FORM_FIELDS
    study, options = study_service.read_study(backend, sent, *own)
    if sent.document.get("policy") and (kind := study.description.kind) != "attribute":
        message = f"`policy` is for attribute studies, and this is a {kind} study."
        raise InvalidInputError(message, field="policy")
    options = evaluation_options(study, sent, options)
    criteria = Chooser(backend.database).for_evaluation(study, options, "options")
    plan = make_plan(
        study, "evaluation", options, backend.settings, within="options", criteria=criteria
    )
    url = checked_url(sent.document.get("webhook_url"), backend.settings)
    created = store_once(backend, sent, _add_both, backend.queues, study, plan, sent.key, url)
    backend.wake_worker()
    return created


def preview_evaluation(backend: Backend, sent: Submission) -> str:
    """As JSON, the study that `evaluate` would store of a file."""
    return study_service.preview(backend, sent, *OWN_FORM_FIELDS)


def analyse(backend: Backend, sent: Submission, study_id: str | None = None) -> Created:
    """Queue one method on a stored study, or a simulation if no study is named."""
    if earlier := replay(backend, sent):
        return earlier
    study = None if study_id is None else study_service.load(backend, study_id)
    options = sent.without("method", "webhook_url")
    method, criteria = sent.document.get("method"), None
    if study and method == "evaluation":
        criteria = Chooser(backend.database).for_evaluation(study, options)
    plan = make_plan(study, method, options, backend.settings, criteria=criteria)
    url = checked_url(sent.document.get("webhook_url"), backend.settings)
    created = store_once(backend, sent, backend.queues.submit, plan, study_id, sent.key, url)
    backend.wake_worker()
    return created


def get(backend: Backend, analysis_id: str) -> Analysis:
    """An analysis as it stands."""
    with backend.database.read() as connection:
        row = analyses.get(connection, analysis_id)
        return Analysis(row, studies.get(connection, row["study_id"]) if row["study_id"] else None)


def find(backend: Backend, /, **wanted: Any) -> Page:
    """One page of analyses without their results, newest first."""
    with backend.database.read() as connection:
        return analyses.page(connection, **wanted)


def cancel(backend: Backend, analysis_id: str) -> Analysis:
    """Stop a queued or running analysis. Cancelling again changes nothing."""
    with backend.database.write() as connection:
        analyses.get(connection, analysis_id, with_result=False)
        backend.queues.finish(connection, analysis_id, analyses.Outcome("cancelled"))
        status = analyses.get(connection, analysis_id, with_result=False)["status"]
        if status != "cancelled":
            raise ConflictError(f"The analysis has already {status}.", code="already_finished")
    return get(backend, analysis_id)


def ended(backend: Backend, ids: list[str]) -> list[str]:
    """Those of the analyses and batches that have ended; none while the database is away."""
    found = []
    with suppress(*UNAVAILABLE), backend.database.read() as connection:
        for start in range(0, len(ids), _IDS_A_QUERY):
            some = ids[start : start + _IDS_A_QUERY]
            found += analyses.ended(connection, some) + batches.ended(connection, some)
    return found


def evaluation_options(study: Study, sent: Submission, from_file: Any) -> Any:
    """The request's `options` replace a JSON file's; a form's `criteria` and `policy` join them."""
    given = sent.document.get("options")
    options = from_file if given is None else given
    for name in ("criteria", "policy") if study.description.kind == "attribute" else ("criteria",):
        if (value := sent.document.get(name)) and isinstance(options, dict):
            if given and given.get(name, value) != value:
                message = f"`{name}` and `options.{name}` differ. Give one of them."
                raise InvalidInputError(message, field=name)
            options = options | {name: value}
    return options


def _add_both(
    connection: sa.Connection,
    analysis_id: str,
    queues: Queues,
    study: Study,
    plan: Plan,
    key: Key | None,
    webhook_url: str | None,
) -> None:
    studies.add(connection, study_id := new_id(), study, key)
    queues.submit(connection, analysis_id, plan, study_id, key, webhook_url)
