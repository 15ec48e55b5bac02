"""The gauge register and the index of metadata, filled from the studies that are stored.

A migration must do the same in every later release, so the rules for keys are written out here.
A test compares its outcome with what the service would have stored.
"""

import hashlib
import json
import unicodedata

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

TIME = sa.DateTime(timezone=True)
DECISIONS = ("accept", "marginal", "inconclusive", "reject")
AT_A_TIME = 500

studies = sa.table(
    "studies",
    *map(sa.column, ["id", "description"]),
    sa.column("created_at", TIME),
    sa.column("archived_at", TIME),
)
study_data = sa.table("study_data", sa.column("study_id"), sa.column("csv", sa.LargeBinary))
analyses = sa.table(
    "analyses",
    *map(sa.column, ["id", "study_id", "method", "status", "result"]),
    sa.column("created_at", TIME),
)


def upgrade() -> None:
    gauges, entries, checks, index = _create_tables()
    connection, known = op.get_bind(), set()
    for rows in _studies_in_order(connection):
        new_gauges, new_entries, keys = [], [], []
        for row in rows:
            study = json.loads(row.description)
            keys += [{"key": key, "study_id": row.id} for key in _metadata_keys(study["metadata"])]
            if not study["gauge"]:
                continue
            if (key := _name_key(study["gauge"])) not in known:
                known.add(key)
                own = {"key": key, "name": study["gauge"], "created_at": row.created_at}
                new_gauges.append(own | {"retired": False, "metadata": "{}", "place": _place(None)})
            new_entries.append(_entry(connection, row, study))
        for table, values in ((gauges, new_gauges), (entries, new_entries), (index, keys)):
            if values:
                connection.execute(table.insert(), values)
    _point_checks(connection, entries, checks)
    for key in known:
        _sum_up(connection, gauges, entries, checks, key)


def _create_tables():
    gauges = op.create_table(
        "gauges",
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("interval_days", sa.Integer),
        sa.Column("criteria", sa.Text),
        sa.Column("retired", sa.Boolean, nullable=False),
        sa.Column("decision", sa.Text),
        sa.Column("last_studied_at", TIME),
        sa.Column("due_at", TIME),
        sa.Column("place", sa.Text, nullable=False),
        sa.Column("metadata", sa.Text, nullable=False),
    )
    op.create_index("gauges_in_order", "gauges", ["place", "key"])
    op.create_index("gauges_by_decision", "gauges", ["decision", "place", "key"])
    entries = op.create_table(
        "gauge_studies",
        sa.Column("study_id", sa.Text, sa.ForeignKey("studies.id"), primary_key=True),
        sa.Column("gauge_key", sa.Text, nullable=False),
        sa.Column("check_key", sa.Text),
        sa.Column("characteristic", sa.Text),
        sa.Column("type", sa.Text),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("studied_at", TIME, nullable=False),
        sa.Column("studied_on", sa.Date, nullable=False),
        sa.Column("analysis_id", sa.Text),
        sa.Column("evaluated_at", TIME),
        sa.Column("decision", sa.Text),
        sa.Column("headline", sa.Text),
        sa.Column("criteria", sa.Text),
        sa.Column("departures", sa.Text),
    )
    op.create_index("gauge_studies_by_gauge", "gauge_studies", ["gauge_key"])
    op.create_index(
        "gauge_studies_by_check", "gauge_studies", ["check_key", "studied_on", "created_at"]
    )
    checks = op.create_table(
        "gauge_checks",
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("gauge_key", sa.Text, nullable=False),
        sa.Column("latest_id", sa.Text),
        sa.Column("judged_id", sa.Text),
    )
    op.create_index("gauge_checks_by_gauge", "gauge_checks", ["gauge_key"])
    index = op.create_table(
        "study_metadata",
        sa.Column("study_id", sa.Text, sa.ForeignKey("studies.id"), primary_key=True),
        sa.Column("key", sa.Text, primary_key=True),
    )
    op.create_index("study_metadata_by_key", "study_metadata", ["key", "study_id"])
    return gauges, entries, checks, index


def _studies_in_order(connection):
    order = studies.c.created_at, studies.c.id
    query = first = studies.select().order_by(*order).limit(AT_A_TIME)
    while rows := connection.execute(query).all():
        yield rows
        query = first.where(sa.tuple_(*order) > (rows[-1].created_at, rows[-1].id))


