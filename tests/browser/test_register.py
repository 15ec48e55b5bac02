"""The gauge register on the page."""

from datetime import date

import pytest
from playwright.sync_api import expect

from tests.browser.steps import banner, box, enter, go, heading, press, readings, unique


def evaluated(server, gauge, gauge_sd, day):
    keys = ("part", "appraiser", "trial", "value")
    study = {
        "kind": "variable",
        "gauge": gauge,
        "performed_on": day,
        "observations": [dict(zip(keys, row, strict=True)) for row in readings(gauge_sd)],
    }
    return server.finished("/v1/evaluations", study)


def test_rejected_and_overdue_gauges_come_first(page, any_server):
    line, today = unique("Line"), date.today().isoformat()
    gauges = {"a current": (0.002, today), "b overdue": (0.002, "2020-01-01")}
    for name, study in (gauges | {"c rejected": (0.05, today)}).items():
        evaluated(any_server, f"{line} {name}", *study)
        any_server.http.put(f"/v1/gauges/{line} {name}", json={"interval_days": 366})
    go(page, "Gauges")
    box(page, "Search by name").fill(line.swapcase())
    names = page.get_by_role("rowheader")
    expect(names).to_have_text([f"{line} {n}" for n in ("c rejected", "b overdue", "a current")])
    box(page, "Show").select_option(label="Overdue")
    expect(names).to_have_text([f"{line} b overdue"])

    go(page, f"{line} b overdue")
    expect(banner(page)).to_contain_text("Overdue since 1 Jan 2021")
    expect(banner(page)).not_to_have_attribute("data-decision", "accept")
    box(page, "Status").select_option(label="Retired")
    press(page, "Save")
    expect(banner(page)).to_contain_text("Retired")
    go(page, "Gauge register")
    expect(page.get_by_text("No gauge matches.")).to_be_visible()


@pytest.mark.thorough
def test_the_trend_puts_each_figure_at_its_height_between_the_limits(page, any_server):
    gauge = unique("Bore")
    studies = [(0.003, "2020-01-01"), (0.012, "2021-01-01"), (0.03, "2024-01-01")]
    verdicts = [evaluated(any_server, gauge, *study)["result"]["verdict"] for study in studies]
    page.goto(f"/#/gauge?name={gauge}")
    markers = page.locator(".trend g")
    expect(markers).to_have_count(3)
    at_10, at_30 = (float(line.get_attribute("y1")) for line in page.locator("line.limit").all())
    heights = markers.evaluate_all("all => all.map((g) => g.transform.baseVal[0].matrix.f)")
    drawn = [10 + 20 * (height - at_10) / (at_30 - at_10) for height in heights]
    assert drawn == pytest.approx([verdict["reasons"][0]["value"] for verdict in verdicts], 1e-4)
    decisions = [marker.get_attribute("data-decision") for marker in markers.all()]
    assert decisions == ["accept", "marginal", "reject"]


@pytest.mark.thorough
def test_a_gauge_is_added_before_its_first_study(page, any_server):
    gauge = unique("Ring 50% #2?/../x")
    go(page, "Gauges")
    press(page, "Add a gauge")
    box(page, "Name or number").fill(gauge)
    page.keyboard.press("Enter")
    expect(heading(page)).to_have_text(gauge)
    enter(page, "Days between studies", "90")
    box(page, "Criteria").select_option(label="VDA 5")
    press(page, "Save")
    expect(banner(page)).to_contain_text("Overdue: never studied")
    (stored,) = any_server.http.get("/v1/gauges", params={"search": gauge}).json()["items"]
    assert (stored["name"], stored["interval_days"], stored["criteria"]) == (gauge, 90, "vda5")


@pytest.mark.thorough
def test_a_long_register_is_shown_page_by_page(page, any_server):
    line = unique("Line")
    for number in range(53):
        any_server.http.put(f"/v1/gauges/{line} {number:02}", json={})
    go(page, "Gauges")
    box(page, "Search by name").fill(line)
    names = page.get_by_role("rowheader")
    expect(names).to_have_text([f"{line} {number:02}" for number in range(50)])
    press(page, "Show more")
    expect(names).to_have_count(53)
    expect(page.get_by_role("link", name=f"{line} 50")).to_be_focused()
