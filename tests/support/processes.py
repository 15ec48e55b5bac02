"""Real servers, workers and databases, all on loopback."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil
import psycopg
import sqlalchemy as sa

from gaugewise.runtime.starting import CAN_FORK

POSTGRES_URL = os.environ.get("GAUGEWISE_TEST_DATABASE_URL")
COMMAND = [sys.executable, "-m", "gaugewise"]


def eventually(condition, seconds=60, pause=0.05):
    """The first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Not true within {seconds} s"
        time.sleep(pause)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def environment(**settings):
    kept = {k: v for k, v in os.environ.items() if not k.startswith("GAUGEWISE_")}
    return kept | {f"GAUGEWISE_{name.upper()}": str(value) for name, value in settings.items()}


def run(*arguments, cwd=None, **settings):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        env=environment(**settings),
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=180,
    )


class Process:
    """A `gaugewise` command in the background, with its log in a file."""

    def __init__(self, *arguments, command=COMMAND, cwd=None, **settings):
        self.command, self.cwd, self.settings = [*command, *map(str, arguments)], cwd, settings
        self.log_path = Path(tempfile.gettempdir()) / f"gaugewise-{uuid.uuid4().hex}.log"
        self.start()

    def start(self):
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen(
                self.command, env=environment(**self.settings), cwd=self.cwd, stdout=log, stderr=log
            )

    def __enter__(self):
        return self

    def __exit__(self, kind, *_details):
        self.kill()
        if kind:
            print(self.log[-6000:])
        self.log_path.unlink()

    @property
    def log(self):
        return self.log_path.read_text()

    def entries(self):
        return [json.loads(line) for line in self.log.splitlines()]

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def children(self):
        """The processes that compute or render, without the one that forks them."""
        found = []
        for child in self.descendants():
            with suppress(psutil.Error):
                forked = child.ppid() != self.process.pid
                found += [child] * (forked if CAN_FORK else "spawn_main" in str(child.cmdline()))
        return found

    def kill(self):
        self.process.kill()
        self.process.wait()

    def terminate(self):
        self.process.send_signal(signal.SIGTERM)
        return self.process.wait(30)

    def ready(self):
        eventually(lambda: self.process.poll() is not None or self._is_ready(), 180)
        assert self.process.poll() is None, self.log
        return self

    def _is_ready(self):
        return "Worker ready" in self.log


class Server(Process):
    """`gaugewise serve`, with a client for it in `http`."""

    def __init__(self, workers=1, **keywords):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        self.http = httpx.Client(base_url=self.url, timeout=90, trust_env=False)
        super().__init__("serve", "--port", port, "--workers", workers, **keywords)

    def __exit__(self, *details):
        self.http.close()
        super().__exit__(*details)

    def _is_ready(self):
        with suppress(httpx.TransportError):
            return self.http.get("/health/ready").status_code == 200

    def finished(self, path, body, **headers):
        """Post, and return the analysis once it has succeeded."""
        reply = self.http.post(path, json=body, headers={"Prefer": "wait=60"} | headers)
        assert reply.status_code == 201, reply.text
        assert reply.json()["status"] == "succeeded", (reply.json()["error"], self.log[-3000:])
        return reply.json()

    def analysis(self, analysis_id, wait=0):
        return self.http.get(
            f"/v1/analyses/{analysis_id}", headers={"Prefer": f"wait={wait}"}
        ).json()


@contextmanager
def new_database(kind, server_url=POSTGRES_URL):
    """The URL of an empty database, which is removed afterwards."""
    if kind == "sqlite":
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            yield f"sqlite:///{folder}/gaugewise.db"
        return
    name = f"gaugewise_{uuid.uuid4().hex[:12]}"
    with psycopg.connect(server_url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} ENCODING 'UTF8' TEMPLATE template0")
    try:
        yield sa.make_url(server_url).set(database=name).render_as_string(hide_password=False)
    finally:
        with psycopg.connect(server_url, autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


class Cluster:
    """A PostgreSQL cluster of our own, which may be stopped at will."""

    @staticmethod
    def programs():
        found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
        return next((Path(path).resolve().parent for path in found if path), None)

    def __init__(self):
        self.folder, self.port = Path(tempfile.mkdtemp()), free_port()
        self.url = f"postgresql://postgres@127.0.0.1:{self.port}/postgres"
        # PostgreSQL refuses to run as root.
        self.user = "postgres" if os.geteuid() == 0 else None
        if self.user:
            shutil.chown(self.folder, self.user)
        self._run("initdb", "--auth=trust", "--username=postgres", "--encoding=UTF8", "--no-sync")
        self.start()

    def start(self):
        options = f"-p {self.port} -k {self.folder} -c listen_addresses=127.0.0.1"
        self._run("pg_ctl", "start", "--wait", "-l", self.folder / "log", "-o", options)

    def stop(self):
        """As a power cut would."""
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def __enter__(self):
        return self

    def __exit__(self, *_details):
        with suppress(subprocess.CalledProcessError):
            self.stop()
        shutil.rmtree(self.folder)

    def _run(self, program, *arguments):
        command = [self.programs() / program, "-D", self.folder / "data", *arguments]
        subprocess.run(
            command, user=self.user, cwd=self.folder, check=True, stdout=subprocess.DEVNULL
        )
