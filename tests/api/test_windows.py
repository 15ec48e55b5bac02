"""What a simulation can show of Windows: its registry's media types, and no fork."""

import pytest

from tests.support.data import small_study
from tests.support.processes import Server

_AS_ON_WINDOWS = """
import asyncio, mimetypes, threading
from gaugewise.runtime import starting

mimetypes.add_type("text/plain", ".js")
starting.CAN_FORK = False

class Proactor(asyncio.DefaultEventLoopPolicy):
    def new_event_loop(self):
        if threading.current_thread() is threading.main_thread():
            raise OSError("The default loop cannot take over a listening socket.")
        return super().new_event_loop()

asyncio.set_event_loop_policy(Proactor())
"""


@pytest.mark.thorough
def test_the_service_works_without_fork_the_default_loop_or_a_sane_registry(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(_AS_ON_WINDOWS)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with Server(cwd=tmp_path) as server:
        analysis = server.ready().finished("/v1/evaluations", small_study())
        assert server.http.get(f"/v1/analyses/{analysis['id']}/report").status_code == 200
        assert all(child.ppid() == server.process.pid for child in server.descendants())
        for script in ("/page/page.js", "/static-offline-docs/swagger-ui-bundle.js"):
            assert server.http.get(script).headers["content-type"].startswith("text/javascript")
