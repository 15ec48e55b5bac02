import hashlib
import io
import json
import uuid

import openpyxl
import pytest

from tests.support.data import (
    AIAG_FILE,
    aiag_study,
    readings_cube,
    small_study,
    table_study,
    variable_study,
)


def test_a_study_says_what_was_understood(server):
    metadata = {"order": [1, {"line": "Süd\0"}], "big": 2**70}
    reply = server.http.post("/v1/studies", json=aiag_study(name="Plug", metadata=metadata))
    study = reply.json()
    assert reply.status_code == 201
    assert server.http.get(reply.headers["location"]).json() == study
    assert [
        study["design"][name] for name in ("parts", "appraisers", "trials", "observations")
    ] == [50, 3, 3, 450]
    assert study["metadata"] == metadata
    assert study["created_at"].endswith("Z")


@pytest.mark.parametrize(
    "study",
    [aiag_study(), variable_study(readings_cube(missing=2)), table_study()],
    ids=lambda s: s["kind"],
)
def test_both_exports_give_the_same_study_again(server, study):
    stored = server.http.post("/v1/studies", json=study).json()
    path = f"/v1/studies/{stored['id']}/data"
    exported = server.http.get(path, params={"format": "csv"}).content
    assert hashlib.sha256(exported).hexdigest() == stored["data_sha256"]
    from_file = server.http.post(
        "/v1/studies/import", files={"file": exported}, data={"kind": study["kind"]}
    )
    from_json = server.http.post(
        "/v1/studies", json={"kind": study["kind"]} | server.http.get(path).json()
    )
    assert (
        from_file.json()["data_sha256"] == from_json.json()["data_sha256"] == stored["data_sha256"]
    )


def test_lists_filter_page_and_hide_archived_studies(server):
    gauge = f"{uuid.uuid4()} '; -- %"
    made = [server.http.post("/v1/studies", json=small_study(gauge=gauge)).json() for _ in range(5)]
    assert server.http.delete(f"/v1/studies/{made[0]['id']}").status_code == 204

    def ids(**query):
        page = server.http.get("/v1/studies", params={"gauge": gauge, "limit": 2} | query).json()
        rest = ids(**query | {"cursor": page["next_cursor"]}) if page["next_cursor"] else []
        return [item["id"] for item in page["items"]] + rest

    newest_first = [study["id"] for study in reversed(made)]
    assert ids() == newest_first[:4]
    assert ids(include_archived=True) == newest_first
    assert ids(kind="table") == []
    assert ids(created_from=made[3]["created_at"]) == newest_first[:2]
    assert ids(created_before=made[3]["created_at"], created_from="2020-01-01") == newest_first[2:4]
    assert server.http.get(f"/v1/studies/{made[0]['id']}").json()["archived_at"]


def _changed(row, **cells):
    study = small_study()
    study["observations"][row - 1] |= cells
    return study


@pytest.mark.parametrize(
    ("study", "field", "row", "advice"),
    [
        (_changed(7, trial=1), "trial", 7, "also in row 1"),
        (_changed(7, reference="NOK"), "reference", 7, "correct either row"),
        (_changed(2, part=None), "part", 2, "every row needs one"),
        (_changed(3, ratign="OK"), "ratign", 3, "Did you mean 'rating'"),
        (_changed(4, reference_value=float("nan")), "reference_value", 4, "NaN"),
        (_changed(5, appraiser="A\0"), "appraiser", 5, "control character"),
        (_changed(5, appraiser="\ud800"), "appraiser", 5, "control character"),
        (_changed(6, part="x" * 201), "part", 6, "GAUGEWISE_MAX_LABEL_LENGTH"),
        (small_study(kind="atribute"), "kind", None, "Did you mean"),
        (small_study(lower_limit=2, upper_limit=1), "upper_limit", None, "above `lower_limit`"),
        (small_study(accept_label="fine"), "accept_label", None, "'OK'"),
        (small_study(observations=[]), "observations", None, "one or more"),
        (
            small_study(
                kind="variable", observations=[{"part": 1, "appraiser": "A", "value": "6,1 mm"}]
            ),
            "value",
            1,
            "not a number",
        ),
    ],
)
def test_bad_input_is_named_and_stores_nothing(server, study, field, row, advice):
    gauge = str(uuid.uuid4())
    for path in ("/v1/studies", "/v1/evaluations"):
        reply = server.http.post(path, content=json.dumps(study | {"gauge": gauge}))
        assert (reply.status_code, reply.headers["content-type"]) == (
            422,
            "application/problem+json",
        )
        assert (reply.json()["errors"][0]["field"], reply.json()["errors"][0]["row"]) == (
            field,
            row,
        )
        assert advice in reply.json()["detail"]
    assert server.http.get("/v1/studies", params={"gauge": gauge}).json()["items"] == []


