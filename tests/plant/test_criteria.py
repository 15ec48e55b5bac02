"""Criteria through a real server, on a study whose gauge takes about 20% of the variation."""

import pytest

from tests.support.data import aiag_study
from tests.support.plant import crossed, unique

LENIENT = {"variable": {"gauge_rr": {"percent_accept": 28, "percent_marginal": 40}}}
STRICT = {"variable": {"gauge_rr": {"percent_accept": 5, "percent_marginal": 12}}}


def _judged(server, gauge=None, **options):
    analysis = server.finished("/v1/evaluations", crossed("marginal", gauge=gauge, options=options))
    return analysis["decision"], analysis["criteria"], analysis["criteria_version"]


def test_a_change_adds_a_version_and_the_old_one_stays(server):
    name = unique("Kunde/Süd")
    replies = [
        server.http.put(f"/v1/criteria/{name}", json=rules) for rules in (LENIENT, STRICT, STRICT)
    ]
    assert [(r.status_code, r.json()["version"]) for r in replies] == [(201, 1), (201, 2), (200, 2)]
    old = server.http.get(f"/v1/criteria/{name.upper()}", params={"version": 1}).json()
    assert (old["name"], old["variable"]) == (name, LENIENT["variable"])
    assert _judged(server, criteria=name) == ("reject", name, 2)
    assert _judged(server, criteria=name, criteria_version=1)[1:] == (name, 1)
    listed = {
        each["name"]: each["version"] for each in server.http.get("/v1/criteria").json()["items"]
    }
    assert listed.items() >= {"aiag": 1, "risk": 1, "vda5": 1, name: 2}.items()


def test_own_options_overrule_named_criteria_which_overrule_the_gauges(server):
    gauge, strict = unique("caliper"), unique("strict")
    server.http.put(f"/v1/criteria/{strict}", json=STRICT)
    assert _judged(server, gauge) == ("marginal", None, None)
    server.http.put(f"/v1/gauges/{gauge}", json={"criteria": strict})
    assert _judged(server, gauge.upper()) == ("reject", strict, 1)
    assert _judged(server, gauge, criteria="aiag") == ("marginal", "aiag", 1)
    own = {"gauge_rr": {"percent_marginal": 30, "percent_accept": 5}}
    analysis = server.finished("/v1/evaluations", crossed("marginal", gauge=gauge, options=own))
    assert (analysis["decision"], analysis["criteria"]) == ("marginal", strict)
    assert analysis["departures"] == {"gauge_rr.percent_marginal": 30}
    later = server.finished(
        f"/v1/studies/{analysis['study_id']}/analyses", {"method": "evaluation"}
    )
    assert (later["decision"], later["criteria"]) == ("reject", strict)


@pytest.mark.parametrize(("name", "policy"), [("aiag", "aiag"), ("risk", "risk"), ("vda5", "risk")])
def test_built_in_criteria_choose_the_policy(any_server, name, policy):
    analysis = any_server.finished("/v1/evaluations", aiag_study(options={"criteria": name}))
    assert analysis["result"]["verdict"]["policy"] == policy


def test_criteria_are_a_field_of_the_form(any_server):
    rows = crossed("marginal")["observations"]
    text = "\n".join(",".join(map(str, row)) for row in [rows[0], *(r.values() for r in rows)])
    reply = any_server.http.post(
        "/v1/evaluations/import",
        files={"file": ("study.csv", text)},
        data={"criteria": "vda5", "lower_limit": "-10", "upper_limit": "10"},
        headers={"Prefer": "wait=60"},
    ).json()
    assert (reply["criteria"], reply["options"]["gauge_rr"]["basis"]) == ("vda5", "tolerance")
    assert reply["decision"] == "accept"


@pytest.mark.parametrize(
    ("name", "rules", "status", "words"),
    [
        ("AIAG", STRICT, 409, "built in"),
        ("empty", {}, 422, "need `attribute` or `variable`"),
        ("typo", {"variable": {"gauge_rr": {"percent_acept": 5}}}, 422, "percent_accept"),
        ("chained", {"variable": {"criteria": "aiag"}}, 422, "cannot name other criteria"),
        ("x" * 101, STRICT, 422, "1 to 100 characters"),
    ],
)
def test_bad_criteria_are_refused(any_server, name, rules, status, words):
    reply = any_server.http.put(f"/v1/criteria/{name}", json=rules)
    assert (reply.status_code, words in reply.text) == (status, True)


def test_unknown_criteria_never_fall_back_to_the_default(any_server):
    http = any_server.http
    for reply in (
        http.post("/v1/evaluations", json=crossed("accept", options={"criteria": "vda"})),
        http.put("/v1/gauges/new", json={"criteria": "vda"}),
    ):
        assert (reply.status_code, reply.json()["code"]) == (422, "unknown_criteria")
        assert "vda5" in reply.json()["detail"]
    assert http.get("/v1/criteria/vda").status_code == 404
