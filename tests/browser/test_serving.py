"""The page's files, and the API docs."""

import pytest
from playwright.sync_api import expect


def test_a_browser_asks_before_it_uses_its_copy_of_a_script(any_server):
    for path in ("/", "/page/page.js", "/page/common/dom.js", "/page/styles/base.css"):
        reply = any_server.http.get(path)
        assert (reply.status_code, reply.headers["Cache-Control"]) == (200, "no-cache")


@pytest.mark.thorough
def test_a_request_runs_from_the_docs(page):
    page.goto("/docs")
    block = page.locator("#operations-Analyses-evaluate")
    block.locator(".opblock-summary-control").click()
    block.get_by_role("button", name="Try it out").click()
    block.get_by_role("button", name="Execute").click()
    status = block.locator(".live-responses-table .response .response-col_status")
    expect(status).to_have_text("201")
