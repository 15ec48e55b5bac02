import pytest
import sqlalchemy as sa

from gaugewise.settings import Settings
from gaugewise.store.database import Database
from tests.support.data import small_study
from tests.support.processes import Server, free_port, run


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "plant.example"}, 403),
        ({"Host": "localhost.plant.example"}, 403),
        ({"Origin": "http://plant.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 200),
    ],
)
def test_without_keys_only_local_callers_are_served(any_server, headers, status):
    assert any_server.http.get("/v1/studies", headers=headers).status_code == status
    assert any_server.http.get("/health/live", headers=headers).status_code == 200


def test_without_keys_the_service_stays_on_loopback(tmp_path):
    refused = run("serve", "--host", "0.0.0.0", "--port", free_port(), cwd=tmp_path)
    assert refused.returncode == 2
    assert "GAUGEWISE_ALLOW_ANONYMOUS" in refused.stderr


def test_keys_from_creation_to_revocation(database_url):
    def keys(*arguments):
        return run("keys", *arguments, database_url=database_url)

    with Server(workers=0, database_url=database_url) as server:

        def call(key, method="GET", path="/v1/studies", **headers):
            body = small_study() if method == "POST" else None
            return server.http.request(
                method, path, json=body, headers={"Authorization": f"Bearer {key}"} | headers
            )

        assert server.ready().http.get("/v1/studies").status_code == 200
        writer, reader = (
            keys("create", "mes").stdout.strip(),
            keys("create", "audit", "--read-only").stdout.strip(),
        )
        for path in ("/v1/studies", "/metrics", "/v1/unknown"):
            reply = server.http.get(path)
            assert (reply.status_code, reply.headers["www-authenticate"]) == (401, "Bearer")
        assert [server.http.get(path).status_code for path in ("/", "/docs", "/health/ready")] == [
            200
        ] * 3
        assert call("gw_wrong").json()["code"] == "invalid_key"
        assert call(reader, Host="plant.example").status_code == 200
        assert call(reader, "POST").json()["code"] == "read_only_key"
        assert call(writer, "POST", **{"X-Request-Id": "order-7"}).json()["created_by"] == "mes"
        assert keys("revoke", "mes").returncode == keys("revoke", "audit").returncode == 0
        assert call(writer).status_code == server.http.get("/v1/studies").status_code == 401
        assert keys("list").stdout.count("revoked") == 2
        assert server.terminate() == 0
        assert writer not in server.log
        logged = next(entry for entry in server.entries() if entry.get("request_id") == "order-7")
        assert (logged["status"], logged["key_name"]) == (201, "mes")
    with Database(Settings(database_url=database_url).database_url).read() as connection:
        assert writer not in str(connection.execute(sa.text("SELECT * FROM keys")).all())
