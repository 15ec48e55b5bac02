"""Batches from files: by the API, the client and the command line, and their summaries."""

import io
import json

import openpyxl
import pypdf
import pytest

from gaugewise.client import ApiError, Client
from tests.support.batches import draw, qdas
from tests.support.data import ROOT
from tests.support.plant import characteristics, crossed, type1, unique
from tests.support.processes import run
from tests.support.shown import Shown

HOUSING = ROOT / "examples" / "housing.csv"
NAMES = ["Bore", "Length", "Flange", "Groove depth", "Boss height"]
HOSTILE = ["=1+1", "<script>x</script>", "<r>x</r>", "http://mes.example", "#panic()"]


def test_each_characteristic_of_a_file_has_the_result_that_it_has_alone(server):
    with Client(server.url) as client:
        fields = {"gauge": unique("cmm"), "options": {"seed": 3}, "criteria": "vda5"}
        preview = client.evaluate_batch_file(HOUSING, dry_run=True, **fields)
        assert not list(client.studies(gauge=fields["gauge"]))
        first = preview["items"][0]
        assert (first["lower_limit"], first["upper_limit"], first["unit"]) == (24.98, 25.02, "mm")
        batch = client.evaluate_batch_file(HOUSING, **fields)
        assert [item["characteristic"] for item in batch["items"]] == NAMES
        assert len(client.gauge(fields["gauge"])["characteristics"]) == len(NAMES)
        for item in batch["items"]:
            alone = client.evaluate_file(HOUSING, characteristic=item["characteristic"], **fields)
            own = client.analysis(item["analysis_id"])
            assert own["study"]["data_sha256"] == alone["study"]["data_sha256"]
            assert (own["result"]["gauge_rr"], own["criteria"]) == (
                alone["result"]["gauge_rr"],
                "vda5",
            )
        with pytest.raises(ApiError, match="/v1/batches/import"):
            client.evaluate_file(HOUSING)


def test_a_qdas_pair_of_files_is_read_in_its_own_encoding(any_server, tmp_path):
    lines = qdas(draw(["Maß A", "Länge"])).split(b"\r\n")
    (tmp_path / "a.dfd").write_bytes(b"\r\n".join(x for x in lines if not x.startswith(b"K000")))
    (tmp_path / "a.dfx").write_bytes(b"\r\n".join(x for x in lines if x.startswith(b"K000")))
    with Client(any_server.url) as client:
        batch = client.evaluate_batch_file(tmp_path / "a.dfd", values_file=tmp_path / "a.dfx")
    offline = json.loads(run("evaluate", tmp_path / "a.dfd", "--json").stdout)
    for found in (batch, offline):
        assert [item["characteristic"] for item in found["items"]] == ["Maß A", "Länge"]
    assert [i["headline"] for i in batch["items"]] == [i["headline"] for i in offline["items"]]


def test_the_summary_has_the_worst_first_and_users_text_stays_text(any_server):
    studies = [*characteristics("accept", "marginal", "reject", "accept"), type1()]
    named = [study | {"characteristic": name} for study, name in zip(studies, HOSTILE, strict=True)]
    with Client(any_server.url) as client:
        batch = client.evaluate_batch({"name": "=cmd()", "studies": named})
        html, pdf, xlsx = (client.batch_report(batch["id"], f) for f in ("html", "pdf", "xlsx"))
    (table,) = (own for own in Shown(html.decode()).tables if "worst first" in own.title)
    assert [row[:2] for row in table.rows[:2]] == [[HOSTILE[2], "reject"], [HOSTILE[1], "marginal"]]
    assert b"<script>" not in html
    assert b"<svg" in html
    pages = pypdf.PdfReader(io.BytesIO(pdf)).pages
    assert "Verdict: Reject" in pages[-len(HOSTILE)].extract_text()

    book = openpyxl.load_workbook(io.BytesIO(xlsx))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert [cell.value for cell in cells if cell.data_type == "f" or cell.hyperlink] == []
    header, *rows = book.active.iter_rows(values_only=True)
    by_name = {row[0].strip(): dict(zip(header, row, strict=True)) for row in rows}
    assert [*by_name] == [row[0] for row in table.rows]
    for item in batch["items"]:
        assert by_name[item["characteristic"]]["Value"] == pytest.approx(item["headline"]["value"])
    result = any_server.analysis(batch["items"][-1]["analysis_id"])["result"]["type1"]
    assert by_name[HOSTILE[-1]]["Cgk"] == pytest.approx(result["cgk"]["estimate"])


@pytest.mark.parametrize(
    ("decisions", "flags", "code"),
    [
        (["accept", "accept"], [], 0),
        (["accept", "reject"], [], 1),
        (["accept", None], [], 2),
        (["accept", None], ["--skip-invalid"], 3),
    ],
)
def test_the_command_exits_with_the_worst_decision(tmp_path, decisions, flags, code):
    studies = [
        (crossed(own) if own else {"kind": "variable"}) | {"characteristic": f"C{number}"}
        for number, own in enumerate(decisions)
    ]
    (tmp_path / "batch.json").write_text(json.dumps({"studies": studies}))
    done = run("evaluate", "batch.json", *flags, cwd=tmp_path)
    assert done.returncode == code, done.stderr
    assert "C1" in (done.stderr if code == 2 else done.stdout.partition("worst first")[2])
