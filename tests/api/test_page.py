"""The page and the API docs, in a real browser."""

import os
import re
import shutil

import pypdf
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.data import AIAG_FILE, ROOT, own_file
from tests.support.files import saved
from tests.support.processes import Server, run

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


@pytest.fixture
def page():
    chromium = shutil.which("chromium")
    if not chromium:
        assert not os.environ.get("GAUGEWISE_TEST_NEEDS_BROWSER"), "chromium is not on PATH"
        pytest.skip("chromium is not on PATH")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()
        urls, errors = [], []
        page.on("request", lambda request: urls.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        assert urls
        assert [
            url for url in urls if not re.match(r"(blob:)?http://127\.0\.0\.1:|data:|about:", url)
        ] == []
        assert errors == []


def test_upload_read_the_verdict_download_and_find_it_again(page, any_server):
    gauge = "<img src=x onerror=alert(1)> plug"
    page.goto(any_server.url)
    page.get_by_label("Study file").set_input_files(AIAG_FILE)
    expect(page.locator("#understood")).to_contain_text("50 parts, 3 appraisers, 3 trials")
    page.get_by_label("Gauge", exact=True).fill(gauge)
    page.keyboard.press("Enter")
    expect(page.locator("#verdict")).to_have_text("Verdict: reject")
    expect(page.frame_locator("#report").locator("dd").first).to_have_text(gauge)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download PDF").click()
    assert "Verdict: Reject" in pypdf.PdfReader(download.value.path()).pages[0].extract_text()

    page.reload()
    page.get_by_label("Find by gauge").fill(gauge)
    page.keyboard.press("Enter")
    expect(page.locator("#studies tr")).to_have_count(1)
    expect(page.locator("#studies")).to_contain_text(gauge)
    page.get_by_role("button", name="Open").click()
    expect(page.locator("#verdict")).to_have_text("Verdict: reject")


def test_with_limits_a_variable_study_is_judged_on_the_tolerance(page, any_server):
    page.goto(any_server.url)
    page.get_by_label("Study file").set_input_files(own_file("wide_parts.csv"))
    expect(page.locator("#understood")).to_contain_text("10 parts")
    page.get_by_label("Lower limit").fill("9.95")
    page.get_by_label("Upper limit").fill("10.05")
    page.get_by_role("button", name="Evaluate").click()
    expect(page.locator("#verdict")).to_have_text("Verdict: reject")
    expect(page.frame_locator("#report").locator("li").first).to_contain_text("of the tolerance")


def drop(page, server, rows):
    page.goto(server.url)
    file = {"name": "a.csv", "mimeType": "text/csv", "buffer": saved(rows, ",")}
    page.get_by_label("Study file").set_input_files(file)


def cell(page, address):
    return page.locator(f"[data-address={address}]")


def assert_no_field_names(page):
    shown = "".join(page.locator("#problem, #study").all_inner_texts())
    assert not re.search(r"[`{}]|[a-z]_[a-z]", shown)


def test_the_grid_shows_each_role_of_a_data_sheet(page, any_server):
    page.goto(any_server.url)
    page.get_by_label("Study file").set_input_files(ROOT / "tests/intake/files/data_sheet.xlsx")
    expect(page.locator("#understood")).to_contain_text("10 parts, 3 appraisers, 3 trials")
    roles = {"C9": "observation", "A9": "label", "C12": "derived", "B5": "field", "A27": "ignored"}
    assert {at: cell(page, at).get_attribute("data-role") for at in roles} == roles
    colour = "cell => getComputedStyle(cell).backgroundColor"
    assert len({cell(page, at).evaluate(colour) for at in roles}) == len(roles)
    expect(page.get_by_label("Lower limit")).to_have_attribute("placeholder", "11.7 (from B5)")
    page.get_by_role("button", name="Evaluate").click()
    expect(page.frame_locator("#report").locator("li").first).to_contain_text("of the tolerance")


def test_a_question_is_answered_by_choosing_the_role_of_a_column(page, any_server):
    rows = [
        [p, a, 5 + len(p + a) / 10 + t / 100]
        for p in ("x", "yy", "<b>z")
        for a in "DEF"
        for t in (1, 2)
    ]
    drop(page, any_server, [["Osa", "Kuka", "Mitta"], *rows])
    expect(page.get_by_role("alert")).to_contain_text("nothing says which is the part")
    expect(cell(page, "A19")).to_have_text("<b>z")
    assert_no_field_names(page)
    page.get_by_label("Role of column A").select_option(label="Part")
    expect(page.locator("#understood")).to_contain_text("Appraisers: D, E, F")
    expect(cell(page, "B2")).to_have_attribute("data-role", "label")
    assert_no_field_names(page)
    page.get_by_role("button", name="Undo corrections").click()
    expect(page.get_by_role("alert")).to_be_visible()


def test_one_of_two_tables_is_picked_by_dragging(page, any_server):
    def table(size):
        rows = [[p, *(round(size + p / 7 + n / 100, 3) for n in range(4))] for p in range(1, 5)]
        return [["Part", "A-1", "A-2", "B-1", "B-2"], *rows, []]

    drop(page, any_server, table(5) + table(70))
    expect(page.get_by_role("alert")).to_contain_text("could each be the study")
    assert_no_field_names(page)
    cell(page, "A7").drag_to(cell(page, "E11"))
    expect(page.locator("#understood")).to_contain_text("4 parts, 2 appraisers, 2 trials")
    expect(page.get_by_label("Cells to read")).to_have_value("A7:E11")
    expect(cell(page, "B8")).to_have_attribute("data-role", "observation")
    expect(cell(page, "B2")).to_have_attribute("data-role", "ignored")


def test_one_of_several_characteristics_is_picked_by_its_name(page, any_server):
    rows = [[p, a, 5 + p / 7, 70 + p / 9] for p in range(1, 6) for a in "AABB"]
    drop(page, any_server, [["Part", "Operator", "Length", "Width"], *rows])
    page.get_by_role("button", name="Width").click()
    expect(cell(page, "D2")).to_have_attribute("data-role", "observation")
    expect(cell(page, "C2")).to_have_attribute("data-role", "ignored")


def test_the_page_asks_for_the_key(page, tmp_path):
    key = run("keys", "create", "engineer", cwd=tmp_path).stdout.strip()
    with Server(workers=0, cwd=tmp_path) as server:
        page.goto(server.ready().url)
        page.get_by_role("button", name="Try the example").click()
        expect(page.locator("#study")).to_be_visible()
        page.get_by_label("API key").fill(key)
        page.keyboard.press("Enter")
        expect(page.locator("#understood")).to_contain_text("50 parts")


def test_a_request_runs_from_the_docs(page, any_server):
    page.goto(f"{any_server.url}/docs")
    block = page.locator("#operations-Analyses-evaluate")
    block.locator(".opblock-summary-control").click()
    block.get_by_role("button", name="Try it out").click()
    block.get_by_role("button", name="Execute").click()
    expect(block.locator(".live-responses-table .response .response-col_status")).to_have_text(
        "201"
    )
