"""The migration fills the register as the service would have, had it stored the same studies."""

from datetime import UTC, datetime, timedelta

from gaugewise.settings import Settings
from gaugewise.store.database import Database
from gaugewise.store.schema import migrate
from tests.support.data import readings_cube, small_study, table_study, variable_study
from tests.support.gauges import evaluated
from tests.support.plant import crossed, insert_plain, released_rows, type1, unique
from tests.support.processes import Server

_SIZES = [2, 4, 6, 8, 10]
_STANDARDS = readings_cube(5, 1, 12, sds=(0, 0, 0, 0.01)) + [[[size]] for size in _SIZES]


def _history(shop):
    """Each study, oldest first, with what became of it."""
    return [
        (crossed("reject", gauge=f"{shop} Straße/1", metadata={"line": {"n": 4.0}}), "judged"),
        (type1(gauge=f"{shop} STRASSE/1"), "judged"),
        (crossed("reject", gauge=f"{shop} mended", characteristic="Bore"), "judged"),
        (crossed("accept", gauge=f"{shop} mended", characteristic="BORE"), "judged"),
        (crossed("reject", gauge=f"{shop} mended", characteristic="Bore"), "archived"),
        (crossed("accept", gauge=f"{shop} waiting"), "judged"),
        (crossed("accept", gauge=f"{shop} waiting"), "stored"),
        (variable_study(_STANDARDS, _SIZES, gauge=f"{shop} scale"), "judged"),
        (small_study(gauge=f"{shop} plug"), "judged"),
        (table_study(gauge=f"{shop} table"), "stored"),
        (crossed("accept"), "judged"),
    ]


def _register(server, shop):
    """What the register says, without ids and times."""
    found = []
    for listed in server.http.get("/v1/gauges", params={"search": shop}).json()["items"]:
        checks = server.http.get(f"/v1/gauges/{listed['name']}").json()["characteristics"]
        facts = [
            (c["characteristic"], c["type"], c["decision"], c["headline"], len(c["history"]))
            for c in checks
        ]
        found.append((listed["name"].removeprefix(f"{shop} "), listed["decision"], facts))
    return found


def test_a_released_database_shows_its_gauges(server, database_url):
    shop, start = unique("shop"), datetime(2024, 1, 1, tzinfo=UTC)
    database = Database(Settings(database_url=database_url).database_url)
    migrate(database, "0002")
    for number, (study, fate) in enumerate(_history(shop)):
        result = None if fate == "stored" else evaluated(study)
        created_at = start + timedelta(days=number)
        rows = released_rows(
            str(number), study, created_at, result=result, archived=fate == "archived"
        )
        with database.write() as connection:
            for table, row in rows.items():
                insert_plain(connection, table, row)
        if fate == "stored":
            server.http.post("/v1/studies", json=study).raise_for_status()
            continue
        analysis = server.finished("/v1/evaluations", study | {"options": {"seed": 1}})
        if fate == "archived":
            server.http.delete(f"/v1/studies/{analysis['study_id']}")
    with Server(workers=0, database_url=database_url) as migrated:
        found = _register(migrated.ready(), shop)
        assert found == _register(server, shop)
        decisions = {name: decision for name, decision, _ in found}
        expected = {"Straße/1": "reject", "mended": "accept", "waiting": "inconclusive"}
        assert decisions.items() >= (expected | {"table": None}).items()
        mended = migrated.http.put(f"/v1/gauges/{shop} mended", json={"interval_days": 10}).json()
        assert mended["due_at"][:10] == "2024-01-14"
        (labelled,) = migrated.http.get("/v1/studies?metadata.line.n=4").json()["items"]
        assert labelled["id"] == "0"
