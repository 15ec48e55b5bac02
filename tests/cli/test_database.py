"""The commands that open the database."""

import json
import shutil
import sqlite3
import threading
from contextlib import closing

import pytest

from gaugewise.errors import SetupError
from gaugewise.settings import load_settings
from tests.support.data import small_study
from tests.support.processes import Server, eventually, run


def test_keys_name_their_database_and_say_when_it_is_new(tmp_path):
    first, second = (run("keys", "create", name, cwd=tmp_path) for name in ("mes", "audit"))
    assert first.stdout.startswith("gw_")
    assert len(first.stdout.split()) == 1
    assert str(tmp_path / "gaugewise.db") in first.stderr
    assert str(tmp_path / "gaugewise.db") in second.stderr
    assert ("is new" in first.stderr, "is new" in second.stderr) == (True, False)


@pytest.mark.parametrize("command", [("keys", "revoke", "mes"), ("backup", "copy.db")])
def test_in_the_wrong_folder_no_database_is_made(tmp_path, command):
    done = run(*command, cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert f"no database at {tmp_path}" in done.stderr


@pytest.mark.parametrize("password", ["se@cret9", "a@b:cret9", "a@b/cret9", "a@b?cret9"])
def test_no_part_of_a_misread_password_is_shown(monkeypatch, password):
    monkeypatch.setenv("GAUGEWISE_DATABASE_URL", f"postgresql://me:{password}@127.0.0.1/plant")
    with pytest.raises(SetupError, match="%40") as refused:
        load_settings()
    assert "cret9" not in str(refused.value)


@pytest.mark.parametrize(
    "address",
    [
        "me:se%40cret@127.0.0.1:5432/plant",
        "me:p/w?d:#@[::1]/plant?sslmode=require",
        "me@corp:secret@127.0.0.1/plant",
        "/plant?host=/run/postgresql",
        "me:secret@/plant?host=a:5432&host=b:5432&target_session_attrs=read-write",
    ],
)
def test_addresses_that_are_read_rightly_are_accepted(monkeypatch, address):
    monkeypatch.setenv("GAUGEWISE_DATABASE_URL", f"postgresql://{address}")
    assert load_settings().database_url.endswith(address)


@pytest.mark.thorough
def test_a_backup_taken_under_load_restores_with_its_unfinished_analyses(tmp_path):
    acknowledged, enough = [], threading.Event()
    (restored := tmp_path / "restored").mkdir()

    def post(server):
        while not enough.wait(0.05):
            acknowledged.append(server.http.post("/v1/evaluations", json=small_study()).json())

    with Server(cwd=tmp_path, worker_timeout_seconds=2) as server:
        (load := threading.Thread(target=post, args=[server.ready()])).start()
        try:
            before = eventually(lambda: len(acknowledged) > 10 and list(acknowledged))
            done = run("backup", "copy.db", cwd=tmp_path)
        finally:
            enough.set()
            load.join()
        assert done.returncode == 0, done.stderr
        assert "replaces nothing" in run("backup", "copy.db", cwd=tmp_path).stderr
    shutil.move(tmp_path / "copy.db", restored / "gaugewise.db")
    with closing(sqlite3.connect(restored / "gaugewise.db")) as copy:
        assert copy.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    with Server(cwd=restored, worker_timeout_seconds=2) as server:
        listed = json.loads(server.ready().http.get("/v1/analyses?limit=1000").content)["items"]
        assert {each["id"] for each in before} <= {each["id"] for each in listed}
        assert {server.analysis(each["id"], 60)["decision"] for each in listed} == {"marginal"}
