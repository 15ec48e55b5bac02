"""Keeps the gauge register true, inside the transactions that store studies and verdicts.

A check is one characteristic and type of study of a gauge. Each check points to its latest study,
and each gauge's row sums up its checks, so that a page of the register reads no study.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import UTC, datetime, time, timedelta
from typing import Any

import sqlalchemy as sa

from gaugewise.core.results import DECISIONS, Decision
from gaugewise.core.verdicts.overall import overall
from gaugewise.store.database import upsert
from gaugewise.store.rows import Row
from gaugewise.store.tables import gauge_checks, gauge_studies, gauges, now
from gaugewise.studies.identity import check_key, name_key, study_type
from gaugewise.studies.kinds import Study

LATEST_FIRST = gauge_studies.c.studied_on.desc(), gauge_studies.c.created_at.desc()
latest, judged = gauge_studies.alias("latest"), gauge_studies.alias("judged")
CHECKS = gauge_checks.join(latest, latest.c.study_id == gauge_checks.c.latest_id).outerjoin(
    judged, judged.c.study_id == gauge_checks.c.judged_id
)
"""Each check that has a study, with its latest study and its latest one with a verdict."""
COUNTS_FROM = sa.func.coalesce(judged.c.studied_at, latest.c.studied_at)
"""A study without a verdict does not put off the day on which its check is due."""
AWAITS_VERDICT = latest.c.decision.is_(None)


def enter(connection: sa.Connection, studies: Iterable[tuple[str, datetime, Study]]) -> None:
    """Add new studies, given by id, time of creation and content, to their gauges."""
    names: dict[str, str] = {}
    entries = []
    for study_id, created_at, study in studies:
        if gauge := study.description.gauge:
            names.setdefault(name_key(gauge), gauge)
            entries.append(_entry(study_id, created_at, study, gauge))
    if not entries:
        return
    for key in sorted(names):
        lock(connection, names[key])
    connection.execute(gauge_studies.insert(), entries)
    if checks := [entry for entry in entries if entry["check_key"]]:
        rows = [{"key": entry["check_key"], "gauge_key": entry["gauge_key"]} for entry in checks]
        connection.execute(upsert(connection, gauge_checks).on_conflict_do_nothing(), rows)
    _refresh(connection, entries)


def withdraw(connection: sa.Connection, study_id: str) -> None:
    """Stop counting a study that has been archived."""
    if entries := _locked_entries(connection, [study_id]):
        this = gauge_studies.c.study_id == study_id
        connection.execute(gauge_studies.update().where(this), {"check_key": None})
        _refresh(connection, entries)


def record(connection: sa.Connection, evaluations: Collection[Row]) -> None:
    """Give studies the verdicts of evaluations that have just succeeded."""
    by_study = {row["study_id"]: row for row in evaluations}
    if not (entries := _locked_entries(connection, by_study)):
        return
    # The one that was asked for last counts, whichever ends last.
    asked = gauge_studies.c.evaluated_at
    update = gauge_studies.update().where(
        gauge_studies.c.study_id == sa.bindparam("study"),
        asked.is_(None) | (asked <= sa.bindparam("asked")),
    )
    verdicts = [
        {"study": row["study_id"], "asked": row["created_at"], "evaluated_at": row["created_at"]}
        | {"analysis_id": row["id"]}
        | {name: row[name] for name in ("decision", "headline", "criteria", "departures")}
        for row in (by_study[entry["study_id"]] for entry in entries)
    ]
    connection.execute(update, verdicts)
    _refresh(connection, entries)


def lock(connection: sa.Connection, name: str) -> None:
    """Create a gauge if it is new, and keep other transactions from it until this one ends."""
    fresh = {"key": name_key(name), "name": name, "created_at": now(), "retired": False}
    insert = upsert(connection, gauges).on_conflict_do_update(
        index_elements=["key"], set_={"retired": gauges.c.retired}
    )
    connection.execute(insert, fresh | {"metadata": "{}", "place": ""})


def sum_up(connection: sa.Connection, key: str) -> None:
    """Work out a locked gauge's decision, dates and place in the register from its checks."""
    this = gauges.c.key == key
    gauge = connection.execute(gauges.select().where(this)).one()
    groups = connection.execute(_SUMMARY, {"gauge": key}).all()
    decision = overall(check_decision(group.decision, group.awaits) for group in groups)
    oldest = min((group.oldest for group in groups), default=None)
    due_at = due(oldest, gauge.interval_days, gauge.retired)
    # A gauge that has an interval and has never been studied stands among the overdue.
    urgent_from = due_at or (gauge.created_at if gauge.interval_days else None)
    values = {
        "decision": decision,
        "last_studied_at": max((group.newest for group in groups), default=None),
        "due_at": due_at,
        "place": _place(decision, urgent_from, gauge.retired),
    }
    connection.execute(gauges.update().where(this), values)


