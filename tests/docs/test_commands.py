"""The manual's commands run against a real server, and give what the manual says."""

import io
import json
import re
import shutil
import sys

import openpyxl
import pypdf
import pytest

from tests.support.pages import blocks, commands, follow, prose, text_of

pytestmark = pytest.mark.skipif(
    not (shutil.which("curl") and shutil.which("bash")), reason="Needs curl and bash"
)
# The commands of monitors.md and planning.md start long simulations.
WITH_COMMANDS = ["files", "models", "python", "reports", "tables", "unreferenced", "variable"]
TUTORIALS = ["attribute", "variable"]


def agrees(sample, real):
    """Whether a real reply has all that a sample shows. In its text, "…" stands for any."""
    match sample, real:
        case dict(), dict():
            return all(name in real and agrees(own, real[name]) for name, own in sample.items())
        case list(), list():
            return bool(sample) == bool(real) and all(map(agrees, sample, real))
        case str(), str():
            return bool(re.fullmatch(".+".join(map(re.escape, sample.split("…"))), real))
    return real == pytest.approx(sample)


def test_the_readmes_command_rejects_the_manuals_example(any_server, tmp_path):
    printed = follow(commands(text_of("README.md"))[0], any_server, tmp_path)
    assert '"decision":"reject"' in printed
    assert (
        "appraiser C is 12.5%" in json.loads(printed)["result"]["verdict"]["reasons"][0]["message"]
    )


def test_the_sample_reply_to_an_mes_is_a_real_one(any_server, tmp_path):
    text = text_of("docs/mes.md")
    head, body = follow(commands(text)[0], any_server, tmp_path).split("\n\n", 1)
    sample, real = json.loads(blocks(text, "json")[0]), json.loads(body)
    assert head.startswith("HTTP/1.1 201")
    assert f"location: /v1/analyses/{real['id']}" in head
    assert agrees(sample, real)
    assert not agrees(sample | {"decision": "accept"}, real)


@pytest.mark.thorough
@pytest.mark.parametrize("kind", TUTORIALS)
def test_a_tutorial_quotes_the_report_that_its_commands_give(kind, any_server, tmp_path):
    text = text_of(f"docs/tutorial-{kind}.md")
    follow("".join(commands(text)), any_server, tmp_path)
    pages = pypdf.PdfReader(tmp_path / "report.pdf").pages
    report = re.sub(r"[\s\u200b]", "", "".join(page.extract_text() for page in pages))
    reading = prose(text).partition("## 4.")[2].partition("## 5.")[0]
    sentences = re.findall(r"^> (.*)", reading, re.MULTILINE)
    titles = re.findall(r'(?:section|chart|table) "(.*?)"', reading)
    figures = re.findall(r"\| (\d[^|]*)", reading)
    assert min(map(len, (sentences, titles, figures))) > 0
    assert [q for q in sentences + titles + figures if q.replace(" ", "") not in report] == []


@pytest.mark.parametrize(
    ("kind", "cells", "fields"),
    [
        ("attribute", lambda part, _: ["OK" if part <= 25 else "NOK"] * 2, {"policy": "risk"}),
        ("variable", lambda part, run: [20 + part / 200 + run % 3 / 1000], {}),
    ],
    ids=TUTORIALS,
)
def test_a_tutorials_sheet_is_accepted_once_a_good_gauge_fills_it(
    kind, cells, fields, any_server, tmp_path
):
    follow(commands(text_of(f"docs/tutorial-{kind}.md"))[0], any_server, tmp_path)
    book, file = openpyxl.load_workbook(tmp_path / "study.xlsx"), io.BytesIO()
    for run, _, _, part, *answers in book.active.iter_rows():
        if isinstance(run.value, int):
            for cell, value in zip(answers, cells(int(part.value), run.value), strict=False):
                cell.value = value
    book.save(file)
    analysis = any_server.http.post(
        "/v1/evaluations/import",
        files={"file": file.getvalue()},
        data=fields,
        headers={"Prefer": "wait=60"},
    ).json()
    assert (analysis["study"]["kind"], analysis["decision"]) == (kind, "accept")


@pytest.mark.thorough
@pytest.mark.parametrize("page", WITH_COMMANDS)
def test_no_command_of_a_page_is_refused_or_fails(page, any_server, tmp_path):
    script = "".join(commands(text_of(f"docs/{page}.md")))
    assert script != ""
    assert '"status":"failed"' not in follow(script, any_server, tmp_path)


@pytest.mark.thorough
@pytest.mark.parametrize(("page", "decision"), [("mes", "reject"), ("python", "inconclusive")])
def test_a_pages_python_runs(page, decision, any_server, tmp_path):
    program = blocks(text_of(f"docs/{page}.md"), "python")[0]
    assert follow(program, any_server, tmp_path, (sys.executable, "-c")) == f"{decision}\n"
