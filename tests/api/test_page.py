"""The page and the API docs, in a real browser."""

import os
import re
import shutil

import pypdf
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.data import AIAG_FILE, own_file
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


def test_a_reading_can_be_corrected(page, any_server):
    text = AIAG_FILE.read_text().replace("appraiser", "Kürzel", 1)
    page.goto(any_server.url)
    page.get_by_label("Study file").set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": text.encode()}
    )
    expect(page.get_by_role("alert")).to_contain_text("appraiser")
    page.get_by_label("Appraiser column").fill("Kürzel")
    page.keyboard.press("Tab")
    expect(page.locator("#understood")).to_contain_text("Appraisers: A, B, C")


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
