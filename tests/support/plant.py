"""Studies of a plant's gauges, whose verdicts are known from how they were made."""

import json
import uuid

import sqlalchemy as sa

from gaugewise.store import tables
from gaugewise.store.packing import PackedBytes, PackedText
from tests.support.data import checked, readings_cube, variable_study

# The gauge's share of the study variation is about 3%, 20% and 70%.
_NOISE = {"accept": 0.03, "marginal": 0.2, "reject": 1.0}
_PLAIN = {PackedText: sa.Text, PackedBytes: sa.LargeBinary}


def unique(name):
    """A name that no other test on a shared server has."""
    return f"{name}-{uuid.uuid4().hex[:8]}"


def crossed(decision, seed=1, **fields):
    """A 10 x 3 x 3 study that the manual's limits give this decision."""
    errors = readings_cube(seed=seed, sds=(0, 0, 0, _NOISE[decision]))
    sizes = [[[(part - 4.5) / 3]] for part in range(10)]
    return variable_study((errors + sizes).round(5), **fields)


def type1(**fields):
    """A type 1 study of a gauge that is far better than its tolerance needs."""
    cube = (10 + readings_cube(1, 1, 50, sds=(0, 0, 0, 0.001))).round(5)
    return variable_study(cube, references=[10], lower_limit=9.8, upper_limit=10.2, **fields)


def characteristics(*decisions, **fields):
    """A study for each decision, called C1, C2 and so on."""
    return [
        crossed(decision, seed=number, characteristic=f"C{number}", **fields)
        for number, decision in enumerate(decisions, 1)
    ]


def insert_plain(connection, table, rows):
    """As schema 0002 stored them, without compression."""
    columns = [sa.column(c.name, _PLAIN.get(type(c.type), c.type)) for c in table.c]
    connection.execute(sa.table(table.name, *columns).insert(), rows)


def released_rows(name, document, created_at, *, result=None, archived=False):
    """By table, the rows that schema 0002 has of a study, and of its evaluation if it has one."""
    study, stamp = checked(document), {"id": name, "created_at": created_at}
    about = study.description
    described = {"kind": about.kind, "gauge": about.gauge, "description": about.model_dump_json()}
    rows = {
        tables.studies: stamp | described | {"archived_at": created_at if archived else None},
        tables.study_data: {"study_id": name, "csv": study.data},
    }
    if result:
        ended = {"status": "succeeded", "progress": 1, "decision": result["verdict"]["decision"]}
        asked = {"study_id": name, "method": "evaluation", "queue": "short", "options": "{}"}
        stored = {"engine_version": "1.0.0", "result": json.dumps(result)}
        rows[tables.analyses] = stamp | ended | asked | stored
    return rows
