"""A worker that cannot compute says so, and a damaged cache of kernels heals."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.support.data import small_study
from tests.support.processes import Server, eventually

_FAIL_TO_WARM = """
import pathlib
from gaugewise.methods import warm

def compute(*arguments, real=warm.compute):
    if pathlib.Path("broken").exists():
        raise OSError("the disk is broken")
    return real(*arguments)

warm.compute = compute
"""
_KERNEL = """
import os, sys
from gaugewise.core.compiling import kernel

@kernel
def double(x):
    return 2 * x

@kernel
def other(x):
    return x

if sys.argv[1:]:
    other(1)  # Loads the compiler while its files can still be read.
    os.setuid(65534)
print(double(21), sum(double.stats.cache_hits.values()))
"""


def _run_kernel(folder, *as_nobody):
    (folder / "program.py").write_text(_KERNEL)
    settings = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, folder / "program.py", *as_nobody]
    return subprocess.run(command, env=settings, capture_output=True, text=True).stdout.split()


@pytest.mark.thorough
def test_while_no_child_can_start_the_service_is_not_ready_and_no_job_fails(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(_FAIL_TO_WARM)
    (tmp_path / "broken").touch()
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with Server(cwd=tmp_path) as server:
        eventually(lambda: "the disk is broken" in server.log, 120)
        ready = server.http.get("/health/ready")
        assert (ready.status_code, ready.json()["code"]) == (503, "worker_failing")
        waiting = server.http.post("/v1/evaluations", json=small_study()).json()["id"]
        assert server.analysis(waiting, 1)["status"] == "queued"
        (tmp_path / "broken").unlink()
        assert server.ready().analysis(waiting, 60)["status"] == "succeeded"


@pytest.mark.thorough
def test_a_damaged_kernel_is_compiled_anew_and_kept(tmp_path):
    assert _run_kernel(tmp_path) == ["42", "0"]
    (file,) = tmp_path.glob("cache/*/double-*")
    file.write_bytes(file.read_bytes()[:-100] + bytes(100))
    assert [_run_kernel(tmp_path), _run_kernel(tmp_path)] == [["42", "0"], ["42", "1"]]


@pytest.mark.thorough
@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid() != 0, reason="Needs root")
def test_a_cache_that_root_warmed_serves_another_user():
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).chmod(0o755)
        assert [_run_kernel(folder), _run_kernel(folder, "nobody")] == [["42", "0"], ["42", "1"]]
