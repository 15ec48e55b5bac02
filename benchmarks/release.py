"""The service's costs beside those of an earlier release, each as a ratio from one run.

    python -m benchmarks.release [COMMIT]

The release is installed into build/, with its own pinned libraries. The two take turns.
"""

import json
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress

import numpy as np
import psutil

from benchmarks.tools import WAIT, timings
from tests.support.data import AIAG_FILE, ROOT, aiag_study
from tests.support.processes import COMMAND, Server, environment, new_database

RELEASE = "c6e8248"
BODY = json.dumps(aiag_study())
# Children that are not needed end within this time.
SETTLING_SECONDS = 40


def installed(commit=RELEASE):
    """The command that runs a commit of this repository."""
    folder = ROOT / "build" / f"release-{commit}"
    if not folder.exists():
        folder.mkdir(parents=True)
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    subprocess.run(["make", "-s", ".venv/warm"], cwd=folder, check=True)
    return [str(folder / ".venv/bin/gaugewise")]


def evaluate(server):
    reply = server.http.post("/v1/evaluations", content=BODY, headers=WAIT)
    assert reply.status_code == 201, reply.text
    return reply.headers["location"]


def processes(server):
    return [psutil.Process(server.process.pid), *server.descendants()]


def proportional_megabytes(server):
    total = 0
    for process in processes(server):
        with suppress(psutil.Error):
            total += process.memory_full_info().pss
    return total / 2**20


def _cpu_seconds(server):
    return sum(sum(process.cpu_times()[:2]) for process in processes(server))


def _in_turns(subjects, action, rounds):
    """The median milliseconds of each."""
    found = [[timings(lambda s=own: action(s), 1)[0] for own in subjects] for _ in range(rounds)]
    return 1000 * np.median(found, axis=0)


def _per_second(server, seconds=5, clients=6):
    started = time.monotonic()

    def keep_posting(_client):
        count = 0
        while time.monotonic() < started + seconds:
            evaluate(server)
            count += 1
        return count

    with ThreadPoolExecutor(clients) as pool:
        return sum(pool.map(keep_posting, range(clients))) / (time.monotonic() - started)


def _kilobytes_and_count(url):
    with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as database:
        pages, free, size = (
            database.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("page_count", "freelist_count", "page_size")
        )
        (count,) = database.execute("SELECT count(*) FROM analyses").fetchone()
    return (pages - free) * size / 1000, count


def _show(name, figures, unit, *, more_is_better=False):
    theirs, ours = figures
    gain = ours / theirs if more_is_better else theirs / ours
    print(f"{name}: {theirs:.4g} and {ours:.4g} {unit}, gain {gain:.2f}", flush=True)


def _service(commands):
    with ExitStack() as stack:
        urls = [stack.enter_context(new_database("sqlite")) for _ in commands]
        servers = [
            stack.enter_context(Server(workers=2, command=command, database_url=url)).ready()
            for command, url in zip(commands, urls, strict=True)
        ]
        time.sleep(10)
        empty = np.array([*map(_kilobytes_and_count, urls)])
        paths = {server: evaluate(server) for server in servers}
        _show("Request to result", _in_turns(servers, evaluate, 100), "ms")
        rates = np.mean([[*map(_per_second, servers)] for _ in range(3)], axis=0)
        _show("Evaluations", rates, "a second", more_is_better=True)

        def report(server):
            server.http.get(f"{paths[server]}/report").raise_for_status()

        _show("The first HTML report", _in_turns(servers, report, 1), "ms")
        _show("An HTML report", _in_turns(servers, report, 9), "ms")
        time.sleep(SETTLING_SECONDS)
        before = np.array([*map(_cpu_seconds, servers)])
        time.sleep(20)
        _show("Idle CPU", 100 * ([*map(_cpu_seconds, servers)] - before) / 20, "% of a core")
        _show("Idle memory", map(proportional_megabytes, servers), "MB")
        kilobytes, counts = ([*map(_kilobytes_and_count, urls)] - empty).T
        _show("Database growth for each evaluation", kilobytes / counts, "kB")


def _evaluate_file(command):
    arguments = [*command, "evaluate", AIAG_FILE, "--json"]
    done = subprocess.run(arguments, env=environment(), capture_output=True, check=False)
    assert json.loads(done.stdout)["result"], done.stderr


def main(commit=RELEASE):
    commands = installed(commit), COMMAND
    print(f"Release {commit}, and the checkout")
    _in_turns(commands, _evaluate_file, 1)
    _show("gaugewise evaluate --json", _in_turns(commands, _evaluate_file, 9), "ms")
    _service(commands)


if __name__ == "__main__":
    main(*sys.argv[1:])
