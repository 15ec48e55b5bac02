"""What a user does on the page, and what must hold in every view."""

import os
import random
import re
import uuid
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.data import ROOT
from tests.support.files import saved

AXE = Path(__file__).parent / "node_modules/axe-core/axe.min.js"
SAMPLES = ROOT / "tests/intake/files"
MARKUP = "<img src=x onerror=alert(1)>"
# No script runs in the report's frame, so the report is checked as a page of its own.
_FIND_FAULTS = """async () => (await axe.run({ iframes: false, resultTypes: ["violations"] }))
  .violations.flatMap((rule) => rule.nodes.map((node) => `${rule.id}: ${node.html}`))"""


def needs(present, reason):
    if not present:
        assert not os.environ.get("GAUGEWISE_TEST_NEEDS_BROWSER"), reason
        pytest.skip(reason)


@contextmanager
def tab(browser, server, **device):
    """The page in a fresh profile. It must raise no error, and ask no other host for anything."""
    with browser.new_context(base_url=server.url, **device) as context:
        context.set_default_timeout(60_000)
        page, urls, errors = context.new_page(), [], []
        page.on("request", lambda request: urls.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("dialog", lambda dialog: (errors.append(dialog.message), dialog.dismiss()))
        page.goto("/")
        yield page
        own = (server.url, f"blob:{server.url}", "data:", "about:")
        assert [url for url in urls if not url.startswith(own)] == []
        assert errors == []


def unique(name):
    """The tests share a server, and so its register."""
    return f"{name} {uuid.uuid4().hex[:8]}"


def choose(page, source):
    """Choose a file, a tuple of files, or rows as a CSV file."""
    if isinstance(source, list):
        source = {"name": "study.csv", "mimeType": "text/csv", "buffer": saved(source, ",")}
    files = list(source) if isinstance(source, tuple) else source
    page.get_by_label("Choose a study file").set_input_files(files)


def box(page, label):
    return page.locator("label:visible", has=page.get_by_text(label, exact=True)).locator(
        "input, select"
    )


def enter(page, label, text):
    box(page, label).fill(text)
    box(page, label).blur()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def go(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def downloaded(page, name):
    with page.expect_download() as download:
        press(page, name)
    return download.value.path()


def cell(page, address):
    return page.locator(f"[data-address={address}]")


def heading(page):
    return page.get_by_role("heading", level=1)


def banner(page):
    return page.locator(".banner:visible")


def report(page):
    return page.frame_locator("#report").locator("body")


def expect_read(page, *phrases):
    for phrase in phrases:
        expect(page.locator("#understood")).to_contain_text(phrase, use_inner_text=False)


def expect_verdict(page, decision):
    expect(heading(page)).to_have_text(f"Verdict: {decision}")


def readings(gauge_sd, seed=1, size=12):
    """Rows of part, appraiser, trial and reading. The parts' SD is 0.06."""
    noise = random.Random(seed).gauss
    return [
        [part, appraiser, trial, round(size + (part - 5.5) / 50 + noise(0, gauge_sd), 4)]
        for part in range(1, 11)
        for appraiser in "ABC"
        for trial in (1, 2, 3)
    ]


def assert_plain_words(page):
    """No field name, option name, setting or JSON, outside the user's own cells and file names."""
    shown = page.locator(":is(.problem, .warnings, .banner :is(p, ul)):visible").all_inner_texts()
    text = re.sub(r"(?<!\w)'[^']*'", "", " ".join(shown))
    assert not re.search(r"[`{}]|[A-Za-z]_[A-Za-z]|JSON|/v1/", text), text


def assert_accessible(page):
    """By every rule that axe turns on, which includes its best practices."""
    needs(AXE.exists(), "axe is not installed; run `make axe`")
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE.read_text())
    assert page.evaluate(_FIND_FAULTS) == []


def assert_fits(page):
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
