"""Criteria and the register, from the command line and the client."""

import json

import pytest

from gaugewise.client import Client
from tests.support.plant import crossed, unique
from tests.support.processes import run

LENIENT = {"variable": {"gauge_rr": {"percent_accept": 25}}}


@pytest.mark.thorough
def test_stored_criteria_judge_a_file_and_stand_in_the_register(tmp_path):
    def command(*arguments):
        return run(*arguments, cwd=tmp_path)

    (tmp_path / "acme.json").write_text(json.dumps(LENIENT))
    (tmp_path / "study.json").write_text(json.dumps(crossed("marginal")))
    unknown = command("evaluate", "study.json", "--criteria", "acme")
    assert (unknown.returncode, (tmp_path / "gaugewise.db").exists()) == (2, False)
    assert "now has version 1" in command("criteria", "set", "Acme", "acme.json").stdout
    assert "Acme  version 1" in command("criteria", "list").stdout
    assert json.loads(command("criteria", "show", "acme").stdout)["variable"] == LENIENT["variable"]
    judged = json.loads(command("evaluate", "study.json", "--criteria", "acme", "--json").stdout)
    assert (judged["decision"], judged["criteria"]) == ("accept", "Acme")

    command("gauges", "set", "CMM/2", "--interval-days", 365, "--criteria", "acme")
    command("gauges", "set", "[bold]old", "--interval-days", 30, "--retired")
    assert "[bold]old" in command("gauges", "list").stdout
    overdue = json.loads(command("gauges", "list", "--overdue", "--json").stdout)
    assert [(gauge["name"], gauge["criteria"]) for gauge in overdue] == [("CMM/2", "Acme")]
    assert "overdue" not in command("gauges", "set", "cmm/2", "--interval-days", 0).stdout
    assert command("gauges", "show", "absent").returncode == 2


@pytest.mark.parametrize("name", ["line 4/caliper?#", ".."])
def test_the_client_keeps_criteria_and_gauges(any_server, name):
    criteria = unique("acme")
    with Client(any_server.url) as client:
        assert client.put_criteria(criteria, LENIENT) == client.criteria(criteria, 1)
        assert client.put_gauge(name, criteria=criteria, interval_days=9)["overdue"]
        assert client.evaluate(crossed("marginal", gauge=name))["decision"] == "accept"
        assert client.gauge(name.upper())["characteristics"][0]["criteria"] == criteria
        # Other tests' gauges on the shared server may match the search too.
        found = {own["name"]: own["overdue"] for own in client.gauges(search=name)}
        assert found[name] is False