def check_decision(last_verdict: Decision | None, awaits_verdict: bool) -> Decision | None:
    """A newer study without a verdict neither hides a reject nor leaves an accept standing."""
    return overall([last_verdict, None]) if awaits_verdict else last_verdict


def due(counts_from: datetime | None, interval_days: int | None, retired: bool) -> datetime | None:
    """When the next study is due."""
    if counts_from is None or interval_days is None or retired:
        return None
    return counts_from + timedelta(days=interval_days)


def _place(decision: Decision | None, due_at: datetime | None, retired: bool) -> str:
    """Digits that sort rejected gauges first and retired ones last, then by date and decision."""
    group = 2 if retired else int(decision != "reject")
    when = f"{due_at.year:04}{due_at:%m%d%H%M%S}" if due_at else "9" * 14
    return f"{group}{when}{len(DECISIONS) - DECISIONS.index(decision or 'inconclusive')}"


def _entry(study_id: str, created_at: datetime, study: Study, gauge: str) -> dict[str, Any]:
    description, type = study.description, study_type(study)
    studied_at = created_at
    if performed_on := getattr(description, "performed_on", None):
        # A mistyped year must not hide every later study.
        studied_at = min(datetime.combine(performed_on, time(), UTC), created_at)
    return {
        "study_id": study_id,
        "gauge_key": name_key(gauge),
        "check_key": type and check_key(gauge, description.characteristic, type),
        "characteristic": description.characteristic,
        "type": type,
        "created_at": created_at,
        "studied_at": studied_at,
        "studied_on": studied_at.date(),
    }


def _locked_entries(connection: sa.Connection, study_ids: Collection[str]) -> list[Row]:
    columns = gauge_studies.c
    query = sa.select(columns.study_id, columns.gauge_key, columns.check_key)
    entries = list(connection.execute(query.where(columns.study_id.in_(study_ids))).mappings())
    if entries and connection.dialect.name == "postgresql":
        # One by one in Python's order, as `enter` does, so that no two transactions deadlock.
        for key in sorted({entry["gauge_key"] for entry in entries}):
            connection.execute(sa.select(gauges.c.key).where(gauges.c.key == key).with_for_update())
    return entries


def _refresh(connection: sa.Connection, entries: Iterable[Mapping[Any, Any]]) -> None:
    touched: dict[str, set[str]] = defaultdict(set)
    for entry in entries:
        touched[entry["gauge_key"]].update(filter(None, [entry["check_key"]]))
    for key, checks in touched.items():
        connection.execute(_REPOINT, {"checks": list(checks)})
        sum_up(connection, key)


def _latest_study(*conditions: Any) -> Any:
    own = gauge_studies.c.check_key == gauge_checks.c.key
    query = sa.select(gauge_studies.c.study_id).where(own, *conditions)
    return query.order_by(*LATEST_FIRST).limit(1).scalar_subquery()


_REPOINT = (
    gauge_checks.update()
    .where(gauge_checks.c.key.in_(sa.bindparam("checks", expanding=True)))
    .values(
        latest_id=_latest_study(), judged_id=_latest_study(gauge_studies.c.decision.is_not(None))
    )
)
_SUMMARY = (
    sa.select(
        judged.c.decision,
        AWAITS_VERDICT.label("awaits"),
        sa.func.min(COUNTS_FROM).label("oldest"),
        sa.func.max(latest.c.studied_at).label("newest"),
    )
    .select_from(CHECKS)
    .where(gauge_checks.c.gauge_key == sa.bindparam("gauge"))
    .group_by(judged.c.decision, AWAITS_VERDICT)
)