def _entry(connection, row, study):
    """Earlier studies have no `performed_on`, so each counts from its creation."""
    type = _type(connection, row.id, study)
    names = _name_key(study["gauge"]), _name_key(study["characteristic"] or "")
    created = row.created_at
    return _verdict(connection, row.id) | {
        "study_id": row.id,
        "gauge_key": names[0],
        "check_key": _digest(*names, type) if type and not row.archived_at else None,
        "characteristic": study["characteristic"],
        "type": type,
        "created_at": created,
        "studied_at": created,
        "studied_on": (created - created.utcoffset() if created.tzinfo else created).date(),
    }


def _type(connection, study_id, study):
    if study["kind"] != "variable":
        return "attribute" if study["kind"] == "attribute" else None
    if study["design"]["parts"] == 1:
        return "type1"
    if study["design"]["appraisers"] == 1:
        data = connection.scalar(
            sa.select(study_data.c.csv).where(study_data.c.study_id == study_id)
        )
        if b"reference_value" in data[: data.index(b"\r\n")].split(b","):
            return "linearity"
    return "gauge_rr"


# Adding '' keeps the planner to the index by study. One result is in memory at a time.
_LATEST_EVALUATION = (
    sa.select(analyses.c.id, analyses.c.created_at, analyses.c.result)
    .where(analyses.c.study_id == sa.bindparam("study"))
    .where(
        analyses.c.method.concat("") == "evaluation", analyses.c.status.concat("") == "succeeded"
    )
    .order_by(analyses.c.created_at.desc())
    .limit(1)
)


def _verdict(connection, study_id):
    row = connection.execute(_LATEST_EVALUATION, {"study": study_id}).first()
    if row is None:
        return dict.fromkeys(["analysis_id", "evaluated_at", "decision", "headline"])
    verdict = json.loads(row.result)["verdict"]
    reasons = verdict["reasons"]
    deciding = (reason for reason in reasons if reason["decision"] == verdict["decision"])
    headline = next((reason for reason in deciding if reason["value"] is not None), reasons[0])
    return {
        "analysis_id": row.id,
        "evaluated_at": row.created_at,
        "decision": verdict["decision"],
        "headline": json.dumps(headline),
    }


def _point_checks(connection, entries, checks):
    counted = sa.select(entries.c.check_key, entries.c.gauge_key).where(entries.c.check_key != "")
    connection.execute(checks.insert().from_select(["key", "gauge_key"], counted.distinct()))
    latest = (
        sa.select(entries.c.study_id)
        .where(entries.c.check_key == checks.c.key)
        .order_by(entries.c.studied_on.desc(), entries.c.created_at.desc())
        .limit(1)
    )
    judged = latest.where(entries.c.decision.is_not(None))
    connection.execute(
        checks.update().values(
            latest_id=latest.scalar_subquery(), judged_id=judged.scalar_subquery()
        )
    )


def _sum_up(connection, gauges, entries, checks, key):
    pointed = entries.c.study_id.in_([checks.c.latest_id, checks.c.judged_id])
    query = sa.select(entries.c.decision, entries.c.studied_at).join(checks, pointed)
    rows = connection.execute(query.where(checks.c.gauge_key == key)).all()
    decision = None
    if any(row.decision for row in rows):
        decision = max((row.decision or "inconclusive" for row in rows), key=DECISIONS.index)
    values = {
        "decision": decision,
        "last_studied_at": max((row.studied_at for row in rows), default=None),
        "place": _place(decision),
    }
    connection.execute(gauges.update().where(gauges.c.key == key), values)


def _place(decision):
    rank = len(DECISIONS) - DECISIONS.index(decision or "inconclusive")
    return f"{int(decision != 'reject')}{'9' * 14}{rank}"


def _name_key(name):
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", name.strip()).casefold())


def _metadata_keys(metadata, path=""):
    keys = set()
    for name, value in metadata.items():
        if isinstance(value, dict):
            keys |= _metadata_keys(value, f"{path}{name}.")
            continue
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, str):
                keys.add(_digest(path + name, each))
            elif isinstance(each, int | float):
                keys.add(_digest(path + name, json.dumps(each).removesuffix(".0")))
    return keys


def _digest(*texts):
    return hashlib.sha256(json.dumps(texts).encode()).hexdigest()[:32]
