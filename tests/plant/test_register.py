"""The gauge register through a real server. Dates and decisions are worked out by hand."""

from urllib.parse import quote

import pytest

from tests.support.plant import crossed, type1, unique


def _study(server, decision, gauge, day=None, **fields):
    return server.finished(
        "/v1/evaluations", crossed(decision, gauge=gauge, performed_on=day, **fields)
    )


def _gauge(server, name):
    return server.http.get(f"/v1/gauges/{quote(name)}").json()


def _names(server, **filters):
    return [each["name"] for each in server.http.get("/v1/gauges", params=filters).json()["items"]]


def test_a_good_type_1_study_does_not_cover_a_failed_gauge_rr(server):
    name = unique("Messschieber Ä/7")
    _study(server, "reject", name, "2024-03-01")
    good = server.finished("/v1/evaluations", type1(gauge=f" {name.lower()} "))
    assert good["decision"] == "accept"
    gauge = _gauge(server, name.upper())
    assert (gauge["name"], gauge["decision"]) == (name, "reject")
    assert [(each["type"], each["decision"]) for each in gauge["characteristics"]] == [
        ("gauge_rr", "reject"),
        ("type1", "accept"),
    ]


def test_the_latest_study_counts_by_its_date_until_it_is_archived(server):
    name = unique("bore")
    newest = _study(server, "accept", name, "2024-05-01")
    _study(server, "reject", name, "2024-01-01")
    gauge = _gauge(server, name)
    (history,) = [each["history"] for each in gauge["characteristics"]]
    assert (gauge["decision"], gauge["last_studied_at"][:10]) == ("accept", "2024-05-01")
    assert [each["decision"] for each in history] == ["reject", "accept"]
    assert history[0]["headline"]["value"] > 30 > 10 > history[1]["headline"]["value"]
    server.http.delete(f"/v1/studies/{newest['study_id']}")
    gauge = _gauge(server, name)
    assert (gauge["decision"], gauge["last_studied_at"][:10]) == ("reject", "2024-01-01")


def test_a_study_has_the_decision_of_its_latest_evaluation(server):
    name = unique("bore")
    path = f"/v1/studies/{_study(server, 'marginal', name)['study_id']}/analyses"
    strict = {"percent_accept": 1, "percent_marginal": 2}
    server.finished(path, {"method": "gauge_rr"} | strict)
    assert _gauge(server, name)["decision"] == "marginal"
    latest = server.finished(path, {"method": "evaluation", "gauge_rr": strict})
    (found,) = _gauge(server, name)["characteristics"]
    assert (found["decision"], found["analysis_id"]) == ("reject", latest["id"])


@pytest.mark.parametrize(("earlier", "now"), [("accept", "inconclusive"), ("reject", "reject")])
def test_a_study_without_a_verdict_hides_no_reject_and_defers_nothing(server, earlier, now):
    name = unique("bore")
    server.http.put(f"/v1/gauges/{name}", json={"interval_days": 10})
    _study(server, earlier, name, "2024-01-01")
    server.http.post("/v1/studies", json=crossed("accept", gauge=name))
    gauge = _gauge(server, name)
    assert (gauge["decision"], gauge["due_at"][:10]) == (now, "2024-01-11")


def test_a_gauge_is_due_after_its_oldest_current_study(server):
    name = unique("cmm")
    new = server.http.put(f"/v1/gauges/{name}", json={"interval_days": 366}).json()
    assert (new["decision"], new["due_at"], new["overdue"]) == (None, None, True)
    _study(server, "accept", name, "2024-01-01", characteristic="Bore")
    _study(server, "accept", name, "2024-06-01", characteristic="Length")
    gauge = server.http.put(f"/v1/gauges/{name}", json={"metadata": {"line": 4}}).json()
    assert (gauge["due_at"][:10], gauge["overdue"]) == ("2025-01-01", True)
    assert _names(server, search=name, due_before="2025-01-02") == [name]
    assert _names(server, search=name, due_before="2025-01-01") == []
    retired = server.http.put(f"/v1/gauges/{name}", json={"retired": True}).json()
    assert (retired["due_at"], retired["overdue"], retired["metadata"]) == (
        None,
        False,
        {"line": 4},
    )


def test_failed_and_overdue_gauges_come_first_on_every_page(server):
    shop = unique("Shop_%")
    for name, decision, day, settings in [
        ("current", "accept", None, {"interval_days": 365}),
        ("retired", "reject", "2020-01-01", {"retired": True}),
        ("overdue", "accept", "2020-01-01", {"interval_days": 365}),
        ("failed", "reject", None, {}),
    ]:
        _study(server, decision, f"{shop} {name}", day)
        server.http.put(f"/v1/gauges/{quote(shop)} {name}", json=settings)
    found, query = [], {"search": shop.swapcase(), "limit": 1}
    while query.get("cursor", True):
        page = server.http.get("/v1/gauges", params=query).json()
        found += [each["name"].split()[-1] for each in page["items"]]
        query["cursor"] = page["next_cursor"]
    assert found == ["failed", "overdue", "current", "retired"]
    assert _names(server, search=shop, decision="reject", retired=False) == [f"{shop} failed"]
    assert _names(server, search=shop.replace("Shop_%", "Sho_%")) == []


def test_analyses_and_studies_are_found_by_gauge_decision_and_metadata(server):
    name = unique("bore")
    failed = _study(server, "reject", name, metadata={"order": name, "line": 4})
    passed = _study(server, "accept", name, metadata={"order": name, "line": 5})
    other = server.finished(f"/v1/studies/{failed['study_id']}/analyses", {"method": "gauge_rr"})

    def ids(path, filters):
        return [each["id"] for each in server.http.get(path, params=filters).json()["items"]]

    gauge = {"gauge": name.upper()}
    assert ids("/v1/analyses", gauge | {"decision": "accept"}) == [passed["id"]]
    assert ids("/v1/analyses", gauge | {"method": "gauge_rr"}) == [other["id"]]
    assert len(ids("/v1/studies", {"metadata.order": name})) == 2
    assert ids("/v1/studies", {"metadata.order": name, "metadata.line": 4}) == [failed["study_id"]]


@pytest.mark.parametrize(
    ("method", "path", "body", "status"),
    [
        ("GET", "/v1/gauges/never-heard-of", None, 404),
        ("GET", "/v1/gauges/%00", None, 422),
        ("GET", "/v1/gauges?cursor=nonsense", None, 422),
        ("GET", "/v1/gauges?decision=fine", None, 422),
        ("GET", "/v1/studies?metdata.line=4", None, 422),
        ("PUT", "/v1/gauges/%20", {}, 422),
        ("PUT", "/v1/gauges/a", {"interval_days": 0}, 422),
    ],
)
def test_bad_input_is_refused(server, method, path, body, status):
    assert server.http.request(method, path, json=body).status_code == status