@pytest.mark.parametrize(
    ("method", "path", "keywords", "status", "code"),
    [
        ("POST", "/v1/studies", {"content": "{"}, 422, "malformed_json"),
        ("POST", "/v1/studies", {"content": "[" * 100_000}, 422, "malformed_json"),
        ("POST", "/v1/studies", {"json": []}, 422, "invalid_input"),
        ("POST", "/v1/studies", {"files": {"file": b"a"}}, 415, "unsupported_media_type"),
        ("POST", "/v1/studies", {"content": b" " * (21 * 2**20)}, 413, "too_large"),
        ("POST", "/v1/studies/import", {"json": {}}, 415, "unsupported_media_type"),
        ("POST", "/v1/studies/import", {"files": {"other": b"a"}}, 422, "invalid_input"),
        ("POST", "/v1/studies/import", {"files": {"file": b""}}, 422, "empty_file"),
        (
            "POST",
            "/v1/studies/import",
            {"content": b"x", "headers": {"content-type": "multipart/form-data"}},
            422,
            "malformed_form",
        ),
        ("GET", "/v1/studies/%00", {}, 404, "not_found"),
        ("GET", "/v1/studies?cursor=nonsense", {}, 422, "invalid_input"),
        ("GET", "/v1/studies?gauge=%00", {}, 422, "invalid_input"),
        ("GET", "/v1/studies?guage=a", {}, 422, "invalid_input"),
        ("GET", "/v2", {}, 404, "not_found"),
        ("PUT", "/v1/studies/example", {}, 405, "method_not_allowed"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_every_refusal_is_a_problem_document(server, method, path, keywords, status, code):
    reply = server.http.request(method, path, **keywords)
    assert (reply.status_code, reply.json()["status"], reply.json()["code"]) == (
        status,
        status,
        code,
    )


def test_a_body_of_unknown_length_meets_the_limit_too(any_server):
    reply = any_server.http.post("/v1/studies", content=(b" " * 2**20 for _ in range(22)))
    assert reply.status_code == 413
    assert "GAUGEWISE_MAX_REQUEST_BYTES" in reply.json()["detail"]


@pytest.mark.parametrize("path", ["/v1/studies/import", "/v1/evaluations/import"])
def test_a_dry_run_shows_the_reading_and_stores_nothing(server, path):
    gauge = str(uuid.uuid4())
    reply = server.http.post(
        path, files={"file": AIAG_FILE.read_bytes()}, data={"gauge": gauge, "dry_run": "true"}
    )
    assert (reply.status_code, reply.json()["intake"]["layout"]) == (200, "long")
    assert server.http.get("/v1/studies", params={"gauge": gauge}).json()["items"] == []


def test_only_a_preview_and_a_refused_file_have_a_grid(any_server):
    def post(text, **fields):
        return any_server.http.post("/v1/studies/import", files={"file": text}, data=fields).json()

    text = b"part,appraiser,rating\n1,A,OK\n"
    cell = post(text, dry_run="true")["grid"]["sheets"][0]["rows"][1]["cells"][2]
    assert cell == {"column": 3, "text": "OK", "role": "observation", "names": None}
    refused = post(text.replace(b"appraiser", b"x"))
    assert (refused["status"], len(refused["grid"]["sheets"][0]["rows"])) == (422, 2)
    assert "grid" not in post(text) | post(b" ")


def test_the_export_for_excel_differs_only_by_its_byte_order_mark(any_server):
    path = "/v1/studies/example/data?format=csv"
    plain, marked = (any_server.http.get(path + more).content for more in ("", "&bom=true"))
    assert (marked, plain[:4]) == (b"\xef\xbb\xbf" + plain, b"part")


def test_the_blank_sheet_imports_once_filled_in(any_server):
    design = {"parts": "007,=1+1,NA,Ω", "appraisers": "Ana,Ben", "trials": 2, "seed": 1}
    book = openpyxl.load_workbook(
        io.BytesIO(any_server.http.get("/v1/studies/blank", params=design).content)
    )
    rows = list(book.active.iter_rows(min_row=4))
    assert (
        len({tuple(row[3].value for row in rows[start : start + 4]) for start in (0, 4, 8, 12)}) > 1
    )
    assert {row[3].data_type for row in rows} == {"s"}
    for row in rows:
        row[4].value = "OK" if row[3].value == "007" else "NOK"
    book.save(file := io.BytesIO())
    study = any_server.http.post("/v1/studies/import", files={"file": file.getvalue()}).json()
    assert [study["design"][name] for name in ("parts", "appraisers", "trials", "missing")] == [
        4,
        2,
        2,
        0,
    ]
    data = any_server.http.get(f"/v1/studies/{study['id']}/data").json()["observations"]
    assert {row["part"] for row in data} == {"007", "=1+1", "NA", "Ω"}


@pytest.mark.parametrize(
    ("since", "found"), [("20991231", 0), ("20200101", 1), ("4102444800", 0), ("1577836800", 1)]
)
def test_eight_digits_are_a_date_and_more_are_a_time_stamp(any_server, since, found):
    gauge = str(uuid.uuid4())
    any_server.http.post("/v1/studies", json=small_study(gauge=gauge))
    listed = any_server.http.get("/v1/studies", params={"gauge": gauge, "created_from": since})
    assert len(listed.json()["items"]) == found


def test_eight_digits_that_are_no_date_are_refused(any_server):
    assert any_server.http.get("/v1/studies?created_from=20261301").status_code == 422
