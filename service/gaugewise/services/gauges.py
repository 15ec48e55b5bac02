"""The gauge register: which gauges have failed, and which are due for a study."""

import json
from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any

from pydantic import Field

from gaugewise.core.composite import CriteriaName
from gaugewise.core.options import Strict
from gaugewise.core.results import DECISIONS, Decision, Reason, Record
from gaugewise.core.validation import validated
from gaugewise.core.wording import printable
from gaugewise.services.criteria import LONGEST_NAME, Chooser
from gaugewise.services.submissions import Submission
from gaugewise.store import gauges, register
from gaugewise.store.database import Database
from gaugewise.store.rows import Row
from gaugewise.store.tables import now
from gaugewise.studies.identity import StudyType, checked_name
from gaugewise.studies.schemas import Metadata

LONGEST_GAUGE_NAME = 200
USUAL_HISTORY = 50


class GaugeSettings(Strict):
    """What a plant says about a gauge. A field that is left out keeps its value."""

    interval_days: Annotated[int, Field(ge=1, le=36_500)] | None = None
    """How long a study stays current."""
    criteria: Annotated[str, Field(min_length=1, max_length=LONGEST_NAME)] | None = None
    """For its evaluations from now on, unless one names others."""
    retired: bool = False
    """A retired gauge is never due, and stands last in the register."""
    metadata: Metadata = Field(default_factory=dict)
    """The caller's own keys, returned as given."""


class GaugeSummary(Record):
    """A gauge in the register."""

    name: str
    decision: Decision | None
    """The worst over the latest study of each characteristic and type; null before any verdict."""
    last_studied_at: datetime | None
    due_at: datetime | None
    """`interval_days` after the oldest of those latest studies."""
    overdue: bool
    """Whether `due_at` has passed, or the gauge has an interval and no study."""
    interval_days: int | None
    criteria: str | None
    retired: bool
    metadata: dict[str, Any]


class GaugePage(Record):
    """One page of the register."""

    items: list[GaugeSummary]
    next_cursor: str | None


class JudgedStudy(Record):
    """A study with the verdict of its latest evaluation."""

    study_id: str
    analysis_id: str | None
    studied_at: datetime
    """Its `performed_on`, or else the time at which it was stored."""
    decision: Decision | None
    headline: Reason | None
    """The finding that decided, with its figure and limit."""
    criteria: str | None
    departures: dict[str, Any] | None
    """The evaluation's options that differ from its criteria's."""


class GaugeCharacteristic(JudgedStudy):
    """The latest study of one characteristic and type."""

    characteristic: str | None
    type: StudyType
    due_at: datetime | None
    unjudged_study_id: str | None
    """The latest study, if it has no verdict. `decision` is then inconclusive at best."""
    history: list[JudgedStudy]
    """Oldest first."""


class Gauge(GaugeSummary):
    """A gauge with its studies."""

    characteristics: list[GaugeCharacteristic]
    """Worst first."""


def put(database: Database, name: str, sent: Submission) -> Gauge:
    """Set a gauge's own fields, before or after its first study."""
    name = checked_name(name, LONGEST_GAUGE_NAME)
    values = validated(GaugeSettings, sent.document).model_dump(exclude_unset=True)
    if values.get("criteria"):
        values["criteria"] = Chooser(database).named(CriteriaName(criteria=values["criteria"])).name
    if "metadata" in values:
        values["metadata"] = json.dumps(values["metadata"])
    with database.write() as connection:
        gauges.put(connection, name, values)
    return get(database, name)


def get(database: Database, name: str, history: int = USUAL_HISTORY) -> Gauge:
    """A gauge, with up to `history` studies of each characteristic and type."""
    with database.read() as connection:
        row = gauges.get(connection, checked_name(name, LONGEST_GAUGE_NAME))
        checks = gauges.checks(connection, row["key"])
        histories = gauges.histories(connection, row["key"], history)
    found = [_characteristic(row, check, histories[check["key"]]) for check in checks]
    found.sort(
        key=lambda each: (
            -DECISIONS.index(each.decision or "inconclusive"),
            each.characteristic or "",
            each.type,
        )
    )
    return Gauge(**dict(_summary(row)), characteristics=found)


def find(database: Database, /, **wanted: Any) -> GaugePage:
    """One page of the register: rejected gauges first, then by the day on which they are due."""
    with database.read() as connection:
        page = gauges.page(connection, **wanted)
    return GaugePage(items=[_summary(row) for row in page.rows], next_cursor=page.next_cursor)


def every_gauge(
    database: Database, search: str | None, decision: Decision | None
) -> Iterator[GaugeSummary]:
    """The whole register, in the order of its pages."""
    wanted = {"search": search and printable(search), "decision": decision, "limit": 1000}
    cursor = None
    while True:
        page = find(database, **wanted, due_before=None, retired=None, cursor=cursor)
        yield from page.items
        if not (cursor := page.next_cursor):
            return


def _summary(row: Row) -> GaugeSummary:
    if row["due_at"]:
        overdue = row["due_at"] < now()
    else:
        overdue = row["interval_days"] is not None and not row["retired"]
    own = {"overdue": overdue, "metadata": json.loads(row["metadata"])}
    return GaugeSummary.model_validate(dict(row) | own)


def _characteristic(gauge: Row, check: Row, history: list[Row]) -> GaugeCharacteristic:
    own = {
        "decision": register.check_decision(check["decision"], bool(check["unjudged_study_id"])),
        "due_at": register.due(check["studied_at"], gauge["interval_days"], gauge["retired"]),
        "history": [_parsed(row) for row in history],
    }
    return GaugeCharacteristic.model_validate(_parsed(check) | own)


def _parsed(row: Row) -> dict[str, Any]:
    return dict(row) | {
        name: json.loads(row[name] or "null") for name in ("headline", "departures")
    }
