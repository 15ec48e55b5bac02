import json
import os
import pty
import subprocess
import sys
from contextlib import suppress

import pypdf
import pytest

from tests.support.data import AIAG_FILE, own_file, small_study
from tests.support.processes import COMMAND, environment, run


def test_tables_verdict_and_report(tmp_path):
    flags = "--verbose", "--report", "a.pdf", "--gauge", "[bold]plug"
    done = run("evaluate", AIAG_FILE, *flags, cwd=tmp_path)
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


@pytest.mark.parametrize(
    ("file", "shown"),
    [
        (AIAG_FILE, ["Verdict: Accept", "Why", "6 of 48", "Key figures", "8.82%*"]),
        (own_file("unequal_variances.csv"), ["Verdict: Reject", "Why", "Repeatability"]),
    ],
)
def test_by_default_only_the_verdict_its_reasons_and_the_main_table_are_printed(file, shown):
    printed = run("evaluate", file).stdout
    assert [words for words in [*shown, "--verbose"] if words not in printed] == []
    assert "Traceability" not in printed
    assert len(printed.splitlines()) < 80


@pytest.mark.parametrize("flag", ["--json", "--verbose"])
def test_a_closed_pipe_leaves_the_verdicts_exit_code(flag):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [*COMMAND, "evaluate", AIAG_FILE, flag], stdout=writing, stderr=subprocess.PIPE
    )
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="Needs a device that is full")
def test_output_that_is_lost_to_a_full_disk_is_a_fault():
    with open("/dev/full", "w") as full:  # noqa: PTH123
        done = subprocess.run([*COMMAND, "--version"], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 70


@pytest.mark.parametrize(
    "sabotage",
    [
        "sys.modules['typer'] = None",
        # Click turns this one into its own exit with 1.
        "import gaugewise.settings as s; s.load_settings = input",
        "import gaugewise.settings as s; s.load_settings = lambda: sys.exit('no')",
    ],
)
def test_a_fault_of_its_own_does_not_read_as_a_reject(sabotage):
    program = f"import sys; {sabotage}; from gaugewise.__main__ import main; main()"
    command = [sys.executable, "-c", program, "evaluate", AIAG_FILE]
    assert subprocess.run(command, input=b"", capture_output=True).returncode == 70
