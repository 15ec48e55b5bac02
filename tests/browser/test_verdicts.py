"""What the page has a study judged by, and that it shows no other verdict than that one."""

import pytest
from playwright.sync_api import expect

from tests.browser.steps import (
    banner,
    box,
    choose,
    enter,
    expect_read,
    expect_verdict,
    go,
    heading,
    press,
    readings,
    unique,
)
from tests.support.data import own_file

TITLES = ["Part", "Appraiser", "Trial", "Reading"]


def test_other_criteria_replace_the_verdict_and_store_no_second_study(page, any_server):
    gauge, lax = unique("Plug"), unique("Lax customer")
    any_server.http.put(f"/v1/criteria/{lax}", json={"attribute": {"policy": "lrt_chain"}})
    press(page, "Try the example")
    expect_read(page, "50 parts")
    enter(page, "Gauge", gauge)
    press(page, "Evaluate")
    expect_verdict(page, "reject")
    expect(banner(page)).to_contain_text("The miss rate of appraiser C is 12.5%")

    go(page, "Change the details or the criteria")
    box(page, "Criteria").select_option(label=lax)
    expect(page.get_by_text("Verdict: reject")).to_be_hidden()
    press(page, "Evaluate")
    expect(banner(page)).to_contain_text(lax)
    latest = any_server.http.get("/v1/analyses", params={"gauge": gauge}).json()["items"][0]
    assert latest["decision"] != "reject"
    expect_verdict(page, latest["decision"])

    press(page, "Judge by other criteria")
    press(page, "Judge")
    expect_verdict(page, "reject")
    assert len(any_server.http.get("/v1/studies", params={"gauge": gauge}).json()["items"]) == 1


def test_with_limits_a_variable_study_is_judged_on_the_tolerance(page):
    choose(page, own_file("wide_parts.csv"))
    expect_read(page, "10 parts")
    enter(page, "Lower limit", "9.95")
    box(page, "Upper limit").fill("10.05")
    page.keyboard.press("Enter")
    expect_verdict(page, "reject")
    expect(banner(page)).to_contain_text("of the tolerance")


@pytest.mark.thorough
def test_a_gauge_is_judged_by_its_own_criteria(page, any_server):
    gauge, strict = unique("Bore"), unique("Strict/customer")
    rules = {"variable": {"gauge_rr": {"percent_accept": 1, "percent_marginal": 2}}}
    any_server.http.put(f"/v1/criteria/{strict}", json=rules)
    any_server.http.put(f"/v1/gauges/{gauge}", json={"criteria": strict})
    choose(page, [TITLES, *readings(0.003)])
    expect_read(page, "10 parts")
    enter(page, "Gauge", gauge.upper())
    expect(box(page, "Criteria").locator(":checked")).to_have_text(f"As usual: {strict}")
    press(page, "Evaluate")
    expect_verdict(page, "reject")
    expect(banner(page)).to_contain_text("up to 2% is marginal")


@pytest.mark.thorough
def test_a_stored_study_is_evaluated_from_the_list_and_archived(page, any_server):
    name = unique("From the MES")
    keys = ("part", "appraiser", "trial", "value")
    rows = [dict(zip(keys, row, strict=True)) for row in readings(0.003)]
    any_server.http.post(
        "/v1/studies", json={"kind": "variable", "name": name, "observations": rows}
    )
    go(page, "Studies")
    page.get_by_role("row", name=name).get_by_role("button", name="Evaluate").click()
    press(page, "Judge")
    expect_verdict(page, "accept")
    page.reload()
    expect_verdict(page, "accept")
    press(page, "Archive this study")
    press(page, "Archive it")
    expect(heading(page)).to_have_text("Studies")
    expect(page.locator("#studies > *").first).to_be_visible()
    expect(page.locator("#studies")).not_to_contain_text(name)
