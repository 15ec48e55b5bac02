import json
import os
import pty
import subprocess
from contextlib import suppress

import pypdf
import pytest

from tests.support.data import AIAG_FILE, own_file, small_study
from tests.support.processes import COMMAND, environment, run


def test_tables_verdict_and_report(tmp_path):
    done = run("evaluate", AIAG_FILE, "--report", "a.pdf", "--gauge", "[bold]plug", cwd=tmp_path)
    assert done.returncode == 0
    # The AIAG manual prints 42 of 50 for appraiser A, with 70.9% to 92.8%.
    assert "70.89% to 92.83%" in done.stdout
    assert "[bold]plug" in done.stdout
    assert "Verdict: Accept" in pypdf.PdfReader(tmp_path / "a.pdf").pages[0].extract_text()
    assert [path.name for path in tmp_path.iterdir()] == ["a.pdf"]


@pytest.mark.parametrize(
    ("arguments", "code", "decision"),
    [
        ([AIAG_FILE, "--policy", "aiag"], 1, "reject"),
        (["small.json"], 3, "marginal"),
        ([own_file("unequal_variances.csv")], 1, "reject"),
        (
            [
                own_file("law_school.csv"),
                "--kind",
                "table",
                "--method",
                "jackknife",
                "--options",
                '{"columns": ["gpa"]}',
            ],
            0,
            None,
        ),
    ],
)
def test_the_exit_code_is_the_verdict(tmp_path, arguments, code, decision):
    (tmp_path / "small.json").write_text(json.dumps(small_study()))
    done = run("evaluate", *arguments, "--json", cwd=tmp_path)
    assert (done.returncode, json.loads(done.stdout)["decision"]) == (code, decision)


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["absent.csv"], "Cannot read"),
        ([AIAG_FILE, "--accept-label", "OK"], "none of the ratings"),
        ([AIAG_FILE, "--report", "a.doc"], ".pdf"),
    ],
)
def test_bad_input_exits_with_2(arguments, advice):
    done = run("evaluate", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert advice in done.stderr


def test_a_long_bootstrap_shows_progress_in_a_terminal():
    ours, theirs = pty.openpty()
    command = [*COMMAND, "evaluate", AIAG_FILE, "--replicates", "500"]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=theirs, env=environment() | {"TERM": "xterm"}
    ):
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
    assert b"Resampling" in shown
    assert b"100%" in shown
