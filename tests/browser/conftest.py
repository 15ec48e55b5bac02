import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.steps import needs, tab

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


# Not for the session, as Playwright keeps an event loop running in the tests' thread.
@pytest.fixture(scope="package")
def browser():
    chromium = shutil.which("chromium")
    needs(chromium, "chromium is not on PATH")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def page(browser, any_server):
    """The page, on a desktop west of Greenwich, where a day in UTC can slip."""
    with tab(browser, any_server, timezone_id="America/Los_Angeles") as opened:
        yield opened


@pytest.fixture
def phone(browser, any_server):
    narrow = {"width": 320, "height": 640}
    with tab(browser, any_server, viewport=narrow, has_touch=True) as opened:
        yield opened
