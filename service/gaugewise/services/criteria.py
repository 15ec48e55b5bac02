"""Store and find criteria, and choose those by which a study is judged."""

import json
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from gaugewise.core.composite import CriteriaName
from gaugewise.core.results import Record
from gaugewise.core.validation import validated
from gaugewise.core.wording import quoted
from gaugewise.errors import ConflictError, NotFoundError
from gaugewise.methods.criteria import BUILT_IN, Criteria, Rules, built_in, named_in, unknown
from gaugewise.services.submissions import Submission
from gaugewise.store import criteria, gauges
from gaugewise.store.database import Database
from gaugewise.store.rows import Row
from gaugewise.studies.identity import checked_name
from gaugewise.studies.kinds import Study

LONGEST_NAME = 100


class CriteriaVersion(Record):
    """One version of a customer's rules."""

    name: str
    version: int
    built_in: bool = False
    created_at: datetime | None = None
    created_by: str | None = None
    attribute: dict[str, Any]
    """The options that it sets for the evaluation of an attribute study."""
    variable: dict[str, Any]


def put(database: Database, name: str, sent: Submission) -> tuple[CriteriaVersion, bool]:
    """The version that holds these rules, and whether it is new. A repeat adds no version."""
    name = checked_name(name, LONGEST_NAME)
    if built_in(name):
        raise ConflictError(
            f"The criteria {quoted(name)} are built in. Store yours under another name.",
            code="built_in_criteria",
        )
    rules = json.dumps(validated(Rules, sent.document).as_given(), sort_keys=True)
    with database.write() as connection:
        row, is_new = criteria.add(connection, name, rules, sent.key)
    return _stored(row), is_new


def get(database: Database, name: str, version: int | None = None) -> CriteriaVersion:
    """One version, by default the latest."""
    name = checked_name(name, LONGEST_NAME)
    if found := built_in(name, version):
        return _built_in(found)
    with database.read() as connection:
        if row := criteria.find(connection, name, version):
            return _stored(row)
        naming = CriteriaName(criteria=name, criteria_version=version)
        raise NotFoundError(unknown(naming, _names(connection)).message)


def latest_versions(database: Database) -> list[CriteriaVersion]:
    """The built-in criteria, then the plant's own by name."""
    with database.read() as connection:
        rows = sorted(criteria.latest_versions(connection), key=lambda row: row["key"])
    return [*map(_built_in, BUILT_IN.values()), *map(_stored, rows)]


class Chooser:
    """Chooses the criteria for the evaluations of one request, and asks for each only once."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._found: dict[CriteriaName, Criteria] = {}
        self._of_gauge: dict[str, str | None] = {}

    def for_evaluation(self, study: Study, given: object, within: str = "") -> Criteria | None:
        """Those that the options name, or else those of the study's gauge, if there are any."""
        if not isinstance(given, dict) or study.description.kind not in Rules.model_fields:
            return None
        naming, gauge = named_in(given, within), study.description.gauge
        if not naming.criteria and gauge:
            if gauge not in self._of_gauge:
                with self._database.read() as connection:
                    self._of_gauge[gauge] = gauges.criteria_of(connection, gauge)
            naming = CriteriaName(criteria=self._of_gauge[gauge])
        return self.named(naming) if naming.criteria else None

    def named(self, naming: CriteriaName) -> Criteria:
        """The criteria of this name, or InvalidInputError."""
        if naming not in self._found:
            self._found[naming] = self._find(naming)
        return self._found[naming]

    def _find(self, naming: CriteriaName) -> Criteria:
        name = checked_name(naming.criteria or "", LONGEST_NAME, "criteria")
        if found := built_in(name, naming.criteria_version):
            return found
        with self._database.read() as connection:
            if row := criteria.find(connection, name, naming.criteria_version):
                return Criteria(row["name"], row["version"], json.loads(row["rules"]))
            raise unknown(naming, _names(connection))


def _names(connection: sa.Connection) -> list[str]:
    return [*BUILT_IN, *(row["name"] for row in criteria.latest_versions(connection))]


def _stored(row: Row) -> CriteriaVersion:
    facts = {name: row[name] for name in ("name", "version", "created_at", "created_by")}
    return CriteriaVersion.model_validate(facts | json.loads(row["rules"]))


def _built_in(found: Criteria) -> CriteriaVersion:
    facts = {"name": found.name, "version": found.version, "built_in": True}
    return CriteriaVersion.model_validate(facts | dict(found.rules))
