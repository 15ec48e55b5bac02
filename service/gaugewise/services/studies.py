"""Store, find and archive studies."""

import json
from typing import Any

from gaugewise.intake.reader import read_file, study_from_file
from gaugewise.services.backend import Backend
from gaugewise.services.submissions import Created, Submission, replay, store_once
from gaugewise.store import studies
from gaugewise.store.rows import Page, Row
from gaugewise.studies import blank
from gaugewise.studies.kinds import Study, study_from_json


def create(backend: Backend, sent: Submission) -> tuple[Created, Row]:
    """Store the study in a JSON body or a file."""
    created = replay(backend, sent)
    if created is None:
        study, _ = read_study(backend, sent)
        created = store_once(backend, sent, studies.add, study, sent.key)
    return created, get(backend, created.id)


def preview(backend: Backend, sent: Submission, *others: str) -> str:
    """As JSON, what would be stored of a file, and its cells with the role of each.

    `others` are fields that are not the study's.
    """
    imported = read_file(sent.data, sent.without("dry_run", *others), backend.settings)
    description = imported.study.description.model_dump(mode="json")
    return json.dumps(description | {"grid": imported.grid().model_dump(mode="json")})


def read_study(backend: Backend, sent: Submission, *others: str) -> tuple[Study, Any]:
    """The checked study, and the options that a JSON file holds beside it."""
    if sent.form is None:
        return study_from_json(sent.without(*others), backend.settings), {}
    return study_from_file(sent.data, sent.without("dry_run", *others), backend.settings)


def get(backend: Backend, study_id: str) -> Row:
    """A study without its data."""
    with backend.database.read() as connection:
        return studies.get(connection, study_id)


def load(backend: Backend, study_id: str) -> Study:
    """A study with its data."""
    with backend.database.read() as connection:
        return studies.load(connection, study_id)


def find(backend: Backend, /, **wanted: Any) -> Page:
    """One page of studies, newest first."""
    with backend.database.read() as connection:
        return studies.page(connection, **wanted)


def archive(backend: Backend, study_id: str) -> None:
    """Hide a study from lists."""
    with backend.database.write() as connection:
        studies.archive(connection, study_id)


def blank_sheet(backend: Backend, design: blank.BlankSheet) -> bytes:
    """An xlsx sheet for a study that is yet to be run."""
    return blank.blank_sheet(design, backend.settings)
